// Tiled surfaces. Sizes and alignments are the hardware's; the order of the bytes within a macro tile is not.

import { MicroTile } from "../../../components/r580/shading.ts";
import type { Layout } from "../../../components/screen.ts";
import { pitchLayout, tiledLayout } from "../../raster/layout.ts";

const MICRO_TILE_BYTES = 32;
/** A macro tile has this many micro tiles along each side. */
const MACRO_SIDE = 8;

export interface Tile {
  readonly rowBytes: number;
  readonly rows: number;
}

export function tileOf(elementBytes: number, micro: number, macro: boolean): Tile {
  const tall = elementBytes === 1 || micro === MicroTile.SQUARE;
  const rows = micro === MicroTile.LINEAR || elementBytes > 8 ? 1 : tall && elementBytes <= 2 ? 4 : 2;
  const side = macro ? MACRO_SIDE : 1;
  return { rowBytes: (side * MICRO_TILE_BYTES) / rows, rows: side * rows };
}

/** Without macro tiles, rows simply follow each other. They still name a tile's width, which a texture's levels share. */
export function layoutOf(
  elementBytes: number,
  micro: number,
  macro: boolean,
  pitchBytes: number,
  rows: number,
): Layout {
  const tile = tileOf(elementBytes, micro, true);
  if (macro) return tiledLayout(Math.log2(tile.rowBytes), Math.log2(tile.rows), 0, pitchBytes, rows);
  return { ...pitchLayout(pitchBytes), xMask: tile.rowBytes - 1, yLow: tile.rowBytes, zHigh: pitchBytes * rows };
}
