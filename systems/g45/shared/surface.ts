// Surfaces: all levels, layers and slices of one lie in a single flat image.
import { addressIn, field } from "../../../components/g45/structure.ts";
import { SurfaceState } from "../../../components/g45/unit-state.ts";
import { SurfaceType } from "../../../components/g45/values.ts";
import type { Layout } from "../../../components/screen.ts";
import { alignUp, offsetOf } from "../../raster/layout.ts";
import { type AtlasPlace, CUBE_FACES } from "../../raster/sampler/state.ts";
import type { G45 } from "../card.ts";
import { readState } from "../gtt.ts";
import { lack } from "../interrupts.ts";
import { surfaceStateAddress } from "../streamer/state.ts";
import { type CardFormat, cardFormat, formatTitle } from "./formats.ts";
import { layoutOf, type Tiling, tilingOf } from "./tiling.ts";

export interface Element {
  readonly bytes: number;
  readonly blockWidth: number;
  readonly blockHeight: number;
}

export interface Image {
  readonly type: number;
  readonly address: number;
  readonly element: Element;
  readonly tiling: Tiling;
  readonly layout: Layout;
  /** Of level 0. */
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly mipsRight: boolean;
  readonly xOffset: number;
  readonly yOffset: number;
}

/** Levels start on this grid, or on a compressed format's blocks. */
const [COLUMN_ALIGNMENT, ROW_ALIGNMENT] = [4, 2];
/** Between two layers, the room for levels 2 and up is this many units of alignment. */
const TAIL_UNITS = 11;
const [X_OFFSET_UNIT, Y_OFFSET_UNIT] = [4, 2];

export const minified = (size: number, level: number): number => Math.max(size >> level, 1);

export function readSurfaceState(card: G45, table: number, index: number): Uint32Array {
  const [pointer] = readState(card, surfaceStateAddress(card, table + 4 * index), 1);
  return readState(card, surfaceStateAddress(card, pointer & ~31), SurfaceState.words);
}

export function formatOf(card: G45, block: string, code: number): CardFormat {
  return cardFormat(code) ?? lack(card, block, "SURFACE_FORMAT", `${formatTitle(code)} is not modelled`);
}

export function imageOf(state: Uint32Array, element: Element): Image {
  const tiling = tilingOf(field(state, SurfaceState.TILED), field(state, SurfaceState.Y_MAJOR));
  return {
    type: field(state, SurfaceState.TYPE),
    address: addressIn(state, SurfaceState.ADDRESS),
    element,
    tiling,
    layout: layoutOf(tiling, field(state, SurfaceState.PITCH) + 1),
    width: field(state, SurfaceState.WIDTH) + 1,
    height: field(state, SurfaceState.HEIGHT) + 1,
    depth: field(state, SurfaceState.DEPTH) + 1,
    mipsRight: field(state, SurfaceState.MIPS_RIGHT) === 1,
    xOffset: field(state, SurfaceState.X_OFFSET) * X_OFFSET_UNIT,
    yOffset: field(state, SurfaceState.Y_OFFSET) * Y_OFFSET_UNIT,
  };
}

/** A cube's faces are laid out like six slices of a 3D surface, at every level. */
export function placeOf(image: Image, level: number): AtlasPlace {
  const { type, element } = image;
  const rowUnit = Math.max(ROW_ALIGNMENT, element.blockHeight);
  const width = (own: number): number => alignUp(minified(image.width, own), COLUMN_ALIGNMENT);
  const height = (own: number): number => alignUp(minified(image.height, own), rowUnit);
  let [x, y] = [image.xOffset, image.yOffset];
  if (type === SurfaceType.SURFACE_3D || type === SurfaceType.CUBE) {
    for (let own = 0; own < level; own++) {
      y += height(own) * Math.ceil((type === SurfaceType.CUBE ? CUBE_FACES : minified(image.depth, own)) / 2 ** own);
    }
    return { x, y, sliceWidth: width(level), sliceHeight: height(level), across: level };
  }
  for (let own = 0; own < level; own++) {
    if (own === (image.mipsRight ? 0 : 1)) x += width(own);
    else y += height(own);
  }
  return { x, y, sliceWidth: 0, sliceHeight: height(0) + height(1) + TAIL_UNITS * rowUnit, across: 0 };
}

export function sliceOrigin({ x, y, sliceWidth, sliceHeight, across }: AtlasPlace, slice: number): [number, number] {
  return [x + (slice % 2 ** across) * sliceWidth, y + (slice >> across) * sliceHeight];
}

/** The bytes from the image's start to the end of the texels before column `x` and row `y`. */
export function bytesUpTo({ layout, element }: Image, x: number, y: number): number {
  return (
    offsetOf(layout, Math.ceil(x / element.blockWidth) * element.bytes - 1, Math.ceil(y / element.blockHeight) - 1) + 1
  );
}

/** A buffer spreads its number of entries over the fields of the three sizes. */
export function bufferEntries(state: Uint32Array): number {
  const { WIDTH, HEIGHT, DEPTH } = SurfaceState;
  return (field(state, WIDTH) & 0x7f) + (field(state, HEIGHT) << 7) + ((field(state, DEPTH) & 0x7f) << 20) + 1;
}
