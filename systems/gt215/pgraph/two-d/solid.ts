// Points, lines, triangles and rectangles of one colour.
import { Job } from "../../../../components/gt215/pgraph.ts";
import { Shape, TwoD, TwoDProgress } from "../../../../components/gt215/two-d.ts";
import { fill } from "../../../raster/blit.ts";
import { areaOf, intersect, offsetOf, type Rectangle } from "../../../raster/layout.ts";
import type { Gt215 } from "../../card.ts";
import { probe } from "../../vm/translate.ts";
import { VmUsers } from "../../vm/users.ts";
import { segmentFor } from "../memory.ts";
import { startJob } from "../status.ts";
import { paint } from "./paint.ts";
import { lineSpan, triangleSpan } from "./spans.ts";
import { clip, formatIn, mayDraw, nextBand, type Plane, planeOf, reachArea } from "./target.ts";

const { POINTS, X, Y } = TwoDProgress;

export function beginShape({ twoDProgress }: Gt215): void {
  twoDProgress[POINTS.index] = 0;
}

/** How many points make each shape. A strip's last point is also its next line's first. */
export const SHAPE_POINTS: Readonly<Record<number, number>> = {
  [Shape.POINTS]: 1,
  [Shape.LINES]: 2,
  [Shape.LINE_STRIP]: 2,
  [Shape.TRIANGLES]: 3,
  [Shape.RECTANGLES]: 2,
};

export function addPoint(card: Gt215, x: number, y: number): void {
  const progress = card.twoDProgress;
  const shape = card.twoD[TwoD.DRAW_SHAPE.index];
  const needed = SHAPE_POINTS[shape];
  if (progress[POINTS.index] >= needed) for (const { index } of [X, Y]) progress[index] = progress[index + 1];
  const point = Math.min(progress[POINTS.index], needed - 1);
  progress[X.index + point] = x;
  progress[Y.index + point] = y;
  progress[POINTS.index] = point + 1;
  if (point + 1 < needed) return;
  if (shape !== Shape.LINE_STRIP) progress[POINTS.index] = 0;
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

function boundsOf(shape: number, xs: readonly number[], ys: readonly number[]): Rectangle {
  if (shape === Shape.RECTANGLES) return { x0: xs[0], y0: ys[0], x1: xs[1], y1: ys[1] };
  return { x0: Math.min(...xs), y0: Math.min(...ys), x1: Math.max(...xs) + 1, y1: Math.max(...ys) + 1 };
}

/** The rectangles that a shape has within a band of its bounds. */
function piecesOf(shape: number, xs: readonly number[], ys: readonly number[], band: Rectangle): Rectangle[] {
  if (shape === Shape.POINTS || shape === Shape.RECTANGLES) return [band];
  const points = xs.map((x, index) => [BigInt(x), BigInt(ys[index])] as const);
  const rows = Array.from({ length: band.y1 - band.y0 }, (_, row) => {
    const y = band.y0 + row;
    const [x0, x1] = (shape === Shape.TRIANGLES ? triangleSpan : lineSpan)(points, BigInt(y)).map(Number);
    return intersect(band, { x0, y0: y, x1, y1: y + 1 });
  });
  return rows.filter((row) => areaOf(row) > 0);
}

export function stepShape(card: Gt215): boolean {
  const { twoD, twoDProgress: progress } = card;
  const to = planeOf(card, "DST");
  const format = to && formatIn(card, TwoD.DRAW_COLOR_FORMAT);
  if (!to || !format) return true;
  const shape = twoD[TwoD.DRAW_SHAPE.index];
  const [xs, ys] = [X, Y].map(({ index }) =>
    Array.from({ length: SHAPE_POINTS[shape] }, (_, point) => progress[index + point] | 0),
  );
  const area = clip(card, to, boundsOf(shape, xs, ys));
  if (areaOf(area) === 0) return true;
  const { band, last } = nextBand(card, area, false);
  const color = { format, words: [twoD[TwoD.DRAW_COLOR.index]] };
  for (const piece of piecesOf(shape, xs, ys, band)) {
    const target = reachArea(card, to, piece);
    if (!target) return true;
    paint(card, target, piece, (into) => fill(card.world, color, into));
  }
  show(card, to);
  return last;
}
