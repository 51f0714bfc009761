// The graphics translation table: from graphics addresses to the host's memory.
import { MIB, NOWHERE } from "../../components/arena.ts";
import { GTT_PAGES, Gtt, GttClient, Interrupts, PAGE, Pte } from "../../components/g45/registers.ts";
import { get, hex, nameOfValue, put } from "../../components/registers.ts";
import { settleRange } from "../bus/deferred.ts";
import { locateDma } from "../bus/memory.ts";
import { guestFault } from "../faults.ts";
import type { Engine } from "./engine.ts";
import { ABANDONED, lack, raiseError } from "./interrupts.ts";
import { type Piece, STAGING_BYTES, stage } from "./staging.ts";

const { PGTBL_CTL, PGTBL_ER } = Gtt;
const CONTROL = PGTBL_CTL.index;
const PAGE_BITS = 12;
const VALID = put(Pte.VALID);
const ABOVE_4_GIB = put(Pte.EXTENSION, -1);
const MEANT = VALID | ABOVE_4_GIB | put(Pte.ADDRESS, -1);
const { shift: SIZE_SHIFT, mask: SIZE_MASK } = PGTBL_CTL.SIZE;
const ENABLE = put(PGTBL_CTL.ENABLE);

/** The arena address of some entries of the table, or `NOWHERE`. */
export function locateEntries({ world, gtt, config }: Engine, first: number, count: number): number {
  const control = gtt[CONTROL];
  if (first + count > GTT_PAGES[(control >> SIZE_SHIFT) & SIZE_MASK]) return NOWHERE;
  return locateDma(world, config, control - (control & (PAGE - 1)) + 4 * first, 4 * count);
}

export function entryOf(card: Engine, address: number): number {
  const at = card.gtt[CONTROL] & ENABLE ? locateEntries(card, Math.floor(address / PAGE), 1) : NOWHERE;
  return at === NOWHERE ? 0 : card.world.arena.i32[at >> 2];
}

/** The arena address of one byte, or `NOWHERE`. */
export function translate(card: Engine, address: number): number {
  const entry = entryOf(card, address);
  if ((entry & (VALID | ABOVE_4_GIB)) !== VALID) return NOWHERE;
  return locateDma(card.world, card.config, (entry >>> PAGE_BITS) * PAGE + (address & (PAGE - 1)), 1);
}

/** How many of the `wanted` bytes from `address` on lie in one piece. `at` is where the first one is. */
export function contiguousBytes(card: Engine, address: number, at: number, wanted: number): number {
  let length = PAGE - (address & (PAGE - 1));
  if (length >= wanted) return wanted;
  // Where the host's memory holds the whole range, the entries alone say how much of it is mapped in order.
  const { i32 } = card.world.arena;
  const pages = Math.ceil((wanted - length) / PAGE);
  const entries = locateEntries(card, Math.floor(address / PAGE), pages + 1);
  const first = entries === NOWHERE ? 0 : i32[entries >> 2] & MEANT;
  if (first && translate(card, address + wanted - 1) === at + wanted - 1) {
    for (let page = 1; page <= pages && (i32[(entries >> 2) + page] & MEANT) === first + page * PAGE; page++)
      length += PAGE;
  }
  while (length < wanted && translate(card, address + length) === at + length) length += PAGE;
  return Math.min(length, wanted);
}

export function pageFault(card: Engine, client: number, address: number): void {
  const entry = entryOf(card, address) >>> 0;
  const who = nameOfValue(GttClient, client);
  const why = get(entry, Pte.VALID) ? "points at no memory" : "is not valid";
  const detail = `${who} reaches ${hex(address, 8)}, whose GTT entry ${why}`;
  guestFault(card.world, { block: Gtt.name, name: "PAGE_TABLE_ERROR", detail, address, value: entry });
  card.gtt[PGTBL_ER.index] =
    client === GttClient.HOST ? put(PGTBL_ER.HOST) : put(PGTBL_ER.INVALID) | put(PGTBL_ER.CLIENT, client);
  raiseError(card, Interrupts.EIR.PAGE_TABLE);
}

/** The pieces of memory behind a range, up to its first missing page. */
export function piecesOf(card: Engine, address: number, length: number): Piece[] {
  const pieces: Piece[] = [];
  for (let done = 0; done < length; ) {
    const at = translate(card, address + done);
    if (at === NOWHERE) break;
    const found = contiguousBytes(card, address + done, at, length - done);
    pieces.push([at, found]);
    done += found;
  }
  return pieces;
}

export const bytesIn = (pieces: readonly Piece[]): number => pieces.reduce((sum, [, length]) => sum + length, 0);

/** The arena address of a range. If a page is missing, the command is abandoned. */
export function locate(card: Engine, client: number, address: number, length: number): number {
  const at = translate(card, address);
  if (at !== NOWHERE && contiguousBytes(card, address, at, length) === length) return at;
  const pieces = piecesOf(card, address, length);
  if (at === NOWHERE || bytesIn(pieces) < length) {
    pageFault(card, client, address + bytesIn(pieces));
    throw ABANDONED;
  }
  const staged = stage(card.world, pieces);
  if (staged !== NOWHERE) return staged;
  const limit = `a blit or a draw may use ${STAGING_BYTES / MIB} MiB of such pages`;
  return lack(card, Gtt.name, "SCATTERED_PAGES", `${length} bytes at ${hex(address, 8)} lie scattered; ${limit}`);
}

/** Reads dwords into `into`, from `first` on. They may lie in scattered pages. */
export function readInto(
  card: Engine,
  client: number,
  address: number,
  into: Uint32Array,
  first: number,
  count: number,
): void {
  const { world } = card;
  const { u32 } = world.arena;
  for (let done = 0; done < count; ) {
    const from = address + 4 * done;
    const run = Math.min(count - done, (PAGE - (from & (PAGE - 1))) >> 2);
    const at = locate(card, client, from, 4);
    settleRange(world, at, 4 * run, false);
    for (let word = 0; word < run; word++) into[first + done + word] = u32[(at >> 2) + word];
    done += run;
  }
}

export function readState(card: Engine, address: number, count: number): Uint32Array {
  const words = new Uint32Array(count);
  readInto(card, GttClient.STATE, address, words, 0, count);
  return words;
}
