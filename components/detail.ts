// What `--detail` adds to a card. These are models that hold no data and change no result.
import { component } from "./world.ts";

/**
 * A set-associative cache. Each set's tags run from the most to the least recently used; a tag is one more than its
 * line's number, and 0 is an empty way. On a TLB, which has entries of its own, it only counts.
 */
export const Cache = component("Cache", () => ({
  lineBytes: 1,
  ways: 1,
  tags: new Uint32Array(0),
  hits: 0,
  misses: 0,
}));

export interface Warp {
  stage: string;
  /** Its first pixel or vertex. */
  first: string;
  threads: number;
  /** Threads that are in step share an instruction. */
  instructions: number;
}

/** A unit's totals, and the last warps that it was given. */
export const Warps = component("Warps", () => ({ launched: 0, threads: 0, issued: 0, latest: [] as Warp[] }));

/** The unit that has the open warp, and how many more threads that takes. */
export const WarpScheduler = component("WarpScheduler", () => ({ unit: -1, room: 0 }));
