// The Gen4.5 instruction word. The decoder, the disassembler and the assembler all work from this.

/** The lowest and the highest bit, from 0 to 127. No field crosses a 32-bit word. */
export type Bits = readonly [low: number, high: number];

export function readBits(words: ArrayLike<number>, [low, high]: Bits): number {
  return ((words[low >> 5] >>> low) & (-1 >>> (31 - high + low))) >>> 0;
}

export function readSigned(words: ArrayLike<number>, [low, high]: Bits): number {
  return (words[low >> 5] << (31 - (high & 31))) >> (31 - high + low);
}

export function writeBits(words: Uint32Array, [low, high]: Bits, value: number): void {
  const mask = (-1 >>> (31 - high + low)) << low;
  words[low >> 5] = (words[low >> 5] & ~mask) | ((value << low) & mask);
}

export const Encoding = {
  OPCODE: [0, 6],
  ALIGN16: [8, 8],
  NO_MASK: [9, 9],
  NO_DEPENDENCY_CLEAR: [10, 10],
  NO_DEPENDENCY_CHECK: [11, 11],
  COMPRESSION: [12, 13],
  THREAD_CONTROL: [14, 15],
  PREDICATE: [16, 19],
  INVERT: [20, 20],
  SIZE: [21, 23],
  /** A `send` has its first message register here. */
  CONDITION: [24, 27],
  MASK_EXTENSION: [28, 28],
  COMPACT: [29, 29],
  BREAKPOINT: [30, 30],
  SATURATE: [31, 31],
  FLAG: [89, 89],
  IMMEDIATE: [96, 127],
  JUMP: [96, 111],
  POP: [112, 115],
  END_OF_THREAD: [127, 127],
} as const satisfies Record<string, Bits>;

export const DESTINATION = {
  FILE: [32, 33],
  TYPE: [34, 36],
  WRITE_MASK: [48, 51],
  HALF: [52, 52],
  SUBREGISTER: [48, 52],
  NUMBER: [53, 60],
  ADDRESS_OFFSET: [48, 57],
  ADDRESS_REGISTER: [58, 60],
  HORIZONTAL: [61, 62],
  INDIRECT: [63, 63],
} as const satisfies Record<string, Bits>;

function sourceAt(kind: number, at: number) {
  const run = (low: number, high = low): Bits => [at + low, at + high];
  return {
    FILE: [kind, kind + 1] as Bits,
    TYPE: [kind + 2, kind + 4] as Bits,
    SUBREGISTER: run(0, 4),
    HALF: run(4),
    NUMBER: run(5, 12),
    ADDRESS_OFFSET: run(0, 9),
    ADDRESS_REGISTER: run(10, 12),
    ABSOLUTE: run(13),
    NEGATE: run(14),
    INDIRECT: run(15),
    HORIZONTAL: run(16, 17),
    WIDTH: run(18, 20),
    VERTICAL: run(21, 24),
    SWIZZLE: [run(0, 1), run(2, 3), run(16, 17), run(18, 19)],
  };
}

export const SOURCES = [sourceAt(37, 64), sourceAt(42, 96)] as const;

export const File = { ARCHITECTURE: 0, GENERAL: 1, MESSAGE: 2, IMMEDIATE: 3 } as const;
export const Compression = { NONE: 0, SECOND_HALF: 1, COMPRESSED: 2 } as const;

/** The high four bits of an architecture register's number. */
export const Arf = {
  null: 0x0,
  a: 0x1,
  acc: 0x2,
  f: 0x3,
  mask: 0x4,
  ms: 0x5,
  msd: 0x6,
  sr: 0x7,
  cr: 0x8,
  n: 0x9,
  ip: 0xa,
} as const;

export type Type = "UD" | "D" | "UW" | "W" | "UB" | "B" | "F" | "V" | "VF";
export const REGISTER_TYPES: readonly (Type | undefined)[] = ["UD", "D", "UW", "W", "UB", "B", undefined, "F"];
export const IMMEDIATE_TYPES: readonly (Type | undefined)[] = ["UD", "D", "UW", "W", undefined, "VF", "V", "F"];
export const TYPE_BYTES: Readonly<Record<Type, number>> = { UD: 4, D: 4, UW: 2, W: 2, UB: 1, B: 1, F: 4, V: 2, VF: 4 };

export const REGISTER_BYTES = 32;
export const GENERAL_REGISTERS = 128;
export const MESSAGE_REGISTERS = 16;
export const INSTRUCTION_BYTES = 16;
/** In a message register's number: the second half of a compressed write goes four registers on. */
export const COMPR4 = 0x80;
/** As a vertical stride's code: each row has an address register of its own. */
export const ROW_ADDRESSES = 0xf;

export const CONDITIONS = ["", "z", "nz", "g", "ge", "l", "le", "r", "o", "u"] as const;
export type Condition = (typeof CONDITIONS)[number];

const GROUPED = [2, 4, 8, 16].flatMap((size) => [`any${size}h`, `all${size}h`]);
/** By alignment mode. Code 0 is no predicate. */
export const PREDICATES: readonly (readonly (string | undefined)[])[] = [
  [undefined, "", "anyv", "allv", ...GROUPED],
  [undefined, "", "x", "y", "z", "w", "any4h", "all4h"],
];

/** `branch` has a jump count, `bare` no operand, and `send` a message descriptor. */
export type Form = "unary" | "binary" | "branch" | "bare" | "send";

export const OPCODES = {
  mov: [0x01, "unary"],
  sel: [0x02, "binary"],
  movi: [0x03, "unary"],
  not: [0x04, "unary"],
  and: [0x05, "binary"],
  or: [0x06, "binary"],
  xor: [0x07, "binary"],
  shr: [0x08, "binary"],
  shl: [0x09, "binary"],
  asr: [0x0c, "binary"],
  cmp: [0x10, "binary"],
  cmpn: [0x11, "binary"],
  jmpi: [0x20, "binary"],
  if: [0x22, "branch"],
  iff: [0x23, "branch"],
  else: [0x24, "branch"],
  endif: [0x25, "branch"],
  do: [0x26, "bare"],
  while: [0x27, "branch"],
  break: [0x28, "branch"],
  cont: [0x29, "branch"],
  halt: [0x2a, "branch"],
  msave: [0x2c, "unary"],
  mrest: [0x2d, "unary"],
  push: [0x2e, "unary"],
  pop: [0x2f, "binary"],
  wait: [0x30, "unary"],
  send: [0x31, "send"],
  sendc: [0x32, "send"],
  add: [0x40, "binary"],
  mul: [0x41, "binary"],
  avg: [0x42, "binary"],
  frc: [0x43, "unary"],
  rndu: [0x44, "unary"],
  rndd: [0x45, "unary"],
  rnde: [0x46, "unary"],
  rndz: [0x47, "unary"],
  mac: [0x48, "binary"],
  mach: [0x49, "binary"],
  lzd: [0x4a, "unary"],
  sad2: [0x50, "binary"],
  sada2: [0x51, "binary"],
  dp4: [0x54, "binary"],
  dph: [0x55, "binary"],
  dp3: [0x56, "binary"],
  dp2: [0x57, "binary"],
  line: [0x59, "binary"],
  pln: [0x5a, "binary"],
  nenop: [0x7d, "bare"],
  nop: [0x7e, "bare"],
} as const satisfies Record<string, readonly [number, Form]>;

export type Mnemonic = keyof typeof OPCODES;
