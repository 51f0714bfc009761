// A falcon's periodic timer and watchdog. They count in a lump, when something looks or one runs out.
import { FALCON_CYCLES_PER_TICK, FalconLine, FalconIo as Io } from "../../../components/gt215/falcon.ts";
import { NEVER } from "../../../components/machine.ts";
import { driveLine, type Falcon, pulseLine } from "./falcon.ts";

/** What a counter holds after some steps, if the step from 0 reloads it. */
export function countedDown(time: number, reload: number, steps: number): number {
  return steps <= time ? time - steps : reload - ((steps - time - 1) % (reload + 1));
}

export function uncountedCycles({ card, state }: Falcon): number {
  return (card.clock.now - state.countedTo) * FALCON_CYCLES_PER_TICK;
}

export function periodicTime(falcon: Falcon): number {
  const { io } = falcon;
  const cycles = io[Io.PERIODIC_ENABLE.index] * uncountedCycles(falcon);
  return countedDown(io[Io.PERIODIC_TIME.index], io[Io.PERIODIC_PERIOD.index], cycles);
}

export function watchdogTime(falcon: Falcon): number {
  return Math.max(falcon.io[Io.WATCHDOG_TIME.index] - falcon.io[Io.WATCHDOG_ENABLE.index] * uncountedCycles(falcon), 0);
}

export function countTimers(falcon: Falcon): void {
  const { io, state, card, engine } = falcon;
  const cycles = uncountedCycles(falcon);
  if (cycles === 0) return;
  if (io[Io.PERIODIC_ENABLE.index] && cycles > io[Io.PERIODIC_TIME.index]) pulseLine(falcon, FalconLine.PERIODIC);
  driveLine(falcon, FalconLine.WATCHDOG, io[Io.WATCHDOG_ENABLE.index] && cycles > io[Io.WATCHDOG_TIME.index]);
  io[Io.PERIODIC_TIME.index] = periodicTime(falcon);
  io[Io.WATCHDOG_TIME.index] = watchdogTime(falcon);
  engine.count?.(falcon);
  state.countedTo = card.clock.now;
}

/** The first tick by which this many more cycles have been counted. */
export function tickAfter({ state }: Falcon, cycles: number): number {
  return state.countedTo + Math.max(Math.ceil(cycles / FALCON_CYCLES_PER_TICK), 1);
}

export function nextTimer(falcon: Falcon): number {
  const { io, state, engine } = falcon;
  const watching = io[Io.WATCHDOG_ENABLE.index] && !(state.wires & (1 << FalconLine.WATCHDOG));
  return Math.min(
    io[Io.PERIODIC_ENABLE.index] ? tickAfter(falcon, io[Io.PERIODIC_TIME.index] + 1) : NEVER,
    watching ? tickAfter(falcon, io[Io.WATCHDOG_TIME.index] + 1) : NEVER,
    engine.nextTimer?.(falcon) ?? NEVER,
  );
}
