// Floating-point instructions. Those that round to the nearest are code; the others are computed exactly by the unit.
import type { Threads } from "../../job/threads.ts";
import { decodeSmallFloat, encodeSmallFloat } from "../../raster/formats/floats.ts";
import type { Builder } from "../../shader/builder.ts";
import * as D from "../../shader/doubles.ts";
import { saturate } from "../../shader/idioms.ts";
import { CANONICAL_NAN, SIGN_BIT, type Vec } from "../../shader/ir.ts";
import { cosine, exp2, log2, SMALLEST_NORMAL, sine } from "../../shader/math.ts";
import type { Rounding } from "../../shader/math-rounding.ts";
import { refuse } from "../source.ts";
import { type Lanewise, maximum, minimum, reciprocalRoot } from "../vector/arithmetic.ts";
import { type Context, type Form, type Forms, form, type Words } from "./context.ts";
import * as X from "./exact.ts";
import { wide } from "./integer.ts";

const FLOATS = /^(f32|f64|b?f16(x2)?)$/;
const ROUNDINGS = { rn: "nearest", rz: "zero", rm: "down", rp: "up" } as const;

export const roundingOf = (c: Context): Rounding => ROUNDINGS[c.has("rz", "rm", "rp") ?? "rn"];
export const isHalf = (type: string): boolean => type.includes("f16");

/** The floats in a word of any type but f64. */
export function unpackFloats(c: Context, b: Builder, word: Vec, type = c.type): Vec[] {
  if (!isHalf(type)) return [c.has("ftz") ? b.flush(word) : word];
  const halves = type.endsWith("x2") ? [b.and(word, 0xffff), b.shr(word, 16)] : [word];
  return halves.map((half) => (type[0] === "b" ? b.shl(half, 16) : decodeSmallFloat(b, half, 16)));
}

export function packFloats(c: Context, b: Builder, values: readonly Vec[], type = c.type): Vec {
  const fields = values.map((result, at) => {
    const value = c.has("sat") ? saturate(b, result) : c.has("relu") ? b.fmax(result, 0) : result;
    if (!isHalf(type)) return c.has("ftz") ? b.flush(value) : value;
    const brain = b.shr(b.iadd(b.iadd(value, 0x7fff), b.and(b.shr(value, 16), 1)), 16);
    const half = type[0] === "b" ? brain : encodeSmallFloat(b, value, 16);
    return b.shl(b.select(b.fne(value, value), 0x7fff, half), 16 * at);
  });
  return fields.reduce((word, part) => b.or(word, part));
}

type OnDoubles = (b: Builder, ...values: D.Wide[]) => D.Wide;
type Exactly = (values: X.Exact[], rounding: Rounding) => X.Exact;

const pairwise =
  (run: (b: Builder, ...pairs: Vec[]) => Vec): OnDoubles =>
  (b, ...values) =>
    D.onDoubles(b, run, ...values);

function compute(c: Context, t: Threads, single: Lanewise, double: OnDoubles | undefined): Words {
  const { b } = t;
  const sources = c.sources(t);
  if (c.type === "f64") return double ? double(b, ...sources.map(wide)) : refuse(`${c.it.name} has no .f64 form`);
  const [x, y = x, z = x] = sources.map(([word]) => unpackFloats(c, b, word));
  const results = x.map((_, at) => single(b, x[at], y[at], z[at], z[at]));
  return [packFloats(c, b, results)];
}

function computeExactly(c: Context, exactly: Exactly): void {
  const format = c.type.replace(/x2$/, "");
  const finish = { rounding: roundingOf(c), flush: c.has("ftz") !== undefined };
  c.giveSlowly((...sources) =>
    (format === c.type ? [0n] : [0n, 16n]).reduce((word, shift) => {
      const values = sources.map((bits) => X.exactOf(bits >> shift, format, finish.flush));
      const exact = exactly(values, finish.rounding);
      const result = c.has("sat") ? X.saturated(exact) : c.has("relu") && exact.negative ? X.integer(0n) : exact;
      return word | (X.bitsOfExact(result, format, finish) << shift);
    }, 0n),
  );
}

function rounded(operands: number, single: Lanewise, double: OnDoubles, exactly: Exactly): Form {
  return form(FLOATS, "rn rz rm rp ftz sat relu approx full", operands, (c) => {
    if (roundingOf(c) !== "nearest" || (isHalf(c.type) && operands === 4)) computeExactly(c, exactly);
    else c.give((t) => compute(c, t, single, double));
  });
}

const unrounded = (operands: number, single: Lanewise, double?: OnDoubles): Form =>
  form(FLOATS, "ftz approx", operands, (c) => c.give((t) => compute(c, t, single, double)));

const extreme = (largest: boolean): Form =>
  form(FLOATS, "ftz NaN", 3, (c) => {
    const single: Lanewise = (b, x, y) => {
      const result = (largest ? maximum : minimum)(b, x, y);
      return c.has("NaN") ? b.select(b.or(b.fne(x, x), b.fne(y, y)), CANONICAL_NAN, result) : result;
    };
    c.give((t) => compute(c, t, single, (b, x, y) => D.extremeDouble(b, largest, x, y)));
  });

const fused = rounded(4, D.fusedMultiplyAdd, D.fusedDouble, ([x, y, z], rounding) =>
  X.add(X.multiply(x, y), z, rounding),
);
const inverse = (b: Builder, x: Vec): Vec => D.Pair.div(b, D.pairOf(b, 1), x);
/** Denormals are scaled into the range that the common functions have. */
const DENORMAL_SHIFT = 24;

function hyperbolicTangent(b: Builder, x: Vec): Vec {
  const size = b.fsub(1, b.fdiv(2, b.fadd(exp2(b, b.fmul(b.fabs(x), 2 * Math.LOG2E)), 1)));
  const series = b.fmul(x, b.fsub(1, b.fdiv(b.fmul(x, x), 3)));
  return b.select(b.flt(b.fabs(x), 1 / 16), series, b.or(size, b.and(x, SIGN_BIT)));
}

export const FLOAT: Forms = {
  add: rounded(
    3,
    (b, x, y) => b.fadd(x, y),
    pairwise(D.Pair.add),
    ([x, y], rounding) => X.add(x, y, rounding),
  ),
  sub: rounded(
    3,
    (b, x, y) => b.fsub(x, y),
    pairwise(D.Pair.sub),
    ([x, y], rounding) => X.add(x, X.negated(y), rounding),
  ),
  mul: rounded(
    3,
    (b, x, y) => b.fmul(x, y),
    pairwise(D.Pair.mul),
    ([x, y]) => X.multiply(x, y),
  ),
  div: rounded(
    3,
    (b, x, y) => b.fdiv(x, y),
    pairwise(D.Pair.div),
    ([x, y]) => X.divide(x, y),
  ),
  rcp: rounded(
    2,
    (b, x) => b.fdiv(1, x),
    pairwise(inverse),
    ([x]) => X.divide(X.integer(1n), x),
  ),
  sqrt: rounded(
    2,
    (b, x) => b.fsqrt(x),
    pairwise(D.Pair.sqrt),
    ([x]) => X.root(x),
  ),
  fma: fused,
  mad: fused,
  abs: unrounded(2, (b, x) => b.fabs(x), D.absDouble),
  neg: unrounded(2, (b, x) => b.fneg(x), D.negateDouble),
  min: extreme(false),
  max: extreme(true),
  copysign: unrounded(
    3,
    (b, x, y) => b.or(b.and(x, SIGN_BIT), b.fabs(y)),
    (b, x, y) => [y[0], b.or(b.and(x[1], SIGN_BIT), b.andNot(y[1], SIGN_BIT))],
  ),
  rsqrt: unrounded(
    2,
    reciprocalRoot,
    pairwise((b, x) => inverse(b, D.Pair.sqrt(b, x))),
  ),
  sin: unrounded(2, sine),
  cos: unrounded(2, cosine),
  tanh: unrounded(2, hyperbolicTangent),
  ex2: unrounded(2, (b, x) => {
    const tiny = b.flt(x, -126);
    return b.fmul(
      exp2(b, b.select(tiny, b.fadd(x, DENORMAL_SHIFT), x)),
      b.select(tiny, b.floats(2 ** -DENORMAL_SHIFT), b.floats(1)),
    );
  }),
  lg2: unrounded(2, (b, x) => {
    const tiny = b.flt(x, SMALLEST_NORMAL);
    return b.fsub(log2(b, b.select(tiny, b.fmul(x, 2 ** DENORMAL_SHIFT), x)), b.and(tiny, b.floats(DENORMAL_SHIFT)));
  }),
  testp: form(/^f(32|64)$/, "finite infinite number notanumber normal subnormal", 2, (c) => {
    const kind = c.needs("finite", "infinite", "number", "notanumber", "normal", "subnormal");
    c.give((t) => {
      const { b } = t;
      const [low, high] = c.read(t, 1);
      // A double's low word matters only as far as it is not zero.
      const size = high ? b.or(b.fabs(high), b.umin(low, 1)) : b.fabs(low);
      const [least, infinity] = high ? [0x100000, 0x7ff00000] : [0x800000, 0x7f800000];
      const subnormal = b.ult(b.isub(size, 1), least - 1);
      const tests = {
        finite: b.ult(size, infinity),
        infinite: b.ieq(size, infinity),
        number: b.ule(size, infinity),
        notanumber: b.ugt(size, infinity),
        normal: b.andNot(b.ult(size, infinity), subnormal),
        subnormal,
      };
      return [tests[kind]];
    }, "pred");
  }),
};
