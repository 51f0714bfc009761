// VRAM and host memory, and the one virtual address space that all channels share.
import { MIB } from "../../../components/arena.ts";
import { PAGE, PageSize, PDE_SPAN, Pde, Pfb, Pte, Target, VmEngine } from "../../../components/gt215/vm.ts";
import { put } from "../../../components/registers.ts";
import { alignUp } from "../../../systems/raster/layout.ts";
import type { Region } from "../bus.ts";
import { Heap } from "../heap.ts";
import type { Device } from "./device.ts";

export type Domain = "VRAM" | "GART";

/** Contiguous, zeroed memory. `address` is where the bus has it, `linear` and `virtual` where the card has. */
export interface Allocation extends Region {
  readonly domain: Domain;
  readonly linear: number;
  readonly virtual: number;
}

/** Each domain has one page table, in which a page's place is its linear address. */
interface Pool {
  readonly heap: Heap;
  readonly target: number;
  readonly busBase: number;
  readonly virtualBase: number;
  /** The table's address in VRAM. */
  readonly table: number;
  /** Memory from here on was never given out, so it is still zero. */
  untouched: number;
}

export const ENTRY_BYTES = 8;
const TABLE_BYTES = (PDE_SPAN / PAGE) * ENTRY_BYTES;
/** Left to firmware, at the start of both memories. */
const RESERVED_BYTES = MIB;
const LARGEST_CONTIG_LOG2 = Pte.CONTIG_LOG2.mask;

export class CardMemory {
  readonly sizes: Readonly<Record<Domain, number>>;
  private readonly pools: Readonly<Record<Domain, Pool>>;

  constructor(private readonly device: Device) {
    this.sizes = {
      VRAM: Math.min(device.read(Pfb, Pfb.MEMORY_SIZE), PDE_SPAN),
      GART: Math.min(device.bus.ramBytes, PDE_SPAN),
    };
    const pool = (index: number, target: number, busBase: number, start: number, end: number): Pool => ({
      heap: new Heap(start, end),
      target,
      busBase,
      // The first directory entry stays empty, so that a null address faults.
      virtualBase: (index + 1) * PDE_SPAN,
      table: RESERVED_BYTES + index * TABLE_BYTES,
      untouched: start,
    });
    this.pools = {
      VRAM: pool(0, Target.VRAM, device.vramAperture, RESERVED_BYTES + 2 * TABLE_BYTES, this.sizes.VRAM),
      GART: pool(1, Target.SYSRAM_SNOOP, 0, RESERVED_BYTES, this.sizes.GART),
    };
  }

  /** Points a channel's page directory, at a bus address, at the page tables. */
  writeDirectory(address: number): void {
    for (const { virtualBase, table } of Object.values(this.pools)) {
      const entry = put(Pde.PAGE_SIZE, PageSize.SMALL) | put(Pde.TARGET, Target.VRAM) | put(Pde.ADDRESS, table / PAGE);
      this.device.bus.writeWords(address + (virtualBase / PDE_SPAN) * ENTRY_BYTES, [entry, 0]);
    }
  }

  /** The memory is in no page table until `map`. */
  allocate(domain: Domain, bytes: number, alignment = PAGE): Allocation | undefined {
    const pool = this.pools[domain];
    const size = alignUp(bytes, PAGE);
    const linear = pool.heap.allocate(size, alignUp(Math.max(alignment, 1), PAGE));
    if (linear === undefined) return undefined;
    const address = pool.busBase + linear;
    if (linear < pool.untouched) this.device.bus.zero(address, Math.min(size, pool.untouched - linear));
    pool.untouched = Math.max(pool.untouched, linear + size);
    return { domain, address, size, linear, virtual: pool.virtualBase + linear };
  }

  map(allocation: Allocation): void {
    const first = allocation.linear / PAGE;
    const pages = allocation.size / PAGE;
    const flags = put(Pte.PRESENT) | put(Pte.TARGET, this.pools[allocation.domain].target);
    const words = new Uint32Array(2 * pages);
    for (let done = 0; done < pages; ) {
      // All entries of an aligned block name its first page, and the card reads only one of them.
      let order = LARGEST_CONTIG_LOG2;
      while ((first + done) % (1 << order) !== 0 || done + (1 << order) > pages) order--;
      const entry = flags | put(Pte.CONTIG_LOG2, order) | put(Pte.ADDRESS, first + done);
      for (const end = done + (1 << order); done < end; done++) words[2 * done] = entry;
    }
    this.device.bus.writeWords(this.entriesOf(allocation), words);
  }

  /** The card must be done with the memory. */
  free(allocations: readonly Allocation[]): void {
    const { device } = this;
    for (const allocation of allocations) {
      device.bus.zero(this.entriesOf(allocation), (allocation.size / PAGE) * ENTRY_BYTES);
      this.pools[allocation.domain].heap.free(allocation.linear, allocation.size);
    }
    const { TLB_FLUSH } = Pfb;
    for (const engine of Object.values(VmEngine)) {
      device.write(Pfb, TLB_FLUSH, put(TLB_FLUSH.ENGINE, engine) | put(TLB_FLUSH.TRIGGER));
    }
  }

  private entriesOf({ domain, linear }: Allocation): number {
    return this.device.vramAperture + this.pools[domain].table + (linear / PAGE) * ENTRY_BYTES;
  }
}
