// `cvt`, between integers of 8, 16 and 32 bits and floats of 16 and 32. Integer results saturate.
import { decodeSmallFloat, encodeSmallFloat } from "../../../raster/formats/floats.ts";
import type { Builder } from "../../../shader/builder.ts";
import { iclamp, saturate } from "../../../shader/idioms.ts";
import { SIGN_BIT, type Vec } from "../../../shader/ir.ts";
import { floatOfSize, type Rounding, redirect, roundToIntegral } from "../../../shader/math-rounding.ts";
import { bitsOf, isSigned } from "../instruction.ts";
import { floatFlags, integerFlags } from "./flags.ts";
import { finishFloat, floatSource } from "./float.ts";
import type { Handlers, Step } from "./step.ts";
import { extend, ones } from "./words.ts";

const HALF = 16;
const ROUNDINGS: Readonly<Record<string, Rounding>> = { n: "nearest", m: "down", p: "up", z: "zero" };

const roundingOf = ({ options }: Step): Rounding => ROUNDINGS[options.rounding?.[1] ?? "n"];
const isFloat = (type: string | undefined): boolean => type?.startsWith("f") ?? false;

/** An integer of 33 bits. */
interface Magnitude {
  readonly size: Vec;
  readonly negative: Vec;
}

function integerSource(step: Step): Vec {
  const { sourceType } = step.options;
  const width = bitsOf(sourceType);
  return extend(step.b, step.source(0, width === 32 ? 4 : 2), width, isSigned(sourceType));
}

function magnitudeOf(step: Step, value: Vec): Magnitude {
  const { b } = step;
  const { abs, neg } = step.instruction.sources[0];
  const signed = isSigned(step.options.sourceType);
  const negative = signed && !abs ? b.sar(value, 31) : b.ints(0);
  return { size: signed ? b.iabs(value) : value, negative: neg ? b.not(negative) : negative };
}

function integerToInteger(step: Step): Vec {
  const { b, options } = step;
  const { size, negative } = magnitudeOf(step, integerSource(step));
  const width = bitsOf(options.type);
  if (!isSigned(options.type)) return b.andNot(b.umin(size, ones(width)), negative);
  return b.isub(b.xor(b.umin(size, b.isub(ones(width - 1), negative)), negative), negative);
}

function integerToFloat(step: Step): Vec {
  const { b, options } = step;
  const value = integerSource(step);
  const { abs, neg } = step.instruction.sources[0];
  const rounding = roundingOf(step);
  if (rounding === "nearest" && !abs && !neg) return options.sourceType === "u32" ? b.utof(value) : b.itof(value);
  const { size, negative } = magnitudeOf(step, value);
  return b.or(floatOfSize(b, size, negative, rounding), b.and(negative, SIGN_BIT));
}

function floatOperand(step: Step): Vec {
  const { b } = step;
  const isHalf = step.options.sourceType === "f16";
  const value = isHalf ? decodeSmallFloat(b, b.and(step.source(0, 2), ones(HALF)), HALF) : step.source(0);
  if (!step.options.rounding?.endsWith("i")) return floatSource(step, 0, b.flush(value));
  const rounding = roundingOf(step);
  const x = floatSource(step, 0, value);
  return roundToIntegral(b, rounding === "up" || rounding === "down" ? b.flush(x) : x, rounding);
}

function floatToInteger(step: Step): Vec {
  const { b, options } = step;
  const width = bitsOf(options.type);
  const x = floatOperand(step);
  if (!isSigned(options.type)) return width === 32 ? b.ftou(x) : iclamp(b, b.ftoi(x), 0, ones(width));
  return width === 32 ? b.ftoi(x) : iclamp(b, b.ftoi(x), ~ones(width - 1), ones(width - 1));
}

function toHalf(b: Builder, x: Vec, rounding: Rounding): Vec {
  const nearest = encodeSmallFloat(b, x, HALF);
  const [size, exact] = [b.fabs(decodeSmallFloat(b, nearest, HALF)), b.fabs(x)];
  return redirect(b, nearest, rounding, {
    above: b.fgt(size, exact),
    below: b.flt(size, exact),
    negative: b.flt(x, 0),
  });
}

function convert(step: Step): void {
  const { b, options } = step;
  const { destination } = step.instruction;
  const fromFloat = isFloat(options.sourceType);
  if (!isFloat(options.type)) {
    const result = fromFloat ? floatToInteger(step) : integerToInteger(step);
    const isHalf = bitsOf(options.type) === HALF || (destination?.kind === "register" && destination.bytes === 2);
    step.write(result, isHalf ? 2 : 4);
    step.setFlags(() => integerFlags(b, isHalf ? b.shl(result, HALF) : result));
    return;
  }
  const value = fromFloat ? floatOperand(step) : integerToFloat(step);
  if (options.type === "f32") {
    finishFloat(step, value);
    return;
  }
  const half = toHalf(b, b.flush(options.sat ? saturate(b, value) : value), roundingOf(step));
  step.write(half, 2);
  step.setFlags(() => floatFlags(b, decodeSmallFloat(b, half, HALF)));
}

export const CONVERT: Handlers = { cvt: convert };
