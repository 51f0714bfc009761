// A domain's three ways of counting. Cycles are taken one at a time while anything changes, and then in a lump.
import {
  CounterMode,
  CountingMode,
  type Counts,
  type Domain,
  newDomain,
  Pcounter as P,
  QuadState,
  SingleState,
} from "../../../components/gt215/pcounter.ts";
import { NEVER } from "../../../components/machine.ts";
import { get } from "../../../components/registers.ts";
import {
  type Counter,
  controlOf,
  type Inputs,
  inputsOf,
  levelOf,
  NO_PULSE,
  quietCycles,
  sourcesOf,
  swapSignal,
} from "./inputs.ts";

const FULL = 0xffffffff;
/** An event counter of record mode sends a packet as it reaches this. */
const NEARLY_FULL = 0xf000;
const SHORT_PACKET_WORDS = 8;

const modeOf = (counter: Counter): number => get(controlOf(counter), P.CTRL.MODE);
export const isActive = (counter: Counter): boolean =>
  modeOf(counter) !== CountingMode.SINGLE || counter.domain.singleState !== SingleState.INACTIVE;

function add(counts: Counts, name: keyof Counts, amount: number): void {
  counts[name] = Math.min(counts[name] + amount, FULL);
}

/** What a cycle adds to the event counter, and to the extra counter if the mode has one. */
function amounts(counter: Counter, sources: number, { event }: Inputs): [event: number, extra?: number] {
  const four = (sources >> 4) & 0xf;
  const six = four | ((sources >> 6) & 0x30);
  const mode = get(controlOf(counter), P.CTRL.CTR_MODE);
  if (mode === CounterMode.EXTRA_B6_EVENT_B2) return [(sources >> 8) & 3, six];
  if (mode === CounterMode.EXTRA_B4) return [event, four];
  return [event * (mode === CounterMode.EVENT_B4 ? four : mode === CounterMode.EVENT_B6 ? six : 1)];
}

/** Counts `cycles` alike, and says whether something happened that further ones would not just repeat. */
type Mode = (counter: Counter, sources: number, inputs: Inputs, cycles: number, swaps: number) => boolean;

const single: Mode = (counter, sources, inputs, cycles) => {
  const { domain, registers, id } = counter;
  const { shown, singleState } = domain;
  if (singleState === SingleState.WAIT_PRE && inputs.pre) {
    if (shown.pre === 0) domain.singleState = SingleState.WAIT_START;
    else shown.pre--;
    return true;
  }
  if (singleState === SingleState.WAIT_START && inputs.start) {
    shown.cycles = 0;
    if (!get(controlOf(counter), P.CTRL.ALL_PERIODS)) shown.event = 0;
    domain.singleState = SingleState.COUNTING;
    return true;
  }
  if (singleState !== SingleState.COUNTING) return false;
  const [event, extra = 0] = amounts(counter, sources, inputs);
  add(shown, "cycles", cycles);
  add(shown, "event", event * cycles);
  add(shown, "pre", extra * cycles);
  if (!inputs.stop) return false;
  add(shown, "start", Number(shown.event >= registers[P.THRESHOLD.index + id]));
  domain.singleState = shown.stop === 0 ? SingleState.INACTIVE : SingleState.WAIT_START;
  shown.stop = Math.max(shown.stop - 1, 0);
  return true;
};

function swap(domain: Domain): void {
  domain.shown = domain.hidden;
  domain.hidden = { cycles: 0, pre: 0, start: 0, event: 0, stop: 0 };
  domain.quadState = domain.quadState === QuadState.EMPTY ? QuadState.VALID : QuadState.OVERFLOW;
}

const quad: Mode = (counter, sources, inputs, cycles, swaps) => {
  if (swaps) swap(counter.domain);
  const [event, start = inputs.start] = amounts(counter, sources, inputs);
  const each: Counts = { cycles: 1, pre: inputs.pre, start, event, stop: inputs.stop };
  for (const name in each) add(counter.domain.hidden, name as keyof Counts, each[name as keyof Counts] * cycles);
  return swaps !== 0;
};

const isRecording = (counter: Counter): boolean =>
  modeOf(counter) === CountingMode.RECORD && !get(counter.registers[P.GCTRL.index], P.GCTRL.RECORD_RESET);

const recording: Mode = (counter, sources, { stop }, cycles) => {
  const { record } = counter.domain;
  if (!isRecording(counter)) return false;
  record.cycles += cycles;
  record.events = record.events.map((count, index) => count + ((sources >> index) & 1) * cycles);
  if (!stop && Math.max(...record.events) < NEARLY_FULL) return false;
  const packet = [...[0, 16, 32].map((bit) => Math.floor(record.cycles / 2 ** bit) % 2 ** 16), stop, ...record.events];
  counter.emit(get(controlOf(counter), P.CTRL.SHORT_RECORDS) ? packet.slice(0, SHORT_PACKET_WORDS) : packet);
  record.events.fill(0);
  return true;
};

const MODES: readonly (Mode | undefined)[] = [single, quad, recording];

/** Runs some cycles, which must be alike if there are several. */
export function step(counter: Counter, cycles: number, pulsed = NO_PULSE): void {
  const { domain } = counter;
  const sources = sourcesOf(counter, pulsed);
  const inputs = inputsOf(counter, sources);
  const { flag, nextFlag } = domain;
  if (isActive(counter)) domain.nextFlag = inputs.clearFlag ? 0 : inputs.setFlag | nextFlag;
  const swaps = levelOf(counter, swapSignal(counter), pulsed);
  const eventful = MODES[modeOf(counter)]?.(counter, sources, inputs, cycles, swaps);
  const settled = sources === domain.sources && inputs.event === domain.event && flag === nextFlag;
  domain.steady = !eventful && settled && domain.nextFlag === nextFlag;
  Object.assign(domain, { sources, event: inputs.event, flag: nextFlag, cycle: domain.cycle + cycles });
}

/** How many cycles can be taken in a lump. */
export function steadyCycles(counter: Counter): number {
  const { steady, sources, record } = counter.domain;
  if (!steady) return 0;
  const rising = isRecording(counter) ? record.events.filter((_, index) => (sources >> index) & 1) : [];
  return Math.min(quietCycles(counter), rising.length > 0 ? NEARLY_FULL - 1 - Math.max(...rising) : NEVER);
}

export function countTo(counter: Counter, cycle: number): void {
  const { domain } = counter;
  while (domain.cycle < cycle) {
    step(counter, Math.max(Math.min(steadyCycles(counter), cycle - domain.cycle), 1));
    if (!isActive(counter)) domain.cycle = Math.max(domain.cycle, cycle);
  }
}

/** What a write to PRE_OP does. */
export function restart(counter: Counter): void {
  const { domain, registers, id } = counter;
  if (modeOf(counter) === CountingMode.QUAD) swap(domain);
  if (isActive(counter)) return;
  const shown = { ...newDomain().shown, pre: registers[P.CTR_PRE.index + id], stop: registers[P.CTR_STOP.index + id] };
  Object.assign(domain, { shown, flag: 0, nextFlag: 0, singleState: SingleState.WAIT_PRE });
}
