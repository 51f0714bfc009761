// The instructions that compute a destination from their sources.
import type { Threads } from "../../job/threads.ts";
import type { Builder } from "../../shader/builder.ts";
import * as D from "../../shader/doubles.ts";
import { fclamp, fmad, legacyMultiply } from "../../shader/idioms.ts";
import * as I from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";
import { cosine, exp2, log2, sine } from "../../shader/math.ts";
import { floatOfSize } from "../../shader/math-rounding.ts";
import { refuse } from "../source.ts";
import * as A from "../vector/arithmetic.ts";
import { COMPONENTS, type Written } from "../vector/files.ts";
import { noise } from "./noise.ts";
import { choiceOf, controlOf, type Packet } from "./packet.ts";

export const LARGEST_FLOAT = 3.4028234663852886e38;

/** How sources are negated: as floats, integers or doubles. */
export type Kind = "f" | "i" | "d";

interface Arithmetic {
  readonly kind: Kind;
  run(t: Threads, sources: readonly A.Vector[], it: Packet): Written;
}

type Each = (b: Builder, x: Vec, y: Vec, z: Vec, it: Packet) => Vec;

const each = (run: Each, kind: Kind = "f"): Arithmetic => ({
  kind,
  run: ({ b }, [x, y = x, z = x], it) => COMPONENTS.map((c) => run(b, x[c], y[c], z[c], it)),
});
const whole = (
  run: (b: Builder, sources: readonly A.Vector[], it: Packet) => Written,
  kind: Kind = "f",
): Arithmetic => ({
  kind,
  run: ({ b }, sources, it) => run(b, sources, it),
});
/** These read the fourth component. */
const scalar = (run: Each): Arithmetic => whole((b, [x, y = x], it) => A.all(run(b, x[3], y[3], y[3], it)));
const unary = (name: "fabs" | "ffloor" | "fceil" | "ftrunc" | "fround" | "fsqrt" | "ftoi" | "ftou"): Arithmetic =>
  each((b, x) => b[name](x));
type Integer = "iadd" | "imul" | "imin" | "imax" | "umin" | "umax" | "and" | "or" | "xor";
const integer = (name: Integer | "ieq" | "ine" | "ilt" | "ige" | "ult" | "uge"): Arithmetic =>
  each((b, x, y) => b[name](x, y), "i");

export function relation(b: Builder, name: string, x: Vec, y: Vec): Vec {
  return b[`f${name}` as "feq"](b.flush(x), b.flush(y));
}

const comparison = (name: string): Arithmetic => each((b, x, y) => relation(b, name, x, y));
const extreme = (pick: typeof A.minimum): Arithmetic => each((b, x, y) => pick(b, b.flush(x), b.flush(y)));
const multiplierOf = (it: Packet): A.Multiply => (controlOf(it, "ieee") ? A.ieeeMultiply : legacyMultiply);
const dot = (count: number): Arithmetic => whole((b, [x, y], it) => A.all(A.dot(b, x, y, count, multiplierOf(it))));

/** Where `operand` is zero, `result` is infinite or NaN, and the instruction says what to give instead. */
function atZero(b: Builder, it: Packet, operand: Vec, result: Vec, signed = result): Vec {
  const choice = choiceOf(it, "zeroop");
  if (choice === "zero" && it.opcode.name[0] === "l") refuse(`the manual forbids _zeroop(zero) with ${it.opcode.name}`);
  if (choice.startsWith("inf")) return result;
  const largest = b.select(b.flt(signed, 0), b.floats(-LARGEST_FLOAT), b.floats(LARGEST_FLOAT));
  return b.select(b.feq(operand, 0), choice === "zero" ? 0 : largest, result);
}

const derivative = (run: (t: Threads, value: Vec, fine: boolean) => Vec): Arithmetic => ({
  kind: "f",
  run: (t, [x], it) =>
    t.program.pixels
      ? x.map((value) => run(t, value, controlOf(it, "fine") === 1))
      : refuse(`the manual leaves ${it.opcode.name} undefined outside pixel shaders`),
});

/** A double is read from xy, and written to both xy and zw. */
const wide = (run: (b: Builder, ...values: D.Wide[]) => D.Wide): Arithmetic =>
  whole((b, sources) => {
    const result = run(b, ...sources.map(([low, high]): D.Wide => [low, high]));
    return [...result, ...result];
  }, "d");
const double = (run: (b: Builder, ...pairs: Vec[]) => Vec): Arithmetic =>
  wide((b, ...values) => D.onDoubles(b, run, ...values));
const flushed = (b: Builder, x: D.Wide): D.Wide =>
  D.selectWide(b, b.ieq(b.and(x[1], 0x7ff00000), 0), D.doubleOf(b, 0), x);
const doubleTest = (test: (b: Builder, x: Vec, y: Vec) => Vec): Arithmetic =>
  wide((b, x, y) => {
    const mask = D.testDoubles(b, test, flushed(b, x), flushed(b, y));
    return [mask, mask];
  });

function fractionBelowOne(b: Builder, x: Vec): Vec {
  const fraction = D.Pair.sub(b, x, D.Pair.down(b, x));
  return b.select(D.Pair.eq(b, fraction, D.pairOf(b, 1)), D.pairOf(b, 1 - 2 ** -53), fraction);
}

const sineAndCosine = whole((b, [x]) => [cosine(b, x[3]), sine(b, x[3]), undefined, undefined]);
const multiplyAdd = each((b, x, y, z) => b.iadd(b.imul(x, y), z), "i");
const move = each((_b, x) => x);
const bitField = (signed: boolean): Arithmetic =>
  each((b, width, first, x) => I.extractBits(b, x, b.and(first, 31), b.and(width, 31), signed), "i");
/** The prose of `len` and `dist` says three components, and their pseudocode four. This follows the prose. */
const length = (b: Builder, x: A.Vector): Vec[] => A.all(b.fsqrt(A.dot(b, x, x, 3)));

export const ARITHMETIC: Readonly<Record<string, Arithmetic>> = {
  mov: move,
  invariant_move: move,
  mova: each((b, x, _y, _z, it) => b.ftoi(b.ffloor(controlOf(it, "round") ? b.fadd(x, 0.5) : x))),
  abs: unary("fabs"),
  add: each((b, x, y) => b.fadd(x, y)),
  sub: each((b, x, y) => b.fsub(x, y)),
  mul: each((b, x, y, _z, it) => multiplierOf(it)(b, x, y)),
  mad: each((b, x, y, z, it) => b.fadd(multiplierOf(it)(b, x, y), z)),
  div: each((b, x, y, _z, it) => atZero(b, it, y, b.fdiv(x, y), x)),
  mod: each((b, x, y) => b.select(b.feq(y, 0), x, b.fsub(x, b.fmul(y, b.ftrunc(b.fdiv(x, y)))))),
  lrp: each(A.mix),
  min: extreme(A.minimum),
  max: extreme(A.maximum),
  clamp: each(fclamp),
  sgn: each(A.sign),
  frc: each((b, x) => b.fmin(A.fraction(b, x), 1 - 2 ** -24)),
  flr: unary("ffloor"),
  clg: unary("fceil"),
  trc: unary("ftrunc"),
  rnd: each((b, x) => b.ffloor(b.fadd(x, 0.5))),
  round_nearest: unary("fround"),
  round_neginf: unary("ffloor"),
  round_plusinf: unary("fceil"),
  round_z: unary("ftrunc"),
  pireduce: each((b, x) => fmad(b, A.fraction(b, fmad(b, x, 0.5 / Math.PI, 0.5)), 2 * Math.PI, -Math.PI)),
  eq: comparison("eq"),
  ne: comparison("ne"),
  lt: comparison("lt"),
  ge: comparison("ge"),
  set: each((b, x, y, _z, it) => A.oneIf(b, relation(b, choiceOf(it, "relop"), x, y))),
  cmp: each((b, x, y, z, it) =>
    b.select(relation(b, choiceOf(it, "relop"), x, b.floats(Number(choiceOf(it, "cmpval")))), y, z),
  ),
  cmov_logical: each((b, x, y, z) => b.select(b.ine(x, 0), y, z)),

  rcp: scalar((b, x, _y, _z, it) => atZero(b, it, x, b.fdiv(1, x), x)),
  rsq: scalar((b, x, _y, _z, it) => atZero(b, it, x, A.reciprocalRoot(b, x), x)),
  log: scalar((b, x, _y, _z, it) => atZero(b, it, x, log2(b, x))),
  ln: scalar((b, x, _y, _z, it) => atZero(b, it, x, b.fmul(log2(b, x), Math.LN2))),
  logp: whole((b, [x], it) => A.logarithmParts(b, x[3]).map((part, c) => (c % 2 ? part : atZero(b, it, x[3], part)))),
  exp: scalar(exp2),
  exn: scalar((b, x) => exp2(b, b.fmul(x, Math.LOG2E))),
  expp: whole((b, [x]) => A.exponentParts(b, x[3])),
  pow: scalar(A.power),
  sqrt: scalar((b, x) => b.fsqrt(x)),
  sin: scalar(sine),
  cos: scalar(cosine),
  tan: scalar((b, x) => b.fdiv(sine(b, x), cosine(b, x))),
  asin: scalar(A.arcsine),
  acos: scalar((b, x) => b.fsub(Math.PI / 2, A.arcsine(b, x))),
  atan: scalar(A.arctangent),
  sincos: sineAndCosine,
  dxsincos: sineAndCosine,
  exp_vec: each(exp2),
  log_vec: each(log2),
  rsq_vec: each(A.reciprocalRoot),
  sqrt_vec: unary("fsqrt"),
  sin_vec: each(sine),
  cos_vec: each(cosine),

  dp2: dot(2),
  dp3: dot(3),
  dp4: dot(4),
  dp2add: whole((b, [x, y, z], it) => A.all(b.fadd(A.dot(b, x, y, 2, multiplierOf(it)), z[2]))),
  crs: whole((b, [x, y]) => [...A.cross(b, x, y), undefined]),
  dst: whole((b, [x, y], it) => A.distanceVector(b, x, y).with(1, multiplierOf(it)(b, x[1], y[1]))),
  lit: whole((b, [x]) => A.lighting(b, x).map((part, c) => (c === 2 ? b.and(part, b.fgt(x[1], 0)) : part))),
  len: whole((b, [x]) => length(b, x)),
  dist: whole((b, [x, y]) =>
    length(
      b,
      x.map((value, c) => b.fsub(value, y[c])),
    ),
  ),
  nrm: whole((b, [x], it) => {
    const square = A.dot(b, x, x, controlOf(it, "nrm4") ? 4 : 3);
    return x.map((value) => b.fmul(value, atZero(b, it, square, A.reciprocalRoot(b, square))));
  }),
  faceforward: whole((b, [x, y, z]) => z.map((value) => b.fmul(value, A.sign(b, A.dot(b, x, y, 4))))),
  reflect: whole((b, [x, y], it) => {
    const scale = b.fmul(A.dot(b, x, y, 4), 2);
    const norm = controlOf(it, "normalize") ? A.dot(b, y, y, 4) : 1;
    return x.map((value, c) => b.fsub(b.fmul(value, norm), b.fmul(scale, y[c])));
  }),
  noise: whole((b, [x], it) => noise(b, x, Number(/\d/.exec(choiceOf(it, "type"))?.[0]))),
  dsx: derivative((t, value, fine) => t.derivative(value, "x", fine)),
  dsy: derivative((t, value, fine) => t.derivative(value, "y", fine)),
  fwidth: derivative((t, value) =>
    t.b.fadd(t.b.fabs(t.derivative(value, "x", false)), t.b.fabs(t.derivative(value, "y", false))),
  ),

  ftoi: unary("ftoi"),
  ftou: unary("ftou"),
  itof: each((b, x) => b.itof(x), "i"),
  utof: each((b, x) => floatOfSize(b, x, b.ints(0), "zero"), "i"),
  iadd: integer("iadd"),
  imul: integer("imul"),
  umul: integer("imul"),
  imad: multiplyAdd,
  umad: multiplyAdd,
  imul_high: each((b, x, y) => I.multiplyWide(b, x, y, true)[1], "i"),
  umul_high: each((b, x, y) => I.multiplyWide(b, x, y, false)[1], "i"),
  udiv: each((b, x, y) => D.divide(b, "u32", x, y), "i"),
  umod: each((b, x, y) => D.remainder(b, "u32", x, y), "i"),
  inegate: each((b, x) => b.ineg(x), "i"),
  imin: integer("imin"),
  imax: integer("imax"),
  umin: integer("umin"),
  umax: integer("umax"),
  ieq: integer("ieq"),
  ine: integer("ine"),
  ilt: integer("ilt"),
  ige: integer("ige"),
  ult: integer("ult"),
  uge: integer("uge"),
  inot: each((b, x) => b.not(x), "i"),
  iand: integer("and"),
  ior: integer("or"),
  ixor: integer("xor"),
  // The manual has one count for all components, but drivers' shaders give each its own.
  ishl: each((b, x, y) => I.shift(b, "shl", x, y), "i"),
  ishr: each((b, x, y) => I.shift(b, "sar", x, y), "i"),
  ushr: each((b, x, y) => I.shift(b, "shr", x, y), "i"),
  ibit_extract: bitField(true),
  ubit_extract: bitField(false),

  d2f: whole((b, [x]) => A.all(D.fromDouble(b, "f32", [x[0], x[1]])), "d"),
  f2d: whole((b, [x]) => [0, 1].flatMap(() => D.toDouble(b, "f32", b.flush(x[0])))),
  dadd: double(D.Pair.add),
  dmul: double(D.Pair.mul),
  ddiv: double(D.Pair.div),
  dmad: wide(D.fusedDouble),
  dfrac: wide((b, x) => D.onDoubles(b, fractionBelowOne, flushed(b, x))),
  dldexp: wide((b, x, [exponent]) => D.scaleDouble(b, x, exponent)),
  dfrexp: whole((b, [x]) => {
    const [fraction, exponent] = D.splitDouble(b, [x[0], x[1]]);
    return [b.ints(0), exponent, ...fraction];
  }, "d"),
  deq: doubleTest(D.Pair.eq),
  dne: doubleTest((b, x, y) => b.not(D.Pair.eq(b, x, y))),
  dlt: doubleTest(D.Pair.lt),
  dge: doubleTest((b, x, y) => D.Pair.le(b, y, x)),
};

export function determinant(b: Builder, [row, ...rest]: readonly A.Vector[]): Vec {
  if (rest.length === 0) return row[0];
  const terms = row.map((value, c) =>
    b.fmul(
      value,
      determinant(
        b,
        rest.map((other) => other.toSpliced(c, 1)),
      ),
    ),
  );
  return terms.reduce((sum, term, c) => (c % 2 ? b.fsub(sum, term) : b.fadd(sum, term)));
}
