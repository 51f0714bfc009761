// Condition registers: what results set in them, and what predicates make of them.
import type { Builder } from "../../../shader/builder.ts";
import type { Vec } from "../../../shader/ir.ts";
import { FLAG_NAMES } from "./slots.ts";

export type Flags = Readonly<Record<(typeof FLAG_NAMES)[number], Vec>>;

export function integerFlags(b: Builder, result: Vec): Flags {
  return { zero: b.ieq(result, 0), sign: b.sar(result, 31), carry: b.ints(0), overflow: b.ints(0) };
}

/** NaN sets both zero and sign. */
export function floatFlags(b: Builder, result: Vec): Flags {
  const [zero, sign] = [b.not(b.fgt(b.fabs(result), 0)), b.not(b.fge(result, 0))];
  return { zero, sign, carry: b.ints(0), overflow: b.ints(0) };
}

export function packFlags(b: Builder, flags: Flags): Vec {
  return FLAG_NAMES.reduce((word, name, bit) => b.or(word, b.and(flags[name], 1 << bit)), b.ints(0));
}

export function flagsFrom(maskOf: (bit: number) => Vec): Flags {
  return { zero: maskOf(0), sign: maskOf(1), carry: maskOf(2), overflow: maskOf(3) };
}

type Test = (b: Builder, flags: Flags) => Vec;

/** Each predicate, with the name of its opposite. */
const PREDICATES: readonly (readonly [string, string, Test])[] = [
  ["l", "geu", (b, { zero, sign, overflow }) => b.xor(b.andNot(sign, zero), overflow)],
  ["e", "lgu", (b, { zero, sign }) => b.andNot(zero, sign)],
  ["le", "gu", (b, { zero, sign, overflow }) => b.xor(sign, b.or(zero, overflow))],
  ["leu", "g", (b, { zero, sign, overflow }) => b.or(zero, b.xor(sign, overflow))],
  ["eu", "lg", (_b, { zero }) => zero],
  ["lu", "ge", (b, { sign, overflow }) => b.xor(sign, overflow)],
  ["u", "lge", (b, { zero, sign }) => b.and(zero, sign)],
  ["o", "no", (_b, { overflow }) => overflow],
  ["c", "nc", (_b, { carry }) => carry],
  ["a", "na", (b, { zero, carry }) => b.andNot(carry, zero)],
  ["s", "ns", (_b, { sign }) => sign],
];

export function testFlags(b: Builder, condition: string, flags: Flags): Vec {
  for (const [name, opposite, test] of PREDICATES) {
    if (condition === name) return test(b, flags);
    if (condition === opposite) return b.not(test(b, flags));
  }
  return b.ints(condition === "never" ? 0 : -1);
}
