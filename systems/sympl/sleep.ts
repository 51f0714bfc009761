// Threads poll for work for ever. A processor whose registers come round to what they were, with no change to
// anything else in between, will go on so until it is disturbed, and its clocks can be skipped.
import { settleRange } from "../bus/deferred.ts";
import { type Core, WORD_BYTES } from "./card.ts";

export function disturb({ spin }: Core): void {
  spin.asleep = false;
  spin.age = 0;
  spin.span = 0;
}

/** Writes a word of a processor's memories. */
export function storeWord(core: Core, word: number, value: number): void {
  const { world } = core.card;
  const at = core.sram + word;
  if (world.arena.i32[at] === (value | 0)) return;
  settleRange(world, at * WORD_BYTES, WORD_BYTES, true);
  world.arena.i32[at] = value;
  disturb(core);
}

export const loadWord = (core: Core, word: number): number => core.card.world.arena.i32[core.sram + word] >>> 0;

function isAsSeen({ registers, spin }: Core): boolean {
  let at = 0;
  return registers.every((words) => words.every((word) => word === spin.seen[at++]));
}

/** A debugger may have changed a register. */
export const isAsleep = (core: Core): boolean => core.spin.asleep && isAsSeen(core);

/** Looks for a cycle at the end of a tick, over spans that double, as in Brent's method. */
export function watchForSpin(core: Core): void {
  const { spin, registers, floats } = core;
  if (floats?.inFlight.length) disturb(core);
  else if (spin.span > 0 && isAsSeen(core)) spin.asleep = true;
  else if (++spin.age >= spin.span) {
    spin.seen = registers.flatMap((words) => Array.from(words));
    spin.span = 2 * spin.span || 1;
    spin.age = 0;
  }
}
