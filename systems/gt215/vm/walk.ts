// Reads DMA objects and page tables. Nothing here changes the card, so a debugger may use it.
import { NOWHERE } from "../../../components/arena.ts";
import {
  Channel,
  DMA_OBJECT_BYTES,
  PAGE,
  PAGE_DIRECTORY_OFFSET,
  PageSize,
  PDE_SPAN,
  Pde,
  Pte,
  PteHigh,
  SELECTOR_BYTES,
  Target,
  VmFault,
} from "../../../components/gt215/vm.ts";
import { get, put } from "../../../components/registers.ts";
import { locateDma, locateIn, readArena } from "../../bus/memory.ts";
import { address40, type Gt215 } from "../card.ts";

export const NO_FAULT = -1;

const ENTRY_BYTES = 8;
const PAGE_BYTES = { [PageSize.LARGE]: 0x10000, [PageSize.MEDIUM]: 0x4000, [PageSize.SMALL]: PAGE } as const;
/** By a directory entry's TABLE_SIZE, which only small pages heed. */
const SMALL_TABLE_ENTRIES = [0x20000, 0x8000, 0x4000, 0x2000];
const ATTRIBUTE_BITS = put(Pte.READ_ONLY) | put(Pte.TARGET, Pte.TARGET.mask) | put(Pte.SUPERVISOR_ONLY);

/** The arena address of a linear range, or `NOWHERE`. VRAM ignores the address's high 8 bits. */
export function locateLinear(card: Gt215, target: number, address: number, length: number): number {
  if (target === Target.VRAM) return locateIn(card.vram, address >>> 0, length);
  return target === Target.INVALID ? NOWHERE : locateDma(card.world, card.config, address, length);
}

/** The arena address of a range within a channel structure, or `NOWHERE`. */
export function locateInChannel(card: Gt215, channel: number, offset: number, length: number): number {
  return locateLinear(card, get(channel, Channel.TARGET), get(channel, Channel.ADDRESS) * PAGE + offset, length);
}

export function locateObject(card: Gt215, channel: number, selector: number): number {
  return locateInChannel(card, channel, selector * SELECTOR_BYTES, DMA_OBJECT_BYTES);
}

/** The steps from a virtual address to a linear one. Fields after a fault are 0. */
interface PageWalk {
  fault: number;
  pde: number;
  pte: number;
  linear: number;
  /** How many bytes from the address on are known to be contiguous. */
  contiguous: number;
  attributes: number;
  /** 0 is that of pitch surfaces. */
  storageType: number;
}

export function walk(card: Gt215, channel: number, virtual: number): PageWalk {
  const result: PageWalk = { fault: NO_FAULT, pde: 0, pte: 0, linear: 0, contiguous: 0, attributes: 0, storageType: 0 };
  const fail = (fault: number): PageWalk => Object.assign(result, { fault });
  const { world } = card;

  const directoryOffset = PAGE_DIRECTORY_OFFSET + Math.floor(virtual / PDE_SPAN) * ENTRY_BYTES;
  const pdeAt = locateInChannel(card, channel, directoryOffset, ENTRY_BYTES);
  if (pdeAt === NOWHERE) return fail(VmFault.NO_CHANNEL);
  const pde = readArena(world, pdeAt);
  result.pde = pde;
  const pageSize = get(pde, Pde.PAGE_SIZE);
  if (pageSize === PageSize.NOT_PRESENT) return fail(VmFault.PT_NOT_PRESENT);

  const pageBytes = PAGE_BYTES[pageSize as keyof typeof PAGE_BYTES];
  const entry = Math.floor((virtual % PDE_SPAN) / pageBytes);
  if (pageBytes === PAGE && entry >= SMALL_TABLE_ENTRIES[get(pde, Pde.TABLE_SIZE)]) return fail(VmFault.PT_TOO_SHORT);
  const table = address40(readArena(world, pdeAt + 4), get(pde, Pde.ADDRESS) * PAGE);
  const pteAt = locateLinear(card, get(pde, Pde.TARGET), table + entry * ENTRY_BYTES, ENTRY_BYTES);
  if (pteAt === NOWHERE) return fail(VmFault.VRAM_LIMIT);
  const pte = readArena(world, pteAt);
  result.pte = pte;
  if (!get(pte, Pte.PRESENT)) return fail(VmFault.PAGE_NOT_PRESENT);

  // Every entry of a contig block holds the address of the block's first page.
  const blockBytes = pageBytes * 2 ** get(pte, Pte.CONTIG_LOG2);
  const high = readArena(world, pteAt + 4);
  result.storageType = get(high, PteHigh.STORAGE_TYPE);
  result.linear = address40(high, (pte & -pageBytes) >>> 0) + (virtual % blockBytes);
  result.contiguous = blockBytes - (virtual % blockBytes);
  result.attributes = pte & ATTRIBUTE_BITS;
  return result;
}
