// The two PLOC sweep pipelines. Each handles one cluster a cycle, for all the sweeps that share it.
import { get } from "../../../components/registers.ts";
import { Bvh, Pipelines, SWEEPS_OF_PIPELINE } from "../../../components/rt/builder.ts";
import { CYCLES_PER_TICK } from "../../../components/rt/control.ts";
import { drainSweep, feedSweep, type Metric, RING_CAPACITY, runSweep, Sweep } from "../../raytrace/build/ploc.ts";
import { CLUSTER_BYTES, Progress } from "../../raytrace/records.ts";
import { add64, type RtCard, written, writtenMemory } from "../card.ts";
import { mergeInto } from "./sorter.ts";
import { CARD_SCRATCH, layoutOf, progressOf, routine } from "./tree.ts";

/** After the last pipeline's sweeps comes one more ring, which collects the pass's output. */
export const WINDOW_BYTES = SWEEPS_OF_PIPELINE.map((sweeps, index) => (sweeps + index) * Sweep.END);

/** Later passes merge neighbours in order, whatever their distance. That bounds the time and the tree's depth. */
const MEASURED_PASSES = 6;
/** New clusters enter in groups of this many, between rounds of the clusters that are fed back. */
const ADMITTED = 128;

/** The rings of each pipeline's sweeps, followed by the ring that its output goes to. */
function ringsOf({ memories }: RtCard): number[][] {
  const [first, second] = [memories.WINDOWS0, memories.WINDOWS1].map(({ start }, index) =>
    Array.from({ length: SWEEPS_OF_PIPELINE[index] + index }, (_, sweep) => start + sweep * Sweep.END),
  );
  return [[...first, second[0]], second];
}

export function startPass(card: RtCard): void {
  writtenMemory(card, "WINDOWS0");
  writtenMemory(card, "WINDOWS1");
  for (const ring of ringsOf(card).flat()) card.world.arena.u8.fill(0, ring, ring + Sweep.CLUSTERS);
  card.builder.registers[Bvh.PASSES.index]++;
}

function metricOf({ build, builder }: RtCard): Metric {
  if (builder.registers[Bvh.PASSES.index] > MEASURED_PASSES) return "none";
  return get(build.config, Bvh.CONFIG.FULL_METRIC) ? "full" : "reduced";
}

const waitingIn = ({ world: { arena } }: RtCard, ring: number): number =>
  arena.i32[(ring + Sweep.RECEIVED) / 4] - arena.i32[(ring + Sweep.EMITTED) / 4];

/** The first pass takes its clusters from the sorter, and a repeat pass from the last pass's array. */
function feed(card: RtCard, ring: number): void {
  const { build, builder } = card;
  const length = Math.min(RING_CAPACITY - waitingIn(card, ring), build.total - build.done);
  if (builder.registers[Bvh.PASSES.index] === 1) {
    mergeInto(card, CARD_SCRATCH, length);
    routine(card, feedSweep)(ring, CARD_SCRATCH, length, 1);
  } else {
    routine(card, feedSweep)(ring, layoutOf(card).sorted + build.done * CLUSTER_BYTES, length, 0);
    add64(builder.registers, Bvh.TRAFFIC, length * CLUSTER_BYTES);
  }
  build.done += length;
  card.world.arena.i32[(ring + Sweep.CLOSED) / 4] = Number(build.done === build.total);
}

/** Runs one pipeline for a tick, and gives the cycles in which it worked. */
function runPipeline(card: RtCard, rings: readonly number[]): number {
  const sweep = routine(card, runSweep, metricOf(card));
  const [progress, { clusters }] = [card.memories.PROGRESS.start, layoutOf(card)];
  let used = 0;
  for (let before = -1; used > before && used < CYCLES_PER_TICK; ) {
    before = used;
    for (let index = 0; index + 1 < rings.length; index++) {
      const budget = Math.min(CYCLES_PER_TICK - used, index === 0 ? ADMITTED : CYCLES_PER_TICK);
      used += sweep(rings[index], rings[index + 1], progress, clusters, budget);
    }
  }
  return used;
}

/** Runs both pipelines for a tick. Gives how many clusters the pass has left, once it has ended. */
export function runPipelines(card: RtCard): number | undefined {
  const { i32 } = card.world.arena;
  const { clusters, sorted } = layoutOf(card);
  const all = ringsOf(card);
  const firstNew = clusters + progressOf(card, Progress.CLUSTERS) * CLUSTER_BYTES;
  writtenMemory(card, "WINDOWS0");
  writtenMemory(card, "WINDOWS1");
  // Each cluster that the rings hold, or that enters now, adds at most one node.
  const held = all.flat().reduce((sum, ring) => sum + waitingIn(card, ring), RING_CAPACITY);
  written(card, firstNew, Math.min(2 * held * CLUSTER_BYTES, sorted - firstNew));

  feed(card, all[0][0]);
  for (const [index, rings] of all.entries()) {
    add64(card.pipelines[index], Pipelines[index].CYCLES, runPipeline(card, rings));
    const waiting = rings.slice(0, -1).reduce((sum, ring) => sum + waitingIn(card, ring), 0);
    card.pipelines[index][Pipelines[index].WAITING.index] = waiting;
  }
  const output = all[1][all[1].length - 1];
  const [received, length] = [i32[(output + Sweep.RECEIVED) / 4], waitingIn(card, output)];
  written(card, sorted + (received - length) * CLUSTER_BYTES, length * CLUSTER_BYTES);
  routine(card, drainSweep)(output, sorted);
  add64(card.builder.registers, Bvh.TRAFFIC, length * CLUSTER_BYTES);
  return i32[(output + Sweep.CLOSED) / 4] ? received : undefined;
}
