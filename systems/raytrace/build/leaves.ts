// Triangle pairs: the leaves of every traversal format.
import { type Builder, buildRoutine, type IntLike } from "../../shader/builder.ts";
import { count, maskOf, transpose } from "../../shader/idioms.ts";
import type { Int, Routine, Vec } from "../../shader/ir.ts";
import { AXES, bumpWord } from "../idioms.ts";
import {
  areaOf,
  boxAround,
  Cluster,
  clusterAt,
  cornersOf,
  Holds,
  holdsNode,
  loadBox,
  MISS,
  Progress,
  storeCluster,
  TrianglePair,
} from "../records.ts";

/** The surface area heuristic's cost of a node, where a triangle costs 1. */
export const NODE_COST = 1.2;

const CORNERS = [0, 1, 2];

interface SharedEdge {
  readonly exists: Int;
  /** In each triangle, the corner that is not on the edge. */
  readonly apexes: readonly Int[];
}

/** Compares positions, not indices, so that meshes without shared vertices pair up too. */
function sharedEdge(b: Builder, first: readonly Vec[], second: readonly Vec[]): SharedEdge {
  const same = (x: number, y: number): Int => b.all(b.ieq(first[x % 3], second[y % 3]));
  let edge = { exists: b.int(0), apexes: [b.int(0), b.int(0)] };
  for (const x of CORNERS) {
    for (const y of CORNERS) {
      const here = b.sor(
        b.sand(same(x + 1, y + 2), same(x + 2, y + 1)),
        b.sand(same(x + 1, y + 1), same(x + 2, y + 2)),
      );
      const apexes = [x, y].map((corner, which) => b.sselect(here, corner, edge.apexes[which]));
      edge = { exists: b.sor(edge.exists, here), apexes };
    }
  }
  return edge;
}

/**
 * Adds the clusters from `first` up to `end` to the tree's SAH cost. Then turns each leaf among them whose two
 * triangles share no edge into a node, so that every leaf fits one triangle pair.
 */
export function finishClusters(): Routine {
  return buildRoutine("finish clusters", (b, mesh, progress, clusters, first, end) => {
    const cost = b.variable(b.dload(progress, Progress.AREA_COST));
    count(b, first, end, 1, (index) => {
      const cluster = clusterAt(b, clusters, index);
      const triangles = [Cluster.FIRST, Cluster.SECOND].map((field) => b.sload(cluster, field));
      const holdsTwo = b.sle(0, triangles[1]);
      const weight = b.dadd(b.stod(b.sadd(1, holdsTwo)), b.dmul(b.stod(holdsNode(b, cluster)), NODE_COST - 1));
      b.set(cost, b.dadd(b.get(cost), b.dmul(b.ftod(areaOf(b, loadBox(b, cluster))), weight)));
      b.when(holdsTwo, () => {
        const corners = triangles.map((triangle) => cornersOf(b, mesh, triangle));
        b.when(b.seq(sharedEdge(b, corners[0], corners[1]).exists, 0), () => {
          const node = bumpWord(b, progress, Progress.CLUSTERS, 2);
          for (const [side, triangle] of triangles.entries()) {
            const child = clusterAt(b, clusters, b.sadd(node, side));
            storeCluster(b, child, boxAround(b, corners[side]), triangle, Holds.ONE_TRIANGLE);
          }
          b.sstore(cluster, node, Cluster.FIRST);
          b.sstore(cluster, Holds.NODE, Cluster.SECOND);
        });
      });
    });
    b.dstore(progress, b.get(cost), Progress.AREA_COST);
  });
}

/** A single triangle repeats a corner, which leaves the pair's second triangle without area. */
export function writeTrianglePair(b: Builder, mesh: Int, leaf: Int, record: Int): void {
  const [first, second] = [Cluster.FIRST, Cluster.SECOND].map((field) => b.sload(leaf, field));
  const isSingle = b.slt(second, 0);
  const [own, other] = [first, b.sselect(isSingle, first, second)].map((triangle) => cornersOf(b, mesh, triangle));
  const { apexes } = sharedEdge(b, own, other);
  const pick = (corners: readonly Vec[], apex: IntLike, step: number): Vec =>
    [0, 1].reduce(
      (rest, corner) => b.select(maskOf(b, b.seq(apex, corner)), corners[(corner + step) % 3], rest),
      corners[(2 + step) % 3],
    );
  const [start, apex, end] = [2, 0, 1].map((step) => pick(own, apexes[0], step));
  const columns = transpose(b, [start, apex, end, b.select(maskOf(b, isSingle), end, pick(other, apexes[1], 0))]);
  for (const axis of AXES) b.store(record, columns[axis], TrianglePair.X + 16 * axis);
  b.sstore(record, first, TrianglePair.TRIANGLES);
  b.sstore(record, b.sselect(isSingle, MISS, second), TrianglePair.TRIANGLES + 4);
}
