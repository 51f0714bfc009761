// The memory controller's caches. A line stays as it was read until it is invalidated, and what is written to it stays
// there until it is flushed.
import { NOWHERE } from "../../../components/arena.ts";
import { CACHES, LINE_BYTES } from "../../../components/r580/ctm.ts";
import { hex } from "../../../components/registers.ts";
import { derived } from "../../../components/world.ts";
import { settleRange } from "../../bus/deferred.ts";
import { guestFault } from "../../faults.ts";
import { probe, reach } from "../../radeon/memory.ts";
import type { R580 } from "../card.ts";
import type { CacheView } from "./units.ts";

const LINE_WORDS = LINE_BYTES / 4;

const slotsOf = derived(() => new Map<CacheView["name"], Map<number, number>>());

/** For each line's address, its place in the cache. */
function slots({ world }: R580, { name, state }: CacheView): Map<number, number> {
  const known = slotsOf(world).get(name) ?? new Map(state.lines.map((address, slot) => [address, slot]));
  slotsOf(world).set(name, known);
  return known;
}

const capacityOf = ({ name }: CacheView): number => CACHES[name].bytes / LINE_BYTES;

/** How far a line's mask of dirty bytes lies from the line. */
export const maskOffset = ({ name }: CacheView): number => CACHES[name].bytes;

/** The arena address of the cache's copy of a line that lies at `live`, or `NOWHERE` if the cache is full. */
export function cachedLine(card: R580, cache: CacheView, address: number, live: number): number {
  const known = slots(card, cache);
  const slot = known.get(address) ?? known.size;
  if (slot === capacityOf(cache)) return NOWHERE;
  const at = cache.start + slot * LINE_BYTES;
  if (known.has(address)) return at;
  known.set(address, slot);
  cache.state.lines.push(address);
  settleRange(card.world, at, LINE_BYTES, true);
  card.world.arena.u8.copyWithin(at, live, live + LINE_BYTES);
  return at;
}

/** Whether the cache holds writes to a line that memory lacks. */
export function isDirty(card: R580, cache: CacheView, address: number): boolean {
  const slot = slots(card, cache).get(address);
  if (slot === undefined) return false;
  const mask = (cache.start + maskOffset(cache)) / 4 + slot * LINE_WORDS;
  return card.world.arena.i32.subarray(mask, mask + LINE_WORDS).some((word) => word !== 0);
}

function clean({ world }: R580, cache: CacheView): void {
  const [start, length] = [cache.start + maskOffset(cache), cache.state.lines.length * LINE_BYTES];
  settleRange(world, start, length, true);
  world.arena.u8.fill(0, start, start + length);
}

export function flush(card: R580, cache: CacheView): void {
  const { i32 } = card.world.arena;
  for (const [slot, address] of cache.state.lines.entries()) {
    const live = isDirty(card, cache, address) ? reach(card, cache.name, address, LINE_BYTES, true) : NOWHERE;
    if (live === NOWHERE) continue;
    const [from, to, masks] = [cache.start / 4 + slot * LINE_WORDS, live / 4, maskOffset(cache) / 4];
    for (let word = 0; word < LINE_WORDS; word++)
      i32[to + word] ^= (i32[to + word] ^ i32[from + word]) & i32[from + masks + word];
  }
  clean(card, cache);
}

/** Writes that were not flushed are lost. */
export function invalidate(card: R580, cache: CacheView): void {
  if (CACHES[cache.name].written) {
    const address = cache.state.lines.find((line) => isDirty(card, cache, line));
    if (address !== undefined)
      guestFault(card.world, {
        block: cache.name,
        name: "LOST_WRITES",
        detail: "it is invalidated before it is flushed",
        address,
      });
    clean(card, cache);
  }
  cache.state.lines = [];
  slotsOf(card.world).delete(cache.name);
}

export function warnStale({ world }: R580, { name }: CacheView, what: string): void {
  const detail = `memory has changed since the cache read ${what}; ${CACHES[name].cure} is missing`;
  guestFault(world, { block: name, name: "STALE_READ", detail });
}

export function warnUnflushed({ world }: R580, { name }: CacheView, what: string, address: number): void {
  const detail = `it holds writes to ${hex(address)}, where ${what} is read from memory; flush_${name.toLowerCase()} is missing`;
  guestFault(world, { block: name, name: "STALE_READ", detail, address });
}

/** Reads words through a cache, with a warning if they are stale. It gives fewer where memory ends. */
export function readThrough(card: R580, cache: CacheView, what: string, address: number, count: number): Uint32Array {
  const { u32 } = card.world.arena;
  const words = new Uint32Array(count);
  let stale = false;
  for (let done = 0; done < count; ) {
    const inLine = (address + 4 * done) % LINE_BYTES;
    const line = address + 4 * done - inLine;
    const live = probe(card, line, LINE_BYTES);
    if (live < 0) return words.subarray(0, done);
    settleRange(card.world, live, LINE_BYTES, false);
    const cached = cachedLine(card, cache, line, live);
    for (let offset = inLine; offset < LINE_BYTES && done < count; offset += 4) {
      words[done] = u32[((cached === NOWHERE ? live : cached) + offset) >> 2];
      if (words[done++] !== u32[(live + offset) >> 2]) stale = true;
    }
  }
  if (stale) warnStale(card, cache, what);
  return words;
}
