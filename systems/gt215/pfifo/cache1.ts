import { CACHE1_ENTRIES, Cache1, Pfifo } from "../../../components/gt215/pfifo.ts";
import type { Gt215 } from "../card.ts";

const POINTER_STEP = 4;

/** One entry stays free, so that a full queue differs from an empty one. */
export const CACHE1_CAPACITY = CACHE1_ENTRIES - 1;

export function cacheDepth({ pfifo }: Gt215): number {
  return ((pfifo[Pfifo.PUT.index] - pfifo[Pfifo.GET.index]) / POINTER_STEP) & (CACHE1_ENTRIES - 1);
}

/** The slot of the entry that is `position` places from the front. */
export function cacheSlot({ pfifo }: Gt215, position: number): number {
  return (pfifo[Pfifo.GET.index] / POINTER_STEP + position) & (CACHE1_ENTRIES - 1);
}

export function cachePush({ pfifo, cache1 }: Gt215, method: number, data: number): void {
  const pointer = pfifo[Pfifo.PUT.index];
  cache1[Cache1.METHOD.index + (pointer >> 2)] = method;
  cache1[Cache1.DATA.index + (pointer >> 2)] = data;
  pfifo[Pfifo.PUT.index] = (pointer + POINTER_STEP) & Pfifo.PUT.mask;
}

export function cacheDrop({ pfifo }: Gt215, count: number): void {
  pfifo[Pfifo.GET.index] = (pfifo[Pfifo.GET.index] + count * POINTER_STEP) & Pfifo.GET.mask;
}
