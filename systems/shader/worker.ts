// A worker thread. It never returns to its event loop, so it takes its messages by hand.
import { type MessagePort, receiveMessageOnPort, workerData } from "node:worker_threads";
import type { RoutineFunction } from "./ir.ts";
import { Control, runTask, takeTasks, type WorkerMessage } from "./tasks.ts";
import { instantiate } from "./wasm-module.ts";

export interface WorkerData {
  readonly memory: WebAssembly.Memory;
  readonly control: Int32Array;
  readonly port: MessagePort;
  readonly thread: number;
}

const { memory, control, port, thread } = workerData as WorkerData;
const i32 = new Int32Array(memory.buffer);
const routines = new Map<number, RoutineFunction>();

function routineAt(index: number): RoutineFunction {
  const id = control[Control.ROUTINES + index];
  for (;;) {
    const known = routines.get(id);
    if (known) return known;
    const message = receiveMessageOnPort(port)?.message as WorkerMessage | undefined;
    if (message === undefined) throw new Error("a routine did not reach a worker");
    if (message === "forget") routines.clear();
    else routines.set(message.id, instantiate(message.module, memory));
  }
}

function run(task: number): void {
  try {
    runTask(i32, routineAt, task, thread);
  } catch {
    Atomics.store(control, Control.FAILED, 1);
  }
}

for (;;) {
  const seen = Atomics.load(control, Control.WAKE);
  if (Atomics.load(control, Control.QUIT)) break;
  takeTasks(control, run);
  Atomics.wait(control, Control.WAKE, seen);
}
port.close();
