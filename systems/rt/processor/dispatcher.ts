// The command patcher cuts the pixels into patches, and the patch dispatcher queues a patch's threads for the cores.
import { NEVER } from "../../../components/machine.ts";
import {
  Cp,
  MAIN_BASE,
  Pd,
  THREAD_BYTES,
  THREADS,
  type ThreadQueue,
  ThreadState,
  TRACE_WORDS,
} from "../../../components/rt/processor.ts";
import type { StateOf } from "../../../components/world.ts";
import { announce, cardSystem, type RtCard } from "../card.ts";

type Queue = StateOf<typeof ThreadQueue>;

/** Each of these gives the first word of the thread's slot in the intersection buffer. A queue holds all threads. */
export function enqueue(queue: Queue, thread: number): number {
  const slot = (queue.head + queue.length++) % THREADS;
  queue.threads[slot] = thread;
  return slot * TRACE_WORDS;
}

export function dequeue(queue: Queue): number {
  const slot = queue.head;
  queue.head = (slot + 1) % THREADS;
  queue.length--;
  return slot * TRACE_WORDS;
}

export const frontOf = (queue: Queue): number => queue.threads[queue.head];

export function copySlot(to: Uint32Array, at: number, from: Uint32Array, first: number): void {
  for (let word = 0; word < TRACE_WORDS; word++) to[at + word] = from[first + word];
}

function startPatch(card: RtCard): void {
  const { cp, pd, ic2rt, icBuffer } = card;
  if (!cp[Cp.START.index]) return;
  announce(card, Cp, Cp.FIRST, cp[Cp.FIRST.index] + cp[Cp.COUNT.index]);
  cp[Cp.START.index] = 0;
  cp[Cp.FIRST.index] += cp[Cp.COUNT.index];
  // Like the FPGA, it runs one pixel even when it is asked for none.
  const count = Math.max(Math.min(cp[Cp.PIXELS.index] - cp[Cp.FIRST.index], THREADS), 1);
  cp[Cp.COUNT.index] = pd[Pd.UNFINISHED.index] = count;
  icBuffer.results.fill(0);
  for (let thread = 0; thread < count; thread++) {
    pd[Pd.STATE.index + thread] = ThreadState.READY;
    pd[Pd.PC.index + thread] = 0;
    pd[Pd.STACK.index + thread] = MAIN_BASE + thread * THREAD_BYTES;
    enqueue(ic2rt, thread);
  }
}

export const patcherSystem = cardSystem(Cp.name, ({ cp }) => (cp[Cp.START.index] ? 0 : NEVER), startPatch);
