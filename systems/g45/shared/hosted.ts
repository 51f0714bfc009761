// Threads whose messages the card answers one by one: those that clip, make geometry, or decode media.
import type { World } from "../../../components/world.ts";
import { type Instruction, targetOf } from "../../isa/gen4/decode.ts";
import { File, MESSAGE_REGISTERS } from "../../isa/gen4/encoding.ts";
import { ALL_CHANNELS, Context } from "../../isa/gen4/execute/mask-stack.ts";
import { CELL_BYTES, Cell } from "../../isa/gen4/execute/thread.ts";
import { ELSEWHERE, ENDED, resumeWhole, startingCells } from "../../isa/gen4/execute/whole.ts";
import type { Kernel } from "../../isa/gen4/kernel.ts";
import { SharedFunction } from "../../isa/gen4/messages.ts";
import { type StageRoutine, stageRoutine } from "../../raster/pipeline.ts";
import { stageContext } from "../../raster/programs.ts";
import { type Builder, buildRoutine } from "../../shader/builder.ts";
import type { Int } from "../../shader/ir.ts";

export const REGISTER_WORDS = 8;
const CELL_WORDS = CELL_BYTES / 4;

function needsAnswer(instruction: Instruction): boolean {
  return (
    instruction.mnemonic === "wait" || (instruction.form === "send" && targetOf(instruction) > SharedFunction.math)
  );
}

export class HostedProgram {
  private readonly routine: StageRoutine;
  private readonly byPc: ReadonlyMap<number, Instruction>;

  constructor(
    private readonly world: World,
    kernel: Kernel,
    alternate: boolean,
    private readonly origin = 0,
  ) {
    this.byPc = new Map(kernel.instructions.filter(needsAnswer).map((instruction) => [instruction.pc, instruction]));
    const body = (b: Builder, context: Int, start: Int): void => {
      const { fail } = stageContext(b, b.int(0), b.int(0));
      resumeWhole(
        b,
        { kernel, services: { alternate, fail, send() {} }, context, origin: start, dispatched: ALL_CHANNELS },
        needsAnswer,
      );
    };
    this.routine = stageRoutine(world, "geometry", ["gen4 thread", kernel.key, alternate], (traced) =>
      buildRoutine("thread", body, traced),
    );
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

/** Writes a message's response, as far as the general registers reach. */
export function writeResponse(
  { arena: { u32 } }: World,
  context: number,
  { destination }: Instruction,
  words: ArrayLike<number>,
): void {
  const first = destination.number * REGISTER_WORDS;
  const count = destination.file === File.GENERAL ? Math.min(words.length, Cell.MESSAGE * CELL_WORDS - first) : 0;
  for (let word = 0; word < count; word++) u32[(context >> 2) + first + word] = words[word];
}
