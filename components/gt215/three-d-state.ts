// What the 3D class keeps beyond the last value of each method. The bus cannot reach any of it.
import { block } from "../registers.ts";
import { component } from "../world.ts";
import { VERTEX_ATTRIBUTES } from "./three-d.ts";
import { Counter } from "./three-d-values.ts";

export const Stage = { VERTEX: 0, GEOMETRY: 1, FRAGMENT: 2 } as const;
const STAGES = 3;
export const CONSTANT_BUFFERS = 128;
export const CONSTANT_SPACES = 16;
export const TEXTURE_UNITS = 128;
export const SAMPLER_UNITS = 16;

/** A binding is 0 when unbound, and otherwise one more than the number of its buffer, TIC entry or TSC entry. */
export const Bindings = block("BINDINGS", 0, {
  CB_ADDRESS_HIGH: { at: 0x0000, count: CONSTANT_BUFFERS },
  CB_ADDRESS_LOW: { at: 0x0200, count: CONSTANT_BUFFERS },
  CB_SIZE: { at: 0x0400, count: CONSTANT_BUFFERS },
  CONSTANT_SPACE: { at: 0x0600, count: STAGES * CONSTANT_SPACES },
  SAMPLER: { at: 0x0700, count: STAGES * SAMPLER_UNITS },
  TEXTURE: { at: 0x0800, count: STAGES * TEXTURE_UNITS },
});

/** Where the vertices between a BEGIN and its END come from. */
export const VertexSource = { ARRAYS: 0, INLINE: 1, IMMEDIATE: 2 } as const;

export const Vfetch = block("VFETCH", 0, {
  ACTIVE: 0x00,
  SOURCE: { at: 0x04, values: VertexSource },
  INSTANCE: 0x08,
  /** How many entries of the vertex queue's two arrays are in use. */
  ELEMENTS: { at: 0x0c, mask: 0x7fff },
  INLINE_WORDS: { at: 0x10, mask: 0x3fff },
  /** How many primitives of the current strip are drawn. */
  STRIP_PRIMITIVES: 0x14,
  /** What the packed index methods have yet to skip, and to take. */
  SKIP: 0x18,
  REMAINING: 0x1c,
  /** The vertex that VERTEX_BUFFER_FIRST named for this draw. */
  FIRST: 0x20,
  /** The id that the next vertex to come through the FIFO gets. */
  VERTEX_ID: 0x24,
  PRIMITIVE_ID: 0x28,
  LINE_STIPPLE: 0x2c,
  CURRENT_ATTRIBUTE: { at: 0x100, count: VERTEX_ATTRIBUTES * 4, float: true },
});

export const QUEUE_ELEMENTS = 0x8000;
export const QUEUE_INLINE_WORDS = 0x4000;

/** Vertices that wait to be drawn: their indices, and their data if it came through the FIFO. */
export const VertexQueue = component("VertexQueue", () => ({
  elements: new Uint32Array(QUEUE_ELEMENTS),
  inline: new Uint32Array(QUEUE_INLINE_WORDS),
}));

export const Statistics = block("STATISTICS", 0, {
  COUNTER: { at: 0x00, count: Object.keys(Counter).length },
  SAMPLECNT: 0x40,
});
