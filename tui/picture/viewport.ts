// Fits a picture to a grid of dots, with zoom and the pixel cursor.
import type { Picture } from "../../systems/raster/picture.ts";
import type { Size } from "../layout.ts";

export interface Viewport {
  /** 1 fits the whole picture. */
  readonly zoom: number;
  readonly cursor: { readonly x: number; readonly y: number } | undefined;
}

/** Colours as 0xRRGGBB, row by row. */
export interface Dots extends Size {
  readonly colors: Int32Array;
}

export const NO_DOT = -1;
/** A dot averages at most this many pixels along each axis. */
const MOST_TAPS = 3;

/** Dots for each pixel. */
export function scaleOf(picture: Size, grid: Size, zoom: number): number {
  return Math.min(grid.width / picture.width, grid.height / picture.height) * zoom;
}

/** The first pixel of each dot along one axis, and of the dot after the last. What does not fit is centred on `centre`. */
function edges(pixels: number, dots: number, scale: number, centre: number): number[] {
  const spare = pixels - dots / scale;
  const first =
    spare <= 0
      ? -Math.floor((-spare * scale) / 2) / scale
      : Math.floor(Math.min(Math.max(centre + 0.5 - dots / scale / 2, 0), spare + 0.999));
  return Array.from({ length: dots + 1 }, (_, dot) => Math.floor(first + dot / scale + 1e-6) | 0);
}

function markCursor(
  { width, height, colors }: Dots,
  xs: number[],
  ys: number[],
  cursor: { x: number; y: number },
): void {
  const covering = (all: number[], pixel: number): [number, number] => {
    const last = all.findLastIndex((edge) => edge <= pixel);
    return [all.indexOf(all[last]), last];
  };
  const [[left, right], [top, bottom]] = [covering(xs, cursor.x), covering(ys, cursor.y)];
  const arm = Math.max(2, Math.round(width / 40));
  for (let y = Math.max(top - arm, 0); y <= Math.min(bottom + arm, height - 1); y++) {
    for (let x = Math.max(left - arm, 0); x <= Math.min(right + arm, width - 1); x++) {
      if ((x >= left && x <= right) === (y >= top && y <= bottom)) continue;
      const color = colors[y * width + x];
      colors[y * width + x] = color !== NO_DOT && (color & 0xff00) > 0x8000 ? 0 : 0xffffff;
    }
  }
}

function average(
  pixels: Int32Array,
  pitch: number,
  x0: number,
  x1: number,
  y0: number,
  y1: number,
  stride: number,
): number {
  let redAndBlue = 0;
  let green = 0;
  let count = 0;
  for (let y = y0; y < y1; y += stride) {
    for (let x = x0; x < x1; x += stride) {
      const pixel = pixels[y * pitch + x];
      redAndBlue += pixel & 0xff00ff;
      green += (pixel >> 8) & 0xff;
      count++;
    }
  }
  return (((redAndBlue & 0xffff) / count) << 16) | ((green / count) << 8) | ((redAndBlue >>> 16) / count);
}

export function sample(picture: Picture, { width, height }: Size, { zoom, cursor }: Viewport): Dots {
  const pixels = new Int32Array(picture.rgba.buffer, picture.rgba.byteOffset, picture.width * picture.height);
  const scale = scaleOf(picture, { width, height }, zoom);
  const xs = edges(picture.width, width, scale, cursor?.x ?? picture.width / 2);
  const ys = edges(picture.height, height, scale, cursor?.y ?? picture.height / 2);
  const stride = Math.ceil(1 / scale / MOST_TAPS) | 0;
  const colors = new Int32Array(width * height).fill(NO_DOT);
  for (let row = 0; row < height; row++) {
    if (ys[row] < 0 || ys[row] >= picture.height) continue;
    const yEnd = Math.min(Math.max(ys[row + 1], ys[row] + 1), picture.height);
    for (let column = 0; column < width; column++) {
      if (xs[column] < 0 || xs[column] >= picture.width) continue;
      const xEnd = Math.min(Math.max(xs[column + 1], xs[column] + 1), picture.width);
      colors[row * width + column] = average(pixels, picture.width, xs[column], xEnd, ys[row], yEnd, stride);
    }
  }
  const dots = { width, height, colors };
  if (cursor) markCursor(dots, xs, ys, cursor);
  return dots;
}
