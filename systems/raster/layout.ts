import type { Layout, TileOrder } from "../../components/screen.ts";
import { joinParts, partOf, slicePart } from "./tile-order.ts";

/** Pixels from (x0, y0) up to, and without, (x1, y1). */
export interface Rectangle {
  readonly x0: number;
  readonly y0: number;
  readonly x1: number;
  readonly y1: number;
}

export function intersect(a: Rectangle, b: Rectangle): Rectangle {
  return { x0: Math.max(a.x0, b.x0), y0: Math.max(a.y0, b.y0), x1: Math.min(a.x1, b.x1), y1: Math.min(a.y1, b.y1) };
}

export function areaOf({ x0, y0, x1, y1 }: Rectangle): number {
  return Math.max(x1 - x0, 0) * Math.max(y1 - y0, 0);
}

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

export function pitchLayout(pitch: number): Layout {
  return { xMask: 0, xHigh: 1, yMask: 0, yLow: 0, yHigh: pitch, zMask: 0, zLow: 0, zHigh: 0 };
}

/** Tiles follow each other along x, then y, then z, and so do the bytes within a tile. Sizes are logarithms. */
export function tiledLayout(
  tileBytes: number,
  tileRows: number,
  tileSlices: number,
  rowBytes: number,
  rows: number,
): Layout {
  const paddedRow = alignUp(rowBytes, 2 ** tileBytes);
  return {
    xMask: 2 ** tileBytes - 1,
    xHigh: 2 ** (tileRows + tileSlices),
    yMask: 2 ** tileRows - 1,
    yLow: 2 ** tileBytes,
    yHigh: paddedRow * 2 ** tileSlices,
    zMask: 2 ** tileSlices - 1,
    zLow: 2 ** (tileBytes + tileRows),
    zHigh: paddedRow * alignUp(rows, 2 ** tileRows),
  };
}

/** `rowBytes` must be a whole number of tiles, and so must a slice. */
export function orderedLayout(order: TileOrder, rowBytes: number, sliceBytes: number): Layout {
  const tiles = { xMask: order.rowBytes - 1, xHigh: order.rows, yMask: order.rows - 1 };
  return { ...pitchLayout(rowBytes >> order.splitBits), ...tiles, zHigh: sliceBytes, order };
}

/** The offset of byte `x` of a row. Without an `order` it grows with each coordinate, so a box's corners bound it. */
export function offsetOf(layout: Layout, x: number, y: number, z = 0): number {
  const { order } = layout;
  if (order) {
    const parts = partOf(order.x, x) ^ partOf(order.y, y) ^ slicePart(order, layout.zLow + z);
    return joinParts(order, parts, layout.zHigh) + (y & ~layout.yMask) * layout.yHigh + z * layout.zHigh;
  }
  const [xLow, yLow, zLow] = [x & layout.xMask, y & layout.yMask, z & layout.zMask];
  const inRow = xLow + (x - xLow) * layout.xHigh;
  return inRow + yLow * layout.yLow + (y - yLow) * layout.yHigh + zLow * layout.zLow + (z - zLow) * layout.zHigh;
}

/** How many bytes from byte `x` of a row on are adjacent in memory, at most `wanted`. */
export function runLength(layout: Layout, x: number, wanted: number): number {
  return layout.xHigh === 1 ? wanted : Math.min(wanted, layout.xMask + 1 - (x & layout.xMask));
}

/** The bytes that a whole tiled image takes. */
export function tiledBytes(layout: Layout, slices: number): number {
  return layout.zHigh * alignUp(slices, layout.zMask + 1);
}
