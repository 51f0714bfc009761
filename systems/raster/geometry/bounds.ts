import type { Builder } from "../../shader/builder.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { Draw, Info, SUBPIXEL_BITS, SUBPIXELS, ViewportRecord } from "../records.ts";

const VIEWPORT_MASK = 0xff;

/** The address of a triangle's viewport. */
export function viewportOf(b: Builder, draw: Int, info: Int, viewports: number): Int {
  const index = viewports > 1 ? b.sand(b.sshr(info, Info.VIEWPORT_SHIFT), VIEWPORT_MASK) : b.int(0);
  return b.sadd(b.sadd(draw, Draw.VIEWPORTS), b.smul(index, ViewportRecord.BYTES));
}

/** The first pixel that can have a sample in a triangle, and the one after the last, with x and y in lanes 0 and 1. */
export function pixelBounds(b: Builder, [p, q, r]: readonly Vec[], viewport: Int, multisample: boolean): [Vec, Vec] {
  const [nearest, farthest] = multisample ? [0, SUBPIXELS - 1] : [SUBPIXELS / 2, SUBPIXELS / 2];
  const first = b.sar(b.iadd(b.imin(b.imin(p, q), r), SUBPIXELS - 1 - farthest), SUBPIXEL_BITS);
  const end = b.sar(b.iadd(b.imax(b.imax(p, q), r), SUBPIXELS - nearest), SUBPIXEL_BITS);
  return [
    b.imax(first, b.fixed.load64(viewport, ViewportRecord.SCISSOR)),
    b.imin(end, b.fixed.load64(viewport, ViewportRecord.SCISSOR + 8)),
  ];
}

export function isEmpty(b: Builder, first: Vec, end: Vec): Int {
  return b.sand(b.signs(b.ige(first, end)), 0b11);
}
