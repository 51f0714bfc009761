// Arithmetic that takes denormal operands and results for zeros, with no more flushes than can change a result.
import type { Builder } from "./builder.ts";
import type { Vec } from "./ir.ts";
import { SMALLEST_NORMAL } from "./math.ts";
import { ARITHMETIC as A, type Operation } from "./operations.ts";
import { constantOf } from "./simplify.ts";

/** Beside a number of this size a sum is never denormal. */
const SWAMPING = 2 ** -64;

const float = new Float32Array(1);
const word = new Int32Array(float.buffer);

/** The size of a constant, and 0 for what is none. */
function knownSize(value: Vec): number {
  word[0] = constantOf(value) ?? 0;
  return Math.abs(float[0]);
}

const swamps = (value: Vec): boolean => knownSize(value) >= SWAMPING;

const SIGN_AND_BOUNDS = new Set<Operation | undefined>([A.fabs, A.fneg, A.fmin, A.fmax]);
/** How many of those `unflushed` looks through. */
const DEEPEST = 3;

/** For a use to which a denormal is as good as zero. The flush is dead code if it has no other use. */
export function unflushed(b: Builder, value: Vec, depth = DEEPEST): Vec {
  const { operation } = value;
  const args = value.args as Vec[];
  if (operation === A.flush) return args[0];
  if (!operation || depth === 0 || !SIGN_AND_BOUNDS.has(operation)) return value;
  return b.apply(
    operation,
    args.map((arg) => unflushed(b, arg, depth - 1)),
  ) as Vec;
}

/** Beside a constant that is no zero, a denormal compares as zero would. */
export function forComparison(b: Builder, value: Vec, other: Vec): Vec {
  return knownSize(other) >= SMALLEST_NORMAL ? unflushed(b, value) : b.flush(value);
}

/** The result of a sum that has these terms. */
export function flushedSum(b: Builder, sum: Vec, ...terms: Vec[]): Vec {
  return terms.some(swamps) ? b.normal(sum) : b.flush(sum);
}

/** The result of a product of these factors, which are flushed. */
export function flushedProduct(b: Builder, product: Vec, ...factors: Vec[]): Vec {
  return factors.some((factor) => knownSize(factor) >= 1) ? b.normal(product) : b.flush(product);
}
