// PDAEMON's own timer, and its idle counters.
import { FALCON_CYCLES_PER_TICK } from "../../../components/gt215/falcon.ts";
import { IDLE_COUNTERS, Pdaemon } from "../../../components/gt215/pdaemon.ts";
import { Dispatch, Job } from "../../../components/gt215/pgraph.ts";
import { UnitId } from "../../../components/gt215/units.ts";
import { NEVER } from "../../../components/machine.ts";
import { get, put } from "../../../components/registers.ts";
import type { Falcon, Hooks } from "../falcon/falcon.ts";
import { countedDown, uncountedCycles } from "../falcon/timers.ts";
import { pgraphReadyAt } from "../pgraph/status.ts";

const {
  TIMER_CTRL,
  TIMER_TIME,
  TIMER_START,
  COUNTER_SIGNALS: SIGNALS,
  COUNTER_MODE: MODE,
  COUNTER_COUNT: COUNT,
} = Pdaemon;
const PTIMER_COUNTS_A_STEP = 64;

function stepsPerTick({ io, card: { timeBase } }: Falcon): number {
  if (!get(io[TIMER_CTRL.index], TIMER_CTRL.RUNNING)) return 0;
  const fromPtimer = get(io[TIMER_CTRL.index], TIMER_CTRL.FROM_PTIMER);
  return fromPtimer ? timeBase.counts / timeBase.ticks / PTIMER_COUNTS_A_STEP : FALCON_CYCLES_PER_TICK;
}

function uncountedSteps(falcon: Falcon): number {
  const rate = stepsPerTick(falcon);
  return Math.floor(falcon.card.clock.now * rate) - Math.floor(falcon.state.countedTo * rate);
}

const reloadOf = ({ io }: Falcon): number => get(io[TIMER_CTRL.index], TIMER_CTRL.PERIODIC) * io[TIMER_START.index];
const timerTime = (falcon: Falcon): number =>
  countedDown(falcon.io[TIMER_TIME.index], reloadOf(falcon), uncountedSteps(falcon));

/** Only counting down to 0 interrupts, and reloading with 0 does not. */
function stepsToInterrupt(falcon: Falcon): number {
  return falcon.io[TIMER_TIME.index] || (reloadOf(falcon) ? reloadOf(falcon) + 1 : NEVER);
}

export function nextInterrupt(falcon: Falcon): number {
  const [rate, { countedTo }] = [stepsPerTick(falcon), falcon.state];
  return rate
    ? Math.max(Math.ceil((Math.floor(countedTo * rate) + stepsToInterrupt(falcon)) / rate), countedTo + 1)
    : NEVER;
}

/** The engines that are not modelled are always idle. */
function idleSignals({ card }: Falcon): number {
  const drawing = card.dispatch[Dispatch.JOB.index] !== Job.NONE || pgraphReadyAt(card) > card.clock.now;
  const busy =
    put(SIGNALS.GR_IDLE, Number(drawing)) | put(SIGNALS.PCOPY_IDLE, Number(card.agenda.work[UnitId.PCOPY] !== NEVER));
  return SIGNALS.fields.reduce((all, field) => all | put(field), 0) & ~busy;
}

function counterValue(falcon: Falcon, counter: number): number {
  const { io } = falcon;
  const [mode, mask] = [io[MODE.index + counter], io[Pdaemon.COUNTER_MASK.index + counter]];
  const idle = (io[SIGNALS.index] & mask) >>> 0;
  const [ifAll, ifNone] = [get(mode, MODE.IF_ALL), get(mode, MODE.IF_NONE)];
  const counts = (ifAll && ifNone) || (ifAll && idle === mask) || (ifNone && idle === 0);
  return get(io[COUNT.index + counter] + (counts ? uncountedCycles(falcon) : 0), COUNT.COUNT);
}

export function count(falcon: Falcon): void {
  const { io } = falcon;
  if (uncountedSteps(falcon) >= stepsToInterrupt(falcon)) io[Pdaemon.TIMER_INTR.index] = put(Pdaemon.TIMER_INTR.TIMER);
  io[TIMER_TIME.index] = timerTime(falcon);
  for (let counter = 0; counter < IDLE_COUNTERS; counter++) io[COUNT.index + counter] = counterValue(falcon, counter);
}

/** Signals change only in ticks that run, so while a counter is on, PDAEMON looks in each of those. */
export function sampleSignals(falcon: Falcon): void {
  const { io, card } = falcon;
  io[SIGNALS.index] = idleSignals(falcon);
  card.agenda.sampling = io.subarray(MODE.index, MODE.index + IDLE_COUNTERS).some(Boolean);
}

export const COUNTING_HOOKS: Hooks = {
  TIMER_TIME: { read: timerTime },
  TIMER_CTRL: {
    write({ io }, value, _, previous) {
      if (get(value & ~previous, TIMER_CTRL.RUNNING)) io[TIMER_TIME.index] = io[TIMER_START.index];
    },
  },
  COUNTER_SIGNALS: { read: idleSignals },
  COUNTER_COUNT: {
    read: counterValue,
    write({ io }, value, counter, previous) {
      io[COUNT.index + counter] = get(value, COUNT.CLEAR) ? 0 : previous;
    },
  },
};
