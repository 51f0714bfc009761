// Tiled surfaces: micro tiles of 32 bytes, and macro tiles of 8×8 of those.
import { MicroTile } from "../../../components/r580/shading.ts";
import type { Layout, TileOrder } from "../../../components/screen.ts";
import { orderedLayout, pitchLayout, tiledLayout } from "../../raster/layout.ts";
import { tileOrder, xBit, yBit } from "../../raster/tile-order.ts";

const MICRO_TILE_BYTES = 32;
/** A macro tile has this many micro tiles along each side. */
const MACRO_SIDE = 8;

interface Tile {
  readonly rowBytes: number;
  readonly rows: number;
}

export function tileOf(elementBytes: number, micro: number, macro: boolean): Tile {
  const tall = elementBytes === 1 || micro === MicroTile.SQUARE;
  const rows = micro === MicroTile.LINEAR || elementBytes > 8 ? 1 : tall && elementBytes <= 2 ? 4 : 2;
  const side = macro ? MACRO_SIDE : 1;
  return { rowBytes: (side * MICRO_TILE_BYTES) / rows, rows: side * rows };
}

/** A micro tile's elements lie in rows. The pairs of crossed bits spread a macro tile's neighbours over the memory. */
export function orderOf(elementBytes: number, micro: number, macro: boolean): TileOrder {
  const [small, tile] = [tileOf(elementBytes, micro, false), tileOf(elementBytes, micro, macro)];
  const [across, down] = [Math.log2(small.rowBytes / elementBytes), Math.log2(small.rows)];
  const x = (bit: number): number => xBit(across + bit);
  const y = (bit: number): number => yBit(down + bit);
  const bits = [
    ...Array.from({ length: across }, (_, bit) => xBit(bit)),
    ...Array.from({ length: down }, (_, bit) => yBit(bit)),
    ...(macro ? [x(0), y(0), x(1) ^ y(2), y(1) ^ x(2), x(2) ^ y(3), y(2) ^ x(3)] : []),
  ];
  return tileOrder({ elementBytes, width: tile.rowBytes / elementBytes, rows: tile.rows, bits });
}

interface Arrangement {
  readonly bytes: number;
  readonly micro: number;
  readonly macro: boolean;
  /** See `Tiling`. */
  readonly inRows: boolean;
}

/** `afterMacro` is for the small levels of a texture whose first has macro tiles, since all levels need one kind of layout. */
export function layoutOf(arrangement: Arrangement, pitchBytes: number, rows: number, afterMacro = false): Layout {
  const { bytes, micro, macro, inRows } = arrangement;
  const tile = tileOf(bytes, micro, true);
  if (inRows && macro) return tiledLayout(Math.log2(tile.rowBytes), Math.log2(tile.rows), 0, pitchBytes, rows);
  if (!inRows && (macro || afterMacro || tile.rows > MACRO_SIDE))
    return orderedLayout(orderOf(bytes, micro, macro), pitchBytes, pitchBytes * rows);
  return { ...pitchLayout(pitchBytes), xMask: tile.rowBytes - 1, yLow: tile.rowBytes, zHigh: pitchBytes * rows };
}
