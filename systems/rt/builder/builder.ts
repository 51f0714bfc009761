// The builder's phases, from a mesh in host memory to a tree that the traversal unit can read.
import { NOWHERE } from "../../../components/arena.ts";
import { get } from "../../../components/registers.ts";
import {
  Algorithm,
  BuildPhase,
  Bvh,
  MOST_MESH_TRIANGLES,
  NodeFormat,
  Pipelines,
  Sorter,
} from "../../../components/rt/builder.ts";
import { Control, CYCLES_PER_TICK } from "../../../components/rt/control.ts";
import { boundTriangles } from "../../raytrace/build/boxes.ts";
import { finishClusters } from "../../raytrace/build/leaves.ts";
import { writePairNodes } from "../../raytrace/build/pair-nodes.ts";
import { SplitTask, type Splitter, splitRanges } from "../../raytrace/build/top-down.ts";
import { writeWideNodes } from "../../raytrace/build/wide-nodes.ts";
import { LEAST_OFFSET_BITS, MOST_OFFSET_BITS } from "../../raytrace/pair-node.ts";
import {
  CLUSTER_BYTES,
  Cluster,
  LARGEST_COORDINATE,
  MOST_LEVELS,
  PAIR_BYTES,
  Progress,
  ROOT_CLUSTERS,
  TRIANGLE_BYTES,
  VERTEX_BYTES,
} from "../../raytrace/records.ts";
import { WIDE_NODE_BYTES, WIDTH } from "../../raytrace/wide-node.ts";
import {
  add64,
  announce,
  clearResults,
  fault,
  type MemoryName,
  type RtCard,
  raise,
  reach,
  steppedSystem,
  written,
  writtenMemory,
} from "../card.ts";
import { configureCache } from "../tracer.ts";
import { runPipelines, startPass } from "./pipelines.ts";
import { mergeInto, sortNextBlock } from "./sorter.ts";
import { formatOf, layoutOf, meshOf, progressOf, routine } from "./tree.ts";

const { CONFIG, PHASE, TRAFFIC } = Bvh;
/** Outside the sorter and the pipelines, the builder handles one triangle, cluster or node a cycle. */
const STEP_ITEMS = CYCLES_PER_TICK;
const LEAF_ENTRY_BYTES = 4;
const SPLITTERS: Readonly<Record<number, Splitter>> = {
  [Algorithm.LBVH]: "lbvh",
  [Algorithm.BINNED]: "binned",
  [Algorithm.SWEEP]: "sweep",
};

const algorithmOf = ({ build }: RtCard): number => get(build.config, CONFIG.ALGORITHM);

function enter({ builder, build }: RtCard, phase: number, total = build.triangleCount): void {
  builder.registers[PHASE.index] = phase;
  build.done = 0;
  build.total = total;
}

function setProgress({ world, memories }: RtCard, field: number, value: number): void {
  world.arena.u32[(memories.PROGRESS.start + field) / 4] = value;
}

/** Makes the root the only task. */
function startTasks(card: RtCard): void {
  const stack = card.memories.PROGRESS.start + Progress.STACK;
  card.world.arena.u8.fill(0, stack, stack + SplitTask.END);
  setProgress(card, Progress.TASKS, 1);
}

function refusal(registers: Uint32Array): string | undefined {
  const [config, triangles] = [registers[CONFIG.index], registers[Bvh.TRIANGLE_COUNT.index]];
  const [format, bits] = [get(config, CONFIG.FORMAT), get(config, CONFIG.OFFSET_BITS)];
  if (registers[PHASE.index] !== BuildPhase.IDLE) return "a build is running";
  if (triangles < 1 || triangles > MOST_MESH_TRIANGLES) return `TRIANGLE_COUNT is not from 1 to ${MOST_MESH_TRIANGLES}`;
  if (format > NodeFormat.BINARY) return `CONFIG.FORMAT ${format} is no format`;
  if (format === NodeFormat.REDUCED && (bits < LEAST_OFFSET_BITS || bits > MOST_OFFSET_BITS))
    return `CONFIG.OFFSET_BITS is not from ${LEAST_OFFSET_BITS} to ${MOST_OFFSET_BITS}`;
  return undefined;
}

export function startBuild(card: RtCard, value: number): void {
  const { registers } = card.builder;
  registers[Bvh.START.index] = 0;
  if (!value) return;
  const detail = refusal(registers);
  if (detail) {
    fault(card, { block: Bvh.name, name: "BAD_START", detail });
    return;
  }
  const [vertices, vertexCount, triangles, triangleCount, materials, config] = [
    ...[Bvh.VERTICES, Bvh.VERTEX_COUNT, Bvh.TRIANGLES, Bvh.TRIANGLE_COUNT, Bvh.MATERIALS, CONFIG],
  ].map(({ index }) => registers[index]);
  const arrays = [
    reach(card, Bvh.name, Bvh.VERTICES, vertices, vertexCount * VERTEX_BYTES),
    reach(card, Bvh.name, Bvh.TRIANGLES, triangles, triangleCount * TRIANGLE_BYTES),
    materials && reach(card, Bvh.name, Bvh.MATERIALS, materials, triangleCount * 4),
  ];
  if (arrays.includes(NOWHERE)) return;
  Object.assign(card.build, { vertices, vertexCount, triangles, triangleCount, materials, config, axis: 0 });
  clearResults(Bvh, registers);
  clearResults(Sorter, card.sorter);
  for (const [index, table] of Pipelines.entries()) clearResults(table, card.pipelines[index]);

  const { u8, f32 } = card.world.arena;
  const progress = writtenMemory(card, "PROGRESS");
  u8.fill(0, progress, progress + Progress.STACK);
  f32.set([Infinity, Infinity, Infinity, 0, -Infinity, -Infinity, -Infinity], (progress + Progress.SCENE) / 4);
  setProgress(card, Progress.CLUSTERS, ROOT_CLUSTERS);
  enter(card, BuildPhase.BOXES);
}

/** Generated code follows the links in these unchecked, as no guest can reach them. */
const OWN_MEMORIES: readonly string[] = ["TREE", "PROGRESS", "HEAP", "WINDOWS0", "WINDOWS1"] satisfies MemoryName[];

/** Ends the build, or drops its tree, if the memory is one of the builder's own. */
export function distrust(card: RtCard, memory: string): void {
  const { registers } = card.builder;
  const isInUse = registers[PHASE.index] !== BuildPhase.IDLE || registers[Bvh.TREE_VALID.index];
  if (!isInUse || !OWN_MEMORIES.includes(memory)) return;
  registers[Bvh.TREE_VALID.index] = 0;
  enter(card, BuildPhase.IDLE);
  fault(card, {
    block: Bvh.name,
    name: "TREE_LOST",
    detail: `${memory} was changed from outside; build the tree again`,
  });
}

function startSplitting(card: RtCard): void {
  startTasks(card);
  setProgress(card, Progress.STACK + SplitTask.LIMIT, card.build.triangleCount);
  enter(card, BuildPhase.SPLIT);
}

function boxes(card: RtCard): number {
  const { build, memories } = card;
  const [first, end] = [build.done, Math.min(build.done + STEP_ITEMS, build.total)];
  const { boxes } = layoutOf(card);
  written(card, boxes + first * CLUSTER_BYTES, (end - first) * CLUSTER_BYTES);
  build.done = routine(card, boundTriangles)(meshOf(card), memories.PROGRESS.start, boxes, first, end);
  if (build.done < end) {
    const detail = `triangle ${build.done} has an index past VERTEX_COUNT, or a coordinate that is NaN or beyond ${LARGEST_COORDINATE.toExponential()}`;
    fault(card, {
      block: Bvh.name,
      name: "BAD_TRIANGLE",
      detail,
      address: build.triangles + build.done * TRIANGLE_BYTES,
    });
    enter(card, BuildPhase.IDLE);
  } else if (end === build.total) {
    if (algorithmOf(card) === Algorithm.BINNED) startSplitting(card);
    else enter(card, BuildPhase.BLOCK_SORT);
  }
  return end - first;
}

function blockSort(card: RtCard): number {
  const cycles = sortNextBlock(card);
  if (card.build.done < card.build.total) return cycles;
  const clusters = algorithmOf(card) === Algorithm.PLOC;
  enter(card, clusters ? BuildPhase.CLUSTER : BuildPhase.MULTIMERGE);
  if (clusters) startPass(card);
  return cycles;
}

/** The top-down builders need the whole order in memory. LBVH's hardware would consume it as a stream. */
function multimerge(card: RtCard): number {
  const { build } = card;
  const length = Math.min(STEP_ITEMS, build.total - build.done);
  const output = layoutOf(card).sorted + (build.axis * build.total + build.done) * CLUSTER_BYTES;
  const isSweep = algorithmOf(card) === Algorithm.SWEEP;
  mergeInto(card, written(card, output, length * CLUSTER_BYTES), length);
  if (isSweep) add64(card.builder.registers, TRAFFIC, length * CLUSTER_BYTES);
  build.done += length;
  if (build.done < build.total) return length;
  if (isSweep && ++build.axis < 3) enter(card, BuildPhase.BLOCK_SORT);
  else startSplitting(card);
  return length;
}

function finishBinaryTree(card: RtCard): void {
  const clusters = progressOf(card, Progress.CLUSTERS);
  const bytes = (clusters - ROOT_CLUSTERS) * CLUSTER_BYTES + card.build.triangleCount * LEAF_ENTRY_BYTES;
  add64(card.builder.registers, TRAFFIC, bytes);
  enter(card, BuildPhase.LEAVES, clusters);
}

function cluster(card: RtCard): number {
  const left = runPipelines(card);
  if (left === 1) {
    const { clusters, sorted } = layoutOf(card);
    card.world.arena.u8.copyWithin(written(card, clusters, CLUSTER_BYTES), sorted, sorted + CLUSTER_BYTES);
    finishBinaryTree(card);
  } else if (left !== undefined) {
    enter(card, BuildPhase.CLUSTER, left);
    startPass(card);
  }
  return CYCLES_PER_TICK;
}

function split(card: RtCard): number {
  const { build, memories } = card;
  const { clusters, sorted, boxes } = layoutOf(card);
  const splitter = SPLITTERS[algorithmOf(card)];
  const total = build.triangleCount;
  written(card, clusters, boxes - clusters + total * (CLUSTER_BYTES + 1));
  const [input, before] = [splitter === "binned" ? boxes : sorted, progressOf(card, Progress.CLUSTERS)];
  const covered = routine(card, splitRanges, splitter)(
    memories.PROGRESS.start,
    clusters,
    input,
    boxes,
    total,
    STEP_ITEMS,
  );
  const arrays = { lbvh: 0, binned: 1, sweep: 3 }[splitter];
  const nodes = (progressOf(card, Progress.CLUSTERS) - before) / 2;
  if (progressOf(card, Progress.TASKS) === 0) {
    // A range that is too large for the chip is read and written for its split. Any other is read once.
    add64(card.builder.registers, TRAFFIC, arrays * (2 * progressOf(card, Progress.STREAMED) + total) * CLUSTER_BYTES);
    finishBinaryTree(card);
  }
  return splitter === "lbvh" ? nodes + 1 : arrays * covered;
}

function leaves(card: RtCard): number {
  const { build, memories } = card;
  const { clusters, sorted } = layoutOf(card);
  // The cluster beside the root is not used.
  const first = build.done === 1 ? ROOT_CLUSTERS : build.done;
  build.done = first === 0 ? 1 : Math.min(first + STEP_ITEMS, build.total);
  const added = clusters + progressOf(card, Progress.CLUSTERS) * CLUSTER_BYTES;
  written(card, clusters + first * CLUSTER_BYTES, (build.done - first) * CLUSTER_BYTES);
  written(card, added, Math.min(2 * STEP_ITEMS * CLUSTER_BYTES, sorted - added));
  routine(card, finishClusters)(meshOf(card), memories.PROGRESS.start, clusters, first, build.done);
  const cycles = build.done - first;
  if (build.done === build.total) {
    startTasks(card);
    setProgress(card, Progress.RECORDS, formatOf(card) === "wide" ? 1 : 0);
    enter(card, BuildPhase.NODES);
  }
  return cycles;
}

function nodes(card: RtCard): number {
  const { clusters, records, pairNodes } = layoutOf(card);
  const format = formatOf(card);
  const before = progressOf(card, Progress.NODES);
  // A node's record or link is written long after its neighbours.
  written(card, records, (progressOf(card, Progress.RECORDS) + WIDTH * STEP_ITEMS) * PAIR_BYTES);
  if (format !== "wide") written(card, pairNodes, (before + STEP_ITEMS) * format.bytes);
  const write = format === "wide" ? routine(card, writeWideNodes) : routine(card, writePairNodes, format);
  write(meshOf(card), card.memories.PROGRESS.start, clusters, records, STEP_ITEMS, pairNodes);
  if (progressOf(card, Progress.TASKS) === 0) enter(card, BuildPhase.FINISH);
  return progressOf(card, Progress.NODES) - before;
}

function finish(card: RtCard): number {
  const { registers } = card.builder;
  const { u32, f32, view } = card.world.arena;
  const progress = card.memories.PROGRESS.start;
  const [low, high] = [Cluster.LOW, Cluster.HIGH].map((corner) => (progress + Progress.SCENE + corner) / 4);
  registers.set(u32.subarray(low, low + 3), Bvh.SCENE_LOW.index);
  registers.set(u32.subarray(high, high + 3), Bvh.SCENE_HIGH.index);
  const [x, y, z] = [0, 1, 2].map((axis) => f32[high + axis] - f32[low + axis]);
  const cost = view.getFloat64(progress + Progress.AREA_COST, true) / (x * y + y * z + z * x);
  new Float32Array(registers.buffer, registers.byteOffset)[Bvh.SAH_COST.index] = Number.isFinite(cost) ? cost : 0;

  const format = formatOf(card);
  const [nodes, records, depth] = [Progress.NODES, Progress.RECORDS, Progress.DEPTH].map((at) => progressOf(card, at));
  registers[Bvh.NODES.index] = nodes;
  registers[Bvh.NODE_BYTES.index] = format === "wide" ? WIDE_NODE_BYTES : format.bytes;
  registers[Bvh.PAIRS.index] = format === "wide" ? records - nodes : records;
  registers[Bvh.DEPTH.index] = depth;
  registers[Bvh.TREE_VALID.index] = Number(depth <= MOST_LEVELS);
  configureCache(card);
  enter(card, BuildPhase.IDLE);
  raise(card, Control.INTR.BUILD);
  return 1;
}

const STEPS: Readonly<Record<number, (card: RtCard) => number>> = {
  [BuildPhase.BOXES]: boxes,
  [BuildPhase.BLOCK_SORT]: blockSort,
  [BuildPhase.MULTIMERGE]: multimerge,
  [BuildPhase.CLUSTER]: cluster,
  [BuildPhase.SPLIT]: split,
  [BuildPhase.LEAVES]: leaves,
  [BuildPhase.NODES]: nodes,
  [BuildPhase.FINISH]: finish,
};

export const builderSystem = steppedSystem(
  Bvh.name,
  (card) => card.builder,
  (card) => card.builder.registers[PHASE.index] !== BuildPhase.IDLE,
  (card) => {
    const phase = card.builder.registers[PHASE.index];
    writtenMemory(card, "PROGRESS");
    const cycles = STEPS[phase](card);
    if (card.builder.registers[PHASE.index] !== phase) announce(card, Bvh, PHASE, card.builder.registers[PHASE.index]);
    if (phase > BuildPhase.BOXES && phase < BuildPhase.LEAVES) add64(card.builder.registers, Bvh.CYCLES, cycles);
    return cycles;
  },
);
