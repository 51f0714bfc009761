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
  const routineAt = (index: number): RoutineFunction => routines[index].run;
  const run = (task: number): void => runTask(world.arena.i32, routineAt, task, 0);
  const modules = routines.map(({ module }) => module).filter((module) => module !== undefined);
  if (!parallel || count < 2 || world.settings.threads < 2 || modules.length < routines.length) {
    for (let task = 0; task < count; task++) run(table + task * TASK_BYTES);
    return;
  }
  const pool = pools.get(world) ?? startPool(world);
  const { control } = pool;
  share(pool, modules);
  control[Control.TABLE] = table;
  control[Control.COUNT] = count;
  Atomics.store(control, Control.UNFINISHED, count);
  Atomics.store(control, Control.UNCLAIMED, count);
  wake(control);
  takeTasks(control, run);
  for (
    let left = Atomics.load(control, Control.UNFINISHED);
    left > 0;
    left = Atomics.load(control, Control.UNFINISHED)
  ) {
    Atomics.wait(control, Control.UNFINISHED, left);
  }
  if (Atomics.exchange(control, Control.FAILED, 0)) throw new Error("a routine failed on a worker thread");
}

export function stopWorkers(world: World): void {
  const pool = pools.get(world);
  if (!pool) return;
  pools.delete(world);
  Atomics.store(pool.control, Control.QUIT, 1);
  wake(pool.control);
  for (const port of pool.ports) port.close();
}
