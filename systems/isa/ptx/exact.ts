// Exact arithmetic on floats of any format, rounded once in any direction. The units do this between routines.
import type { Rounding } from "../../shader/math-rounding.ts";

/** `size` × 2^`exponent`. */
export interface Exact {
  readonly negative: boolean;
  readonly size: bigint;
  readonly exponent: number;
  readonly special?: "nan" | "infinity";
}

/** The bits of exponent and of fraction. */
const FORMATS: Readonly<Record<string, readonly [number, number]>> = {
  f64: [11, 52],
  f32: [8, 23],
  tf32: [8, 10],
  f16: [5, 10],
  bf16: [8, 7],
  e5m2: [5, 2],
  e4m3: [4, 3],
};
/** This format has no infinity, and uses its last exponent for numbers too. */
const FINITE = "e4m3";
const SPARE_BITS = 128;

const NAN: Exact = { negative: false, size: 0n, exponent: 0, special: "nan" };
const infinity = (negative: boolean): Exact => ({ negative, size: 1n, exponent: 0, special: "infinity" });
export const integer = (value: bigint): Exact => ({
  negative: value < 0n,
  size: value < 0n ? -value : value,
  exponent: 0,
});
export const negated = (x: Exact): Exact => ({ ...x, negative: !x.negative });
const isZero = (x: Exact): boolean => x.size === 0n && !x.special;
const lengthOf = (size: bigint): number => size.toString(2).length;

export function exactOf(bits: bigint, format: string, flush = false): Exact {
  const [exponentBits, fractionBits] = FORMATS[format];
  const negative = ((bits >> BigInt(exponentBits + fractionBits)) & 1n) === 1n;
  const biased = Number(BigInt.asUintN(exponentBits, bits >> BigInt(fractionBits)));
  const fraction = BigInt.asUintN(fractionBits, bits);
  if (biased === 2 ** exponentBits - 1 && (format !== FINITE || fraction === 7n))
    return fraction ? NAN : infinity(negative);
  const size = biased > 0 ? fraction | (1n << BigInt(fractionBits)) : flush ? 0n : fraction;
  return { negative, size, exponent: Math.max(biased, 1) - (2 ** (exponentBits - 1) - 1) - fractionBits };
}

/** The size in units of 2^`exponent`. */
export function roundedSize(x: Exact, exponent: number, rounding: Rounding | "away"): bigint {
  const dropped = BigInt(exponent - x.exponent);
  if (dropped <= 0n) return x.size << -dropped;
  const kept = x.size >> dropped;
  const [rest, half] = [x.size - (kept << dropped), 1n << (dropped - 1n)];
  const outward = {
    nearest: rest > half || (rest === half && (kept & 1n) === 1n),
    away: rest >= half,
    zero: false,
    up: rest > 0n && !x.negative,
    down: rest > 0n && x.negative,
  }[rounding];
  return outward ? kept + 1n : kept;
}

interface Finish {
  readonly rounding: Rounding | "away";
  readonly flush?: boolean;
  /** What overflows becomes the largest number. */
  readonly finite?: boolean;
}

export function bitsOfExact(x: Exact, format: string, { rounding, flush, finite }: Finish): bigint {
  const [exponentBits, fractionBits] = FORMATS[format];
  const signBit = 1n << BigInt(exponentBits + fractionBits);
  if (x.special === "nan") return format === "f64" ? 0x7ff8n << 48n : signBit - 1n;
  const overflow = format === FINITE ? signBit - 1n : signBit - (1n << BigInt(fractionBits));
  const least = 2 - 2 ** (exponentBits - 1) - fractionBits;
  const exponent = isZero(x) ? least : Math.max(x.exponent + lengthOf(x.size) - 1 - fractionBits, least);
  let bits = x.special
    ? overflow
    : roundedSize(x, exponent, rounding) + (BigInt(exponent - least) << BigInt(fractionBits));
  const inward = !x.special && (rounding === "zero" || rounding === (x.negative ? "up" : "down"));
  if (bits >= overflow) bits = finite || inward ? overflow - 1n : overflow;
  if (flush && bits >> BigInt(fractionBits) === 0n) bits = 0n;
  return x.negative ? bits | signBit : bits;
}

export function add(x: Exact, y: Exact, rounding: Rounding): Exact {
  if (x.special === "nan" || y.special === "nan" || (x.special && y.special && x.negative !== y.negative)) return NAN;
  if (x.special || y.special) return x.special ? x : y;
  const exponent = Math.min(x.exponent, y.exponent);
  const [p, q] = [x, y].map((it) => (it.negative ? -it.size : it.size) << BigInt(it.exponent - exponent));
  if (p + q !== 0n) return { ...integer(p + q), exponent };
  return { negative: x.negative === y.negative ? x.negative : rounding === "down", size: 0n, exponent };
}

export function multiply(x: Exact, y: Exact): Exact {
  const negative = x.negative !== y.negative;
  if (x.special || y.special) return x.size === 0n || y.size === 0n ? NAN : infinity(negative);
  return { negative, size: x.size * y.size, exponent: x.exponent + y.exponent };
}

/** These two give spare bits, the last of which says whether anything remains. */
export function divide(x: Exact, y: Exact): Exact {
  const negative = x.negative !== y.negative;
  if (x.special === "nan" || y.special === "nan" || (x.special && y.special) || (isZero(x) && isZero(y))) return NAN;
  if (x.special || isZero(y)) return infinity(negative);
  if (y.special) return { negative, size: 0n, exponent: 0 };
  const top = x.size << BigInt(SPARE_BITS);
  return {
    negative,
    size: (top / y.size) | BigInt(top % y.size !== 0n),
    exponent: x.exponent - y.exponent - SPARE_BITS,
  };
}

export function root(x: Exact): Exact {
  if (isZero(x) || x.special === "nan") return x;
  if (x.negative || x.special) return x.negative ? NAN : x;
  const spare = SPARE_BITS + (x.exponent & 1);
  const square = x.size << BigInt(spare);
  let size = 1n << BigInt((lengthOf(square) >> 1) + 1);
  while (size * size > square) size = (size + square / size) >> 1n;
  return { negative: false, size: size | BigInt(size * size !== square), exponent: (x.exponent - spare) / 2 };
}

/** Clamps to the range from 0 to 1; NaN becomes 0. */
export function saturated(x: Exact): Exact {
  if (x.negative || x.special === "nan") return integer(0n);
  return x.special || roundedSize(x, 0, "zero") > 0n ? integer(1n) : x;
}
