// Values, commands and host operations in words.
import type { Wait } from "../../components/playback.ts";
import { type Field, get, hex, nameOfElement, nameOfValue, type Register } from "../../components/registers.ts";
import type { World } from "../../components/world.ts";
import type { HostOperation } from "../formats/rom.ts";
import type { Machine } from "../machine/machine.ts";
import type { QueuedCommand } from "./card.ts";
import { type BusAddress, fullName, registerAt } from "./registers.ts";

const FLOAT_DIGITS = 7;
const float = new Float32Array(1);
const bits = new Uint32Array(float.buffer);

export function floatBits(value: number): number {
  float[0] = value;
  return bits[0];
}

export function describeFloat(word: number): string {
  bits[0] = word;
  return String(Number(float[0].toPrecision(FLOAT_DIGITS)));
}

export function describeField(field: Field, word: number): string {
  const value = get(word, field);
  return nameOfValue(field.values, value) ?? (value < 10 ? String(value) : hex(value));
}

/** Clear flags are left out. */
export function describeFields(fields: readonly Field[], word: number): string {
  const shown = fields.filter((field) => field.mask > 1 || get(word, field));
  return shown.map((field) => (field.mask > 1 ? `${field.name}=${describeField(field, word)}` : field.name)).join(" ");
}

/** What a word means to a register, on one line. */
export function meaningOf(register: Register, word: number): string {
  if (register.float) return describeFloat(word);
  return nameOfValue(register.values, word) ?? describeFields(register.fields, word);
}

export function describeWord(register: Register | undefined, word: number): string {
  const meaning = register && meaningOf(register, word);
  return meaning ? `${hex(word, 8)} (${meaning})` : hex(word, 8);
}

export function describeCommand({ world, board }: Machine, { address, data }: QueuedCommand): string {
  const own = board.debug?.describe?.(world, { address, data });
  if (own) return own;
  const method = board.debug?.methodAt?.(world, address);
  const name = method ? `${method.table.name}.${nameOfElement(method)}` : `method ${hex(address, 4)}`;
  return `${name} = ${describeWord(method?.register, data)}`;
}

function describeAddress(world: World, place: BusAddress): string {
  const named = registerAt(world, place);
  if (named) return fullName(named);
  return place.space === "io" ? `port ${hex(place.address, 4)}` : hex(place.address, 8);
}

export function describeWait(world: World, wait: Wait): string {
  if (wait.kind === "waitIdle") return "the card to be idle";
  if (wait.kind === "waitInterrupt") return "an interrupt";
  if (wait.kind === "waitTick") return `tick ${wait.tick}`;
  const masked = wait.mask >>> 0 === 2 ** (8 * wait.size) - 1 ? "" : ` & ${hex(wait.mask >>> 0)}`;
  return `${describeAddress(world, wait)}${masked} to be ${hex(wait.value >>> 0)}`;
}

export function describeOperation(world: World, operation: HostOperation): string {
  switch (operation.kind) {
    case "read":
      return `read ${describeAddress(world, operation)}`;
    case "write": {
      const register = operation.size === 4 ? registerAt(world, operation)?.register : undefined;
      const value =
        operation.size === 4 ? describeWord(register, operation.value) : hex(operation.value, 2 * operation.size);
      return `write ${describeAddress(world, operation)} = ${value}`;
    }
    case "bytes":
      return `copy ${operation.bytes.length} bytes to ${hex(operation.address, 8)}`;
    case "fill":
      return `fill ${operation.length} bytes at ${hex(operation.address, 8)} with ${hex(operation.byte, 2)}`;
    default:
      return `wait for ${describeWait(world, operation)}`;
  }
}
