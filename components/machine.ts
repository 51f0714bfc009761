import { component } from "./world.ts";

/** A tick is 1 µs of emulated time. `now` is the next tick to run. */
export const Clock = component("Clock", () => ({ now: 0 }));

/** The due time of a system that has nothing to do. */
export const NEVER = Number.POSITIVE_INFINITY;

/** Emulated memory: a range of the arena. */
export const Memory = component("Memory", () => ({ start: 0, size: 0 }));

export interface Fault {
  tick: number;
  /** `guest` is a driver's mistake, raised as the hardware would; `not implemented` is a gap of the emulator. */
  kind: "guest" | "not implemented";
  block: string;
  name: string;
  detail: string;
  address?: number;
  value?: number;
  /** How often this very fault occurred; `tick` is the first time. */
  count: number;
}

/** `dropped` counts the faults that came after the log was full. */
export const FaultLog = component("FaultLog", () => ({ entries: [] as Fault[], dropped: 0 }));
