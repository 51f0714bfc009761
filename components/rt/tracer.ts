// The traversal unit's registers are our own: neither paper describes an interface.
import { block } from "../registers.ts";
import { component } from "../world.ts";
import { rayCounters } from "./control.ts";

export const Shading = { NONE: 0, LIT: 1, STEPS: 2 } as const;
export const MOST_STACK_ENTRIES = 64;

const vector = (at: number) => ({ at, count: 3, float: true }) as const;

export const Tracer = block("TRACER", 0x3000, {
  RAYS: { at: 0x00, mask: 0xfffffffc },
  HITS: { at: 0x04, mask: 0xfffffffc },
  COUNT: 0x08,
  /** A `STACK` of 0 is a full one. With `CAMERA`, the unit first writes the rays of the pixels itself. */
  CONFIG: {
    at: 0x0c,
    mask: 0x377f,
    reset: 5,
    fields: { STACK: [0, 6], CULLING: 8, ANY_HIT: 9, CAMERA: 10, SHADING: [12, 13, Shading] },
  },
  FIRST_PIXEL: 0x10,
  /** The steps that the heat map shows as white. */
  MOST_STEPS: { at: 0x14, reset: 64 },
  START: { at: 0x18, mask: 1 },
  BUSY: { at: 0x1c, access: "read-only" },
  EYE: vector(0x20),
  CORNER: vector(0x30),
  RIGHT: vector(0x40),
  DOWN: vector(0x50),
  ...rayCounters(0x60),
});

/** The registers as they were at the last start. */
export const Launch = component("Launch", () => ({ registers: Tracer.create() }));

export const LEAST_LINE_BYTES = 32;
export const MOST_LINE_BYTES = 256;

/** A write to either register empties the cache. With 0 lines there is none. */
export const NodeCache = block("CACHE", 0x3100, {
  LINES: 0x00,
  LINE_BYTES: { at: 0x04, reset: 64 },
});
