// Every register of a machine, by name and by address.
import { getRelationTargets } from "bitecs";
import { BarType, CONFIG_DATA_PORT, PciConfig } from "../../components/pci.ts";
import {
  type Field,
  get,
  indexOf,
  isRegisterTable,
  MappedIn,
  nameOfElement,
  type Register,
  type RegisterTable,
} from "../../components/registers.ts";
import {
  Block,
  componentsOf,
  type Entity,
  entitiesWith,
  lasting,
  pathOf,
  stateOf,
  type World,
} from "../../components/world.ts";
import { type AddressSpace, baseOf, type Decoder, decode, decodersOf, selectedConfig } from "../../systems/bus/pci.ts";
import { InputError } from "../errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { Method } from "./card.ts";
import { didYouMean, quoted } from "./nearest.ts";

/** A register table on one block. A table of methods that keep no state has no entity. */
export interface Bank {
  readonly name: string;
  readonly table: RegisterTable;
  readonly entity?: Entity;
  readonly bar?: Entity;
}

export interface Named extends Method {
  readonly bank: Bank;
  readonly field?: Field;
  /** The name gave no index, so where that makes sense it stands for every element. */
  readonly whole?: boolean;
}

export interface BusAddress {
  readonly space: AddressSpace;
  readonly address: number;
}

/** A bank has its table's name or, where blocks share a table, the end of its block's path: `TPC0.MP1`. */
export const banksOf = lasting((world): Bank[] => {
  const found = entitiesWith(world, Block).flatMap((entity) =>
    componentsOf(world, entity)
      .filter(isRegisterTable)
      .map((table) => ({ entity, table, bar: getRelationTargets(world, entity, MappedIn)[0] as Entity | undefined })),
  );
  return found.map((bank) => {
    const paths = found.filter(({ table }) => table === bank.table).map(({ entity }) => pathOf(world, entity));
    const tail = (path: string, parts: number): string => path.split("/").slice(-parts).join(".");
    const distinct = (parts: number): boolean => new Set(paths.map((path) => tail(path, parts))).size === paths.length;
    const name = paths.length === 1 ? bank.table.name : tail(pathOf(world, bank.entity), distinct(1) ? 1 : 2);
    return { ...bank, name };
  });
});

export function allBanks({ world, board }: Machine): Bank[] {
  return [...banksOf(world), ...(board.debug?.methodTables ?? []).map((table) => ({ name: table.name, table }))];
}

export function findBank(machine: Machine, name: string): Bank | undefined {
  return allBanks(machine).find((bank) => bank.name.toUpperCase() === name.toUpperCase());
}

function registerNames(machine: Machine): string[] {
  return allBanks(machine).flatMap(({ name, table }) => table.registers.map((register) => `${name}.${register.name}`));
}

type Owner = { bank: Bank; register: Register };
const indexesOf = lasting(() => new Map<string, Owner[]>());

/** The registers that a name, with or without its block, can mean. */
function ownersOf(machine: Machine, name: string): Owner[] {
  const index = indexesOf(machine.world);
  if (index.size === 0) {
    for (const bank of allBanks(machine)) {
      for (const register of bank.table.registers) {
        for (const key of [`${bank.name}.${register.name}`.toUpperCase(), register.name.toUpperCase()]) {
          index.set(key, [...(index.get(key) ?? []), { bank, register }]);
        }
      }
    }
  }
  return index.get(name.toUpperCase()) ?? [];
}

export function findField(register: Register, name: string): Field {
  const field = register.fields.find((candidate) => candidate.name === name.toUpperCase());
  if (field) return field;
  const names = register.fields.map((candidate) => candidate.name);
  throw new InputError(`${register.name} has no field ${quoted(name)}${didYouMean(name, names)}`);
}

/** Reads `BLOCK.REGISTER[INDEX].FIELD`, of which only the register is needed if it says enough. */
export function tryRegister(machine: Machine, text: string, indexOf: (text: string) => number): Named | undefined {
  const [, head, index, tail] = /^([\w.]+)(?:\[(.+)\](?:\.(\w+))?)?$/.exec(text) ?? [];
  if (!head) return undefined;
  let [owners, fieldName] = [ownersOf(machine, head), tail];
  const dot = head.lastIndexOf(".");
  if (owners.length === 0 && index === undefined && dot > 0 && !findBank(machine, head.slice(0, dot))) {
    [owners, fieldName] = [ownersOf(machine, head.slice(0, dot)), head.slice(dot + 1)];
  }
  if (owners.length === 0) return undefined;
  if (owners.length > 1) {
    const names = owners.map(({ bank, register }) => `${bank.name}.${register.name}`);
    throw new InputError(`${quoted(text)} is ambiguous; name one of ${names.join(", ")}`);
  }
  const [{ bank, register }] = owners;
  const element = index === undefined ? 0 : indexOf(index);
  if (element >= register.count) throw new InputError(`${register.name} has the elements 0 to ${register.count - 1}`);
  const field = fieldName ? findField(register, fieldName) : undefined;
  return { bank, table: bank.table, register, element, field, whole: index === undefined };
}

export function unknownRegister(machine: Machine, text: string, others: readonly string[] = []): InputError {
  const hint = didYouMean(text.replace(/\[.*/, ""), [...registerNames(machine), ...others]);
  return new InputError(`unknown register ${quoted(text)}${hint}`);
}

export function fullName(named: Named): string {
  return `${named.bank.name}.${nameOfElement(named)}${named.field ? `.${named.field.name}` : ""}`;
}

/** The offset within the BAR, or of a method within its class. */
export function offsetOfRegister({ table, register, element }: Method): number {
  return table.base + register.at + element * register.stride;
}

function decoderOf(world: World, { bar }: Bank): Decoder | undefined {
  return decodersOf(world).find((decoder) => decoder.bar === bar);
}

export function busAddressOf(world: World, named: Named): BusAddress | undefined {
  const decoder = decoderOf(world, named.bank);
  if (!decoder) return undefined;
  return { space: decoder.type === BarType.IO ? "io" : "memory", address: baseOf(decoder) + offsetOfRegister(named) };
}

export function registerInBar(world: World, bar: Entity, offset: number): Named | undefined {
  for (const bank of banksOf(world)) {
    const found = bank.bar === bar && bank.table.byOffset.get(offset - (offset % 4) - bank.table.base);
    if (found) return { bank, table: bank.table, ...found };
  }
  return undefined;
}

export function registerAt(world: World, { space, address }: BusAddress): Named | undefined {
  const decoder = decode(world, space, address);
  return decoder && registerInBar(world, decoder.bar, address - baseOf(decoder));
}

/** Like `registerAt`, but it looks through the configuration ports too. */
export function registerReached(world: World, place: BusAddress): Named | undefined {
  if (place.space !== "io" || (place.address & ~3) !== CONFIG_DATA_PORT) return registerAt(world, place);
  const selected = selectedConfig(world);
  const bank = banksOf(world).find(({ entity, table }) => entity === selected?.card && table === PciConfig);
  const found = selected && PciConfig.byOffset.get(selected.offset);
  return bank && found && { bank, table: PciConfig, ...found };
}

export function storeOf(world: World, named: Named): Uint32Array {
  const { entity, table } = named.bank;
  if (entity === undefined) throw new InputError(`${fullName(named)} is a method that keeps no value; push it`);
  return stateOf(world, entity, table);
}

/** A register's word, without the effects of reading it. */
export function peekRegister(world: World, named: Named): number {
  const { bar } = named.bank;
  const live = bar === undefined ? undefined : world.ports.get(bar)?.peek?.(world, bar, offsetOfRegister(named));
  return live ?? storeOf(world, named)[indexOf(named.register, named.element)];
}

/** The value of a register, or of the field if the name has one. */
export function peekNamed(world: World, named: Named): number {
  const word = peekRegister(world, named);
  return named.field ? get(word, named.field) : word;
}
