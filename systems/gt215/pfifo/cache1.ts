import { CACHE1_ENTRIES, Cache1, Pfifo } from "../../../components/gt215/pfifo.ts";
import { loadWord } from "../../bus/memory.ts";
import type { Gt215 } from "../card.ts";

const POINTER_SHIFT = 2;
const POINTER_STEP = 1 << POINTER_SHIFT;

/** One entry stays free, so that a full queue differs from an empty one. */
export const CACHE1_CAPACITY = CACHE1_ENTRIES - 1;

export function cacheDepth({ pfifo }: Gt215): number {
  return ((pfifo[Pfifo.PUT.index] - pfifo[Pfifo.GET.index]) >> POINTER_SHIFT) & (CACHE1_ENTRIES - 1);
}

/** The slot of the entry that is `position` places from the front. */
export function cacheSlot({ pfifo }: Gt215, position: number): number {
  return ((pfifo[Pfifo.GET.index] >> POINTER_SHIFT) + position) & (CACHE1_ENTRIES - 1);
}

/** How many entries from a slot on, at most `most` and without wrapping, are for the same method as it. */
export function cacheRun({ cache1 }: Gt215, slot: number, most: number): number {
  const first = Cache1.METHOD.index + slot;
  const longest = Math.min(most, CACHE1_ENTRIES - slot);
  let length = 1;
  while (length < longest && cache1[first + length] === cache1[first]) length++;
  return length;
}

export function cachePush({ pfifo, cache1 }: Gt215, method: number, data: number): void {
  const pointer = pfifo[Pfifo.PUT.index];
  cache1[Cache1.METHOD.index + (pointer >> 2)] = method;
  cache1[Cache1.DATA.index + (pointer >> 2)] = data;
  pfifo[Pfifo.PUT.index] = (pointer + POINTER_STEP) & Pfifo.PUT.mask;
}

/** Queues `count` words of the arena. Each entry's method lies `step` bytes after the one before. */
export function cachePushRun(card: Gt215, method: number, step: number, at: number, count: number): void {
  const { pfifo, cache1 } = card;
  const { arena } = card.world;
  const first = pfifo[Pfifo.PUT.index] >> POINTER_SHIFT;
  for (let index = 0; index < count; index++) {
    const slot = (first + index) & (CACHE1_ENTRIES - 1);
    cache1[Cache1.METHOD.index + slot] = method + index * step;
    cache1[Cache1.DATA.index + slot] = loadWord(arena, at + 4 * index);
  }
  pfifo[Pfifo.PUT.index] = ((first + count) << POINTER_SHIFT) & Pfifo.PUT.mask;
}

export function cacheDrop({ pfifo }: Gt215, count: number): void {
  pfifo[Pfifo.GET.index] = (pfifo[Pfifo.GET.index] + count * POINTER_STEP) & Pfifo.GET.mask;
}
