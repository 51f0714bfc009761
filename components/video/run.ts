// A program's run on one of the video processors.
import { component } from "../world.ts";

export const VideoRun = component("VideoRun", () => ({
  /** Where each instruction comes from, for faults and the debugger. */
  file: "",
  lines: [] as number[],
  /** Whether a tick is one cycle. */
  stepping: false,
  faulted: false,
  cycles: 0,
  /** How many instructions, or bundles of them, have been issued. */
  issued: 0,
}));
