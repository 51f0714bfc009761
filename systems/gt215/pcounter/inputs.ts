// A domain's signals in one cycle, and the inputs that its truth tables make of them.
import {
  CardSignal,
  DOMAIN_SIGNALS,
  DOMAINS,
  type Domain,
  Pcounter as P,
  Trailer,
} from "../../../components/gt215/pcounter.ts";
import { NEVER } from "../../../components/machine.ts";
import { get } from "../../../components/registers.ts";

/** One domain, and the registers of all. */
export interface Counter {
  readonly id: number;
  readonly registers: Uint32Array;
  readonly domain: Domain;
  /** Takes a packet of record mode, in 16-bit words. */
  emit(packet: readonly number[]): void;
}

export const NO_PULSE = -1;
const SOURCES = [P.PRE_SRC, P.START_SRC, P.EVENT_SRC, P.STOP_SRC];
const HALF_SHORTEST_PERIOD = 0x200;

export const controlOf = ({ registers, id }: Counter): number => registers[P.CTRL.index + id];

function periodOf(counter: Counter): number {
  const log2 = get(controlOf(counter), P.CTRL.PERIOD);
  return log2 && !get(counter.registers[P.GCTRL.index], P.GCTRL.PERIODIC_RESET) ? HALF_SHORTEST_PERIOD << log2 : 0;
}

/** The cycles until PERIODIC next pulses, which it does in the last of each period. */
function untilPeriodic(counter: Counter): number {
  const [period, { cycle, periodStart }] = [periodOf(counter), counter.domain];
  return period ? period - 1 - ((cycle - periodStart) % period) : NEVER;
}

const isIdleSignal = (id: number, signal: number): boolean => id * DOMAIN_SIGNALS + signal === CardSignal.PGRAPH_IDLE;

export function levelOf(counter: Counter, signal: number, pulsed = NO_PULSE): number {
  const { id, domain, registers } = counter;
  const { trailer, user } = DOMAINS[id];
  if (signal === pulsed) return 1;
  if (signal === trailer + Trailer.PERIODIC) return Number(untilPeriodic(counter) === 0);
  if (signal === trailer + Trailer.EVENT - id) return domain.event;
  if (signal === trailer + Trailer.FLAG - id) return domain.flag;
  if (signal === user || signal === user + 1) return (registers[P.USER_TRIGGER.index + id] >> (signal - user)) & 1;
  if (isIdleSignal(id, signal)) return Number(domain.cycle >= domain.busyUntil);
  return (domain.levels[signal >> 5] >>> signal) & 1;
}

/** Signal `index` of the 16 that are selected. */
const sourceAt = ({ registers, id }: Counter, index: number): number =>
  (registers[SOURCES[index >> 2].index + id] >>> (8 * (index & 3))) & 0xff;

/** nouveau never selects SWAP and expects PM_TRIGGER, so that is what the reset value stands for. */
export const swapSignal = ({ registers, id }: Counter): number =>
  get(registers[P.SPEC_SRC.index + id], P.SPEC_SRC.SWAP) || DOMAINS[id].trailer + Trailer.PM_TRIGGER;

export function selects(counter: Counter, signal: number): boolean {
  for (let index = 0; index < 4 * SOURCES.length; index++) if (sourceAt(counter, index) === signal) return true;
  return swapSignal(counter) === signal;
}

/** As SRC_STATUS has them. */
export function sourcesOf(counter: Counter, pulsed = NO_PULSE): number {
  let bits = 0;
  for (let index = 0; index < 4 * SOURCES.length; index++)
    bits |= levelOf(counter, sourceAt(counter, index), pulsed) << index;
  return bits;
}

/** For how many cycles, from the present one, the signals that follow the clock stay as they were in the last. */
export function quietCycles(counter: Counter): number {
  const { id, domain } = counter;
  const idle = CardSignal.PGRAPH_IDLE % DOMAIN_SIGNALS;
  const ends = domain.cycle <= domain.busyUntil && isIdleSignal(id, idle) && selects(counter, idle);
  const periodic = selects(counter, DOMAINS[id].trailer + Trailer.PERIODIC) ? untilPeriodic(counter) : NEVER;
  return Math.min(ends ? domain.busyUntil - domain.cycle : NEVER, periodic);
}

export type Inputs = Readonly<Record<"pre" | "start" | "event" | "stop" | "setFlag" | "clearFlag", number>>;

export function inputsOf({ registers, id, domain }: Counter, sources: number): Inputs {
  /** `pick` takes an operation's four arguments from the 16 sources. */
  const operate = (op: typeof P.PRE_OP | typeof P.EVENT_OP, pick: (bits: number) => number, setFlag = 0): number => {
    const [word, now, old] = [registers[op.index + id], pick(sources), pick(domain.sources)];
    const first = (get(word, op.DELAY_0) ? old : now) & 1;
    const second = (get(word, op.DELAY_1) ? old : now) & 2;
    const third = (get(word, op.OLD_0_AS_2) ? old << 2 : now) & 4;
    const chained = "SETFLAG_AS_3" in op && get(word, op.SETFLAG_AS_3);
    const fourth = (chained ? setFlag << 3 : get(word, op.OLD_1_AS_3) ? old << 2 : now) & 8;
    return (word >> (first | second | third | fourth)) & 1;
  };
  const setFlag = operate(P.SETFLAG_OP, (bits) => ((bits >> 6) & 3) | (bits << 2));
  return {
    setFlag,
    clearFlag: operate(P.CLRFLAG_OP, (bits) => bits >> 2),
    pre: operate(P.PRE_OP, (bits) => bits),
    start: operate(P.START_OP, (bits) => bits >> 4),
    event: operate(P.EVENT_OP, (bits) => bits >> 8, setFlag),
    stop: operate(P.STOP_OP, (bits) => bits >> 12, setFlag),
  };
}
