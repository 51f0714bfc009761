import { methods } from "../registers.ts";
import { COMMON_METHODS } from "./object.ts";

/** Class 0x85c0. Drivers bind it and set it up, so its methods are held; launching a grid is not modelled. */
export const Compute = methods("COMPUTE", {
  ...COMMON_METHODS,
  DMA_OBJECT: { at: 0x184, count: 0x1f },
  SETUP: { at: 0x200, count: 0x5a },
  LAUNCH: 0x368,
  GRID_SETUP: { at: 0x36c, count: 0x125 },
});
