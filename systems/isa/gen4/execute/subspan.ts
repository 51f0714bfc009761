// Runs a pixel kernel for one 2×2 subspan: the thread's first four channels, each on its own way through the branches.
import type { Builder } from "../../../shader/builder.ts";
import { broadcast } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { type Path, runThreads } from "../../../shader/simt.ts";
import { END, planFlow } from "../../../shader/simt-plan.ts";
import { endsThread, type Instruction } from "../decode.ts";
import { File } from "../encoding.ts";
import { blocksOf, isFlow, jumpOf, type Kernel, writesIp } from "../kernel.ts";
import { execute, predicateOf } from "./step.ts";
import { Cell, isFlagCell, type Services, type Thread, ThreadError } from "./thread.ts";
import { markInstruction } from "./trace.ts";

const SEND_COST = 40;
/** Past its first register, in cells: a compressed write that skips four registers, and a response. */
const [LONGEST_WRITE, LONGEST_RESPONSE] = [10, 32];

/** Where the lanes go that take a jump. An `if` jumps to its `else`, which lets just those lanes pass. */
function landingOf(kernel: Kernel, instruction: Instruction): number | undefined {
  const jump = jumpOf(instruction);
  const there = instruction.mnemonic === "if" ? kernel.instructions.find(({ pc }) => pc === jump) : undefined;
  return there?.mnemonic === "else" ? there.pc + there.bytes : jump;
}

function jumping(thread: Thread, instruction: Instruction): Vec {
  const { b } = thread;
  const { mnemonic } = instruction;
  if (mnemonic === "else") return b.ints(-1);
  const predicate = predicateOf(thread, instruction, 0);
  if (writesIp(instruction)) return broadcast(b, predicate, 0);
  return mnemonic === "if" || mnemonic === "iff" ? b.not(predicate) : predicate;
}

/** More cells than a run writes, never fewer. Those from `Cell.ACCUMULATOR` on always count. */
function writtenBy(instructions: readonly Instruction[], cellCount: number): Set<number> {
  const cells = new Set(Array.from({ length: cellCount - Cell.ACCUMULATOR }, (_, index) => Cell.ACCUMULATOR + index));
  const add = (first: number, end: number, register: number, count: number): void => {
    for (let cell = 0; cell < count; cell++) cells.add(first + ((2 * register + cell) % (end - first)));
  };
  for (const { destination, form, base } of instructions) {
    const count = form === "send" ? LONGEST_RESPONSE : LONGEST_WRITE;
    if (destination.file === File.GENERAL) add(Cell.GENERAL, Cell.MESSAGE, destination.number, count);
    if (destination.file === File.MESSAGE) add(Cell.MESSAGE, Cell.ACCUMULATOR, destination.number, count);
    if (form === "send") add(Cell.MESSAGE, Cell.ACCUMULATOR, base, LONGEST_WRITE);
  }
  return cells;
}

/** `cells` is the payload, and may have more cells for the services' own use. Gives them as the thread leaves them. */
export function runSubspan(b: Builder, kernel: Kernel, services: Services, cells: Vec[]): readonly Vec[] {
  const all = blocksOf(kernel, () => false);
  const byStart = new Map(all.map((run) => [run[0].pc, run]));
  const runs = [all[0]];
  const numberOf = (pc: number | undefined): number => {
    const run = byStart.get(pc as number);
    if (!run) return END;
    return runs.includes(run) ? runs.indexOf(run) : runs.push(run) - 1;
  };
  const blocks: { successors: number[]; cost: number }[] = [];
  for (const run of runs) {
    const last = run[run.length - 1];
    const next = last.pc + last.bytes;
    const landing = isFlow(last) ? landingOf(kernel, last) : next;
    const always =
      landing === next || last.mnemonic === "else" || (last.predicate === undefined && !last.mnemonic.startsWith("if"));
    const successors = endsThread(last) ? [END] : (always ? [landing] : [landing, next]).map(numberOf);
    blocks.push({ successors, cost: run.reduce((cost, { form }) => cost + (form === "send" ? SEND_COST : 1), 0) });
  }
  const plan = planFlow(blocks);
  if (!plan) {
    services.fail(ThreadError.UNSUPPORTED_INSTRUCTION);
    return cells;
  }
  const run = (block: number, { mask, registers }: Path): Vec[] => {
    const thread: Thread = {
      b,
      services,
      cells: { get: (cell) => registers[cell], set: (cell, value) => void registers.splice(cell, 1, value) },
      enabled: (group) => b.ints(group === 0 ? -1 : 0),
      running: (group) => (group === 0 ? mask : b.ints(0)),
    };
    for (const instruction of runs[block]) {
      markInstruction(thread, kernel, instruction);
      if (!isFlow(instruction)) execute(thread, instruction);
      else if (jumpOf(instruction) === undefined) services.fail(ThreadError.UNSUPPORTED_INSTRUCTION);
      else if (blocks[block].successors.length > 1) {
        const taken = jumping(thread, instruction);
        return [b.and(mask, taken), b.andNot(mask, taken)];
      }
    }
    return [mask];
  };
  const program = {
    blocks,
    plan,
    run,
    writes: (block: number) => writtenBy(runs[block], cells.length),
    holdsMask: isFlagCell,
    keepsLanes: true,
    repeating: ({ mask }: Path) => mask,
    exhausted: () => services.fail(ThreadError.WATCHDOG),
  };
  return runThreads(b, program, { mask: b.ints(-1), registers: cells }).registers;
}
