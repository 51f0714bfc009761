// Copies from the source surface, with scaling, filtering and conversion.
import { Job } from "../../../../components/gt215/pgraph.ts";
import { TwoD } from "../../../../components/gt215/two-d.ts";
import { get } from "../../../../components/registers.ts";
import { blit, type Mapping, sourceArea } from "../../../raster/blit.ts";
import { areaOf } from "../../../raster/layout.ts";
import type { Gt215 } from "../../card.ts";
import { startJob } from "../status.ts";
import { paint } from "./paint.ts";
import { clip, fixedPoint, mayDraw, nextBand, planeOf, reachArea } from "./target.ts";

export function startBlit(card: Gt215): void {
  if (mayDraw(card)) startJob(card, Job.BLIT);
}

function mappingOf(twoD: Uint32Array, x0: number, y0: number): Mapping {
  const control = twoD[TwoD.BLIT_CONTROL.index];
  // With the origin at the centre, whole coordinates name the centres of pixels.
  const origin = get(control, TwoD.BLIT_CONTROL.ORIGIN_CORNER) ? 0 : 0.5;
  const [dx, dy] = [fixedPoint(twoD, TwoD.BLIT_DU_DX_FRACT), fixedPoint(twoD, TwoD.BLIT_DV_DY_FRACT)];
  return {
    x: fixedPoint(twoD, TwoD.BLIT_SRC_X_FRACT) + origin - x0 * dx,
    y: fixedPoint(twoD, TwoD.BLIT_SRC_Y_FRACT) + origin - y0 * dy,
    dx,
    dy,
    linear: get(control, TwoD.BLIT_CONTROL.BILINEAR) === 1,
  };
}

export function stepBlit(card: Gt215): boolean {
  const { twoD } = card;
  const to = planeOf(card, "DST");
  const from = to && planeOf(card, "SRC");
  if (!to || !from || from.width * from.height === 0) return true;
  const [x0, y0] = [twoD[TwoD.BLIT_DST_X.index] | 0, twoD[TwoD.BLIT_DST_Y.index] | 0];
  const area = clip(card, to, { x0, y0, x1: x0 + twoD[TwoD.BLIT_DST_W.index], y1: y0 + twoD[TwoD.BLIT_DST_H.index] });
  if (areaOf(area) === 0) return true;
  const mapping = mappingOf(twoD, x0, y0);
  // A copy within a surface starts at the far end, so that no pixel is overwritten before it is read.
  const backward = from.address === to.address && mapping.x < 0;
  const upward = from.address === to.address && mapping.y < 0;
  const { band, last } = nextBand(card, area, upward);
  const source = reachArea(card, from, sourceArea(mapping, band, from));
  const target = source && reachArea(card, to, band);
  if (!source || !target) return true;
  paint(card, target, band, (to) => blit(card.world, { ...to, source, mapping, upward, backward }), upward);
  return last;
}
