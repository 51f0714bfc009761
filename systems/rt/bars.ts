// BAR0 holds the registers, and BAR1 the framebuffer.
import { get, type Register, type RegisterTable } from "../../components/registers.ts";
import { BuildPhase, Bvh, Pipelines, Sorter } from "../../components/rt/builder.ts";
import { Control, Display } from "../../components/rt/control.ts";
import { Cp, Ic, Mc, Pd } from "../../components/rt/processor.ts";
import { NodeCache, Tracer } from "../../components/rt/tracer.ts";
import type { Port } from "../../components/world.ts";
import { locateIn, readArena, writeArena } from "../bus/memory.ts";
import { type RegisterBlock, RegisterMap } from "../bus/mmio.ts";
import { startBuild } from "./builder/builder.ts";
import { cardOf, type RtCard, updateInterrupt } from "./card.ts";
import { resizeDisplay } from "./display.ts";
import { stopProcessor } from "./processor/memory-controller.ts";
import { configureCache, startTrace } from "./tracer.ts";

type Write = (card: RtCard, value: number) => void;

function registers(
  table: RegisterTable,
  state: (card: RtCard) => Uint32Array,
  ...writes: (readonly [Register, Write])[]
): RegisterBlock<RtCard> {
  return { table, state, hooks: new Map(writes.map(([register, write]) => [register, { write }])) };
}

function stop(card: RtCard, parts: number): void {
  card.control[Control.STOP.index] = 0;
  if (get(parts, Control.STOP.PROCESSOR)) stopProcessor(card);
  if (get(parts, Control.STOP.BUILDER)) card.builder.registers[Bvh.PHASE.index] = BuildPhase.IDLE;
  if (get(parts, Control.STOP.TRACER)) card.tracer.registers[Tracer.BUSY.index] = 0;
}

const bar0 = new RegisterMap<RtCard>("BAR0", [
  registers(Mc, (card) => card.mc.registers),
  registers(Cp, (card) => card.cp),
  registers(Pd, (card) => card.pd),
  registers(Ic, (card) => card.ic),
  registers(
    Control,
    (card) => card.control,
    [Control.INTR, updateInterrupt],
    [Control.INTR_ENABLE, updateInterrupt],
    [Control.STOP, stop],
  ),
  registers(Display, (card) => card.display, [Display.WIDTH, resizeDisplay], [Display.HEIGHT, resizeDisplay]),
  registers(Bvh, (card) => card.builder.registers, [Bvh.START, startBuild]),
  registers(Sorter, (card) => card.sorter),
  ...Pipelines.map((table, index) => registers(table, (card) => card.pipelines[index])),
  registers(Tracer, (card) => card.tracer.registers, [Tracer.START, startTrace]),
  registers(NodeCache, (card) => card.cache, [NodeCache.LINES, configureCache], [NodeCache.LINE_BYTES, configureCache]),
]);

export const registerPort: Port = {
  read: (world, _bar, offset, size) => bar0.read(cardOf(world), offset, size),
  write: (world, _bar, offset, size, value) => bar0.write(cardOf(world), offset, size, value),
  peek: (world, _bar, offset) => bar0.peek(cardOf(world), offset),
};

export const framebufferPort: Port = {
  read: (world, _bar, offset, size) => readArena(world, cardOf(world).memories.FRAMEBUFFER.start + offset, size),
  write: (world, _bar, offset, size, value) =>
    writeArena(world, cardOf(world).memories.FRAMEBUFFER.start + offset, value, size),
  locate: (world, _bar, offset, length) => locateIn(cardOf(world).memories.FRAMEBUFFER, offset, length),
};
