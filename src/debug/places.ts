// Memory as a user names it: a bus address, an offset in a memory (`vram:0x100`), or a virtual address (`va:0x100`).
import { NOWHERE } from "../../components/arena.ts";
import { Memory } from "../../components/machine.ts";
import { hex } from "../../components/registers.ts";
import { Block, entitiesWith, lasting, stateOf, type World } from "../../components/world.ts";
import { busLocate } from "../../systems/bus/bus.ts";
import { locateIn, readArena } from "../../systems/bus/memory.ts";
import { InputError } from "../errors.ts";
import { peekBus } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import type { Translation } from "./card.ts";
import { didYouMean, quoted } from "./nearest.ts";

export const BUS = "bus";
export const VIRTUAL = "va";

export interface Place {
  readonly space: string;
  readonly address: number;
}

export const memoriesOf = lasting((world) =>
  entitiesWith(world, Memory).map((entity) => ({
    entity,
    name: stateOf(world, entity, Block).name.toLowerCase(),
    ...stateOf(world, entity, Memory),
  })),
);

export function findSpace(world: World, name: string): string {
  const spaces = [BUS, VIRTUAL, ...memoriesOf(world).map((memory) => memory.name)];
  if (spaces.includes(name.toLowerCase())) return name.toLowerCase();
  throw new InputError(`unknown address space ${quoted(name)}${didYouMean(name, spaces)}`);
}

export function describePlace({ space, address }: Place): string {
  return `${space === BUS ? "" : `${space}:`}${hex(address, 8)}`;
}

/** The name of an arena address. */
export function describeArena(world: World, at: number): string {
  const memory = memoriesOf(world).find(({ start, size }) => at >= start && at < start + size);
  return memory ? describePlace({ space: memory.name, address: at - memory.start }) : "no memory";
}

export function translate({ world, board }: Machine, virtual: number): Translation {
  if (!board.debug?.translate) throw new InputError(`the ${board.name} has no virtual memory`);
  return board.debug.translate(world, virtual);
}

/** The arena address of a range that is one piece of plain memory, or `NOWHERE`. */
export function locatePlace(machine: Machine, { space, address }: Place, length: number): number {
  if (space === BUS) return busLocate(machine.world, address, length);
  const memory = memoriesOf(machine.world).find(({ name }) => name === space);
  if (memory) return locateIn(memory, address, length);
  const first = translate(machine, address);
  for (let done = first.length; first.at !== NOWHERE && done < length; ) {
    const next = translate(machine, address + done);
    if (next.at !== first.at + done) return NOWHERE;
    done += next.length;
  }
  return first.at;
}

/** The word at a place, where it can be had without a read's effects. */
export function peekPlace(machine: Machine, place: Place): number | undefined {
  if (place.space === BUS) return peekBus(machine.world, "memory", place.address, 4);
  const at = locatePlace(machine, place, 4);
  return at === NOWHERE ? undefined : readArena(machine.world, at);
}
