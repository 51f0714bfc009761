// Where the rasteriser keeps things in the arena's scratch space, and how its records are laid out. All in bytes.
import { KIB, MIB } from "../../components/arena.ts";

export const SUBPIXEL_BITS = 8;
export const SUBPIXELS = 1 << SUBPIXEL_BITS;
/** Vertices are clipped to this band. With the widest point added, edge functions still fit 32 bits in a tile. */
export const GUARD_BAND = { least: -4096, most: 16384 } as const;
export const WIDEST_POINT = 2048;
export const TILE_BITS = 6;
export const TILE = 1 << TILE_BITS;
export const LARGEST_TARGET = 8192;
export const TILES_ACROSS = LARGEST_TARGET / TILE;
/** How many vertices one call may draw. */
export const MOST_ELEMENTS = 0x8000;
export const MOST_SLOTS = 128;

export const Scratch = {
  /** 64 KiB that stay 0, for reads that are out of bounds. */
  ZEROS: 0,
  BINNER: 64 * KIB,
  BINS: 128 * KIB,
  TASKS: 256 * KIB,
  INDICES: 512 * KIB,
  /** Vertices and primitives that the clipper is working on. */
  CLIPPED: 768 * KIB,
  VERTEX_RESOURCES: 1 * MIB,
  GEOMETRY_RESOURCES: 1 * MIB + 512 * KIB,
  PRIMITIVES: 2 * MIB,
  EMITTED_PRIMITIVES: 4 * MIB,
  EMITTED_VERTICES: 6 * MIB,
  THREADS: 10 * MIB,
  /** Draws, vertices and bin entries, up to the end of the scratch space. */
  HEAP: 16 * MIB,
} as const;

export const EMITTED_VERTICES_BYTES = Scratch.THREADS - Scratch.EMITTED_VERTICES;

/** `LOCAL` is room for four shader threads' local memory. */
export const Thread = { SAMPLES: 0, INVOCATIONS: 4, ERROR: 8, LOCAL: 64, BYTES: 257 * KIB } as const;

/** The heap's first free byte, where binning must stop, and what was binned. */
export const Binner = { TOP: 0, LIMIT: 4, AREA: 8, TRIANGLES: 16 } as const;

export const Bin = { HEAD: 0, TAIL: 4, BYTES: 8 } as const;
export const Task = { LINK: 0, X: 4, Y: 8 } as const;

/** x and y count subpixels. `SOFT` is the offset from a soft point's or line's middle, and its radius. */
export const Vertex = { X: 0, Y: 4, Z: 8, ONE_OVER_W: 12, CODES: 16, SOFT: 20, SLOTS: 32 } as const;

export function vertexBytes(slots: number): number {
  return Vertex.SLOTS + 16 * Math.ceil(slots / 4);
}

/** Why a vertex cannot be drawn as it is. Only the `UNPROJECTED` bits do not stand for a plane. */
export const ClipCode = { BAND: 0x3, UNPROJECTED: 0xf, NEAR: 0x10, FAR: 0x20, CLIP_SHIFT: 8, CULL_SHIFT: 16 } as const;
export const NEEDS_CLIPPING = (1 << ClipCode.CULL_SHIFT) - 1;

/**
 * Up to six vertices. A triangle that the clipper has prepared has three, then the provoking vertex, its
 * `Info` and its depth slope. A geometry program leaves the number of vertices that it emitted in `FLAGS`.
 */
export const Primitive = { CORNERS: 0, FLAT: 12, INFO: 16, SLOPE: 20, ID: 24, FLAGS: 28, BYTES: 32 } as const;

/** Bits 0 to 2 mark the edges, by their first corner, that lie inside a quad or polygon. */
export const PrimitiveFlag = { INNER_EDGES: 0x7, CONTINUES_STRIP: 0x8 } as const;

export const Info = { BACK: 1, OFFSET: 2, POLYGON: 4, VIEWPORT_SHIFT: 8, LAYER_SHIFT: 16 } as const;

/** A triangle in a bin, its corners clockwise. A negative `SLOPE` stands for the triangle's own. */
export const Entry = {
  ROUTINE: 0,
  NEXT: 4,
  DRAW: 8,
  INFO: 12,
  CORNERS: 16,
  FLAT: 28,
  ID: 32,
  ONE_OVER_AREA: 36,
  SLOPE: 40,
  BYTES: 44,
} as const;

/** The values of a draw. What follows the viewports depends on the state; see `drawLayout`. */
export const Draw = {
  BLEND_COLOR: 0,
  ALPHA_REFERENCE: 16,
  OFFSET_FACTOR: 20,
  OFFSET_UNITS: 24,
  OFFSET_CLAMP: 28,
  STENCIL: 32,
  DEPTH_BOUNDS: 56,
  SAMPLE_MASK: 64,
  ROUTINE: 68,
  LAST_LAYER: 72,
  VIEWPORTS: 80,
} as const;

export const StencilFace = { REFERENCE: 0, TEST_MASK: 4, WRITE_MASK: 8, BYTES: 12 } as const;
export const ViewportRecord = { SCALE: 0, TRANSLATE: 16, SCISSOR: 32, DEPTH_RANGE: 48, BYTES: 64 } as const;

/** A surface's address, and then its `Layout`. */
export const TargetRecord = {
  ADDRESS: 0,
  X_MASK: 4,
  X_HIGH: 8,
  Y_MASK: 12,
  Y_LOW: 16,
  Y_HIGH: 20,
  Z_MASK: 24,
  Z_LOW: 28,
  Z_HIGH: 32,
  BYTES: 36,
} as const;

export const STIPPLE_ROWS = 32;
export const RECTANGLE_BYTES = 16;
export const ORIGIN_BYTES = 8;
