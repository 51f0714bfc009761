import { component } from "./world.ts";

/**
 * A model of a set-associative cache, which holds no data and changes no result. Each set's tags run from the most
 * to the least recently used; a tag is one more than its line's number, and 0 is an empty way.
 */
export const Cache = component("Cache", () => ({
  lineBytes: 1,
  ways: 1,
  tags: new Uint32Array(0),
  hits: 0,
  misses: 0,
}));
