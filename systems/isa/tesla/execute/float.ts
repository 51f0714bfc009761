// Floating-point arithmetic, comparison and interpolation.
import type { Builder } from "../../../shader/builder.ts";
import { flushedProduct, flushedSum, forComparison, unflushed } from "../../../shader/denormals.ts";
import { broadcast, permute, saturate } from "../../../shader/idioms.ts";
import { CANONICAL_NAN, type Vec } from "../../../shader/ir.ts";
import { addTowardZero, multiplyTowardZero, truncatingMultiplyAdd } from "../../../shader/math-rounding.ts";
import { ARITHMETIC } from "../../../shader/operations.ts";
import { floatFlags, integerFlags } from "./flags.ts";
import type { Handlers, Step } from "./step.ts";

/** A source with its modifiers. It may still be denormal. */
export function floatSource(step: Step, index: number, value: Vec = step.source(index)): Vec {
  const { b } = step;
  const { abs, neg } = step.instruction.sources[index];
  const size = abs ? b.fabs(value) : value;
  return neg ? b.fneg(size) : size;
}

/** An instruction flushes its own result, so a bare sum or product is from interpolation or filtering. */
function unmodified(step: Step, index: number): Vec {
  const value = step.source(index);
  const isBlend = value.operation === ARITHMETIC.fmul || value.operation === ARITHMETIC.fadd;
  return isBlend && !step.stage.exact ? value : step.b.flush(value);
}

export const operand = (step: Step, index: number): Vec => floatSource(step, index, unmodified(step, index));
const isNegated = ({ instruction }: Step, index: number): boolean => instruction.sources[index].neg !== undefined;

export function finishFloat(step: Step, value: Vec): void {
  const { b } = step;
  const result = step.options.sat ? saturate(b, value) : value;
  step.write(result);
  step.setFlags(() => floatFlags(b, b.flush(result)));
}

function signedSum(b: Builder, x: Vec, negateX: boolean, y: Vec, negateY: boolean): Vec {
  if (negateY) return b.fsub(negateX ? b.fneg(x) : x, y);
  return negateX ? b.fsub(y, x) : b.fadd(x, y);
}

/** With MUL_ZERO_WINS, a product of zero and anything, even NaN, is `otherwise`. */
function unlessZeroWins({ b, stage }: Step, x: Vec, y: Vec, result: Vec, otherwise: Vec): Vec {
  return stage.mulZeroWins ? b.select(b.or(b.feq(x, 0), b.feq(y, 0)), otherwise, result) : result;
}

function product(step: Step): Vec {
  const { b } = step;
  const [x, y] = [operand(step, 0), operand(step, 1)];
  const result = step.options.rounding === "rz" ? multiplyTowardZero(b, x, y) : b.fmul(x, y);
  return unlessZeroWins(step, x, y, flushedProduct(b, result, x, y), b.ints(0));
}

/** A denormal can change only a sum under 2^-100, and flushing every term would halve the speed of arithmetic. */
function term(step: Step, index: number): Vec {
  return step.stage.exact ? unmodified(step, index) : unflushed(step.b, step.source(index));
}

function add(step: Step): Vec {
  const { b } = step;
  if (step.options.rounding === "rz") return b.flush(addTowardZero(b, operand(step, 0), operand(step, 1)));
  const [negateX, negateY] = [isNegated(step, 0), isNegated(step, 1)];
  const twice = unmodified(step, 0);
  if (twice === unmodified(step, 1)) return b.normal(signedSum(b, twice, negateX, twice, negateY));
  const [x, y] = [term(step, 0), term(step, 1)];
  return flushedSum(b, signedSum(b, x, negateX, y, negateY), x, y);
}

/** The card truncates the product, unless nothing is added to it. */
function exactMultiplyAdd(b: Builder, x: Vec, y: Vec, z: Vec): Vec {
  return b.select(b.feq(z, 0), b.fadd(b.flush(b.fmul(x, y)), z), truncatingMultiplyAdd(b, x, y, z));
}

function multiplyAdd(step: Step): Vec {
  const { b } = step;
  const [x, y, z] = [unmodified(step, 0), unmodified(step, 1), term(step, 2)];
  const addend = floatSource(step, 2, z);
  const sum = step.stage.exact
    ? exactMultiplyAdd(b, operand(step, 0), y, addend)
    : signedSum(b, b.fmul(x, y), isNegated(step, 0), z, isNegated(step, 2));
  return flushedSum(b, unlessZeroWins(step, x, y, sum, b.fadd(addend, 0)), z);
}

/** NaN loses to a number. The IR's operations keep their first operand then, so a constant goes first. */
function extreme(step: Step, which: "fmin" | "fmax"): Vec {
  const { b } = step;
  const operands = [operand(step, 0), operand(step, 1)];
  const [x, y] = operands[1].kind === "constant" ? operands.reverse() : operands;
  const chosen = b[which](b.select(b.fne(x, x), y, x), y);
  if (!step.stage.exact) return chosen;
  // -0 is less than 0, and two NaNs give the card's own.
  const ordered = b.select(b.feq(x, y), which === "fmin" ? b.or(x, y) : b.and(x, y), chosen);
  return b.select(b.fne(chosen, chosen), CANONICAL_NAN, ordered);
}

type Relation = (b: Builder, x: Vec, y: Vec) => Vec;

/** Each relation that NaN fails, with the name of its opposite. */
const RELATIONS: readonly (readonly [string, string, Relation])[] = [
  ["never", "always", (b) => b.ints(0)],
  ["l", "geu", (b, x, y) => b.flt(x, y)],
  ["e", "lgu", (b, x, y) => b.feq(x, y)],
  ["le", "gu", (b, x, y) => b.fle(x, y)],
  ["g", "leu", (b, x, y) => b.fgt(x, y)],
  ["lg", "eu", (b, x, y) => b.or(b.flt(x, y), b.fgt(x, y))],
  ["ge", "lu", (b, x, y) => b.fge(x, y)],
  ["lge", "u", (b, x, y) => b.and(b.feq(x, x), b.feq(y, y))],
];

function compare(step: Step): void {
  const { b, options } = step;
  const [x, y] = [floatSource(step, 0), floatSource(step, 1)];
  for (const [name, opposite, relation] of RELATIONS) {
    if (options.compare !== name && options.compare !== opposite) continue;
    const holds = relation(b, forComparison(b, x, y), forComparison(b, y, x));
    const result = options.compare === name ? holds : b.not(holds);
    step.write(result);
    step.setFlags(() => integerFlags(b, result));
  }
}

function pick(step: Step): void {
  const { b } = step;
  const result = b.select(b.fge(b.flush(floatSource(step, 2)), 0), step.source(0), step.source(1));
  step.write(result);
  step.setFlags(() => {
    const zero = b.ieq(b.shl(result, 1), 0);
    return { ...integerFlags(b, result), zero, sign: b.andNot(b.sar(result, 31), zero) };
  });
}

const NEIGHBOURS: Readonly<Record<string, readonly number[]>> = { dx: [1, 0, 3, 2], dy: [2, 3, 0, 1] };

function quadOperation(step: Step): Vec {
  const { b, options } = step;
  const from = options.from ?? "l0";
  if (from in NEIGHBOURS && step.context.kind !== "fragment") return b.ints(0);
  const source = unmodified(step, 0);
  const moved = from in NEIGHBOURS ? permute(b, source, NEIGHBOURS[from]) : broadcast(b, source, Number(from[1]));
  const each = (name: string, then: number, otherwise: number): [number, number, number, number] => {
    const value = (operation?: string): number => (operation === name ? then : otherwise);
    return [value(options.lane0), value(options.lane1), value(options.lane2), value(options.lane3)];
  };
  const first = b.select(b.ints(...each("mov2", -1, 0)), 0, b.fmul(moved, b.floats(...each("subr", -1, 1))));
  return b.fadd(first, b.fmul(unmodified(step, 1), b.floats(...each("sub", -1, 1))));
}

function interpolate(step: Step): void {
  const value = step.source(0);
  step.write(step.instruction.sources.length > 1 ? step.b.fmul(value, floatSource(step, 1, term(step, 1))) : value);
}

export const FLOAT: Handlers = {
  fadd: (step) => finishFloat(step, add(step)),
  fmul: (step) => finishFloat(step, product(step)),
  fmad: (step) => finishFloat(step, multiplyAdd(step)),
  fmin: (step) => finishFloat(step, extreme(step, "fmin")),
  fmax: (step) => finishFloat(step, extreme(step, "fmax")),
  fset: compare,
  slct: pick,
  quadop: (step) => finishFloat(step, step.b.flush(quadOperation(step))),
  interp: interpolate,
};
