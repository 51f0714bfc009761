// What the 2D engine's three sources share: the surfaces and the clipping.
import { NOWHERE } from "../../../../components/arena.ts";
import { Dispatch } from "../../../../components/gt215/pgraph.ts";
import { TwoD } from "../../../../components/gt215/two-d.ts";
import type { Register } from "../../../../components/registers.ts";
import type { Layout, Surface } from "../../../../components/screen.ts";
import type { Format } from "../../../raster/formats/format.ts";
import { intersect, offsetOf, pitchLayout, type Rectangle } from "../../../raster/layout.ts";
import type { Gt215 } from "../../card.ts";
import { VmUsers } from "../../vm/users.ts";
import { colorFormat } from "../formats.ts";
import { addressAt, reach } from "../memory.ts";
import { conditionHolds } from "../object-class.ts";
import { dataError, pgraphGap, spend } from "../status.ts";
import { blockLinear, blockSizeOf } from "../surface.ts";

export const LARGEST_SIDE = 0x10000;
const PIXELS_PER_CLOCK = 8;
const PIXELS_PER_STEP = 0x10000;

/** A surface as the methods describe it. `address` is that of its layer. */
export interface Plane {
  readonly side: "DST" | "SRC";
  readonly address: number;
  readonly format: Format;
  readonly width: number;
  readonly height: number;
  readonly layout: Layout;
}

/** The format in a method. The table has refused unknown ones, which leaves NONE. */
export function formatIn(card: Gt215, method: Register): Format | undefined {
  const format = colorFormat(card.twoD[method.index]);
  if (!format) dataError(card, "INVALID_VALUE", `${method.name} is NONE`);
  return format;
}

export function planeOf(card: Gt215, side: Plane["side"]): Plane | undefined {
  const { twoD } = card;
  const shift = side === "DST" ? 0 : TwoD.SRC_FORMAT.index - TwoD.DST_FORMAT.index;
  const format = formatIn(card, side === "DST" ? TwoD.DST_FORMAT : TwoD.SRC_FORMAT);
  if (!format) return undefined;
  const width = Math.min(twoD[TwoD.DST_WIDTH.index + shift], LARGEST_SIDE);
  const height = Math.min(twoD[TwoD.DST_HEIGHT.index + shift], LARGEST_SIDE);
  if (width < twoD[TwoD.DST_WIDTH.index + shift] || height < twoD[TwoD.DST_HEIGHT.index + shift])
    pgraphGap(card, `the part of a 2D surface beyond ${LARGEST_SIDE} pixels`);
  const layout = twoD[TwoD.DST_LINEAR.index + shift]
    ? pitchLayout(twoD[TwoD.DST_PITCH.index + shift])
    : blockLinear(blockSizeOf(twoD[TwoD.DST_BLOCK_DIMENSIONS.index + shift]), width * format.bytes, height);
  const layer = offsetOf(layout, 0, 0, Math.min(twoD[TwoD.DST_LAYER.index + shift], LARGEST_SIDE));
  return { side, address: addressAt(twoD, TwoD.DST_ADDRESS_HIGH.index + shift) + layer, format, width, height, layout };
}

/** Translates what a rectangle of a plane takes. Only that part of the result may be touched. */
export function reachArea(card: Gt215, plane: Plane, area: Rectangle): Surface | undefined {
  const { format, width, height, layout } = plane;
  const first = offsetOf(layout, area.x0 * format.bytes, area.y0);
  const length = offsetOf(layout, area.x1 * format.bytes - 1, area.y1 - 1) + 1 - first;
  const at =
    plane.side === "DST"
      ? reach(card, VmUsers.DST2D, card.twoD[TwoD.DMA_DST.index], plane.address + first, length)
      : reach(card, VmUsers.TEXTURE, card.twoD[TwoD.DMA_SRC.index], plane.address + first, length);
  return at === NOWHERE ? undefined : { address: at - first, format: format.name, width, height, layout };
}

/** The part of a rectangle that may be drawn. */
export function clip({ twoD }: Gt215, target: Plane, area: Rectangle): Rectangle {
  const inside = intersect(area, { x0: 0, y0: 0, x1: target.width, y1: target.height });
  if (!twoD[TwoD.CLIP_ENABLE.index]) return inside;
  const [x0, y0] = [twoD[TwoD.CLIP_X.index] | 0, twoD[TwoD.CLIP_Y.index] | 0];
  return intersect(inside, { x0, y0, x1: x0 + twoD[TwoD.CLIP_W.index], y1: y0 + twoD[TwoD.CLIP_H.index] });
}

export function mayDraw(card: Gt215): boolean {
  return conditionHolds(card, card.twoD, TwoD.COND_ADDRESS_HIGH, card.twoD[TwoD.DMA_COND.index]);
}

/** A number with 32 bits of fraction, in the method `fraction` and the one after it. */
export function fixedPoint(twoD: Uint32Array, fraction: Register): number {
  return (twoD[fraction.index + 1] | 0) + twoD[fraction.index] / 2 ** 32;
}

/** Takes and pays for the rows of a job's area that come next; `last` says that none are left. */
export function nextBand(card: Gt215, area: Rectangle, upward: boolean): { band: Rectangle; last: boolean } {
  const done = card.dispatch[Dispatch.JOB_PROGRESS.index];
  const width = area.x1 - area.x0;
  const left = Math.max(area.y1 - area.y0 - done, 1);
  const rows = Math.min(Math.ceil(PIXELS_PER_STEP / width), left);
  const y0 = upward ? area.y0 + left - rows : area.y1 - left;
  card.dispatch[Dispatch.JOB_PROGRESS.index] = done + rows;
  spend(card, (rows * width) / PIXELS_PER_CLOCK);
  return { band: { ...area, y0, y1: y0 + rows }, last: rows === left };
}
