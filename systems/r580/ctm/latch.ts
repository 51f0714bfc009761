// The layout of the DPP's own memory, in bytes. start_program fills it, and the running program reads it.
import { KIB } from "../../../components/arena.ts";

export const Latch = {
  /** A bit for each client that has read stale data. */
  STALE: 0,
  /** One more than the address of a loop that did not end. */
  ENDLESS: 4,
  /** The instructions that the last piece of work ran, each for four processors. */
  EXECUTED: 8,
  CONDITIONAL_VALUE: 12,
  DOMAIN: 16,
  BOOLEANS: 32,
  INTEGERS: 64,
  SURFACES: 256,
  FLOATS: 2 * KIB,
  /** Takes the masks of writes that pass the cache by. */
  NO_MASKS: 6 * KIB,
  LINES: 8 * KIB,
} as const;

/** For each client. `LINES` points at its first `Line`. */
export const SurfaceRecord = { LINES: 0, PITCH: 4, HEIGHT: 8, BYTES: 16 } as const;

/** Arena addresses: of the line as the client sees it, of its mask of dirty bytes, and of the line in memory. */
export const Line = { DATA: 0, MASKS: 4, LIVE: 8, BYTES: 16 } as const;
