// The instructions that compute a destination from their sources.
import type { Threads } from "../../job/threads.ts";
import { decodeSmallFloat, encodeSmallFloat, powerOfTwo } from "../../raster/formats/floats.ts";
import type { Builder } from "../../shader/builder.ts";
import * as D from "../../shader/doubles.ts";
import { fclamp, iclamp } from "../../shader/idioms.ts";
import * as I from "../../shader/integers.ts";
import { SIGN_BIT, type Vec } from "../../shader/ir.ts";
import { cosine, exp2, log2, sine } from "../../shader/math.ts";
import * as A from "../vector/arithmetic.ts";
import { COMPONENTS, type Written } from "../vector/files.ts";
import { divideLong, doubleToLong, longToDouble, longToFloat } from "../vector/longs.ts";

export interface Arithmetic {
  /** A letter for each source, which says how it is negated: `f`loat, `i`nteger, `d`ouble or `l`ong. */
  readonly sources: string;
  /** It has two results, which go to the first two components that are written. */
  readonly narrows?: boolean;
  run(t: Threads, sources: readonly A.Vector[], multiply: A.Multiply): Written;
}

const each = (sources: string, run: A.Lanewise): Arithmetic => ({
  sources,
  run: ({ b }, [x, y = x, z = x, w = x]) => COMPONENTS.map((c) => run(b, x[c], y[c], z[c], w[c])),
});
const whole = (sources: string, run: (b: Builder, ...vectors: A.Vector[]) => Written): Arithmetic => ({
  sources,
  run: ({ b }, vectors) => run(b, ...vectors),
});
const scalar = (run: (b: Builder, x: Vec) => Vec): Arithmetic => whole("f", (b, [x]) => A.all(run(b, x)));
const dot = (count: number): Arithmetic => ({
  sources: "ff",
  run: ({ b }, [x, y], multiply) => A.all(A.dot(b, x, y, count, multiply)),
});
/** A coarse one is that of the quad's bottom left pixel, as in softpipe. */
const derivative = (axis: "x" | "y", fine: boolean): Arithmetic => ({
  sources: "f",
  run: (t, [x]) =>
    x.map((value) => {
      const slope = t.program.pixels ? t.derivative(value, axis, true) : t.b.floats(0);
      return fine ? slope : t.b.shuffle(slope, slope, [2, 2, 2, 2]);
    }),
});

type Unary = "ffloor" | "fceil" | "ftrunc" | "fround" | "fabs" | "fneg" | "ftoi" | "ftou";
type Binary = "fadd" | "fsub" | "fdiv" | "feq" | "fne" | "flt" | "fle" | "fgt" | "fge";
type Integer = "iadd" | "imul" | "imin" | "imax" | "umin" | "umax" | "and" | "or" | "xor";
const unary = (name: Unary): Arithmetic => each("f", (b, x) => b[name](x));
const binary = (name: Binary): Arithmetic => each("ff", (b, x, y) => b[name](x, y));
const set = (name: Binary): Arithmetic => each("ff", (b, x, y) => A.oneIf(b, b[name](x, y)));
const integer = (name: Integer | "ieq" | "ine" | "ilt" | "ige" | "ult" | "uge"): Arithmetic =>
  each("ii", (b, x, y) => b[name](x, y));

function pack(bits: number, encode: (b: Builder, x: Vec) => Vec): Arithmetic {
  return whole("f", (b, x) => {
    const fields = x.slice(0, 32 / bits).map((value, c) => b.shl(b.and(encode(b, value), 2 ** bits - 1), c * bits));
    return A.all(fields.reduce((word, part) => b.or(word, part)));
  });
}

const unpack = (bits: number, signed: boolean, decode: (b: Builder, x: Vec) => Vec): Arithmetic =>
  whole("i", (b, [x]) => COMPONENTS.map((c) => decode(b, I.extend(b, b.shr(x, (c * bits) % 32), bits, signed))));
const normalized = (least: number, scale: number) => (b: Builder, x: Vec) =>
  b.ftoi(b.fround(b.fmul(fclamp(b, x, least, 1), scale)));
const scaled = (scale: number) => (b: Builder, x: Vec) => b.fmax(b.fdiv(b.itof(x), scale), -1);

const halves = (vectors: readonly A.Vector[], half: number): D.Wide[] =>
  vectors.map((vector) => [vector[2 * half], vector[2 * half + 1]]);

/** A register holds two 64-bit values, in xy and zw. */
const wide = (sources: string, run: (b: Builder, ...values: D.Wide[]) => D.Wide): Arithmetic =>
  whole(sources, (b, ...vectors) => [0, 1].flatMap((half) => run(b, ...halves(vectors, half))));
const double = (sources: string, run: (b: Builder, ...pairs: Vec[]) => Vec): Arithmetic =>
  wide(sources, (b, ...values) => D.onDoubles(b, run, ...values));
/** Comparisons give their results in x and z. */
const wideTest = (sources: string, test: (b: Builder, x: D.Wide, y: D.Wide) => Vec): Arithmetic =>
  wide(sources, (b, x, y) => [test(b, x, y), test(b, x, y)]);
const widening = (sources: string, run: (b: Builder, x: Vec) => D.Wide): Arithmetic =>
  whole(sources, (b, [x, y]) => [...run(b, x), ...run(b, y)]);
const narrowing = (sources: string, run: (b: Builder, x: D.Wide) => Vec): Arithmetic => ({
  ...whole(sources, (b, x) => [0, 1].map((half) => run(b, halves([x], half)[0]))),
  narrows: true,
});
const fromDouble = (to: D.Narrow): Arithmetic => narrowing("d", (b, x) => D.fromDouble(b, to, x));
const longDivision = (signed: boolean, part: "quotient" | "remainder"): Arithmetic =>
  wide("ll", (b, x, y) => divideLong(b, x, y, signed, part));
const longExtreme = (signed: boolean, largest: boolean): Arithmetic =>
  wide("ll", (b, x, y) => D.selectWide(b, I.less64(b, x, y, signed), largest ? y : x, largest ? x : y));
const longShift = (kind: I.Shift): Arithmetic => wide("li", (b, x, [count]) => I.shift64(b, kind, x, b.and(count, 63)));

const bitField = (signed: boolean): Arithmetic => each("iii", (b, x, y, z) => I.extractBits(b, x, y, z, signed));

export const ARITHMETIC: Readonly<Record<string, Arithmetic>> = {
  MOV: each("f", (_b, x) => x),
  ABS: unary("fabs"),
  NEGATE: unary("fneg"),
  ADD: binary("fadd"),
  SUB: binary("fsub"),
  DIV: binary("fdiv"),
  MUL: { sources: "ff", run: ({ b }, [x, y], multiply) => COMPONENTS.map((c) => multiply(b, x[c], y[c])) },
  MAD: {
    sources: "fff",
    run: ({ b }, [x, y, z], multiply) => COMPONENTS.map((c) => b.fadd(multiply(b, x[c], y[c]), z[c])),
  },
  FMA: each("fff", D.fusedMultiplyAdd),
  LRP: each("fff", A.mix),
  MIN: each("ff", A.minimum),
  MAX: each("ff", A.maximum),
  CLAMP: each("fff", fclamp),
  FLR: unary("ffloor"),
  CEIL: unary("fceil"),
  TRUNC: unary("ftrunc"),
  ROUND: unary("fround"),
  FRC: each("f", A.fraction),
  SSG: each("f", A.sign),
  LDEXP: each("fi", (b, x, y) => {
    const exponent = iclamp(b, y, -252, 254);
    return b.fmul(b.fmul(x, powerOfTwo(b, b.sar(exponent, 1))), powerOfTwo(b, b.isub(exponent, b.sar(exponent, 1))));
  }),
  CMP: each("fff", (b, x, y, z) => b.select(b.flt(x, 0), y, z)),
  CND: each("fff", (b, x, y, z) => b.select(b.fgt(z, 0.5), x, y)),
  CND0: each("fff", (b, x, y, z) => b.select(b.fge(z, 0), x, y)),
  SEQ: set("feq"),
  SNE: set("fne"),
  SLT: set("flt"),
  SLE: set("fle"),
  SGT: set("fgt"),
  SGE: set("fge"),
  SFL: each("ff", (b) => b.floats(0)),
  STR: each("ff", (b) => b.floats(1)),
  FSEQ: binary("feq"),
  FSNE: binary("fne"),
  FSLT: binary("flt"),
  FSGE: binary("fge"),

  RCP: scalar((b, x) => b.fdiv(1, x)),
  RCC: scalar((b, x) => b.or(fclamp(b, b.fabs(b.fdiv(1, x)), 2 ** -64, 2 ** 64), b.and(x, SIGN_BIT))),
  RSQ: scalar(A.reciprocalRoot),
  SQRT: scalar((b, x) => b.fsqrt(x)),
  EX2: scalar(exp2),
  LG2: scalar(log2),
  SIN: scalar(sine),
  COS: scalar(cosine),
  POW: whole("ff", (b, [x], [y]) => A.all(A.power(b, x, y))),
  SCS: whole("f", (b, [x]) => [cosine(b, x), sine(b, x), b.floats(0), b.floats(1)]),
  EXP: whole("f", (b, [x]) => A.exponentParts(b, x)),
  LOG: whole("f", (b, [x]) => A.logarithmParts(b, x)),
  LIT: whole("f", A.lighting),
  DST: whole("ff", A.distanceVector),
  DP2: dot(2),
  DP3: dot(3),
  DP4: dot(4),
  DP2A: whole("fff", (b, x, y, [z]) => A.all(b.fadd(A.dot(b, x, y, 2), z))),
  DPH: whole("ff", (b, x, y) => A.all(b.fadd(A.dot(b, x, y, 3), y[3]))),
  XPD: whole("ff", (b, x, y) => [...A.cross(b, x, y), b.floats(1)]),
  NRM: whole("f", (b, x) => [...x.slice(0, 3).map((c) => b.fdiv(c, b.fsqrt(A.dot(b, x, x, 3)))), b.floats(1)]),
  RFL: whole("ff", (b, axis, direction) => {
    const scale = b.fdiv(b.fmul(A.dot(b, axis, direction, 3), 2), A.dot(b, axis, axis, 3));
    return [...[0, 1, 2].map((c) => b.fsub(b.fmul(scale, axis[c]), direction[c])), b.floats(1)];
  }),
  X2D: whole("fff", (b, x, y, z) => COMPONENTS.map((c) => b.fadd(x[c & 1], A.dot(b, y, z.slice(2 * (c & 1)), 2)))),
  DDX: derivative("x", false),
  DDY: derivative("y", false),
  DDX_FINE: derivative("x", true),
  DDY_FINE: derivative("y", true),

  PK2H: pack(16, (b, x) => encodeSmallFloat(b, x, 16)),
  PK2US: pack(16, normalized(0, 0xffff)),
  PK4B: pack(8, normalized(-1, 0x7f)),
  PK4UB: pack(8, normalized(0, 0xff)),
  UP2H: unpack(16, false, (b, x) => decodeSmallFloat(b, x, 16)),
  UP2US: unpack(16, false, scaled(0xffff)),
  UP4B: unpack(8, true, scaled(0x7f)),
  UP4UB: unpack(8, false, scaled(0xff)),

  ARL: each("f", (b, x) => b.ftoi(b.ffloor(x))),
  ARR: each("f", (b, x) => b.ftoi(b.fround(x))),
  UARL: each("i", (_b, x) => x),
  F2I: unary("ftoi"),
  F2U: unary("ftou"),
  I2F: each("i", (b, x) => b.itof(x)),
  U2F: each("i", (b, x) => b.utof(x)),
  UADD: integer("iadd"),
  UMUL: integer("imul"),
  UMAD: each("iii", (b, x, y, z) => b.iadd(b.imul(x, y), z)),
  IMUL_HI: each("ii", (b, x, y) => I.multiplyWide(b, x, y, true)[1]),
  UMUL_HI: each("ii", (b, x, y) => I.multiplyWide(b, x, y, false)[1]),
  IDIV: each("ii", (b, x, y) => D.divide(b, "s32", x, y)),
  UDIV: each("ii", (b, x, y) => D.divide(b, "u32", x, y)),
  MOD: each("ii", (b, x, y) => D.remainder(b, "s32", x, y)),
  UMOD: each("ii", (b, x, y) => D.remainder(b, "u32", x, y)),
  SAD: each("iii", (b, x, y, z) => b.iadd(b.iabs(b.isub(x, y)), z)),
  INEG: each("i", (b, x) => b.ineg(x)),
  IABS: each("i", (b, x) => b.iabs(x)),
  ISSG: each("i", (b, x) => iclamp(b, x, -1, 1)),
  IMIN: integer("imin"),
  IMAX: integer("imax"),
  UMIN: integer("umin"),
  UMAX: integer("umax"),
  USEQ: integer("ieq"),
  USNE: integer("ine"),
  ISLT: integer("ilt"),
  ISGE: integer("ige"),
  USLT: integer("ult"),
  USGE: integer("uge"),
  UCMP: each("iff", (b, x, y, z) => b.select(b.ine(x, 0), y, z)),
  NOT: each("i", (b, x) => b.not(x)),
  AND: integer("and"),
  OR: integer("or"),
  XOR: integer("xor"),
  SHL: each("ii", (b, x, y) => I.shift(b, "shl", x, y)),
  ISHR: each("ii", (b, x, y) => I.shift(b, "sar", x, y)),
  USHR: each("ii", (b, x, y) => I.shift(b, "shr", x, y)),
  IBFE: bitField(true),
  UBFE: bitField(false),
  BFI: each("iiii", I.insertBits),
  BREV: each("i", I.reverseBits),
  POPC: each("i", I.countOnes),
  LSB: each("i", (b, x) => I.topBit(b, b.and(x, b.ineg(x)))),
  UMSB: each("i", I.topBit),
  IMSB: each("i", (b, x) => I.topBit(b, b.xor(x, b.sar(x, 31)))),

  F2D: widening("f", (b, x) => D.toDouble(b, "f32", x)),
  I2D: widening("i", (b, x) => D.toDouble(b, "s32", x)),
  U2D: widening("i", (b, x) => D.toDouble(b, "u32", x)),
  D2F: fromDouble("f32"),
  D2I: fromDouble("s32"),
  D2U: fromDouble("u32"),
  DABS: wide("d", D.absDouble),
  DNEG: wide("d", D.negateDouble),
  DADD: double("dd", D.Pair.add),
  DMUL: double("dd", D.Pair.mul),
  DDIV: double("dd", D.Pair.div),
  DMAD: double("ddd", (b, x, y, z) => D.Pair.add(b, D.Pair.mul(b, x, y), z)),
  DFMA: wide("ddd", D.fusedDouble),
  DSQRT: double("d", D.Pair.sqrt),
  DRCP: double("d", (b, x) => D.Pair.div(b, D.pairOf(b, 1), x)),
  DRSQ: double("d", (b, x) => D.Pair.div(b, D.pairOf(b, 1), D.Pair.sqrt(b, x))),
  DFRAC: double("d", (b, x) => D.Pair.sub(b, x, D.Pair.down(b, x))),
  DTRUNC: double("d", D.Pair.zero),
  DCEIL: double("d", D.Pair.up),
  DFLR: double("d", D.Pair.down),
  DROUND: double("d", D.Pair.nearest),
  DSSG: double("d", (b, x) => {
    const [zero, one] = [b.ints(0), D.pairOf(b, 1)];
    return D.Pair.sub(b, b.and(D.Pair.lt(b, zero, x), one), b.and(D.Pair.lt(b, x, zero), one));
  }),
  DLDEXP: wide("di", (b, x, [exponent]) => D.scaleDouble(b, x, exponent)),
  /** The second four results are the second destination's. */
  DFRACEXP: whole("d", (b, x) => {
    const [fraction, exponent] = D.splitDouble(b, [x[0], x[1]]);
    return [...fraction, ...fraction, ...A.all(exponent)];
  }),
  DMIN: wide("dd", (b, x, y) => D.extremeDouble(b, false, x, y)),
  DMAX: wide("dd", (b, x, y) => D.extremeDouble(b, true, x, y)),
  DSEQ: wideTest("dd", (b, x, y) => D.testDoubles(b, D.Pair.eq, x, y)),
  DSNE: wideTest("dd", (b, x, y) => b.not(D.testDoubles(b, D.Pair.eq, x, y))),
  DSLT: wideTest("dd", (b, x, y) => D.testDoubles(b, D.Pair.lt, x, y)),
  DSGE: wideTest("dd", (b, x, y) => D.testDoubles(b, D.Pair.le, y, x)),

  I2I64: widening("i", (b, x) => I.widenInteger(b, x, true)),
  U2I64: widening("i", (b, x) => I.widenInteger(b, x, false)),
  F2I64: widening("f", (b, x) => doubleToLong(b, D.toDouble(b, "f32", x), true)),
  F2U64: widening("f", (b, x) => doubleToLong(b, D.toDouble(b, "f32", x), false)),
  D2I64: wide("d", (b, x) => doubleToLong(b, x, true)),
  D2U64: wide("d", (b, x) => doubleToLong(b, x, false)),
  I642D: wide("l", (b, x) => longToDouble(b, x, true)),
  U642D: wide("l", (b, x) => longToDouble(b, x, false)),
  I642F: narrowing("l", (b, x) => longToFloat(b, x, true)),
  U642F: narrowing("l", (b, x) => longToFloat(b, x, false)),
  I64DIV: longDivision(true, "quotient"),
  U64DIV: longDivision(false, "quotient"),
  I64MOD: longDivision(true, "remainder"),
  U64MOD: longDivision(false, "remainder"),
  I64SSG: wide("l", (b, [low, high]) => [b.or(b.sar(high, 31), b.umin(b.or(low, high), 1)), b.sar(high, 31)]),
  U64ADD: wide("ll", I.add64),
  U64MUL: wide("ll", I.multiply64),
  I64NEG: wide("l", I.negate64),
  I64ABS: wide("l", I.abs64),
  U64SHL: longShift("shl"),
  I64SHR: longShift("sar"),
  U64SHR: longShift("shr"),
  I64MIN: longExtreme(true, false),
  I64MAX: longExtreme(true, true),
  U64MIN: longExtreme(false, false),
  U64MAX: longExtreme(false, true),
  U64SEQ: wideTest("ll", I.equal64),
  U64SNE: wideTest("ll", (b, x, y) => b.not(I.equal64(b, x, y))),
  I64SLT: wideTest("ll", (b, x, y) => I.less64(b, x, y, true)),
  U64SLT: wideTest("ll", (b, x, y) => I.less64(b, x, y, false)),
  I64SGE: wideTest("ll", (b, x, y) => b.not(I.less64(b, x, y, true))),
  U64SGE: wideTest("ll", (b, x, y) => b.not(I.less64(b, x, y, false))),
};

/** What an atomic instruction leaves in memory, from what it found and its operands. */
export const ATOMICS: Readonly<Record<string, (b: Builder, old: Vec, x: Vec, y: Vec) => Vec>> = {
  ATOMUADD: (b, old, x) => b.iadd(old, x),
  ATOMFADD: (b, old, x) => b.fadd(old, x),
  ATOMXCHG: (_b, _old, x) => x,
  ATOMCAS: (b, old, x, y) => b.select(b.ieq(old, x), y, old),
  ATOMAND: (b, old, x) => b.and(old, x),
  ATOMOR: (b, old, x) => b.or(old, x),
  ATOMXOR: (b, old, x) => b.xor(old, x),
  ATOMUMIN: (b, old, x) => b.umin(old, x),
  ATOMUMAX: (b, old, x) => b.umax(old, x),
  ATOMIMIN: (b, old, x) => b.imin(old, x),
  ATOMIMAX: (b, old, x) => b.imax(old, x),
  // The manual's formulas for these two are garbled. They follow the instructions that Mesa's drivers emit for them.
  ATOMINC_WRAP: (b, old, x) => b.and(b.iadd(old, 1), b.ult(old, x)),
  ATOMDEC_WRAP: (b, old, x) => b.select(b.or(b.ieq(old, 0), b.ugt(old, x)), x, b.isub(old, 1)),
};
