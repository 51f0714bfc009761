// The thread spawner. One thread runs at a time, until it ends or waits for a notification; then a thread that was
// woken goes on, or else the next child starts.
import { KIB } from "../../../components/arena.ts";
import { InterfaceDescriptor, type MediaThread, SpawnRequest, VfeState } from "../../../components/g45/media.ts";
import { addressIn, field } from "../../../components/g45/structure.ts";
import { EXECUTION_UNITS } from "../../../components/g45/units.ts";
import { get, nameOfValue } from "../../../components/registers.ts";
import { derived } from "../../../components/world.ts";
import { settleRange } from "../../bus/deferred.ts";
import { type Instruction, targetOf } from "../../isa/gen4/decode.ts";
import { GENERAL_REGISTERS } from "../../isa/gen4/encoding.ts";
import { Context } from "../../isa/gen4/execute/mask-stack.ts";
import { CELL_BYTES, Cell, ThreadError } from "../../isa/gen4/execute/thread.ts";
import type { Kernel } from "../../isa/gen4/kernel.ts";
import {
  Message,
  ReadMessage,
  ReadType,
  SharedFunction,
  SpawnerMessage,
  UrbMessage,
  WriteMessage,
  WriteType,
} from "../../isa/gen4/messages.ts";
import { collectResults } from "../../raster/batch.ts";
import { probeOf } from "../../raster/probe.ts";
import { countThreads, type G45, spend } from "../card.ts";
import { readState } from "../gtt.ts";
import { ABANDONED, lack, refuse } from "../interrupts.ts";
import { bindSamplers } from "../shared/bindings.ts";
import { answerBuffer } from "../shared/buffers.ts";
import { HostedProgram, messageOf, REGISTER_WORDS, startThread, writeResponse } from "../shared/hosted.ts";
import { fetchKernel } from "../shared/kernels.ts";
import { readSurfaceState } from "../shared/surface.ts";
import { staging } from "../staging.ts";
import { generalAddress } from "../streamer/state.ts";
import { Place } from "../three-d/records.ts";
import { reportThreadError } from "../three-d/results.ts";
import { moveBlock } from "./blocks.ts";
import { answerGateway, type Finder, NOTIFICATIONS, THREADS_PER_UNIT } from "./gateway.ts";

/** Of all threads that one object sets going. A jump into another kernel counts too. */
const MOST_MESSAGES = 0x10000;
/** How many messages to synchronised roots may wait for their objects. */
const MOST_SPAWNED_ROOTS = 1024;
const CLOCKS_PER_MESSAGE = 20;
const CONTEXT = Place.MEDIA_CONTEXT;
const SLOTS = Array.from({ length: EXECUTION_UNITS * THREADS_PER_UNIT }, (_, slot) => slot);
const FILE_WORDS = GENERAL_REGISTERS * REGISTER_WORDS;
/** The dwords of a thread's first register. */
const Header = { DESCRIPTOR: 2, SAMPLERS: 3, BINDING_TABLE: 4, SCRATCH: 5 } as const;
/** Where sr0.0 has the execution unit's number, above the thread's. */
const [STATE_WORD, UNIT_SHIFT] = [(Cell.STATE * CELL_BYTES) / 4, 8];

/** For as long as the card's generation lasts. */
const programsOf = derived(() => ({
  generation: -1,
  programs: new Map<string, HostedProgram>(),
  last: undefined as Kernel | undefined,
}));

/** The kernel that ran last. */
export const lastMediaKernel = (card: G45): Kernel | undefined => programsOf(card.world).last;

function enterKernel(
  card: G45,
  { kernel: offset, alternate, bindingTable, samplers, slot }: MediaThread,
): HostedProgram {
  const { world } = card;
  const kept = programsOf(world);
  if (kept.generation !== card.generation) kept.programs.clear();
  kept.generation = card.generation;
  const key = `${offset} ${alternate} ${bindingTable} ${samplers}`;
  let program = kept.programs.get(key);
  if (!program) {
    const kernel = fetchKernel(card, "TS", offset);
    program = new HostedProgram(
      world,
      "media",
      kernel,
      alternate === 1,
      bindSamplers(card, kernel, bindingTable, samplers),
      offset,
    );
    kept.programs.set(key, program);
  }
  for (const { start, length } of program.bindings.reads) settleRange(world, start, length, false);
  probeOf(world)?.draw?.([]);
  kept.last = program.kernel;
  program.enter(slot);
  return program;
}

interface Request {
  /** The offset of the interface descriptor. */
  readonly descriptor: number;
  /** The thread's header, and what follows its constants. */
  readonly payload: Uint32Array;
  /** Of a child. */
  readonly root?: number;
}

class Scheduler {
  private readonly requests: Request[] = [];
  private readonly context: Uint32Array;
  private messages = 0;

  constructor(private readonly card: G45) {
    this.context = card.world.arena.u32.subarray(CONTEXT >> 2, (CONTEXT + Context.BYTES) >> 2);
  }

  runFrom(first: Request): void {
    const { spawner, world, shading } = this.card;
    for (let thread = this.start(first); thread; thread = this.next()) this.run(thread);
    if (spawner.waiting.length === 0) spawner.entries.length = 0;
    collectResults(world, 0, shading);
  }

  private next(): MediaThread | undefined {
    const { waiting } = this.card.spawner;
    const woken = waiting.findIndex(({ saved }) => saved[NOTIFICATIONS] > 0);
    if (woken < 0) return this.start(this.requests.shift());
    const [thread] = waiting.splice(woken, 1);
    this.context.set(thread.saved);
    this.context[NOTIFICATIONS]--;
    return thread;
  }

  private start(request: Request | undefined): MediaThread | undefined {
    if (!request) return undefined;
    const { card, context } = this;
    const { world, curbe, spawner } = card;
    const { descriptor, payload, root } = request;
    const slot =
      SLOTS.find(
        (free) => free !== root && spawner.waiting.every((other) => other.slot !== free && other.root !== free),
      ) ?? refuse(card, "TS", "DEADLOCK", "every thread waits for a notification, and no other can start");
    const state = readState(card, generalAddress(card, descriptor), InterfaceDescriptor.words);
    const [first, count] = [InterfaceDescriptor.CONSTANT_OFFSET, InterfaceDescriptor.CONSTANT_LENGTH].map(
      (member) => field(state, member) * REGISTER_WORDS,
    );
    const kernel = addressIn(state, InterfaceDescriptor.KERNEL);
    startThread(world, CONTEXT, kernel);
    context.set(payload.subarray(0, REGISTER_WORDS));
    context.set(curbe.words.subarray(first, Math.min(first + count, curbe.length)), REGISTER_WORDS);
    context.set(payload.subarray(REGISTER_WORDS, FILE_WORDS - count), REGISTER_WORDS + count);
    context[STATE_WORD] = (Math.floor(slot / THREADS_PER_UNIT) << UNIT_SHIFT) | (slot % THREADS_PER_UNIT);
    if (root === undefined) {
      const size = field(card.vfe, VfeState.SCRATCH_SIZE);
      context[Header.SAMPLERS] |= size;
      context[Header.SCRATCH] = (addressIn(card.vfe, VfeState.SCRATCH) + slot * (size + 1) * KIB) | slot;
      spawner.entries = spawner.entries.filter((entry) => entry.root !== slot);
    }
    countThreads(card, 1);
    const [bindingTable, samplers] = [Header.BINDING_TABLE, Header.SAMPLERS].map((word) => (context[word] & ~31) >>> 0);
    const alternate = field(state, InterfaceDescriptor.ALTERNATE_FLOATS);
    return { slot, root: root ?? slot, bindingTable, samplers, alternate, kernel, gateway: null, saved: [] };
  }

  private run(thread: MediaThread): void {
    const { card, context } = this;
    let program = enterKernel(card, thread);
    for (let stop = program.resume(CONTEXT); stop !== undefined; stop = program.resume(CONTEXT)) {
      spend(card, CLOCKS_PER_MESSAGE);
      if (++this.messages > MOST_MESSAGES) {
        reportThreadError(card, ThreadError.WATCHDOG);
        throw ABANDONED;
      }
      if (typeof stop === "number") {
        thread.kernel = stop;
        program = enterKernel(card, thread);
      } else if (stop.form === "send") this.answer(thread, stop);
      else if (context[NOTIFICATIONS] > 0) context[NOTIFICATIONS]--;
      else {
        thread.saved = Array.from(context);
        card.spawner.waiting.push(thread);
        return;
      }
    }
  }

  private entryOf({ root }: MediaThread): number[] {
    const { entries } = this.card.spawner;
    return (entries.find((entry) => entry.root === root) ?? entries[entries.push({ root, words: [] }) - 1]).words;
  }

  private finder(running: MediaThread): Finder {
    return (slot) => {
      const other = this.card.spawner.waiting.find((thread) => thread.slot === slot);
      return slot === running.slot ? [running, this.context] : other && [other, other.saved];
    };
  }

  private spawn(thread: MediaThread, descriptor: number, message: Uint32Array): void {
    const { card } = this;
    const [entry, first] = [this.entryOf(thread), field(message, SpawnRequest.OFFSET) * REGISTER_WORDS];
    const length = Math.max(field(message, SpawnRequest.LENGTH), 1) * REGISTER_WORDS;
    const words = Array.from({ length }, (_, word) => entry[first + word] ?? 0);
    if (!get(descriptor, SpawnerMessage.ROOT_OR_KEEP))
      this.requests.push({
        descriptor: addressIn(message, SpawnRequest.DESCRIPTOR),
        payload: Uint32Array.from(words),
        root: thread.root,
      });
    else if (card.spawner.messages.length < MOST_SPAWNED_ROOTS) card.spawner.messages.push(words);
    else
      refuse(card, "TS", "DEADLOCK", `over ${MOST_SPAWNED_ROOTS} synchronised roots were spawned before their objects`);
  }

  private answer(thread: MediaThread, instruction: Instruction): void {
    const { card } = this;
    const { world } = card;
    const { descriptor } = instruction;
    const [target, message] = [targetOf(instruction), messageOf(world, CONTEXT, instruction)];
    const reads = target === SharedFunction.read && get(descriptor, ReadMessage.TYPE) === ReadType.media_block;
    if (reads || (target === SharedFunction.write && get(descriptor, WriteMessage.TYPE) === WriteType.media_block)) {
      const data = reads
        ? new Uint32Array(get(descriptor, Message.RESPONSE_LENGTH) * REGISTER_WORDS)
        : message.slice(REGISTER_WORDS);
      const surface = readSurfaceState(card, thread.bindingTable, get(descriptor, ReadMessage.SURFACE));
      const bytes = new Uint8Array(data.buffer);
      staging(card, () => moveBlock(card, surface, get(descriptor, ReadMessage.CONTROL), message, bytes, !reads));
      if (reads) writeResponse(world, CONTEXT, instruction, data);
    } else if (target === SharedFunction.urb) {
      const [entry, first] = [this.entryOf(thread), get(descriptor, UrbMessage.OFFSET) * REGISTER_WORDS];
      while (entry.length < first) entry.push(0);
      entry.splice(first, message.length - REGISTER_WORDS, ...message.subarray(REGISTER_WORDS));
    } else if (target === SharedFunction.gateway) {
      writeResponse(world, CONTEXT, instruction, answerGateway(thread, descriptor, message, this.finder(thread)));
    } else if (target === SharedFunction.spawner) {
      if (get(descriptor, SpawnerMessage.SPAWN)) this.spawn(thread, descriptor, message);
    } else if (!answerBuffer(card, CONTEXT, instruction, thread.bindingTable)) {
      const name = nameOfValue(SharedFunction, target) ?? "unknown";
      lack(card, "TS", "MEDIA_MESSAGE", `this ${name} message is not modelled for media threads`);
    }
  }
}

/** `descriptor` is the offset of the thread's interface descriptor, and `data` what follows its constants. */
export function runRoot(card: G45, descriptor: number, data: Uint32Array, synchronized = false): void {
  // All earlier threads have run as far as they can, so a message that has not come never will.
  const passed = synchronized
    ? (card.spawner.messages.shift() ?? refuse(card, "TS", "DEADLOCK", "no thread has spawned this synchronised root"))
    : [];
  const state = readState(card, generalAddress(card, descriptor), InterfaceDescriptor.words);
  const payload = new Uint32Array(REGISTER_WORDS + passed.length + data.length);
  payload[Header.DESCRIPTOR] = descriptor;
  payload[Header.SAMPLERS] = addressIn(state, InterfaceDescriptor.SAMPLERS);
  payload[Header.BINDING_TABLE] = addressIn(state, InterfaceDescriptor.BINDING_TABLE);
  payload.set(passed, REGISTER_WORDS);
  payload.set(data, REGISTER_WORDS + passed.length);
  new Scheduler(card).runFrom({ descriptor, payload });
}

/** A flush waits for all threads, so the chip would hang on those that nothing can wake any more. */
export function drainThreads(card: G45): void {
  const { waiting, messages } = card.spawner;
  if (waiting.length + messages.length === 0) return;
  Object.assign(card.spawner, { waiting: [], entries: [], messages: [] });
  const detail = `at a flush, ${waiting.length} threads wait for notifications, and ${messages.length} spawned roots for objects`;
  refuse(card, "TS", "DEADLOCK", detail);
}
