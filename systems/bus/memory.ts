import { type Arena, NOWHERE } from "../../components/arena.ts";
import { Memory } from "../../components/machine.ts";
import { PciConfig } from "../../components/pci.ts";
import { get } from "../../components/registers.ts";
import { derived, entitiesWith, type StateOf, stateOf, type World } from "../../components/world.ts";
import { settleRange } from "./deferred.ts";

/** Host memory, which starts at bus address 0. */
export const ramOf = derived((world) => stateOf(world, entitiesWith(world, Memory, world.root)[0], Memory));

export function locateIn(memory: StateOf<typeof Memory>, offset: number, length: number): number {
  return offset >= 0 && offset + length <= memory.size ? memory.start + offset : NOWHERE;
}

/** The arena address that a card's DMA reaches, if it is a bus master and the range is host memory. */
export function locateDma(world: World, config: Uint32Array, address: number, length: number): number {
  if (!get(config[PciConfig.COMMAND.index], PciConfig.COMMAND.BUS_MASTER)) return NOWHERE;
  return locateIn(ramOf(world), address, length);
}

/** A word as a signed number. Unlike a `DataView`'s, this read stays fast whatever numbers the JIT has seen. */
export function loadWord({ i32, view }: Arena, at: number): number {
  return at & 3 ? view.getInt32(at, true) : i32[at >> 2];
}

function load(arena: Arena, at: number, size: number): number {
  if (size === 4) return loadWord(arena, at) >>> 0;
  return size === 2 ? arena.view.getUint16(at, true) : arena.u8[at];
}

export function readArena(world: World, at: number, size = 4): number {
  settleRange(world, at, size, false);
  return load(world.arena, at, size);
}

export function writeArena(world: World, at: number, value: number, size = 4): void {
  settleRange(world, at, size, true);
  const { view } = world.arena;
  if (size === 4) view.setUint32(at, value, true);
  else if (size === 2) view.setUint16(at, value, true);
  else view.setUint8(at, value);
}
