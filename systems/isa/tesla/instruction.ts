/** What an instruction does, whichever of its encodings it has. */
export type Operation =
  | ("mov" | "load" | "store" | "atomic" | "interp" | "texture" | "cvt" | "vote" | "emit" | "restart" | "nop")
  | ("add" | "mul" | "mad" | "sad" | "set" | "min" | "max" | "shl" | "shr" | "logic")
  | ("fadd" | "fmul" | "fmad" | "fset" | "fmin" | "fmax" | "slct" | "quadop")
  | ("rcp" | "rsqrt" | "lg2" | "sin" | "cos" | "ex2" | "presin" | "preex2")
  | ControlOperation;

type ControlOperation =
  | ("bra" | "call" | "ret" | "preret" | "prebrk" | "brk" | "joinat" | "indirect")
  | ("discard" | "quadon" | "quadpop" | "bar" | "trap" | "brkpt");

/** General, address, condition, special, texture and sampler registers. */
export type RegisterFile = "r" | "a" | "c" | "sr" | "t" | "s";
export type MemorySpace = "a" | "c" | "g" | "l" | "o" | "p" | "s" | "v";

export interface Register {
  readonly kind: "register";
  readonly file: RegisterFile;
  /** With 2 bytes, this counts halves: $r1l is 2. */
  readonly index: number;
  readonly bytes: number;
}

export interface Memory {
  readonly kind: "memory";
  readonly space: MemorySpace;
  /** Which of the 16 c[] or g[] spaces. */
  readonly bank: number;
  /** An address register, of which $a0 is always 0; for g[], a general register. */
  readonly base: number;
  readonly offset: number;
  /** The address is the base alone, and the offset is added to the base afterwards. */
  readonly increment: boolean;
}

export type Operand =
  | Register
  | Memory
  | { readonly kind: "number"; readonly value: number }
  /** A texture instruction's registers; a component that is not wanted has none. */
  | { readonly kind: "list"; readonly registers: readonly (number | undefined)[] }
  /** A result that goes nowhere. */
  | { readonly kind: "nothing" };

/** An operand that is read, with the words before it that change its value. */
export interface Source {
  operand: Operand;
  abs?: string;
  neg?: string;
  not?: string;
  /** The width and sign of a read from memory. */
  access?: string;
}

export type SourceRole = Exclude<keyof Source, "operand">;

/** The words of an instruction's text, each under what it says. */
export interface Options {
  /** Which member of the operation's family: `sub`, `xor`, `texlod`, `cas` and so on. */
  variant?: string;
  type?: string;
  sourceType?: string;
  secondType?: string;
  rounding?: string;
  compare?: string;
  /** The predicate. */
  condition?: string;
  /** `exit` or `join`. */
  flow?: string;
  sat?: string;
  high?: string;
  lanes?: string;
  interpolation?: string;
  cube?: string;
  deriv?: string;
  /** What `quadop` does in each lane, and where its first operand comes from. */
  lane0?: string;
  lane1?: string;
  lane2?: string;
  lane3?: string;
  from?: string;
}

type Token = string | Operand;

export interface Instruction {
  readonly operation: Operation;
  readonly bytes: 4 | 8;
  readonly options: Options;
  readonly sources: Source[];
  destination?: Operand;
  /** The condition register that is written. */
  flags?: Operand;
  /** The condition register that the predicate reads. */
  predicate?: Operand;
  /** The words and operands as they are written. */
  readonly tokens: Token[];
}

export const SPECIAL_REGISTERS = [
  "physid",
  "clock",
  undefined,
  "vstride",
  "pm0",
  "pm1",
  "pm2",
  "pm3",
  "sampleid",
] as const;

/** All spaces but g[] have 16-bit addresses. */
export const SPACE_BYTES = 0x10000;

/** The width of a type such as `s16` or `b128`. */
export function bitsOf(type: string = "b32"): number {
  return Number(type.slice(1));
}

export function isSigned(type: string | undefined): boolean {
  return type?.startsWith("s") ?? false;
}
