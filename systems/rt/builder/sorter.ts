// The sorter: block sorts in its scratchpad, then one merge of all blocks.
import { get } from "../../../components/registers.ts";
import { Algorithm, Bvh, Sorter } from "../../../components/rt/builder.ts";
import {
  BLOCK_TRIANGLES,
  chooseOrder,
  mergeBlocks,
  type SortOrder,
  sortBlock,
  startMerge,
} from "../../raytrace/build/sorter.ts";
import { CLUSTER_BYTES, Progress } from "../../raytrace/records.ts";
import { add64, type RtCard, written, writtenMemory } from "../card.ts";
import { layoutOf, routine } from "./tree.ts";

/** The paper's sorter takes a box in every other cycle. */
const SORT_CYCLES = 2;

function orderOf({ build }: RtCard): SortOrder {
  const algorithm = get(build.config, Bvh.CONFIG.ALGORITHM);
  if (algorithm === Algorithm.SWEEP) return build.axis;
  return algorithm === Algorithm.PLOC ? "extended" : "plain";
}

/** Sorts the next block, and gives the cycles that takes. After the last block the merge can begin. */
export function sortNextBlock(card: RtCard): number {
  const { world, build, memories } = card;
  const { boxes } = layoutOf(card);
  const length = Math.min(BLOCK_TRIANGLES, build.total - build.done);
  chooseOrder(world.arena, memories.PROGRESS.start + Progress.SCENE, orderOf(card));
  routine(card, sortBlock)(written(card, boxes + build.done * CLUSTER_BYTES, length * CLUSTER_BYTES), length);
  build.done += length;
  card.sorter[Sorter.BLOCKS.index]++;
  add64(card.builder.registers, Bvh.TRAFFIC, 2 * length * CLUSTER_BYTES);
  if (build.done === build.total) startMerge(world.arena, writtenMemory(card, "HEAP"), boxes, build.total);
  return length * SORT_CYCLES;
}

/** Writes the next `length` boxes of the sorted order to `output`. */
export function mergeInto(card: RtCard, output: number, length: number): void {
  routine(card, mergeBlocks)(
    writtenMemory(card, "HEAP"),
    layoutOf(card).boxes,
    card.build.triangleCount,
    output,
    length,
  );
  card.sorter[Sorter.MERGED.index] += length;
  add64(card.builder.registers, Bvh.TRAFFIC, length * CLUSTER_BYTES);
}
