// The RT cores. A free core takes the next ready thread, and runs it until it traces or ends.
import { NEVER } from "../../../components/machine.ts";
import { hex } from "../../../components/registers.ts";
import { Cp, Pd, RtCore, Scalar, THREAD_BYTES, ThreadState, TRACE_VECTOR } from "../../../components/rt/processor.ts";
import { derived } from "../../../components/world.ts";
import { entriesOf, Frame, isInstructionAddress, lowerProgram, Mistake, Stop } from "../../isa/rt/lower.ts";
import { cachedExecutable } from "../../shader/engine.ts";
import type { RoutineFunction } from "../../shader/ir.ts";
import { cardSystem, cyclesLeft, fault, freeAt, type RtCard, spend, type Unit, written } from "../card.ts";
import { copySlot, dequeue, enqueue, frontOf } from "./dispatcher.ts";

const { R, BUSY, THREAD } = RtCore;
const TRACE_REGISTERS = RtCore.RV.index + 4 * TRACE_VECTOR;
/** Loading or unloading a thread. */
const SWITCH_CYCLES = 4;
const WHOLE_PROGRAM = -1;

const MISTAKES: Readonly<Record<number, readonly [name: string, what: string]>> = {
  [Mistake.BAD_LOAD]: ["BAD_ADDRESS", "loads from outside its own memory and the scalar constants"],
  [Mistake.BAD_STORE]: ["BAD_ADDRESS", "stores outside its own memory"],
  [Mistake.DIVIDE_BY_ZERO]: ["DIVIDE_BY_ZERO", "divides an integer by zero"],
};

/** By entry: the program, and pieces of it for addresses that only a computed jump leads to. */
const routinesOf = derived(() => new Map<number, RoutineFunction>());
const frameOf = derived(({ arena }) => arena.u32.subarray(Frame.CORE / 4, Frame.CORE / 4 + RtCore.create().length));

export function forgetProgram({ world }: RtCard): void {
  routinesOf(world).clear();
}

export function programOf({ world, memories: { INSTRUCTIONS } }: RtCard): Uint32Array {
  const words = world.arena.u32.slice(INSTRUCTIONS.start / 4, (INSTRUCTIONS.start + INSTRUCTIONS.size) / 4);
  return words.subarray(0, words.findLastIndex((word) => word !== 0) + 1);
}

function routineAt(card: RtCard, entry: number): RoutineFunction {
  let run = routinesOf(card.world).get(entry);
  if (!run) {
    const words = programOf(card);
    const lower = () => lowerProgram(words, entry === WHOLE_PROGRAM ? entriesOf(words) : [entry]);
    run = cachedExecutable(card.world, `RT program ${entry} ${words}`, lower).run;
    routinesOf(card.world).set(entry, run);
  }
  return run;
}

/** The dispatcher restores only these registers. The others keep what the core's last thread left in them. */
function takeThread(card: RtCard, core: Unit): void {
  const { pd, cp, ic2rt } = card;
  const { registers } = core;
  const thread = frontOf(ic2rt);
  copySlot(registers, TRACE_REGISTERS, card.icBuffer.results, dequeue(ic2rt));
  registers[R.index + Scalar.PIXEL] = cp[Cp.FIRST.index] + thread;
  registers[R.index + Scalar.PC] = pd[Pd.PC.index + thread];
  registers[R.index + Scalar.STACK] = pd[Pd.STACK.index + thread];
  registers[THREAD.index] = thread;
  registers[BUSY.index] = 1;
  pd[Pd.STATE.index + thread] = ThreadState.RUNNING;
  spend(card, core, SWITCH_CYCLES);
}

function releaseThread(card: RtCard, core: Unit, traces: boolean): void {
  const { pd } = card;
  const { registers } = core;
  const thread = registers[THREAD.index];
  registers[BUSY.index] = 0;
  pd[Pd.PC.index + thread] = registers[R.index + Scalar.PC];
  pd[Pd.STACK.index + thread] = registers[R.index + Scalar.STACK];
  pd[Pd.STATE.index + thread] = traces ? ThreadState.WAITING : ThreadState.DONE;
  if (traces) copySlot(card.icBuffer.rays, enqueue(card.rt2ic, thread), registers, TRACE_REGISTERS);
  else pd[Pd.UNFINISHED.index]--;
  spend(card, core, SWITCH_CYCLES);
}

/** Runs the core's thread from an entry, and gives the reason that it stopped. */
function execute(card: RtCard, core: Unit, entry: number): number {
  const { world, memories } = card;
  const { u32 } = world.arena;
  const frame = frameOf(world);
  const thread = core.registers[THREAD.index];
  const main = written(card, memories.MAIN.start + thread * THREAD_BYTES, THREAD_BYTES);
  frame.set(core.registers);
  spend(card, core, routineAt(card, entry)(memories.CONSTANTS.start, main, thread, cyclesLeft(card, core)));
  core.registers.set(frame);
  if (u32[Frame.MISTAKE / 4] !== Mistake.NONE) {
    const [name, what] = MISTAKES[u32[Frame.MISTAKE / 4]];
    const detail = `the instruction at ${hex(u32[Frame.MISTAKE_PC / 4])} ${what}`;
    fault(card, { block: RtCore.name, name, detail, address: u32[Frame.MISTAKE_ADDRESS / 4] });
  }
  return u32[Frame.STOP / 4];
}

function runThread(card: RtCard, core: Unit): void {
  const pc = (): number => core.registers[R.index + Scalar.PC];
  let stop = execute(card, core, WHOLE_PROGRAM);
  if (stop === Stop.NO_CODE && isInstructionAddress(pc())) {
    stop = execute(card, core, pc());
    if (stop === Stop.NO_CODE) return;
  }
  if (stop === Stop.OUT_OF_CYCLES) return;
  if (stop === Stop.NO_CODE) {
    fault(card, {
      block: RtCore.name,
      name: "BAD_PC",
      detail: `${hex(pc())} is no instruction's address`,
      address: pc(),
    });
  } else if (stop === Stop.ILLEGAL_OPCODE) {
    const report = {
      detail: `the word at ${hex(pc())} is no instruction`,
      address: pc(),
      value: programOf(card)[pc() / 4],
    };
    fault(card, { block: RtCore.name, name: "ILLEGAL_OPCODE", ...report });
  }
  releaseThread(card, core, stop === Stop.TRACE);
}

const hasWork = (card: RtCard, core: Unit): boolean => core.registers[BUSY.index] !== 0 || card.ic2rt.length > 0;

export const rtCoreSystem = cardSystem(
  RtCore.name,
  (card) => card.rtCores.reduce((first, core) => (hasWork(card, core) ? Math.min(first, freeAt(core)) : first), NEVER),
  (card) => {
    // The cores take turns, so that threads spread over all of them.
    for (let worked = true; worked; ) {
      worked = false;
      for (const core of card.rtCores) {
        if (!hasWork(card, core) || cyclesLeft(card, core) <= 0) continue;
        if (!core.registers[BUSY.index]) takeThread(card, core);
        runThread(card, core);
        worked = true;
      }
    }
  },
);
