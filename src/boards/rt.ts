import { KIB } from "../../components/arena.ts";
import { BarType, PciConfig } from "../../components/pci.ts";
import { put, type RegisterTable } from "../../components/registers.ts";
import { Build, Bvh, Pipelines, Sorter, TREE_MEMORY_BYTES } from "../../components/rt/builder.ts";
import { Busy, Control, Display, FRAMEBUFFER_BYTES } from "../../components/rt/control.ts";
import {
  CONSTANT_BYTES,
  Cp,
  IC_CORES,
  Ic,
  IcBuffer,
  IcCore,
  INSTRUCTION_BYTES,
  Mc,
  Pd,
  RT_CORES,
  RtCore,
  THREAD_BYTES,
  THREADS,
  ThreadQueue,
  TRIANGLE_MEMORY_BYTES,
} from "../../components/rt/processor.ts";
import { Launch, NodeCache, Tracer } from "../../components/rt/tracer.ts";
import { addBlock, attach, type Entity, stateOf, type World } from "../../components/world.ts";
import { alignUp } from "../../systems/raster/layout.ts";
import { HEAP_BYTES } from "../../systems/raytrace/build/sorter.ts";
import { Progress } from "../../systems/raytrace/records.ts";
import { CACHE_STATE_BYTES } from "../../systems/raytrace/traverse/node-cache.ts";
import { framebufferPort, registerPort } from "../../systems/rt/bars.ts";
import { builderSystem, distrust } from "../../systems/rt/builder/builder.ts";
import { WINDOW_BYTES } from "../../systems/rt/builder/pipelines.ts";
import { cardOf, type MemoryName } from "../../systems/rt/card.ts";
import { patcherSystem } from "../../systems/rt/processor/dispatcher.ts";
import { icCoreSystem } from "../../systems/rt/processor/ic-core.ts";
import { memoryControllerSystem } from "../../systems/rt/processor/memory-controller.ts";
import { rtCoreSystem } from "../../systems/rt/processor/rt-core.ts";
import { tracerSystem } from "../../systems/rt/tracer.ts";
import { rtDebug } from "../debug/rt/index.ts";
import type { Board } from "./board.ts";
import { addBar, addMemory, addRegisters } from "./parts.ts";

/** The vendor number that emulated devices commonly use, and "RT". */
const VENDOR = 0x1234;
const DEVICE = 0x5254;
const PROCESSING_ACCELERATOR = 0x120000;
const MEMORY_GRAIN = 64 * KIB;

function addRam(world: World, parent: Entity, name: MemoryName, bytes: number): void {
  addMemory(world, parent, name, alignUp(bytes, MEMORY_GRAIN));
}

function addUnit(world: World, parent: Entity, table: RegisterTable, bar: Entity): Entity {
  const unit = addRegisters(world, parent, table, bar);
  attach(world, unit, Busy);
  return unit;
}

function addCores(world: World, parent: Entity, table: RegisterTable, prefix: string, count: number): void {
  for (let index = 0; index < count; index++) {
    const core = addBlock(world, parent, `${prefix}${index}`);
    attach(world, core, table);
    attach(world, core, Busy);
  }
}

function addProcessor(world: World, card: Entity, bar: Entity): void {
  const mc = addUnit(world, card, Mc, bar);
  addRam(world, mc, "INSTRUCTIONS", INSTRUCTION_BYTES);
  addRam(world, mc, "CONSTANTS", CONSTANT_BYTES);
  addRam(world, mc, "TRIANGLES", TRIANGLE_MEMORY_BYTES);
  addRam(world, mc, "MAIN", THREADS * THREAD_BYTES);
  addRegisters(world, card, Cp, bar);
  const pd = addRegisters(world, card, Pd, bar);
  for (const name of ["RT2IC", "IC2RT"]) attach(world, addBlock(world, pd, name), ThreadQueue);
  addCores(world, card, RtCore, "RT", RT_CORES);
  const ic = addRegisters(world, card, Ic, bar);
  attach(world, addBlock(world, ic, "BUFFER"), IcBuffer);
  addCores(world, ic, IcCore, "IC", IC_CORES);
}

function addBuilder(world: World, card: Entity, bar: Entity): void {
  const builder = addUnit(world, card, Bvh, bar);
  attach(world, builder, Build);
  addRam(world, builder, "PROGRESS", Progress.END);
  addRam(world, addRegisters(world, builder, Sorter, bar), "HEAP", HEAP_BYTES);
  for (const [index, name] of (["WINDOWS0", "WINDOWS1"] as const).entries())
    addRam(world, addRegisters(world, builder, Pipelines[index], bar), name, WINDOW_BYTES[index]);
}

function build(world: World, card: Entity): void {
  const config = stateOf(world, card, PciConfig);
  config[PciConfig.ID.index] = put(PciConfig.ID.VENDOR, VENDOR) | put(PciConfig.ID.DEVICE, DEVICE);
  config[PciConfig.CLASS.index] = put(PciConfig.CLASS.CODE, PROCESSING_ACCELERATOR);
  const bar = addBar(world, card, { slot: 0, type: BarType.MEMORY_32, size: 64 * KIB }, registerPort);
  addBar(world, card, { slot: 1, type: BarType.PREFETCHABLE, size: FRAMEBUFFER_BYTES }, framebufferPort);
  addRam(world, card, "FRAMEBUFFER", FRAMEBUFFER_BYTES);
  addRam(world, card, "TREE", TREE_MEMORY_BYTES);

  addRegisters(world, card, Control, bar);
  addRegisters(world, card, Display, bar);
  addProcessor(world, card, bar);
  addBuilder(world, card, bar);
  const tracer = addUnit(world, card, Tracer, bar);
  attach(world, tracer, Launch);
  addRam(world, addRegisters(world, tracer, NodeCache, bar), "TAGS", CACHE_STATE_BYTES);
}

export const rt: Board = {
  name: "rt",
  title: "Ray-tracing processor, BVH builder and traversal unit",
  systems: [memoryControllerSystem, patcherSystem, rtCoreSystem, icCoreSystem, builderSystem, tracerSystem],
  debug: rtDebug,
  build,
  poked: (world, memory) => distrust(cardOf(world), memory.toUpperCase()),
};
