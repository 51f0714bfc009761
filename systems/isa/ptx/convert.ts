// Comparisons, selections and conversions.
import type { Threads } from "../../job/threads.ts";
import type { Builder } from "../../shader/builder.ts";
import * as D from "../../shader/doubles.ts";
import { iclamp } from "../../shader/idioms.ts";
import { widenInteger } from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";
import { type Rounding, roundToIntegral } from "../../shader/math-rounding.ts";
import { refuse, wordsIn } from "../source.ts";
import { type Context, type Forms, form, type Words } from "./context.ts";
import * as X from "./exact.ts";
import { isHalf, packFloats, roundingOf, unpackFloats } from "./float.ts";
import { equal, less, pick, wide } from "./integer.ts";
import { bitsIn, isFloat, isSigned } from "./syntax.ts";

const COMPARISONS = "eq ne lt le gt ge lo ls hi hs equ neu ltu leu gtu geu num nan";
const UNSIGNED: Readonly<Record<string, string>> = { lo: "lt", ls: "le", hi: "gt", hs: "ge" };
const INTEGRAL = { rni: "nearest", rzi: "zero", rmi: "down", rpi: "up" } as const;

/** One mask, or two for a pair of halves. */
function compare(c: Context, t: Threads): Vec[] {
  const { b } = t;
  const name = c.needs(...wordsIn(COMPARISONS));
  const [x, y] = [c.read(t, 1), c.read(t, 2)];
  const decide = (below: Vec, same: Vec, above: Vec): Vec => {
    const ordered = b.or(b.or(below, same), above);
    if (name === "num" || name === "nan") return name === "num" ? ordered : b.not(ordered);
    const tests = {
      eq: same,
      ne: b.or(below, above),
      lt: below,
      le: b.or(below, same),
      gt: above,
      ge: b.or(above, same),
    };
    const holds = tests[(UNSIGNED[name] ?? name.slice(0, 2)) as keyof typeof tests];
    return name.length === 3 ? b.or(holds, b.not(ordered)) : holds;
  };
  if (c.type === "f64") {
    const test = (how: typeof D.Pair.lt, p: Words, q: Words): Vec => D.testDoubles(b, how, wide(p), wide(q));
    return [decide(test(D.Pair.lt, x, y), test(D.Pair.eq, x, y), test(D.Pair.lt, y, x))];
  }
  if (isFloat(c.type)) {
    const [p, q] = [x, y].map(([word]) => unpackFloats(c, b, word));
    return p.map((_, at) => decide(b.flt(p[at], q[at]), b.feq(p[at], q[at]), b.fgt(p[at], q[at])));
  }
  const signed = isSigned(c.type) && !UNSIGNED[name];
  if (name === "ne") return [b.not(equal(b, x, y))];
  return [decide(less(b, x, y, signed), equal(b, x, y), less(b, y, x, signed))];
}

function combine(c: Context, t: Threads, mask: Vec): Vec {
  return c.operands[3] ? t.b[c.needs("and", "or", "xor")](mask, c.read(t, 3, "pred")[0]) : mask;
}

function rangeOf(type: string): [bigint, bigint] {
  const count = 1n << BigInt(bitsIn(type));
  return isSigned(type) ? [-count / 2n, count / 2n - 1n] : [0n, count - 1n];
}

function convertExactly(c: Context, to: string, from: string, integral: Rounding | undefined): void {
  const flush = c.has("ftz") !== undefined;
  const finish = {
    rounding: c.has("rna") ? "away" : roundingOf(c),
    flush: flush && to === "f32",
    finite: c.has("satfinite") !== undefined,
  } as const;
  const [source, target] = [from, to].map((type) => type.replace(/x2$/, ""));
  const one = (bits: bigint): bigint => {
    let x = isFloat(from)
      ? X.exactOf(bits, source, flush && from === "f32")
      : X.integer(isSigned(from) ? BigInt.asIntN(64, bits) : bits);
    if (integral && !x.special) x = { ...x, size: X.roundedSize(x, 0, integral), exponent: 0 };
    if (isFloat(to)) {
      const limited = c.has("sat") ? X.saturated(x) : c.has("relu") && x.negative ? X.integer(0n) : x;
      return X.bitsOfExact(limited, target, finish) << (to === "tf32" ? 13n : 0n);
    }
    const [least, most] = rangeOf(to);
    if (x.special === "nan") return bitsIn(to) === 64 ? 1n << 63n : 0n;
    const value = (x.special ? 1n << 64n : x.size) * (x.negative ? -1n : 1n);
    return value < least ? least : value > most ? most : value;
  };
  const [fromHalf, toHalf] = [from, to].map((type) => BigInt(bitsIn(type) / 2));
  const convert = (first: bigint, second?: bigint): bigint => {
    if (target === to) return one(first);
    return second === undefined
      ? (one(first >> fromHalf) << toHalf) | one(first)
      : (one(first) << toHalf) | one(second);
  };
  c.giveSlowly(convert, to, from);
}

/** Code for the conversions that are common. */
function converter(
  c: Context,
  to: string,
  from: string,
  integral: Rounding | undefined,
): ((b: Builder, x: Words) => Words) | undefined {
  const narrow = (type: string): D.Narrow => (isSigned(type) ? "s32" : "u32");
  const isWord = (type: string): boolean => /^[su]32$/.test(type);
  const whole = (b: Builder, x: Words): D.Wide => (integral ? D.onDoubles(b, D.Pair[integral], wide(x)) : wide(x));
  const single = (b: Builder, [x]: Words): Vec => {
    const [value] = unpackFloats(c, b, x, from);
    return integral ? roundToIntegral(b, value, integral) : value;
  };
  if (!isFloat(to) && !isFloat(from))
    return c.has("sat") ? undefined : (b, x) => (x[1] ? x : widenInteger(b, x[0], isSigned(from)));
  if (roundingOf(c) !== "nearest" || c.has("satfinite", "rna") || /x2|tf/.test(to + from)) return undefined;
  if (from === "f64") {
    if (to === "f64" && !c.has("sat")) return whole;
    if (to === "f32") return (b, x) => [packFloats(c, b, [D.fromDouble(b, "f32", wide(x))], to)];
    return isWord(to) ? (b, x) => [D.fromDouble(b, narrow(to), whole(b, x))] : undefined;
  }
  if (to === "f64") {
    if (c.has("sat") || bitsIn(from) === 64) return undefined;
    return (b, x) => (isFloat(from) ? D.toDouble(b, "f32", single(b, x)) : D.toDouble(b, narrow(from), x[0]));
  }
  if (isFloat(from) && isFloat(to)) return (b, x) => [packFloats(c, b, [single(b, x)], to)];
  if (isWord(to)) return (b, x) => [b[isSigned(to) ? "ftoi" : "ftou"](single(b, x))];
  if (to !== "f32" || bitsIn(from) === 64) return undefined;
  return (b, [x]) => [packFloats(c, b, [b[isSigned(from) ? "itof" : "utof"](x)], to)];
}

function pack(c: Context): void {
  const [to] = c.it.types;
  const [least, most] = rangeOf(to).map(Number);
  c.give((t) => {
    const { b } = t;
    const [x, y, rest = [b.ints(0)]] = c.sources(t, "s32");
    const [high, low] = [x, y].map(([word]) => b.and(iclamp(b, word, least, most), 2 ** bitsIn(to) - 1));
    return [b.or(b.or(low, b.shl(high, bitsIn(to))), b.shl(rest[0], 16))];
  }, "b32");
}

export const CONVERT: Forms = {
  setp: form(/^(?!pred|tf|e)\w+$/, `${COMPARISONS} and or xor ftz`, [3, 4], (c) =>
    c.emit((t) => {
      const [first, second = t.b.not(first)] = compare(c, t);
      const results = [first, second].map((mask) => combine(c, t, mask));
      const [target] = c.operands;
      for (const [at, item] of (target.kind === "pair" ? target.items : [target]).entries())
        c.write(t, item, [results[at]], "pred");
    }),
  ),
  set: form(/^\w+\.(?!pred|tf|e)\w+$/, `${COMPARISONS} and or xor ftz`, [3, 4], (c) =>
    c.give((t) => {
      const { b } = t;
      const [to] = c.it.types;
      const masks = compare(c, t).map((mask) => combine(c, t, mask));
      if (isHalf(to) || to === "f32")
        return [
          packFloats(
            c,
            b,
            masks.map((mask) => b.and(mask, b.floats(1))),
            to,
          ),
        ];
      return [masks[1] ? b.or(b.shr(masks[0], 16), b.shl(masks[1], 16)) : masks[0]];
    }, "b32"),
  ),
  selp: form(/^\w+$/, "", 4, (c) => c.give((t) => pick(t.b, c.read(t, 3, "pred")[0], c.read(t, 1), c.read(t, 2)))),
  slct: form(/^\w+\.[sf]32$/, "ftz", 4, (c) => {
    const [type] = c.it.types;
    c.give((t) => {
      const [test] = c.read(t, 3);
      const mask = isFloat(c.type) ? t.b.fge(unpackFloats(c, t.b, test)[0], 0) : t.b.ige(test, 0);
      return pick(t.b, mask, c.read(t, 1, type), c.read(t, 2, type));
    }, type);
  }),
  cvt: form(
    /^(?!pred)\w+\.(?!pred)\w+(\.b32)?$/,
    "rn rz rm rp rna rni rzi rmi rpi ftz sat relu satfinite pack",
    [2, 3, 4],
    (c) => {
      const [to, from] = c.it.types;
      if (
        c.operands.length < (c.has("pack") ? 3 : 2) ||
        (c.operands.length > 2 && !c.has("pack") && !to.endsWith("x2"))
      )
        refuse("this cvt has the wrong number of operands");
      if (c.has("pack")) return pack(c);
      const mode =
        isFloat(from) && !isFloat(to) ? c.needs("rni", "rzi", "rmi", "rpi") : c.has("rni", "rzi", "rmi", "rpi");
      const integral = mode && INTEGRAL[mode];
      const convert = converter(c, to, from, integral);
      return convert ? c.give((t) => convert(t.b, c.read(t, 1, from)), to) : convertExactly(c, to, from, integral);
    },
  ),
};
