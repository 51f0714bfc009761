// The records that builders and traversals exchange through memory.
import { KIB } from "../../components/arena.ts";
import type { Builder, IntLike } from "../shader/builder.ts";
import { permute } from "../shader/idioms.ts";
import type { Int, Variable, Vec } from "../shader/ir.ts";
import { dot, element, offsets, xyz } from "./idioms.ts";

/** Where the arena's scratch space is free for use within one tick. */
export const SCRATCH_START = 64 * KIB;

/** Products of two coordinates, and of one with a ray's slope, stay finite below this. */
export const LARGEST_COORDINATE = 1e15;

/** No builder makes a deeper tree, so traversals need no more levels in their trail. */
export const MOST_LEVELS = 256;

export const VERTEX_BYTES = 12;
export const TRIANGLE_BYTES = 12;

/**
 * A box with what it holds: one or two triangles, or a node. A node is two adjacent clusters, and `FIRST` is the
 * index of its first. Cluster 0 is the root. In the sorter, `SECOND` is the triangle's Morton code.
 */
export const Cluster = offsets({ LOW: 12, FIRST: 4, HIGH: 12, SECOND: 4 });
export const CLUSTER_BYTES = Cluster.END;
/** Values of `Cluster.SECOND` that name no triangle. */
export const Holds = { ONE_TRIANGLE: -1, NODE: -2 } as const;
export const ROOT_CLUSTERS = 2;

/** Two triangles that share an edge: corners 0, 1, 2 and corners 2, 3, 0. The coordinates lie axis by axis. */
export const TrianglePair = offsets({ X: 16, Y: 16, Z: 16, TRIANGLES: 8, UNUSED: 8 });
export const PAIR_BYTES = TrianglePair.END;

/** What a build keeps from tick to tick. The counts are of clusters, waiting tasks, nodes and 64-byte records. */
export const Progress = offsets({
  SCENE: CLUSTER_BYTES,
  AREA_COST: 8,
  CLUSTERS: 4,
  TASKS: 4,
  NODES: 4,
  RECORDS: 4,
  DEPTH: 4,
  /** Triangles in ranges that were split while too large for the chip. */
  STREAMED: 4,
  STACK: 64 * KIB - 64,
});

export const Ray = offsets({ ORIGIN: 12, NEAR: 4, DIRECTION: 12, FAR: 4 });
export const Hit = offsets({ DISTANCE: 4, TRIANGLE: 4 });
export const RAY_BYTES = Ray.END;
export const HIT_BYTES = Hit.END;
export const MISS = -1;

export interface Box {
  readonly low: Vec;
  readonly high: Vec;
}

export function loadBox(b: Builder, cluster: IntLike, offset = 0): Box {
  return { low: xyz(b, b.load(cluster, offset + Cluster.LOW)), high: xyz(b, b.load(cluster, offset + Cluster.HIGH)) };
}

export function storeCluster(b: Builder, cluster: IntLike, box: Box, first: IntLike, second: IntLike): void {
  b.store(cluster, b.withLane(b.finite(box.low), 3, first), Cluster.LOW);
  b.store(cluster, b.withLane(b.finite(box.high), 3, second), Cluster.HIGH);
}

export function copyCluster(b: Builder, to: IntLike, from: IntLike): void {
  for (const half of [Cluster.LOW, Cluster.HIGH]) b.store(to, b.load(from, half), half);
}

export const clusterAt = (b: Builder, clusters: IntLike, index: IntLike): Int =>
  element(b, clusters, index, CLUSTER_BYTES);

export const holdsNode = (b: Builder, cluster: Int): Int => b.seq(b.sload(cluster, Cluster.SECOND), Holds.NODE);

export function union(b: Builder, first: Box, second: Box): Box {
  return { low: b.fmin(first.low, second.low), high: b.fmax(first.high, second.high) };
}

export const centreOf = (b: Builder, { low, high }: Box): Vec => b.fmul(b.fadd(low, high), 0.5);

/** Half the surface area, in every lane. */
export function areaOf(b: Builder, { low, high }: Box): Vec {
  const size = b.fsub(high, low);
  return dot(b, size, permute(b, size, [1, 2, 0, 3]));
}

export function emptyBox(b: Builder): Box {
  return { low: b.floats(Infinity, Infinity, Infinity, 0), high: b.floats(-Infinity, -Infinity, -Infinity, 0) };
}

export class GrowingBox {
  private readonly low: Variable<"vec">;
  private readonly high: Variable<"vec">;

  constructor(
    private readonly b: Builder,
    start = emptyBox(b),
  ) {
    this.low = b.variable(start.low);
    this.high = b.variable(start.high);
  }

  get box(): Box {
    return { low: this.b.get(this.low), high: this.b.get(this.high) };
  }

  add(box: Box): void {
    const { low, high } = union(this.b, this.box, box);
    this.b.set(this.low, low);
    this.b.set(this.high, high);
  }
}

/** Where a mesh lies in the arena. Routines take the address of these words. */
export const MeshTable = offsets({ VERTICES: 4, VERTEX_COUNT: 4, TRIANGLES: 4, MATERIALS: 4 });

/** The host can change a mesh at any time, so an index is clamped whenever it is read. */
export function cornersOf(b: Builder, mesh: Int, triangle: IntLike): Vec[] {
  const indices = element(b, b.fixed.sload(mesh, MeshTable.TRIANGLES), triangle, TRIANGLE_BYTES);
  return [0, 4, 8].map((offset) => {
    const index = b.sload(indices, offset);
    const safe = b.sselect(b.sltu(index, b.fixed.sload(mesh, MeshTable.VERTEX_COUNT)), index, 0);
    return xyz(b, b.load(element(b, b.fixed.sload(mesh, MeshTable.VERTICES), safe, VERTEX_BYTES)));
  });
}

export function boxAround(b: Builder, [first, second, third]: readonly Vec[]): Box {
  return { low: b.fmin(b.fmin(first, second), third), high: b.fmax(b.fmax(first, second), third) };
}
