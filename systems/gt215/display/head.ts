// The head: its raster's timing, and the picture that its state describes.
import { NOWHERE } from "../../../components/arena.ts";
import {
  DisplayBase as Base,
  DisplayCore as Core,
  CURSOR_SIDES,
  CursorFormat,
  DISPLAY_ALIGNMENT,
  DisplayChannel,
  LUT_ENTRIES,
  LUT_ENTRY_BYTES,
  LUT_SHIFT,
  ScanFormat,
} from "../../../components/gt215/display.ts";
import { NEVER } from "../../../components/machine.ts";
import { get, hex } from "../../../components/registers.ts";
import type { Scanout, Surface } from "../../../components/screen.ts";
import { readArena } from "../../bus/memory.ts";
import { offsetOf, pitchLayout } from "../../raster/layout.ts";
import { blockLinear, blockSize, GOB_BYTES_LOG2 } from "../pgraph/surface.ts";
import { type Display, locate } from "./state.ts";

const { X, Y } = Core.RASTER_SIZE;
const FORMATS: Readonly<Record<number, readonly [name: string, bytes: number]>> = {
  [ScanFormat.I8]: ["R8_UNORM", 1],
  [ScanFormat.RF16_GF16_BF16_AF16]: ["R16G16B16A16_FLOAT", 8],
  [ScanFormat.A8R8G8B8]: ["B8G8R8A8_UNORM", 4],
  [ScanFormat.A2B10G10R10]: ["R10G10B10A2_UNORM", 4],
  [ScanFormat.A8B8G8R8]: ["R8G8B8A8_UNORM", 4],
  [ScanFormat.R5G6B5]: ["B5G6R5_UNORM", 2],
  [ScanFormat.A1R5G5B5]: ["B5G5R5A1_UNORM", 2],
};
const LARGEST_SIDE = 8192;

/** How long a frame lasts, in ticks, or 0 while the raster stands still. */
export function framePeriod(core: Uint32Array): number {
  const kilohertz = get(core[Core.PIXEL_CLOCK.index], Core.PIXEL_CLOCK.KILOHERTZ);
  const size = core[Core.RASTER_SIZE.index];
  return kilohertz && (1000 * get(size, X) * get(size, Y)) / kilohertz;
}

export function nextBlank({ head }: Display): number {
  const period = framePeriod(head.core);
  return period ? head.since + Math.ceil((head.blanks + 1) * Math.max(period, 1)) : NEVER;
}

/** The pixel and line that the raster is at. Lines count from the sync pulse. */
export function rasterPosition({ head, card }: Display): [pixel: number, line: number] {
  const period = framePeriod(head.core);
  if (!period) return [0, 0];
  const size = head.core[Core.RASTER_SIZE.index];
  const pixels = Math.floor((((card.clock.now - head.since) % period) / period) * get(size, X) * get(size, Y));
  const line = get(head.core[Core.RASTER_BLANK_START.index], Y) + 1 + Math.floor(pixels / get(size, X));
  return [pixels % get(size, X), line % get(size, Y)];
}

/** Whether the raster is in its horizontal blank, and in its vertical one. */
export function rasterBlanks(display: Display): number[] {
  const { core } = display.head;
  const [end, start] = [core[Core.RASTER_BLANK_END.index], core[Core.RASTER_BLANK_START.index]];
  return rasterPosition(display).map((at, axis) =>
    Number(framePeriod(core) > 0 && (at <= get(end, [X, Y][axis]) || at > get(start, [X, Y][axis]))),
  );
}

/** The surface of a channel's state, or why there is none. */
function surfaceOf(display: Display, channel: number, state: Uint32Array): Surface | string {
  const table = channel === DisplayChannel.CORE ? Core : Base;
  const { BLOCK_HEIGHT, PITCH, LINEAR } = table.SURFACE_STORAGE;
  const [size, storage] = [state[table.SURFACE_SIZE.index], state[table.SURFACE_STORAGE.index]];
  const [width, height] = [get(size, X), get(size, Y)];
  const number = get(state[table.SURFACE_PARAMS.index], table.SURFACE_PARAMS.FORMAT);
  if (!FORMATS[number]) return `${hex(number)} is no format of a surface`;
  const [format, bytes] = FORMATS[number];
  const pitch = get(storage, PITCH) * (get(storage, LINEAR) ? DISPLAY_ALIGNMENT : 1 << GOB_BYTES_LOG2);
  if (width === 0 || height === 0 || Math.max(width, height) > LARGEST_SIDE || pitch < width * bytes) {
    return `no surface has ${width}x${height} pixels and a pitch of ${pitch}`;
  }
  const layout = get(storage, LINEAR)
    ? pitchLayout(pitch)
    : blockLinear(blockSize(get(storage, BLOCK_HEIGHT), 0), pitch, height);
  const offset = state[table.SURFACE_OFFSET.index] * DISPLAY_ALIGNMENT;
  const length = offsetOf(layout, width * bytes - 1, height - 1) + 1;
  const address = locate(display, channel, state[table.DMA_SURFACE.index], offset, length);
  return address === NOWHERE ? "the surface is outside its DMA object" : { address, format, width, height, layout };
}

function tableOf(display: Display, core: Uint32Array): Scanout["table"] | string {
  if (!get(core[Core.LUT_CONTROL.index], Core.LUT_CONTROL.ENABLE)) return null;
  const offset = core[Core.LUT_OFFSET.index] * DISPLAY_ALIGNMENT;
  const at = locate(display, DisplayChannel.CORE, core[Core.DMA_LUT.index], offset, LUT_ENTRIES * LUT_ENTRY_BYTES);
  if (at === NOWHERE) return "the colour table is outside its DMA object";
  return Array.from({ length: 3 * LUT_ENTRIES }, (_, index) => {
    const component = at + Math.floor(index / 3) * LUT_ENTRY_BYTES + 2 * (index % 3);
    return (readArena(display.card.world, component, 2) >> LUT_SHIFT) & 0xff;
  });
}

function cursorOf(display: Display, core: Uint32Array): Scanout["cursor"] | string {
  const { ENABLE, LARGE, FORMAT } = Core.CURSOR_CONTROL;
  const control = core[Core.CURSOR_CONTROL.index];
  if (!get(control, ENABLE)) return null;
  const side = CURSOR_SIDES[get(control, LARGE)];
  const [format, bytes] = FORMATS[ScanFormat[get(control, FORMAT) === CursorFormat.A8R8G8B8 ? "A8R8G8B8" : "A1R5G5B5"]];
  const offset = core[Core.CURSOR_OFFSET.index] * DISPLAY_ALIGNMENT;
  const address = locate(display, DisplayChannel.CORE, core[Core.DMA_CURSOR.index], offset, side * side * bytes);
  if (address === NOWHERE) return "the cursor is outside its DMA object";
  const point = display.head.cursorPoint;
  const surface = { address, format, width: side, height: side, layout: pitchLayout(side * bytes) };
  return { surface, x: (point << 16) >> 16, y: point >> 16 };
}

/** What the monitor shows with these states of the two channels: a picture, nothing, or what is wrong with them. */
export function scanoutOf(display: Display, core: Uint32Array, base: Uint32Array): Scanout | null | string {
  const flipped = base[Base.DMA_SURFACE.index] !== 0;
  if (!framePeriod(core) || !(flipped || core[Core.DMA_SURFACE.index])) return null;
  const surface = flipped
    ? surfaceOf(display, DisplayChannel.BASE, base)
    : surfaceOf(display, DisplayChannel.CORE, core);
  const [table, cursor] = [tableOf(display, core), cursorOf(display, core)];
  if (typeof surface === "string") return surface;
  if (typeof table === "string") return table;
  if (typeof cursor === "string") return cursor;
  const [point, size] = [core[Core.VIEWPORT_POINT_IN.index], core[Core.VIEWPORT_SIZE_IN.index]];
  const view = { x: get(point, X), y: get(point, Y), width: get(size, X), height: get(size, Y) };
  if (!view.width || !view.height || view.x + view.width > surface.width || view.y + view.height > surface.height) {
    return `the viewport of ${view.width}x${view.height} at ${view.x},${view.y} is not within the surface`;
  }
  return { surface, view, indexed: surface.format === FORMATS[ScanFormat.I8][0], table, cursor };
}
