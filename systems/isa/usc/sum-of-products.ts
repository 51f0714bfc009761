// The unit for sums of products. It reads and writes floats, halves and fractions of 255, and computes in halves.
import { decodeSmallFloat, encodeSmallFloat } from "../../raster/formats/floats.ts";
import type { Builder } from "../../shader/builder.ts";
import { fusedMultiplyAdd } from "../../shader/doubles.ts";
import { saturate } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, refuse } from "../source.ts";
import { maximum, minimum } from "../vector/arithmetic.ts";
import { ELEMENTS, elementOf, type Form, type Forms, has, type Issue } from "./issue.ts";
import type { Instruction, Operand } from "./parse.ts";

const OPERATIONS: Readonly<Record<string, (b: Builder, x: Vec, y: Vec) => Vec>> = {
  add: (b, x, y) => b.fadd(x, y),
  sub: (b, x, y) => b.fsub(x, y),
  rsub: (b, x, y) => b.fsub(y, x),
  min: minimum,
  max: maximum,
};
const FACTOR = `abs neg clamp flr oneminus f16 u8 ${ELEMENTS}`;
const RESULT = `joutj koutk jout kout joutjc koutkc clamp f16 u8 ${ELEMENTS}`;
const Z_TERM = "zabs zclamp";
const LARGEST_BYTE = 255;

const toHalf = (b: Builder, x: Vec): Vec => decodeSmallFloat(b, encodeSmallFloat(b, x, 16), 16);

/** An element with no type is a half, and an operand with no element a float. */
function bitsOf(operand: Operand): number {
  if (has(operand, "u8")) return 8;
  return operand.modifiers.some((name) => /^(f16|e\d)$/.test(name)) ? 16 : 32;
}

function factor(g: Issue, operand: Operand): Vec {
  const { b } = g;
  if (operand.bank === "z") refuse("z is refused: the text does not show which registers S0 and S1 are", operand.place);
  const bits = bitsOf(operand);
  const element = g.element(operand, bits, false);
  const value =
    bits === 8 ? b.fdiv(b.itof(element), LARGEST_BYTE) : bits === 16 ? decodeSmallFloat(b, element, 16) : element;
  return toHalf(b, g.modified(operand, value));
}

function give(g: Issue, target: Operand, result: Vec): void {
  const { b } = g;
  const bits = bitsOf(target);
  const value = toHalf(b, has(target, "clamp") || bits === 8 ? saturate(b, result) : result);
  const first = bits * elementOf(target);
  if (first >= 32) refuse(`a word has no .e${elementOf(target)} of ${bits} bits`, target.place);
  if (bits === 32) g.give(target, value);
  else {
    const element = bits === 8 ? b.ftoi(b.fround(b.fmul(value, LARGEST_BYTE))) : encodeSmallFloat(b, value, 16);
    g.giveBits(target, b.shl(element, first), (2 ** bits - 1) << first);
  }
}

/** `A, E, operation, B, F` */
function sum(g: Issue, [p, q, operation, r, s]: readonly Operand[]): Vec {
  const combine = entryOf(OPERATIONS, operation.bank) ?? refuse("expected add, sub, rsub, min or max", operation.place);
  return combine(g.b, g.b.fmul(factor(g, p), factor(g, q)), g.b.fmul(factor(g, r), factor(g, s)));
}

function move(g: Issue, target: Operand, source: Operand): void {
  if (target.bank !== "_") g.give(target, g.word(source));
}

const SUM = [FACTOR, FACTOR, "", FACTOR, FACTOR];

const bothSums: Form = {
  unit: "whole ALU",
  modifiers: `u8 ${Z_TERM}`,
  operands: [RESULT, RESULT, "", ...SUM, ...SUM, ""],
  destinations: 3,
  run(g, { operands: [j, k, moved, ...sources] }) {
    give(g, j, sum(g, sources));
    give(g, k, sum(g, sources.slice(SUM.length)));
    move(g, moved, sources[2 * SUM.length]);
  },
};

function fourSums(moves: boolean): Form {
  const moved = moves ? [""] : [];
  return {
    unit: "whole ALU",
    modifiers: "mad u8mad",
    operands: [...new Array(4).fill(RESULT), ...moved, ...new Array(12).fill(FACTOR), ...moved],
    destinations: 4 + moved.length,
    run(g, { operands }) {
      const sources = operands.slice(4 + moved.length);
      for (const [at, target] of operands.slice(0, 4).entries()) {
        const [x, y, z] = sources.slice(3 * at, 3 * at + 3).map((operand) => factor(g, operand));
        give(g, target, fusedMultiplyAdd(g.b, x, y, z));
      }
      if (moves) move(g, operands[4], sources[12]);
    },
  };
}

/** With .u8 the manual has one more operand before these two, and no use for it. */
const moving: Form = {
  unit: "move",
  modifiers: `u8 ${Z_TERM}`,
  operands: ["", "", ""],
  optional: 1,
  run: (g, { operands }) => move(g, operands[operands.length - 2], operands[operands.length - 1]),
};

const [MAD, U8_MAD] = [false, true].map(fourSums);

/** The operands of `f16sop` depend on its modifiers. */
export const sumFormOf = (it: Instruction): Form => (has(it, "mad") ? MAD : has(it, "u8mad") ? U8_MAD : bothSums);

export const SUMS: Forms = {
  sop: {
    unit: "sum of products",
    modifiers: "",
    operands: [RESULT, ...SUM],
    run: (g, { operands: [target, ...sources] }) => give(g, target, sum(g, sources)),
  },
  f16sop: bothSums,
  sopmov: moving,
  sopu8madmov: moving,
};
