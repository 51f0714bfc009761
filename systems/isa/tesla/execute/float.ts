// Floating-point arithmetic, comparison and interpolation.
import type { Builder } from "../../../shader/builder.ts";
import { flushed, forArithmetic, forComparison } from "../../../shader/denormals.ts";
import { broadcast, permute, saturate } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { addTowardZero, multiplyTowardZero } from "../../../shader/math-rounding.ts";
import { floatFlags, integerFlags } from "./flags.ts";
import type { Handlers, Step } from "./step.ts";

/** A source with its modifiers. It may still be denormal. */
export function floatSource(step: Step, index: number, value: Vec = step.source(index)): Vec {
  const { b } = step;
  const { abs, neg } = step.instruction.sources[index];
  const size = abs ? b.fabs(value) : value;
  return neg ? b.fneg(size) : size;
}

const unmodified = (step: Step, index: number): Vec => forArithmetic(step.b, step.source(index));
const operand = (step: Step, index: number): Vec => floatSource(step, index, unmodified(step, index));
const isNegated = ({ instruction }: Step, index: number): boolean => instruction.sources[index].neg !== undefined;

export function finishFloat(step: Step, value: Vec): void {
  const { b } = step;
  const result = step.options.sat ? saturate(b, value) : value;
  step.write(result);
  step.setFlags(() => floatFlags(b, flushed(b, result)));
}

function signedSum(b: Builder, x: Vec, negateX: boolean, y: Vec, negateY: boolean): Vec {
  if (negateY) return b.fsub(negateX ? b.fneg(x) : x, y);
  return negateX ? b.fsub(y, x) : b.fadd(x, y);
}

function product({ b, stage, options }: Step, x: Vec, y: Vec): Vec {
  const result = options.rounding === "rz" ? multiplyTowardZero(b, flushed(b, x), flushed(b, y)) : b.fmul(x, y);
  return stage.mulZeroWins ? b.select(b.or(b.feq(x, 0), b.feq(y, 0)), 0, result) : result;
}

function add(step: Step): Vec {
  const { b } = step;
  if (step.options.rounding === "rz") return flushed(b, addTowardZero(b, operand(step, 0), operand(step, 1)));
  return signedSum(b, unmodified(step, 0), isNegated(step, 0), unmodified(step, 1), isNegated(step, 1));
}

function multiplyAdd(step: Step): Vec {
  const multiplied = product(step, unmodified(step, 0), unmodified(step, 1));
  return signedSum(step.b, multiplied, isNegated(step, 0), unmodified(step, 2), isNegated(step, 2));
}

/** NaN loses to a number. The IR's operations keep their first operand then, so a constant goes first. */
function extreme(step: Step, which: "fmin" | "fmax"): Vec {
  const { b } = step;
  const operands = [operand(step, 0), operand(step, 1)];
  const [x, y] = operands[1].kind === "constant" ? operands.reverse() : operands;
  return b[which](b.select(b.fne(x, x), y, x), y);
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
  const result = b.select(b.fge(flushed(b, floatSource(step, 2)), 0), step.bits(0), step.bits(1));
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
  step.write(step.instruction.sources.length > 1 ? step.b.fmul(value, operand(step, 1)) : value);
}

export const FLOAT: Handlers = {
  fadd: (step) => finishFloat(step, add(step)),
  fmul: (step) => finishFloat(step, product(step, operand(step, 0), operand(step, 1))),
  fmad: (step) => finishFloat(step, multiplyAdd(step)),
  fmin: (step) => finishFloat(step, extreme(step, "fmin")),
  fmax: (step) => finishFloat(step, extreme(step, "fmax")),
  fset: compare,
  slct: pick,
  quadop: (step) => finishFloat(step, quadOperation(step)),
  interp: interpolate,
};
