import { Beams, Display } from "../../components/g45/display.ts";
import { Spawner, VfeState, VldState } from "../../components/g45/media.ts";
import {
  APERTURE_BYTES,
  Arbiter,
  Gtt,
  Interrupts,
  MMIO_BYTES,
  Statistics,
  Streamer,
  StreamOutput,
} from "../../components/g45/registers.ts";
import { CcState, ClipState, GsState, SfState, VsState, WmState } from "../../components/g45/unit-state.ts";
import {
  Arbitration,
  Curbe,
  DrawProgress,
  EXECUTION_UNITS,
  ExecutionUnit,
  Parser,
  SamplerTables,
  StreamIndices,
  VertexState,
} from "../../components/g45/units.ts";
import { BarType, PciConfig } from "../../components/pci.ts";
import { ShadingResults } from "../../components/raster.ts";
import { put, type RegisterTable } from "../../components/registers.ts";
import { addBlock, attach, type Component, type Entity, stateOf, type World } from "../../components/world.ts";
import { aperturePort, mmioPort } from "../../systems/g45/bars.ts";
import { LATCHED } from "../../systems/g45/card.ts";
import { displaySystem } from "../../systems/g45/display.ts";
import { streamerSystem } from "../../systems/g45/streamer/handlers.ts";
import { g45Debug } from "../debug/g45.ts";
import type { Board } from "./board.ts";
import { addBar, addRegisters } from "./parts.ts";

const INTEL = 0x8086;
const G45 = 0x2e22;
const REVISION = 3;
const VGA_CONTROLLER = 0x030000;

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
  const config = stateOf(world, card, PciConfig);
  config[PciConfig.ID.index] = put(PciConfig.ID.VENDOR, INTEL) | put(PciConfig.ID.DEVICE, G45);
  config[PciConfig.CLASS.index] = put(PciConfig.CLASS.REVISION, REVISION) | put(PciConfig.CLASS.CODE, VGA_CONTROLLER);

  const mmio = addBar(world, card, { slot: 0, type: BarType.MEMORY_64, size: MMIO_BYTES }, mmioPort);
  addBar(world, card, { slot: 2, type: BarType.MEMORY_64 | BarType.PREFETCHABLE, size: APERTURE_BYTES }, aperturePort);
  attach(world, addRegisters(world, card, Streamer, mmio), Parser);
  for (const table of [Gtt, Interrupts, Statistics, StreamOutput]) addRegisters(world, card, table, mmio);
  attach(world, addRegisters(world, card, Arbiter, mmio), Arbitration);
  attach(world, addRegisters(world, card, Display, mmio), Beams);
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
  systems: [displaySystem, streamerSystem],
  debug: g45Debug,
  build,
};
