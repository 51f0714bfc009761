// Reads the machine into what the panels show.
import { basename } from "node:path";
import { InterruptLine } from "../../components/interrupt.ts";
import { hex, nameOfElement } from "../../components/registers.ts";
import { Block, entitiesWith, stateOf } from "../../components/world.ts";
import { place } from "../../src/debug/arguments.ts";
import { columns } from "../../src/debug/command.ts";
import { dumpLines } from "../../src/debug/commands/memory.ts";
import { fieldRows, listed } from "../../src/debug/commands/registers.ts";
import type { Debugger } from "../../src/debug/debugger.ts";
import { describeCommand, meaningOf } from "../../src/debug/describe.ts";
import { plainStateOf, type TreeRow, treeOf } from "../../src/debug/overview.ts";
import { describeArena } from "../../src/debug/places.ts";
import { banksOf, fullName } from "../../src/debug/registers.ts";
import { surfacesOf } from "../../src/debug/surfaces.ts";
import { unitListing } from "../../src/debug/units.ts";
import { whoWaits } from "../../src/debug/waits.ts";
import { InputError } from "../../src/errors.ts";
import { describeFault } from "../../src/formats/fault.ts";
import { type Machine, screenOf } from "../../src/machine/machine.ts";
import type { RegisterRow, Subjects, View } from "../protocol.ts";

const SHOWN_COMMANDS = 64;
const SHOWN_BYTES = 1024;

/** Registers' values by their full names. */
export type Values = ReadonlyMap<string, number>;

/** The values in one block, or in all. */
export function valuesIn({ world }: Machine, path?: string): Values {
  const entity = treeOf(world).find((row) => row.path === path)?.entity;
  const banks = banksOf(world).filter((bank) => path === undefined || bank.entity === entity);
  return new Map(banks.flatMap((bank) => listed(world, bank)).map(({ named, value }) => [fullName(named), value]));
}

/** The block that was asked for, or else the one that most is likely to happen in. */
function chosenBlock({ world, board }: Machine, path: string): TreeRow {
  const tree = treeOf(world);
  const usual = banksOf(world).find(({ table }) => table === board.debug?.firstTable) ?? banksOf(world).at(-1);
  return tree.find((row) => row.path === path) ?? tree.find((row) => row.entity === usual?.entity) ?? tree[0];
}

function registerRows({ world }: Machine, { entity }: TreeRow, before: Values): RegisterRow[] {
  const registers = banksOf(world).flatMap((bank) => (bank.entity === entity ? listed(world, bank) : []));
  const known = registers.length > 0 && before.has(fullName(registers[0].named));
  const rows = registers.map(({ named, value }) => ({
    name: nameOfElement(named),
    fullName: fullName(named),
    value: hex(value, 8),
    meaning: meaningOf(named.register, value),
    changed: known && (before.get(fullName(named)) ?? named.register.reset) !== value,
    fields: columns(fieldRows(named, value)),
  }));
  const plain = plainStateOf(world, entity).map(([name, value]) => ({
    name,
    value,
    meaning: "",
    changed: false,
    fields: [],
  }));
  return [...rows, ...plain];
}

function memoryLines(session: Debugger, { place: text, offset }: Subjects["memory"]): string[] {
  const { machine } = session;
  const { surface } = screenOf(machine.world);
  try {
    const { space, address } = place(session, text || (surface ? describeArena(machine.world, surface.address) : "0"));
    return dumpLines(machine, { space, address: Math.max(address + offset, 0) }, SHOWN_BYTES);
  } catch (error) {
    if (error instanceof InputError) return [error.message];
    throw error;
  }
}

export function viewOf(session: Debugger, subjects: Subjects, before: Values): Omit<View, "state" | "charts"> {
  const { machine, player, travel } = session;
  const { world, board } = machine;
  const block = chosenBlock(machine, subjects.block);
  const queues = board.debug?.queues?.(world) ?? [];
  const waiting = queues.flatMap((queue) => queue.front?.(SHOWN_COMMANDS) ?? []);
  return {
    card: board.name,
    source: basename(player.program?.name ?? ""),
    tick: machine.ticks,
    frame: machine.frames,
    draws: travel.at.draws,
    blocks: treeOf(world).map(({ path, name, depth }) => ({ path, name, depth })),
    block: block.path,
    registers: registerRows(machine, block, before),
    queues: queues.map(({ name, depth, capacity }) => ({ name, depth, capacity })),
    commands: {
      waiting: waiting.map((command) => describeCommand(machine, command)),
      done: travel.recentCommands().map((command) => describeCommand(machine, command)),
    },
    interrupts: entitiesWith(world, InterruptLine).map((entity) => ({
      name: stateOf(world, entity, Block).name,
      raised: stateOf(world, entity, InterruptLine).level > 0,
    })),
    faults: machine.faults.map(describeFault),
    waits: machine.idle ? whoWaits(player) : [],
    units: unitListing(session),
    memory: memoryLines(session, subjects.memory),
    surfaces: surfacesOf(machine).map(({ name }) => name),
  };
}
