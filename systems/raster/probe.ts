// A debugger's window into the pipeline. While a probe is set, the programs that it watches run on the interpreter.
import type { Arena } from "../../components/arena.ts";
import type { World } from "../../components/world.ts";
import type { TraceEvent } from "../shader/ir.ts";
import type { Rectangle } from "./layout.ts";

export type ShaderStage = "vertex" | "geometry" | "fragment";
/** Some cards also run programs to clip and set up primitives, and to decode video. */
export type ThreadStage = ShaderStage | "clip" | "setup" | "media";

export interface Probe {
  readonly stages: readonly ThreadStage[];
  /** Limits the fragment stage to the tile that holds this pixel of the targets. */
  readonly pixel?: { readonly x: number; readonly y: number };
  /** Receives four words, one for each lane, for each of the event's labels. */
  trace(stage: ThreadStage, event: TraceEvent, words: Int32Array): void;
  /** Come before the events of a draw, or of a part of a long one, and before a clear. `targets` are arena addresses. */
  draw?(targets: readonly number[]): void;
  clear?(target: number, area: Rectangle): void;
  /** A watched program reads the arena. */
  load?(address: number): void;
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

/** The arena for a traced routine, whose loads the probe is told of. */
export function watchedArena(world: World): Arena {
  class WatchedView extends DataView<ArrayBufferLike> {
    override getUint8(address: number): number {
      probes.get(world)?.load?.(address);
      return super.getUint8(address);
    }
    override getInt32(address: number, littleEndian?: boolean): number {
      probes.get(world)?.load?.(address);
      return super.getInt32(address, littleEndian);
    }
  }
  return world.settings.detail ? { ...world.arena, view: new WatchedView(world.arena.view.buffer) } : world.arena;
}

/** One probe that serves several. */
export function combineProbes(candidates: readonly (Probe | undefined)[]): Probe | undefined {
  const all = candidates.filter((probe) => probe !== undefined);
  if (all.length < 2) return all[0];
  return {
    get stages() {
      return all.flatMap(({ stages }) => stages);
    },
    trace(stage, event, words) {
      for (const probe of all) if (probe.stages.includes(stage)) probe.trace(stage, event, words);
    },
    draw(targets) {
      for (const probe of all) probe.draw?.(targets);
    },
    clear(target, area) {
      for (const probe of all) probe.clear?.(target, area);
    },
    load(address) {
      for (const probe of all) probe.load?.(address);
    },
  };
}
