// The instructions of the main ALU.
import { decodeSmallFloat, encodeSmallFloat } from "../../raster/formats/floats.ts";
import { linearToSrgb, srgbToLinear } from "../../raster/formats/srgb.ts";
import type { Builder } from "../../shader/builder.ts";
import {
  fromDouble,
  fusedMultiplyAdd,
  type Narrow,
  onDoubles,
  Pair,
  pairOf,
  toDouble,
  type Wide,
} from "../../shader/doubles.ts";
import { fclamp, iclamp, saturate } from "../../shader/idioms.ts";
import { add64, extend, less64, multiplyWide, widenInteger } from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";
import { exp2, log2, sine } from "../../shader/math.ts";
import { entryOf, refuse, wordsIn } from "../source.ts";
import { arctangent, type Lanewise, reciprocalRoot } from "../vector/arithmetic.ts";
import { ELEMENTS, elementOf, type Form, type Forms, has, type Issue, nameOf } from "./issue.ts";
import type { Instruction, Operand } from "./parse.ts";

const EITHER_PHASE = { ft0: "phase 0", ft1: "phase 1" } as const;
const FIRST_PHASE = { ft0: "phase 0" } as const;
const SIGNS = "abs neg";

function float(unit: Form["unit"], modifiers: string, sources: readonly string[], run: Lanewise): Form {
  return {
    unit,
    modifiers,
    operands: ["", ...sources],
    run(g, it) {
      const [x, y, z] = it.operands.slice(1).map((operand) => g.float(operand));
      const result = run(g.b, x, y, z, z);
      g.give(it.operands[0], has(it, "sat") ? saturate(g.b, result) : result);
    },
  };
}

const derivative = (axis: "x" | "y", fine: boolean): Form => ({
  unit: EITHER_PHASE,
  modifiers: "",
  operands: ["", SIGNS],
  run: (g, { operands }) => g.give(operands[0], g.t.derivative(g.float(operands[1]), axis, fine)),
});

const complex = (run: (b: Builder, x: Vec) => Vec): Form => ({
  unit: "whole ALU",
  modifiers: "",
  operands: ["f16 e0 e1", `${SIGNS} f16 e0 e1`],
  run(g, { operands: [target, source] }) {
    const result = run(g.b, g.float(source));
    g.give(target, has(target, "f16") ? g.b.imul(encodeSmallFloat(g.b, result, 16), 0x10001) : result);
  },
});

/** The limit at zero, for a function that is divided by its argument. */
const over = (b: Builder, value: Vec, x: Vec, limit: number, small: number): Vec =>
  b.select(b.flt(b.fabs(x), small), b.floats(limit), b.fdiv(value, x));

/**
 * The angle, in quarter turns from -1 to 1, whose sine is the sine or the cosine of `x`. The manual does not say what
 * the parts and iterations of `fred` hand on, so here the first does all the work.
 */
function quarterTurns(b: Builder, x: Vec, isCosine: boolean): Vec {
  const reduce = (_: Builder, angle: Vec): Vec => {
    const turns = Pair.add(b, Pair.mul(b, angle, pairOf(b, 0.5 / Math.PI)), pairOf(b, isCosine ? 0.25 : 0));
    const quarters = Pair.mul(b, Pair.sub(b, turns, Pair.nearest(b, turns)), pairOf(b, 4));
    const halves = Pair.nearest(b, Pair.mul(b, quarters, pairOf(b, 0.5)));
    const mirrored = Pair.sub(b, Pair.add(b, halves, halves), quarters);
    return b.select(Pair.eq(b, halves, pairOf(b, 0)), quarters, mirrored);
  };
  return fromDouble(b, "f32", onDoubles(b, reduce, toDouble(b, "f32", x)));
}

function narrow(bits: number, signed: boolean, count: number, multiplies: boolean): Form {
  return {
    unit: FIRST_PHASE,
    modifiers: "sat",
    operands: ["", ...[SIGNS, "abs", SIGNS].slice(0, count).map((signs) => `${signs} ${ELEMENTS}`)],
    run(g, it) {
      const { b } = g;
      const [x, y, z = b.ints(0)] = it.operands.slice(1).map((operand) => g.integer(operand, bits, signed));
      const [low, high] = add64(
        b,
        multiplies ? multiplyWide(b, x, y, true) : widenInteger(b, b.iadd(x, y), true),
        widenInteger(b, z, true),
      );
      const whole = b.select(b.ieq(high, b.sar(low, 31)), low, b.xor(b.sar(high, 31), 0x7fffffff));
      const least = signed ? -(2 ** (bits - 1)) : 0;
      g.give(
        it.operands[0],
        has(it, "sat") ? iclamp(b, whole, least, least + 2 ** bits - 1) : extend(b, low, bits, signed),
      );
    },
  };
}

/** The last operand may bring P0 in as a carry. The result's high word goes to FTE. */
function long(count: number, terms: (b: Builder, words: Vec[]) => [Wide, Wide], bits = 64): Form {
  return {
    unit: FIRST_PHASE,
    modifiers: "",
    operands: ["", ...new Array(count).fill(SIGNS), ""],
    optional: 1,
    run(g, { operands }) {
      const { b } = g;
      const [x, y] = terms(
        b,
        operands.slice(1, count + 1).map((operand) => g.integer(operand)),
      );
      const carry = operands[count + 1];
      if (carry && !["_", "p0"].includes(nameOf(carry))) refuse("expected p0 or _", carry.place);
      const first = add64(b, x, y);
      const sum = add64(b, first, [carry?.bank === "p" ? b.and(g.p0, 1) : b.ints(0), b.ints(0)]);
      const wrapped = (before: Wide, after: Wide): Vec =>
        bits === 64 ? less64(b, after, before, false) : b.ult(after[0], before[0]);
      g.give(operands[0], sum[0]);
      g.internal.set("fte", sum[1]).set("carry", b.or(wrapped(x, first), wrapped(first, sum)));
    },
  };
}

const multiplyAdd = (signed: boolean, bits: number): Form =>
  long(
    bits === 64 ? 4 : 3,
    (b, [x, y, low, high]) => [multiplyWide(b, x, y, signed), high ? [low, high] : widenInteger(b, low, signed)],
    bits,
  );

/** The widths of a format's fields, from the lowest. */
const FORMATS: Readonly<Record<string, readonly number[]>> = {
  u8888: [8, 8, 8, 8],
  s8888: [8, 8, 8, 8],
  u1616: [16, 16],
  s1616: [16, 16],
  f16f16: [16, 16],
  u32: [32],
  s32: [32],
  f32: [32],
  u1010102: [10, 10, 10, 2],
  s1010102: [10, 10, 10, 2],
  u111110: [11, 11, 10],
  s111110: [11, 11, 10],
  f111110: [11, 11, 10],
  u565u565: [5, 6, 5, 5, 6, 5],
};
const NAMED_FORMATS = "s8888ogl o8888 s1616ogl o1616 f32mask 2f102f10f10 se9995 coveragemask s8d24 d24s8";
const PACKING = `${Object.keys(FORMATS).join(" ")} ${NAMED_FORMATS} scale roundzero rndzero`;

function formatOf(it: Instruction): string {
  const named = wordsIn(NAMED_FORMATS).find((name) => has(it, name));
  if (named) refuse(`.${named} is refused: the manual names this format, but does not define it`);
  return (
    it.modifiers.find((name) => entryOf(FORMATS, name)) ??
    refuse(`${it.name} needs a format: ${Object.keys(FORMATS).join(", ")}`)
  );
}

const largestOf = (format: string, bits: number): number => 2 ** (bits - Number(format[0] === "s")) - 1;

/** The value goes into every field, and a move's mask picks among them. */
function pack(g: Issue, it: Instruction): Vec {
  const { b } = g;
  if (has(it, "const0") || has(it, "const1")) return b.floats(Number(has(it, "const1")));
  const [format, value] = [formatOf(it), g.word(it.operands[1])];
  const toZero = has(it, "roundzero") || has(it, "rndzero");
  const encode = (bits: number): Vec => {
    if (format[0] === "f" && bits === 32) return value;
    if (format[0] === "f") {
      const nearest = encodeSmallFloat(b, value, bits);
      return toZero ? b.iadd(nearest, b.fgt(b.fabs(decodeSmallFloat(b, nearest, bits)), b.fabs(value))) : nearest;
    }
    const [most, signed] = [largestOf(format, bits), format[0] === "s"];
    const scaled = has(it, "scale") ? b.fmul(fclamp(b, value, signed ? -1 : 0, 1), most) : value;
    const whole = toZero ? scaled : b.fround(scaled);
    return b.and(signed ? iclamp(b, b.ftoi(whole), -most - 1, most) : b.umin(b.ftou(whole), most), 2 ** bits - 1);
  };
  return FORMATS[format].reduceRight((word, bits) => b.or(b.shl(word, bits & 31), encode(bits)), b.ints(0));
}

function unpack(g: Issue, it: Instruction): Vec {
  const { b } = g;
  const [format, source] = [formatOf(it), it.operands[1]];
  const bits = FORMATS[format][elementOf(source)] ?? refuse(`${format} has no .e${elementOf(source)}`, source.place);
  const first = FORMATS[format].slice(0, elementOf(source)).reduce((sum, width) => sum + width, 0);
  const field = extend(b, b.shr(g.word(source), first), bits, format[0] === "s");
  if (format[0] === "f") return bits === 32 ? field : decodeSmallFloat(b, field, bits);
  const value = format[0] === "s" ? b.itof(field) : b.utof(field);
  return has(it, "scale") ? b.fmax(b.fdiv(value, largestOf(format, bits)), -1) : value;
}

const TEST_TYPES = "f32 u16 s16 u8 s8 u32 s32";

function test(relation: "eq" | "ne" | "lt" | "le" | "gt" | "ge", sources: number): Form {
  return {
    unit: { ftt: "test" },
    modifiers: TEST_TYPES,
    operands: ["", "", ...new Array(sources).fill(`f16 ${ELEMENTS}`)],
    run(g, it) {
      const type = wordsIn(TEST_TYPES).find((name) => has(it, name)) ?? "f32";
      const read = (operand: Operand): Vec =>
        type === "f32" ? g.float(operand) : g.element(operand, Number(type.slice(1)), type[0] === "s");
      const [x, y = g.b.ints(0)] = it.operands.slice(2).map(read);
      const letter = type[0] === "s" || (type[0] === "u" && /eq|ne/.test(relation)) ? "i" : type[0];
      const mask = g.b[`${letter}${relation}` as "feq"](x, y);
      g.give(it.operands[0], mask);
      g.givePredicate(it.operands[1], mask);
    },
  };
}

const narrowOf = (it: Instruction): Narrow =>
  (["f32", "s32", "u32"] as const).find((name) => has(it, name)) ?? refuse(`${it.name} needs .f32, .s32 or .u32`);

/** Bytes outside the destination's mask keep their values. */
function move(g: Issue, target: Operand, value: Vec): void {
  const mask = wordsIn(ELEMENTS).reduce((bits, name, at) => bits | (has(target, name) ? 0xff << (8 * at) : 0), 0);
  g.give(target, mask === 0 || mask === -1 ? value : g.b.or(g.b.and(value, mask), g.b.andNot(g.word(target), mask)));
}

/** As in the manual's listings, the second operand is what a failed test leaves. */
export const CONDITIONAL_MOVE: Form = {
  unit: "move",
  modifiers: "",
  operands: [ELEMENTS, "", "", "", ""],
  run(g, { operands: [target, otherwise, result, chosen, second] }) {
    if (result.bank !== "ftt") refuse("expected ftt", result.place);
    if (!/^(ft|_)/.test(otherwise.bank))
      refuse(
        "a second destination is refused: the manual's text cannot say what a failed test gives it",
        otherwise.place,
      );
    move(g, target, g.b.select(g.word(result), g.word(chosen), g.word(otherwise.bank === "_" ? second : otherwise)));
  },
};

const sized = [8, 16].flatMap((bits) =>
  ["u", "i"].flatMap((sign) => [
    [`${sign}add${bits}`, narrow(bits, sign === "i", 2, false)],
    [`${sign}mul${bits}`, narrow(bits, sign === "i", 2, true)],
    [`${sign}mad${bits}`, narrow(bits, sign === "i", 3, true)],
  ]),
);
const ANY_PHASE = { ...EITHER_PHASE, ft2: "pack" } as const;

export const MAIN: Forms = {
  fmad: float(EITHER_PHASE, "sat lp", [SIGNS, SIGNS, `${SIGNS} flr`], fusedMultiplyAdd),
  fadd: float(ANY_PHASE, "sat", [`${SIGNS} flr`, "abs"], (b, x, y) => b.fadd(x, y)),
  fmul: float(ANY_PHASE, "sat", [`${SIGNS} flr`, "abs"], (b, x, y) => b.fmul(x, y)),
  mbyp: float(EITHER_PHASE, "", [SIGNS], (_b, x) => x),
  fdsx: derivative("x", false),
  fdsy: derivative("y", false),
  fdsxf: derivative("x", true),
  fdsyf: derivative("y", true),
  frcp: complex((b, x) => b.fdiv(1, x)),
  frsq: complex(reciprocalRoot),
  fsqrt: complex((b, x) => b.fsqrt(x)),
  flog: complex(log2),
  fexp: complex(exp2),
  // The manual does not give the curve, but its constants are those of sRGB.
  gcmp: complex((b, x) => linearToSrgb(b, saturate(b, x))),
  gexp: complex((b, x) => srgbToLinear(b, saturate(b, x))),
  farctanc: complex((b, x) => over(b, arctangent(b, x), x, 1, 1.5 * 2 ** -12)),
  fsinc: {
    unit: "whole ALU",
    modifiers: "",
    operands: ["", "", ""],
    // The argument counts quarter turns, which is why the manual gives π/2 near zero.
    run(g, { operands: [target, predicate, source] }) {
      const x = g.word(source);
      g.give(target, over(g.b, sine(g.b, g.b.fmul(x, Math.PI / 2)), x, Math.PI / 2, 2 ** -24));
      g.givePredicate(predicate, g.b.ints(-1));
    },
  },
  fred: {
    unit: "whole ALU",
    modifiers: "sin cos parta partb a b",
    operands: ["", "", "", "", SIGNS, ""],
    optional: 1,
    destinations: 3,
    run(g, it) {
      const [target, data, predicate, , source] = it.operands;
      if (!has(it, "sin") && !has(it, "cos")) refuse("fred needs .sin or .cos");
      const reduced = quarterTurns(g.b, g.float(source), has(it, "cos"));
      for (const operand of [target, data]) g.give(operand, reduced);
      g.givePredicate(predicate, g.b.ints(0));
    },
  },
  converttof64: {
    unit: { ft0: "whole ALU" },
    modifiers: "f32 s32 u32",
    operands: ["", "", ""],
    run(g, it) {
      if (nameOf(it.operands[1]) !== "ft2") refuse("expected ft2", it.operands[1].place);
      for (const [at, word] of toDouble(g.b, narrowOf(it), g.word(it.operands[2])).entries())
        g.give(it.operands[at], word);
    },
  },
  convertfromf64: {
    unit: FIRST_PHASE,
    modifiers: "f32 s32 u32",
    operands: ["", "", ""],
    run: (g, it) =>
      g.give(it.operands[0], fromDouble(g.b, narrowOf(it), [g.word(it.operands[1]), g.word(it.operands[2])])),
  },
  pck: {
    unit: { ft2: "pack" },
    modifiers: `${PACKING} const0 const1`,
    operands: ["", ""],
    run: (g, it) => g.give(it.operands[0], pack(g, it)),
  },
  // The manual's listing of PCK spells it unpck; its destination shows which is meant.
  unpck: {
    unit: { ft0: "phase 0", ft2: "pack" },
    modifiers: PACKING,
    operands: ["", ELEMENTS],
    run: (g, it) => g.give(it.operands[0], (it.operands[0].number === 2 ? pack : unpack)(g, it)),
  },
  ...Object.fromEntries(sized),
  add64: long(4, (_b, [p, q, r, s]) => [
    [p, q],
    [r, s],
  ]),
  uadd6432: long(3, (b, [p, q, r]) => [[p, q], widenInteger(b, r, false)]),
  sadd6432: long(3, (b, [p, q, r]) => [[p, q], widenInteger(b, r, true)]),
  umadd32: multiplyAdd(false, 32),
  smadd32: multiplyAdd(true, 32),
  umadd64: multiplyAdd(false, 64),
  smadd64: multiplyAdd(true, 64),
  tstz: test("eq", 1),
  tstgz: test("gt", 1),
  tstgez: test("ge", 1),
  tste: test("eq", 2),
  tstne: test("ne", 2),
  tstg: test("gt", 2),
  tstge: test("ge", 2),
  tstl: test("lt", 2),
  tstle: test("le", 2),
  tstmin: test("lt", 2),
  tstmax: test("ge", 2),
  tstc: {
    unit: { ftt: "test" },
    modifiers: TEST_TYPES,
    operands: ["", ""],
    run(g, { operands: [target, predicate] }) {
      const carry = g.internal.get("carry") ?? refuse("nothing before this in the group gives a carry");
      g.give(target, carry);
      g.givePredicate(predicate, carry);
    },
  },
  mov: {
    unit: "move",
    modifiers: "",
    operands: [ELEMENTS, ""],
    run: (g, { operands }) => move(g, operands[0], g.word(operands[1])),
  },
  movc: CONDITIONAL_MOVE,
};
