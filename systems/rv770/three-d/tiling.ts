// Where elements lie, with the four pipes and eight banks of GB_TILING_CONFIG.
import { BANKS, GROUP_BYTES, PIPES, SPLIT_BYTES } from "../../../components/rv770/system.ts";
import { ArrayMode } from "../../../components/rv770/values.ts";
import type { Layout, TileOrder } from "../../../components/screen.ts";
import type { Format } from "../../raster/formats/format.ts";
import { alignUp, orderedLayout, pitchLayout, tiledLayout } from "../../raster/layout.ts";
import type { Level } from "../../raster/sampler/state.ts";
import type { TargetTiling } from "../../raster/state.ts";
import { partOf, tileOrder, xBit, yBit } from "../../raster/tile-order.ts";

export const TILE_SIDE = 8;
const LINEAR_PITCH = 64;

const isTiled = (mode: number): boolean => mode >= ArrayMode.TILED_1D_THIN1;
export const isModelledMode = (mode: number): boolean => Object.values<number>(ArrayMode).includes(mode);

/** The back end counts a pixel's samples as so many columns and rows, by the logarithm of their number. */
export const SAMPLE_GRIDS = [
  { columns: 1, rows: 1 },
  { columns: 2, rows: 1 },
  { columns: 2, rows: 2 },
  { columns: 4, rows: 2 },
] as const;

/** All that decides the order of a surface's elements. */
interface Arrangement {
  readonly mode: number;
  readonly bytes: number;
  readonly samplesLog2: number;
  /** Whether micro tiles have the depth block's order, and not the displayable one. */
  readonly isDepth: boolean;
  /** See `Tiling`. */
  readonly inRows: boolean;
}

/** What a level's pitch and rows are multiples of, in pixels. */
function alignmentOf({ mode, bytes, samplesLog2, inRows }: Arrangement): [number, number] {
  if (!isTiled(mode)) return [Math.max(mode === ArrayMode.LINEAR_ALIGNED ? LINEAR_PITCH : 1, GROUP_BYTES / bytes), 1];
  const across = Math.max(TILE_SIDE, GROUP_BYTES / ((TILE_SIDE * bytes) << (inRows ? 0 : samplesLog2)));
  return mode === ArrayMode.TILED_2D_THIN1 ? [across * BANKS, TILE_SIDE * PIPES] : [across, TILE_SIDE];
}

/** The pixels of the smallest piece that can be addressed. */
export function tileOf(arrangement: Arrangement): [width: number, rows: number] {
  if (!isTiled(arrangement.mode)) return [1, 1];
  const macro = arrangement.mode === ArrayMode.TILED_2D_THIN1 && !arrangement.inRows;
  return macro ? alignmentOf(arrangement) : [TILE_SIDE, TILE_SIDE];
}

/** Each slice turns the pipe and the bank by this much, taken as one number with the pipe in its low bits. */
const SLICE_TURN = PIPES * (BANKS / 2 - 1);

function orderOf(arrangement: Arrangement): TileOrder {
  const { mode, bytes, samplesLog2, isDepth } = arrangement;
  const grid = SAMPLE_GRIDS[samplesLog2];
  const [across, down] = [Math.log2(grid.columns), Math.log2(grid.rows)];
  const x = (bit: number): number => xBit(across + bit);
  const y = (bit: number): number => yBit(down + bit);
  const samples = Array.from({ length: samplesLog2 }, (_, bit) => (bit < across ? xBit(bit) : yBit(bit - across)));
  // A displayable tile keeps 16 bytes of a row together where it can.
  const displayable = [
    [x(0), x(1), x(2), y(1), y(0), y(2)],
    [x(0), x(1), x(2), y(0), y(1), y(2)],
    [x(0), x(1), y(0), x(2), y(1), y(2)],
    [x(0), y(0), x(1), x(2), y(1), y(2)],
    [y(0), x(0), x(1), x(2), y(1), y(2)],
  ][Math.log2(bytes)];
  const micro = isDepth ? [...samples, x(0), y(0), x(1), y(1), x(2), y(2)] : [...displayable, ...samples];
  const [width, rows] = tileOf(arrangement);
  const size = { elementBytes: bytes, width: width * grid.columns, rows: rows * grid.rows };
  if (mode === ArrayMode.TILED_1D_THIN1) return tileOrder({ ...size, bits: micro });

  // Each micro tile of a macro tile has a pipe and bank of its own. Small ones share a group with those further right.
  const split = micro.splice(Math.log2(SPLIT_BYTES / bytes));
  const [s0 = 0, s1 = 0, s2 = 0] = split;
  const pipe = [x(4) ^ y(3), x(3) ^ y(4)];
  const bank = [x(3) ^ y(7) ^ s0, x(4) ^ y(6) ^ y(7) ^ s1, x(5) ^ y(5) ^ s0 ^ s2];
  const inGroup = Math.log2(GROUP_BYTES / bytes);
  const bits = [...[...micro, x(6), x(7)].slice(0, inGroup), ...pipe, ...bank, ...micro.slice(inGroup)];
  return tileOrder({ ...size, bits, split, turn: [SLICE_TURN * GROUP_BYTES, (PIPES * BANKS - 1) * GROUP_BYTES] });
}

/** `pitch` counts pixels, and is a whole number of tiles. */
export function layoutOf(arrangement: Arrangement, pitch: number, sliceBytes: number): Layout {
  const { mode, bytes, samplesLog2, inRows } = arrangement;
  const rowBytes = pitch * SAMPLE_GRIDS[samplesLog2].columns * bytes;
  if (isTiled(mode) && !inRows) return orderedLayout(orderOf(arrangement), rowBytes, sliceBytes);
  const flat = isTiled(mode)
    ? tiledLayout(Math.log2(TILE_SIDE * bytes), Math.log2(TILE_SIDE), 0, rowBytes, TILE_SIDE)
    : pitchLayout(rowBytes);
  return { ...flat, zLow: 0, zHigh: sliceBytes };
}

/** The layout from one of its slices on. */
export const fromSlice = (layout: Layout, slice: number): Layout =>
  layout.order ? { ...layout, zLow: slice } : layout;

export function targetTiling({ order, yMask }: Layout, bytes: number): TargetTiling {
  return { tiled: order ? partOf(order.x, bytes) === bytes : yMask > 0, order };
}

interface Image extends Arrangement {
  readonly format: Format;
  /** These four count the first level's texels. */
  readonly pitch: number;
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  /** The layers that each level has room for. */
  readonly layers: number;
}

const powerOfTwo = (size: number): number => 2 ** Math.ceil(Math.log2(size));

/** The second level starts at address 0, like the first. Those after the first are padded to powers of two. */
export function levelsOf(image: Image, count: number): (Level & { readonly layerBytes: number })[] {
  const { bytes, blockWidth, blockHeight } = image.format;
  const grid = SAMPLE_GRIDS[image.samplesLog2];
  let { mode } = image;
  let end = 0;
  return Array.from({ length: count }, (_, level) => {
    const [width, height, depth] = [image.width, image.height, image.depth].map((size) => Math.max(size >> level, 1));
    const padded = (size: number): number => (level === 0 ? size : powerOfTwo(size));
    const [across, down] = [Math.ceil(padded(width) / blockWidth), Math.ceil(padded(height) / blockHeight)];
    const [macroWidth, macroHeight] = alignmentOf(image);
    if (level > 0 && mode === ArrayMode.TILED_2D_THIN1 && (across < macroWidth || down < macroHeight))
      mode = ArrayMode.TILED_1D_THIN1;
    const [pitchUnit, rowUnit] = alignmentOf({ ...image, mode });
    const given = Math.ceil(Math.max(image.pitch, width) / blockWidth);
    const pitch = level === 0 ? alignUp(given, tileOf(image)[0]) : alignUp(across, pitchUnit);
    const layerBytes = pitch * bytes * 2 ** image.samplesLog2 * alignUp(down, rowUnit);
    const address = end;
    if (level > 0) end += layerBytes * padded(depth) * powerOfTwo(image.layers);
    const layout = layoutOf({ ...image, mode }, pitch, layerBytes);
    return { address, width: width * grid.columns, height: height * grid.rows, depth, layout, layerBytes };
  });
}
