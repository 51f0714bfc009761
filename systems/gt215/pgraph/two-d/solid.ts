// Points and rectangles of one colour.
import { Job } from "../../../../components/gt215/pgraph.ts";
import { Shape, TwoD, TwoDProgress } from "../../../../components/gt215/two-d.ts";
import { nameOfValue } from "../../../../components/registers.ts";
import { fill } from "../../../raster/blit.ts";
import { areaOf, offsetOf } from "../../../raster/layout.ts";
import type { Gt215 } from "../../card.ts";
import { probe } from "../../vm/translate.ts";
import { VmUsers } from "../../vm/users.ts";
import { segmentFor } from "../memory.ts";
import { pgraphGap, startJob } from "../status.ts";
import { clip, combineOf, formatIn, mayDraw, nextBand, type Plane, planeOf, reachArea } from "./target.ts";

const { POINTS, X, Y } = TwoDProgress;

export function beginShape({ twoDProgress }: Gt215): void {
  twoDProgress[POINTS.index] = 0;
}

export function addPoint(card: Gt215, x: number, y: number): void {
  const progress = card.twoDProgress;
  const shape = card.twoD[TwoD.DRAW_SHAPE.index];
  if (shape === Shape.POINTS) {
    progress.set([x, x + 1], X.index);
    progress.set([y, y + 1], Y.index);
  } else if (shape === Shape.RECTANGLES) {
    const corner = progress[POINTS.index] & 1;
    progress[X.index + corner] = x;
    progress[Y.index + corner] = y;
    progress[POINTS.index] = 1 - corner;
    if (corner === 0) return;
  } else {
    pgraphGap(card, `the 2D shape ${nameOfValue(Shape, shape)}`);
    return;
  }
  if (mayDraw(card)) startJob(card, Job.RECTANGLE);
}

/** The surface becomes the card's picture, unless the card shows another. */
function show(card: Gt215, { address, format, width, height, layout }: Plane): void {
  const { screen } = card;
  const bytes = offsetOf(layout, width * format.bytes - 1, height - 1) + 1;
  const at = probe(card, segmentFor(card, VmUsers.DST2D, card.twoD[TwoD.DMA_DST.index]), address, bytes);
  if (at < 0 || (screen.surface && screen.surface.address !== at)) return;
  if (!screen.surface) screen.bottomUp = false;
  screen.surface = { address: at, format: format.name, width, height, layout };
  screen.drawnSinceFence = true;
}

export function stepRectangle(card: Gt215): boolean {
  const progress = card.twoDProgress;
  const to = planeOf(card, "DST");
  const format = to && formatIn(card, TwoD.DRAW_COLOR_FORMAT);
  if (!to || !format) return true;
  const [x0, x1, y0, y1] = [X.index, X.index + 1, Y.index, Y.index + 1].map((index) => progress[index] | 0);
  const area = clip(card, to, { x0, y0, x1, y1 });
  if (areaOf(area) === 0) return true;
  const { band, last } = nextBand(card, area, false);
  const target = reachArea(card, to, band);
  if (!target) return true;
  const color = { format, words: [card.twoD[TwoD.DRAW_COLOR.index]] };
  fill(card.world, color, { target, area: band, combine: combineOf(card), greyFromRed: true });
  show(card, to);
  return last;
}
