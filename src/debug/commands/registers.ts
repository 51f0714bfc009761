// Registers and methods by name.
import { CONFIG_ADDRESS_PORT, CONFIG_DATA_PORT, HostBridge, PciConfig, PciSlot } from "../../../components/pci.ts";
import { type Field, hex, indexOf, nameOfElement, put, replace } from "../../../components/registers.ts";
import { dropCaches, type Entity, stateOf, type World } from "../../../components/world.ts";
import { busWrite } from "../../../systems/bus/bus.ts";
import { settle } from "../../../systems/bus/deferred.ts";
import { bridgeOf } from "../../../systems/bus/pci.ts";
import { InputError } from "../../errors.ts";
import { assignFields, count, isAssignment, register, word } from "../arguments.ts";
import { columns, type Host, type HostCommand, type Reply, usageError } from "../command.ts";
import { describeField, meaningOf } from "../describe.ts";
import {
  type Bank,
  busAddressOf,
  findBank,
  fullName,
  type Named,
  offsetOfRegister,
  peekNamed,
  peekRegister,
  storeOf,
} from "../registers.ts";
import { readHex, writeHex } from "./qtest.ts";

const { CONFIG_ADDRESS } = HostBridge;
/** Of a longer array, a listing shows only the elements that differ from their reset value. */
const SHORT_ARRAY = 4;

function bitsOf({ shift, mask }: Field): string {
  const high = shift + Math.log2(mask + 1) - 1;
  return high === shift ? `[${shift}]` : `[${high}:${shift}]`;
}

export function fieldRows({ register, field }: Named, value: number): string[][] {
  return (field ? [field] : register.fields).map((each) => [each.name, bitsOf(each), describeField(each, value)]);
}

/** The elements of a bank that are worth a line. */
export function listed(world: World, bank: Bank): { named: Named; value: number }[] {
  const { table } = bank;
  return table.registers.flatMap((register) =>
    Array.from({ length: register.count }, (_, element) => {
      const named = { bank, table, register, element };
      return { named, value: peekRegister(world, named) };
    }).filter(({ value }, element) => element === 0 || register.count <= SHORT_ARRAY || value !== register.reset),
  );
}

export function listBank(world: World, bank: Bank): Reply {
  const rows = listed(world, bank).map(({ named, value }) => [
    hex(offsetOfRegister(named), 6),
    nameOfElement(named),
    hex(value, 8),
    meaningOf(named.register, value),
  ]);
  return { lines: columns(rows) };
}

function show(host: Host, text: string): Reply {
  const { world } = host.machine;
  const bank = findBank(host.machine, text);
  if (bank) return listBank(world, bank);
  const named = register(host, text);
  const value = peekRegister(world, named);
  const place = busAddressOf(world, named);
  const meaning = named.register.fields.length === 0 ? meaningOf(named.register, value) : "";
  const title = `${fullName({ ...named, field: undefined })} = ${hex(value, 8)}${meaning && ` (${meaning})`}`;
  const fields = columns(fieldRows(named, value)).map((line) => `  ${line}`);
  return {
    lines: [place ? `${title} at ${hex(place.address)}` : title, ...fields],
    value: hex(peekNamed(world, named), named.field ? 1 : 8),
  };
}

function writeConfiguration(world: World, named: Named, value: number): void {
  const selected = bridgeOf(world)[CONFIG_ADDRESS.index];
  const { device } = stateOf(world, named.bank.entity as Entity, PciSlot);
  const wanted = put(CONFIG_ADDRESS.ENABLE) + put(CONFIG_ADDRESS.DEVICE, device) + offsetOfRegister(named);
  busWrite(world, "io", CONFIG_ADDRESS_PORT, 4, wanted);
  busWrite(world, "io", CONFIG_DATA_PORT, 4, value);
  busWrite(world, "io", CONFIG_ADDRESS_PORT, 4, selected);
}

function newValue(host: Host, named: Named, values: readonly string[]): number {
  const { register, field } = named;
  // Writing back the other fields of such a register would clear them too.
  const old = register.access === "write-one-to-clear" ? 0 : peekRegister(host.machine.world, named);
  if (!field && isAssignment(values[0])) return assignFields(host, register, old, values);
  const value = word(host, values.join(" "), register, field);
  return field ? replace(old, field, value) : value;
}

function change(host: Host, [name, ...values]: readonly string[]): Reply {
  const { world } = host.machine;
  const named = register(host, name);
  const value = newValue(host, named, values);
  const place = busAddressOf(world, named);
  const store = storeOf(world, named);
  host.willChange("write");
  if (place) busWrite(world, place.space, place.address, 4, value);
  else if (named.table === PciConfig) writeConfiguration(world, named, value);
  else {
    settle(world);
    store[indexOf(named.register, named.element)] = value & named.register.mask;
    dropCaches(world);
  }
  return {};
}

const push: HostCommand = {
  usage: "push [SUBCHANNEL] METHOD VALUE...",
  summary: "submit a method; further values go to the methods after it, and FIELD=VALUE builds one word",
  run(host, args) {
    const { world, board } = host.machine;
    if (!board.debug?.push) throw new InputError(`the ${board.name} takes no methods`);
    const subchannel = /^\d+$/.test(args[0]) ? count(host, args[0], "SUBCHANNEL") : undefined;
    const [name, ...values] = args.slice(subchannel === undefined ? 0 : 1);
    if (values.length === 0) throw usageError(push);
    const method = register(host, name);
    if (method.field) throw new InputError(`push a whole method, with ${method.field.name}=VALUE for the field`);
    const following = (index: number) => method.table.byOffset.get(offsetOfRegister(method) + 4 * index)?.register;
    const words = isAssignment(values[0])
      ? [assignFields(host, method.register, 0, values)]
      : values.map((text, index) => word(host, text, following(index)));
    const writes = board.debug.push(world, method, words, subchannel);
    host.willChange("write");
    for (const [address, value] of writes) busWrite(world, "memory", address, 4, value);
    return {};
  },
};

export const REGISTER_COMMANDS: readonly HostCommand[] = [
  {
    usage: "read REGISTER|BLOCK|ADDRESS [SIZE]",
    aliases: ["r"],
    summary: "show a register with its fields, or a whole block; with SIZE, read bytes from the bus as qtest does",
    run: (host, args) => (args.length === 2 ? readHex(host, args) : show(host, args[0])),
  },
  {
    usage: "write REGISTER VALUE|FIELD=VALUE...",
    aliases: ["w"],
    summary: "write a register or its fields; `write ADDRESS SIZE 0xDATA` writes bytes to the bus as qtest does",
    run(host, args) {
      const isQtest = args.length === 3 && /^[\w$(]/.test(args[2]) && /^[\w$(].*(?<![-+*/%&|^<>=])$/.test(args[1]);
      return isQtest && !isAssignment(args[1]) ? writeHex(host, args) : change(host, args);
    },
  },
  push,
];
