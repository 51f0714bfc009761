// Transcendental functions of four floats, as inline polynomials. The coefficients are minimax fits.
import type { Builder } from "./builder.ts";
import { fmad } from "./idioms.ts";
import type { Vec } from "./ir.ts";

export const MANTISSA_BITS = 23;
export const EXPONENT_BIAS = 127;
export const SMALLEST_NORMAL = 2 ** -126;
const ONE_BITS = EXPONENT_BIAS << MANTISSA_BITS;
/** Added to a small float, this leaves the nearest integer in the low bits. */
const ROUNDER = 1.5 * 2 ** MANTISSA_BITS;

/** The constant term comes first. */
function polynomial(b: Builder, x: Vec, coefficients: readonly number[]): Vec {
  const [highest, ...others] = coefficients.toReversed();
  return others.reduce((sum, coefficient) => fmad(b, sum, x, coefficient), b.floats(highest));
}

/** Unlike `fclamp`, this keeps NaN. */
const within = (b: Builder, x: Vec, least: number, most: number): Vec => b.fmin(b.fmax(x, least), most);

const EXP2_OF_FRACTION = [1, 0.693151295, 0.240164444, 0.0557999313, 0.00901700556, 0.00186714192];

/** Off by at most 2^-22 of the result, and exact for integers. It gives no denormals. */
export function exp2(b: Builder, x: Vec): Vec {
  const bounded = within(b, x, -EXPONENT_BIAS, EXPONENT_BIAS + 1);
  const whole = b.ffloor(bounded);
  const scale = b.shl(b.finite(b.fadd(whole, ROUNDER + EXPONENT_BIAS)), MANTISSA_BITS);
  return b.fmul(polynomial(b, b.fsub(bounded, whole), EXP2_OF_FRACTION), scale);
}

/** log2((1 + t) / (1 - t)) / t, in t². */
const LOG2_OF_RATIO = [2.88539124, 0.961470544, 0.598982096];
const HALF_ROOT_OF_TWO_BITS = 0x3f3504f3;

/** Off by at most 2^-23 plus the rounding of the result, and exact for powers of two. Denormals count as 0. */
export function log2(b: Builder, x: Vec): Vec {
  const bits = b.finite(x);
  const exponent = b.sar(b.isub(bits, HALF_ROOT_OF_TWO_BITS), MANTISSA_BITS);
  const nearOne = b.isub(bits, b.shl(exponent, MANTISSA_BITS));
  const ratio = b.fdiv(b.fsub(nearOne, 1), b.fadd(nearOne, 1));
  const usual = fmad(b, polynomial(b, b.fmul(ratio, ratio), LOG2_OF_RATIO), ratio, b.itof(exponent));
  // For infinity, NaN and negative numbers, the root is the logarithm.
  const special = b.select(b.flt(b.fabs(x), SMALLEST_NORMAL), b.floats(-Infinity), b.fsqrt(x));
  return b.select(b.and(b.fge(x, SMALLEST_NORMAL), b.flt(x, Infinity)), usual, special);
}

/** (sin x - x) / x³, in x². */
const SINE_TAIL = [-0.166666597, 0.00833306648, -0.000198096008, 2.60577735e-6];
/** So few bits that its multiples are exact. */
const COARSE_PI = 3.140625;

/** sin(x + shift × π). */
function shiftedSine(b: Builder, x: Vec, shift: number): Vec {
  const halfTurns = b.fmul(x, 1 / Math.PI);
  const rounded = b.fadd(shift === 0 ? halfTurns : b.fadd(halfTurns, shift), ROUNDER);
  const whole = b.fsub(rounded, ROUNDER);
  const multiple = shift === 0 ? whole : b.fsub(whole, shift);
  const rest = fmad(b, multiple, COARSE_PI - Math.PI, fmad(b, multiple, -COARSE_PI, x));
  // The bound matters only for angles too large to reduce.
  const angle = b.fmul(within(b, rest, -2, 2), b.or(b.shl(b.finite(rounded), 31), ONE_BITS));
  const square = b.fmul(angle, angle);
  return within(b, fmad(b, b.fmul(angle, square), polynomial(b, square, SINE_TAIL), angle), -1, 1);
}

/** These two are off by at most 2^-22 for angles up to 1000, and never leave -1 to 1. */
export function sine(b: Builder, x: Vec): Vec {
  return shiftedSine(b, x, 0);
}

export function cosine(b: Builder, x: Vec): Vec {
  return shiftedSine(b, x, 0.5);
}
