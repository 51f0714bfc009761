// How a topology falls apart into objects. Vertices keep their order: a reversed triangle says so in its kind.
import { Topology } from "../../../components/g45/values.ts";
import { Kind } from "./records.ts";

export interface Shape {
  /** The vertices of each object. */
  readonly corners: number;
  objects(vertices: number): number;
  /** The place in the strip of one of an object's vertices. */
  vertex(object: number, corner: number, vertices: number): number;
  kind(object: number, objects: number): number;
}

const jointsOf = (line: number, lines: number): number =>
  (line > 0 ? Kind.CONTINUES : 0) | (line < lines - 1 ? Kind.GOES_ON : 0);

function run(topology: number, corners: number, step: number, order?: readonly number[], span = corners): Shape {
  const joined = corners === 2 && step === 1;
  return {
    corners,
    objects: (vertices) => Math.max(Math.floor((vertices - span) / step) + 1, 0),
    vertex: (object, corner) => object * step + (order ? order[corner] : corner),
    kind: (object, objects) => topology | (joined ? jointsOf(object, objects) : 0),
  };
}

const alternating = (even: number, odd: number): Shape => ({
  ...run(even, 3, 1),
  kind: (object) => (object & 1 ? odd : even),
});
const fan = (topology: number): Shape => ({
  ...run(topology, 3, 1),
  vertex: (object, corner) => (corner === 0 ? 0 : object + corner),
});
const continuing = (topology: number): Shape => ({
  ...run(topology, 2, 1),
  kind: (line, lines) => topology | Kind.CONTINUES | jointsOf(line, lines),
});

const T = Topology;

/** What the clipper and the setup unit see. Adjacent vertices are gone, and quads and loops never get this far. */
export const SHAPES: Readonly<Record<number, Shape | undefined>> = {
  [T.POINTLIST]: run(T.POINTLIST, 1, 1),
  [T.POINTLIST_BF]: run(T.POINTLIST_BF, 1, 1),
  [T.LINELIST]: run(T.LINELIST, 2, 2),
  [T.LINESTRIP]: run(T.LINESTRIP, 2, 1),
  [T.LINESTRIP_BF]: run(T.LINESTRIP_BF, 2, 1),
  [T.LINESTRIP_CONT]: continuing(T.LINESTRIP_CONT),
  [T.LINESTRIP_CONT_BF]: continuing(T.LINESTRIP_CONT_BF),
  [T.LINELIST_ADJ]: run(T.LINELIST, 2, 4, [1, 2], 4),
  [T.LINESTRIP_ADJ]: run(T.LINESTRIP, 2, 1, [1, 2], 4),
  [T.TRILIST]: run(T.TRILIST, 3, 3),
  [T.RECTLIST]: run(T.RECTLIST, 3, 3),
  [T.TRILIST_ADJ]: run(T.TRILIST, 3, 6, [0, 2, 4], 6),
  [T.TRISTRIP]: alternating(T.TRISTRIP, T.TRISTRIP_REVERSE),
  [T.TRISTRIP_REVERSE]: alternating(T.TRISTRIP_REVERSE, T.TRISTRIP),
  [T.TRISTRIP_ADJ]: { ...run(T.TRISTRIP, 3, 2, [0, 2, 4], 6), kind: alternating(T.TRISTRIP, T.TRISTRIP_REVERSE).kind },
  [T.TRIFAN]: fan(T.TRIFAN),
  [T.TRIFAN_NOSTIPPLE]: fan(T.TRIFAN_NOSTIPPLE),
  [T.POLYGON]: {
    ...fan(T.POLYGON),
    kind: (object, objects) =>
      T.POLYGON | (object === 0 ? Kind.FIRST_EDGE : 0) | (object === objects - 1 ? Kind.LAST_EDGE : 0),
  },
};

/** Each triangle's corners alternate with the vertices that lie beyond its edges. */
const ADJACENT_STRIP: Shape = {
  ...run(T.TRISTRIP_ADJ, 6, 2),
  vertex(object, corner, vertices) {
    const [before, after] = [object === 0 ? 1 : -2, 2 * object + 8 > vertices ? 5 : 6];
    return 2 * object + (object & 1 ? [0, 3, 4, after, 2, before] : [0, before, 2, after, 4, 3])[corner];
  },
};

const WITH_ADJACENCY: Readonly<Record<number, Shape | undefined>> = {
  [T.LINELIST_ADJ]: run(T.LINELIST_ADJ, 4, 4),
  [T.LINESTRIP_ADJ]: run(T.LINESTRIP_ADJ, 4, 1),
  [T.TRILIST_ADJ]: run(T.TRILIST_ADJ, 6, 6),
  [T.TRISTRIP_ADJ]: ADJACENT_STRIP,
};

const ONLY_FOR_THREADS: Readonly<Record<number, Shape | undefined>> = {
  [T.QUADLIST]: run(T.QUADLIST, 4, 4),
  [T.QUADSTRIP]: run(T.QUADSTRIP, 4, 2, [0, 1, 3, 2]),
  [T.LINELOOP]: {
    ...run(T.LINELOOP, 2, 1),
    objects: (vertices) => (vertices < 2 ? 0 : vertices),
    vertex: (object, corner, vertices) => (object + corner) % vertices,
  },
};

/** What geometry threads are given. With `reorders`, every triangle of a strip runs the same way round. */
export function geometryShape(topology: number, adjacency: boolean, reorders: boolean): Shape | undefined {
  const shape = (adjacency ? WITH_ADJACENCY[topology] : undefined) ?? ONLY_FOR_THREADS[topology] ?? SHAPES[topology];
  if (!shape || !reorders) return shape;
  const turned = (object: number): boolean => shape.kind(object, Infinity) === T.TRISTRIP_REVERSE;
  return {
    ...shape,
    vertex: (object, corner, vertices) => shape.vertex(object, turned(object) ? (3 - corner) % 3 : corner, vertices),
  };
}
