// Hands out VRAM and host memory. A host page's place in the GART follows from its address, so buffers are in one piece.
import { MIB } from "../../../components/arena.ts";
import { type Apertures, GART_PAGE, type PteFormat } from "../../../components/radeon/gart.ts";
import { alignUp } from "../../../systems/raster/layout.ts";
import { Heap } from "../heap.ts";
import type { Allocation, Device } from "./chip.ts";

export type Domain = Allocation["domain"];

/** Nothing lies at address 0, so that an address that was never relocated faults. Under 2 GiB, addresses are quick integers. */
const VRAM_START = 1024 * MIB;
const GART_START = 512 * MIB;
const RESERVED_BYTES = MIB;

interface Pool {
  readonly heap: Heap;
  readonly busBase: number;
  readonly gpuBase: number;
  /** From here on, the memory is still zero. */
  untouched: number;
}

export class CardMemory {
  readonly apertures: Apertures;
  readonly sizes: Readonly<Record<Domain, number>>;
  readonly used: Record<Domain, number> = { VRAM: 0, GTT: 0 };
  private readonly pools: Readonly<Record<Domain, Pool>>;

  constructor(
    private readonly device: Device,
    private readonly pte: PteFormat,
    vramBytes: number,
  ) {
    const gartBytes = device.bus.ramBytes;
    this.sizes = { VRAM: vramBytes, GTT: gartBytes };
    this.apertures = {
      vramStart: VRAM_START,
      vramEnd: VRAM_START + vramBytes,
      gartStart: GART_START,
      gartEnd: GART_START + gartBytes,
      table: VRAM_START,
    };
    const pool = (busBase: number, gpuBase: number, start: number, end: number): Pool => ({
      heap: new Heap(start, end),
      busBase,
      gpuBase,
      untouched: start,
    });
    this.pools = {
      VRAM: pool(device.vramAperture, VRAM_START, (gartBytes / GART_PAGE) * 4 * pte.words, vramBytes),
      GTT: pool(0, GART_START, RESERVED_BYTES, gartBytes),
    };
  }

  /** The memory is zero. The GART must be flushed before the card uses it. */
  allocate(domain: Domain, bytes: number, alignment = GART_PAGE): Allocation | undefined {
    const pool = this.pools[domain];
    const size = alignUp(bytes, GART_PAGE);
    const offset = pool.heap.allocate(size, alignUp(Math.max(alignment, 1), GART_PAGE));
    if (offset === undefined) return undefined;
    const allocation = { domain, address: pool.busBase + offset, gpu: pool.gpuBase + offset, size };
    if (offset < pool.untouched) this.device.bus.zero(allocation.address, Math.min(size, pool.untouched - offset));
    pool.untouched = Math.max(pool.untouched, offset + size);
    this.used[domain] += size;
    if (domain === "GTT") this.bind(allocation, this.pte.readable | this.pte.writable);
    return allocation;
  }

  /** The card must be done with the memory. */
  free(allocation: Allocation): void {
    const { domain, gpu, size } = allocation;
    if (domain === "GTT") this.bind(allocation, 0);
    this.used[domain] -= size;
    this.pools[domain].heap.free(gpu - this.pools[domain].gpuBase, size);
  }

  private bind({ address, size }: Allocation, flags: number): void {
    const { words, shift } = this.pte;
    const entries = new Uint32Array((words * size) / GART_PAGE);
    for (let page = 0; flags && page < size / GART_PAGE; page++)
      entries[words * page] = ((address + page * GART_PAGE) >>> shift) | flags;
    this.device.bus.writeWords(this.device.vramAperture + (4 * words * address) / GART_PAGE, entries);
  }
}
