// The thread spawner: runs a root thread, answers its messages, and then runs its children.
import { InterfaceDescriptor, SpawnRequest } from "../../../components/g45/media.ts";
import { addressIn, field } from "../../../components/g45/structure.ts";
import { get, nameOfValue } from "../../../components/registers.ts";
import { derived } from "../../../components/world.ts";
import { type Instruction, targetOf } from "../../isa/gen4/decode.ts";
import { GENERAL_REGISTERS } from "../../isa/gen4/encoding.ts";
import { ThreadError } from "../../isa/gen4/execute/thread.ts";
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
import { countThreads, type G45, spend } from "../card.ts";
import { readState } from "../gtt.ts";
import { ABANDONED, lack } from "../interrupts.ts";
import { HostedProgram, messageWord, REGISTER_WORDS, startThread, writeResponse } from "../shared/hosted.ts";
import { fetchKernel } from "../shared/kernels.ts";
import { readSurfaceState } from "../shared/surface.ts";
import { generalAddress } from "../streamer/state.ts";
import { Place } from "../three-d/records.ts";
import { reportThreadError } from "../three-d/results.ts";
import { moveBlock } from "./blocks.ts";

/** Of a root thread and its children together. A jump into another kernel counts too. */
const MOST_MESSAGES = 0x10000;
const CLOCKS_PER_MESSAGE = 20;
/** A spawn message can start 1024 registers into the root's URB entry, and take 63. */
const ENTRY_WORDS = (1024 + 64) * REGISTER_WORDS;
/** The dwords of a thread's first register. */
const Header = { DESCRIPTOR: 2, SAMPLERS: 3, BINDING_TABLE: 4 } as const;

/** By a kernel's offset and floating-point mode, for as long as the card's generation lasts. */
const programsOf = derived(() => ({ generation: -1, programs: new Map<number, HostedProgram>() }));

function programAt(card: G45, offset: number, alternate: number): HostedProgram {
  const kept = programsOf(card.world);
  if (kept.generation !== card.generation) kept.programs.clear();
  kept.generation = card.generation;
  const program =
    kept.programs.get(2 * offset + alternate) ??
    new HostedProgram(card.world, fetchKernel(card, "TS", offset), alternate === 1, offset);
  kept.programs.set(2 * offset + alternate, program);
  return program;
}

interface Child {
  readonly descriptor: number;
  readonly payload: Uint32Array;
}

class Family {
  private readonly children: Child[] = [];
  private entry: Uint32Array | undefined;
  private messages = 0;

  constructor(private readonly card: G45) {}

  /** `payload` is the thread's header, and what follows its constants. */
  run({ descriptor, payload }: Child): void {
    const { card } = this;
    const { world, curbe } = card;
    const state = readState(card, generalAddress(card, descriptor), InterfaceDescriptor.words);
    const [first, count] = [InterfaceDescriptor.CONSTANT_OFFSET, InterfaceDescriptor.CONSTANT_LENGTH].map(
      (member) => field(state, member) * REGISTER_WORDS,
    );
    const kernel = addressIn(state, InterfaceDescriptor.KERNEL);
    const registers = world.arena.u32.subarray(
      Place.MEDIA_CONTEXT >> 2,
      (Place.MEDIA_CONTEXT >> 2) + GENERAL_REGISTERS * REGISTER_WORDS,
    );
    startThread(world, Place.MEDIA_CONTEXT, kernel);
    registers.set(payload.subarray(0, REGISTER_WORDS));
    registers.set(curbe.words.subarray(first, Math.min(first + count, curbe.length)), REGISTER_WORDS);
    registers.set(payload.subarray(REGISTER_WORDS, registers.length - count), REGISTER_WORDS + count);
    countThreads(card, 1);
    const alternate = field(state, InterfaceDescriptor.ALTERNATE_FLOATS);
    let program = programAt(card, kernel, alternate);
    for (
      let stop = program.resume(Place.MEDIA_CONTEXT);
      stop !== undefined;
      stop = program.resume(Place.MEDIA_CONTEXT)
    ) {
      spend(card, CLOCKS_PER_MESSAGE);
      if (++this.messages > MOST_MESSAGES) {
        reportThreadError(card, ThreadError.WATCHDOG);
        throw ABANDONED;
      }
      if (typeof stop === "number") program = programAt(card, stop, alternate);
      else this.answer(stop, payload[Header.BINDING_TABLE] & ~31);
    }
    collectResults(world, 0, card.shading);
  }

  runChildren(): void {
    for (const child of this.children) this.run(child);
  }

  private answer(instruction: Instruction, table: number): void {
    const { card } = this;
    const { u32 } = card.world.arena;
    const { descriptor, form } = instruction;
    const message = new Uint32Array(Math.max(get(descriptor, Message.LENGTH), 1) * REGISTER_WORDS);
    for (let register = 0; register < message.length / REGISTER_WORDS; register++) {
      const at = messageWord(Place.MEDIA_CONTEXT, instruction, register);
      message.set(u32.subarray(at, at + REGISTER_WORDS), register * REGISTER_WORDS);
    }
    const target = form === "send" ? targetOf(instruction) : SharedFunction.gateway;
    const reads = target === SharedFunction.read && get(descriptor, ReadMessage.TYPE) === ReadType.media_block;
    if (reads || (target === SharedFunction.write && get(descriptor, WriteMessage.TYPE) === WriteType.media_block)) {
      const data = reads
        ? new Uint32Array(get(descriptor, Message.RESPONSE_LENGTH) * REGISTER_WORDS)
        : message.slice(REGISTER_WORDS);
      const surface = readSurfaceState(card, table, get(descriptor, ReadMessage.SURFACE));
      moveBlock(card, surface, get(descriptor, ReadMessage.CONTROL), message, new Uint8Array(data.buffer), !reads);
      if (reads) writeResponse(card.world, Place.MEDIA_CONTEXT, instruction, data);
    } else if (target === SharedFunction.urb) {
      this.entry ??= new Uint32Array(ENTRY_WORDS);
      this.entry.set(message.subarray(REGISTER_WORDS), get(descriptor, UrbMessage.OFFSET) * REGISTER_WORDS);
    } else if (target !== SharedFunction.spawner) {
      lack(
        card,
        "TS",
        "MEDIA_MESSAGE",
        `this ${nameOfValue(SharedFunction, target) ?? "unknown"} message is not modelled for media threads`,
      );
    } else if (get(descriptor, SpawnerMessage.SPAWN)) {
      if (get(descriptor, SpawnerMessage.ROOT_OR_KEEP))
        lack(card, "TS", "SYNCHRONIZED_ROOT", "synchronized root threads are not modelled");
      const first = field(message, SpawnRequest.OFFSET) * REGISTER_WORDS;
      const payload = (this.entry ?? new Uint32Array(ENTRY_WORDS)).slice(
        first,
        first + Math.max(field(message, SpawnRequest.LENGTH), 1) * REGISTER_WORDS,
      );
      this.children.push({ descriptor: addressIn(message, SpawnRequest.DESCRIPTOR), payload });
    }
  }
}

/** `descriptor` is the offset of the thread's interface descriptor, and `data` what follows its constants. */
export function runRoot(card: G45, descriptor: number, data: Uint32Array): void {
  const state = readState(card, generalAddress(card, descriptor), InterfaceDescriptor.words);
  const payload = new Uint32Array(REGISTER_WORDS + data.length);
  payload[Header.DESCRIPTOR] = descriptor;
  payload[Header.SAMPLERS] = addressIn(state, InterfaceDescriptor.SAMPLERS);
  payload[Header.BINDING_TABLE] = addressIn(state, InterfaceDescriptor.BINDING_TABLE);
  payload.set(data, REGISTER_WORDS);
  const family = new Family(card);
  family.run({ descriptor, payload });
  family.runChildren();
}
