// The float operators that a shader's threads share: their pipelines, result buffers, semaphores and exceptions.
import { get, put } from "../../components/registers.ts";
import {
  Address,
  BINS,
  Capture2,
  Capture3,
  Exception,
  type FloatUnit,
  Interrupt,
  Rounding,
  Space,
  STATUS_BITS,
  Stage,
  Status,
  Thread,
} from "../../components/sympl/core.ts";
import type { StateOf } from "../../components/world.ts";
import { OPERATORS, Opcode, type Operator, Word } from "../isa/sympl/table.ts";
import type { Core } from "./card.ts";
import { refuse } from "./faults.ts";
import { compute } from "./float.ts";
import { disturb } from "./sleep.ts";

type Shader = Core & { readonly floats: StateOf<typeof FloatUnit> };

const DOT_BIN = BINS - 1;
/** How long DOT's adder needs before it can take the sum back in. */
const DOT_SPACING = 5;
const ALL_EXCEPTIONS = 2 * Exception.INEXACT - 1;
const [NAN_THREAD_SHIFT, NAN_BIN_SHIFT] = [20, 16];
/** In the order of their codes in CAPT2, from 1. */
const CODED = [Exception.DIVBY0, Exception.OVERFLOW, Exception.UNDERFLOW];

const OPERATOR_AT: (Operator | undefined)[] = Array.from({ length: Space.GLOBAL }, (_, address) =>
  OPERATORS.find(({ at, bins }) => address >= at && address < at + bins),
);

export const isOperator = (core: Core, address: number): core is Shader =>
  address >= Address.DOT && address < Space.GLOBAL && core.floats !== undefined && OPERATOR_AT[address] !== undefined;

const binOf = (address: number): number => (address === Address.DOT ? DOT_BIN : address - Space.OPERATORS);
const slotOf = (thread: number, address: number): number => thread * BINS + binOf(address);
const alternateOf = (status: number): number => (status >>> STATUS_BITS.ALTNVLD) & ALL_EXCEPTIONS;
/** An invalid operation interrupts at once, whatever its bit says. */
const delayedOf = (status: number): number =>
  alternateOf(status) & (status >>> STATUS_BITS.DELNVLD) & ~Exception.INVALID;

function signal(thread: Uint32Array, exceptions: number): void {
  if (!exceptions) return;
  const status = thread[Thread.STATUS.index];
  const alternate = alternateOf(status);
  thread[Thread.STATUS.index] |= (exceptions & ~alternate & ~Exception.INEXACT) << STATUS_BITS.INVALID;
  thread[Thread.PENDING.index] |= (exceptions & alternate & ~delayedOf(status)) << Interrupt.INVALID;
  if (status & Status.DONE) return;
  for (const [bit, counter] of Thread.QOS.fields.entries()) {
    if (exceptions & (1 << bit) && get(thread[Thread.QOS.index], counter) < counter.mask)
      thread[Thread.QOS.index] += put(counter);
  }
}

/** Hands an operator the operands of the instruction that is being executed. */
export function startOperation(core: Shader, address: number, a: number, b: number): void {
  const { floats, stages, threads } = core;
  const [, , stage] = stages;
  const [thread, word] = [stage[Stage.THREAD.index], stage[Stage.WORD.index]];
  const { name, at, operands: count, clocks } = OPERATOR_AT[address] as Operator;
  const isMove = get(word, Word.OPCODE) === Opcode.MOV;
  if (count > 1 && !isMove) {
    refuse(core, "NEEDS_TWO_OPERANDS", address);
    return;
  }
  const [bin, slot] = [binOf(address), slotOf(thread, address)];
  const operands = count > 1 ? [a, b] : [a];
  if (name === "FMA") operands.push(threads[thread][Thread.C_REG.index]);
  if (name === "DOT") {
    const last = floats.inFlight.findLast((other) => other.thread === thread && other.bin === bin);
    if (last && clocks - last.clocksLeft < DOT_SPACING) refuse(core, "DOT_TOO_SOON", address);
    operands.push(last?.value ?? floats.results[slot]);
  }
  const rounding = isMove ? get(word, Word.NT) : Rounding.NEAREST;
  const { bits, exceptions } = compute(name, operands, rounding);
  const origin = (thread << NAN_THREAD_SHIFT) | ((address - at) << NAN_BIN_SHIFT) | stage[Stage.PC.index];
  const value = exceptions & Exception.INVALID ? bits | origin : bits;
  floats.ready[slot] = 0;
  floats.inFlight.push({ clocksLeft: clocks, thread, bin, value, exceptions, rounding });
  signal(threads[thread], exceptions & Exception.INVALID);
}

/** One clock of every operator's pipeline. */
export function advanceOperators(core: Core): void {
  const { floats, threads } = core;
  if (!floats?.inFlight.length) return;
  const { inFlight } = floats;
  for (let index = 0; index < inFlight.length; index++) {
    if (--inFlight[index].clocksLeft > 0) continue;
    const [{ thread, bin, value, exceptions, rounding }] = inFlight.splice(index--, 1);
    const slot = thread * BINS + bin;
    floats.results[slot] = value;
    floats.exceptions[slot] = exceptions;
    floats.roundings[slot] = rounding;
    floats.ready[slot] = Number(!inFlight.some((other) => other.thread === thread && other.bin === bin));
    signal(threads[thread], exceptions & ~Exception.INVALID);
    disturb(core);
  }
}

export const isReady = ({ floats }: Shader, thread: number, address: number): boolean =>
  floats.ready[slotOf(thread, address)] === 1;
export const resultAt = ({ floats }: Shader, thread: number, address: number): number =>
  floats.results[slotOf(thread, address)];

/** What else reading results does: it raises their delayed exceptions, once, and clears DOT's sum. */
export function takeResults(core: Shader, dest: number, a: number, b: number): void {
  const { floats, stages, threads } = core;
  const [, , stage] = stages;
  const number = stage[Stage.THREAD.index];
  const thread = threads[number];
  const sources = [stage[Stage.SRC_A.index], stage[Stage.SRC_B.index]];
  const delayed = delayedOf(thread[Thread.STATUS.index]);
  const [ofA, ofB] = sources.map((at) => (isOperator(core, at) ? floats.exceptions[slotOf(number, at)] & delayed : 0));
  if (sources.includes(Address.DOT) && resultAt(core, number, Address.DOT) !== 0) {
    floats.results[slotOf(number, Address.DOT)] = 0;
    disturb(core);
  }
  if (!ofA && !ofB) return;
  disturb(core);
  const codeOf = (exceptions: number): number => CODED.findIndex((exception) => exceptions & exception) + 1;
  const where = put(Capture2.SRC_A, sources[0]) | put(Capture2.SRC_B, sources[1]);
  const what = put(Capture2.EXCEPT_A, codeOf(ofA)) | put(Capture2.EXCEPT_B, codeOf(ofB));
  const reader =
    put(Capture3.DEST, dest) |
    put(Capture3.MODE, get(stage[Stage.WORD.index], Word.MODE)) |
    put(Capture3.PC, stage[Stage.PC.index]) |
    put(Capture3.THREAD, number) |
    put(Capture3.ROUNDING, floats.roundings[slotOf(number, sources[ofA ? 0 : 1])]);
  thread.set([a, b, where | what, reader], Thread.CAPT.index);
  thread[Thread.PENDING.index] |= (ofA | ofB) << Interrupt.INVALID;
  for (const at of sources) if (isOperator(core, at)) floats.exceptions[slotOf(number, at)] = 0;
}
