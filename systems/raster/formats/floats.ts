// Floats of 16, 11 and 10 bits. All have five bits of exponent, and only the first has a sign.
import { type Builder, floatBits } from "../../shader/builder.ts";
import type { Vec } from "../../shader/ir.ts";

const EXPONENT_BITS = 5;
const TOP_EXPONENT = 31;
export const SMALL_FLOAT_BIAS = 15;
const HALF_BITS = 16;
const HALF_SIGN = 0x8000;

const MANTISSA_BITS = 23;
const BIAS = 127;
const INFINITY = 0x7f800000;
const MAGNITUDE = 0x7fffffff;
const REBIAS = (BIAS - SMALL_FLOAT_BIAS) << MANTISSA_BITS;

const mantissaOf = (bits: number): number => bits - EXPONENT_BITS - Number(bits === HALF_BITS);

/** 2 to the power of integers from -126 to 127. */
export function powerOfTwo(b: Builder, exponent: Vec): Vec {
  return b.shl(b.iadd(exponent, BIAS), MANTISSA_BITS);
}

export function decodeSmallFloat(b: Builder, field: Vec, bits: number): Vec {
  const mantissa = mantissaOf(bits);
  const magnitude = bits === HALF_BITS ? b.and(field, HALF_SIGN - 1) : field;
  const normal = b.iadd(b.shl(magnitude, MANTISSA_BITS - mantissa), REBIAS);
  const special = b.and(b.igt(magnitude, (TOP_EXPONENT << mantissa) - 1), INFINITY);
  const denormal = b.finite(b.fmul(b.itof(magnitude), 2 ** (1 - SMALL_FLOAT_BIAS - mantissa)));
  const value = b.select(b.ilt(magnitude, 1 << mantissa), denormal, b.or(normal, special));
  return bits === HALF_BITS ? b.or(value, b.shl(b.and(field, HALF_SIGN), HALF_BITS)) : value;
}

/** Rounds to nearest even. A half overflows to infinity; the unsigned floats stop at their largest value, and at 0. */
export function encodeSmallFloat(b: Builder, value: Vec, bits: number): Vec {
  const mantissa = mantissaOf(bits);
  const dropped = MANTISSA_BITS - mantissa;
  const infinity = TOP_EXPONENT << mantissa;
  const magnitude = b.and(value, MAGNITUDE);
  const odd = b.and(b.shr(magnitude, dropped), 1);
  const rounded = b.shr(b.iadd(b.iadd(magnitude, (1 << (dropped - 1)) - 1 - REBIAS), odd), dropped);
  const largest = bits === HALF_BITS ? infinity : b.select(b.ieq(magnitude, INFINITY), infinity, infinity - 1);
  // In a sum with this, the last bit is worth the smallest denormal.
  const aligner = 2 ** (1 - SMALL_FLOAT_BIAS + dropped);
  const denormal = b.isub(b.finite(b.fadd(magnitude, aligner)), floatBits(aligner));
  const isDenormal = b.ilt(magnitude, floatBits(2 ** (1 - SMALL_FLOAT_BIAS)));
  const unsigned = b.select(isDenormal, denormal, b.imin(rounded, largest));
  const number =
    bits === HALF_BITS
      ? b.or(unsigned, b.and(b.shr(value, HALF_BITS), HALF_SIGN))
      : b.andNot(unsigned, b.sar(value, 31));
  return b.select(b.igt(magnitude, INFINITY), infinity | ((1 << mantissa) - 1), number);
}
