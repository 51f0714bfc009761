// The float operators' arithmetic, after IEEE 754-2008, on bit patterns.
import { Exception, Rounding } from "../../components/sympl/core.ts";
import type { Operator } from "../isa/sympl/table.ts";

interface Result {
  readonly bits: number;
  readonly exceptions: number;
}

/** Why an operation is invalid, as a quiet NaN's payload tells it. */
const Cause = { SIGNALLING: 0, MULTIPLY: 1, FUSED_MULTIPLY: 2, ADD: 3, DIVIDE: 4, ROOT: 6, CONVERSION: 7 } as const;
const CAUSE_SHIFT = 13;
const QUIET_NAN = 0x7fc00000;
const QUIET = 0x400000;
const INFINITY = 0x7f800000;
const MAGNITUDE = 0x7fffffff;
const LEAST_NORMAL = 0x800000;
const PAST_LARGEST = 2 ** 128;
/** Past this, e to the x is as far out of a float's range as matters, and still within a double's. */
const LARGEST_EXPONENT = 200;

const single = new Float32Array(1);
const singleBits = new Uint32Array(single.buffer);
const double = new Float64Array(1);
const doubleBits = new BigInt64Array(double.buffer);

export function bitsOf(value: number): number {
  single[0] = value;
  return singleBits[0];
}

function floatOf(bits: number): number {
  singleBits[0] = bits;
  return single[0];
}

const isNan = (bits: number): boolean => (bits & MAGNITUDE) > INFINITY;
const invalid = (cause: number): Result => ({
  bits: QUIET_NAN | (cause << CAUSE_SHIFT),
  exceptions: Exception.INVALID,
});
const pole = (value: number): Result => ({ bits: bitsOf(value), exceptions: Exception.DIVBY0 });

/** Of the two doubles around an inexact value, the odd one rounds to a float as the value itself would. */
function toOdd(value: number, error: number): number {
  if (!error) return value;
  double[0] = value;
  if ((doubleBits[0] & 1n) === 0n) doubleBits[0] += error > 0 === value > 0 ? 1n : -1n;
  return double[0];
}

function round(value: number, rounding: number): Result {
  let bits = bitsOf(value);
  const [size, nearest] = [Math.abs(value), Math.abs(Math.fround(value))];
  if (size === nearest) return { bits, exceptions: 0 };
  if (rounding !== Rounding.NEAREST) {
    const outward = rounding === (value > 0 ? Rounding.UP : Rounding.DOWN);
    if (outward !== nearest > size) bits += outward ? 1 : -1;
  }
  const overflows = (bits & MAGNITUDE) === INFINITY || size >= PAST_LARGEST;
  const range = overflows ? Exception.OVERFLOW : (bits & MAGNITUDE) < LEAST_NORMAL ? Exception.UNDERFLOW : 0;
  return { bits, exceptions: Exception.INEXACT | range };
}

function sum(x: number, y: number, rounding: number): Result {
  const total = x + y;
  if (Number.isNaN(total)) return invalid(Cause.ADD);
  // Terms that cancel give -0 when rounding down.
  if (total === 0 && rounding === Rounding.DOWN) return round(-(-x - y), rounding);
  const part = total - x;
  return round(toOdd(total, x - (total - part) + (y - part)), rounding);
}

function toInteger(x: number, rounding: number): Result {
  const below = Math.floor(x);
  const nearest = x - below === 0.5 ? below + Math.abs(below % 2) : Math.round(x);
  const whole = [nearest, Math.ceil(x), below, Math.trunc(x)][rounding];
  if (whole !== whole >>> 0) return invalid(Cause.CONVERSION);
  return { bits: whole >>> 0, exceptions: whole === x ? 0 : Exception.INEXACT };
}

/** A product of floats is exact in a double. A quotient or a root is too near none to be taken for a float wrongly. */
function arithmetic(name: Operator["name"], [x, y, z]: readonly number[], rounding: number): Result {
  switch (name) {
    case "FADD":
      return sum(x, y, rounding);
    case "FSUB":
      return sum(x, -y, rounding);
    case "FMUL":
      return Number.isNaN(x * y) ? invalid(Cause.MULTIPLY) : round(x * y, rounding);
    case "FMA":
    case "DOT":
      return Number.isNaN(x * y) ? invalid(Cause.FUSED_MULTIPLY) : sum(x * y, z, rounding);
    case "FDIV":
      if (Number.isNaN(x / y)) return invalid(Cause.DIVIDE);
      return y === 0 && Number.isFinite(x) ? pole(x / y) : round(x / y, rounding);
    case "SQRT":
      return x < 0 ? invalid(Cause.ROOT) : round(Math.sqrt(x), rounding);
    case "LOG":
      // The manual has no code for this, and the design borrows division's.
      if (x < 0) return invalid(Cause.DIVIDE);
      return x === 0 ? pole(-Infinity) : round(Math.log(x), rounding);
    case "EXP": {
      const power = Math.exp(Number.isFinite(x) ? Math.max(-LARGEST_EXPONENT, Math.min(x, LARGEST_EXPONENT)) : x);
      return round(power === 1 ? toOdd(1, x) : power, rounding);
    }
    default:
      return toInteger(x, rounding);
  }
}

/** An invalid operation's NaN has only the cause in its payload. The design's conversions are unsigned. */
export function compute(name: Operator["name"], operands: readonly number[], rounding: number): Result {
  if (name === "ITOF") return round(operands[0], rounding);
  if (operands.some((bits) => isNan(bits) && !(bits & QUIET))) return invalid(Cause.SIGNALLING);
  const quiet = operands.find(isNan);
  if (quiet !== undefined && name !== "FTOI") return { bits: quiet, exceptions: 0 };
  return arithmetic(name, operands.map(floatOf), rounding);
}
