// The vertex cache: finds the distinct indices of a list, so that each vertex is shaded once.
import { derived, type World } from "../../../components/world.ts";
import { LANES } from "../../shader/builder.ts";
import { MOST_ELEMENTS, Scratch } from "../records.ts";
import { RESTART } from "./assemble.ts";

const CACHE_ENTRIES = 4096;

/** The distinct indices lie at `Scratch.INDICES`, the last one repeated to fill the lanes. */
export interface Indices {
  readonly elements: number;
  readonly distinct: number;
  readonly least: number;
  readonly most: number;
  /** For each element, the number of its vertex, or `RESTART`. */
  readonly vertices: Uint32Array;
}

const tablesOf = derived(() => ({ cache: new Uint16Array(CACHE_ENTRIES), vertices: new Uint32Array(MOST_ELEMENTS) }));

export function findDistinct(world: World, elements: Uint32Array, count: number): Indices {
  const { cache, vertices } = tablesOf(world);
  const { u32 } = world.arena;
  const list = Scratch.INDICES / 4;
  let [distinct, least, most] = [0, RESTART, 0];
  for (let element = 0; element < count; element++) {
    const index = elements[element];
    if (index === RESTART) {
      vertices[element] = RESTART;
      continue;
    }
    // An entry left by an earlier list cannot pass this check, so the cache is never cleared.
    let vertex = cache[index & (CACHE_ENTRIES - 1)];
    if (vertex >= distinct || u32[list + vertex] !== index) {
      vertex = distinct++;
      cache[index & (CACHE_ENTRIES - 1)] = vertex;
      u32[list + vertex] = index;
      if (index < least) least = index;
      if (index > most) most = index;
    }
    vertices[element] = vertex;
  }
  for (let spare = distinct; spare % LANES !== 0; spare++) u32[list + spare] = u32[list + distinct - 1];
  return { elements: count, distinct, least, most, vertices };
}

/** Turns the vertex numbers into the addresses of their records. */
export function placeVertices({ elements, vertices }: Indices, records: number, bytes: number): void {
  for (let element = 0; element < elements; element++) {
    if (vertices[element] !== RESTART) vertices[element] = records + vertices[element] * bytes;
  }
}
