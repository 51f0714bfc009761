// The special function unit. `sin`, `cos` and `ex2` take a fixed-point number, which `presin` or `preex2` makes.
import { type Builder, floatBits } from "../../../shader/builder.ts";
import { unflushed } from "../../../shader/denormals.ts";
import { SIGN_BIT, type Vec } from "../../../shader/ir.ts";
import { cosine, exp2, log2, MANTISSA_BITS, sine } from "../../../shader/math.ts";
import { ARITHMETIC } from "../../../shader/operations.ts";
import { constantOf } from "../../../shader/simplify.ts";
import { finishFloat, floatSource, operand } from "./float.ts";
import type { Handlers, Step } from "./step.ts";

type Preparation = "presin" | "preex2";

/** The number has a sign, 7 whole bits and 23 of fraction; an angle counts quarter turns. Bit 30 marks these two. */
const FIXED_NAN = 0x40000000;
const FIXED_INFINITY = 0x40800000;
const FIXED_ONE = 2 ** MANTISSA_BITS;
const LARGEST_EXPONENT = 128;
const QUARTERS = 4;

function toFixed(b: Builder, x: Vec, preparation: Preparation): Vec {
  const size = b.fabs(x);
  const turns = b.fmul(size, 0.5 / Math.PI);
  const isAngle = preparation === "presin";
  const scaled = isAngle ? b.fmul(b.fsub(turns, b.ffloor(turns)), QUARTERS * FIXED_ONE) : b.fmul(size, FIXED_ONE);
  const special = b.select(b.fne(x, x), FIXED_NAN, FIXED_INFINITY);
  return b.or(
    b.select(b.flt(size, isAngle ? Infinity : LARGEST_EXPONENT), b.ftoi(scaled), special),
    b.and(x, SIGN_BIT),
  );
}

function fromFixed(b: Builder, fixed: Vec, preparation: Preparation): Vec {
  const isAngle = preparation === "presin";
  const count = b.itof(b.and(fixed, (isAngle ? QUARTERS : LARGEST_EXPONENT) * FIXED_ONE - 1));
  const size = b.fmul(count, (isAngle ? Math.PI / 2 : 1) / FIXED_ONE);
  const special = b.select(b.ieq(b.and(fixed, FIXED_INFINITY), FIXED_INFINITY), b.floats(Infinity), b.floats(NaN));
  return b.xor(b.select(b.ieq(b.and(fixed, FIXED_NAN), 0), size, special), b.and(fixed, SIGN_BIT));
}

function prepare(step: Step, preparation: Preparation): void {
  const x = floatSource(step, 0);
  const fixed = toFixed(step.b, x, preparation);
  if (fixed.kind !== "constant") step.context.prepared[preparation].set(fixed, unflushed(step.b, x));
  step.write(fixed);
}

/** Nearly always the preparation is in sight. Then its float is used, and the fixed-point number is dead code. */
function prepared(step: Step, preparation: Preparation): Vec {
  const fixed = step.source(0);
  return step.context.prepared[preparation].get(fixed) ?? fromFixed(step.b, fixed, preparation);
}

function reciprocal(b: Builder, x: Vec): Vec {
  // A square root is written as the reciprocal of `rsqrt`.
  const quotient = x.operation === ARITHMETIC.normal ? x.args[0] : x;
  const [dividend, divisor] = quotient.operation === ARITHMETIC.fdiv ? quotient.args : [];
  if (divisor?.operation === ARITHMETIC.fsqrt && constantOf(dividend) === floatBits(1)) return divisor as Vec;
  return b.flush(b.fdiv(1, x));
}

const reciprocalRoot = (b: Builder, x: Vec): Vec => b.normal(b.fdiv(1, b.fsqrt(x)));

export const TRANSCENDENTAL: Handlers = {
  rcp: (step) => step.write(reciprocal(step.b, operand(step, 0))),
  rsqrt: (step) => step.write(reciprocalRoot(step.b, operand(step, 0))),
  lg2: (step) => step.write(step.b.normal(log2(step.b, unflushed(step.b, floatSource(step, 0))))),
  presin: (step) => prepare(step, "presin"),
  preex2: (step) => prepare(step, "preex2"),
  sin: (step) => step.write(step.b.flush(sine(step.b, prepared(step, "presin")))),
  cos: (step) => step.write(step.b.normal(cosine(step.b, prepared(step, "presin")))),
  ex2: (step) => finishFloat(step, step.b.normal(exp2(step.b, prepared(step, "preex2")))),
};
