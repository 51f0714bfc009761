// All that a stand-in for a kernel driver can do. A recording is a log of this.
import { MIB } from "../../components/arena.ts";
import { CONFIG_ADDRESS_PORT, CONFIG_DATA_PORT, HostBridge, PciConfig } from "../../components/pci.ts";
import { put, type Register } from "../../components/registers.ts";
import { busFill, busLocate, busRead, busWrite, busWriteBytes } from "../../systems/bus/bus.ts";
import { settleRange } from "../../systems/bus/deferred.ts";
import { interruptPending, takeInterrupt } from "../../systems/bus/interrupt.ts";
import { ramOf } from "../../systems/bus/memory.ts";
import type { AddressSpace } from "../../systems/bus/pci.ts";
import { guestFault } from "../../systems/faults.ts";
import type { Machine } from "../machine/machine.ts";
import type { MemoryFile } from "./memory-file.ts";
import type { Recorder } from "./recorder.ts";

const FIRST_DEVICE = 1;
const BAR_TYPE_BITS = 0xf;
/** From this size on, zeroing gives the pages back instead of touching them. */
const RELEASED_BYTES = 8 * MIB;

/** Plain memory on the bus, which a program may map. */
export interface Region {
  readonly address: number;
  readonly size: number;
}

export class HostBus {
  constructor(
    private readonly machine: Machine,
    private readonly file?: MemoryFile,
    private readonly recorder?: Recorder,
  ) {}

  /** Whether the card has done all that it was given, and asks for nothing. */
  get idle(): boolean {
    return this.machine.idle && !interruptPending(this.machine.world);
  }

  get ramBytes(): number {
    return ramOf(this.machine.world).size;
  }

  /** Takes an interrupt, if there is one. */
  takeInterrupt(): boolean {
    if (!interruptPending(this.machine.world)) return false;
    this.recorder?.add({ kind: "waitInterrupt" });
    takeInterrupt(this.machine.world);
    return true;
  }

  read(address: number, space: AddressSpace = "memory"): number {
    this.recorder?.add({ kind: "read", space, address, size: 4 });
    return busRead(this.machine.world, space, address, 4);
  }

  write(address: number, value: number, space: AddressSpace = "memory"): void {
    this.recorder?.add({ kind: "write", space, address, size: 4, value });
    busWrite(this.machine.world, space, address, 4, value >>> 0);
  }

  writeWords(address: number, words: Uint32Array | readonly number[]): void {
    const array = words instanceof Uint32Array ? words : Uint32Array.from(words);
    const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
    this.recorder?.add({ kind: "bytes", address, bytes });
    busWriteBytes(this.machine.world, address, bytes);
  }

  zero(address: number, length: number): void {
    const { world } = this.machine;
    this.recorder?.add({ kind: "fill", address, length, byte: 0 });
    if (this.file && length >= RELEASED_BYTES) {
      this.synchronize({ address, size: length }, true);
      if (this.file.release(world.arena.u8, busLocate(world, address, length), length)) return;
    }
    busFill(world, address, length, 0);
  }

  /** A word of the card's configuration space. */
  readConfig(register: Register, element = 0): number {
    const { CONFIG_ADDRESS } = HostBridge;
    const offset = register.at + element * register.stride;
    this.write(
      CONFIG_ADDRESS_PORT,
      put(CONFIG_ADDRESS.ENABLE) + put(CONFIG_ADDRESS.DEVICE, FIRST_DEVICE) + offset,
      "io",
    );
    return this.read(CONFIG_DATA_PORT, "io");
  }

  barAddress(slot: number): number {
    return (this.readConfig(PciConfig.BAR, slot) & ~BAR_TYPE_BITS) >>> 0;
  }

  /** The offset at which a program maps a region from the device node. */
  mapOffset(region: Region): number {
    const offset = busLocate(this.machine.world, region.address, region.size);
    this.recorder?.offer(region, offset);
    this.machine.world.observer?.write(offset, region.size);
    return offset;
  }

  /** A region of the host's own memory, for the driver to work on as a program does through a map. */
  view(region: Region): Uint8Array {
    const offset = this.mapOffset(region);
    this.recorder?.mapped(offset, region.size);
    return this.machine.world.arena.u8.subarray(offset, offset + region.size);
  }

  /** The program has given up a region. */
  withdraw(region: Region): void {
    this.recorder?.withdraw(region);
  }

  /** The card is about to use a region, which the program may have written through its map. */
  handOver(region: Region, cardWrites: boolean): void {
    this.recorder?.handOver(region, cardWrites);
  }

  /** The program is about to use a region through its map. */
  synchronize({ address, size }: Region, write: boolean): void {
    const { world } = this.machine;
    settleRange(world, busLocate(world, address, size), size, write);
  }

  /** Logs a call that the kernel would refuse, since a posted call cannot tell the program. */
  refuse(name: string, detail: string): void {
    guestFault(this.machine.world, { block: "DRM", name, detail });
  }
}
