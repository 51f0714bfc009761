// Arithmetic that rounds otherwise than to the nearest: the nearest result, then a step where that went the wrong way.
import type { Builder } from "./builder.ts";
import { permute } from "./idioms.ts";
import type { Value, Vec } from "./ir.ts";
import { EXPONENT_BIAS, MANTISSA_BITS, SMALLEST_NORMAL } from "./math.ts";
import { PAIRS, SPECIAL } from "./operations.ts";

export type Rounding = "nearest" | "down" | "up" | "zero";

const IMPLIED_ONE = 1 << MANTISSA_BITS;

export function roundToIntegral(b: Builder, x: Vec, rounding: Rounding): Vec {
  return b[({ nearest: "fround", down: "ffloor", up: "fceil", zero: "ftrunc" } as const)[rounding]](x);
}

/** Corrects the bits of a float of any width, given the lanes where its size is above and below the exact one. */
export function redirect(
  b: Builder,
  nearest: Vec,
  rounding: Rounding,
  { above, below, negative }: Readonly<Record<"above" | "below" | "negative", Vec>>,
): Vec {
  if (rounding === "nearest") return nearest;
  const outward = { up: b.not(negative), down: negative, zero: b.ints(0) }[rounding];
  return b.isub(b.iadd(nearest, b.andNot(above, outward)), b.and(below, outward));
}

/** The float for an integer, given as its size and the lanes where it is negative. The result has no sign. */
export function floatOfSize(b: Builder, size: Vec, negative: Vec, rounding: Rounding): Vec {
  const nearest = b.utof(size);
  const back = b.ftou(nearest);
  const above = b.or(b.ugt(back, size), b.fge(nearest, 2 ** 32));
  return redirect(b, nearest, rounding, { above, below: b.ult(back, size), negative });
}

function overflowed(b: Builder, result: Vec, x: Vec, y: Vec): Vec {
  return b.and(b.feq(b.fabs(result), Infinity), b.and(b.flt(b.fabs(x), Infinity), b.flt(b.fabs(y), Infinity)));
}

export function addTowardZero(b: Builder, x: Vec, y: Vec): Vec {
  const sum = b.fadd(x, y);
  // Taking the larger operand from the sum is exact, and shows what became of the smaller.
  const swapped = b.flt(b.fabs(x), b.fabs(y));
  const [smaller, kept] = [b.select(swapped, x, y), b.fsub(sum, b.select(swapped, y, x))];
  return b.iadd(sum, b.select(b.flt(sum, 0), b.flt(kept, smaller), b.fgt(kept, smaller)));
}

/** The operands must not be denormal. */
export function multiplyTowardZero(b: Builder, x: Vec, y: Vec): Vec {
  const product = b.fmul(x, y);
  const mantissa = (value: Vec): Vec => b.or(b.and(b.finite(value), IMPLIED_ONE - 1), IMPLIED_ONE);
  const exponent = (value: Vec): Vec => b.shr(b.finite(b.fabs(value)), MANTISSA_BITS);
  // The exact and the rounded product of the mantissas are so close that their low 32 bits tell which is larger.
  const carried = b.ine(b.isub(b.iadd(exponent(x), exponent(y)), exponent(product)), EXPONENT_BIAS);
  const low = b.shl(b.finite(product), MANTISSA_BITS);
  const excess = b.isub(b.iadd(low, b.and(low, carried)), b.imul(mantissa(x), mantissa(y)));
  const isNormal = b.and(b.fge(b.fabs(product), SMALLEST_NORMAL), b.flt(b.fabs(product), Infinity));
  return b.iadd(product, b.or(b.and(b.igt(excess, 0), isNormal), overflowed(b, product, x, y)));
}

/** In a double's low word, the bits that a float's mantissa has room for. */
const FLOAT_PRECISION = -(2 ** 29);

/** `x * y + z`, with the product cut to 24 bits but given an exponent of any size. */
export function truncatingMultiplyAdd(b: Builder, x: Vec, y: Vec, z: Vec): Vec {
  const kept = b.ints(FLOAT_PRECISION, -1, FLOAT_PRECISION, -1);
  const [low, high] = [0, 2].map((lane) => {
    const wide = (value: Vec): Value => b.apply(PAIRS.promote, [permute(b, value, [lane, lane + 1, 2, 3])]);
    const product = b.apply(SPECIAL.keep, [b.apply(PAIRS.multiply, [wide(x), wide(y)]), kept]);
    return b.apply(PAIRS.demote, [b.apply(PAIRS.add, [product, wide(z)])]) as Vec;
  });
  return b.shuffle(low, high, [0, 1, 4, 5]);
}
