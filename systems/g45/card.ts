import { Blt } from "../../components/g45/blits.ts";
import type { Command } from "../../components/g45/commands.ts";
import { Spawner, VfeState, VldState } from "../../components/g45/media.ts";
import { Gpe, Media, ThreeD } from "../../components/g45/pipeline-commands.ts";
import { StreamOutput } from "../../components/g45/registers.ts";
import { CcState, ClipState, GsState, SfState, VsState, WmState } from "../../components/g45/unit-state.ts";
import { Curbe, ExecutionUnit, SamplerTables, StreamIndices, VertexState } from "../../components/g45/units.ts";
import { ShadingResults } from "../../components/raster.ts";
import { derived, entitiesWith, type StateOf, stateOf } from "../../components/world.ts";
import { type Engine, engineOf, partsOf } from "./engine.ts";

/** The commands that a unit keeps as they come, by the unit's name. */
export const LATCHED: Readonly<Record<string, readonly Command[]>> = {
  GPE: [
    Gpe.PIPELINE_SELECT,
    Gpe.STATE_BASE_ADDRESS,
    Gpe.STATE_SIP,
    ThreeD.PIPELINED_POINTERS,
    ThreeD.BINDING_TABLE_POINTERS,
  ],
  URB: [Gpe.URB_FENCE, Gpe.CS_URB_STATE, Gpe.CONSTANT_BUFFER],
  VF: [ThreeD.VF_STATISTICS, ThreeD.INDEX_BUFFER, ThreeD.PRIMITIVE],
  GS: [ThreeD.GS_SVB_INDEX],
  SF: [ThreeD.DRAWING_RECTANGLE],
  WM: [
    ThreeD.DEPTH_BUFFER,
    ThreeD.POLY_STIPPLE_OFFSET,
    ThreeD.POLY_STIPPLE_PATTERN,
    ThreeD.LINE_STIPPLE,
    ThreeD.GLOBAL_DEPTH_OFFSET_CLAMP,
    ThreeD.AA_LINE_PARAMETERS,
  ],
  CC: [ThreeD.CONSTANT_COLOR],
  SAMPLER: [ThreeD.CHROMA_KEY],
  BLT: [Blt.XY_SETUP, Blt.XY_SETUP_MONO_PATTERN],
  VFE: [Media.STATE_POINTERS],
};

/** The card's components, looked up once. It holds no state of its own. */
export interface G45 extends Engine {
  readonly vertexState: StateOf<typeof VertexState>;
  readonly curbe: StateOf<typeof Curbe>;
  readonly shading: StateOf<typeof ShadingResults>;
  readonly executionUnits: readonly StateOf<typeof ExecutionUnit>[];
  readonly samplerTables: StateOf<typeof SamplerTables>;
  readonly streamIndices: StateOf<typeof StreamIndices>;
  readonly spawner: StateOf<typeof Spawner>;
  readonly streamOutput: Uint32Array;
  readonly vs: Uint32Array;
  readonly gs: Uint32Array;
  readonly clip: Uint32Array;
  readonly sf: Uint32Array;
  readonly wm: Uint32Array;
  readonly cc: Uint32Array;
  readonly vfe: Uint32Array;
  readonly vld: Uint32Array;
  /** The last command of a kind that is in `LATCHED`. */
  last(command: Command): Uint32Array;
}

export const cardOf = derived((world): G45 => {
  const part = partsOf(world);
  const latched: Uint32Array[] = [];
  for (const command of Object.values(LATCHED).flat()) latched[command.id] = part(command);
  return {
    ...engineOf(world),
    vertexState: part(VertexState),
    curbe: part(Curbe),
    shading: part(ShadingResults),
    executionUnits: entitiesWith(world, ExecutionUnit).map((unit) => stateOf(world, unit, ExecutionUnit)),
    samplerTables: part(SamplerTables),
    streamIndices: part(StreamIndices),
    spawner: part(Spawner),
    streamOutput: part(StreamOutput),
    vs: part(VsState),
    gs: part(GsState),
    clip: part(ClipState),
    sf: part(SfState),
    wm: part(WmState),
    cc: part(CcState),
    vfe: part(VfeState),
    vld: part(VldState),
    last: (command) => latched[command.id],
  };
});

/** Keeps the pipeline busy for this many more clocks. */
export function spend({ parser }: Engine, clocks: number): void {
  parser.busyUntil += Math.ceil(clocks);
}

/** Adds to the 64-bit counter whose low word is at `index`. */
export function countUp({ statistics }: Pick<Engine, "statistics">, index: number, amount: number): void {
  const sum = statistics[index] + amount;
  statistics[index] = sum;
  if (sum >= 2 ** 32) statistics[index + 1] += Math.floor(sum / 2 ** 32);
}

/** The dispatcher takes the execution units in turn. */
export function countThreads({ executionUnits, parser }: G45, threads: number): void {
  executionUnits[parser.commands % executionUnits.length].threads += threads;
}
