import { MIB } from "../../components/arena.ts";
import { Compute, MP_RAM_BYTES } from "../../components/gt215/compute.ts";
import { DisplayBase, DisplayCore, Head, Pdisplay } from "../../components/gt215/display.ts";
import { FalconCpu } from "../../components/gt215/falcon.ts";
import { M2mf } from "../../components/gt215/m2mf.ts";
import { Partitions } from "../../components/gt215/partitions.ts";
import { IndirectPorts, Pbus } from "../../components/gt215/pbus.ts";
import { Copier, CopyFalcon, Pcopy } from "../../components/gt215/pcopy.ts";
import { Counters, Pcounter } from "../../components/gt215/pcounter.ts";
import { Daemon, DaemonFalcon, Pdaemon, PdaemonControl } from "../../components/gt215/pdaemon.ts";
import { Cache1, ChannelScheduler, Pfifo, PfifoFlush, User } from "../../components/gt215/pfifo.ts";
import { Dispatch, MPS_PER_TPC, Mp, Pgraph, PgraphActivity, TPCS, Tpc } from "../../components/gt215/pgraph.ts";
import { Pmc, PmcInput } from "../../components/gt215/pmc.ts";
import { Ddc, Pnvio } from "../../components/gt215/pnvio.ts";
import { PROM_BYTES, Prom } from "../../components/gt215/prom.ts";
import { Pfuse, Ptherm, Therm } from "../../components/gt215/ptherm.ts";
import { Ptimer, TimeBase } from "../../components/gt215/ptimer.ts";
import { ThreeD } from "../../components/gt215/three-d.ts";
import { Bindings, Statistics, VertexQueue, Vfetch } from "../../components/gt215/three-d-state.ts";
import { TwoD, TwoDProgress } from "../../components/gt215/two-d.ts";
import { Agenda } from "../../components/gt215/units.ts";
import { Vga, VgaStack } from "../../components/gt215/vga.ts";
import { Pfb, Tlb, VmEngine, VmFaultRecord } from "../../components/gt215/vm.ts";
import { BarType, PciConfig, ROM_SLOT } from "../../components/pci.ts";
import { ShadingResults } from "../../components/raster.ts";
import { put } from "../../components/registers.ts";
import { addBlock, attach, type Entity, stateOf, type World } from "../../components/world.ts";
import { bar0Port, bar1Port, bar3Port, bar5Port, romPort } from "../../systems/gt215/bars.ts";
import { cardOwning } from "../../systems/gt215/card.ts";
import { pfifoSystems } from "../../systems/gt215/pfifo/system.ts";
import { pgraphSystem } from "../../systems/gt215/pgraph/dispatch.ts";
import { ptimerSystem, resetPtimer } from "../../systems/gt215/ptimer.ts";
import { unitSystem } from "../../systems/gt215/units.ts";
import { gt215Debug } from "../debug/gt215/index.ts";
import type { Board } from "./board.ts";
import { addBar, addMemory, addRegisters, wireInterrupt } from "./parts.ts";

const NVIDIA = 0x10de;
const GEFORCE_GT_240 = 0x0ca3;
const REVISION = 0xa2;
const VGA_CONTROLLER = 0x030000;
const VRAM_BYTES = 512 * MIB;
const APERTURE = BarType.MEMORY_64 | BarType.PREFETCHABLE;

function addPgraph(world: World, card: Entity, bar0: Entity): Entity {
  const pgraph = addRegisters(world, card, Pgraph, bar0);
  attach(world, pgraph, PgraphActivity);
  addMemory(world, pgraph, "MPRAM", MP_RAM_BYTES);
  attach(world, pgraph, ShadingResults);
  for (const table of [Dispatch, M2mf, TwoD, TwoDProgress, ThreeD, Compute, Bindings, Statistics]) {
    addRegisters(world, pgraph, table);
  }
  attach(world, addRegisters(world, pgraph, Vfetch), VertexQueue);
  for (let index = 0; index < TPCS; index++) {
    const tpc = addBlock(world, pgraph, `TPC${index}`);
    attach(world, tpc, Tpc, { index });
    for (let mp = 0; mp < MPS_PER_TPC; mp++) attach(world, addBlock(world, tpc, `MP${mp}`), Mp);
  }
  return pgraph;
}

function addUnits(world: World, card: Entity, bar0: Entity, pmc: Entity): void {
  attach(world, card, Agenda);
  const pdisplay = addRegisters(world, card, Pdisplay, bar0);
  for (const kind of [DisplayCore, DisplayBase]) attach(world, pdisplay, kind);
  attach(world, pdisplay, Head);
  wireInterrupt(world, pdisplay, pmc, PmcInput.PDISPLAY);
  attach(world, addRegisters(world, card, Vga, bar0), VgaStack);
  const pnvio = addRegisters(world, card, Pnvio, bar0);
  attach(world, pnvio, Ddc);
  wireInterrupt(world, pnvio, pmc, PmcInput.PNVIO);
  addRegisters(world, card, PdaemonControl, bar0);
  for (const [table, input, ...parts] of [
    [Pdaemon, PmcInput.PDAEMON, DaemonFalcon, Daemon],
    [Pcopy, PmcInput.PCOPY, CopyFalcon, Copier],
  ] as const) {
    const engine = addRegisters(world, card, table, bar0);
    for (const part of parts) attach<unknown>(world, engine, part);
    addRegisters(world, engine, FalconCpu);
    wireInterrupt(world, engine, pmc, input);
  }
  attach(world, addRegisters(world, card, Pcounter, bar0), Counters);
  wireInterrupt(world, addRegisters(world, card, Ptherm, bar0), pmc, PmcInput.PTHERM);
  for (const table of [Pfuse, Therm, Partitions]) addRegisters(world, card, table, bar0);
  addMemory(world, addRegisters(world, card, Prom, bar0), "EEPROM", PROM_BYTES);
}

function build(world: World, card: Entity): void {
  const config = stateOf(world, card, PciConfig);
  config[PciConfig.ID.index] = put(PciConfig.ID.VENDOR, NVIDIA) | put(PciConfig.ID.DEVICE, GEFORCE_GT_240);
  config[PciConfig.CLASS.index] = put(PciConfig.CLASS.REVISION, REVISION) | put(PciConfig.CLASS.CODE, VGA_CONTROLLER);

  const bar0 = addBar(world, card, { slot: 0, type: BarType.MEMORY_32, size: 16 * MIB }, bar0Port);
  addBar(world, card, { slot: 1, type: APERTURE, size: VRAM_BYTES }, bar1Port);
  addBar(world, card, { slot: 3, type: APERTURE, size: 32 * MIB }, bar3Port);
  const bar5 = addBar(world, card, { slot: 5, type: BarType.IO, size: 0x80 }, bar5Port);
  addBar(world, card, { slot: ROM_SLOT, type: BarType.MEMORY_32, size: PROM_BYTES }, romPort);
  addMemory(world, card, "VRAM", VRAM_BYTES);
  addRegisters(world, card, IndirectPorts, bar5);

  const pmc = addRegisters(world, card, Pmc, bar0);
  wireInterrupt(world, addRegisters(world, card, Pbus, bar0), pmc, PmcInput.PBUS);
  const ptimer = addRegisters(world, card, Ptimer, bar0);
  attach(world, ptimer, TimeBase);

  const pfb = addRegisters(world, card, Pfb, bar0);
  attach(world, pfb, VmFaultRecord);
  for (const [name, engine] of Object.entries(VmEngine))
    attach(world, addBlock(world, pfb, `TLB_${name}`), Tlb, { engine });

  const pfifo = addRegisters(world, card, Pfifo, bar0);
  attach(world, pfifo, ChannelScheduler);
  for (const table of [Cache1, User, PfifoFlush]) addRegisters(world, pfifo, table, bar0);

  wireInterrupt(world, ptimer, pmc, PmcInput.PTIMER);
  wireInterrupt(world, pfifo, pmc, PmcInput.PFIFO);
  wireInterrupt(world, addPgraph(world, card, bar0), pmc, PmcInput.PGRAPH);
  addUnits(world, card, bar0, pmc);
  resetPtimer(cardOwning(world, pmc));
}

export const gt215: Board = {
  name: "gt215",
  title: "NVIDIA GT215 (GeForce GT 240)",
  systems: [...pfifoSystems, pgraphSystem, ptimerSystem, unitSystem],
  timed: [Ptimer, Pmc, Pdisplay, Pdaemon, Pcopy, Pcounter],
  debug: gt215Debug,
  build,
};
