import type { Layout } from "../../../components/screen.ts";
import { pitchLayout, tiledLayout } from "../../raster/layout.ts";

export type Tiling = "linear" | "X" | "Y";

/** The logarithms of a tile's bytes across and of its rows. A Y tile is eight such columns, side by side. */
export const TILE_SHAPES = { linear: [0, 0], X: [9, 3], Y: [4, 5] } as const;

export function tilingOf(tiled: number, yMajor: number): Tiling {
  return tiled ? (yMajor ? "Y" : "X") : "linear";
}

export function layoutOf(tiling: Tiling, pitch: number): Layout {
  const [bytes, rows] = TILE_SHAPES[tiling];
  return tiling === "linear" ? pitchLayout(pitch) : tiledLayout(bytes, rows, 0, pitch, 0);
}
