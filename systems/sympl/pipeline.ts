// The clock, and what it does to a processor's three stages.
import { NEVER } from "../../components/machine.ts";
import { get } from "../../components/registers.ts";
import {
  Counts,
  Execute,
  Fgs,
  PC_MASK,
  Space,
  Sram,
  Stage,
  Status,
  THREADS,
  Thread,
} from "../../components/sympl/core.ts";
import { Mode, NO_OPERAND, Opcode, sourceA, sourceB, Word } from "../isa/sympl/table.ts";
import type { System } from "../system.ts";
import { isInReset } from "./axi.ts";
import { type Core, cardOf } from "./card.ts";
import { advanceChannels } from "./dma.ts";
import { execute, immediateRepeats } from "./execute.ts";
import { advanceOperators, isOperator } from "./operators.ts";
import { destinationOf, fetchAddress } from "./pointers.ts";
import { nextTurn } from "./scheduler.ts";
import { disturb, isAsleep, loadWord, watchForSpin } from "./sleep.ts";

/** 100 MHz. */
const CLOCKS_PER_TICK = 100;

function fetch(core: Core, stage: Uint32Array, number: number): void {
  const thread = core.threads[number];
  const [pc, repeats] = [thread[Thread.PC.index] & PC_MASK, thread[Thread.RPT.index]];
  const word = loadWord(core, Sram.PROGRAM + pc);
  const [a, b] = [sourceA(word), sourceB(word)];
  const inTable = get(word, Word.MODE) === Mode.TABLE ? Space.PROGRAM + get(word, Word.SRC_A) : 0;
  stage[Stage.VALID.index] = 1;
  stage[Stage.THREAD.index] = number;
  stage[Stage.PC.index] = pc;
  stage[Stage.WORD.index] = word;
  stage[Stage.SRC_A.index] = a === NO_OPERAND ? inTable : fetchAddress(core, number, a);
  stage[Stage.SRC_B.index] = b === NO_OPERAND ? 0 : fetchAddress(core, number, b);
  stage[Stage.RPT.index] = repeats;
  thread[Thread.RPT.index] = repeats > 0 ? repeats - 1 : immediateRepeats(word);
  if (repeats === 0) thread[Thread.PC.index] = (pc + 1) & PC_MASK;
}

/** The thread that a fetched instruction asks for. Its own number means thread 0. */
function softChoice(core: Core, current: number, word: number): number {
  const asked = get(word, Word.NT);
  if (!asked) return current;
  const isRounding =
    get(word, Word.OPCODE) === Opcode.MOV && isOperator(core, destinationOf(core.threads[current], word));
  return isRounding ? current : asked === current ? 0 : asked;
}

/** A repeat holds everything. LOCK stops the counters, which otherwise go before an instruction's own choice. */
function schedule(core: Core, fgs: Uint32Array, fetched: Uint32Array): void {
  const current = fetched[Stage.THREAD.index];
  const word = fetched[Stage.WORD.index];
  if (fetched[Stage.VALID.index] && (fetched[Stage.RPT.index] > 0 || immediateRepeats(word) > 0)) return;
  const isLocked = core.threads[current][Thread.STATUS.index] & Status.LOCK;
  fgs[Fgs.CURRENT.index] = (isLocked ? undefined : nextTurn(fgs)) ?? softChoice(core, current, word);
}

export function clock(core: Core): void {
  const { stages, threads, fgs, counts, card } = core;
  const [fetched, read, written] = stages;
  for (let index = 0; index < fetched.length; index++) {
    written[index] = read[index];
    read[index] = fetched[index];
  }
  for (const thread of threads) {
    if (!(thread[Thread.STATUS.index] & Status.DONE) && thread[Thread.TIMER.index] > 0) thread[Thread.TIMER.index]--;
  }
  advanceOperators(core);
  fetch(core, fetched, fgs ? fgs[Fgs.CURRENT.index] % THREADS : 0);
  if (written[Stage.VALID.index]) {
    // A debugger can write any number here.
    written[Stage.THREAD.index] %= threads.length;
    const who = core.number * THREADS + written[Stage.THREAD.index];
    card.world.observer?.command(who * Execute.THREAD.stride, written[Stage.PC.index]);
    execute(core, written);
  }
  if (fgs) schedule(core, fgs, fetched);
  counts[Counts.CLOCKS.index]++;
}

const runs = (core: Core): boolean => !core.spin.asleep && !isInReset(core);

/** The processors and the DMA channels go clock by clock together, so none misses a short pulse of another's DONE. */
export const clockSystem: System = {
  name: "CLOCK",
  due: (world) => (cardOf(world).cores.every((core) => isInReset(core) || isAsleep(core)) ? NEVER : 0),
  run(world) {
    const card = cardOf(world);
    for (const core of card.cores) if (core.spin.asleep && !isAsleep(core)) disturb(core);
    for (let count = 0; count < CLOCKS_PER_TICK; count++) {
      for (const core of card.cores) if (runs(core)) clock(core);
      advanceChannels(card);
    }
    for (const core of card.cores) if (runs(core)) watchForSpin(core);
  },
};
