import { component } from "./world.ts";

/**
 * Where the elements of a surface lie. Each axis splits into a part within a tile (`coordinate & mask`)
 * and the rest, and each part has its own step in bytes; x counts bytes. Pitch surfaces have masks of 0.
 */
export interface Layout {
  readonly xMask: number;
  readonly xHigh: number;
  readonly yMask: number;
  readonly yLow: number;
  readonly yHigh: number;
  readonly zMask: number;
  readonly zLow: number;
  readonly zHigh: number;
}

/** An image in the arena. `format` is a name from the back end's format table. */
export interface Surface {
  readonly address: number;
  readonly format: string;
  readonly width: number;
  readonly height: number;
  readonly layout: Layout;
}

/**
 * The picture that a card shows, which is the surface that it last drew to. A frame ends at the first
 * fence after drawing. `bottomUp` says that the surface's first row is the picture's last.
 */
export const Screen = component("Screen", () => ({
  surface: null as Surface | null,
  bottomUp: false,
  drawnSinceFence: false,
  frames: 0,
}));
