// Collapses the binary tree into 6-wide nodes with 8-bit planes.
import { type Builder, buildRoutine } from "../../shader/builder.ts";
import { count, fclamp, fromLanes, lanesOf, smax } from "../../shader/idioms.ts";
import type { Int, Routine, Variable } from "../../shader/ir.ts";
import { AXES, addDown, bump, bumpWord, element, largestAxis, offsets, repeatWhile } from "../idioms.ts";
import { areaOf, Cluster, clusterAt, holdsNode, loadBox, Progress, SCRATCH_START } from "../records.ts";
import { Children, PLANE_STEPS, WIDE_NODE_BYTES, WIDTH, WideNode } from "../wide-node.ts";
import { writeTrianglePair } from "./leaves.ts";

/** A task of zeros stands for the root. */
const Task = offsets({ CLUSTER: 4, RECORD: 4, LEVEL: 4, UNUSED: 4 });
const CHOSEN = SCRATCH_START;

/**
 * Boxes grow by this share of their node's size. That covers the part of the rounding errors, in the box test and in
 * the triangle test, which grows with the node; the traversal covers the part that grows with the distance.
 */
const MARGIN = 2 ** -19;
const LEAST_MARGIN = 2 ** -100;

const chosenAt = (b: Builder, index: Int): Int => element(b, CHOSEN, index, 4);

/** Opens the largest node among the children until there are six. */
function chooseChildren(b: Builder, clusters: Int, parent: Int): Int {
  const children = b.variable(b.int(1));
  b.sstore(CHOSEN, parent);
  repeatWhile(
    b,
    () => b.slt(b.get(children), WIDTH),
    (done) => {
      const [largest, area] = [-1, -1].map((value) => b.variable(b.int(value)));
      count(b, 0, b.get(children), 1, (index) => {
        const cluster = clusterAt(b, clusters, b.sload(chosenAt(b, index)));
        const bits = b.lane(b.fabs(areaOf(b, loadBox(b, cluster))), 0);
        const better = b.sand(holdsNode(b, cluster), b.slt(b.get(area), bits));
        b.set(largest, b.sselect(better, index, b.get(largest)));
        b.set(area, b.sselect(better, bits, b.get(area)));
      });
      b.branch(done, b.slt(b.get(largest), 0));
      const opened = chosenAt(b, b.get(largest));
      const node = b.sload(clusterAt(b, clusters, b.sload(opened)), Cluster.FIRST);
      b.sstore(opened, node);
      b.sstore(chosenAt(b, bump(b, children)), b.sadd(node, 1));
    },
  );
  return b.get(children);
}

/** Writes at most `budget` nodes with their triangle pairs. Record 0 is the root. */
export function writeWideNodes(): Routine {
  return buildRoutine("write wide nodes", (b, mesh, progress, clusters, records, budget) => {
    const taskAt = (index: Int): Int => element(b, b.sadd(progress, Progress.STACK), index, Task.END);
    const written = b.variable(b.int(0));
    const more = (): Int => b.sand(b.sne(b.sload(progress, Progress.TASKS), 0), b.slt(bump(b, written), budget));
    repeatWhile(b, more, () => {
      const [parent, record, level] = lanesOf(b, b.load(taskAt(b.ssub(bumpWord(b, progress, Progress.TASKS, -1), 1))));
      const node = element(b, records, record, WIDE_NODE_BYTES);
      const children = chooseChildren(b, clusters, parent);
      const firstRecord = bumpWord(b, progress, Progress.RECORDS, children);
      bumpWord(b, progress, Progress.NODES);
      b.sstore(progress, smax(b, b.sload(progress, Progress.DEPTH), b.sadd(level, 1)), Progress.DEPTH);

      const { low, high } = loadBox(b, clusterAt(b, clusters, parent));
      const marginFor = (from: typeof low) => b.fmax(LEAST_MARGIN, b.fmul(largestAxis(b, b.fsub(high, from)), MARGIN));
      const origin = addDown(b, low, b.fneg(marginFor(low)));
      const margin = marginFor(origin);
      const step = b.fdiv(b.fadd(b.fsub(high, origin), b.fmul(margin, 2)), PLANE_STEPS);
      b.store(node, origin, WideNode.ORIGIN);
      b.store(node, step, WideNode.STEP);
      for (let at = WideNode.PLANES; at < WideNode.END; at += 4) b.sstore(node, 0, at);

      const [nodes, pairs]: Variable<"int">[] = [0, 0].map((value) => b.variable(b.int(value)));
      count(b, 0, children, 1, (index) => {
        const child = b.sload(chosenAt(b, index));
        const cluster = clusterAt(b, clusters, child);
        const isNode = holdsNode(b, cluster);
        const slot = b.sselect(
          isNode,
          bump(b, nodes, isNode),
          b.ssub(children, b.sadd(bump(b, pairs, b.sxor(isNode, 1)), 1)),
        );
        const box = loadBox(b, cluster);
        const planes = [
          b.ffloor(b.fdiv(b.fsub(b.fsub(box.low, origin), margin), step)),
          b.fceil(b.fdiv(b.fadd(b.fsub(box.high, origin), margin), step)),
        ].map((plane) => b.ftoi(fclamp(b, plane, 0, PLANE_STEPS)));
        for (const [side, plane] of planes.entries())
          for (const axis of AXES)
            b.storeLane(1, b.sadd(node, slot), plane, 4 * axis, WideNode.PLANES + (2 * axis + side) * WIDTH);
        const childRecord = b.sadd(firstRecord, slot);
        b.when(
          isNode,
          () =>
            b.store(
              taskAt(bumpWord(b, progress, Progress.TASKS)),
              fromLanes(b, [child, childRecord, b.sadd(level, 1)]),
            ),
          () => writeTrianglePair(b, mesh, cluster, element(b, records, childRecord, WIDE_NODE_BYTES)),
        );
      });
      const counts = b.sor(children, b.sshl(b.get(nodes), Children.NODES.shift));
      b.sstore(node, b.sor(counts, b.sshl(firstRecord, Children.FIRST_RECORD.shift)), WideNode.CHILDREN);
    });
  });
}
