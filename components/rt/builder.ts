// The builder's registers are our own: the paper describes no interface.
import { MIB } from "../arena.ts";
import { block } from "../registers.ts";
import { component } from "../world.ts";
import { counter } from "./control.ts";

export const TREE_MEMORY_BYTES = 1024 * MIB;
/** The worst case takes 193 bytes of tree memory for each triangle. */
export const MOST_MESH_TRIANGLES = 5_500_000;

export const Algorithm = { PLOC: 0, LBVH: 1, BINNED: 2, SWEEP: 3 } as const;
export const NodeFormat = { WIDE: 0, REDUCED: 1, BINARY: 2 } as const;
export const BuildPhase = {
  IDLE: 0,
  BOXES: 1,
  BLOCK_SORT: 2,
  MULTIMERGE: 3,
  CLUSTER: 4,
  SPLIT: 5,
  LEAVES: 6,
  NODES: 7,
  FINISH: 8,
} as const;

/** The sweeps that share each of the two pipelines. */
export const SWEEPS_OF_PIPELINE = [4, 32] as const;

const result = (at: number) => ({ at, access: "read-only" }) as const;

export const Bvh = block("BUILDER", 0x2000, {
  VERTICES: { at: 0x00, mask: 0xfffffffc },
  VERTEX_COUNT: 0x04,
  TRIANGLES: { at: 0x08, mask: 0xfffffffc },
  TRIANGLE_COUNT: 0x0c,
  /** A word for each triangle, or 0 for none. */
  MATERIALS: { at: 0x10, mask: 0xfffffffc },
  CONFIG: {
    at: 0x14,
    mask: 0x1f37,
    reset: 0x600,
    fields: { ALGORITHM: [0, 1, Algorithm], FULL_METRIC: 2, FORMAT: [4, 5, NodeFormat], OFFSET_BITS: [8, 12] },
  },
  START: { at: 0x18, mask: 1 },
  PHASE: { ...result(0x20), values: BuildPhase },
  TREE_VALID: result(0x24),
  PASSES: result(0x28),
  SAH_COST: { ...result(0x2c), float: true },
  NODES: result(0x30),
  NODE_BYTES: result(0x34),
  PAIRS: result(0x38),
  DEPTH: result(0x3c),
  /** These two cover what the paper measures: from the boxes of the triangles to the binary tree. */
  CYCLES: counter(0x40),
  TRAFFIC: counter(0x48),
  SCENE_LOW: { ...result(0x50), count: 3, float: true },
  SCENE_HIGH: { ...result(0x60), count: 3, float: true },
});

/** The registers as they were at the start of the last build, and how far it has come. */
export const Build = component("Build", () => ({
  vertices: 0,
  vertexCount: 0,
  triangles: 0,
  triangleCount: 0,
  materials: 0,
  config: 0,
  /** Within the phase: how many items are done, of how many. */
  done: 0,
  total: 0,
  /** The full sweep sorts along one axis after another. */
  axis: 0,
}));

export const Sorter = block("SORTER", 0x2100, { BLOCKS: result(0x00), MERGED: result(0x04) });

const pipeline = (index: number) =>
  block(`PIPELINE${index}`, 0x2200 + 0x100 * index, { CYCLES: counter(0x00), WAITING: result(0x08) });
export const Pipelines = [pipeline(0), pipeline(1)] as const;
