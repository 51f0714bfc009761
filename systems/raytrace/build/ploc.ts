// One streaming PLOC sweep: clusters flow in through a ring, and mutual nearest neighbours flow out merged.
import { type Builder, buildRoutine, LANES } from "../../shader/builder.ts";
import { count, EACH_LANE, smax, smin } from "../../shader/idioms.ts";
import type { Int, Routine, Vec } from "../../shader/ir.ts";
import { AXES, acrossLanes, bumpWord, element, INT_MAX, offsets } from "../idioms.ts";
import {
  type Box,
  CLUSTER_BYTES,
  Cluster,
  clusterAt,
  copyCluster,
  Holds,
  loadBox,
  Progress,
  storeCluster,
  union,
} from "../records.ts";

const RADIUS = 8;
const RING = 512;
/** A ring keeps the window behind its oldest cluster. */
export const RING_CAPACITY = RING - RADIUS;
/** Each column repeats its first entries after its last, so a window never wraps. */
const COLUMN_BYTES = 4 * (RING + RADIUS);

/** The counts say how many clusters have arrived, have found their neighbour, and have left. */
export const Sweep = offsets({
  RECEIVED: 4,
  SEARCHED: 4,
  EMITTED: 4,
  /** No more clusters will arrive. */
  CLOSED: 4,
  CLUSTERS: CLUSTER_BYTES * RING,
  LOWS: AXES.length * COLUMN_BYTES,
  HIGHS: AXES.length * COLUMN_BYTES,
  NEAREST: 4 * RING,
});

/** What the distance between two clusters is: the area of their union in 17 or 32 bits, or always the same. */
export type Metric = "reduced" | "full" | "none";

/** Floats with an 8-bit exponent and an 8-bit significand. */
const REDUCED_BITS = 0x7fff8000;

const slotOf = (b: Builder, position: Int): Int => b.sand(position, RING - 1);
const wordOf = (b: Builder, sweep: Int, position: Int): Int => element(b, sweep, slotOf(b, position), 4);
const clusterIn = (b: Builder, sweep: Int, position: Int): Int =>
  clusterAt(b, b.sadd(sweep, Sweep.CLUSTERS), slotOf(b, position));

function push(b: Builder, sweep: Int, box: Box, first: Int, second: Int): void {
  const position = bumpWord(b, sweep, Sweep.RECEIVED);
  storeCluster(b, clusterIn(b, sweep, position), box, first, second);
  const storeColumns = (offset: number): void => {
    for (const axis of AXES) {
      b.storeLane(4, wordOf(b, sweep, position), box.low, axis, Sweep.LOWS + axis * COLUMN_BYTES + offset);
      b.storeLane(4, wordOf(b, sweep, position), box.high, axis, Sweep.HIGHS + axis * COLUMN_BYTES + offset);
    }
  };
  storeColumns(0);
  b.when(b.slt(slotOf(b, position), RADIUS), () => storeColumns(4 * RING));
}

/** Four distance metric evaluators: from the cluster at `centre` to the four from `others` on. */
function distances(b: Builder, metric: Metric, centre: Int, others: Int): Vec {
  if (metric === "none") return b.ints(0);
  const cut = (value: Vec): Vec => (metric === "reduced" ? b.and(b.finite(value), REDUCED_BITS) : b.finite(value));
  const [x, y, z] = AXES.map((axis) => {
    const [lows, highs] = [Sweep.LOWS, Sweep.HIGHS].map((columns) => columns + axis * COLUMN_BYTES);
    const low = b.fmin(b.load(others, lows), b.loadSplat(centre, lows));
    return cut(b.fsub(b.fmax(b.load(others, highs), b.loadSplat(centre, highs)), low));
  });
  return cut(b.fadd(cut(b.fmul(x, y)), cut(b.fmul(z, cut(b.fadd(x, y))))));
}

/**
 * Ranks equally distant neighbours: the closer in order first, then the pair that starts at an even position.
 * The paper takes the leftmost, with which a run of duplicates loses only one cluster in each sweep.
 */
const TIE = { RIGHT: 1, ODD: 2, STEP_SHIFT: 2 } as const;
const rankOfStep = (step: number): number =>
  (Math.abs(step) << TIE.STEP_SHIFT) | (step > 0 ? TIE.RIGHT : (step & 1) * TIE.ODD);

/** The position of the nearest neighbour. The only cluster of a sweep has one outside the stream. */
function nearestTo(b: Builder, metric: Metric, sweep: Int, position: Int, received: Int): Int {
  const groups = [-RADIUS, LANES - RADIUS, 1, 1 + LANES].map((first) => {
    const [x, y, z, w] = EACH_LANE.map((lane) => first + lane);
    const exists = b.ult(b.iadd(b.splat(position), b.ints(x, y, z, w)), b.splat(received));
    const distance = distances(b, metric, wordOf(b, sweep, position), wordOf(b, sweep, b.sadd(position, first)));
    const rank = b.ints(rankOfStep(x), rankOfStep(y), rankOfStep(z), rankOfStep(w));
    return { distance: b.select(exists, distance, INT_MAX), rank };
  });
  const least = (values: Vec[]): Vec =>
    acrossLanes(
      b,
      values.reduce((x, y) => b.imin(x, y)),
      (x, y) => b.imin(x, y),
    );
  const shortest = least(groups.map(({ distance }) => distance));
  const parity = b.splat(b.smul(b.sand(position, 1), TIE.ODD));
  const ranks = groups.map(({ distance, rank }) => b.select(b.ieq(distance, shortest), b.xor(rank, parity), INT_MAX));
  const best = b.lane(least(ranks), 0);
  const step = b.sshr(best, TIE.STEP_SHIFT);
  return b.sselect(b.sand(best, TIE.RIGHT), b.sadd(position, step), b.ssub(position, step));
}

/** Two single triangles always become a leaf; anything else becomes a node. */
function merge(b: Builder, left: Int, right: Int, next: Int, progress: Int, clusters: Int): void {
  const [first, second] = [left, right].map((cluster) => b.variable(b.sload(cluster, Cluster.FIRST)));
  const [notLeft, notRight] = [left, right].map((at) => b.sne(b.sload(at, Cluster.SECOND), Holds.ONE_TRIANGLE));
  b.when(b.sor(notLeft, notRight), () => {
    const node = bumpWord(b, progress, Progress.CLUSTERS, 2);
    copyCluster(b, clusterAt(b, clusters, node), left);
    copyCluster(b, clusterAt(b, clusters, b.sadd(node, 1)), right);
    b.set(first, node);
    b.set(second, b.int(Holds.NODE));
  });
  push(b, next, union(b, loadBox(b, left), loadBox(b, right)), b.get(first), b.get(second));
}

/** Advances a sweep by at most `budget` clusters, whose results go to the sweep `next`. Gives the cycles taken. */
export function runSweep(metric: Metric): Routine {
  return buildRoutine(`${metric} PLOC sweep`, (b, sweep, next, progress, clusters, budget) => {
    const [received, searched, emitted, closed] = [Sweep.RECEIVED, Sweep.SEARCHED, Sweep.EMITTED, Sweep.CLOSED].map(
      (field) => b.sload(sweep, field),
    );
    const searchable = b.sselect(closed, received, b.ssub(received, RADIUS));
    const searchEnd = smax(b, searched, smin(b, searchable, b.sadd(searched, budget)));
    count(b, searched, searchEnd, 1, (position) => {
      b.sstore(wordOf(b, sweep, position), nearestTo(b, metric, sweep, position, received), Sweep.NEAREST);
    });

    const room = b.ssub(RING_CAPACITY, b.ssub(b.sload(next, Sweep.RECEIVED), b.sload(next, Sweep.EMITTED)));
    const decided = b.sselect(b.sand(closed, b.seq(searchEnd, received)), received, b.ssub(searchEnd, RADIUS));
    const emitEnd = smax(b, emitted, smin(b, decided, b.sadd(emitted, room)));
    count(b, emitted, emitEnd, 1, (position) => {
      const cluster = clusterIn(b, sweep, position);
      const nearest = b.sload(wordOf(b, sweep, position), Sweep.NEAREST);
      const answer = b.sload(wordOf(b, sweep, nearest), Sweep.NEAREST);
      b.when(
        b.sand(b.seq(answer, position), b.sltu(nearest, received)),
        () =>
          b.when(b.slt(position, nearest), () =>
            merge(b, cluster, clusterIn(b, sweep, nearest), next, progress, clusters),
          ),
        () => push(b, next, loadBox(b, cluster), b.sload(cluster, Cluster.FIRST), b.sload(cluster, Cluster.SECOND)),
      );
    });
    b.sstore(sweep, searchEnd, Sweep.SEARCHED);
    b.sstore(sweep, emitEnd, Sweep.EMITTED);

    // The hardware flushes a sweep's window with 2R dummy boxes.
    const flushed = b.sand(b.sand(closed, b.seq(emitEnd, received)), b.seq(b.sload(next, Sweep.CLOSED), 0));
    bumpWord(b, next, Sweep.CLOSED, flushed);
    b.return(element(b, b.ssub(searchEnd, searched), flushed, 2 * RADIUS));
  });
}

/** Puts `length` clusters into a sweep. With `fromSorter`, they are triangles that still carry their codes. */
export function feedSweep(): Routine {
  return buildRoutine("feed sweep", (b, sweep, input, length, fromSorter) => {
    count(b, 0, length, 1, (index) => {
      const cluster = clusterAt(b, input, index);
      const second = b.sselect(fromSorter, Holds.ONE_TRIANGLE, b.sload(cluster, Cluster.SECOND));
      push(b, sweep, loadBox(b, cluster), b.sload(cluster, Cluster.FIRST), second);
    });
  });
}

/** Empties the ring after the last sweep into the array at `output`. */
export function drainSweep(): Routine {
  return buildRoutine("drain sweep", (b, sweep, output) => {
    const received = b.sload(sweep, Sweep.RECEIVED);
    count(b, b.sload(sweep, Sweep.EMITTED), received, 1, (position) => {
      copyCluster(b, clusterAt(b, output, position), clusterIn(b, sweep, position));
    });
    b.sstore(sweep, received, Sweep.EMITTED);
  });
}
