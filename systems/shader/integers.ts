// Integer arithmetic that takes more than one operation, on 32 and 64 bits.
import type { Builder } from "./builder.ts";
import { selectWide, simdOperation, type Wide, wideOf } from "./doubles.ts";
import { EACH_LANE, fromLanes } from "./idioms.ts";
import type { Int, Vec } from "./ir.ts";
import { constantOf } from "./simplify.ts";

function eachLane(b: Builder, operation: (...lanes: Int[]) => Int, ...operands: Vec[]): Vec {
  const lanes = EACH_LANE.map((lane) => operation(...operands.map((operand) => b.lane(operand, lane))));
  return fromLanes(b, lanes);
}

export type Shift = "shl" | "shr" | "sar";

/** Shifts each lane by its own count, modulo 32. */
export function shift(b: Builder, kind: Shift, x: Vec, count: Vec): Vec {
  const constant = constantOf(count);
  if (constant !== undefined) return b[kind](x, constant & 31);
  return eachLane(b, (value, by) => b[`s${kind}`](value, by), x, count);
}

/** Counts above 31 shift everything out. */
export function shiftClamped(b: Builder, kind: Shift, x: Vec, count: Vec): Vec {
  if (kind === "sar") return shift(b, kind, x, b.umin(count, 31));
  return b.and(shift(b, kind, x, count), b.ult(count, 32));
}

export const leadingZeros = (b: Builder, x: Vec): Vec => eachLane(b, (value) => b.sclz(value), x);
export const countOnes = (b: Builder, x: Vec): Vec => eachLane(b, (value) => b.spopcnt(value), x);

/** The number of the highest set bit, or -1. */
export const topBit = (b: Builder, x: Vec): Vec => b.isub(31, leadingZeros(b, x));
export const lowOnes = (b: Builder, count: Vec): Vec => b.not(shiftClamped(b, "shl", b.ints(-1), count));

export function reverseBits(b: Builder, x: Vec): Vec {
  return [0x55555555, 0x33333333, 0x0f0f0f0f, 0x00ff00ff, 0x0000ffff].reduce(
    (value, mask, step) => b.or(b.shl(b.and(value, mask), 1 << step), b.and(b.shr(value, 1 << step), mask)),
    x,
  );
}

/** The low `bits` bits, widened to 32. */
export function extend(b: Builder, x: Vec, bits: number, signed: boolean): Vec {
  if (bits >= 32) return x;
  return signed ? b.sar(b.shl(x, 32 - bits), 32 - bits) : b.and(x, 2 ** bits - 1);
}

export function extractBits(b: Builder, x: Vec, first: Vec, count: Vec, signed: boolean): Vec {
  const mask = lowOnes(b, count);
  const bits = b.and(shiftClamped(b, signed ? "sar" : "shr", x, first), mask);
  return signed ? b.or(bits, b.andNot(b.ugt(bits, b.shr(mask, 1)), mask)) : bits;
}

export function insertBits(b: Builder, base: Vec, bits: Vec, first: Vec, count: Vec): Vec {
  const mask = shiftClamped(b, "shl", lowOnes(b, count), first);
  return b.or(b.andNot(base, mask), b.and(shiftClamped(b, "shl", bits, first), mask));
}

const products = (code: number, view: "i32" | "u32", first: number) =>
  simdOperation("ii", code, (frame, to, [x, y]) => () => {
    for (const lane of [0, 1]) {
      const [p, q] = [frame[view][x + first + lane], frame[view][y + first + lane]];
      frame.i32[to + 2 * lane] = Math.imul(p, q);
      frame.i32[to + 2 * lane + 1] = Math.floor(((p >>> 16) * q + Math.floor(((p & 0xffff) * q) / 65536)) / 65536);
      if (p < 0) frame.i32[to + 2 * lane + 1] -= q;
    }
  });
const SIGNED_PRODUCTS = [products(0xdc, "i32", 0), products(0xdd, "i32", 2)];
const UNSIGNED_PRODUCTS = [products(0xde, "u32", 0), products(0xdf, "u32", 2)];

export function multiplyWide(b: Builder, x: Vec, y: Vec, signed: boolean): Wide {
  const halves = (signed ? SIGNED_PRODUCTS : UNSIGNED_PRODUCTS).map((half) => half(b, x, y));
  return wideOf(b, halves);
}

export const widenInteger = (b: Builder, x: Vec, signed: boolean): Wide => [x, signed ? b.sar(x, 31) : b.ints(0)];

export function add64(b: Builder, x: Wide, y: Wide): Wide {
  const low = b.iadd(x[0], y[0]);
  return [low, b.isub(b.iadd(x[1], y[1]), b.ult(low, y[0]))];
}

export function subtract64(b: Builder, x: Wide, y: Wide): Wide {
  return [b.isub(x[0], y[0]), b.iadd(b.isub(x[1], y[1]), b.ult(x[0], y[0]))];
}

export const negate64 = (b: Builder, x: Wide): Wide => subtract64(b, [b.ints(0), b.ints(0)], x);
export const abs64 = (b: Builder, x: Wide): Wide => selectWide(b, b.ilt(x[1], 0), negate64(b, x), x);

export function multiply64(b: Builder, x: Wide, y: Wide): Wide {
  const [low, high] = multiplyWide(b, x[0], y[0], false);
  return [low, b.iadd(high, b.iadd(b.imul(x[0], y[1]), b.imul(x[1], y[0])))];
}

export function multiplyHigh64(b: Builder, x: Wide, y: Wide, signed: boolean): Wide {
  const [low, left, right, high] = x.flatMap((p) => y.map((q) => multiplyWide(b, p, q, false)));
  const word = (value: Vec): Wide => [value, b.ints(0)];
  const first = add64(b, left, word(low[1]));
  const second = add64(b, right, word(first[0]));
  const product = add64(b, add64(b, high, word(first[1])), word(second[1]));
  const ifNegative = (test: Wide, value: Wide): Wide => selectWide(b, b.ilt(test[1], 0), value, word(b.ints(0)));
  return signed ? subtract64(b, subtract64(b, product, ifNegative(x, y)), ifNegative(y, x)) : product;
}

export const equal64 = (b: Builder, x: Wide, y: Wide): Vec => b.and(b.ieq(x[0], y[0]), b.ieq(x[1], y[1]));

export function less64(b: Builder, x: Wide, y: Wide, signed: boolean): Vec {
  return b.select(b.ieq(x[1], y[1]), b.ult(x[0], y[0]), b[signed ? "ilt" : "ult"](x[1], y[1]));
}

/** Counts above 63 shift everything out. */
export function shift64(b: Builder, kind: Shift, [low, high]: Wide, count: Vec): Wide {
  const by = (how: Shift, value: Vec, amount: Vec): Vec => shiftClamped(b, how, value, amount);
  const [near, rest, beyond] = [b.ult(count, 32), b.isub(32, count), b.isub(count, 32)];
  if (kind === "shl") {
    const spanning = b.or(by("shl", high, count), by("shr", low, rest));
    return [by("shl", low, count), b.select(near, spanning, by("shl", low, beyond))];
  }
  const spanning = b.or(by("shr", low, count), by("shl", high, rest));
  return [b.select(near, spanning, by(kind, high, beyond)), by(kind, high, count)];
}
