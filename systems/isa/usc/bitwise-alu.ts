// The instructions of the bitwise ALU.
import type { Builder } from "../../shader/builder.ts";
import { countOnes, leadingZeros, lowOnes, reverseBits, shift, shiftClamped, topBit } from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse } from "../source.ts";
import type { Lanewise } from "../vector/arithmetic.ts";
import { type Form, type Forms, has, nameOf } from "./issue.ts";

const plain = (unit: Form["unit"], sources: number, run: Lanewise): Form => ({
  unit,
  modifiers: "",
  operands: new Array(sources + 1).fill(""),
  run(g, { operands }) {
    const [x, y, z] = operands.slice(1).map((operand) => g.word(operand));
    g.give(operands[0], run(g.b, x, y, z, z));
  },
});

/** The long form masks its sources: `and ft4, ft1, ft2, ft1.invert, s3`. */
const logic = (name: "and" | "or" | "xor", inverted: boolean): Form => ({
  unit: { ft4: "logic" },
  modifiers: "",
  operands: ["", "", "", "invert", ""],
  optional: 2,
  run(g, { operands: [target, ...sources] }) {
    const { b } = g;
    if (sources.length === 3) refuse("expected two sources, or four with their masks");
    const masked = (at: number): Vec => {
      const [mask, value] = [sources[2 * at], g.word(sources[2 * at + 1])];
      return mask.bank === "_" ? value : b[at === 0 ? "and" : "andNot"](value, g.word(mask));
    };
    const [x, y] = [0, 1].map((at) => (sources.length === 2 ? g.word(sources[at]) : masked(at)));
    g.give(target, inverted ? b.not(b[name](x, y)) : b[name](x, y));
  },
});

const pair = (run: (b: Builder, x: Vec, y: Vec) => Vec[]): Form => ({
  unit: { ft0: "bit mask" },
  modifiers: "",
  operands: ["", "", "", ""],
  run(g, { operands }) {
    if (nameOf(operands[1]) !== "ft1") refuse("expected ft1", operands[1].place);
    for (const [at, value] of run(g.b, g.word(operands[2]), g.word(operands[3])).entries()) g.give(operands[at], value);
  },
});

const zeroTest = (compare: "ieq" | "ine"): Form => ({
  unit: { p0: "bit test" },
  modifiers: "",
  operands: ["", ""],
  run: (g, { operands }) => g.givePredicate(operands[0], g.b[compare](g.word(operands[1]), 0)),
});

/** Puts the low 16 bits at the even places. */
function spread(b: Builder, x: Vec): Vec {
  const masks = [0x00ff00ff, 0x0f0f0f0f, 0x33333333, 0x55555555];
  return masks.reduce((value, mask, step) => b.and(b.or(value, b.shl(value, 8 >> step)), mask), b.and(x, 0xffff));
}

const FIRST = { ft2: "first shift" } as const;
const COUNT = { ft3: "bit count" } as const;
const SECOND = { ft5: "second shift" } as const;

export const BYPASS_PAIR = pair((_b, x, y) => [x, y]);

export const BITWISE: Forms = {
  msk: pair((b, width, first) => [
    b.and(b.isub(b.iadd(width, first), 1), 63),
    shiftClamped(b, "shl", lowOnes(b, b.and(width, 63)), b.and(first, 63)),
  ]),
  byp: plain({ ...FIRST, ...COUNT, ft4: "logic" }, 1, (_b, x) => x),
  shfl: plain(FIRST, 2, (b, x, y) => b.or(spread(b, x), b.shl(spread(b, y), 1))),
  rev: plain(FIRST, 1, reverseBits),
  lsl: plain({ ...FIRST, ...SECOND }, 2, (b, x, y) => shift(b, "shl", x, y)),
  cbs: plain(COUNT, 1, countOnes),
  ftb: plain(COUNT, 1, topBit),
  ftb_shi: plain(COUNT, 1, (b, x) => topBit(b, b.xor(x, b.sar(x, 31)))),
  ftb_msb: plain(COUNT, 1, (b, x) => b.or(leadingZeros(b, x), b.ieq(x, 0))),
  and: logic("and", false),
  or: logic("or", false),
  xor: logic("xor", false),
  nand: logic("and", true),
  nor: logic("or", true),
  xnor: logic("xor", true),
  shr: plain(SECOND, 2, (b, x, y) => shift(b, "shr", x, y)),
  rol: plain(SECOND, 2, (b, x, y) => b.or(shift(b, "shl", x, y), shift(b, "shr", x, b.ineg(y)))),
  cps: plain(SECOND, 3, (b, predicate, mask, x) => b.or(b.andNot(x, mask), b.and(mask, b.ine(predicate, 0)))),
  asr: {
    unit: SECOND,
    modifiers: "twb pwb mtb ftb",
    operands: ["", "", "", ""],
    optional: 1,
    run(g, it) {
      const { b } = g;
      const [target, source, count, named] = it.operands;
      const from = (number: number): Vec => g.word({ ...source, bank: "ft", number });
      const fixed = has(it, "twb") ? 31 : has(it, "pwb") ? 15 : undefined;
      if (!fixed && !named && it.modifiers.length === 0) refuse("asr needs the sign's place: .twb, .pwb, .mtb or .ftb");
      const sign = fixed ? b.ints(fixed) : named ? g.word(named) : from(has(it, "mtb") ? 0 : 3);
      const spare = b.isub(31, b.and(sign, 31));
      const raised = shift(b, "shl", g.word(source), spare);
      g.give(target, shiftClamped(b, "sar", raised, b.iadd(spare, b.and(g.word(count), 31))));
    },
  },
  tz: zeroTest("ieq"),
  tnz: zeroTest("ine"),
};
