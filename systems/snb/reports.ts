// The timestamp, reports of the counters, and the buffer that the timer and the trigger fill with them.
import { KIB, NOWHERE } from "../../components/arena.ts";
import { GttClient, Streamer } from "../../components/g45/registers.ts";
import { CLOCKS_PER_TICK } from "../../components/g45/units.ts";
import { get, put, replace } from "../../components/registers.ts";
import { Counters, NOA_COUNTERS, Oa } from "../../components/snb/observation.ts";
import { CLOCKS_PER_STAMP } from "../../components/snb/registers.ts";
import { writeArena } from "../bus/memory.ts";
import { guestFault } from "../faults.ts";
import { pageFault, translate } from "../g45/gtt.ts";
import type { Snb } from "./card.ts";

const { OACONTROL, OASTATUS1, OASTATUS2, OABUFFER } = Oa;
const [LINE_BYTES, LINE_WORDS] = [64, 16];
const CLOCKS_PER_LINE = 64;
const SIZE_UNIT = 16 * KIB;

/** The manual gives these reports no RPT_ID. */
export const Cause = { TIMER: 1, TRIGGER: 2 } as const;

/** The observer is ahead of the tick while commands run. */
export const clockOf = ({ observer, clock }: Snb): number => Math.max(observer.clock, clock.now * CLOCKS_PER_TICK);

export function timestampOf({ state }: Snb, clock: number): [low: number, high: number] {
  const stamp = Math.floor((clock - state.stampedFrom) / CLOCKS_PER_STAMP);
  return [stamp >>> 0, Math.floor(stamp / 2 ** 32)];
}

/** The manual draws each row with its lowest dword on the right, so the A counters descend. */
export function reportOf(card: Snb, id: number): number[] {
  const { counters, oa, observer, streamer } = card;
  const a = (first: number, last: number): number[] => [...counters.subarray(first, last + 1)].reverse();
  const head = [id, ...timestampOf(card, observer.clock)];
  const [first, second] = [
    [...head, ...a(0, 4), ...a(5, 12)],
    [...a(13, 20), ...a(21, 28)],
  ];
  const noa = [...counters.subarray(Counters.B.index, Counters.B.index + NOA_COUNTERS)];
  const short = [...head, streamer[Streamer.ACTHD.index], ...counters.subarray(Counters.C.index)];
  const select = get(oa[OACONTROL.index], OACONTROL.COUNTER_SELECT);
  const lines = [[first], [first, second], [first, noa], [first, second, noa], [short]][select];
  if (!lines)
    guestFault(card.world, { block: Oa.name, name: "BAD_COUNTER_SELECT", detail: `${select} is no format of reports` });
  return lines?.flat() ?? [];
}

/** A full buffer is overwritten. */
export function reportToBuffer(card: Snb, cause: number): void {
  const { oa, observer } = card;
  if (observer.clock < observer.writesUntil) {
    oa[OASTATUS1.index] |= put(OASTATUS1.REPORT_LOST);
    return;
  }
  const words = reportOf(card, cause);
  observer.writesUntil = observer.clock + (words.length / LINE_WORDS) * CLOCKS_PER_LINE;
  const [base, bytes] = [oa[OABUFFER.index], (get(oa[OASTATUS1.index], OASTATUS1.SIZE) + 1) * SIZE_UNIT];
  const within = (address: number): number => base + (((address - base) >>> 0) % bytes);
  for (let first = 0; first < words.length; first += LINE_WORDS) {
    const tail = within(get(oa[OASTATUS1.index], OASTATUS1.TAIL) * LINE_BYTES);
    const at = translate(card, tail);
    if (at === NOWHERE) {
      pageFault(card, GttClient.COMMAND_STREAM, tail);
      return;
    }
    for (let word = 0; word < LINE_WORDS; word++) writeArena(card.world, at + 4 * word, words[first + word]);
    const next = within(tail + LINE_BYTES);
    oa[OASTATUS1.index] = replace(oa[OASTATUS1.index], OASTATUS1.TAIL, next / LINE_BYTES);
    if (next === oa[OASTATUS2.index]) oa[OASTATUS1.index] |= put(OASTATUS1.BUFFER_OVERFLOW);
  }
}
