// A channel: its structure in VRAM, its objects, and its ring of IB entries.
import { KIB } from "../../../components/arena.ts";
import {
  CACHE_INST_ALIGNMENT,
  IbEntryHigh,
  Pfifo,
  RAMFC_BYTES,
  RAMFC_LAYOUT,
  RAMHT_MIN_BITS,
  RamhtContext,
  User,
} from "../../../components/gt215/pfifo.ts";
import { PGRAPH_CONTEXT_BYTES, Pgraph } from "../../../components/gt215/pgraph.ts";
import {
  DmaAccess,
  DmaClass,
  DmaObject,
  DmaPrivilege,
  DmaTarget,
  PAGE,
  PAGE_DIRECTORY_OFFSET,
  PGRAPH_CONTEXT_SELECTOR,
  SELECTOR_BYTES,
} from "../../../components/gt215/vm.ts";
import { get, put, type Register } from "../../../components/registers.ts";
import { highWord } from "../../../systems/gt215/card.ts";
import { RAMHT_ENTRY_BYTES, ramhtHash } from "../../../systems/gt215/pfifo/ramht.ts";
import { Heap } from "../heap.ts";
import type { Device } from "./device.ts";
import { type Allocation, type CardMemory, ENTRY_BYTES } from "./memory.ts";

/** Offsets in the channel structure, which the card's context object follows. */
const Place = { CACHE: 0x4400, RAMFC: 0x5400, RAMHT: 0x5500, OBJECTS: 0xd500, END: 0x10000 } as const;
const RAMHT_BITS = 12;
const OBJECT_BYTES = 0x20;
const IB_ORDER = 13;
const IB_ENTRIES = 2 ** IB_ORDER;
const VM_BYTES = 2 ** 40;

export const CHANNEL_BYTES = { VRAM: Place.END + PGRAPH_CONTEXT_BYTES, GART: IB_ENTRIES * 8 + 4 * KIB } as const;

/** The words of a DMA object that can be read and written. */
export function dmaObject(target: number, start: number, size: number): number[] {
  const { FLAGS, HIGH } = DmaObject;
  const rights =
    target === DmaTarget.VM ? 0 : put(FLAGS.ACCESS, DmaAccess.READ_WRITE) | put(FLAGS.PRIVILEGE, DmaPrivilege.ANYONE);
  const limit = start + size - 1;
  const high = put(HIGH.BASE, highWord(start)) | put(HIGH.LIMIT, highWord(limit));
  return [put(FLAGS.CLASS, DmaClass.READ_WRITE) | put(FLAGS.TARGET, target) | rights, limit, start, high, 0, 0];
}

export const WHOLE_VM = dmaObject(DmaTarget.VM, 0, VM_BYTES);

export class Channel {
  private readonly objects = new Heap(Place.OBJECTS, Place.END);
  private readonly named = new Map<number, { entry: number; offset: number }>();
  /** A copy of the IB ring. The entries from `written` to `next` are not in memory yet. */
  private readonly entries = new Uint32Array(2 * IB_ENTRIES);
  private written = 0;
  private next = 0;
  private lastGet = 0;

  /** Enables the channel, which runs once it is in the playlist. `ring` is mapped host memory. */
  constructor(
    private readonly device: Device,
    memory: CardMemory,
    readonly id: number,
    readonly structure: Allocation,
    readonly ring: Allocation,
  ) {
    const { address, linear } = structure;
    memory.writeDirectory(address + PAGE_DIRECTORY_OFFSET);
    const context = dmaObject(DmaTarget.VRAM, linear + Place.END, PGRAPH_CONTEXT_BYTES);
    device.bus.writeWords(address + PGRAPH_CONTEXT_SELECTOR * SELECTOR_BYTES, context);

    const { RAMHT, IB_CONFIG, CHAN_TABLE } = Pfifo;
    const ramht = put(RAMHT.SELECTOR, Place.RAMHT / SELECTOR_BYTES) | put(RAMHT.SIZE, RAMHT_BITS - RAMHT_MIN_BITS);
    const registers: [Register, number][] = [
      [Pfifo.DMA_FETCH, put(Pfifo.DMA_FETCH.IB_ENABLE)],
      [Pfifo.DMA_TIMESLICE, Pfifo.DMA_TIMESLICE.reset],
      [Pfifo.DMA_INSTANCE, (this.place(WHOLE_VM) as number) / SELECTOR_BYTES],
      [Pfifo.IB_ADDRESS_LOW, ring.virtual],
      [IB_CONFIG, put(IB_CONFIG.ADDRESS_HIGH, highWord(ring.virtual)) | put(IB_CONFIG.ORDER, IB_ORDER)],
      [RAMHT, ramht | put(RAMHT.SEARCH_FULL)],
      [Pfifo.CACHE_INST, (linear + Place.CACHE) / CACHE_INST_ALIGNMENT],
      [Pfifo.CHAN_INST, this.descriptor],
    ];
    for (const [register, value] of registers) device.bus.write(this.ramfcAddress(register), value);
    const ramfc = (linear + Place.RAMFC) / RAMFC_BYTES;
    device.write(Pfifo, CHAN_TABLE, put(CHAN_TABLE.ENABLE) | put(CHAN_TABLE.RAMFC, ramfc), id);
  }

  get descriptor(): number {
    return this.structure.linear / PAGE;
  }

  /** The page of host memory, after the ring, that notifiers are cut from. */
  get notifierPage(): number {
    return this.ring.virtual + IB_ENTRIES * ENTRY_BYTES;
  }

  /** The bus address at which RAMFC keeps a register. */
  ramfcAddress(register: Register): number {
    return this.structure.address + Place.RAMFC + (RAMFC_LAYOUT.get(register) as number);
  }

  has(handle: number): boolean {
    return this.named.has(handle);
  }

  /** Puts an object in the channel structure and its handle in RAMHT, and says whether there was room. */
  addObject(handle: number, engine: number, words: readonly number[]): boolean {
    const offset = this.place(words);
    if (offset === undefined) return false;
    const taken = new Set(Array.from(this.named.values(), ({ entry }) => entry));
    let entry = ramhtHash(handle, RAMHT_BITS);
    while (taken.has(entry)) entry = (entry + 1) % 2 ** RAMHT_BITS;
    this.named.set(handle, { entry, offset });
    const context = put(RamhtContext.SELECTOR, offset / SELECTOR_BYTES) | put(RamhtContext.ENGINE, engine);
    this.writeRamht(entry, handle, context);
    return true;
  }

  removeObject(handle: number): void {
    const object = this.named.get(handle);
    if (!object) return;
    this.writeRamht(object.entry, 0, 0);
    this.objects.free(object.offset, OBJECT_BYTES);
    this.named.delete(handle);
  }

  hasRoom(count: number): boolean {
    if (this.room < count) this.lastGet = this.device.read(User, User.IB_GET, this.id);
    return this.room >= count;
  }

  /** Queues commands at a virtual address. The card learns of them at `kick`. */
  push(address: number, bytes: number): void {
    if (this.next === IB_ENTRIES) this.kick();
    this.entries[2 * this.next] = address;
    this.entries[2 * this.next + 1] = put(IbEntryHigh.ADDRESS, highWord(address)) | put(IbEntryHigh.WORDS, bytes / 4);
    this.next++;
  }

  kick(): void {
    const { device, written, next } = this;
    if (written === next) return;
    device.bus.writeWords(this.ring.address + written * ENTRY_BYTES, this.entries.subarray(2 * written, 2 * next));
    this.written = this.next = next % IB_ENTRIES;
    device.write(User, User.IB_PUT, this.next, this.id);
  }

  /** Takes the channel off the card, so that one made later in its memory inherits nothing. */
  disable(): void {
    const { device } = this;
    device.write(Pfifo, Pfifo.CHAN_TABLE, 0, this.id);
    const { CHANNEL } = Pgraph;
    if (get(device.read(Pgraph, CHANNEL), CHANNEL.DESCRIPTOR) === this.descriptor) device.write(Pgraph, CHANNEL, 0);
  }

  private get room(): number {
    return (this.lastGet - this.next - 1) & (IB_ENTRIES - 1);
  }

  private place(words: readonly number[]): number | undefined {
    const offset = this.objects.allocate(OBJECT_BYTES, OBJECT_BYTES);
    if (offset !== undefined) this.device.bus.writeWords(this.structure.address + offset, words);
    return offset;
  }

  private writeRamht(entry: number, handle: number, context: number): void {
    this.device.bus.writeWords(this.structure.address + Place.RAMHT + entry * RAMHT_ENTRY_BYTES, [handle, context]);
  }
}
