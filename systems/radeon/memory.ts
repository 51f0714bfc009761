// The memory controller: turns the card's addresses into the arena's. It keeps no TLB, so it is never stale.
import { NOWHERE } from "../../components/arena.ts";
import { type Apertures, GART_PAGE } from "../../components/radeon/gart.ts";
import { hex } from "../../components/registers.ts";
import type { Port, World } from "../../components/world.ts";
import { settleRange } from "../bus/deferred.ts";
import { locateDma, locateIn, readArena, writeArena } from "../bus/memory.ts";
import { guestFault, notImplemented } from "../faults.ts";
import type { Radeon } from "./chip.ts";

/** Why `probe` found nothing. */
export const Miss = { OUT_OF_RANGE: -1, PAGE_NOT_PRESENT: -2, BAD_TABLE: -3, DMA_FAILED: -4, SCATTERED: -5 } as const;

const CAUSES: Readonly<Record<number, readonly [name: string, cause: string]>> = {
  [Miss.OUT_OF_RANGE]: ["OUT_OF_RANGE", "lie neither in VRAM nor in the GART"],
  [Miss.PAGE_NOT_PRESENT]: ["PAGE_NOT_PRESENT", "include a page that the GART does not allow it"],
  [Miss.BAD_TABLE]: ["BAD_TABLE", "have their GART entries outside VRAM"],
  [Miss.DMA_FAILED]: ["DMA_FAILED", "are not host memory, or the card is no bus master"],
  [Miss.SCATTERED]: ["SCATTERED_BUFFER", "lie on host pages that are not adjacent"],
};

function inVram(card: Radeon, { vramStart, vramEnd }: Apertures, address: number, length: number): number {
  return address + length <= vramEnd ? locateIn(card.vram, address - vramStart, length) : NOWHERE;
}

function throughGart(card: Radeon, apertures: Apertures, offset: number, length: number, write: boolean): number {
  const { words, shift, readable, writable } = card.chip.pte;
  const first = Math.floor(offset / GART_PAGE);
  const pages = Math.floor((offset + Math.max(length, 1) - 1) / GART_PAGE) - first + 1;
  const entries = inVram(card, apertures, apertures.table + 4 * words * first, 4 * words * pages);
  if (entries === NOWHERE) return Miss.BAD_TABLE;
  settleRange(card.world, entries, 4 * words * pages, false);
  const { i32 } = card.world.arena;
  const [needed, step] = [write ? writable : readable, GART_PAGE >> shift];
  const start = i32[entries >> 2] & -step;
  for (let page = 0, at = entries >> 2; page < pages; page++, at += words) {
    if ((i32[at] & needed) !== needed) return Miss.PAGE_NOT_PRESENT;
    if (words === 2 && i32[at + 1] !== 0) return Miss.DMA_FAILED;
    if ((i32[at] & -step) !== ((start + page * step) | 0)) return Miss.SCATTERED;
  }
  const at = locateDma(card.world, card.config, (start >>> 0) * 2 ** shift + (offset % GART_PAGE), length);
  return at === NOWHERE ? Miss.DMA_FAILED : at;
}

/** The arena address of a range, or a `Miss`. It leaves no trace, so debuggers may use it. */
export function probe(card: Radeon, address: number, length: number, write = false): number {
  const apertures = card.chip.apertures(card);
  const at = inVram(card, apertures, address, length);
  if (at !== NOWHERE) return at;
  if (address < apertures.gartStart || address + length > apertures.gartEnd) return Miss.OUT_OF_RANGE;
  return throughGart(card, apertures, address - apertures.gartStart, length, write);
}

/** Like `probe`, but a miss is a fault of the block `user`, and gives `NOWHERE`. For work that is put off. */
export function locate(card: Radeon, user: string, address: number, length: number, write = false): number {
  const at = probe(card, address, length, write);
  if (at >= 0) return at;
  const [name, cause] = CAUSES[at];
  const detail = `the ${length} bytes that ${user} ${write ? "writes" : "reads"} at ${hex(address)} ${cause}`;
  (at === Miss.SCATTERED ? notImplemented : guestFault)(card.world, { block: "MC", name, detail, address });
  card.chip.memoryFault?.(card, address, write);
  return NOWHERE;
}

/** Like `locate`, for a range that is read or written at once. */
export function reach(card: Radeon, user: string, address: number, length: number, write = false): number {
  const at = locate(card, user, address, length, write);
  if (at !== NOWHERE) settleRange(card.world, at, length, write);
  return at;
}

/** 0 after a fault. */
export function readWord(card: Radeon, user: string, address: number): number {
  const at = locate(card, user, address, 4);
  return at === NOWHERE ? 0 : readArena(card.world, at);
}

/** The first word is written last, since the host may be polling it. */
export function writeWords(card: Radeon, user: string, address: number, words: readonly number[]): void {
  const at = locate(card, user, address, 4 * words.length, true);
  if (at === NOWHERE) return;
  for (let index = words.length - 1; index >= 0; index--) writeArena(card.world, at + 4 * index, words[index]);
}

/** The BAR that shows all of VRAM. */
export function framebufferPort(cardOf: (world: World) => Radeon): Port {
  return {
    read: (world, _bar, offset, size) => readArena(world, cardOf(world).vram.start + offset, size),
    write: (world, _bar, offset, size, value) => writeArena(world, cardOf(world).vram.start + offset, value, size),
    locate: (world, _bar, offset, length) => locateIn(cardOf(world).vram, offset, length),
  };
}
