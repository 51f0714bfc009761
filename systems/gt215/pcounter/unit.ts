// PCOUNTER's registers, and its clock. A domain catches up when a signal or a register changes, not in every tick.
import {
  CardSignal,
  Counters,
  CountingMode,
  DaemonSignal,
  DOMAIN_SIGNALS,
  DOMAINS,
  EVERY_TRAILER,
  newDomain,
  Pcounter as P,
  SingleState,
  Trailer,
} from "../../../components/gt215/pcounter.ts";
import { CLOCKS_PER_TICK } from "../../../components/gt215/pgraph.ts";
import { UnitId } from "../../../components/gt215/units.ts";
import { NEVER } from "../../../components/machine.ts";
import { get, put, type Register } from "../../../components/registers.ts";
import { type RegisterHook, RegisterMap } from "../../bus/mmio.ts";
import { notImplemented } from "../../faults.ts";
import { address40, type Gt215 } from "../card.ts";
import { blockWith, perCard, schedule, type Unit } from "../units.ts";
import { writeWords } from "../vm/translate.ts";
import { VmUsers } from "../vm/users.ts";
import { type Counter, controlOf, levelOf, selects, sourcesOf } from "./inputs.ts";
import { countTo, isActive, restart, steadyCycles, step } from "./modes.ts";
import { highSignals, nextTimeChange, pgraphIdleFrom } from "./signals.ts";

const THERM_ACCESS_CYCLES = 12;
const PGRAPH_DOMAIN = Math.floor(CardSignal.PGRAPH_IDLE / DOMAIN_SIGNALS);

const partsOf = perCard((card) => ({ registers: blockWith(card, P)(P), state: blockWith(card, P)(Counters) }));

function writePacket(card: Gt215, id: number, packet: readonly number[]): void {
  const { registers, state } = partsOf(card);
  const { record } = state.domains[id];
  if (!record.open) return;
  const segment = { user: VmUsers.RECORD, channel: state.channel, selector: state.selector };
  const words = [...new Uint32Array(Uint16Array.from(packet).buffer)];
  const written = writeWords(card, segment, address40(registers[P.RECORD_ADDRESS_HIGH.index + id], record.at), words);
  record.open = written && record.at < registers[P.RECORD_LIMIT.index + id];
  if (written) record.at = (record.at + 4 * words.length) >>> 0;
  else record.fault = 1;
}

function countersOf(card: Gt215): Counter[] {
  const { registers, state } = partsOf(card);
  return state.domains.map((domain, id) => ({
    id,
    registers,
    domain,
    emit: (packet) => writePacket(card, id, packet),
  }));
}

/** Counts up to this tick with the levels as they were, and takes in the new ones. */
function catchUp(card: Gt215, counters: readonly Counter[]): void {
  for (const counter of counters) countTo(counter, card.clock.now * DOMAINS[counter.id].rate);
  const high = highSignals(card);
  for (const { id, domain } of counters) {
    const levels = domain.levels.map(() => 0);
    const raise = (signal: number, level = 1): void => {
      levels[signal >> 5] |= level << signal;
    };
    for (const signal of high) if (Math.floor(signal / DOMAIN_SIGNALS) === id) raise(signal % DOMAIN_SIGNALS);
    for (const other of counters) {
      raise(DOMAINS[id].trailer + Trailer.EVENT - other.id, other.domain.event);
      raise(DOMAINS[id].trailer + Trailer.FLAG - other.id, other.domain.flag);
    }
    const busyUntil = id === PGRAPH_DOMAIN ? pgraphIdleFrom(card) : 0;
    if (busyUntil !== domain.busyUntil || levels.some((word, index) => word !== domain.levels[index]))
      Object.assign(domain, { levels, busyUntil, steady: false });
  }
}

/** The first tick that follows a cycle that cannot be counted in a lump. So no catching up takes long. */
function nextTick(card: Gt215, counter: Counter): number {
  const { id, domain } = counter;
  const timed = id === 0 && selects(counter, CardSignal.PTIMER_TIME_B12);
  const changes = Math.floor((domain.cycle + steadyCycles(counter)) / DOMAINS[id].rate) + 1;
  return Math.min(changes, timed ? nextTimeChange(card) : NEVER);
}

function visit(card: Gt215, action?: (counters: readonly Counter[]) => void): void {
  const counters = countersOf(card);
  catchUp(card, counters);
  action?.(counters);
  const active = counters.filter(isActive);
  card.agenda.counting = active.length > 0;
  schedule(card, UnitId.PCOUNTER, NEVER, Math.min(NEVER, ...active.map((counter) => nextTick(card, counter))));
}

/** A pulse takes its cycles at once, and one more to end, so the host finds it counted. */
function pulse(card: Gt215, signal: number, coreClock = 0): void {
  const [target, place] = [Math.floor(signal / DOMAIN_SIGNALS), signal % DOMAIN_SIGNALS];
  const length = signal === DaemonSignal.THERM_ACCESS_BUSY ? THERM_ACCESS_CYCLES : 1;
  visit(card, (counters) => {
    for (const counter of counters) {
      const { rate, trailer } = DOMAINS[counter.id];
      const pulsed = signal >= EVERY_TRAILER ? trailer + place : place;
      if ((signal < EVERY_TRAILER && counter.id !== target) || !selects(counter, pulsed)) continue;
      countTo(counter, Math.floor((coreClock * rate) / CLOCKS_PER_TICK));
      for (let cycle = 0; cycle < length; cycle++) step(counter, 1, pulsed);
      step(counter, 1);
    }
  });
}

/** Reads change nothing, so they count on a copy. */
function reading(value: (counter: Counter, element: number) => number, perDomain = 1): RegisterHook<Gt215> {
  return {
    read(card, element) {
      const copies = countersOf(card).map((each) => ({ ...each, domain: structuredClone(each.domain), emit() {} }));
      catchUp(card, copies);
      return value(copies[Math.floor(element / perDomain)], element % perDomain);
    },
  };
}

function control(counter: Counter): number {
  const { quadState, singleState } = counter.domain;
  return controlOf(counter) | put(P.CTRL.QUAD_STATE, quadState) | put(P.CTRL.SINGLE_STATE, singleState);
}

function signalWord(counter: Counter, word: number): number {
  return Array.from({ length: 32 }, (_, bit) => levelOf(counter, 32 * word + bit) << bit).reduce(
    (all, bit) => all | bit,
  );
}

const READS = new Map<Register, RegisterHook<Gt215>>([
  [P.CTRL, reading(control)],
  [P.SRC_STATUS, reading((counter) => sourcesOf(counter))],
  [P.SIG_STATUS, reading(signalWord, DOMAIN_SIGNALS / 32)],
  [P.RECORD_STATUS, reading(({ domain: { record } }) => record.at | record.fault)],
  [P.CTR_CYCLES, reading(({ domain }) => domain.shown.cycles)],
  [P.CTR_CYCLES_ALT, reading(({ domain }) => domain.shown.cycles)],
  [P.CTR_PRE, reading(({ domain }) => domain.shown.pre)],
  [P.CTR_START, reading(({ domain }) => domain.shown.start)],
  [P.CTR_EVENT, reading(({ domain }) => domain.shown.event)],
  [P.CTR_STOP, reading(({ domain }) => domain.shown.stop)],
]);

type Write = (counter: Counter, value: number, card: Gt215, previous: number) => void;

const abort: Write = ({ domain }) => {
  domain.singleState = SingleState.INACTIVE;
};

function clearRecord({ domain: { record } }: Counter): void {
  const { cycles, events } = newDomain().record;
  Object.assign(record, { cycles, events });
}

const setControl: Write = (counter, value, card, previous) => {
  abort(counter, value, card, previous);
  if (get(value, P.CTRL.FAULT_CLEAR)) counter.domain.record.fault = 0;
  counter.registers[P.CTRL.index + counter.id] &= ~put(P.CTRL.FAULT_CLEAR);
  if (get(value, P.CTRL.EVENT_PULSES) || get(value, P.CTRL.FLAG_PULSES))
    notImplemented(card.world, { block: P.name, name: "FEATURE", detail: "taking other domains' signals as pulses" });
};

const triggerUser: Write = (counter, value) => {
  const pulses = get(value, P.USER_TRIGGER.PULSES);
  step(counter, 1);
  counter.registers[P.USER_TRIGGER.index + counter.id] = get(value, P.USER_TRIGGER.LEVELS) & ~pulses;
  if (pulses) step(counter, 1);
};

const startRecording: Write = (counter, at) => {
  Object.assign(counter.domain.record, { at, open: true });
  if (get(controlOf(counter), P.CTRL.MODE) === CountingMode.RECORD) clearRecord(counter);
};

const acknowledge: Write = ({ domain, registers, id }, value) => {
  domain.quadState >>= value;
  registers[P.QUAD_ACK_TRIGGER.index + id] = 0;
};

const bind: Write = ({ registers }, value, card) => {
  if (!get(value, P.RECORD_CHAN.VALID)) return;
  const [channel, selector] = [get(value, P.RECORD_CHAN.CHANNEL), registers[P.RECORD_DMA.index]];
  Object.assign(partsOf(card).state, { channel, selector });
};

const resetAll: Write = (_, value, card, previous) => {
  for (const counter of countersOf(card)) {
    if (get(value, P.GCTRL.RECORD_RESET)) clearRecord(counter);
    if (get(previous, P.GCTRL.PERIODIC_RESET)) counter.domain.periodStart = counter.domain.cycle;
    counter.domain.steady = false;
  }
};

const ABORTING = P.registers.filter(({ name }) => /_(SRC|OP)$|^CTR_|^THRESHOLD$/.test(name));
const WRITES = new Map<Register, Write>([
  ...ABORTING.map((register) => [register, abort] as const),
  [P.PRE_OP, restart],
  [P.CTRL, setControl],
  [P.USER_TRIGGER, triggerUser],
  [P.RECORD_START, startRecording],
  [P.QUAD_ACK_TRIGGER, acknowledge],
  [P.RECORD_CHAN, bind],
  [P.GCTRL, resetAll],
]);

function hookOf(register: Register): RegisterHook<Gt215> {
  return {
    ...READS.get(register),
    write(card, value, id, previous) {
      const { registers } = partsOf(card);
      // The cycles so far are counted by the old value.
      registers[register.index + id] = previous;
      visit(card, (counters) => {
        registers[register.index + id] = value;
        WRITES.get(register)?.(counters[id], value, card, previous);
        counters[id].domain.steady = false;
      });
    },
  };
}

const hooks = new Map(P.registers.map((register) => [register, hookOf(register)]));

export const pcounter: Unit = {
  registers: new RegisterMap("BAR0", [{ table: P, state: (card) => partsOf(card).registers, hooks }]),
  sample: (card) => visit(card),
  pulse,
};
