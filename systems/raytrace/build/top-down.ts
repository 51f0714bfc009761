// The baseline builders, which split ranges of triangles from the root down: LBVH, binned SAH and full-sweep SAH.
import { type Builder, buildRoutine, type IntLike } from "../../shader/builder.ts";
import { count, fclamp, fromLanes, lanesOf } from "../../shader/idioms.ts";
import type { Double, Int, Routine, Variable, Vec } from "../../shader/ir.ts";
import { AXES, bump, bumpWord, element, offsets, repeatWhile } from "../idioms.ts";
import {
  areaOf,
  type Box,
  CLUSTER_BYTES,
  Cluster,
  centreOf,
  clusterAt,
  copyCluster,
  emptyBox,
  GrowingBox,
  Holds,
  loadBox,
  Progress,
  SCRATCH_START,
  storeCluster,
  union,
} from "../records.ts";
import { NODE_COST } from "./leaves.ts";
import { BLOCK_TRIANGLES } from "./sorter.ts";

export type Splitter = "lbvh" | "binned" | "sweep";

/** `FIRST` up to and without `LIMIT` are the triangles whose box goes to the cluster `SLOT`. */
export const SplitTask = offsets({ FIRST: 4, LIMIT: 4, SLOT: 4, LEVEL: 4 });

/** From this level on, ranges are halved, which bounds the depth. */
const HALVING_LEVEL = 100;
const BINS = 16;
const Bin = offsets({ BOX: CLUSTER_BYTES, COUNT: 4, UNUSED: 4, COST_ABOVE: 8 });
const BINS_START = SCRATCH_START;

/**
 * `boxes` is in Morton order for LBVH and in any order for binning. For the full sweep it is three arrays of `total`
 * boxes, one in order along each axis; `spare` has room for another, and then a byte for each triangle.
 */
interface Range {
  readonly boxes: Int;
  readonly spare: Int;
  readonly total: Int;
  readonly first: Int;
  readonly end: Int;
  readonly centres: Box;
  readonly halve: Int;
}

const middleOf = (b: Builder, first: Int, end: Int): Int => b.sshr(b.sadd(first, end), 1);
const costOf = (b: Builder, box: Box, triangles: Int): Double => b.dmul(b.ftod(areaOf(b, box)), b.stod(triangles));

/** Splits where the highest differing bit of the codes turns to 1. */
function splitByCode(b: Builder, { boxes, first, end, halve }: Range): Int {
  const codeAt = (index: Int): Int => b.sload(clusterAt(b, boxes, index), Cluster.SECOND);
  const differing = b.sxor(codeAt(first), codeAt(b.ssub(end, 1)));
  const bit = b.sshr(1 << 31, b.sclz(differing));
  const [below, above] = [first, b.ssub(end, 1)].map((index) => b.variable(index));
  repeatWhile(
    b,
    () => b.slt(b.sadd(b.get(below), 1), b.get(above)),
    () => {
      const probe = middleOf(b, b.get(below), b.get(above));
      const isSet = b.sand(codeAt(probe), bit);
      b.set(below, b.sselect(isSet, b.get(below), probe));
      b.set(above, b.sselect(isSet, probe, b.get(above)));
    },
  );
  return b.sselect(b.sor(halve, b.seq(differing, 0)), middleOf(b, first, end), b.get(above));
}

/** The cheapest split seen so far. Of equally cheap ones it keeps the most even, so duplicates are halved. */
class BestSplit {
  readonly axis: Variable<"int">;
  readonly place: Variable<"int">;
  readonly below: Variable<"int">;
  private readonly cost: Variable<"double">;

  constructor(
    private readonly b: Builder,
    private readonly triangles: Int,
  ) {
    this.cost = b.variable(b.double(Infinity));
    [this.axis, this.place, this.below] = [-1, 0, 0].map((value) => b.variable(b.int(value)));
  }

  consider(cost: Double, axis: Int, place: Int, below: Int): void {
    const { b } = this;
    const evenness = (part: Int): Double => b.dmul(b.stod(part), b.stod(b.ssub(this.triangles, part)));
    b.when(b.dle(cost, b.get(this.cost)), () => {
      b.when(b.sor(b.dlt(cost, b.get(this.cost)), b.dlt(evenness(b.get(this.below)), evenness(below))), () => {
        b.set(this.cost, cost);
        b.set(this.axis, axis);
        b.set(this.place, place);
        b.set(this.below, below);
      });
    });
  }
}

function sweepBins(b: Builder, axis: Int, triangles: Int, best: BestSplit): void {
  const binAt = (index: IntLike): Int => element(b, element(b, BINS_START, axis, BINS * Bin.END), index, Bin.END);
  const pass = (downward: boolean, visit: (bin: Int, index: Int, box: Box, seen: Int) => void): void => {
    const grown = new GrowingBox(b);
    const seen = b.variable(b.int(0));
    count(b, 0, BINS, 1, (step) => {
      const index = downward ? b.ssub(BINS - 1, step) : step;
      const held = b.sload(binAt(index), Bin.COUNT);
      b.when(held, () => {
        visit(binAt(index), index, grown.box, bump(b, seen, held));
        grown.add(loadBox(b, binAt(index)));
      });
    });
  };
  pass(true, (bin, _index, above, seen) => {
    const cost = costOf(b, union(b, above, loadBox(b, bin)), b.sadd(seen, b.sload(bin, Bin.COUNT)));
    b.dstore(bin, cost, Bin.COST_ABOVE);
  });
  pass(false, (bin, index, below, seen) => {
    const splits = b.sand(b.sne(seen, 0), b.slt(seen, triangles));
    b.when(splits, () =>
      best.consider(b.dadd(costOf(b, below, seen), b.dload(bin, Bin.COST_ABOVE)), axis, index, seen),
    );
  });
}

function splitByBins(b: Builder, { boxes, first, end, centres, halve }: Range): Int {
  const scale = b.fdiv(BINS, b.fsub(centres.high, centres.low));
  const binsOf = (box: Box): Vec =>
    b.ftoi(fclamp(b, b.fmul(b.fsub(centreOf(b, box), centres.low), scale), 0, BINS - 1));
  count(b, BINS_START, BINS_START + AXES.length * BINS * Bin.END, Bin.END, (bin) => {
    storeCluster(b, bin, emptyBox(b), 0, 0);
    b.sstore(bin, 0, Bin.COUNT);
  });
  count(b, first, end, 1, (index) => {
    const box = loadBox(b, clusterAt(b, boxes, index));
    for (const axis of AXES) {
      const bin = element(b, BINS_START + axis * BINS * Bin.END, b.lane(binsOf(box), axis), Bin.END);
      const { low, high } = union(b, box, { low: b.load(bin, Cluster.LOW), high: b.load(bin, Cluster.HIGH) });
      b.store(bin, low, Cluster.LOW);
      b.store(bin, high, Cluster.HIGH);
      bumpWord(b, bin, Bin.COUNT);
    }
  });
  const best = new BestSplit(b, b.ssub(end, first));
  count(b, 0, AXES.length, 1, (axis) => sweepBins(b, axis, b.ssub(end, first), best));

  const middle = b.variable(middleOf(b, first, end));
  b.when(b.sand(b.sle(0, b.get(best.axis)), b.seq(halve, 0)), () => {
    const [axis, place] = [b.get(best.axis), b.get(best.place)];
    b.set(middle, first);
    count(b, first, end, 1, (index) => {
      const here = clusterAt(b, boxes, index);
      b.when(b.sand(b.sshr(b.signs(b.ilt(binsOf(loadBox(b, here)), b.splat(place))), axis), 1), () => {
        const there = clusterAt(b, boxes, bump(b, middle));
        for (const half of [Cluster.LOW, Cluster.HIGH]) {
          const held = b.load(there, half);
          b.store(there, b.load(here, half), half);
          b.store(here, held, half);
        }
      });
    });
  });
  return b.get(middle);
}

function splitBySweep(b: Builder, { boxes, spare, total, first, end, halve }: Range): Int {
  const along = (axis: Int, index: Int): Int => clusterAt(b, boxes, b.sadd(b.smul(axis, total), index));
  const sideOf = (box: Int): Int => b.sadd(clusterAt(b, spare, total), b.sload(box, Cluster.FIRST));
  const triangles = b.ssub(end, first);
  const best = new BestSplit(b, triangles);
  count(b, 0, AXES.length, 1, (axis) => {
    const [above, below] = [new GrowingBox(b), new GrowingBox(b)];
    count(b, 1, triangles, 1, (seen) => {
      above.add(loadBox(b, along(axis, b.ssub(end, seen))));
      b.dstore(element(b, spare, b.ssub(triangles, seen), 8), costOf(b, above.box, seen));
    });
    count(b, 1, triangles, 1, (seen) => {
      below.add(loadBox(b, along(axis, b.sadd(first, b.ssub(seen, 1)))));
      best.consider(b.dadd(costOf(b, below.box, seen), b.dload(element(b, spare, seen, 8))), axis, seen, seen);
    });
  });

  const chosen = b.get(best.axis);
  const middle = b.sselect(halve, middleOf(b, first, end), b.sadd(first, b.get(best.place)));
  count(b, first, end, 1, (index) => b.sstore8(sideOf(along(chosen, index)), b.slt(index, middle)));
  count(b, 0, AXES.length, 1, (axis) => {
    b.when(b.sne(axis, chosen), () => {
      const [kept, moved] = [along(axis, first), spare].map((address) => b.variable(address));
      count(b, first, end, 1, (index) => {
        const isBelow = b.sload8(sideOf(along(axis, index)));
        const step = b.smul(isBelow, CLUSTER_BYTES);
        const to = b.sselect(isBelow, bump(b, kept, step), bump(b, moved, b.ssub(CLUSTER_BYTES, step)));
        copyCluster(b, to, along(axis, index));
      });
      count(b, middle, end, 1, (at) => copyCluster(b, along(axis, at), clusterAt(b, spare, b.ssub(at, middle))));
    });
  });
  return middle;
}

const SPLITTERS = { lbvh: splitByCode, binned: splitByBins, sweep: splitBySweep } as const;

/** A leaf holds at most two triangles. The SAH builders join two only where that is cheaper than a node. */
function isLeaf(b: Builder, splitter: Splitter, box: Box, ends: readonly Int[], triangles: Int): Int {
  if (splitter === "lbvh") return b.sle(triangles, 2);
  const [first, last] = ends.map((cluster) => areaOf(b, loadBox(b, cluster)));
  const cheaper = b.any(b.fle(b.fmul(areaOf(b, box), 2 - NODE_COST), b.fadd(first, last)));
  return b.sle(triangles, b.sadd(1, cheaper));
}

/** Works off tasks until they have covered `budget` triangles, and gives how many they covered. */
export function splitRanges(splitter: Splitter): Routine {
  return buildRoutine(`${splitter} builder`, (b, progress, clusters, boxes, spare, total, budget) => {
    const taskAt = (index: Int): Int => element(b, b.sadd(progress, Progress.STACK), index, SplitTask.END);
    const covered = b.variable(b.int(0));
    repeatWhile(
      b,
      () => b.sand(b.sne(b.sload(progress, Progress.TASKS), 0), b.slt(b.get(covered), budget)),
      () => {
        const task = taskAt(b.ssub(bumpWord(b, progress, Progress.TASKS, -1), 1));
        const [first, end, slot, level] = lanesOf(b, b.load(task));
        const triangles = b.ssub(end, first);
        bump(b, covered, triangles);
        bumpWord(b, progress, Progress.STREAMED, b.sselect(b.slt(BLOCK_TRIANGLES, triangles), triangles, 0));
        const [bounds, centres] = [new GrowingBox(b), new GrowingBox(b)];
        count(b, first, end, 1, (index) => {
          const box = loadBox(b, clusterAt(b, boxes, index));
          bounds.add(box);
          centres.add({ low: centreOf(b, box), high: centreOf(b, box) });
        });
        const ends = [first, b.ssub(end, 1)].map((index) => clusterAt(b, boxes, index));
        const makeLeaf = (): void => {
          const [one, other] = ends.map((cluster) => b.sload(cluster, Cluster.FIRST));
          const second = b.sselect(b.seq(triangles, 1), Holds.ONE_TRIANGLE, other);
          storeCluster(b, clusterAt(b, clusters, slot), bounds.box, one, second);
        };
        b.when(isLeaf(b, splitter, bounds.box, ends, triangles), makeLeaf, () => {
          const halve = b.sle(HALVING_LEVEL, level);
          const middle = SPLITTERS[splitter](b, { boxes, spare, total, first, end, centres: centres.box, halve });
          const node = bumpWord(b, progress, Progress.CLUSTERS, 2);
          storeCluster(b, clusterAt(b, clusters, slot), bounds.box, node, Holds.NODE);
          b.store(task, fromLanes(b, [middle, end, b.sadd(node, 1), b.sadd(level, 1)]));
          b.store(task, fromLanes(b, [first, middle, node, b.sadd(level, 1)]), SplitTask.END);
          bumpWord(b, progress, Progress.TASKS, 2);
        });
      },
    );
    b.return(b.get(covered));
  });
}
