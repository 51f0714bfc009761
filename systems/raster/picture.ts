import { MIB } from "../../components/arena.ts";
import { type Scanout, Screen, type Surface, type TileOrder } from "../../components/screen.ts";
import { entitiesWith, stateOf, type World } from "../../components/world.ts";
import { settle } from "../bus/deferred.ts";
import { blit } from "./blit.ts";
import { formatNamed, withoutSrgb } from "./formats/format.ts";
import { pitchLayout } from "./layout.ts";
import { joinParts, partOf, slicePart } from "./tile-order.ts";

/** Rows from the top down, four bytes a pixel. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly rgba: Uint8Array;
}

const PIXEL_BYTES = 4;
const COLORS = 3;
const BAND_BYTES = MIB / 4;

/** What the first card that has drawn anything shows. As on a monitor, it is opaque, and sRGB is not decoded. */
export function capturePicture(world: World): Picture | undefined {
  const screens = entitiesWith(world, Screen).map((entity) => stateOf(world, entity, Screen));
  const screen = screens.find(({ surface, scanout }) => surface ?? scanout);
  if (screen?.scanout) return captureScanout(world, screen.scanout);
  return screen?.surface ? captureSurface(world, screen.surface, screen.bottomUp) : undefined;
}

function blendCursor({ width, height, rgba }: Picture, cursor: Picture, left: number, top: number): void {
  for (let y = Math.max(-top, 0); y < Math.min(cursor.height, height - top); y++) {
    for (let x = Math.max(-left, 0); x < Math.min(cursor.width, width - left); x++) {
      const [from, to] = [(y * cursor.width + x) * PIXEL_BYTES, ((top + y) * width + left + x) * PIXEL_BYTES];
      const through = 1 - cursor.rgba[from + COLORS] / 0xff;
      for (let color = 0; color < COLORS; color++) {
        rgba[to + color] = Math.min(Math.round(cursor.rgba[from + color] + rgba[to + color] * through), 0xff);
      }
    }
  }
}

function captureScanout(world: World, { surface, view, table, indexed, cursor }: Scanout): Picture {
  const { width, height } = view;
  const whole = captureSurface(world, surface, false).rgba;
  const rgba = new Uint8Array(width * height * PIXEL_BYTES);
  for (let y = 0; y < height; y++) {
    const start = ((view.y + y) * surface.width + view.x) * PIXEL_BYTES;
    rgba.set(whole.subarray(start, start + width * PIXEL_BYTES), y * width * PIXEL_BYTES);
  }
  for (let at = 0; at < rgba.length && (table || indexed); at += PIXEL_BYTES) {
    for (let color = COLORS - 1; color >= 0; color--) {
      const level = rgba[indexed ? at : at + color];
      rgba[at + color] = table ? table[COLORS * level + color] : level;
    }
  }
  const picture = { width, height, rgba };
  if (cursor) blendCursor(picture, captureSurface(world, cursor.surface, false, "A8"), cursor.x, cursor.y);
  return picture;
}

/** Copies rows of a surface with an order to `to`, and gives a pitch surface that has those rows in their places. */
function inRows(u8: Uint8Array, surface: Surface, order: TileOrder, first: number, count: number, to: number): Surface {
  const { yMask, yHigh, zLow, zHigh } = surface.layout;
  const { bytes, blockWidth, blockHeight } = formatNamed(surface.format);
  const columns = Int32Array.from({ length: Math.ceil(surface.width / blockWidth) }, (_, x) =>
    partOf(order.x, x * bytes),
  );
  const top = Math.floor(first / blockHeight);
  let at = to;
  for (let y = top; y * blockHeight < first + count; y++) {
    const [row, part] = [surface.address + (y & ~yMask) * yHigh, partOf(order.y, y) ^ slicePart(order, zLow)];
    for (const column of columns) {
      const from = row + joinParts(order, column ^ part, zHigh);
      for (let byte = 0; byte < bytes; byte++) u8[at++] = u8[from + byte];
    }
  }
  const pitch = columns.length * bytes;
  return { ...surface, address: to - top * pitch, layout: pitchLayout(pitch) };
}

export function captureSurface(world: World, surface: Surface, bottomUp: boolean, alpha: "A8" | "X8" = "X8"): Picture {
  settle(world);
  const { width, height } = surface;
  const format = withoutSrgb(formatNamed(surface.format));
  const pitch = width * PIXEL_BYTES;
  const rgba = new Uint8Array(pitch * height);
  const source = { ...surface, format: format.name };
  const shown = `R8G8B8${alpha}_${format.integer ? "UINT" : "UNORM"}`;
  const target = { address: 0, format: shown, width, height, layout: pitchLayout(pitch) };
  const style = { combine: { kind: "copy" }, greyFromRed: false, upward: false, backward: false } as const;
  // Routines reach only the arena, so bands of the picture borrow the start of its scratch space.
  const rows = Math.ceil(BAND_BYTES / pitch);
  const { u8 } = world.arena;
  const { order } = surface.layout;
  const borrowed = u8.slice(0, rows * (pitch + (order ? width * format.bytes : 0)));
  for (let top = 0; top < height; top += rows) {
    const area = { x0: 0, y0: 0, x1: width, y1: Math.min(rows, height - top) };
    const mapping = {
      x: 0.5,
      y: bottomUp ? height - top - 0.5 : top + 0.5,
      dx: 1,
      dy: bottomUp ? -1 : 1,
      linear: false,
    };
    const first = bottomUp ? height - top - area.y1 : top;
    const from = order ? inRows(u8, source, order, first, area.y1, rows * pitch) : source;
    blit(world, { source: from, target, area, mapping, ...style });
    rgba.set(u8.subarray(0, area.y1 * pitch), top * pitch);
  }
  u8.set(borrowed);
  return { width, height, rgba };
}
