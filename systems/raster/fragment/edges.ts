// A triangle's edge functions within one tile. Lanes 0 to 2 hold the edges that leave corners 0 to 2.
import type { Builder } from "../../shader/builder.ts";
import { fmad, permute } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { SUBPIXEL_BITS, SUBPIXELS } from "../records.ts";

/** No edge function changes by this much within a tile, so larger ones may be cut down to it. */
const FAR = 2 ** 30;
const NEXT_CORNER = [1, 2, 0, 0];

export interface Edges {
  readonly x: Vec;
  readonly y: Vec;
  /** What a step of one pixel adds. */
  readonly perColumn: Vec;
  readonly perRow: Vec;
}

export function edgesOf(b: Builder, [p, q, r]: readonly Vec[]): Edges {
  const pairs = b.shuffle(p, q, [0, 4, 1, 5]);
  const [x, y] = [b.shuffle(pairs, r, [0, 1, 4, 4]), b.shuffle(pairs, r, [2, 3, 5, 5])];
  return { x, y, perColumn: b.isub(y, permute(b, y, NEXT_CORNER)), perRow: b.isub(permute(b, x, NEXT_CORNER), x) };
}

/** The edge functions at a point, in subpixels. It is inside where none is negative; top and left edges count. */
export function edgesAt(b: Builder, { x, y, perColumn, perRow }: Edges, pointX: Int, pointY: Int): Vec {
  const [dx, dy] = [b.isub(b.splat(pointX), x), b.isub(b.splat(pointY), y)];
  // The products need 46 bits. Split into pixels and the rest, they are right wherever the sum is small.
  const pixels = (distance: Vec): Vec => b.sar(b.iadd(distance, SUBPIXELS / 2), SUBPIXEL_BITS);
  const rest = (distance: Vec): Vec => b.isub(distance, b.shl(pixels(distance), SUBPIXEL_BITS));
  const sum = (part: (distance: Vec) => Vec): Vec => b.iadd(b.imul(perColumn, part(dx)), b.imul(perRow, part(dy)));
  const topLeft = b.igt(b.isub(perColumn, b.igt(perRow, 0)), 0);
  const exact = b.iadd(sum(pixels), b.sar(b.iadd(sum(rest), b.not(topLeft)), SUBPIXEL_BITS));
  const estimate = b.finite(fmad(b, b.itof(perColumn), b.itof(dx), b.fmul(b.itof(perRow), b.itof(dy))));
  return b.select(b.flt(b.fabs(estimate), FAR * SUBPIXELS), exact, b.xor(b.sar(estimate, 31), FAR));
}

/** The edges that are negative at their best (`imax`) or worst (`imin`) corner of a box. */
function negativeAt(corner: "imax" | "imin"): (b: Builder, edges: Edges, first: Vec, columns: Int, rows: Int) => Int {
  return (b, { perColumn, perRow }, first, columns, rows) => {
    const gain = (step: Vec, steps: Int): Vec => b.imul(b[corner](step, 0), b.splat(steps));
    return b.signs(b.iadd(first, b.iadd(gain(perColumn, columns), gain(perRow, rows))));
  };
}

/** Whether a box of pixels lies outside an edge, given the functions at its first pixel. */
export const missesBox = negativeAt("imax");
/** Whether any of it may. */
export const leavesBox = negativeAt("imin");
