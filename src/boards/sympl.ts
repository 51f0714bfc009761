import { BarType, PciConfig } from "../../components/pci.ts";
import { put } from "../../components/registers.ts";
import { BAR_BYTES, CgsWindow, CHANNELS, Dma, Monitor, ShaderWindows } from "../../components/sympl/axi.ts";
import {
  Counts,
  Fgs,
  FloatUnit,
  Spin,
  Sram,
  STAGE_NAMES,
  Stage,
  THREADS,
  Thread,
} from "../../components/sympl/core.ts";
import { addBlock, attach, type Entity, stateOf, type World } from "../../components/world.ts";
import { windowPort } from "../../systems/sympl/axi.ts";
import { WORD_BYTES } from "../../systems/sympl/card.ts";
import { clockSystem } from "../../systems/sympl/pipeline.ts";
import { symplDebug } from "../debug/sympl.ts";
import type { Board } from "./board.ts";
import { addBar, addMemory, addRegisters } from "./parts.ts";

/** The vendor number that emulated devices commonly use, and "SY". */
const VENDOR = 0x1234;
const DEVICE = 0x5359;
const PROCESSING_ACCELERATOR = 0x120000;

function addProcessor(world: World, core: Entity, threads: number, memory: string): void {
  attach(world, core, Spin);
  addMemory(world, core, memory, Sram.END * WORD_BYTES);
  for (let thread = 0; thread < threads; thread++) attach(world, addBlock(world, core, `T${thread}`), Thread);
  for (const name of STAGE_NAMES) attach(world, addBlock(world, core, name), Stage);
  addRegisters(world, core, Counts);
}

function build(world: World, card: Entity): void {
  const config = stateOf(world, card, PciConfig);
  config[PciConfig.ID.index] = put(PciConfig.ID.VENDOR, VENDOR) | put(PciConfig.ID.DEVICE, DEVICE);
  config[PciConfig.CLASS.index] = put(PciConfig.CLASS.CODE, PROCESSING_ACCELERATOR);
  const bar = addBar(world, card, { slot: 0, type: BarType.MEMORY_32, size: BAR_BYTES }, windowPort);
  for (const [number, table] of ShaderWindows.entries()) {
    const shader = addRegisters(world, card, table, bar);
    addProcessor(world, shader, THREADS, `SRAM${number}`);
    addRegisters(world, shader, Fgs);
    attach(world, addBlock(world, shader, "OPERATORS"), FloatUnit);
  }
  const cgs = addRegisters(world, card, CgsWindow, bar);
  addProcessor(world, cgs, 1, `SRAM${ShaderWindows.length}`);
  for (let channel = 0; channel < CHANNELS; channel++) attach(world, addBlock(world, cgs, `DMA${channel}`), Dma);
  addRegisters(world, cgs, Monitor);
}

export const sympl: Board = {
  name: "sympl",
  title: "SYMPL FP32X accelerator: four shaders and a coarse-grained scheduler",
  systems: [clockSystem],
  debug: symplDebug,
  build,
};
