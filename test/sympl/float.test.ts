import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Exception, Rounding } from "../../components/sympl/core.ts";
import { compute } from "../../systems/sympl/float.ts";
import { bits } from "./rig.ts";

const { INVALID, DIVBY0, OVERFLOW, UNDERFLOW, INEXACT } = Exception;
const { NEAREST, UP, DOWN, ZERO } = Rounding;
const INFINITY = 0x7f800000;
const SIGN = 0x80000000;

/** A float in units of 2^-149. Infinity's bits give 2^128. */
function exact(word) {
  const [exponent, fraction] = [(word >>> 23) & 0xff, BigInt(word & 0x7fffff)];
  const size = exponent ? (fraction + 0x800000n) << BigInt(exponent - 1) : fraction;
  return word >>> 31 ? -size : size;
}

/** Rounds by bisection. `beyond(size)` has the sign of the true size less `size`, which is in half units. */
function reference(negative, beyond, rounding) {
  let [low, high] = [0, INFINITY];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (beyond(2n * exact(middle)) >= 0n) low = middle;
    else high = middle;
  }
  const isExact = beyond(2n * exact(low)) === 0n;
  const half = beyond(exact(low) + exact(high));
  const outward =
    rounding === NEAREST ? half > 0n || (half === 0n && low % 2 === 1) : rounding === (negative ? DOWN : UP);
  const size = isExact || !outward ? low : high;
  const overflows = size === INFINITY || beyond(2n * exact(INFINITY)) >= 0n;
  return {
    bits: size + (negative ? SIGN : 0),
    exceptions: isExact ? 0 : INEXACT | (overflows ? OVERFLOW : size < 0x800000 ? UNDERFLOW : 0),
  };
}

const ONE = 1n << 149n;
const abs = (value) => (value < 0n ? -value : value);
const FRACTIONS = {
  FADD: (x, y) => [x + y, 1n],
  FSUB: (x, y) => [x - y, 1n],
  FMUL: (x, y) => [x * y, ONE],
  FDIV: (x, y) => [x * ONE, y],
  FMA: (x, y, z) => [x * y + z * ONE, ONE],
};
const float = fc
  .tuple(fc.boolean(), fc.oneof(fc.nat(254), fc.integer({ min: 110, max: 140 })), fc.nat(0x7fffff))
  .map(([negative, exponent, fraction]) => (negative ? SIGN : 0) + exponent * 2 ** 23 + fraction)
  .filter((word) => word % SIGN !== 0);
const options = { seed: 8, numRuns: 600 };

test.each(Object.keys(FRACTIONS))("%s rounds as exact arithmetic does, in all four modes", async (name) => {
  const property = fc.property(fc.tuple(float, float, float), fc.nat(3), (operands, rounding) => {
    const [above, below] = FRACTIONS[name](...operands.map(exact));
    fc.pre(above !== 0n);
    const wanted = reference(above * below < 0n, (size) => 2n * abs(above) - size * abs(below), rounding);
    expect(compute(name, operands, rounding)).toEqual(wanted);
  });
  await fc.assert(property, options);
});

test("SQRT and ITOF do too", async () => {
  const property = fc.property(float, fc.nat(3), (word, rounding) => {
    const root = reference(false, (size) => 4n * exact(word % SIGN) * ONE - size * size, rounding);
    expect(compute("SQRT", [word % SIGN], rounding)).toEqual(root);
    expect(compute("ITOF", [word], rounding)).toEqual(
      reference(false, (size) => 2n * BigInt(word) * ONE - size, rounding),
    );
  });
  await fc.assert(property, options);
});

test.each([
  ["FSUB", [1, 1], NEAREST, 0, 0],
  ["FSUB", [1, 1], DOWN, SIGN, 0],
  ["FADD", [0, 0], DOWN, 0, 0],
  ["FADD", [Infinity, 1], ZERO, INFINITY, 0],
  ["FADD", [1, -(2 ** -100)], ZERO, bits(1) - 1, INEXACT],
  ["FMUL", [3e38, 2], ZERO, INFINITY - 1, OVERFLOW | INEXACT],
  ["FMUL", [2 ** -140, 0.5], NEAREST, 0x100, 0],
  ["FDIV", [-1, 0], NEAREST, bits(-Infinity), DIVBY0],
  ["FDIV", [Infinity, 0], NEAREST, INFINITY, 0],
  ["SQRT", [-0], NEAREST, SIGN, 0],
  ["LOG", [0], NEAREST, bits(-Infinity), DIVBY0],
  ["LOG", [1], UP, 0, 0],
  ["LOG", [2], NEAREST, bits(Math.LN2), INEXACT],
  ["EXP", [1], NEAREST, bits(Math.E), INEXACT],
  ["EXP", [0], UP, bits(1), 0],
  ["EXP", [1e-30], UP, bits(1) + 1, INEXACT],
  ["EXP", [1e9], NEAREST, INFINITY, OVERFLOW | INEXACT],
  ["EXP", [-1e9], UP, 1, UNDERFLOW | INEXACT],
  ["FTOI", [2.5], NEAREST, 2, INEXACT],
  ["FTOI", [3.5], NEAREST, 4, INEXACT],
  ["FTOI", [2.1], UP, 3, INEXACT],
  ["FTOI", [-0.5], ZERO, 0, INEXACT],
  ["FTOI", [2 ** 31], DOWN, SIGN, 0],
])("%s of %j in mode %i", (name, operands, rounding, wanted, exceptions) => {
  expect(compute(name, operands.map(bits), rounding)).toEqual({ bits: wanted, exceptions });
});

test.each([
  ["FMUL", [0, Infinity], 1],
  ["FMA", [Infinity, 0, 1], 2],
  ["FMA", [Infinity, 1, -Infinity], 3],
  ["FSUB", [Infinity, Infinity], 3],
  ["FDIV", [0, 0], 4],
  ["SQRT", [-1], 6],
  ["FTOI", [2 ** 32], 7],
  ["FTOI", [-1], 7],
])("%s of %j is invalid, with the code %i of the manual's table 6-1", (name, operands, code) => {
  expect(compute(name, operands.map(bits), NEAREST)).toEqual({ bits: 0x7fc00000 + (code << 13), exceptions: INVALID });
});

test("a signalling NaN is invalid, and a quiet one passes through", () => {
  expect(compute("FADD", [0, 0x7f800001], NEAREST)).toEqual({ bits: 0x7fc00000, exceptions: INVALID });
  expect(compute("FADD", [0, 0x7fc01234], NEAREST)).toEqual({ bits: 0x7fc01234, exceptions: 0 });
});
