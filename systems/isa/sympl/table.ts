// The instruction word, and the names that programs use.
import { bitFields, get } from "../../../components/registers.ts";
import { CHANNELS, Dma, DONE_IE_ADDRESS } from "../../../components/sympl/axi.ts";
import { Address, Space, STATUS_BITS } from "../../../components/sympl/core.ts";

/** NT is the next thread or, in a MOV to a float operator, the rounding mode. */
export const Word = bitFields({
  SRC_B: [0, 7],
  SRC_A: [8, 15],
  DEST: [16, 23],
  OPCODE: [24, 27],
  MODE: [28, 29],
  NT: [30, 31],
  IMMEDIATE: [0, 15],
});
/** The manual and the later design invert a test with bit 14; the first design does with bit 13. */
export const Branch = bitFields({ BIT: [8, 12], EARLY_CLEAR: 13, CLEAR: 14 });
export const Shift = bitFields({ AMOUNT: [0, 3], TYPE: [4, 6] });
export const Mode = { DIRECT: 0, IMMEDIATE_8: 1, TABLE: 2, IMMEDIATE_16: 3 } as const;

export const Opcode = {
  MOV: 0,
  AND: 1,
  OR: 2,
  XOR: 3,
  BTB: 4,
  SHFT: 5,
  ADD: 6,
  ADDC: 7,
  SUB: 8,
  SUBB: 9,
  MUL: 10,
  RCP: 11,
  SIN: 12,
  COS: 13,
  TAN: 14,
  COT: 15,
} as const;
export const SHIFTS = ["LEFT", "LSL", "ASL", "ROL", "RIGHT", "LSR", "ASR", "ROR"] as const;

type Form = "move" | "binary" | "unary" | "shift" | "branch";

export function formOf(opcode: number): Form {
  if (opcode === Opcode.MOV) return "move";
  if (opcode === Opcode.BTB) return "branch";
  if (opcode === Opcode.SHFT) return "shift";
  return opcode >= Opcode.RCP ? "unary" : "binary";
}

/** Add a register's number to each. The manual's table 4-1 orders them otherwise than the design and its programs. */
export const Indirect = { PLAIN: 0x74, INCREMENT: 0x78, DECREMENT: 0x7c } as const;
export const POINTER_NUMBER = 3;
export const NO_OPERAND = -1;
/** Where a bit test finds a result's semaphore, or that a loop goes on. */
export const TEST_BIT = 15;

export const isIndirect = (field: number): boolean => field >= Indirect.PLAIN && field < Space.OPERATORS;

/** The field of source A, if the word has an address in data space there. */
export function sourceA(word: number): number {
  const isAddress = get(word, Word.MODE) < Mode.TABLE && get(word, Word.OPCODE) !== Opcode.BTB;
  return isAddress ? get(word, Word.SRC_A) : NO_OPERAND;
}

export function sourceB(word: number): number {
  const opcode = get(word, Word.OPCODE);
  const isAddress = !(get(word, Word.MODE) & Mode.IMMEDIATE_8) && opcode !== Opcode.SHFT && opcode < Opcode.RCP;
  return isAddress ? get(word, Word.SRC_B) : NO_OPERAND;
}

/** Where a MOV of 16 immediate bits goes. Into a pointer or the repeat counter, it acts as soon as it is fetched. */
export function immediateDestination(word: number): number {
  const loads = get(word, Word.MODE) === Mode.IMMEDIATE_16 && get(word, Word.OPCODE) === Opcode.MOV;
  return loads ? get(word, Word.DEST) : NO_OPERAND;
}

export const branchTarget = (word: number, pc: number): number => pc + ((get(word, Word.DEST) << 24) >> 24);
export const testsClear = (word: number): boolean => get(word, Branch.CLEAR) + get(word, Branch.EARLY_CLEAR) > 0;

export const OPERATORS = [
  { name: "FADD", at: 0x80, bins: 16, operands: 2, clocks: 4 },
  { name: "FSUB", at: 0x90, bins: 16, operands: 2, clocks: 4 },
  { name: "FMUL", at: 0xa0, bins: 16, operands: 2, clocks: 2 },
  { name: "ITOF", at: 0xb0, bins: 8, operands: 1, clocks: 2 },
  { name: "FTOI", at: 0xb8, bins: 8, operands: 1, clocks: 2 },
  { name: "FDIV", at: 0xc0, bins: 16, operands: 2, clocks: 11 },
  { name: "SQRT", at: 0xd0, bins: 16, operands: 1, clocks: 12 },
  { name: "FMA", at: 0xe0, bins: 16, operands: 2, clocks: 8 },
  { name: "LOG", at: 0xf0, bins: 8, operands: 1, clocks: 9 },
  { name: "EXP", at: 0xf8, bins: 8, operands: 1, clocks: 7 },
  { name: "DOT", at: Address.DOT, bins: 1, operands: 2, clocks: 9 },
] as const;
export type Operator = (typeof OPERATORS)[number];

type Named = [name: string, address: number];

function binNames(radix: number): Named[] {
  return OPERATORS.filter(({ bins }) => bins > 1).flatMap(({ name, at, bins }) =>
    Array.from({ length: bins }, (_, bin): Named => [`${name}_${bin.toString(radix).toUpperCase()}`, at + bin]),
  );
}

/** The names that need no EQU. A listing uses an address's first. */
export const ADDRESS_NAMES: ReadonlyMap<string, number> = new Map([
  ...Object.entries(Address),
  ...binNames(16),
  ...binNames(10),
  ["FGS", Address.SCHED],
  ["FGSC", Address.SCHEDCMP],
  ...Array.from({ length: CHANNELS }, (_, channel) =>
    Dma.registers.map(
      ({ name, index }): Named => [`DMA${channel}_${name}`, Space.OPERATORS + channel * Dma.registers.length + index],
    ),
  ).flat(),
  ["DONE_IE", DONE_IE_ADDRESS],
]);

/** From bit 6 of STATUS on, as the design's own assembler spells them. */
const OTHER_SPELLINGS =
  "INV DIVBY0 OVFL UNFL NXACT ALTINV ALTDVBY0 ALTOVFL ALTUNFL ALTNXACT DALTINV DALTDVBY0 DALTOVFL DALTUNFL DALTNXACT IRQEN IRQ";

export const CONDITIONS: ReadonlyMap<string, number> = new Map([
  ...Object.entries(STATUS_BITS),
  ["LOCKED", STATUS_BITS.LOCK],
  ...OTHER_SPELLINGS.split(" ").map((name, index): Named => [name, STATUS_BITS.INVALID + index]),
]);

/** `%` stands for the operand. */
export const ALIASES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    NOP: "BCND $, NEVER",
    SBRK: "BCND $, ALWAYS",
    BRA: "BCND %, ALWAYS",
    BZ: "BCND %, Z",
    BEQ: "BCND %, Z",
    BNZ: "BCND %, !Z",
    BNE: "BCND %, !Z",
    BC: "BCND %, C",
    BCS: "BCND %, C",
    BNC: "BCND %, !C",
    BCC: "BCND %, !C",
    BN: "BCND %, N",
    BLZ: "BCND %, N",
    BP: "BCND %, !N",
    BGZ: "BCND %, !N",
    BV: "BCND %, V",
    BNV: "BCND %, !V",
    BLE: "BCND %, ZORN",
    BGT: "BCND %, !ZORN",
    RPT: "MOV RPT, %",
    SETC: "OR STATUS, STATUS, #0x02",
    CLRC: "AND STATUS, STATUS, #0xFD",
    LOCK: "OR STATUS, STATUS, #0x10",
    UNLOCK: "AND STATUS, STATUS, #0xEF",
  }),
);
