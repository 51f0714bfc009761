// Turns a run of vertices into primitives. The provoking vertex always ends up as the first or the last corner.
import { Primitive, PrimitiveFlag } from "../records.ts";

/** In a list of vertices: the strip, fan or loop ends here. */
export const RESTART = 0xffffffff;

/** How far the current strip has come, so that a draw can be split anywhere. */
export interface Progress {
  /** The vertices after the strip's first that have left the list. */
  dropped: number;
  /** The strip's primitives that are drawn. */
  done: number;
  primitiveId: number;
  stipple: number;
}

export interface Topology {
  /** 1, 2 or 3; with adjacent vertices, 4 or 6. */
  readonly corners: number;
  /** The vertices that the first primitive takes, and each one after it. */
  readonly first: number;
  readonly step: number;
  /** How many primitives a strip of `vertices` has. If it is not `whole`, more vertices may follow. */
  count?(vertices: number, whole: boolean): number;
  /** Primitive `n`'s triangles or corners, as positions in the strip, each followed by its flags. */
  corner(n: number, last: boolean, vertices: number): readonly number[];
}

const { CONTINUES_STRIP } = PrimitiveFlag;
const [EDGE_0, EDGE_1, EDGE_2] = [1, 2, 4];

function list(corners: number): Topology {
  const corner = (n: number): number[] =>
    Array.from({ length: corners + 1 }, (_, k) => (k < corners ? n * corners + k : 0));
  return { corners, first: corners, step: corners, corner };
}

/** Splits the quad a, b, c, d so that `a` comes first in both halves, or `d` last. */
function quad(a: number, b: number, c: number, d: number, last: boolean): number[] {
  return last ? [a, b, d, EDGE_1, b, c, d, EDGE_2] : [a, b, c, EDGE_2, a, c, d, EDGE_0];
}

function polygonPart(n: number, last: boolean, vertices: number): number[] {
  const [opens, closes] = [n === 0, n === vertices - 3];
  if (last) return [n + 1, n + 2, 0, (closes ? 0 : EDGE_1) | (opens ? 0 : EDGE_2)];
  return [0, n + 1, n + 2, (opens ? 0 : EDGE_0) | (closes ? 0 : EDGE_2)];
}

function adjacentStripPart(n: number, last: boolean, vertices: number): number[] {
  const v = 2 * n;
  const before = n === 0 ? 1 : v - 2;
  const after = v + 7 < vertices ? v + 6 : v + 5;
  if (n % 2 === 0) return [v, before, v + 2, after, v + 4, v + 3, 0];
  return last ? [v + 2, before, v, v + 3, v + 4, after, 0] : [v, v + 3, v + 4, after, v + 2, before, 0];
}

const continues = (n: number): number => (n > 0 ? CONTINUES_STRIP : 0);

export const TOPOLOGIES = {
  POINTS: list(1),
  LINES: list(2),
  TRIANGLES: list(3),
  LINES_ADJACENCY: list(4),
  TRIANGLES_ADJACENCY: list(6),
  LINE_STRIP: { corners: 2, first: 2, step: 1, corner: (n) => [n, n + 1, continues(n)] },
  LINE_LOOP: {
    corners: 2,
    first: 2,
    step: 1,
    count: (vertices, whole) => (vertices < 2 ? 0 : whole ? vertices : vertices - 1),
    corner: (n, _last, vertices) => [n, (n + 1) % vertices, continues(n)],
  },
  TRIANGLE_STRIP: {
    corners: 3,
    first: 3,
    step: 1,
    corner: (n, last) => (n % 2 === 0 ? [n, n + 1, n + 2, 0] : last ? [n + 1, n, n + 2, 0] : [n, n + 2, n + 1, 0]),
  },
  TRIANGLE_FAN: {
    corners: 3,
    first: 3,
    step: 1,
    corner: (n, last) => (last ? [0, n + 1, n + 2, 0] : [n + 1, n + 2, 0, 0]),
  },
  QUADS: { corners: 3, first: 4, step: 4, corner: (n, last) => quad(4 * n, 4 * n + 1, 4 * n + 2, 4 * n + 3, last) },
  QUAD_STRIP: {
    corners: 3,
    first: 4,
    step: 2,
    corner: (n, last) =>
      last ? quad(2 * n + 2, 2 * n, 2 * n + 1, 2 * n + 3, true) : quad(2 * n, 2 * n + 1, 2 * n + 3, 2 * n + 2, false),
  },
  POLYGON: {
    corners: 3,
    first: 3,
    step: 1,
    count: (vertices, whole) => vertices - (whole ? 2 : 3),
    corner: polygonPart,
  },
  LINE_STRIP_ADJACENCY: { corners: 4, first: 4, step: 1, corner: (n) => [n, n + 1, n + 2, n + 3, continues(n)] },
  TRIANGLE_STRIP_ADJACENCY: {
    corners: 6,
    first: 6,
    step: 2,
    count: (vertices, whole) => (vertices - (whole ? 4 : 6)) >> 1,
    corner: adjacentStripPart,
  },
} as const satisfies Record<string, Topology>;

export interface Assembly {
  readonly topology: Topology;
  readonly provokingLast: boolean;
  readonly progress: Progress;
  /** Whether the list's last strip is complete. */
  readonly final: boolean;
}

const WORDS = Primitive.BYTES / 4;

/** Lists are most of what is drawn, and need no table. */
function writeTriangles(
  i32: Int32Array,
  to: number,
  vertices: Uint32Array,
  from: number,
  count: number,
  id: number,
): void {
  for (let n = 0, at = to, vertex = from; n < count; n++, at += WORDS, vertex += 3) {
    i32[at] = vertices[vertex];
    i32[at + 1] = vertices[vertex + 1];
    i32[at + 2] = vertices[vertex + 2];
    i32[at + Primitive.ID / 4] = id + n;
    i32[at + Primitive.FLAGS / 4] = 0;
  }
}

function assembleStrip(
  i32: Int32Array,
  to: number,
  assembly: Assembly,
  vertices: Uint32Array,
  start: number,
  end: number,
  whole: boolean,
): number {
  const { topology, progress, provokingLast } = assembly;
  const { corners, first, step } = topology;
  const length = end - start + progress.dropped;
  const total = topology.count?.(length, whole) ?? Math.floor((length - first + step) / step);
  const origin = start - progress.dropped;
  let at = to;
  if (topology === TOPOLOGIES.TRIANGLES && total > progress.done) {
    const count = total - progress.done;
    writeTriangles(i32, at, vertices, origin + 3 * progress.done, count, progress.primitiveId);
    progress.primitiveId += count;
    progress.done = total;
    return at + count * WORDS;
  }
  for (; progress.done < total; progress.done++) {
    const parts = topology.corner(progress.done, provokingLast, length);
    for (let part = 0; part < parts.length; part += corners + 1, at += WORDS) {
      for (let k = 0; k < corners; k++)
        i32[at + k] = vertices[parts[part + k] === 0 ? start : origin + parts[part + k]];
      i32[at + Primitive.ID / 4] = progress.primitiveId;
      i32[at + Primitive.FLAGS / 4] = parts[part + corners];
    }
    if (topology !== TOPOLOGIES.POLYGON || (whole && progress.done === total - 1)) progress.primitiveId++;
  }
  return at;
}

/** Writes the primitives of `count` vertices to the arena at `to`, and gives their number. */
export function assemble(
  i32: Int32Array,
  to: number,
  assembly: Assembly,
  vertices: Uint32Array,
  count: number,
): number {
  const { progress, final } = assembly;
  let at = to / 4;
  for (let start = 0, end = 0; start <= count; start = ++end) {
    while (end < count && vertices[end] !== RESTART) end++;
    const whole = end < count || final;
    if (end > start) at = assembleStrip(i32, at, assembly, vertices, start, end, whole);
    if (!whole) break;
    progress.dropped = 0;
    progress.done = 0;
  }
  return (at - to / 4) / WORDS;
}

/** No primitive reaches further back than this from where its own vertices begin. */
const LOOK_BACK = 2;

/** How many vertices have left the list of a strip that has drawn `done` primitives. */
export function droppedAfter(topology: Topology, done: number): number {
  return Math.max(done * topology.step - LOOK_BACK - 1, 0);
}

/** After `assemble`, moves the vertices that later primitives need to the front of the list, and gives their number. */
export function keepUnfinished({ topology, progress }: Assembly, elements: Uint32Array, count: number): number {
  const start = count === 0 ? 0 : elements.lastIndexOf(RESTART, count - 1) + 1;
  if (start === count) return 0;
  const dropped = droppedAfter(topology, progress.done);
  const from = start + 1 + dropped - progress.dropped;
  elements[0] = elements[start];
  elements.copyWithin(1, from, count);
  progress.dropped = dropped;
  return 1 + count - from;
}

/** Leaves only the corners of primitives that have adjacent vertices, and gives how many each has. */
export function dropAdjacent(i32: Int32Array, primitives: number, count: number, corners: number): number {
  if (corners <= 3) return corners;
  for (let at = primitives / 4; at < primitives / 4 + count * WORDS; at += WORDS) {
    if (corners === 4) i32.copyWithin(at, at + 1, at + 3);
    else i32.set([i32[at + 2], i32[at + 4]], at + 1);
  }
  return corners / 2;
}
