import { component } from "./world.ts";

/** Takes a coordinate's bits in `mask`, and shifts them to the left. */
export type Move = readonly [distance: number, mask: number];

/**
 * An order within tiles that mixes the bits of x and y. The offset within a row of tiles is the exclusive or of all
 * moves, and of the slice's number times `step` within `mask`. A slice may be split into 2^`splitBits` parts.
 */
export interface TileOrder {
  readonly x: readonly Move[];
  readonly y: readonly Move[];
  readonly turn: readonly [step: number, mask: number];
  readonly rowBytes: number;
  readonly rows: number;
  readonly splitBits: number;
}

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
  /** It takes the place of the steps along x and within a tile. Then `zLow` is the number of the first slice. */
  readonly order?: TileOrder;
}

/** An image in the arena. `format` is a name from the back end's format table. */
export interface Surface {
  readonly address: number;
  readonly format: string;
  readonly width: number;
  readonly height: number;
  readonly layout: Layout;
}

/** What a display engine sends to the monitor. */
export interface Scanout {
  readonly surface: Surface;
  readonly view: { readonly x: number; readonly y: number; readonly width: number; readonly height: number };
  /** Red, green and blue for each of 256 levels. An `indexed` surface has one level for all three. */
  readonly table: readonly number[] | null;
  readonly indexed: boolean;
  /** It is blended over the picture by its alpha, which its colours are already multiplied by. */
  readonly cursor: { readonly surface: Surface; readonly x: number; readonly y: number } | null;
}

/**
 * The picture that a card shows: its scan-out, or without one, the surface that it last drew to.
 * A frame ends at the first fence after drawing.
 * `bottomUp` says that the surface's first row is the picture's last.
 */
export const Screen = component("Screen", () => ({
  surface: null as Surface | null,
  scanout: null as Scanout | null,
  bottomUp: false,
  drawnSinceFence: false,
  frames: 0,
}));
