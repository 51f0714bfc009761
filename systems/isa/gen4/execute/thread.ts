// A thread, as code is emitted for it. Its registers are cells of four dwords, and its channels run in groups of four.
import type { Builder } from "../../../shader/builder.ts";
import type { Int, Vec } from "../../../shader/ir.ts";
import type { Instruction } from "../decode.ts";

export const CELL_BYTES = 16;
export const GROUPS = 4;

/** The accumulator has a dword for each channel, whatever the type. A flag register has a mask for each group. */
export const Cell = {
  GENERAL: 0,
  MESSAGE: 256,
  ACCUMULATOR: 288,
  ADDRESS: 292,
  FLAG: 293,
  MASKS: 301,
  STATE: 302,
  CONTROL: 303,
  NOTIFICATION: 304,
  COUNT: 305,
} as const;

export const isFlagCell = (cell: number): boolean => cell >= Cell.FLAG && cell < Cell.MASKS;

/** What can stop a thread. From `FIRST_GAP` on, it is the emulator that falls short. */
export const ThreadError = {
  WATCHDOG: 1,
  BAD_JUMP: 2,
  BAD_MESSAGE: 3,
  UNSUPPORTED_INSTRUCTION: 4,
  UNSUPPORTED_OPERAND: 5,
  UNSUPPORTED_MESSAGE: 6,
} as const;
export const FIRST_GAP = ThreadError.UNSUPPORTED_INSTRUCTION;

export interface Cells {
  get(cell: number): Vec;
  set(cell: number, value: Vec): void;
  /** Puts all cells into memory, and gives the first one's address. After a `write`, they are read from there anew. */
  inMemory?(write: boolean): Int;
}

/** What a unit gives its threads. */
export interface Services {
  /** In the alternative floating-point mode, the math unit gives no infinity and takes roots of sizes. */
  readonly alternate: boolean;
  /** Emits a message to any shared function but the math unit. Its header has been moved already. */
  send(thread: Thread, instruction: Instruction): void;
  fail(error: number): void;
}

export interface Thread {
  readonly b: Builder;
  readonly cells: Cells;
  readonly services: Services;
  /** The instruction pointer's value at the kernel's entry, where that is not 0. */
  readonly origin?: Int;
  /** The channels of a group whose writes must take effect. */
  enabled(group: number): Vec;
  /** The channels of a group that really run, which can be fewer. */
  running(group: number): Vec;
}

/** One half of a register of the message that an instruction sends. Halves past the first two are later registers'. */
export function messageCell({ cells }: Thread, { base }: Instruction, register: number, half = 0): Vec {
  return cells.get(Cell.MESSAGE + ((2 * (base + register) + half) % (Cell.ACCUMULATOR - Cell.MESSAGE)));
}
