// "Stretched image from CPU": pixels that arrive as method data. Each row starts a new word.
import { BitmapFormat, LinePacking, Operation2d, TwoD, TwoDProgress } from "../../../../components/gt215/two-d.ts";
import { guestFault } from "../../../faults.ts";
import { fill } from "../../../raster/blit.ts";
import type { Format } from "../../../raster/formats/format.ts";
import { alignUp, areaOf, offsetOf, type Rectangle } from "../../../raster/layout.ts";
import type { Gt215 } from "../../card.ts";
import { dataError, pgraphGap, spend } from "../status.ts";
import { paint } from "./paint.ts";
import { clip, fixedPoint, formatIn, LARGEST_SIDE, mayDraw, type Plane, planeOf, reachArea } from "./target.ts";

const { SIFC_ROW, SIFC_BYTE, SIFC_SKIP, SIFC_PIXEL } = TwoDProgress;

/** Keeps the work of one method bounded. */
const LARGEST_STRETCH = 256;

export function beginImage(card: Gt215): void {
  const { twoD, twoDProgress: progress } = card;
  const stretch = Math.max(fixedPoint(twoD, TwoD.SIFC_DX_DU_FRACT), fixedPoint(twoD, TwoD.SIFC_DY_DV_FRACT));
  const indexed = twoD[TwoD.SIFC_BITMAP_ENABLE.index] !== 0 && twoD[TwoD.SIFC_BITMAP_FORMAT.index] !== BitmapFormat.I1;
  if (indexed) pgraphGap(card, "2D images with a palette");
  if (stretch > LARGEST_STRETCH) pgraphGap(card, `stretching an image more than ${LARGEST_STRETCH} times`);
  // The card clips it in silence. Mesa 22.3 sends each program as one row, and so loses the end of a long one.
  if (twoD[TwoD.SIFC_WIDTH.index] > LARGEST_SIDE && fixedPoint(twoD, TwoD.SIFC_DX_DU_FRACT) >= 1) {
    const detail = `an image from the CPU is wider than ${LARGEST_SIDE} pixels, so part of it is clipped`;
    guestFault(card.world, { block: TwoD.name, name: "IMAGE_TOO_WIDE", detail, value: twoD[TwoD.SIFC_WIDTH.index] });
  }
  progress[SIFC_ROW.index] = 0;
  progress[SIFC_BYTE.index] = 0;
  progress[SIFC_SKIP.index] = Number(indexed || stretch > LARGEST_STRETCH || !mayDraw(card));
}

/** The pixels whose centres some of a row's source pixels cover. */
function footprint(twoD: Uint32Array, column: number, columns: number, row: number): Rectangle {
  const dx = Math.min(fixedPoint(twoD, TwoD.SIFC_DX_DU_FRACT), LARGEST_STRETCH);
  const dy = Math.min(fixedPoint(twoD, TwoD.SIFC_DY_DV_FRACT), LARGEST_STRETCH);
  const x = fixedPoint(twoD, TwoD.SIFC_DST_X_FRACT) + column * dx - 0.5;
  const y = fixedPoint(twoD, TwoD.SIFC_DST_Y_FRACT) + row * dy - 0.5;
  return { x0: Math.ceil(x), y0: Math.ceil(y), x1: Math.ceil(x + columns * dx), y1: Math.ceil(y + dy) };
}

function isPlainCopy(twoD: Uint32Array): boolean {
  return (
    twoD[TwoD.SIFC_FORMAT.index] === twoD[TwoD.DST_FORMAT.index] &&
    twoD[TwoD.OPERATION.index] === Operation2d.SRCCOPY &&
    !twoD[TwoD.COLOR_KEY_ENABLE.index] &&
    fixedPoint(twoD, TwoD.SIFC_DX_DU_FRACT) === 1 &&
    fixedPoint(twoD, TwoD.SIFC_DY_DV_FRACT) === 1
  );
}

/** Stores the bytes of the pixels that have arrived. Drivers upload code and tables this way. */
function copyPixels(card: Gt215, to: Plane, whole: Rectangle): boolean {
  const area = clip(card, to, whole);
  if (areaOf(area) === 0) return true;
  const target = reachArea(card, to, area);
  if (!target) return false;
  const { bytes } = to.format;
  for (let x = area.x0 * bytes; x < area.x1 * bytes; x++) {
    const byte = x - whole.x0 * bytes;
    const word = card.twoDProgress[SIFC_PIXEL.index + (byte >> 2)];
    card.world.arena.u8[target.address + offsetOf(to.layout, x, area.y0)] = word >>> (8 * byte);
  }
  return true;
}

function drawPixel(card: Gt215, to: Plane, whole: Rectangle, format: Format, words: readonly number[]): boolean {
  const area = clip(card, to, whole);
  if (areaOf(area) === 0) return true;
  const target = reachArea(card, to, area);
  if (target) paint(card, target, area, (into) => fill(card.world, { format, words }, into));
  spend(card, areaOf(area));
  return target !== undefined;
}

function drawPixels(card: Gt215, to: Plane, format: Format, column: number, columns: number, row: number): boolean {
  const { twoD } = card;
  if (isPlainCopy(twoD)) return copyPixels(card, to, footprint(twoD, column, columns, row));
  const [first, ...rest] = card.twoDProgress.subarray(SIFC_PIXEL.index, SIFC_PIXEL.index + SIFC_PIXEL.count);
  for (let pixel = 0; pixel < columns; pixel++) {
    const words = [first >>> (8 * format.bytes * pixel), ...rest];
    if (!drawPixel(card, to, footprint(twoD, column + pixel, 1, row), format, words)) return false;
  }
  return true;
}

/** Each row of a bitmap starts at a multiple of this many bits. */
const ROW_ALIGNMENT = { [LinePacking.PACKED]: 1, [LinePacking.ALIGN_BYTE]: 8, [LinePacking.ALIGN_WORD]: 32 } as Record<
  number,
  number
>;

function drawBits(card: Gt215, to: Plane, format: Format, data: number): boolean {
  const { twoD, twoDProgress: progress } = card;
  const width = twoD[TwoD.SIFC_WIDTH.index];
  const rowBits = alignUp(width, ROW_ALIGNMENT[twoD[TwoD.SIFC_BITMAP_LINE_PACK_MODE.index]]);
  for (let bit = 0; bit < 32 && progress[SIFC_ROW.index] < twoD[TwoD.SIFC_HEIGHT.index]; bit++) {
    const [row, column] = [progress[SIFC_ROW.index], progress[SIFC_BYTE.index]];
    const set = (data >>> (twoD[TwoD.SIFC_BITMAP_LSB_FIRST.index] ? bit : bit ^ 7)) & 1;
    progress.set(column + 1 < rowBits ? [row, column + 1] : [row + 1, 0], SIFC_ROW.index);
    if (column >= width || !(set || twoD[TwoD.SIFC_BITMAP_WRITE_BIT0_ENABLE.index])) continue;
    if (!drawPixel(card, to, footprint(twoD, column, 1, row), format, [twoD[TwoD.SIFC_BITMAP_COLOR.index + set]]))
      return false;
  }
  return true;
}

export function addImageWord(card: Gt215, data: number): void {
  const { twoD, twoDProgress: progress } = card;
  if (progress[SIFC_SKIP.index]) return;
  const to = planeOf(card, "DST");
  const format = to && formatIn(card, TwoD.SIFC_FORMAT);
  const [row, byte, width] = [progress[SIFC_ROW.index], progress[SIFC_BYTE.index], twoD[TwoD.SIFC_WIDTH.index]];
  const isBitmap = twoD[TwoD.SIFC_BITMAP_ENABLE.index] !== 0;
  if (!to || !format) progress[SIFC_SKIP.index] = 1;
  else if (row >= twoD[TwoD.SIFC_HEIGHT.index] || (!isBitmap && byte >= width * format.bytes)) {
    progress[SIFC_SKIP.index] = 1;
    dataError(card, "INVALID_OPERATION", "the image has all its pixels");
  } else if (isBitmap) progress[SIFC_SKIP.index] = Number(!drawBits(card, to, format, data));
  else {
    const next = byte + 4;
    const rowIsOver = next >= width * format.bytes;
    progress[SIFC_PIXEL.index + ((byte % format.bytes) >> 2)] = data;
    progress[SIFC_BYTE.index] = rowIsOver ? 0 : next;
    if (rowIsOver) progress[SIFC_ROW.index]++;
    const column = Math.floor(byte / format.bytes);
    const columns = Math.min(Math.floor(next / format.bytes), width) - column;
    // After a fault the rest of the image is dropped, and so reported once.
    if (columns > 0 && !drawPixels(card, to, format, column, columns, row)) progress[SIFC_SKIP.index] = 1;
  }
}
