// What every board is wired from.
import { addComponent } from "bitecs";
import { ARENA_BYTES, SCRATCH_BYTES } from "../../components/arena.ts";
import { InterruptLine, WiredTo } from "../../components/interrupt.ts";
import { Memory } from "../../components/machine.ts";
import { Bar } from "../../components/pci.ts";
import { MappedIn, type RegisterTable } from "../../components/registers.ts";
import {
  addBlock,
  attach,
  type Entity,
  entitiesWith,
  type Port,
  type StateOf,
  stateOf,
  type World,
} from "../../components/world.ts";

export function addMemory(world: World, parent: Entity, name: string, size: number): Entity {
  const used = entitiesWith(world, Memory).reduce((sum, memory) => sum + stateOf(world, memory, Memory).size, 0);
  const start = SCRATCH_BYTES + used;
  if (start + size > ARENA_BYTES) throw new RangeError(`the arena has no room for ${name}`);
  const entity = addBlock(world, parent, name);
  attach(world, entity, Memory, { start, size });
  return entity;
}

export function addBar(world: World, card: Entity, bar: StateOf<typeof Bar>, port: Port): Entity {
  const entity = addBlock(world, card, `BAR${bar.slot}`);
  attach(world, entity, Bar, bar);
  world.ports.set(entity, port);
  return entity;
}

/** Adds a block named after its register table, which the bus reaches through `bar` if one is given. */
export function addRegisters(world: World, parent: Entity, table: RegisterTable, bar?: Entity): Entity {
  const entity = addBlock(world, parent, table.name);
  attach(world, entity, table);
  if (bar !== undefined) addComponent(world, entity, MappedIn(bar));
  return entity;
}

export function wireInterrupt(world: World, from: Entity, to: Entity, input: number): void {
  attach(world, from, InterruptLine, { input });
  addComponent(world, from, WiredTo(to));
}
