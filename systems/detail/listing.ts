import type { World } from "../../components/world.ts";
import type { ShaderStage, ThreadStage } from "../raster/probe.ts";

/** One instruction, as far as a debugger needs to know it whatever the instruction set. */
export interface Listed {
  readonly pc: number;
  readonly text: string;
  /** Whether its result is a float that it computed, and did not just move. */
  readonly isFloat: boolean;
  readonly samples: boolean;
  /** The constants that it reads; `plus` names a register whose value is added to the offset. */
  readonly constants: readonly { readonly space: number; readonly offset: number; readonly plus?: string }[];
}

export type ProgramReader<Stage = ShaderStage> = (world: World, stage: Stage) => Listed[];

export const STAGES: readonly ShaderStage[] = ["vertex", "geometry", "fragment"];
/** A probe's events have a word for each of this many threads. */
export const LANES = 4;
/** The event with which each stage starts a group of threads. */
export const FIRST_EVENT: Readonly<Record<ThreadStage, string>> = {
  vertex: "vertex",
  geometry: "primitive",
  fragment: "fragment",
  clip: "primitive",
  setup: "primitive",
  media: "thread",
};
