import { Spawner, VfeState, VldState } from "../../components/g45/media.ts";
import { StreamOutput } from "../../components/g45/registers.ts";
import { CcState, ClipState, GsState, SfState, VsState, WmState } from "../../components/g45/unit-state.ts";
import {
  Curbe,
  DrawProgress,
  EXECUTION_UNITS,
  ExecutionUnit,
  SamplerTables,
  StreamIndices,
  VertexState,
} from "../../components/g45/units.ts";
import { ShadingResults } from "../../components/raster.ts";
import type { RegisterTable } from "../../components/registers.ts";
import { addBlock, attach, type Component, type Entity, type World } from "../../components/world.ts";
import { aperturePort, mmioPort } from "../../systems/g45/bars.ts";
import { cardOf, LATCHED } from "../../systems/g45/card.ts";
import { displaySystemOf } from "../../systems/g45/display.ts";
import { streamerSystem } from "../../systems/g45/streamer/handlers.ts";
import { g45Debug } from "../debug/g45.ts";
import type { Board } from "./board.ts";
import { addEngine } from "./intel.ts";
import { addRegisters } from "./parts.ts";

const G45 = { device: 0x2e22, revision: 3 };

/** Each unit has the state that it reads from memory, and what else it keeps. */
const UNITS: Readonly<
  Record<string, { readonly state?: RegisterTable; readonly keeps?: readonly Component<unknown>[] }>
> = {
  GPE: {},
  URB: { keeps: [Curbe] },
  VF: { keeps: [VertexState, DrawProgress] },
  VS: { state: VsState },
  GS: { state: GsState, keeps: [StreamIndices] },
  CLIP: { state: ClipState },
  SF: { state: SfState },
  WM: { state: WmState, keeps: [ShadingResults] },
  CC: { state: CcState },
  SAMPLER: { keeps: [SamplerTables] },
  VFE: { state: VfeState },
  VLD: { state: VldState },
  TS: { keeps: [Spawner] },
  BLT: {},
};

function build(world: World, card: Entity): void {
  addRegisters(world, card, StreamOutput, addEngine(world, card, G45, mmioPort, aperturePort));
  for (const [name, { state, keeps = [] }] of Object.entries(UNITS)) {
    const unit = addBlock(world, card, name);
    for (const kind of keeps) attach(world, unit, kind);
    for (const table of [...(state ? [state] : []), ...(LATCHED[name] ?? [])]) addRegisters(world, unit, table);
  }
  const units = addBlock(world, card, "EUS");
  for (let index = 0; index < EXECUTION_UNITS; index++)
    attach(world, addBlock(world, units, `EU${index}`), ExecutionUnit);
}

export const g45: Board = {
  name: "g45",
  title: "Intel G45 (GMA X4500HD)",
  systems: [displaySystemOf(cardOf), streamerSystem],
  debug: g45Debug,
  build,
};
