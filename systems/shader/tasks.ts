// What the main thread and the workers agree on.
import type { RoutineFunction } from "./ir.ts";

export const MOST_THREADS = 16;
export const MOST_TASK_ROUTINES = 1024;

/** The words that the threads share. `ROUTINES` starts the list of the current routines' ids. */
export const Control = { WAKE: 0, UNCLAIMED: 1, UNFINISHED: 2, COUNT: 3, TABLE: 4, FAILED: 5, QUIT: 6, ROUTINES: 8 };

export const TASK_BYTES = 16;

export type WorkerMessage = { readonly id: number; readonly module: WebAssembly.Module } | "forget";

/** Runs a task's chain: each link names its routine in its first word, and the routine gives the next link or 0. */
export function runTask(
  i32: Int32Array,
  routineAt: (index: number) => RoutineFunction,
  task: number,
  thread: number,
): void {
  for (let link = i32[task >> 2]; link !== 0; ) link = routineAt(i32[link >> 2])(link, thread, task);
}

/** Takes tasks until none is left. */
export function takeTasks(control: Int32Array, run: (task: number) => void): void {
  for (
    let left = Atomics.sub(control, Control.UNCLAIMED, 1);
    left > 0;
    left = Atomics.sub(control, Control.UNCLAIMED, 1)
  ) {
    try {
      run(control[Control.TABLE] + (control[Control.COUNT] - left) * TASK_BYTES);
    } finally {
      if (Atomics.sub(control, Control.UNFINISHED, 1) === 1) Atomics.notify(control, Control.UNFINISHED);
    }
  }
}
