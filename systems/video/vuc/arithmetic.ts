// The vµc's operations on numbers. Sources are unsigned 16-bit numbers, and results are cut to size by their user.
import { signExtend } from "../../isa/video/syntax.ts";

/** The predicate output is the result's lowest bit, unless another is given. */
export type Outcome = readonly [result: number, predicate?: boolean];

const signed = (value: number): number => signExtend(value, 16);
const bitAt = (value: number, bit: number): boolean => ((value >> bit) & 1) === 1;
const test = (holds: boolean): Outcome => [0, holds];
const shiftedOut = (value: number, count: number): boolean => count > 0 && bitAt(value, count - 1);

export const OPERATIONS: Readonly<Record<string, (a: number, b: number) => Outcome>> = {
  mov: (_, b) => [b],
  add: (a, b) => [a + b],
  sub: (a, b) => [a - b],
  subr: (a, b) => [b - a],
  avgs: (a, b) => [(signed(a) + signed(b) + 1) >> 1],
  avgu: (a, b) => [(a + b + 1) >> 1],
  // The manual's pseudocode swaps these two, against their names and its own text.
  setgt: (a, b) => test(signed(a) > signed(b)),
  setlt: (a, b) => test(signed(a) < signed(b)),
  seteq: (a, b) => test(a === b),
  setlep: (a, b) => test(signed(a) >= 0 && signed(a) <= signed(b)),
  setzero: (a, b) => test((a | b) === 0),
  clamplep: (a, b) => (signed(a) > signed(b) ? [b, true] : [Math.max(signed(a), 0), signed(a) < 0]),
  clamps(a, b) {
    const limit = 1 << (b & 15);
    const result = Math.min(Math.max(signed(a), -limit), limit - 1);
    return [result, result !== signed(a)];
  },
  sext: (a, b) => [signExtend(a, (b & 15) + 1), bitAt(a, b & 15)],
  div2s: (a) => [Math.trunc(signed(a) / 2), signed(a) < -1],
  bset: (a, b) => [a | (1 << (b & 15))],
  bclr: (a, b) => [a & ~(1 << (b & 15))],
  btest: (a, b) => test(bitAt(a, b & 15)),
  hswap: (a) => [(a >> 8) | (a << 8)],
  shl: (a, b) => [a << (b & 15), bitAt(a << (b & 15), 16)],
  shr: (a, b) => [a >> (b & 15), shiftedOut(a, b & 15)],
  sar: (a, b) => [signed(a) >> (b & 15), shiftedOut(a, b & 15)],
  and: (a, b) => [a & b],
  or: (a, b) => [a | b],
  xor: (a, b) => [a ^ b],
  not: (a) => [~a],
  min: (a, b) => (signed(b) < signed(a) ? [b, true] : [a, false]),
  max: (a, b) => (signed(b) >= signed(a) ? [b, true] : [a, false]),
};

interface LongOperation {
  readonly cycles: number;
  /** `long` is $lhi and $llo as a signed number. */
  compute(long: number, a: number, b: number): number;
}

const FACTOR_BITS = 11;

export const LONG_OPERATIONS: Readonly<Record<string, LongOperation>> = {
  lmulu: { cycles: 3, compute: (_, a, b) => a * (b % 2 ** FACTOR_BITS) },
  lmuls: { cycles: 3, compute: (_, a, b) => signed(a) * signExtend(b, FACTOR_BITS) },
  lsrr: { cycles: 1, compute: (long, _, b) => Math.floor(long / 2 ** ((b & 31) + 1) + 0.5) },
  ladd: { cycles: 1, compute: (long, _, b) => long + signed(b) },
  lsar: { cycles: 1, compute: (long, _, b) => long >> (b & 31) },
  ldivu: { cycles: 34, compute: (long, _, b) => (b === 0 ? -1 : Math.floor((long >>> 0) / b)) },
};
