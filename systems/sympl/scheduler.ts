// The fine-grained scheduler, which picks the thread of each fetch.
import { Fgs, THREADS } from "../../components/sympl/core.ts";

const MOST_OWED = 8;
const COUNTER_BITS = 8;
const COUNTER_MASK = 2 ** COUNTER_BITS - 1;

/** Each byte is how many clocks lie between a thread's turns, or 0 for none. */
export function loadSchedule(fgs: Uint32Array, periods: number): void {
  fgs[Fgs.SCHED.index] = periods;
  fgs[Fgs.SCHEDCMP.index] = periods;
  fgs[Fgs.STARTED.index] = 0;
  fgs.fill(0, Fgs.OWED.index, Fgs.OWED.index + THREADS);
}

/** Counts one clock, and gives the thread whose turn it is, if any. The lowest wins, and the others are owed theirs. */
export function nextTurn(fgs: Uint32Array): number | undefined {
  const started = Math.min(fgs[Fgs.STARTED.index] + 1, THREADS);
  fgs[Fgs.STARTED.index] = started;
  let turn: number | undefined;
  for (let thread = 0; thread < started; thread++) {
    const [shift, owed] = [COUNTER_BITS * thread, Fgs.OWED.index + thread];
    const period = (fgs[Fgs.SCHEDCMP.index] >>> shift) & COUNTER_MASK;
    if (period === 0) continue;
    const count = (fgs[Fgs.SCHED.index] >>> shift) & COUNTER_MASK;
    fgs[Fgs.SCHED.index] += (count === period ? 1 - count : 1) << shift;
    if (count === period && fgs[owed] < MOST_OWED) fgs[owed]++;
    if (turn === undefined && fgs[owed] > 0) {
      fgs[owed]--;
      turn = thread;
    }
  }
  return turn;
}
