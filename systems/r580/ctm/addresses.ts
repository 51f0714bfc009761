// The memory controller's two address tables.
import { DataFormat, Format as FormatWord, INDICES, LINE_BYTES } from "../../../components/r580/ctm.ts";
import { get } from "../../../components/registers.ts";
import { type Format, formatNamed } from "../../raster/formats/format.ts";
import { Builder, type VecLike } from "../../shader/builder.ts";
import type { Vec } from "../../shader/ir.ts";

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

/** The logarithms of a tile's width and height, in elements. A tile fills a line. */
function tileBits(bytes: number): [across: number, down: number] {
  const elements = Math.log2(LINE_BYTES / bytes);
  return [Math.ceil(elements / 2), Math.floor(elements / 2)];
}

/** The offsets of elements from the base address. */
export function elementOffsets(b: Builder, bytes: number, tiled: boolean, pitch: VecLike, x: Vec, y: Vec): Vec {
  const low = (value: Vec, bits: number): Vec => b.and(value, 2 ** bits - 1);
  const size = Math.log2(bytes);
  if (!tiled) {
    const across = WORD_BITS - size;
    return b.iadd(b.shl(b.imul(y, b.shr(pitch, across)), WORD_BITS), b.shl(x, size));
  }
  const [w, h] = tileBits(bytes);
  const bit = (value: Vec, index: number): Vec => low(b.shr(value, index), 1);
  const crossed = (row: number, column: number): Vec => b.xor(bit(y, row), bit(x, column));
  const tile = b.iadd(b.imul(b.shr(y, h), b.shr(pitch, w)), b.shr(x, w));
  const bits = [
    crossed(h - 1, w),
    crossed(h, w - 1),
    crossed(h - 2, w - 1),
    crossed(h - 1, w - 2),
    bit(y, h - 3),
    bit(x, w - 3),
  ];
  const word = bits.reduce((higher, own) => b.or(b.shl(higher, 1), own), tile);
  return b.or(b.shl(word, WORD_BITS), b.shl(b.or(b.shl(low(y, h - 3), w - 3), low(x, w - 3)), size));
}

export function elementOffset(bytes: number, tiled: boolean, pitch: number, x: number, y: number): number {
  const b = new Builder(false);
  return elementOffsets(b, bytes, tiled, pitch, b.ints(x), b.ints(y)).immediates[0];
}

/** How many lines hold all the elements that indices can reach. The last element lies in the last line. */
export function linesOf({ format, tiled }: Shape, pitch: number, height: number): number {
  const [x, y] = [pitch, height].map((size) => Math.min(size, INDICES) - 1);
  return Math.floor(elementOffset(format.bytes, tiled, pitch, x, y) / LINE_BYTES) + 1;
}
