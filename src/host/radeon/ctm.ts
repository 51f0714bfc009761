// What CTM's library does as a driver: gives the card its memories, and hands it command buffers.
import { MIB } from "../../../components/arena.ts";
import { R580_PTE, Rbbm } from "../../../components/r580/control.ts";
import { PeQueue } from "../../../components/r580/ctm.ts";
import type { HostBus } from "../bus.ts";
import { type Allocation, Device } from "./chip.ts";
import { CardMemory } from "./memory.ts";
import { placeMemories } from "./r580.ts";

const LOCAL_BYTES = 496 * MIB;
const SYSTEM_BYTES = 256 * MIB;

export class CtmDriver {
  readonly local: Allocation;
  readonly system: Allocation;
  private readonly device: Device;
  /** The buffers that the PE has not been given yet. */
  private readonly waiting: { readonly address: number; readonly words: number }[] = [];
  private started = 0;

  constructor(bus: HostBus) {
    this.device = new Device(bus);
    const memory = new CardMemory(this.device, R580_PTE, this.device.read(Rbbm, Rbbm.CONFIG_MEMSIZE));
    this.local = memory.allocate("VRAM", LOCAL_BYTES) as Allocation;
    this.system = memory.allocate("GTT", SYSTEM_BYTES) as Allocation;
    placeMemories(this.device, memory.apertures);
  }

  get submitted(): number {
    return this.started + this.waiting.length;
  }

  /** Gives the submission's number, or 0 if the buffer does not lie in memory. */
  submit(address: number, words: number): number {
    const holds = ({ gpu, size }: Allocation): boolean => address >= gpu && address + 4 * words <= gpu + size;
    if (address % 4 !== 0 || !Number.isInteger(words) || words < 0 || ![this.local, this.system].some(holds)) return 0;
    this.waiting.push({ address, words });
    this.consumed();
    return this.submitted;
  }

  /** How many buffers the PE has read to their end. If it is free, it gets the next one. */
  consumed(): number {
    const { device } = this;
    if (device.read(PeQueue, PeQueue.BUFFER_SIZE) > 0) return this.started - 1;
    const next = this.waiting.shift();
    if (!next) return this.started;
    device.write(PeQueue, PeQueue.BUFFER_BASE, next.address);
    device.write(PeQueue, PeQueue.BUFFER_SIZE, next.words);
    return this.started++;
  }
}
