// The memory controller's two address tables.
import { DataFormat, Format as FormatWord, INDICES, LINE_BYTES } from "../../../components/r580/ctm.ts";
import { MicroTile } from "../../../components/r580/shading.ts";
import { get } from "../../../components/registers.ts";
import type { Layout } from "../../../components/screen.ts";
import { type Format, formatNamed } from "../../raster/formats/format.ts";
import { orderedLayout, pitchLayout } from "../../raster/layout.ts";
import { offsetsInRow } from "../../raster/tile-order.ts";
import { Builder, type VecLike } from "../../shader/builder.ts";
import type { Vec } from "../../shader/ir.ts";
import { orderOf } from "../three-d/tiling.ts";

const WORD_BITS = 5;

const FORMATS: Readonly<Record<number, string | undefined>> = {
  [DataFormat.UINT16_1]: "R16_UNORM",
  [DataFormat.UINT8_4]: "R8G8B8A8_UNORM",
  [DataFormat.FLOAT32_1]: "R32_FLOAT",
  [DataFormat.FLOAT32_2]: "R32G32_FLOAT",
  [DataFormat.FLOAT32_4]: "R32G32B32A32_FLOAT",
};

/** What code is generated from. */
export interface Shape {
  readonly format: Format;
  readonly tiled: boolean;
  /** Whether a read gives a square of four elements. */
  readonly superfine: boolean;
}

/** Nothing for a reserved data format. */
export function shapeOf(word: number): Shape | undefined {
  const name = FORMATS[get(word, FormatWord.DATA)];
  const tiling = get(word, FormatWord.TILING);
  return name === undefined
    ? undefined
    : { format: formatNamed(name), tiled: (tiling & 1) === 1, superfine: tiling > 1 };
}

/** The offsets of elements from the base address. */
export function elementOffsets(b: Builder, bytes: number, tiled: boolean, pitch: VecLike, x: Vec, y: Vec): Vec {
  const size = Math.log2(bytes);
  if (!tiled) return b.iadd(b.shl(b.imul(y, b.shr(pitch, WORD_BITS - size)), WORD_BITS), b.shl(x, size));
  // These are the 3D engine's macro tiles, each of which fills a line.
  const order = orderOf(bytes, MicroTile.SQUARE, true);
  const rowBytes = b.and(b.shl(pitch, size), -order.rowBytes);
  const place = { x: b.shl(x, size), y, slice: b.ints(0), sliceBytes: b.ints(0) };
  return b.iadd(b.imul(b.and(y, -order.rows), rowBytes), offsetsInRow(b, [order], b.ints(-1), place));
}

export function elementOffset(bytes: number, tiled: boolean, pitch: number, x: number, y: number): number {
  const b = new Builder(false);
  return elementOffsets(b, bytes, tiled, pitch, b.ints(x), b.ints(y)).immediates[0];
}

/** The same addresses, for a debugger. */
export function layoutFor({ format: { bytes }, tiled }: Shape, pitch: number): Layout {
  if (!tiled) return pitchLayout((pitch * bytes) & -(2 ** WORD_BITS));
  const order = orderOf(bytes, MicroTile.SQUARE, true);
  return orderedLayout(order, (pitch * bytes) & -order.rowBytes, 0);
}

/** How many lines hold all the elements that indices can reach. The last element lies in the last line. */
export function linesOf({ format, tiled }: Shape, pitch: number, height: number): number {
  const [x, y] = [pitch, height].map((size) => Math.min(size, INDICES) - 1);
  return Math.floor(elementOffset(format.bytes, tiled, pitch, x, y) / LINE_BYTES) + 1;
}
