// Where elements lie. Surfaces take the room and the alignments that they do on the card, but in both tiled modes
// their 8×8 tiles follow each other in rows, and so do the elements in a tile.
import { BANKS, GROUP_BYTES, PIPES } from "../../../components/rv770/system.ts";
import { ArrayMode } from "../../../components/rv770/values.ts";
import type { Layout } from "../../../components/screen.ts";
import type { Format } from "../../raster/formats/format.ts";
import { alignUp, pitchLayout, tiledLayout } from "../../raster/layout.ts";
import type { Level } from "../../raster/sampler/state.ts";

export const TILE_SIDE = 8;
const LINEAR_PITCH = 64;

export const isTiled = (mode: number): boolean => mode >= ArrayMode.TILED_1D_THIN1;
export const isModelledMode = (mode: number): boolean => Object.values<number>(ArrayMode).includes(mode);

/** The samples of a pixel lie side by side, by the logarithm of their number. */
export const SAMPLE_GRIDS = [
  { columns: 1, rows: 1 },
  { columns: 2, rows: 1 },
  { columns: 2, rows: 2 },
  { columns: 4, rows: 2 },
] as const;

export const tileBytesLog2 = (mode: number, bytes: number): number =>
  isTiled(mode) ? Math.log2(TILE_SIDE * bytes) : 0;

/** `pitch` counts elements. */
export function layoutOf(mode: number, bytes: number, pitch: number, sliceBytes: number): Layout {
  const flat = isTiled(mode)
    ? tiledLayout(tileBytesLog2(mode, bytes), Math.log2(TILE_SIDE), 0, pitch * bytes, TILE_SIDE)
    : pitchLayout(pitch * bytes);
  return { ...flat, zLow: 0, zHigh: sliceBytes };
}

/** What a level's pitch and rows are multiples of. */
function alignmentOf(mode: number, bytes: number): [number, number] {
  if (!isTiled(mode)) return [Math.max(mode === ArrayMode.LINEAR_ALIGNED ? LINEAR_PITCH : 1, GROUP_BYTES / bytes), 1];
  const across = Math.max(TILE_SIDE, GROUP_BYTES / (TILE_SIDE * bytes));
  return mode === ArrayMode.TILED_2D_THIN1 ? [across * BANKS, TILE_SIDE * PIPES] : [across, TILE_SIDE];
}

export interface Image {
  readonly format: Format;
  readonly mode: number;
  /** These four count the first level's texels. */
  readonly pitch: number;
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  /** The layers that each level has room for. */
  readonly layers: number;
  readonly samplesLog2: number;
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
    const [macroWidth, macroHeight] = alignmentOf(mode, bytes);
    if (level > 0 && mode === ArrayMode.TILED_2D_THIN1 && (across < macroWidth || down < macroHeight))
      mode = ArrayMode.TILED_1D_THIN1;
    const [pitchUnit, rowUnit] = alignmentOf(mode, bytes);
    const pitch = grid.columns * (level === 0 ? Math.ceil(image.pitch / blockWidth) : alignUp(across, pitchUnit));
    const layerBytes = pitch * bytes * grid.rows * alignUp(down, rowUnit);
    const address = end;
    if (level > 0) end += layerBytes * padded(depth) * powerOfTwo(image.layers);
    const layout = layoutOf(mode, bytes, pitch, layerBytes);
    return { address, width: width * grid.columns, height: height * grid.rows, depth, layout, layerBytes };
  });
}
