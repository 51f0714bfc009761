import { Pmc } from "../../components/gt215/pmc.ts";
import { Ptimer, TimeBase } from "../../components/gt215/ptimer.ts";
import { NEVER } from "../../components/machine.ts";
import { get, put, type Register } from "../../components/registers.ts";
import type { RegisterBlock, RegisterHook } from "../bus/mmio.ts";
import { notImplemented } from "../faults.ts";
import type { System } from "../system.ts";
import { cardSystem, type Gt215 } from "./card.ts";
import { INTERRUPT_HOOK, updateInterrupts } from "./interrupts.ts";

const CRYSTAL_MHZ = 27;
/** The counter sits in bits 5 to 60 of TIME. */
const COUNTER_SHIFT = 5n;
const TIME_BITS = 61;
const ALARM_PERIOD = 2n ** 27n;

function countsSinceBase({ timeBase }: Gt215, tick: number): bigint {
  return (BigInt(tick - timeBase.since) * BigInt(timeBase.counts)) / BigInt(timeBase.ticks);
}

/** The 64-bit TIME, which is nanoseconds with the usual clock settings. */
function timestamp(card: Gt215): bigint {
  const base = (BigInt(card.timeBase.high) << 32n) | BigInt(card.timeBase.low);
  return BigInt.asUintN(TIME_BITS, base + (countsSinceBase(card, card.clock.now) << COUNTER_SHIFT));
}

const timeLow = (card: Gt215): number => Number(timestamp(card) & 0xffffffffn);
const timeHigh = (card: Gt215): number => Number(timestamp(card) >> 32n);

/** TIME as engines write it to memory: the low word, then the high. */
export function timestampWords(card: Gt215): [number, number] {
  return [timeLow(card), timeHigh(card)];
}

/** Finds the tick during which the counter next reaches ALARM, after `tick` has begun. */
function scheduleAlarm(card: Gt215, tick: number): void {
  const { timeBase } = card;
  if (timeBase.counts === 0) {
    timeBase.alarmTick = NEVER;
    return;
  }
  const elapsed = countsSinceBase(card, tick);
  const distance = BigInt((card.ptimer[Ptimer.ALARM.index] - timeBase.low) >>> 0) >> COUNTER_SHIFT;
  const ahead = BigInt.asUintN(27, distance - elapsed) || ALARM_PERIOD;
  timeBase.alarmTick =
    timeBase.since + Number(((elapsed + ahead) * BigInt(timeBase.ticks) - 1n) / BigInt(timeBase.counts));
}

/** Starts counting afresh from the given time, at the rate that the registers now give. */
function rebase(card: Gt215, low = timeLow(card), high = timeHigh(card)): void {
  const { ptimer, timeBase } = card;
  const source = ptimer[Ptimer.CLOCK_SOURCE.index];
  const divider = Math.max(ptimer[Ptimer.CLOCK_DIV.index], 1);
  const multiplier = Math.min(ptimer[Ptimer.CLOCK_MUL.index], divider);
  Object.assign(timeBase, { since: card.clock.now, low, high });
  timeBase.counts = CRYSTAL_MHZ * (get(source, Ptimer.CLOCK_SOURCE.INTERNAL_MUL) + 1) * multiplier;
  timeBase.ticks = (get(source, Ptimer.CLOCK_SOURCE.INTERNAL_DIV) + 1) * divider;
  scheduleAlarm(card, card.clock.now);
}

export function resetPtimer(card: Gt215): void {
  card.ptimer.set(Ptimer.create());
  Object.assign(card.timeBase, TimeBase.create(), { since: card.clock.now });
  rebase(card);
}

const enabled = (card: Gt215): boolean => get(card.pmc[Pmc.ENABLE.index], Pmc.ENABLE.PTIMER) === 1;
const RATE_HOOK: RegisterHook<Gt215> = { write: (card) => rebase(card) };

function selectSource(card: Gt215, value: number): void {
  rebase(card);
  if (!get(value, Ptimer.CLOCK_SOURCE.EXTERNAL)) return;
  notImplemented(card.world, { block: Ptimer.name, name: "EXTERNAL_CLOCK", detail: "counting from TCLK", value });
}

export const ptimerRegisters: RegisterBlock<Gt215> = {
  table: Ptimer,
  state: (card) => card.ptimer,
  enabled,
  hooks: new Map<Register, RegisterHook<Gt215>>([
    [Ptimer.INTR, INTERRUPT_HOOK],
    [Ptimer.INTR_ENABLE, INTERRUPT_HOOK],
    [Ptimer.CLOCK_DIV, RATE_HOOK],
    [Ptimer.CLOCK_MUL, RATE_HOOK],
    [Ptimer.CLOCK_SOURCE, { write: selectSource }],
    [Ptimer.TIME_LOW, { read: timeLow, write: (card, low) => rebase(card, low) }],
    [Ptimer.TIME_HIGH, { read: timeHigh, write: (card, high) => rebase(card, timeLow(card), high) }],
    [Ptimer.ALARM, { write: (card) => scheduleAlarm(card, card.clock.now) }],
  ]),
};

function ringAlarm(card: Gt215): void {
  if (card.clock.now < card.timeBase.alarmTick) return;
  scheduleAlarm(card, card.clock.now + 1);
  if (!enabled(card)) return;
  card.ptimer[Ptimer.INTR.index] |= put(Ptimer.INTR.ALARM);
  updateInterrupts(card);
}

export const ptimerSystem: System = {
  ...cardSystem("PTIMER", (card) => Math.min(card.timeBase.alarmTick, card.agenda.firstTimer), ringAlarm),
  background: true,
};
