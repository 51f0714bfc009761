import { MIB } from "../../components/arena.ts";
import { Screen, type Surface } from "../../components/screen.ts";
import { entitiesWith, stateOf, type World } from "../../components/world.ts";
import { settle } from "../bus/deferred.ts";
import { blit } from "./blit.ts";
import { formatNamed, withoutSrgb } from "./formats/format.ts";
import { pitchLayout } from "./layout.ts";

/** Rows from the top down, four bytes a pixel. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly rgba: Uint8Array;
}

const PIXEL_BYTES = 4;
const BAND_BYTES = MIB / 4;

/** What the first card that has drawn anything shows. As on a monitor, it is opaque, and sRGB is not decoded. */
export function capturePicture(world: World): Picture | undefined {
  const screens = entitiesWith(world, Screen).map((entity) => stateOf(world, entity, Screen));
  const screen = screens.find(({ surface }) => surface);
  return screen?.surface ? captureSurface(world, screen.surface, screen.bottomUp) : undefined;
}

export function captureSurface(world: World, surface: Surface, bottomUp: boolean): Picture {
  settle(world);
  const { width, height } = surface;
  const format = withoutSrgb(formatNamed(surface.format));
  const pitch = width * PIXEL_BYTES;
  const rgba = new Uint8Array(pitch * height);
  const source = { ...surface, format: format.name };
  const shown = format.integer ? "R8G8B8X8_UINT" : "R8G8B8X8_UNORM";
  const target = { address: 0, format: shown, width, height, layout: pitchLayout(pitch) };
  const style = { combine: { kind: "copy" }, greyFromRed: false, upward: false, backward: false } as const;
  // Routines reach only the arena, so bands of the picture borrow the start of its scratch space.
  const rows = Math.ceil(BAND_BYTES / pitch);
  const { u8 } = world.arena;
  const borrowed = u8.slice(0, rows * pitch);
  for (let top = 0; top < height; top += rows) {
    const area = { x0: 0, y0: 0, x1: width, y1: Math.min(rows, height - top) };
    const mapping = {
      x: 0.5,
      y: bottomUp ? height - top - 0.5 : top + 0.5,
      dx: 1,
      dy: bottomUp ? -1 : 1,
      linear: false,
    };
    blit(world, { source, target, area, mapping, ...style });
    rgba.set(u8.subarray(0, area.y1 * pitch), top * pitch);
  }
  u8.set(borrowed);
  return { width, height, rgba };
}
