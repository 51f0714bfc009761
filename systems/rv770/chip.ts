// The RV770 as the parts that all Radeons share see it.
import { Clock, Memory } from "../../components/machine.ts";
import { type Apertures, GART_PAGE } from "../../components/radeon/gart.ts";
import { ShadingResults } from "../../components/raster.ts";
import { get } from "../../components/registers.ts";
import { Context } from "../../components/rv770/context.ts";
import { Config, Constants, Counters, Grouper, SimdMemory } from "../../components/rv770/engine.ts";
import * as system from "../../components/rv770/system.ts";
import { type Component, derived, entitiesWith, stateOf } from "../../components/world.ts";
import { type Chip, describeRadeon } from "../radeon/chip.ts";
import type { Rv770 } from "./card.ts";
import { runCommand, stillWaits } from "./commands.ts";
import { writeRegisters } from "./registers.ts";

const { Mc, Me, FB_LOCATION_UNIT } = system;

function apertures({ mc }: Rv770): Apertures {
  const location = mc[Mc.VM_FB_LOCATION.index];
  const enabled = get(mc[Mc.VM_CONTEXT0_CNTL.index], Mc.VM_CONTEXT0_CNTL.ENABLE_CONTEXT);
  return {
    vramStart: get(location, Mc.VM_FB_LOCATION.FB_BASE) * FB_LOCATION_UNIT,
    vramEnd: (get(location, Mc.VM_FB_LOCATION.FB_TOP) + 1) * FB_LOCATION_UNIT,
    gartStart: mc[Mc.VM_CONTEXT0_PAGE_TABLE_START_ADDR.index] * GART_PAGE,
    gartEnd: enabled * (mc[Mc.VM_CONTEXT0_PAGE_TABLE_END_ADDR.index] + 1) * GART_PAGE,
    table: mc[Mc.VM_CONTEXT0_PAGE_TABLE_BASE_ADDR.index] * GART_PAGE,
  };
}

const chip: Chip<Rv770> = {
  cp: system.Cp,
  ringBaseUnit: system.ADDRESS_UNIT,
  oldPackets: false,
  clocksPerTick: system.CORE_MHZ,
  pte: system.PTE,
  apertures,
  running: ({ me }) => !get(me[Me.CP_ME_CNTL.index], Me.CP_ME_CNTL.ME_HALT),
  writeRegisters,
  command: runCommand,
  stillWaits,
};

export const cardOf = derived((world): Rv770 => {
  const part = <State>(kind: Component<State>): State => stateOf(world, entitiesWith(world, kind)[0], kind);
  const [lds, sharedGprs] = entitiesWith(world, SimdMemory).map((entity) => stateOf(world, entity, Memory));
  return {
    ...describeRadeon(world, chip),
    lds,
    sharedGprs,
    clock: part(Clock),
    me: part(Me),
    grbm: part(system.Grbm),
    mc: part(Mc),
    ih: part(system.Ih),
    rlc: part(system.Rlc),
    setup: part(Config),
    context: part(Context),
    constants: part(Constants),
    grouper: part(Grouper),
    counters: part(Counters),
    shading: part(ShadingResults),
  };
});
