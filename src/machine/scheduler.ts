import { Clock, NEVER } from "../../components/machine.ts";
import { stateOf, type World } from "../../components/world.ts";
import type { System } from "../../systems/system.ts";

/** The first tick at which any system has work. */
export function nextDue(world: World, systems: readonly System[], withBackground: boolean): number {
  const { now } = stateOf(world, world.root, Clock);
  let first = NEVER;
  for (const system of systems) {
    if (withBackground || !system.background) first = Math.min(first, system.due(world));
    if (first <= now) return now;
  }
  return first;
}

/**
 * Runs the next tick that has work, skipping the idle ones before it. If none comes before `limit`, the
 * clock moves to `limit` and the answer is false.
 */
export function advance(world: World, systems: readonly System[], limit: number): boolean {
  const clock = stateOf(world, world.root, Clock);
  const due = nextDue(world, systems, true);
  if (due >= limit) {
    if (limit !== NEVER) clock.now = Math.max(clock.now, limit);
    return false;
  }
  runTick(world, systems, due);
  return true;
}

/** Moves the clock to a tick, before which no system may be due, and runs it. */
export function runTick(world: World, systems: readonly System[], tick: number): void {
  const clock = stateOf(world, world.root, Clock);
  clock.now = tick;
  for (const system of systems) system.run(world);
  clock.now++;
}
