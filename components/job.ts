// A shader job, and the execution units that run it.
import { MIB } from "./arena.ts";
import { component } from "./world.ts";

export const JOB_MEMORY_BYTES = 1024 * MIB;
export const UNITS = 4;

export const Job = component("Job", () => ({
  /** The `JobRequest`, as JSON. All code is derived from it. */
  request: "",
  status: "none" as "none" | "running" | "finished" | "faulted",
  nextGroup: 0,
  /** What the job has printed, a character for each byte. */
  output: "",
  /** The blocks that `malloc` gave out, in the order of their addresses: start and end in turn. */
  heap: [] as number[],
  /** The words of the watched thread's registers, once it has ended. */
  results: [] as number[],
  /** The words of the outputs at each vertex that the watched thread emitted. An empty entry ends a strip. */
  vertices: [] as number[][],
  /** How many source instructions the watched thread has been stepped through. */
  stepped: 0,
}));

/** A unit holds one group of threads at a time, or -1, and runs its quads in turn. */
export const Unit = component("Unit", () => ({ group: -1, quad: 0 }));
