// The extended math unit.
import { get } from "../../../../components/registers.ts";
import type { Builder } from "../../../shader/builder.ts";
import { saturate } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { cosine, exp2, log2, sine } from "../../../shader/math.ts";
import { MathFunction, MathMessage } from "../messages.ts";
import { eachLane } from "./arithmetic.ts";

const LARGEST_FLOAT = 3.4028234e38;

/** The quotient and the remainder. Dividing by 0 gives all ones. */
function divide(b: Builder, numerator: Vec, denominator: Vec, signed: boolean): Vec[] {
  const [top, bottom] = [numerator, denominator].map((value) => (signed ? b.iabs(value) : value));
  const size = eachLane(b, top, bottom, (x, y) => b.sdivu(x, y));
  const quotient = signed ? b.select(b.ilt(b.xor(numerator, denominator), 0), b.ineg(size), size) : size;
  const remainder = b.isub(numerator, b.imul(quotient, denominator));
  return [quotient, remainder].map((value) => b.or(value, b.ieq(denominator, 0)));
}

function floatResults(b: Builder, operation: number, x: Vec, y: Vec, alternate: boolean): Vec[] | undefined {
  const size = alternate ? b.fabs(x) : x;
  switch (operation) {
    case MathFunction.inv:
      return [b.fdiv(1, x)];
    case MathFunction.log:
      return [log2(b, size)];
    case MathFunction.exp:
      return [exp2(b, x)];
    case MathFunction.sqrt:
      return [b.fsqrt(size)];
    case MathFunction.rsq:
      return [b.fdiv(1, b.fsqrt(size))];
    case MathFunction.sin:
      return [sine(b, x)];
    case MathFunction.cos:
      return [cosine(b, x)];
    case MathFunction.sincos:
      return [sine(b, x), cosine(b, x)];
    case MathFunction.pow:
      return [exp2(b, b.select(b.feq(y, 0), 0, b.fmul(log2(b, b.fabs(x)), y)))];
    default:
      return undefined;
  }
}

/** One result for each register of the response, or nothing for an unknown function. */
export function mathResults(b: Builder, descriptor: number, x: Vec, y: Vec, alternate: boolean): Vec[] | undefined {
  const operation = get(descriptor, MathMessage.FUNCTION);
  if (operation >= MathFunction.intdivmod && operation <= MathFunction.intmod) {
    const [quotient, remainder] = divide(b, y, x, get(descriptor, MathMessage.SIGNED) === 1);
    return operation === MathFunction.intdivmod
      ? [quotient, remainder]
      : [operation === MathFunction.intdiv ? quotient : remainder];
  }
  return floatResults(b, operation, x, y, alternate)?.map((value) => {
    if (get(descriptor, MathMessage.SATURATE)) return saturate(b, value);
    return alternate ? b.fmin(b.fmax(value, -LARGEST_FLOAT), LARGEST_FLOAT) : value;
  });
}
