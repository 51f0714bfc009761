// The OA unit counts every clock. Signals rarely change, so it goes from one change to the next in a single step.
import { Interrupts, Streamer } from "../../components/g45/registers.ts";
import { CLOCKS_PER_TICK } from "../../components/g45/units.ts";
import { NEVER } from "../../components/machine.ts";
import { get, indexOf, put } from "../../components/registers.ts";
import { B_COUNTERS, Counters, GPU_BUSY, NOA_COUNTERS, Noa, Oa } from "../../components/snb/observation.ts";
import { CLOCKS_PER_STAMP } from "../../components/snb/registers.ts";
import { isNonSecure } from "../g45/streamer/common.ts";
import { inBatch, ringDepth } from "../g45/streamer/streamer.ts";
import type { System } from "../system.ts";
import { cardOf, type Snb } from "./card.ts";
import { currentContext } from "./contexts.ts";
import { Cause, reportToBuffer } from "./reports.ts";

const { OACONTROL, OASTATUS1, OASTARTTRIG2, OAREPORTTRIG1, CEC_COMPARE, CEC_MASK } = Oa;
const TRIGGERS = [
  { threshold: Oa.OASTARTTRIG1, logic: OASTARTTRIG2, selects: [Oa.OASTARTTRIG4, Oa.OASTARTTRIG3] },
  { threshold: OAREPORTTRIG1, logic: Oa.OAREPORTTRIG2, selects: [Oa.OAREPORTTRIG4, Oa.OAREPORTTRIG3] },
] as const;
const ALL_SIGNALS = 0xffff;

export const isCounting = ({ oa }: Snb): boolean => get(oa[OACONTROL.index], OACONTROL.ENABLE) === 1;

function signalsOf(card: Snb): number {
  const { streamer, interrupts, parser, progress } = card;
  const flags = [
    [Noa.ALWAYS, true],
    [Noa.IN_BATCH, inBatch(card)],
    [Noa.NON_SECURE, isNonSecure(card)],
    [Noa.WAITING, parser.waitsFor !== ""],
    [Noa.DRAWING, progress.active],
    [Noa.RING_PENDING, ringDepth(card) > 0],
    [Noa.INTERRUPT, (interrupts[Interrupts.IIR.index] & interrupts[Interrupts.IER.index]) !== 0],
  ] as const;
  return flags.reduce(
    (bits, [flag, set]) => bits | put(flag, Number(set)),
    put(Noa.NOPID, streamer[Streamer.NOPID.index]),
  );
}

function customEvent({ oa, observer }: Snb, counter: number, signals: number): boolean {
  const [compare, masks] = [oa[indexOf(CEC_COMPARE, counter)], oa[indexOf(CEC_MASK, counter)]];
  const [considered, delayed] = [ALL_SIGNALS & ~get(masks, CEC_MASK.IGNORED), get(masks, CEC_MASK.DELAYED)];
  const seen = ((signals & ~delayed) | (observer.previous & delayed)) & considered;
  const value = get(compare, CEC_COMPARE.VALUE) & considered;
  const anyEqual = (seen ^ value) !== considered;
  const byFunction = [
    anyEqual,
    seen > value,
    seen === value,
    seen >= value,
    seen < value,
    seen !== value,
    seen <= value,
  ];
  return byFunction[get(compare, CEC_COMPARE.FUNCTION)] ?? false;
}

/** A bit for each of the B and C counters. */
function eventsOf(card: Snb, signals: number): number {
  const custom = get(card.oa[OASTARTTRIG2.index], OASTARTTRIG2.BOOLEAN_EVENT);
  let events = signals & ~custom;
  for (let counter = 0; counter < B_COUNTERS; counter++)
    if ((custom >> counter) & 1 && customEvent(card, counter, signals)) events |= 1 << counter;
  return events;
}

/** Gives a bit for each group of `size` bits, set where all of the group's are. */
function and(bits: number, size: number, groups: number): number {
  const all = 2 ** size - 1;
  let result = 0;
  for (let group = 0; group < groups; group++) result |= Number(((bits >> (size * group)) & all) === all) << group;
  return result;
}

/** For each trigger: in how many clocks it fires, which is never if its logic is false. */
function triggersOf({ oa, observer }: Snb, signals: number): number[] {
  const { INVERT_A, INVERT_B, INVERT_C, INVERT_D, THRESHOLD_ENABLE } = OASTARTTRIG2;
  return TRIGGERS.map(({ threshold, logic, selects }, trigger) => {
    const control = oa[logic.index];
    let a = 0;
    for (let input = 0; input < NOA_COUNTERS; input++)
      a |= ((signals >> ((oa[selects[input >> 3].index] >>> (4 * input)) & 15)) & 1) << input;
    const b = and(a ^ get(control, INVERT_A), 4, 4);
    const c = and(b ^ get(control, INVERT_B), 2, 2);
    if (and(c ^ get(control, INVERT_C), 2, 1) === get(control, INVERT_D)) return NEVER;
    return Math.max(
      get(control, THRESHOLD_ENABLE) * get(oa[threshold.index], threshold.THRESHOLD) - observer.held[trigger],
      0,
    );
  });
}

/** The clocks from the observer's own to the timer's next strobe, which may be 0. */
function untilStrobe({ oa, observer, state }: Snb, after = 0): number {
  const control = oa[OACONTROL.index];
  if (!get(control, OACONTROL.TIMER_ENABLE)) return NEVER;
  const period = CLOCKS_PER_STAMP * 2 ** get(control, OACONTROL.TIMER_PERIOD);
  const elapsed = observer.clock - state.stampedFrom;
  return Math.ceil((elapsed + after) / period) * period - elapsed;
}

/** The counters that grow with every clock, and those that grow by one because their event has just begun. */
function countersOf(card: Snb, signals: number): [timing: number[], occurring: number[]] {
  const { oa, observer } = card;
  const control = oa[OACONTROL.index];
  const selected = (control & put(OACONTROL.CONTEXT, -1)) >>> 0;
  if (get(control, OACONTROL.ONE_CONTEXT) && currentContext(card) !== selected) return [[], []];
  const [timing, occurring] = [get(signals, Noa.BUSY) ? [Counters.A.index + GPU_BUSY] : [], [] as number[]];
  const events = observer.started ? eventsOf(card, signals) : 0;
  const occurrences = get(oa[OAREPORTTRIG1.index], OAREPORTTRIG1.OCCURRENCE);
  for (let counter = 0; counter < NOA_COUNTERS; counter++) {
    if (((events & ~occurrences) >> counter) & 1) timing.push(Counters.B.index + counter);
    if (((events & occurrences & ~observer.events) >> counter) & 1) occurring.push(Counters.B.index + counter);
  }
  return [timing, occurring];
}

/** For how many clocks nothing but counts will change. */
function steadyClocks(card: Snb, signals: number): number {
  if (signals !== card.observer.previous) return 1;
  const overflows = countersOf(card, signals)[0].map((index) => 2 ** 32 - card.counters[index]);
  return Math.min(untilStrobe(card, 1), ...triggersOf(card, signals).filter((clocks) => clocks > 0), ...overflows);
}

function step(card: Snb, until: number, signals: number): void {
  const { oa, observer, counters } = card;
  const triggers = triggersOf(card, signals);
  const [starts, reports] = triggers.map((clocks) => clocks === 0);
  observer.started ||= starts;
  if (untilStrobe(card) === 0) reportToBuffer(card, Cause.TIMER);
  if (reports && !observer.triggered) reportToBuffer(card, Cause.TRIGGER);
  observer.triggered = reports;

  const clocks = Math.min(until - observer.clock, steadyClocks(card, signals));
  for (const [kind, indices] of countersOf(card, signals).entries()) {
    for (const index of indices) {
      const sum = counters[index] + (kind === 0 ? clocks : 1);
      counters[index] = sum;
      if (sum >= 2 ** 32) oa[OASTATUS1.index] |= put(OASTATUS1.COUNTER_OVERFLOW);
    }
  }
  observer.held = observer.held.map((held, trigger) => (triggers[trigger] === NEVER ? 0 : held + clocks));
  observer.events = eventsOf(card, signals);
  observer.previous = signals;
  observer.clock += clocks;
}

function countUntil(card: Snb, until: number, signals: number): void {
  const { observer } = card;
  while (isCounting(card) && observer.clock < until) step(card, until, signals);
  observer.clock = Math.max(observer.clock, until);
}

/** Counts the idle clocks before this tick. Call it before anything that the unit sees changes, and `sample` after. */
export function catchUp(card: Snb): void {
  countUntil(card, card.clock.now * CLOCKS_PER_TICK, card.observer.signals);
}

export function sample(card: Snb): void {
  card.observer.signals = signalsOf(card);
}

/** Counts the clocks that the parser has just spent. */
export function countWork(card: Snb, also = 0): void {
  catchUp(card);
  countUntil(card, card.parser.busyUntil, signalsOf(card) | put(Noa.BUSY) | also);
}

/** A trigger that is true already does not report. */
export function startCounting(card: Snb): void {
  Object.assign(card.observer, { held: [0, 0], started: false, triggered: true, events: 0 });
}

export const observationSystem: System = {
  name: Oa.name,
  background: true,
  due(world) {
    const card = cardOf(world);
    if (!isCounting(card)) return NEVER;
    const { clock, signals, started, triggered } = card.observer;
    const [starts, reports] = triggersOf(card, signals).map((clocks) => clocks === 0);
    const pending = untilStrobe(card) === 0 || (starts && !started) || reports !== triggered;
    return Math.floor((clock + (pending ? 0 : steadyClocks(card, signals))) / CLOCKS_PER_TICK) + 1;
  },
  run(world) {
    catchUp(cardOf(world));
    sample(cardOf(world));
  },
};
