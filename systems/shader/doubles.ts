// Arithmetic on 64-bit floats. Four lanes of them are a vector of low words and a vector of high words.
import type { Builder } from "./builder.ts";
import { type Evaluator, lanewise } from "./evaluators.ts";
import { choose } from "./idioms.ts";
import { CANONICAL_NAN, type Vec } from "./ir.ts";
import { SMALLEST_NORMAL } from "./math.ts";
import type { Operation, Result } from "./operations.ts";

export type Wide = readonly [low: Vec, high: Vec];

/** Defines a SIMD operation by its number in WebAssembly. */
export function simdOperation(operands: string, code: number, evaluate: Evaluator, result: Result = "vec") {
  const bytes = code < 0x80 ? [0xfd, code] : [0xfd, code | 0x80, code >> 7];
  const operation: Operation = { operands, result, code: bytes, evaluate, memory: false };
  return (b: Builder, ...args: Vec[]): Vec => b.apply(operation, args) as Vec;
}

const arithmetic = (operands: string, code: number, meaning: (x: number, y: number) => number) =>
  simdOperation(operands, code, lanewise("f64", "f64", meaning));

const comparison = (code: number, holds: (x: number, y: number) => boolean) =>
  simdOperation(
    "ii",
    code,
    ({ f64, i32 }, to, [x, y]) =>
      () => {
        for (const lane of [0, 1])
          i32.fill(holds(f64[x / 2 + lane], f64[y / 2 + lane]) ? -1 : 0, to + 2 * lane, to + 2 * lane + 2);
      },
    "mask",
  );

const widening = (operand: string, code: number, view: "f32" | "i32" | "u32") =>
  simdOperation(operand, code, (frame, to, [from]) => () => {
    for (const lane of [0, 1]) frame.f64[to / 2 + lane] = frame[view][from + lane];
  });

const narrowing = (code: number, view: "i32" | "u32", least: number, most: number) =>
  simdOperation("i", code, (frame, to, [from]) => () => {
    for (const lane of [0, 1]) frame[view][to + lane] = Math.min(Math.max(frame.f64[from / 2 + lane], least), most);
    frame.i32.fill(0, to + 2, to + 4);
  });

function toEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** Operations on a vector that holds two doubles. */
export const Pair = {
  add: arithmetic("ii", 0xf0, (x, y) => x + y),
  sub: arithmetic("ii", 0xf1, (x, y) => x - y),
  mul: arithmetic("ii", 0xf2, (x, y) => x * y),
  div: arithmetic("ii", 0xf3, (x, y) => x / y),
  sqrt: arithmetic("i", 0xef, Math.sqrt),
  up: arithmetic("i", 0x74, Math.ceil),
  down: arithmetic("i", 0x75, Math.floor),
  zero: arithmetic("i", 0x7a, Math.trunc),
  nearest: arithmetic("i", 0x94, toEven),
  eq: comparison(0x47, (x, y) => x === y),
  lt: comparison(0x49, (x, y) => x < y),
  le: comparison(0x4b, (x, y) => x <= y),
};

const FROM = { f32: widening("f", 0x5f, "f32"), s32: widening("i", 0xfe, "i32"), u32: widening("i", 0xff, "u32") };
const TO = {
  f32: simdOperation(
    "i",
    0x5e,
    ({ f64, f32, i32 }, to, [from]) =>
      () => {
        i32.fill(0, to, to + 4);
        for (const lane of [0, 1]) {
          if (Number.isNaN(f64[from / 2 + lane])) i32[to + lane] = CANONICAL_NAN;
          else f32[to + lane] = f64[from / 2 + lane];
        }
      },
    "float",
  ),
  s32: narrowing(0xfc, "i32", -(2 ** 31), 2 ** 31 - 1),
  u32: narrowing(0xfd, "u32", 0, 2 ** 32 - 1),
};
export type Narrow = keyof typeof FROM;

const SIGN = 1 << 31;
const NAN_HIGH = 0x7ff80000;
const INFINITY_HIGH = 0x7ff00000;

function doubleWords(value: number): number[] {
  return [...new Int32Array(Float64Array.of(value).buffer)];
}

export function doubleOf(b: Builder, value: number): Wide {
  const [low, high] = doubleWords(value);
  return [b.ints(low), b.ints(high)];
}

export function pairOf(b: Builder, value: number): Vec {
  const [low, high] = doubleWords(value);
  return b.ints(low, high, low, high);
}

const pairsOf = (b: Builder, [low, high]: Wide): Vec[] => [
  b.shuffle(low, high, [0, 4, 1, 5]),
  b.shuffle(low, high, [2, 6, 3, 7]),
];

export const wideOf = (b: Builder, [first, second]: readonly Vec[]): Wide => [
  b.shuffle(first, second, [0, 2, 4, 6]),
  b.shuffle(first, second, [1, 3, 5, 7]),
];

export const selectWide = (b: Builder, mask: Vec, x: Wide, y: Wide): Wide => [
  b.select(mask, x[0], y[0]),
  b.select(mask, x[1], y[1]),
];

/** The engines differ in the bits of a new NaN, so they are fixed here. */
function settled(b: Builder, pairs: readonly Vec[]): Wide {
  const fixed = pairs.map((pair) => b.select(Pair.eq(b, pair, pair), pair, b.ints(0, NAN_HIGH, 0, NAN_HIGH)));
  return wideOf(b, fixed);
}

type OnPairs = (b: Builder, ...pairs: Vec[]) => Vec;

function byHalves(b: Builder, operands: readonly (readonly Vec[])[], operation: OnPairs): Vec[] {
  return [0, 1].map((half) => operation(b, ...operands.map((pairs) => pairs[half])));
}

export function onDoubles(b: Builder, operation: OnPairs, ...operands: Wide[]): Wide {
  const pairs = operands.map((operand) => pairsOf(b, operand));
  return settled(b, byHalves(b, pairs, operation));
}

export function testDoubles(b: Builder, test: OnPairs, x: Wide, y: Wide): Vec {
  return wideOf(b, byHalves(b, [pairsOf(b, x), pairsOf(b, y)], test))[0];
}

const widen = (b: Builder, from: Narrow, x: Vec): Vec[] =>
  [x, b.shuffle(x, x, [2, 3, 2, 3])].map((half) => FROM[from](b, half));

function narrow(b: Builder, to: Narrow, [first, second]: readonly Vec[]): Vec {
  return b.shuffle(TO[to](b, first), TO[to](b, second), [0, 1, 4, 5]);
}

export const toDouble = (b: Builder, from: Narrow, x: Vec): Wide => settled(b, widen(b, from, x));

/** Conversions to integers round toward zero, saturate, and turn NaN into 0. */
export const fromDouble = (b: Builder, to: Narrow, x: Wide): Vec => narrow(b, to, pairsOf(b, x));

/** The quotient of 32-bit integers, which doubles give exactly. A divisor of 0 gives all ones. */
export function divide(b: Builder, type: "s32" | "u32", x: Vec, y: Vec): Vec {
  const quotient = narrow(b, type, byHalves(b, [widen(b, type, x), widen(b, type, y)], Pair.div));
  return b.or(type === "s32" ? b.select(b.ieq(y, -1), b.ineg(x), quotient) : quotient, b.ieq(y, 0));
}

export function remainder(b: Builder, type: "s32" | "u32", x: Vec, y: Vec): Vec {
  return b.or(b.isub(x, b.imul(divide(b, type, x, y), y)), b.ieq(y, 0));
}

export const negateDouble = (b: Builder, [low, high]: Wide): Wide => [low, b.xor(high, SIGN)];
export const absDouble = (b: Builder, [low, high]: Wide): Wide => [low, b.and(high, ~SIGN)];
const isNanDouble = (b: Builder, x: Wide): Vec => b.not(testDoubles(b, Pair.eq, x, x));

/** The smaller or the larger. A NaN gives way to the other, and minus zero counts as below zero. */
export function extremeDouble(b: Builder, largest: boolean, x: Wide, y: Wide): Wide {
  const [first, second] = largest ? [y, x] : [x, y];
  const tie = b.and(testDoubles(b, Pair.eq, x, y), b.ilt(first[1], 0));
  return selectWide(b, b.or(b.or(testDoubles(b, Pair.lt, first, second), tie), isNanDouble(b, y)), x, y);
}

/** A sum, and what its rounding lost. */
function twoSum(b: Builder, x: Vec, y: Vec): [Vec, Vec] {
  const sum = Pair.add(b, x, y);
  const part = Pair.sub(b, sum, x);
  return [sum, Pair.add(b, Pair.sub(b, x, Pair.sub(b, sum, part)), Pair.sub(b, y, part))];
}

/** A sum whose last bit is set if it is inexact, so that it can be rounded again without harm. */
function addToOdd(b: Builder, x: Vec, y: Vec): Vec {
  const [sum, lost] = twoSum(b, x, y);
  const inexact = Pair.lt(b, b.ints(0), b.and(lost, b.ints(-1, ~SIGN, -1, ~SIGN)));
  const signs = b.sar(b.xor(sum, lost), 31);
  const tooLarge = b.and(inexact, b.shuffle(signs, signs, [1, 1, 3, 3]));
  const borrows = b.shuffle(b.ints(-1), b.ieq(sum, 0), [0, 4, 0, 6]);
  return b.or(b.iadd(sum, b.and(tooLarge, borrows)), b.and(inexact, b.ints(1, 0, 1, 0)));
}

/** Half of a float's last bit, in the low word of a double. */
const HALF_OF_LAST_BIT = 1 << 28;

/** `x * y + z` on floats, rounded once. */
export function fusedMultiplyAdd(b: Builder, x: Vec, y: Vec, z: Vec): Vec {
  const terms = [byHalves(b, [widen(b, "f32", x), widen(b, "f32", y)], Pair.mul), widen(b, "f32", z)];
  const sums = byHalves(b, terms, Pair.add);
  const result = narrow(b, "f32", sums);
  // Rounding twice matters only halfway between two floats.
  const halfway = b.ieq(b.and(wideOf(b, sums)[0], 2 * HALF_OF_LAST_BIT - 1), HALF_OF_LAST_BIT);
  const doubtful = b.any(b.or(halfway, b.fle(b.fabs(result), SMALLEST_NORMAL)));
  return choose(b, doubtful, () => [narrow(b, "f32", byHalves(b, terms, addToOdd))], [result])[0];
}

const SPLITTER = 2 ** 27 + 1;
const SMALLEST_NORMAL_DOUBLE = 2 ** -1022;

/** Rounds once (Boldo and Melquiond's method), with factors below 2^996 and a finite product above 2^-968. */
export function fusedDouble(b: Builder, x: Wide, y: Wide, z: Wide): Wide {
  const { add, sub, mul } = Pair;
  const split = (value: Vec): Vec[] => {
    const scaled = mul(b, value, pairOf(b, SPLITTER));
    const high = sub(b, scaled, sub(b, scaled, value));
    return [high, sub(b, value, high)];
  };
  const exact: OnPairs = (_b, p, q, r) => {
    const product = mul(b, p, q);
    const parts = split(p).flatMap((left) => split(q).map((right) => mul(b, left, right)));
    const lost = parts.slice(1).reduce((sum, part) => add(b, sum, part), sub(b, parts[0], product));
    const [high, low] = twoSum(b, r, product);
    const sizeOf = (value: Vec): Vec => b.and(value, b.ints(-1, ~SIGN, -1, ~SIGN));
    const tail = addToOdd(b, low, b.and(lost, Pair.le(b, pairOf(b, SMALLEST_NORMAL_DOUBLE), sizeOf(product))));
    // A part that overflows leaves a tail that is infinite or NaN.
    const counts = b.and(Pair.lt(b, b.ints(0), sizeOf(tail)), Pair.lt(b, sizeOf(tail), pairOf(b, Infinity)));
    return b.select(counts, add(b, high, tail), high);
  };
  return onDoubles(b, exact, x, y, z);
}

/** `x` times 2 to the power of an integer, in three steps so that no factor leaves the range. */
export function scaleDouble(b: Builder, x: Wide, exponent: Vec): Wide {
  const whole = b.imin(b.imax(exponent, -2200), 2200);
  const third = b.sar(b.imul(whole, 21845), 16);
  return [third, third, b.isub(whole, b.shl(third, 1))].reduce(
    (value: Wide, part) => onDoubles(b, Pair.mul, value, [b.ints(0), b.shl(b.iadd(part, 1023), 20)]),
    x,
  );
}

/** A fraction from 0.5 to 1 and an exponent. Denormals count as zero; infinity and NaN give NaN and -1. */
export function splitDouble(b: Builder, [low, high]: Wide): [Wide, Vec] {
  const exponent = b.and(high, INFINITY_HIGH);
  const [zero, special] = [b.ieq(exponent, 0), b.ieq(exponent, INFINITY_HIGH)];
  const usual: Wide = [low, b.or(b.andNot(high, INFINITY_HIGH), 1022 << 20)];
  const fraction = selectWide(b, zero, [b.ints(0), b.and(high, SIGN)], usual);
  const power = b.or(b.andNot(b.isub(b.shr(exponent, 20), 1022), zero), special);
  return [selectWide(b, special, [b.ints(0), b.ints(NAN_HIGH)], fraction), power];
}
