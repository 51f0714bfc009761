// Threads whose messages the card answers one by one: those that clip, make geometry, or decode media.
import { get } from "../../../components/registers.ts";
import type { World } from "../../../components/world.ts";
import { FIRST_EVENT } from "../../detail/listing.ts";
import { type Instruction, targetOf } from "../../isa/gen4/decode.ts";
import { File, MESSAGE_REGISTERS } from "../../isa/gen4/encoding.ts";
import { ALL_CHANNELS, Context } from "../../isa/gen4/execute/mask-stack.ts";
import { CELL_BYTES, Cell } from "../../isa/gen4/execute/thread.ts";
import { ELSEWHERE, ENDED, resumeWhole, startingCells } from "../../isa/gen4/execute/whole.ts";
import type { Kernel } from "../../isa/gen4/kernel.ts";
import { Message, SharedFunction } from "../../isa/gen4/messages.ts";
import { type StageRoutine, stageRoutine } from "../../raster/pipeline.ts";
import { probeOf } from "../../raster/probe.ts";
import { stageContext } from "../../raster/programs.ts";
import { type Builder, buildRoutine, LANES } from "../../shader/builder.ts";
import type { Int } from "../../shader/ir.ts";
import { Place } from "../three-d/records.ts";
import type { Bindings } from "./bindings.ts";
import { servicesFor } from "./services.ts";

export const REGISTER_WORDS = 8;
const CELL_WORDS = CELL_BYTES / 4;

/** The math unit and the sampler are compiled into the kernel. */
function needsAnswer(instruction: Instruction): boolean {
  return (
    instruction.mnemonic === "wait" || (instruction.form === "send" && targetOf(instruction) > SharedFunction.sampler)
  );
}

export class HostedProgram {
  private readonly routine: StageRoutine;
  private readonly byPc: ReadonlyMap<number, Instruction>;

  constructor(
    private readonly world: World,
    private readonly stage: "geometry" | "clip" | "media",
    readonly kernel: Kernel,
    alternate: boolean,
    readonly bindings: Bindings,
    private readonly origin = 0,
  ) {
    this.byPc = new Map(kernel.instructions.filter(needsAnswer).map((instruction) => [instruction.pc, instruction]));
    const body = (b: Builder, context: Int, start: Int): void => {
      const own = stageContext(b, b.int(0), b.int(Place.HOSTED_DESCRIPTORS));
      const services = servicesFor(own, bindings.byName, alternate, (_thread, instruction) => needsAnswer(instruction));
      resumeWhole(b, { kernel, services, context, origin: start, dispatched: ALL_CHANNELS }, needsAnswer);
    };
    this.routine = stageRoutine(world, stage, ["gen4 thread", kernel.key, alternate, bindings.byName], (traced) =>
      buildRoutine("thread", body, traced),
    );
  }

  /** Comes before a thread starts in this kernel, or goes on in it after others have run. `id` is for a debugger. */
  enter(id: number): void {
    const { world, stage } = this;
    world.arena.i32.set(this.bindings.descriptors, Place.HOSTED_DESCRIPTORS >> 2);
    const probe = probeOf(world);
    const name = FIRST_EVENT[stage];
    if (probe?.stages.includes(stage)) probe.trace(stage, { name, labels: [name] }, new Int32Array(LANES).fill(id));
  }

  /** Runs a thread up to its next message or `wait`, and gives that; or where it left the kernel for; or nothing, at its end. */
  resume(context: number): Instruction | number | undefined {
    const { i32 } = this.world.arena;
    if (i32[(context + Context.PC) >> 2] === ENDED) return undefined;
    const pc = (this.routine.traced() ?? this.routine.plain().run)(context, this.origin);
    return pc === ELSEWHERE ? i32[(context + Context.PC) >> 2] >>> 0 : this.byPc.get(pc);
  }
}

/** Makes a context that of a new thread, with all its registers 0. */
export function startThread({ arena: { i32 } }: World, context: number, pc = 0): void {
  i32.fill(0, context >> 2, (context + Context.BYTES) >> 2);
  i32[(context + Context.PC) >> 2] = pc;
  for (const [cell, words] of startingCells(ALL_CHANNELS)) i32.set(words, (context >> 2) + cell * CELL_WORDS);
}

/** The index in the arena's words of one of a message's registers. */
export function messageWord(context: number, { base }: Instruction, register: number): number {
  return (context >> 2) + Cell.MESSAGE * CELL_WORDS + ((base + register) % MESSAGE_REGISTERS) * REGISTER_WORDS;
}

export function messageOf({ arena: { u32 } }: World, context: number, instruction: Instruction): Uint32Array {
  const message = new Uint32Array(Math.max(get(instruction.descriptor, Message.LENGTH), 1) * REGISTER_WORDS);
  for (let register = 0; register < message.length / REGISTER_WORDS; register++) {
    const at = messageWord(context, instruction, register);
    message.set(u32.subarray(at, at + REGISTER_WORDS), register * REGISTER_WORDS);
  }
  return message;
}

/** A bit for each channel that all four masks leave on. */
export function enabledChannels({ arena: { u32 } }: World, context: number): number {
  const pairs = u32[(context + Context.ACTIVE_MASK) >> 2] & u32[(context + Context.LOOP_MASK) >> 2];
  return pairs & (pairs >>> 16);
}

/** Writes a message's response, but for its gaps, as far as the general registers reach. */
export function writeResponse(
  { arena: { u32 } }: World,
  context: number,
  { destination }: Instruction,
  words: ArrayLike<number>,
): void {
  const first = destination.number * REGISTER_WORDS;
  const count = destination.file === File.GENERAL ? Math.min(words.length, Cell.MESSAGE * CELL_WORDS - first) : 0;
  for (let word = 0; word < count; word++)
    u32[(context >> 2) + first + word] = words[word] ?? u32[(context >> 2) + first + word];
}
