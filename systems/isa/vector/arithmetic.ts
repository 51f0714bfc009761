// Arithmetic that several of the shader languages define alike.
import type { Builder } from "../../shader/builder.ts";
import { fclamp, fmad, legacyMultiply } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { exp2, log2 } from "../../shader/math.ts";

export type Lanewise = (b: Builder, x: Vec, y: Vec, z: Vec, w: Vec) => Vec;
export type Vector = readonly Vec[];

export const all = (value: Vec): Vec[] => [value, value, value, value];
export const oneIf = (b: Builder, mask: Vec): Vec => b.and(mask, b.floats(1));
export const fraction = (b: Builder, x: Vec): Vec => b.fsub(x, b.ffloor(x));
export const reciprocalRoot = (b: Builder, x: Vec): Vec => b.fdiv(1, b.fsqrt(x));
export const sign = (b: Builder, x: Vec): Vec => b.fsub(oneIf(b, b.fgt(x, 0)), oneIf(b, b.flt(x, 0)));
export const mix = (b: Builder, part: Vec, x: Vec, y: Vec): Vec => fmad(b, part, b.fsub(x, y), y);

/** These two let a NaN give way to the other operand, and put minus zero below zero. */
export function minimum(b: Builder, x: Vec, y: Vec): Vec {
  return b.select(b.feq(x, y), b.or(x, y), b.select(b.fne(x, x), y, b.fmin(x, y)));
}

export function maximum(b: Builder, x: Vec, y: Vec): Vec {
  return b.select(b.feq(x, y), b.and(x, y), b.select(b.fne(x, x), y, b.fmax(x, y)));
}

export type Multiply = (b: Builder, x: Vec, y: Vec) => Vec;
export const ieeeMultiply: Multiply = (b, x, y) => b.fmul(x, y);

export function dot(b: Builder, x: Vector, y: Vector, count: number, multiply = ieeeMultiply): Vec {
  const products = x.slice(0, count).map((value, c) => multiply(b, value, y[c]));
  return products.reduce((sum, product) => b.fadd(sum, product));
}

export function cross(b: Builder, x: Vector, y: Vector): Vec[] {
  return [1, 2, 0].map((c) => b.fsub(b.fmul(x[c], y[(c + 1) % 3]), b.fmul(x[(c + 1) % 3], y[c])));
}

export const power = (b: Builder, x: Vec, y: Vec): Vec => exp2(b, legacyMultiply(b, log2(b, x), y));

export function lighting(b: Builder, [x, y, , w]: Vector): Vec[] {
  const specular = power(b, b.fmax(0, y), fclamp(b, w, -128, 128));
  return [b.floats(1), b.fmax(0, x), b.select(b.fgt(x, 0), specular, 0), b.floats(1)];
}

export const distanceVector = (b: Builder, x: Vector, y: Vector): Vec[] => [
  b.floats(1),
  b.fmul(x[1], y[1]),
  x[2],
  y[3],
];

export function exponentParts(b: Builder, x: Vec): Vec[] {
  return [exp2(b, b.ffloor(x)), fraction(b, x), exp2(b, x), b.floats(1)];
}

export function logarithmParts(b: Builder, x: Vec): Vec[] {
  const size = b.fabs(x);
  const exponent = b.select(b.feq(x, 0), b.floats(-Infinity), b.itof(b.isub(b.shr(size, 23), 127)));
  return [exponent, b.or(b.and(size, 0x7fffff), b.floats(1)), log2(b, size), b.floats(1)];
}

/** Halves the angle twice, and then sums the series. */
export function arctangent(b: Builder, x: Vec): Vec {
  const halve = (t: Vec): Vec => b.fdiv(t, b.fadd(1, b.fsqrt(fmad(b, t, t, 1))));
  const small = halve(halve(b.fmin(b.fmax(x, -1e18), 1e18)));
  const square = b.fmul(small, small);
  const series = [15, 13, 11, 9, 7, 5, 3, 1].reduce((sum, odd) => b.fsub(1 / odd, b.fmul(sum, square)), b.floats(0));
  return b.fmul(b.fmul(small, series), 4);
}

export function arcsine(b: Builder, x: Vec): Vec {
  return arctangent(b, b.fdiv(x, b.fsqrt(b.fmul(b.fsub(1, x), b.fadd(1, x)))));
}
