// What the units keep beyond their registers and the last command of each kind.
import { component, isCount } from "../world.ts";
import { VertexBuffer, VertexElement } from "./pipeline-commands.ts";

export const CLOCKS_PER_TICK = 800;
export const EXECUTION_UNITS = 10;
export const VERTEX_BUFFERS = 32;
export const VERTEX_ELEMENTS = 34;
/** The URB's size, in rows of 512 bits. */
export const URB_ROWS = 384;
export const URB_ROW_WORDS = 16;
const CURBE_WORDS = 64 * URB_ROW_WORDS;

/** `busyUntil` counts clocks. After an error the parser is `halted`, until the host writes the ring's head. */
export const Parser = component(
  "Parser",
  () => ({
    busyUntil: 0,
    halted: false,
    waitsFor: "",
    waitValue: 0,
    waitAddress: 0,
    commands: 0,
  }),
  { isSound: ({ commands }) => isCount(commands) },
);

export const VertexState = component(
  "VertexState",
  () => ({
    buffers: new Uint32Array(VERTEX_BUFFERS * VertexBuffer.words),
    elements: new Uint32Array(VERTEX_ELEMENTS * VertexElement.words),
    elementCount: 0,
  }),
  { isSound: ({ elementCount }) => isCount(elementCount, VERTEX_ELEMENTS) },
);

/** How far a 3DPRIMITIVE has come. A cut index ends a strip, whose vertices are `start` up to `end`. */
export const DrawProgress = component("DrawProgress", () => ({
  active: false,
  instance: 0,
  start: 0,
  end: 0,
  object: 0,
  primitiveId: 0,
  stipple: 0,
}));

/** The constant URB entry. */
export const Curbe = component("Curbe", () => ({ words: new Uint32Array(CURBE_WORDS), length: 0 }));

/** How many threads an execution unit has been given. */
export const ExecutionUnit = component("ExecutionUnit", () => ({ threads: 0 }));

export const Arbitration = component("Arbitration", () => ({ enabled: true }));

export const [PALETTE_ENTRIES, CHROMA_KEYS] = [256, 4];

/** Two palettes, and each key's lowest and highest colour. */
export const SamplerTables = component("SamplerTables", () => ({
  palettes: new Uint32Array(2 * PALETTE_ENTRIES),
  keys: new Uint32Array(2 * CHROMA_KEYS),
}));

/** The four streamed vertex buffer indices. */
export const StreamIndices = component("StreamIndices", () => ({ next: new Uint32Array(4) }));
