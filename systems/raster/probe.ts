// A debugger's window into the pipeline. While a probe is set, the programs that it watches run on the interpreter.
import type { World } from "../../components/world.ts";
import type { TraceEvent } from "../shader/ir.ts";
import type { Rectangle } from "./layout.ts";

export type ShaderStage = "vertex" | "geometry" | "fragment";

export interface Probe {
  readonly stages: readonly ShaderStage[];
  /** Limits the fragment stage to the tile that holds this pixel of the targets. */
  readonly pixel?: { readonly x: number; readonly y: number };
  /** Receives four words, one for each lane, for each of the event's labels. */
  trace(stage: ShaderStage, event: TraceEvent, words: Int32Array): void;
  /** Come before the events of a draw, or of a part of a long one, and before a clear. `targets` are arena addresses. */
  draw?(targets: readonly number[]): void;
  clear?(target: number, area: Rectangle): void;
}

const probes = new WeakMap<World, Probe>();

/** Each draw and clear is then finished at once. Results and ticks stay the same. */
export function setProbe(world: World, probe: Probe | undefined): void {
  if (probe) probes.set(world, probe);
  else probes.delete(world);
}

export function probeOf(world: World): Probe | undefined {
  return probes.get(world);
}
