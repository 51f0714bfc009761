// Every operation of the IR: its operands, its WebAssembly encoding, and its meaning.
import {
  type Evaluator,
  floatwise,
  lanewise,
  loading,
  loadingSplat,
  picking,
  rearranging,
  scalar,
  shifting,
  storing,
} from "./evaluators.ts";
import { CANONICAL_NAN, EXPONENT_FIELD, SIGN_BIT } from "./ir.ts";

/**
 * How an operand is read, which also says what a plain number in its place means. `s` is an int and `d` a
 * double. The rest are vectors: `f` of floats, `i` of 32-bit and `h` of 16-bit integers. `F` and `I` are
 * like `f` and `i`, but their lanes pass into the result, so a NaN's bits matter only if they matter there.
 */
export type Operand = "s" | "d" | "f" | "i" | "h" | "F" | "I";

/** `float` is a vector that may hold a new NaN, and `mask` one whose lanes are all ones or all zeros. */
export type Result = "int" | "double" | "vec" | "float" | "mask" | "none";

export interface Operation<Operands extends string = string, Gives extends Result = Result> {
  readonly operands: Operands;
  readonly result: Gives;
  readonly code: readonly number[];
  readonly evaluate: Evaluator;
  /** Memory operations take an offset as their first immediate. */
  readonly memory: boolean;
}

function op<const Operands extends string, const Gives extends Result>(
  operands: Operands,
  result: Gives,
  code: readonly number[],
  evaluate: Evaluator,
): Operation<Operands, Gives> {
  return { operands, result, code, evaluate, memory: false };
}

const access: typeof op = (...description) => ({ ...op(...description), memory: true });

const simd = (code: number): number[] => (code < 0x80 ? [0xfd, code] : [0xfd, code | 0x80, code >> 7]);

type Binary = (a: number, b: number) => number;
type Test = (a: number, b: number) => boolean;

const int = (code: number, meaning: Binary): Operation<"ss", "int"> =>
  op("ss", "int", [code], scalar("i32", "i32", meaning));
const double = (code: number, meaning: Binary): Operation<"dd", "double"> =>
  op("dd", "double", [code], scalar("f64", "f64", meaning));
const doubleTest = (code: number, holds: Test): Operation<"dd", "int"> =>
  op(
    "dd",
    "int",
    [code],
    scalar("f64", "i32", (a, b) => Number(holds(a, b))),
  );
const float1 = (code: number, meaning: Binary): Operation<"f", "float"> =>
  op("f", "float", simd(code), floatwise(meaning));
const float2 = (code: number, meaning: Binary): Operation<"ff", "float"> =>
  op("ff", "float", simd(code), floatwise(meaning));
const signed = (code: number, meaning: Binary): Operation<"ii", "vec"> =>
  op("ii", "vec", simd(code), lanewise("i32", "i32", meaning));
const unsigned = (code: number, meaning: Binary): Operation<"ii", "vec"> =>
  op("ii", "vec", simd(code), lanewise("u32", "u32", meaning));
const half = (code: number, view: "i16" | "u16", meaning: Binary): Operation<"hh", "vec"> =>
  op("hh", "vec", simd(code), lanewise(view, view, meaning));

function unary<const Operands extends string>(
  operands: Operands,
  code: number,
  input: "i32" | "u32" | "f32",
  output: "i32" | "f32",
  meaning: (a: number) => number,
): Operation<Operands, "vec"> {
  return op(operands, "vec", simd(code), lanewise(input, output, meaning));
}

function compare<const Operands extends string>(
  operands: Operands,
  code: number,
  view: "i32" | "u32" | "f32",
  holds: Test,
): Operation<Operands, "mask"> {
  const meaning = (a: number, b: number): number => (holds(a, b) ? -1 : 0);
  return op(operands, "mask", simd(code), lanewise(view, "i32", meaning));
}

function shift(code: number, view: "i32" | "u32" | "i16" | "u16", meaning: Binary): Operation<"is", "vec"> {
  return op("is", "vec", simd(code), shifting(view, meaning));
}

function narrow(
  code: number,
  input: "i32" | "i16",
  output: "u16" | "u8",
  least: number,
  most: number,
): Operation<"ii", "vec"> {
  const meaning = (read: (lane: number) => number, lane: number): number => clamp(read(lane), least, most);
  return op("ii", "vec", simd(code), rearranging(input, output, meaning));
}

function widen(code: number, input: "u8" | "u16", output: "u16" | "u32", first: number): Operation<"i", "vec"> {
  const meaning = (read: (lane: number) => number, lane: number): number => read(first + lane);
  return op("i", "vec", simd(code), rearranging(input, output, meaning));
}

function reduce(code: number, meaning: (lanes: Int32Array) => number | boolean): Operation<"i", "int"> {
  return op("i", "int", simd(code), ({ i32 }, to, [from]) => {
    const lanes = i32.subarray(from, from + 4);
    return () => {
      i32[to] = Number(meaning(lanes));
    };
  });
}

const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);
const toInt = (value: number): number => clamp(value, -(2 ** 31), 2 ** 31 - 1);

function roundToEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

function countOnes(value: number): number {
  let count = 0;
  for (let rest = value; rest !== 0; rest &= rest - 1) count++;
  return count;
}

const countTrailingZeros = (value: number): number => (value ? 31 - Math.clz32(value & -value) : 32);
const signBits = (x: Int32Array): number =>
  (x[0] >>> 31) | ((x[1] >>> 31) << 1) | ((x[2] >>> 31) << 2) | ((x[3] >>> 31) << 3);

/** Operations on their operands alone. The builder has a method for each. */
export const ARITHMETIC = {
  sadd: int(0x6a, (a, b) => a + b),
  ssub: int(0x6b, (a, b) => a - b),
  smul: int(0x6c, Math.imul),
  sand: int(0x71, (a, b) => a & b),
  sor: int(0x72, (a, b) => a | b),
  sxor: int(0x73, (a, b) => a ^ b),
  sshl: int(0x74, (a, b) => a << b),
  ssar: int(0x75, (a, b) => a >> b),
  sshr: int(0x76, (a, b) => a >>> b),
  seq: int(0x46, (a, b) => Number(a === b)),
  sne: int(0x47, (a, b) => Number(a !== b)),
  slt: int(0x48, (a, b) => Number(a < b)),
  sle: int(0x4c, (a, b) => Number(a <= b)),
  sltu: int(0x49, (a, b) => Number(a >>> 0 < b >>> 0)),
  sclz: op("s", "int", [0x67], scalar("i32", "i32", Math.clz32)),
  sctz: op("s", "int", [0x68], scalar("i32", "i32", countTrailingZeros)),
  spopcnt: op("s", "int", [0x69], scalar("i32", "i32", countOnes)),

  dadd: double(0xa0, (a, b) => a + b),
  dsub: double(0xa1, (a, b) => a - b),
  dmul: double(0xa2, (a, b) => a * b),
  ddiv: double(0xa3, (a, b) => a / b),
  dfloor: op("d", "double", [0x9c], scalar("f64", "f64", Math.floor)),
  deq: doubleTest(0x61, (a, b) => a === b),
  dlt: doubleTest(0x63, (a, b) => a < b),
  dle: doubleTest(0x65, (a, b) => a <= b),
  stod: op("s", "double", [0xb7], scalar("i32", "f64", Number)),
  sutod: op("s", "double", [0xb8], scalar("u32", "f64", Number)),
  /** Conversions to integers round toward zero, saturate, and turn NaN into 0. */
  dtos: op("d", "int", [0xfc, 0x02], scalar("f64", "i32", toInt)),
  /** Rounds to a float, in every lane. */
  dtof: op("d", "float", [0xb6, ...simd(0x13)], ({ f64, f32, i32 }, to, [from]) => () => {
    if (Number.isNaN(f64[from / 2])) i32.fill(CANONICAL_NAN, to, to + 4);
    else f32.fill(f64[from / 2], to, to + 4);
  }),
  /** Takes lane 0. */
  ftod: op("f", "double", [...simd(0x1f), 0, 0xbb], scalar("f32", "f64", Number)),

  fadd: float2(0xe4, (a, b) => a + b),
  fsub: float2(0xe5, (a, b) => a - b),
  fmul: float2(0xe6, (a, b) => a * b),
  fdiv: float2(0xe7, (a, b) => a / b),
  fsqrt: float1(0xe3, Math.sqrt),
  fceil: float1(0x67, Math.ceil),
  ffloor: float1(0x68, Math.floor),
  ftrunc: float1(0x69, Math.trunc),
  fround: float1(0x6a, roundToEven),
  fabs: unary("F", 0xe0, "i32", "i32", (a) => a & 0x7fffffff),
  fneg: unary("F", 0xe1, "i32", "i32", (a) => a ^ 0x80000000),
  /** These two give their first operand when either is NaN. */
  fmin: op(
    "FF",
    "vec",
    simd(0xea),
    picking((a, b) => b < a),
  ),
  fmax: op(
    "FF",
    "vec",
    simd(0xeb),
    picking((a, b) => a < b),
  ),
  /** Turns denormals into zeros of the same sign. The compiler writes it out, unless no denormal can reach it. */
  flush: op(
    "F",
    "vec",
    [],
    lanewise("i32", "i32", (a) => (a & EXPONENT_FIELD ? a : a & SIGN_BIT)),
  ),
  /** Promises that no lane is denormal. */
  normal: op("F", "vec", [], lanewise("i32", "i32", Number)),
  /** Promises that no lane is NaN, or that it does not matter which, and so makes looking at the bits free. */
  finite: op("f", "vec", [], lanewise("i32", "i32", Number)),
  feq: compare("ff", 0x41, "f32", (a, b) => a === b),
  fne: compare("ff", 0x42, "f32", (a, b) => a !== b),
  flt: compare("ff", 0x43, "f32", (a, b) => a < b),
  fgt: compare("ff", 0x44, "f32", (a, b) => a > b),
  fle: compare("ff", 0x45, "f32", (a, b) => a <= b),
  fge: compare("ff", 0x46, "f32", (a, b) => a >= b),
  ftoi: unary("f", 0xf8, "f32", "i32", toInt),
  ftou: unary("f", 0xf9, "f32", "i32", (a) => clamp(a, 0, 2 ** 32 - 1)),
  itof: unary("i", 0xfa, "i32", "f32", Number),
  utof: unary("i", 0xfb, "u32", "f32", Number),

  iadd: signed(0xae, (a, b) => a + b),
  isub: signed(0xb1, (a, b) => a - b),
  imul: signed(0xb5, Math.imul),
  imin: signed(0xb6, (a, b) => Math.min(a, b)),
  imax: signed(0xb8, (a, b) => Math.max(a, b)),
  umin: unsigned(0xb7, (a, b) => Math.min(a, b)),
  umax: unsigned(0xb9, (a, b) => Math.max(a, b)),
  iabs: unary("i", 0xa0, "i32", "i32", Math.abs),
  ineg: unary("i", 0xa1, "i32", "i32", (a) => -a),
  ieq: compare("ii", 0x37, "i32", (a, b) => a === b),
  ine: compare("ii", 0x38, "i32", (a, b) => a !== b),
  ilt: compare("ii", 0x39, "i32", (a, b) => a < b),
  igt: compare("ii", 0x3b, "i32", (a, b) => a > b),
  ile: compare("ii", 0x3d, "i32", (a, b) => a <= b),
  ige: compare("ii", 0x3f, "i32", (a, b) => a >= b),
  ult: compare("ii", 0x3a, "u32", (a, b) => a < b),
  ugt: compare("ii", 0x3c, "u32", (a, b) => a > b),
  ule: compare("ii", 0x3e, "u32", (a, b) => a <= b),
  uge: compare("ii", 0x40, "u32", (a, b) => a >= b),
  not: unary("i", 0x4d, "i32", "i32", (a) => ~a),
  and: signed(0x4e, (a, b) => a & b),
  /** The first operand without the second's bits. */
  andNot: signed(0x4f, (a, b) => a & ~b),
  or: signed(0x50, (a, b) => a | b),
  xor: signed(0x51, (a, b) => a ^ b),
  /** All lanes shift by one count, modulo their width. */
  shl: shift(0xab, "i32", (a, count) => a << count),
  sar: shift(0xac, "i32", (a, count) => a >> count),
  shr: shift(0xad, "u32", (a, count) => a >>> count),

  hadd: half(0x8e, "i16", (a, b) => a + b),
  hsub: half(0x91, "i16", (a, b) => a - b),
  hmul: half(0x95, "i16", (a, b) => a * b),
  haddSaturated: half(0x90, "u16", (a, b) => Math.min(a + b, 0xffff)),
  hsubSaturated: half(0x93, "u16", (a, b) => Math.max(a - b, 0)),
  hmulQ15: half(0x82, "i16", (a, b) => Math.min((a * b + 0x4000) >> 15, 0x7fff)),
  hshl: shift(0x8b, "i16", (a, count) => a << count),
  hsar: shift(0x8c, "i16", (a, count) => a >> count),
  hshr: shift(0x8d, "u16", (a, count) => a >>> count),
  /** In each 32-bit lane, the sum of the products of the signed halves. */
  hdot: signed(0xba, (a, b) => (a >> 16) * (b >> 16) + ((a << 16) >> 16) * ((b << 16) >> 16)),

  /** These saturate the signed lanes of both operands into lanes of half the width. */
  narrowU8: narrow(0x66, "i16", "u8", 0, 0xff),
  narrowS16: narrow(0x85, "i32", "u16", -0x8000, 0x7fff),
  narrowU16: narrow(0x86, "i32", "u16", 0, 0xffff),
  widenLowU8: widen(0x89, "u8", "u16", 0),
  widenHighU8: widen(0x8a, "u8", "u16", 8),
  widenLowU16: widen(0xa9, "u16", "u32", 0),
  widenHighU16: widen(0xaa, "u16", "u32", 4),
  /** Picks bytes of the first operand by the bytes of the second; an index past 15 gives 0. */
  pickBytes: op(
    "ii",
    "vec",
    simd(0x0e),
    rearranging("u8", "u8", (read, lane) => (read(16 + lane) < 16 ? read(read(16 + lane)) : 0)),
  ),
  splat: op(
    "s",
    "vec",
    simd(0x11),
    rearranging("i32", "i32", (read) => read(0)),
  ),
  any: reduce(0x53, (x) => (x[0] | x[1] | x[2] | x[3]) !== 0),
  all: reduce(0xa3, (x) => !x.includes(0)),
  /** The lanes' top bits, with lane 0's in bit 0. */
  signs: reduce(0xa4, signBits),
} as const;

/** Operations that the builder reaches through methods of its own. */
export const SPECIAL = {
  sselect: op(
    "sss",
    "int",
    [0x1b],
    scalar("i32", "i32", (a, b, condition) => (condition ? a : b)),
  ),
  sdivu: op(
    "ss",
    "int",
    [0x6e],
    scalar("u32", "i32", (a, b) => a / b),
  ),
  select: op(
    "IIi",
    "vec",
    simd(0x52),
    lanewise("i32", "i32", (a, b, mask) => (a & mask) | (b & ~mask)),
  ),
  keep: op(
    "Ii",
    "vec",
    simd(0x4e),
    lanewise("i32", "i32", (a, mask) => a & mask),
  ),
  drop: op(
    "Ii",
    "vec",
    simd(0x4f),
    lanewise("i32", "i32", (a, mask) => a & ~mask),
  ),
  shuffle: op(
    "II",
    "vec",
    simd(0x0d),
    rearranging("u8", "u8", (read, lane, bytes) => read(bytes[lane])),
  ),
  shuffleBytes: op(
    "ii",
    "vec",
    simd(0x0d),
    rearranging("u8", "u8", (read, lane, bytes) => read(bytes[lane])),
  ),
  lane: op(
    "i",
    "int",
    simd(0x1b),
    rearranging("i32", "i32", (read, _lane, [which]) => read(which)),
  ),
  withLane: op(
    "Is",
    "vec",
    simd(0x1c),
    rearranging("i32", "i32", (read, lane, [which]) => read(lane === which ? 4 : lane)),
  ),
} as const;

const pair = (code: number, meaning: Binary): Operation<"ff", "vec"> =>
  op("ff", "vec", simd(code), lanewise("f64", "f64", meaning));

/** Vectors of two doubles. Their NaNs have any bits, so they must end in `demote`. */
export const PAIRS = {
  promote: op(
    "f",
    "vec",
    simd(0x5f),
    rearranging("f32", "f64", (read, lane) => read(lane)),
  ),
  add: pair(0xf0, (a, b) => a + b),
  multiply: pair(0xf2, (a, b) => a * b),
  demote: op("f", "float", simd(0x5e), ({ f64, f32, i32 }, to, [from]) => () => {
    i32.fill(0, to + 2, to + 4);
    for (let lane = 0; lane < 2; lane++) {
      if (Number.isNaN(f64[from / 2 + lane])) i32[to + lane] = CANONICAL_NAN;
      else f32[to + lane] = f64[from / 2 + lane];
    }
  }),
} as const;

/** These take an address and a constant offset. Narrow loads fill up with zeros. */
export const LOADS = {
  sload: access("s", "int", [0x28], loading(4)),
  sload8: access("s", "int", [0x2d], loading(1)),
  sload16: access("s", "int", [0x2f], loading(2)),
  dload: access("s", "double", [0x2b], loading(8)),
  load: access("s", "vec", simd(0x00), loading(16)),
  load32: access("s", "vec", simd(0x5c), loading(4)),
  load64: access("s", "vec", simd(0x5d), loading(8)),
  /** One word, in every lane. */
  loadSplat: access("s", "vec", simd(0x09), loadingSplat),
} as const;

export const STORES = {
  sstore: access("ss", "none", [0x36], storing(4)),
  sstore8: access("ss", "none", [0x3a], storing(1)),
  sstore16: access("ss", "none", [0x3b], storing(2)),
  dstore: access("sd", "none", [0x39], storing(8)),
  store: access("si", "none", simd(0x0b), storing(16)),
} as const;

export type LaneBytes = 1 | 2 | 4 | 8;

export const LANE_LOADS: Readonly<Record<LaneBytes, Operation>> = {
  1: access("si", "vec", simd(0x54), loading(1)),
  2: access("si", "vec", simd(0x55), loading(2)),
  4: access("si", "vec", simd(0x56), loading(4)),
  8: access("si", "vec", simd(0x57), loading(8)),
};

export const LANE_STORES: Readonly<Record<LaneBytes, Operation>> = {
  1: access("si", "none", simd(0x58), storing(1)),
  2: access("si", "none", simd(0x59), storing(2)),
  4: access("si", "none", simd(0x5a), storing(4)),
  8: access("si", "none", simd(0x5b), storing(8)),
};
