// Tesla and R700 flush every denormal operand and result to zero. Doing so after each sum and product would halve the
// speed of arithmetic, so their results are flushed only when something other than more arithmetic reads them.
import type { Builder } from "./builder.ts";
import type { Value, Vec } from "./ir.ts";
import { flushDenormals, SMALLEST_NORMAL } from "./math.ts";
import { ARITHMETIC as A, type Operation, SPECIAL } from "./operations.ts";
import { constantOf } from "./simplify.ts";

const ARITHMETIC = new Set<Operation | undefined>([A.fadd, A.fsub, A.fmul, A.fdiv, A.fmin, A.fmax, A.fneg, A.fabs]);
const NEVER_DENORMAL = new Set<Operation | undefined>([A.itof, A.utof, A.fsqrt, A.ffloor, A.fceil, A.ftrunc, A.fround]);
/** Where paths meet or a predicate picks, nothing tells a float from an integer. */
const isMerged = ({ kind, operation }: Value): boolean =>
  kind === "get" || operation === SPECIAL.select || operation === SPECIAL.keep || operation === SPECIAL.drop;

export function flushed(b: Builder, value: Vec): Vec {
  return NEVER_DENORMAL.has(value.operation) ? value : flushDenormals(b, value);
}

/** A register as the operand of a sum, product, minimum or maximum. */
export function forArithmetic(b: Builder, value: Vec): Vec {
  return ARITHMETIC.has(value.operation) || isMerged(value) ? value : flushed(b, value);
}

/** A register as something whose bits are looked at. */
export function forBits(b: Builder, value: Vec): Vec {
  return ARITHMETIC.has(value.operation) ? flushDenormals(b, value) : value;
}

const float = new Float32Array(1);
const word = new Int32Array(float.buffer);

/** Beside a constant that is no zero, a denormal compares as zero would. */
export function forComparison(b: Builder, value: Vec, other: Vec): Vec {
  word[0] = constantOf(other) ?? 0;
  return Math.abs(float[0]) >= SMALLEST_NORMAL ? value : flushed(b, value);
}
