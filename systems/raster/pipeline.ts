// The routines for one state and one set of programs. Each is generated when it is first needed.
import type { World } from "../../components/world.ts";
import { cachedExecutable, type Executable } from "../shader/engine.ts";
import { interpret } from "../shader/interpreter.ts";
import type { Routine, RoutineFunction } from "../shader/ir.ts";
import { buildFragmentRoutine } from "./fragment/tile.ts";
import { type BinState, buildBinner } from "./geometry/bin.ts";
import { buildProjection } from "./geometry/project.ts";
import { buildGeometryRoutine, buildVertexRoutine } from "./geometry/vertex.ts";
import { probeOf, type ThreadStage, watchedArena } from "./probe.ts";
import type { FragmentProgram, GeometryProgram, VertexProgram } from "./programs.ts";
import type { RasterState } from "./state.ts";

export interface Programs {
  readonly vertex: VertexProgram;
  readonly geometry: GeometryProgram | undefined;
  readonly fragment: FragmentProgram | undefined;
  /** How many vertices each primitive has when it is assembled. */
  readonly corners: number;
}

export interface StageRoutine {
  plain(): Executable;
  /** What a probe sees through, if one watches this stage. */
  traced(): RoutineFunction | undefined;
}

export interface Pipeline {
  readonly state: RasterState;
  readonly programs: Programs;
  readonly vertex: StageRoutine;
  readonly geometry: StageRoutine | undefined;
  readonly fragment: StageRoutine | undefined;
  project(): Executable;
  bin(): Executable;
  binPrepared(): Executable;
}

function once<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => {
    value ??= make();
    return value;
  };
}

/** The key must say everything that `build` depends on. */
export function lazyRoutine(world: World, key: readonly unknown[], build: () => Routine): () => Executable {
  return once(() => cachedExecutable(world, JSON.stringify(key), build));
}

export function stageRoutine(
  world: World,
  name: ThreadStage,
  key: readonly unknown[],
  build: (traced: boolean) => Routine,
): StageRoutine {
  const traced = once(() =>
    interpret(build(true), watchedArena(world), (event, words) => probeOf(world)?.trace(name, event, words)),
  );
  return {
    plain: lazyRoutine(world, [name, ...key], () => build(false)),
    traced: () => (probeOf(world)?.stages.includes(name) ? traced() : undefined),
  };
}

export function createPipeline(world: World, state: RasterState, programs: Programs): Pipeline {
  const routine = lazyRoutine.bind(undefined, world);
  const stage = stageRoutine.bind(undefined, world);
  const binner = (bin: BinState): (() => Executable) => routine(["bin", bin], () => buildBinner(bin));
  const { vertex, geometry, fragment, corners } = programs;
  const { linkage, clip, polygon } = state;
  const { multisample, viewports } = state.fragment;
  return {
    state,
    programs,
    vertex: stage("vertex", [vertex.key], (traced) => buildVertexRoutine(vertex, traced)),
    geometry:
      geometry &&
      stage("geometry", [geometry.key, linkage.slots, corners], (traced) =>
        buildGeometryRoutine(geometry, linkage.slots, corners, traced),
      ),
    fragment:
      fragment &&
      stage("fragment", [fragment.key, state.fragment, linkage.linear], (traced) =>
        buildFragmentRoutine(state.fragment, linkage.linear, fragment, traced),
      ),
    project: routine(["project", clip, linkage.slots, linkage.clipDistances, linkage.cullDistances], () =>
      buildProjection(clip, linkage),
    ),
    bin: binner({ multisample, viewports, raw: { polygon, layerSlot: linkage.layer } }),
    binPrepared: binner({ multisample, viewports }),
  };
}
