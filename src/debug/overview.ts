// What the commands and the panels both show of a machine.
import { getRelationTargets } from "bitecs";
import { InterruptLine, WiredTo } from "../../components/interrupt.ts";
import {
  Block,
  componentsOf,
  type Entity,
  entitiesWith,
  lasting,
  parentOf,
  pathOf,
  stateOf,
  type World,
} from "../../components/world.ts";
import type { Machine } from "../machine/machine.ts";
import { columns } from "./command.ts";
import { listBank } from "./commands/registers.ts";
import { describeCommand } from "./describe.ts";
import { describeArena } from "./places.ts";
import { banksOf } from "./registers.ts";
import { surfacesOf } from "./surfaces.ts";

export interface TreeRow {
  readonly entity: Entity;
  readonly name: string;
  readonly path: string;
  readonly depth: number;
}

/** Every block, each before its parts. */
export const treeOf = lasting((world): TreeRow[] => {
  const all = entitiesWith(world, Block);
  const below = (entity: Entity, depth: number): TreeRow[] => [
    { entity, name: stateOf(world, entity, Block).name, path: pathOf(world, entity), depth },
    ...all.filter((part) => parentOf(world, part) === entity).flatMap((part) => below(part, depth + 1)),
  ];
  return below(world.root, 0);
});

const SHOWN_ELEMENTS = 8;
const SHOWN_CHARACTERS = 100;

function describeValue(value: unknown): string {
  if (!ArrayBuffer.isView(value)) return (JSON.stringify(value) ?? "").slice(0, SHOWN_CHARACTERS);
  const numbers = value as Uint32Array;
  return `${numbers.subarray(0, SHOWN_ELEMENTS).join(" ")}${numbers.length > SHOWN_ELEMENTS ? ` ... (${numbers.length})` : ""}`;
}

/** The state of a block that is not in a register, as names and values. */
export function plainStateOf(world: World, entity: Entity): [string, string][] {
  return componentsOf(world, entity)
    .filter((kind) => kind !== Block && !("registers" in kind))
    .flatMap((kind) => {
      const state = stateOf(world, entity, kind) as object;
      const entries = ArrayBuffer.isView(state) ? [["words", state]] : Object.entries(state);
      return entries.map(([key, value]): [string, string] => [`${kind.name}.${key}`, describeValue(value)]);
    });
}

export function blockLines(world: World, entity: Entity): string[] {
  const banks = banksOf(world).filter((bank) => bank.entity === entity);
  return [...banks.flatMap((bank) => listBank(world, bank).lines ?? []), ...columns(plainStateOf(world, entity))];
}

export function queueLines(machine: Machine, count: number): string[] {
  return (machine.board.debug?.queues?.(machine.world) ?? []).flatMap((queue) => [
    `${queue.name}: ${queue.depth} of ${queue.capacity}`,
    ...(queue.front?.(count) ?? []).map((command) => `  ${describeCommand(machine, command)}`),
  ]);
}

export function interruptLines({ world }: Machine): string[] {
  const rows = entitiesWith(world, InterruptLine).map((entity) => {
    const { level, input } = stateOf(world, entity, InterruptLine);
    const [from, to] = [entity, getRelationTargets(world, entity, WiredTo)[0]].map(
      (end) => stateOf(world, end, Block).name,
    );
    return [from, `to ${to} ${input}`, level ? "RAISED" : "low"];
  });
  return columns(rows);
}

export function surfaceLines(machine: Machine): string[] {
  const rows = surfacesOf(machine).map(({ name, surface: { width, height, format, address } }) => [
    name,
    `${width}x${height}`,
    format,
    describeArena(machine.world, address),
  ]);
  return columns(rows);
}
