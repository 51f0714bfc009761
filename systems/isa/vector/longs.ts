// Division and conversions of 64-bit integers, as code.
import type { Builder } from "../../shader/builder.ts";
import * as D from "../../shader/doubles.ts";
import { count } from "../../shader/idioms.ts";
import * as I from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";

const WORD = 2 ** 32;
const LARGEST_HIGH = 0x7fffffff;
/** The bits of a 64-bit integer that a double may have no room for. */
const SPARE_BITS = 11;

const negatedIf = (b: Builder, mask: Vec, x: D.Wide): D.Wide => D.selectWide(b, mask, I.negate64(b, x), x);
const doubled = (b: Builder, [low, high]: D.Wide, bit: Vec): D.Wide => [
  b.or(b.shl(low, 1), bit),
  b.or(b.shl(high, 1), b.shr(low, 31)),
];

/** Long division, a bit at a time. Division by zero gives all ones. */
export function divideLong(b: Builder, x: D.Wide, y: D.Wide, signed: boolean, part: "quotient" | "remainder"): D.Wide {
  const [dividend, divisor] = [x, y].map((value) => (signed ? I.abs64(b, value) : value));
  // The dividend's bits leave at the top as the quotient's come in at the bottom.
  const state = [...dividend, b.ints(0), b.ints(0)].map((word) => b.variable(word));
  count(b, 0, 64, 1, () => {
    const [low, high, restLow, restHigh] = state.map((word) => b.get(word));
    const rest = doubled(b, [restLow, restHigh], b.shr(high, 31));
    const fits = b.or(b.ilt(restHigh, 0), b.not(I.less64(b, rest, divisor, false)));
    const left = D.selectWide(b, fits, I.subtract64(b, rest, divisor), rest);
    for (const [at, word] of [...doubled(b, [low, high], b.and(fits, 1)), ...left].entries()) b.set(state[at], word);
  });
  const [low, high] = state.slice(part === "quotient" ? 0 : 2).map((word) => b.get(word));
  const negative = signed ? b.ilt(part === "quotient" ? b.xor(x[1], y[1]) : x[1], 0) : b.ints(0);
  return D.selectWide(b, b.ieq(b.or(y[0], y[1]), 0), [b.ints(-1), b.ints(-1)], negatedIf(b, negative, [low, high]));
}

export function longToDouble(b: Builder, [low, high]: D.Wide, signed: boolean): D.Wide {
  const [top, bottom] = [D.toDouble(b, signed ? "s32" : "u32", high), D.toDouble(b, "u32", low)];
  return D.onDoubles(b, (_, p, q) => D.Pair.add(b, D.Pair.mul(b, p, D.pairOf(b, WORD)), q), top, bottom);
}

/** What the double on the way would round off is kept as one bit, so that the float is rounded only once. */
export function longToFloat(b: Builder, x: D.Wide, signed: boolean): Vec {
  const [low, high] = signed ? I.abs64(b, x) : x;
  const spare = 2 ** SPARE_BITS - 1;
  const sticky = b.andNot(b.or(low, b.iadd(b.and(low, spare), spare)), spare);
  const kept = b.select(b.ine(b.shr(high, 32 - SPARE_BITS), 0), sticky, low);
  const size = D.fromDouble(b, "f32", longToDouble(b, [kept, high], false));
  return signed ? b.select(b.ilt(x[1], 0), b.fneg(size), size) : size;
}

/** Truncates and saturates; NaN becomes 0. */
export function doubleToLong(b: Builder, x: D.Wide, signed: boolean): D.Wide {
  const size = D.absDouble(b, x);
  const words = D.onDoubles(b, (_, p) => D.Pair.zero(b, D.Pair.div(b, p, D.pairOf(b, WORD))), size);
  const rest = D.onDoubles(b, (_, p, q) => D.Pair.sub(b, p, D.Pair.mul(b, q, D.pairOf(b, WORD))), size, words);
  const whole: D.Wide = [D.fromDouble(b, "u32", rest), D.fromDouble(b, "u32", words)];
  const beyond = D.testDoubles(b, D.Pair.le, D.doubleOf(b, signed ? 2 ** 63 : 2 ** 64), size);
  const negative = b.sar(x[1], 31);
  if (!signed) return [b.andNot(b.or(whole[0], beyond), negative), b.andNot(b.or(whole[1], beyond), negative)];
  return D.selectWide(b, beyond, [b.not(negative), b.xor(negative, LARGEST_HIGH)], negatedIf(b, negative, whole));
}
