// The pipeline's last stage. Every memory feeds a write through to the next read, so operands are read here too.
import { get } from "../../components/registers.ts";
import {
  Address,
  COUNTER_MASK,
  Counts,
  Interrupt,
  PC_MASK,
  RESET_VECTOR,
  Stage,
  Thread,
} from "../../components/sympl/core.ts";
import {
  Branch,
  branchTarget,
  formOf,
  immediateDestination,
  Mode,
  NO_OPERAND,
  Opcode,
  sourceA,
  sourceB,
  TEST_BIT,
  testsClear,
  Word,
} from "../isa/sympl/table.ts";
import { angleOf, calculate, FULL_TURN } from "./alu.ts";
import { CGS, type Core } from "./card.ts";
import { isProgram, readData, writeData } from "./data-space.ts";
import { type Refusal, refuse } from "./faults.ts";
import { dueInterrupt, enterInterrupt, leaveInterrupt } from "./interrupts.ts";
import { isOperator, isReady, takeResults } from "./operators.ts";
import { destinationOf, stepDestination, stepSources } from "./pointers.ts";

/** Where a thread goes on, if not with what it has fetched since. */
interface Jump {
  readonly pc: number;
  readonly repeats: number;
}

/** The count that an instruction loads as it is fetched, or 0. */
export const immediateRepeats = (word: number): number =>
  immediateDestination(word) === Address.RPT ? word & COUNTER_MASK : 0;

function flawOf(core: Core, word: number): Refusal | undefined {
  const [form, mode] = [formOf(get(word, Word.OPCODE)), get(word, Word.MODE)];
  if (form === "unary" && core.number === CGS) return "MISSING_OPCODE";
  const lacksMode =
    mode === Mode.IMMEDIATE_16 ? form !== "move" && form !== "unary" : mode === Mode.TABLE && form === "branch";
  return lacksMode ? "UNDEFINED_MODE" : undefined;
}

function readB(core: Core, stage: Uint32Array): number {
  const [word, address] = [stage[Stage.WORD.index], stage[Stage.SRC_B.index]];
  if (sourceB(word) === NO_OPERAND) return get(word, Word.MODE) === Mode.IMMEDIATE_8 ? get(word, Word.SRC_B) : 0;
  if (!isProgram(address)) return readData(core, stage[Stage.THREAD.index], address);
  refuse(core, "TABLE_AS_SOURCE_B", address);
  return 0;
}

function branch(core: Core, stage: Uint32Array, thread: Uint32Array): Jump | undefined {
  const [word, pc, address] = [stage[Stage.WORD.index], stage[Stage.PC.index], stage[Stage.SRC_B.index]];
  const tested = isOperator(core, address)
    ? Number(isReady(core, stage[Stage.THREAD.index], address)) << TEST_BIT
    : readB(core, stage);
  stepSources(thread, word);
  const counter = Thread.LPCNT.index + address - Address.LPCNT0;
  if ((address === Address.LPCNT0 || address === Address.LPCNT1) && thread[counter] > 0) thread[counter]--;
  const isRepeated = stage[Stage.RPT.index] > 0;
  if (isRepeated) refuse(core, "REPEATED_BRANCH");
  if ((((tested >>> get(word, Branch.BIT)) & 1) === 1) === testsClear(word))
    return isRepeated ? { pc: pc + 1, repeats: 0 } : undefined;
  notePc(thread, pc);
  return { pc: branchTarget(word, pc), repeats: 0 };
}

/** The jump in a vector must keep the address that the interrupt came from. */
function notePc(thread: Uint32Array, pc: number): void {
  if (pc < RESET_VECTOR || pc > RESET_VECTOR + Interrupt.IRQ) thread[Thread.PC_COPY.index] = (pc + 1) & PC_MASK;
}

function operate(core: Core, stage: Uint32Array, thread: Uint32Array): Jump | undefined {
  const [number, word, pc] = [stage[Stage.THREAD.index], stage[Stage.WORD.index], stage[Stage.PC.index]];
  const [atA, atB, opcode] = [stage[Stage.SRC_A.index], stage[Stage.SRC_B.index], get(word, Word.OPCODE)];
  const waitsForA = isOperator(core, atA) && !isReady(core, number, atA);
  if (waitsForA || (isOperator(core, atB) && !isReady(core, number, atB))) {
    // The manual says this of MOV alone; the design does it for the logical opcodes too.
    if (opcode <= Opcode.XOR) {
      core.counts[Counts.REWOUND.index]++;
      return { pc, repeats: stage[Stage.RPT.index] };
    }
    refuse(core, "RESULT_NOT_READY", waitsForA ? atA : atB);
  }
  const a = get(word, Word.MODE) === Mode.IMMEDIATE_16 ? get(word, Word.IMMEDIATE) : readData(core, number, atA);
  const b = readB(core, stage);
  stepSources(thread, word);
  const dest = destinationOf(thread, word);
  stepDestination(thread, word);
  if (isOperator(core, atA) || isOperator(core, atB)) takeResults(core, dest, a, b);
  if (opcode >= Opcode.SIN && Math.abs(angleOf(a)) > FULL_TURN) refuse(core, "ANGLE_OUT_OF_RANGE");
  const result = calculate(thread, word, a, b);
  if (dest === Address.RPT)
    return immediateDestination(word) === dest ? undefined : { pc: pc + 1, repeats: result & COUNTER_MASK };
  if (dest === Address.PC) {
    notePc(thread, pc);
    const returns = opcode === Opcode.MOV && sourceA(word) !== NO_OPERAND && leaveInterrupt(thread, atA);
    return { pc: result, repeats: returns ? thread[Thread.SAVED_RPT.index + atA] : 0 };
  }
  if (atA === Address.PC_COPY && dest === thread[Thread.ENTERING.index]) thread[Thread.ENTERING.index] = 0;
  writeData(core, number, dest, result, b);
  return undefined;
}

/** Sends a thread elsewhere, and discards what it has in the two earlier stages. */
function redirect({ stages, threads, counts }: Core, number: number, { pc, repeats }: Jump): void {
  threads[number][Thread.PC.index] = pc & PC_MASK;
  threads[number][Thread.RPT.index] = repeats;
  for (let index = 0; index < stages.length - 1; index++) {
    const stage = stages[index];
    if (!stage[Stage.VALID.index] || stage[Stage.THREAD.index] !== number) continue;
    stage[Stage.VALID.index] = 0;
    counts[Counts.DISCARDED.index]++;
  }
}

function successorOf(stage: Uint32Array): Jump {
  const [pc, repeats] = [stage[Stage.PC.index], stage[Stage.RPT.index]];
  return repeats > 0
    ? { pc, repeats: repeats - 1 }
    : { pc: pc + 1, repeats: immediateRepeats(stage[Stage.WORD.index]) };
}

/** Finishes an instruction, and then takes an interrupt if one is due. */
export function execute(core: Core, stage: Uint32Array): void {
  const [number, word] = [stage[Stage.THREAD.index], stage[Stage.WORD.index]];
  const thread = core.threads[number];
  const wasInService = thread[Thread.IN_SERVICE.index];
  const flaw = flawOf(core, word);
  if (flaw) refuse(core, flaw);
  let jump = flaw
    ? undefined
    : get(word, Word.OPCODE) === Opcode.BTB
      ? branch(core, stage, thread)
      : operate(core, stage, thread);
  core.counts[Counts.EXECUTED.index]++;
  // After a return, one instruction runs before the next interrupt.
  const source = thread[Thread.IN_SERVICE.index] === wasInService ? dueInterrupt(thread) : 0;
  if (source) {
    const { pc, repeats } = jump ?? successorOf(stage);
    enterInterrupt(thread, source, pc & PC_MASK, repeats);
    jump = { pc: RESET_VECTOR + source, repeats: 0 };
  }
  if (jump) redirect(core, number, jump);
}
