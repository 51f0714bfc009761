// Compresses the binary tree into nodes with shared planes.
import { type Builder, buildRoutine } from "../../shader/builder.ts";
import { fclamp, fromLanes, lanesOf, smax } from "../../shader/idioms.ts";
import type { Int, Routine, Vec } from "../../shader/ir.ts";
import { addDown, addUp, bump, bumpWord, element, offsets, repeatWhile } from "../idioms.ts";
import {
  cellOf,
  childSizeOf,
  FULL_PRECISION,
  linkBits,
  type PairFormat,
  type Planes,
  rootSizeOf,
  storeLeaf,
  storePlanes,
} from "../pair-node.ts";
import { areaOf, type Box, Cluster, clusterAt, holdsNode, loadBox, PAIR_BYTES, Progress } from "../records.ts";
import { writeTrianglePair } from "./leaves.ts";

/** `LOW`, `HIGH` and `SIZE` are the paper's u, v and d. A right child names its parent. Zeros stand for the root. */
const Task = offsets({ CLUSTER: 4, IS_RIGHT: 4, PARENT: 4, LEVEL: 4, LOW: 16, HIGH: 16, SIZE: 16 });

/** The paper's Algorithm 1: every rounding keeps a decoded plane outside the true one. */
function quantise(b: Builder, format: PairFormat, exact: Planes, parent: Box, cell: Vec): Planes & { decoded: Box } {
  const cellsIn = (from: Vec, to: Vec): Vec => {
    const cells = b.ffloor(b.fdiv(addDown(b, to, b.fneg(from)), cell));
    return b.select(b.fgt(cell, 0), fclamp(b, cells, 0, 2 ** format.offsetBits - 1), 0);
  };
  const [r, s] = [cellsIn(parent.low, exact.low), cellsIn(exact.high, parent.high)];
  const decoded = {
    low: addUp(b, parent.low, b.fmul(r, cell)),
    high: addDown(b, parent.high, b.fneg(b.fmul(s, cell))),
  };
  return { ...exact, low: b.ftoi(r), high: b.ftoi(s), decoded };
}

function writeInner(b: Builder, format: PairFormat, clusters: Int, task: Int, node: Int, index: Int): void {
  const [parent, , , level] = lanesOf(b, b.load(task));
  const first = b.sload(clusterAt(b, clusters, parent), Cluster.FIRST);
  // The larger child is likelier to be hit, so it goes next to its parent.
  const [one, other] = [first, b.sadd(first, 1)].map((child) => areaOf(b, loadBox(b, clusterAt(b, clusters, child))));
  const leftChild = b.sadd(first, b.any(b.flt(one, other)));
  const children = [leftChild, b.sxor(leftChild, 1)];
  const [left, right] = children.map((child) => loadBox(b, clusterAt(b, clusters, child)));
  const [lowIsLeft, highIsLeft] = [b.fgt(left.low, right.low), b.flt(left.high, right.high)];
  const exact = { lowIsLeft, highIsLeft, low: b.fmax(left.low, right.low), high: b.fmin(left.high, right.high) };

  // The left child's task lies above the right one's, so that it comes first.
  const tasks = [b.sadd(task, Task.END), task];
  if (format.offsetBits === FULL_PRECISION) storePlanes(b, format, node, exact);
  else {
    const [low, high, size] = [Task.LOW, Task.HIGH, Task.SIZE].map((field) => b.load(task, field));
    const cell = cellOf(b, format, size);
    const planes = quantise(b, format, exact, { low, high }, cell);
    storePlanes(b, format, node, planes);
    for (const [side, at] of tasks.entries()) {
      const owns = (mask: Vec): Vec => (side === 0 ? mask : b.not(mask));
      b.store(at, b.select(owns(lowIsLeft), planes.decoded.low, low), Task.LOW);
      b.store(at, b.select(owns(highIsLeft), planes.decoded.high, high), Task.HIGH);
      b.store(at, childSizeOf(b, planes, size, cell, side === 0), Task.SIZE);
    }
  }
  for (const [side, at] of tasks.entries()) b.store(at, fromLanes(b, [children[side], side, index, b.sadd(level, 1)]));
}

/** Writes at most `budget` nodes to `nodes`, and their triangle pairs to `pairs`. */
export function writePairNodes(format: PairFormat): Routine {
  return buildRoutine("write pair nodes", (b, mesh, progress, clusters, pairs, budget, nodes) => {
    const stack = b.sadd(progress, Progress.STACK);
    b.when(b.seq(b.sload(progress, Progress.NODES), 0), () => {
      const { low, high } = loadBox(b, clusters);
      b.store(stack, low, Task.LOW);
      b.store(stack, high, Task.HIGH);
      b.store(stack, rootSizeOf(b, format, low, high), Task.SIZE);
    });
    const written = b.variable(b.int(0));
    const more = (): Int => b.sand(b.sne(b.sload(progress, Progress.TASKS), 0), b.slt(bump(b, written), budget));
    repeatWhile(b, more, () => {
      const task = element(b, stack, b.ssub(bumpWord(b, progress, Progress.TASKS, -1), 1), Task.END);
      const [own, isRight, parent, level] = lanesOf(b, b.load(task));
      const index = bumpWord(b, progress, Progress.NODES);
      const node = element(b, nodes, index, format.bytes);
      b.sstore(progress, smax(b, b.sload(progress, Progress.DEPTH), level), Progress.DEPTH);
      b.when(isRight, () => {
        bumpWord(b, element(b, nodes, parent, format.bytes), 0, linkBits(b, b.sshr(b.ssub(index, parent), 1)));
      });
      const cluster = clusterAt(b, clusters, own);
      b.when(
        holdsNode(b, cluster),
        () => {
          writeInner(b, format, clusters, task, node, index);
          bumpWord(b, progress, Progress.TASKS, 2);
        },
        () => {
          const pair = bumpWord(b, progress, Progress.RECORDS);
          writeTrianglePair(b, mesh, cluster, element(b, pairs, pair, PAIR_BYTES));
          storeLeaf(b, format, node, pair);
        },
      );
    });
  });
}
