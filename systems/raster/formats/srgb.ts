// The sRGB curve, for values from 0 to 1. Its powers are polynomials in a root of the value, good to 1e-5.
import type { Builder } from "../../shader/builder.ts";
import { fmad } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";

const GAMMA = 2.4;
const SCALE = 1.055;
const SLOPE = 12.92;
const LINEAR_END = 0.0031308;
const DEGREE = 5;

type Curve = (b: Builder, x: Vec) => Vec;

/** Interpolates a power between `least` and 1 at Chebyshev's extrema. In Newton's form it is exact at 1. */
function powerCurve(exponent: number, least: number): Curve {
  const nodes = Array.from(
    { length: DEGREE + 1 },
    (_, node) => 1 - ((1 - least) * (1 - Math.cos((Math.PI * node) / DEGREE))) / 2,
  );
  const terms = nodes.map((node) => node ** exponent);
  for (let order = 1; order <= DEGREE; order++) {
    for (let i = DEGREE; i >= order; i--) terms[i] = (terms[i] - terms[i - 1]) / (nodes[i] - nodes[i - order]);
  }
  return (b, x) =>
    terms
      .slice(0, DEGREE)
      .reduceRight((sum, term, i) => fmad(b, sum, b.fsub(x, nodes[i]), term), b.floats(terms[DEGREE]));
}

const decodingCurve = powerCurve(2 * (GAMMA - 2), LINEAR_END ** (0.5 / GAMMA));
const encodingCurve = powerCurve(4 / GAMMA, LINEAR_END ** 0.25);

export function srgbToLinear(b: Builder, value: Vec): Vec {
  const base = fmad(b, b.fsub(value, 1), 1 / SCALE, 1);
  const curved = b.fmul(b.fmul(base, base), decodingCurve(b, b.fsqrt(base)));
  return b.select(b.fle(value, LINEAR_END * SLOPE), b.fmul(value, 1 / SLOPE), curved);
}

export function linearToSrgb(b: Builder, value: Vec): Vec {
  const curved = fmad(b, b.fsub(encodingCurve(b, b.fsqrt(b.fsqrt(value))), 1), SCALE, 1);
  return b.select(b.fle(value, LINEAR_END), b.fmul(value, SLOPE), curved);
}
