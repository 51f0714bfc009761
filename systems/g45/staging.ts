// The back end wants a surface in one piece. One whose pages lie scattered is copied together for as long as it is used.
import { NOWHERE } from "../../components/arena.ts";
import { derived, type World } from "../../components/world.ts";
import { settle, settleRange } from "../bus/deferred.ts";
import { alignUp } from "../raster/layout.ts";
import { Scratch } from "../raster/records.ts";
import { type G45, spend } from "./card.ts";

/** The room of the back end's own geometry stage, which this card does not use. */
const [START, END] = [Scratch.EMITTED_PRIMITIVES, Scratch.THREADS];
export const STAGING_BYTES = END - START;
const ALIGNMENT = 64;
const BYTES_PER_CLOCK = 256;

/** A range of the arena. */
export type Piece = readonly [at: number, length: number];

interface Copy {
  readonly from: number;
  readonly to: number;
  readonly before: Uint8Array;
}

const stageOf = derived(() => ({ depth: 0, top: START as number, copies: [] as Copy[] }));

export const isStaged = (at: number): boolean => at >= START && at < END;

/** Gives where the pieces now lie in a row, or `NOWHERE`: outside `staging`, or for want of room. */
export function stage(world: World, pieces: readonly Piece[]): number {
  const own = stageOf(world);
  const { u8 } = world.arena;
  const start = alignUp(own.top, ALIGNMENT) + (pieces[0][0] % ALIGNMENT);
  if (own.depth === 0 || pieces.reduce((end, [, length]) => end + length, start) > END - ALIGNMENT) return NOWHERE;
  own.top = start;
  for (const [from, length] of pieces) {
    settleRange(world, from, length, false);
    own.copies.push({ from, to: own.top, before: u8.slice(from, from + length) });
    u8.copyWithin(own.top, from, from + length);
    own.top += length;
  }
  return start;
}

/** Only changed bytes go back, as two copies may be of the same page. */
function putBack(world: World, { from, to, before }: Copy): void {
  const { u8 } = world.arena;
  if (before.every((byte, index) => byte === u8[to + index])) return;
  settleRange(world, from, before.length, true);
  for (let index = 0; index < before.length; index++)
    if (before[index] !== u8[to + index]) u8[from + index] = u8[to + index];
}

/** Runs work that may use scattered pages. */
export function staging(card: G45, work: () => void): void {
  const { world } = card;
  const own = stageOf(world);
  own.depth++;
  try {
    work();
  } finally {
    if (--own.depth === 0 && own.copies.length > 0) {
      settle(world);
      for (const copy of own.copies.splice(0)) putBack(world, copy);
      // Time is charged, so that a tick's work stays bounded.
      spend(card, (own.top - START) / BYTES_PER_CLOCK);
      own.top = START;
      // What was worked out from the state points at the copies.
      card.generation++;
    }
  }
}
