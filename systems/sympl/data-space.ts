// A thread's data space: its memories, and the registers in its zero page.
import { NOWHERE } from "../../components/arena.ts";
import { get, put, type Register, replace } from "../../components/registers.ts";
import { COMMAND_WORDS, DONE_IE_ADDRESS, Monitor } from "../../components/sympl/axi.ts";
import { Address, BUFFER_WORDS, Fgs, Space, Sram, Status, Thread } from "../../components/sympl/core.ts";
import { TEST_BIT } from "../isa/sympl/table.ts";
import { CGS, type Core } from "./card.ts";
import { readChannel, writeChannel } from "./dma.ts";
import { refuse } from "./faults.ts";
import { updateLines } from "./interrupts.ts";
import { isOperator, resultAt, startOperation } from "./operators.ts";
import { loadSchedule } from "./scheduler.ts";
import { disturb, loadWord, storeWord } from "./sleep.ts";

const { AR, STATUS, LPCNT, CAPT, QOS } = Thread;
const { DONE_IE } = Monitor;
const SHADER_WRITABLE = Status.IRQPEND - 1;
const CGS_WRITABLE = Status.Z | Status.C | Status.N | Status.V | Status.DONE | Status.IRQEN;

const FIRST_ADDRESSES: readonly (readonly [number, Register])[] = [
  [Address.CAPT0, CAPT],
  [Address.RPT, Thread.RPT],
  [Address.QOS, QOS],
  [Address.TIMER, Thread.TIMER],
  [Address.LPCNT0, LPCNT],
  [Address.C_REG, Thread.C_REG],
  [Address.STATUS, STATUS],
  [Address.PC_COPY, Thread.PC_COPY],
  [Address.PC, Thread.PC],
  [Address.AR0, AR],
];
const REGISTER_AT = new Map(
  FIRST_ADDRESSES.flatMap(([first, register]) =>
    Array.from(
      { length: register.count },
      (_, element) => [first + element, { register, index: register.index + element }] as const,
    ),
  ),
);

/** The word of the SRAM that an address names, or `NOWHERE`. */
export function wordAt(core: Core, thread: number, address: number): number {
  if (address < Space.SHARED) return Sram.PRIVATE + thread * Space.SHARED + address;
  if (address >= Space.REGISTERS && address < Space.GLOBAL) return NOWHERE;
  if (address < Space.BUFFER) return Sram.GLOBAL + address;
  if (address >= Space.PROGRAM && address < Space.IRB) return Sram.PROGRAM + address - Space.PROGRAM;
  if (core.number === CGS && address >= Space.BUFFER + 2 * COMMAND_WORDS) return NOWHERE;
  if (address >= Space.IRB) return Sram.IRB + address - Space.IRB;
  return Sram.BUFFERS + thread * BUFFER_WORDS + address - Space.BUFFER;
}

export const isProgram = (address: number): boolean => address >= Space.PROGRAM && address < Space.IRB;
const isChannel = (core: Core, address: number): boolean =>
  core.number === CGS && address >= Space.OPERATORS && address < DONE_IE_ADDRESS;

export function peekData(core: Core, thread: number, address: number): number | undefined {
  const word = wordAt(core, thread, address);
  if (word !== NOWHERE) return loadWord(core, word);
  const found = REGISTER_AT.get(address);
  if (found) {
    const value = core.threads[thread][found.index];
    // A loop counter shows whether DBNZ would go round again. From 0 it would for ever, as in the design.
    return found.register === LPCNT && value !== 1 ? value | (1 << TEST_BIT) : value;
  }
  if (core.fgs && address === Address.SCHED) return core.fgs[Fgs.SCHED.index];
  if (core.fgs && address === Address.SCHEDCMP) return core.fgs[Fgs.SCHEDCMP.index];
  if (isChannel(core, address)) return readChannel(core, address);
  if (core.number === CGS && address === DONE_IE_ADDRESS) return core.card.monitor[DONE_IE.index];
  return isOperator(core, address) ? resultAt(core, thread, address) : undefined;
}

export function readData(core: Core, thread: number, address: number): number {
  const value = peekData(core, thread, address);
  if (value === undefined) refuse(core, "UNMAPPED_ADDRESS", address);
  return value ?? 0;
}

function writeStatus(core: Core, thread: Uint32Array, value: number): void {
  const before = thread[STATUS.index];
  const writable = core.number === CGS ? CGS_WRITABLE : SHADER_WRITABLE;
  const status = (before & ~writable) | (value & writable);
  thread[STATUS.index] = replace(status, STATUS.ZORN, Number((status & (Status.Z | Status.N)) !== 0));
  if (!((before ^ status) & Status.DONE)) return;
  thread[QOS.index] = 0;
  disturb(core);
  updateLines(core.card);
}

/** A step of 0 leaves the step as it was. */
function loadedPointer(old: number, value: number): number {
  const increment = get(value, AR.INCREMENT) || get(old, AR.INCREMENT);
  const decrement = get(value, AR.DECREMENT) || get(old, AR.DECREMENT);
  return put(AR.POINTER, value) | put(AR.INCREMENT, increment) | put(AR.DECREMENT, decrement);
}

/** `second` is the other operand, for an operator that takes two. PC and RPT are the pipeline's to write. */
export function writeData(core: Core, number: number, address: number, value: number, second: number): void {
  const word = wordAt(core, number, address);
  if (word !== NOWHERE) {
    if (isProgram(address)) refuse(core, "READ_ONLY_ADDRESS", address);
    else storeWord(core, word, value);
    return;
  }
  const { card, fgs, threads } = core;
  const [thread, found] = [threads[number], REGISTER_AT.get(address)];
  if (found?.register === CAPT || address === Address.QOS || address === Address.SCHEDCMP)
    refuse(core, "READ_ONLY_ADDRESS", address);
  else if (address === Address.STATUS) writeStatus(core, thread, value);
  else if (found)
    thread[found.index] =
      found.register === AR ? loadedPointer(thread[found.index], value) : value & found.register.mask;
  else if (fgs && address === Address.SCHED) loadSchedule(fgs, value);
  else if (isChannel(core, address)) writeChannel(core, address, value);
  else if (core.number === CGS && address === DONE_IE_ADDRESS) {
    card.monitor[DONE_IE.index] = replace(card.monitor[DONE_IE.index], DONE_IE.ENABLE, value);
    updateLines(card);
  } else if (isOperator(core, address)) startOperation(core, address, value, second);
  else refuse(core, "UNMAPPED_ADDRESS", address);
}
