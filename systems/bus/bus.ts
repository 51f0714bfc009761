// The host's accesses to the memory and port spaces.
import { NOWHERE } from "../../components/arena.ts";
import { CONFIG_ADDRESS_PORT, CONFIG_DATA_PORT, HostBridge } from "../../components/pci.ts";
import { hex } from "../../components/registers.ts";
import type { World } from "../../components/world.ts";
import { guestFault } from "../faults.ts";
import { settleRange } from "./deferred.ts";
import { locateIn, ramOf, readArena, writeArena } from "./memory.ts";
import { lanesOf, partOf } from "./mmio.ts";
import {
  type AddressSpace,
  baseOf,
  bridgeOf,
  decode,
  decodersOf,
  OPEN_BUS,
  readConfig,
  selectedConfig,
  writeConfig,
} from "./pci.ts";

export type AccessSize = 1 | 2 | 4;

const { CONFIG_ADDRESS } = HostBridge;

function masterAbort(world: World, space: AddressSpace, address: number, value?: number): void {
  const detail = `nothing answers the ${value === undefined ? "read" : "write"} at ${space} address ${hex(address)}`;
  guestFault(world, { block: HostBridge.name, name: "MASTER_ABORT", detail, address, value });
}

/** A device sees no access that crosses a 32-bit word: the bus splits it into bytes. */
function crossesWord(address: number, size: number): boolean {
  return (address % 4) + size > 4;
}

export function busRead(world: World, space: AddressSpace, address: number, size: AccessSize): number {
  const at = space === "memory" ? locateIn(ramOf(world), address, size) : NOWHERE;
  if (at !== NOWHERE) return readArena(world, at, size);
  world.observer?.access(space, address, size);
  if (crossesWord(address, size)) {
    let value = 0;
    for (let byte = 0; byte < size; byte++) value |= busRead(world, space, address + byte, 1) << (8 * byte);
    return value >>> 0;
  }
  if (space === "io" && address === CONFIG_ADDRESS_PORT && size === 4) return bridgeOf(world)[CONFIG_ADDRESS.index];
  if (space === "io" && (address & ~3) === CONFIG_DATA_PORT) {
    const selected = selectedConfig(world);
    return partOf(selected ? readConfig(world, selected.card, selected.offset) : OPEN_BUS, address, size);
  }
  const decoder = decode(world, space, address);
  if (decoder) return decoder.port.read(world, decoder.bar, address - baseOf(decoder), size);
  masterAbort(world, space, address);
  return partOf(OPEN_BUS, 0, size);
}

export function busWrite(world: World, space: AddressSpace, address: number, size: AccessSize, value: number): void {
  const at = space === "memory" ? locateIn(ramOf(world), address, size) : NOWHERE;
  if (at === NOWHERE) world.observer?.access(space, address, size, value);
  if (at !== NOWHERE) {
    writeArena(world, at, value, size);
  } else if (crossesWord(address, size)) {
    for (let byte = 0; byte < size; byte++) busWrite(world, space, address + byte, 1, (value >>> (8 * byte)) & 0xff);
  } else if (space === "io" && address === CONFIG_ADDRESS_PORT && size === 4) {
    bridgeOf(world)[CONFIG_ADDRESS.index] = value & CONFIG_ADDRESS.mask;
  } else if (space === "io" && (address & ~3) === CONFIG_DATA_PORT) {
    const to = selectedConfig(world);
    if (to) writeConfig(world, to.card, to.offset, value << (8 * (address & 3)), lanesOf(address, size));
  } else {
    const decoder = decode(world, space, address);
    if (decoder) decoder.port.write(world, decoder.bar, address - baseOf(decoder), size, value);
    else masterAbort(world, space, address, value);
  }
}

/** The arena address of a bus range that is plain memory, or `NOWHERE`. A program's maps are such ranges. */
export function busLocate(world: World, address: number, length: number): number {
  const at = locateIn(ramOf(world), address, length);
  if (at !== NOWHERE) return at;
  const decoder = decode(world, "memory", address);
  if (!decoder?.port.locate) return NOWHERE;
  const offset = address - baseOf(decoder);
  return offset + length <= decoder.size ? decoder.port.locate(world, decoder.bar, offset, length) : NOWHERE;
}

/** The bytes of a plain range, ready to be looked at or changed. */
function plainBytes(world: World, address: number, length: number, write: boolean): Uint8Array | undefined {
  const at = busLocate(world, address, length);
  if (at === NOWHERE) return undefined;
  settleRange(world, at, length, write);
  return world.arena.u8.subarray(at, at + length);
}

/** Visits a range in the largest aligned accesses. */
function eachAccess(address: number, length: number, visit: (offset: number, size: 1 | 4) => void): void {
  for (let offset = 0; offset < length; ) {
    const size = (address + offset) % 4 === 0 && length - offset >= 4 ? 4 : 1;
    visit(offset, size);
    offset += size;
  }
}

/** Like `eachAccess`, but a master abort ends the burst, which goes on only where a BAR starts. */
function eachWrite(
  world: World,
  address: number,
  length: number,
  valueAt: (offset: number, size: 1 | 4) => number,
): void {
  let resumeAt = address;
  eachAccess(address, length, (offset, size) => {
    const at = address + offset;
    if (at < resumeAt) return;
    const isAnswered = locateIn(ramOf(world), at, size) !== NOWHERE || decode(world, "memory", at);
    busWrite(world, "memory", at, size, valueAt(offset, size));
    if (!isAnswered)
      resumeAt = Math.min(
        ...decodersOf(world)
          .map(baseOf)
          .filter((base) => base > at),
      );
  });
}

export function busReadBytes(world: World, address: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  const plain = plainBytes(world, address, length, false);
  if (plain) {
    bytes.set(plain);
    return bytes;
  }
  const view = new DataView(bytes.buffer);
  eachAccess(address, length, (offset, size) => {
    const value = busRead(world, "memory", address + offset, size);
    if (size === 4) view.setUint32(offset, value, true);
    else bytes[offset] = value;
  });
  return bytes;
}

export function busWriteBytes(world: World, address: number, bytes: Uint8Array): void {
  const plain = plainBytes(world, address, bytes.length, true);
  if (plain) {
    plain.set(bytes);
    return;
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  eachWrite(world, address, bytes.length, (offset, size) =>
    size === 4 ? view.getUint32(offset, true) : bytes[offset],
  );
}

export function busFill(world: World, address: number, length: number, byte: number): void {
  const plain = plainBytes(world, address, length, true);
  if (plain) plain.fill(byte);
  else eachWrite(world, address, length, (_offset, size) => (size === 4 ? byte * 0x01010101 : byte));
}
