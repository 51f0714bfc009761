// Where a build keeps things in tree memory, and what the finished tree is.
import { MIB } from "../../../components/arena.ts";
import { get } from "../../../components/registers.ts";
import { Bvh, NodeFormat } from "../../../components/rt/builder.ts";
import { ramOf } from "../../bus/memory.ts";
import { FULL_PRECISION, type PairFormat, pairFormatFor } from "../../raytrace/pair-node.ts";
import { CLUSTER_BYTES, PAIR_BYTES, Progress, ROOT_CLUSTERS, SCRATCH_START } from "../../raytrace/records.ts";
import { cachedExecutable } from "../../shader/engine.ts";
import type { Routine, RoutineFunction } from "../../shader/ir.ts";
import type { RtCard } from "../card.ts";

/** Scratch space that the routines of systems/raytrace leave alone. */
export const CARD_SCRATCH = SCRATCH_START + 4 * MIB;
const MESH_TABLE = CARD_SCRATCH - 16;

/** Arena addresses. The records and nodes take the place of the sorter's arrays, which are done with by then. */
interface TreeLayout {
  readonly clusters: number;
  /** Up to three arrays of all boxes. */
  readonly sorted: number;
  readonly boxes: number;
  readonly records: number;
  readonly pairNodes: number;
}

export function layoutOf({ memories, build: { triangleCount } }: RtCard): TreeLayout {
  const clusters = memories.TREE.start;
  const work = clusters + (ROOT_CLUSTERS + 2 * triangleCount) * CLUSTER_BYTES;
  const boxes = work + 3 * triangleCount * CLUSTER_BYTES;
  return { clusters, sorted: work, boxes, records: work, pairNodes: work + triangleCount * PAIR_BYTES };
}

export function progressOf({ world, memories }: RtCard, field: number): number {
  return world.arena.u32[(memories.PROGRESS.start + field) / 4];
}

export function formatOf(card: RtCard): "wide" | PairFormat {
  const { config } = card.build;
  const format = get(config, Bvh.CONFIG.FORMAT);
  if (format === NodeFormat.WIDE) return "wide";
  const leaves = progressOf(card, Progress.CLUSTERS) / 2;
  return pairFormatFor(format === NodeFormat.BINARY ? FULL_PRECISION : get(config, Bvh.CONFIG.OFFSET_BITS), leaves);
}

/** The address of a `MeshTable` for the mesh of the last build. */
export function meshOf({ world, build }: RtCard): number {
  const { start } = ramOf(world);
  const materials = build.materials && start + build.materials;
  world.arena.i32.set([start + build.vertices, build.vertexCount, start + build.triangles, materials], MESH_TABLE / 4);
  return MESH_TABLE;
}

/** The routine that `make` builds from `argument`. */
export function routine<Argument>(
  { world }: RtCard,
  make: (argument: Argument) => Routine,
  argument?: Argument,
): RoutineFunction {
  const key = argument === undefined ? make.name : `${make.name} ${JSON.stringify(argument)}`;
  return cachedExecutable(world, key, () => make(argument as Argument)).run;
}
