import { M2mf } from "../../../components/gt215/m2mf.ts";
import { get } from "../../../components/registers.ts";
import type { Layout } from "../../../components/screen.ts";
import { tiledLayout } from "../../raster/layout.ts";

export const GOB_BYTES_LOG2 = 6;
const GOB_ROWS_LOG2 = 2;
const LARGEST_BLOCK_LOG2 = 5;

/** A block's height and depth, as logarithms of gobs. Blocks are one gob wide. */
interface BlockSize {
  readonly height: number;
  readonly depth: number;
}

export function blockSize(height: number, depth: number): BlockSize {
  return { height: Math.min(height, LARGEST_BLOCK_LOG2), depth: Math.min(depth, LARGEST_BLOCK_LOG2) };
}

/** Decodes any of the classes' BLOCK_DIMENSIONS methods. */
export function blockSizeOf(dimensions: number): BlockSize {
  return blockSize(get(dimensions, M2mf.BLOCK_DIMENSIONS.HEIGHT), get(dimensions, M2mf.BLOCK_DIMENSIONS.DEPTH));
}

/** Shrinks a block to the smallest that still covers the surface, as the texture unit does for each mip level. */
export function autoSize(block: BlockSize, rows: number, slices: number): BlockSize {
  let { height, depth } = block;
  while (height > 0 && 1 << (GOB_ROWS_LOG2 + height - 1) >= rows) height--;
  while (depth > 0 && 1 << (depth - 1) >= slices) depth--;
  return { height, depth };
}

export function blockBytes({ height, depth }: BlockSize): number {
  return 1 << (GOB_BYTES_LOG2 + GOB_ROWS_LOG2 + height + depth);
}

export function blockLinear(block: BlockSize, rowBytes: number, rows: number): Layout {
  return tiledLayout(GOB_BYTES_LOG2, GOB_ROWS_LOG2 + block.height, block.depth, rowBytes, rows);
}
