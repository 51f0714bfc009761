// Traces arrays of rays: the routine around a traversal, and its division among threads.
import { KIB } from "../../../components/arena.ts";
import type { World } from "../../../components/world.ts";
import { buildRoutine } from "../../shader/builder.ts";
import { cachedExecutable } from "../../shader/engine.ts";
import { count } from "../../shader/idioms.ts";
import type { Int, Routine } from "../../shader/ir.ts";
import { MOST_THREADS, TASK_BYTES } from "../../shader/tasks.ts";
import { runTasks } from "../../shader/workers.ts";
import { bump, bumpWord, element, offsets } from "../idioms.ts";
import type { PairFormat } from "../pair-node.ts";
import { HIT_BYTES, Hit, MOST_LEVELS, RAY_BYTES, SCRATCH_START } from "../records.ts";
import { WIDE_NODE_BYTES } from "../wide-node.ts";
import { touchLine } from "./node-cache.ts";
import { PAIR_STACK_BYTES, traversePairs } from "./pairs.ts";
import { RayState } from "./ray.ts";
import type { Walk } from "./walk.ts";
import { traverseWide, WIDE_STACK_BYTES } from "./wide.ts";

interface Traversal {
  readonly format: "wide" | PairFormat;
  readonly stackSize: number;
  readonly culling: boolean;
  readonly anyHit: boolean;
  /** The bytes in a line of the node cache, or 0 for no cache. */
  readonly lineBytes: number;
}

/** Arena addresses. `root` is the root's cluster, and `cache` the node cache's state. */
interface Tree {
  readonly root: number;
  readonly nodes: number;
  readonly pairs: number;
  readonly cache: number;
}

/** The arena addresses of `length` rays and their hits. */
export interface Batch {
  readonly rays: number;
  readonly hits: number;
  readonly length: number;
}

const COUNTERS = ["hits", "steps", "tests", "restarts", "nodeBytes"] as const;
export type Counts = Record<(typeof COUNTERS)[number], number>;

export const MOST_BATCH_RAYS = 64 * KIB;
const TASK_RAYS = 256;
const LEAST_PARALLEL_RAYS = 4 * KIB;

const Job = offsets({ ROUTINE: 4, ROOT: 4, NODES: 4, PAIRS: 4, CACHE: 4, RAYS: 4, HITS: 4, UNUSED: 36 });
const Task = offsets({ JOB: 4, FIRST: 4, LIMIT: 4, COUNTS: 4 });
/** Each task counts on a cache line of its own. */
const COUNTS_BYTES = 64;
const Thread = offsets({ TRAIL: MOST_LEVELS + 64, STACK: Math.max(WIDE_STACK_BYTES, PAIR_STACK_BYTES) });
const Work = offsets(
  {
    JOB: Job.END,
    TASKS: (TASK_BYTES * MOST_BATCH_RAYS) / TASK_RAYS,
    COUNTS: (COUNTS_BYTES * MOST_BATCH_RAYS) / TASK_RAYS,
    THREADS: Thread.END * MOST_THREADS,
    STEPS: 4 * MOST_BATCH_RAYS,
  },
  SCRATCH_START,
);

/** Where `traceRays` leaves each ray's number of steps. */
export const STEPS_OF_RAYS = Work.STEPS;

function tracer({ format, stackSize, culling, anyHit, lineBytes }: Traversal): Routine {
  return buildRoutine(`trace ${format === "wide" ? "wide" : "pair"} nodes`, (b, job, thread, task) => {
    const field = (offset: number): Int => b.sload(job, offset);
    const [root, nodes, cache, counts] = [
      field(Job.ROOT),
      field(Job.NODES),
      field(Job.CACHE),
      b.sload(task, Task.COUNTS),
    ];
    const pairs = format === "wide" ? nodes : field(Job.PAIRS);
    const own = element(b, Work.THREADS, thread, Thread.END);
    const tally = (name: keyof Counts, amount: Int | number = 1): Int =>
      bumpWord(b, counts, 4 * COUNTERS.indexOf(name), amount);

    count(b, b.sload(task, Task.FIRST), b.sload(task, Task.LIMIT), 1, (index) => {
      const ray = new RayState(b, element(b, field(Job.RAYS), index, RAY_BYTES));
      const steps = b.variable(b.int(0));
      b.block((done) => {
        b.branch(done, b.seq(ray.valid, 0));
        const walk: Walk = {
          ...{ ray, root, nodes, pairs, stackSize, done },
          trail: b.sadd(own, Thread.TRAIL),
          stack: b.sadd(own, Thread.STACK),
          fetch(offset, bytes) {
            if (lineBytes === 0) return;
            count(b, 0, bytes, lineBytes, (part) => {
              const missed = touchLine(b, cache, b.sshr(b.sadd(offset, part), Math.log2(lineBytes)));
              tally("nodeBytes", b.smul(missed, lineBytes));
            });
          },
          step: () => bump(b, steps),
          restart: () => tally("restarts"),
          test(pair) {
            tally("tests");
            ray.intersect(pair);
            if (anyHit) b.branch(done, ray.hasHit);
          },
        };
        if (format === "wide") traverseWide(b, walk, culling);
        else traversePairs(b, walk, format);
      });
      const hit = element(b, field(Job.HITS), index, HIT_BYTES);
      b.storeLane(4, hit, b.get(ray.far), 0, Hit.DISTANCE);
      b.sstore(hit, b.get(ray.triangle), Hit.TRIANGLE);
      b.sstore(element(b, Work.STEPS, index, 4), b.get(steps));
      tally("steps", b.get(steps));
      tally("hits", ray.hasHit);
    });
  });
}

/** Traces up to `MOST_BATCH_RAYS` rays. They meet a cache in their order, so with one they stay on one thread. */
export function traceRays(world: World, traversal: Traversal, tree: Tree, batch: Batch): Counts {
  const { i32, u32 } = world.arena;
  const { format, stackSize, culling, anyHit, lineBytes } = traversal;
  const shape = format === "wide" ? format : `${format.offsetBits}/${format.bytes}`;
  const routine = cachedExecutable(world, `trace ${shape} ${stackSize} ${culling} ${anyHit} ${lineBytes}`, () =>
    tracer(traversal),
  );
  i32.set([0, tree.root, tree.nodes, tree.pairs, tree.cache, batch.rays, batch.hits], Work.JOB / 4);
  const tasks = Math.ceil(batch.length / TASK_RAYS);
  for (let task = 0; task < tasks; task++) {
    const limit = Math.min((task + 1) * TASK_RAYS, batch.length);
    i32.set(
      [Work.JOB, task * TASK_RAYS, limit, Work.COUNTS + task * COUNTS_BYTES],
      (Work.TASKS + task * TASK_BYTES) / 4,
    );
  }
  i32.fill(0, Work.COUNTS / 4, (Work.COUNTS + tasks * COUNTS_BYTES) / 4);
  runTasks(world, [routine], Work.TASKS, tasks, lineBytes === 0 && batch.length >= LEAST_PARALLEL_RAYS);

  const counts = { hits: 0, steps: 0, tests: 0, restarts: 0, nodeBytes: 0 };
  for (let task = 0; task < tasks; task++)
    for (const [index, name] of COUNTERS.entries())
      counts[name] += u32[(Work.COUNTS + task * COUNTS_BYTES) / 4 + index];
  // Without a cache every read goes to memory. A leaf has a node of its own in the pair formats.
  if (lineBytes === 0)
    counts.nodeBytes =
      format === "wide" ? counts.steps * WIDE_NODE_BYTES : (counts.steps + counts.tests) * format.bytes;
  return counts;
}
