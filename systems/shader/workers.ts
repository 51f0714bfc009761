// Spreads independent tasks over threads. The main thread works too, so it never waits for a worker to start.
import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import type { World } from "../../components/world.ts";
import type { Executable } from "./engine.ts";
import type { RoutineFunction } from "./ir.ts";
import {
  Control,
  MOST_TASK_ROUTINES,
  MOST_THREADS,
  runTask,
  TASK_BYTES,
  takeTasks,
  type WorkerMessage,
} from "./tasks.ts";
import type { WorkerData } from "./worker.ts";

const MOST_SENT = 2 * MOST_TASK_ROUTINES;

interface Pool {
  readonly control: Int32Array;
  readonly ports: readonly MessagePort[];
  /** The ids under which the workers know modules. An id is never used again. */
  readonly sent: Map<WebAssembly.Module, number>;
  nextId: number;
}

/** Threads outlive the world's caches, so they are kept apart from them. */
const pools = new WeakMap<World, Pool>();

function startPool(world: World): Pool {
  const control = new Int32Array(new SharedArrayBuffer(4 * (Control.ROUTINES + MOST_TASK_ROUTINES)));
  const ports = Array.from({ length: Math.min(world.settings.threads, MOST_THREADS) - 1 }, (_, index) => {
    const { port1, port2 } = new MessageChannel();
    const workerData: WorkerData = { memory: world.arena.memory, control, port: port2, thread: index + 1 };
    new Worker(new URL("./worker.ts", import.meta.url), { workerData, transferList: [port2] }).unref();
    port1.unref();
    return port1;
  });
  const pool = { control, ports, sent: new Map(), nextId: 0 };
  pools.set(world, pool);
  return pool;
}

function broadcast({ ports }: Pool, message: WorkerMessage): void {
  for (const port of ports) port.postMessage(message);
}

function share(pool: Pool, modules: readonly WebAssembly.Module[]): void {
  const { sent, control } = pool;
  if (sent.size > MOST_SENT) {
    sent.clear();
    broadcast(pool, "forget");
  }
  for (const [index, module] of modules.entries()) {
    if (!sent.has(module)) {
      broadcast(pool, { id: pool.nextId, module });
      sent.set(module, pool.nextId++);
    }
    control[Control.ROUTINES + index] = sent.get(module) as number;
  }
}

function wake(control: Int32Array): void {
  Atomics.add(control, Control.WAKE, 1);
  Atomics.notify(control, Control.WAKE);
}

/** Tasks that were handed out. */
export interface Running {
  /** Whether the workers have taken them all. */
  isTaken(): boolean;
  /** Runs those that are left on this thread, and waits for the others. */
  finish(): void;
}

export function canShare(world: World): boolean {
  return world.settings.threads > 1 && world.settings.engine === "jit";
}

function taskRunner(world: World, routines: readonly Executable[]): (task: number) => void {
  const runs = routines.map(({ run }) => run);
  const routineAt = (index: number): RoutineFunction => runs[index];
  return (task) => runTask(world.arena.i32, routineAt, task, 0);
}

/** Sets the workers going on tasks; see `runTasks`. They must be finished before any others start. */
export function startTasks(world: World, routines: readonly Executable[], table: number, count: number): Running {
  const pool = pools.get(world) ?? startPool(world);
  const { control } = pool;
  const run = taskRunner(world, routines);
  share(
    pool,
    routines.map(({ module }) => module as WebAssembly.Module),
  );
  control[Control.TABLE] = table;
  control[Control.COUNT] = count;
  Atomics.store(control, Control.UNFINISHED, count);
  Atomics.store(control, Control.UNCLAIMED, count);
  wake(control);
  return {
    isTaken: () => Atomics.load(control, Control.UNCLAIMED) <= 0,
    finish(): void {
      takeTasks(control, run);
      const unfinished = (): number => Atomics.load(control, Control.UNFINISHED);
      for (let left = unfinished(); left > 0; left = unfinished()) Atomics.wait(control, Control.UNFINISHED, left);
      if (Atomics.exchange(control, Control.FAILED, 0)) throw new Error("a routine failed on a worker thread");
    },
  };
}

/**
 * Runs the `count` tasks at `table` and waits for them. A task is four words of the arena, the first of which
 * points to a chain of links; see `runTask`. A routine's parameters are its link, its thread's number (under
 * `MOST_THREADS`) and its task. Without `parallel`, the tasks run in order on this thread.
 */
export function runTasks(
  world: World,
  routines: readonly Executable[],
  table: number,
  count: number,
  parallel: boolean,
): void {
  if (parallel && count > 1 && canShare(world) && routines.every(({ module }) => module)) {
    startTasks(world, routines, table, count).finish();
    return;
  }
  const run = taskRunner(world, routines);
  for (let task = 0; task < count; task++) run(table + task * TASK_BYTES);
}

export function stopWorkers(world: World): void {
  const pool = pools.get(world);
  if (!pool) return;
  pools.delete(world);
  Atomics.store(pool.control, Control.QUIT, 1);
  wake(pool.control);
  for (const port of pool.ports) port.close();
}
