// Reads the running channel's command stream and puts its methods in CACHE1.
import { NOWHERE } from "../../../components/arena.ts";
import {
  Cache1,
  CommandHeader,
  FIRST_ENGINE_METHOD,
  IbEntryHigh,
  Pfifo,
  PullerMethods,
  PusherError,
} from "../../../components/gt215/pfifo.ts";
import { PAGE } from "../../../components/gt215/vm.ts";
import { get, hex, put, replace } from "../../../components/registers.ts";
import { loadWord } from "../../bus/memory.ts";
import { address40, type Gt215, highWord } from "../card.ts";
import { accessThrough, type Reader } from "../vm/reader.ts";
import { accessWord, SCATTERED } from "../vm/translate.ts";
import { VmUsers } from "../vm/users.ts";
import { CACHE1_CAPACITY, cacheDepth, cachePushRun } from "./cache1.ts";
import { commandKind, jumpTarget, sliMask } from "./commands.ts";
import { raiseFifoError } from "./status.ts";

const WORDS_PER_TICK = 512;
const IB_ENTRY_BYTES = 8;

const { DMA_STATE, DMA_PUSH, METHOD_COUNT, SLI } = Pfifo;
/** The method and subchannel lie in the same bits of a header, of DMA_STATE and of a CACHE1 entry. */
const ADDRESS_BITS = Cache1.METHOD.mask;
const METHOD_BITS = put(DMA_STATE.METHOD, DMA_STATE.METHOD.mask);
const COMMAND_BITS = ADDRESS_BITS | put(DMA_STATE.NON_INCREASING) | put(DMA_STATE.LENGTH_PENDING);

const dmaGet = (pfifo: Uint32Array): number => address40(pfifo[Pfifo.DMA_GET_HIGH.index], pfifo[Pfifo.DMA_GET.index]);
const dmaPut = (pfifo: Uint32Array): number => address40(pfifo[Pfifo.DMA_PUT_HIGH.index], pfifo[Pfifo.DMA_PUT.index]);
const ibMode = (pfifo: Uint32Array): boolean => get(pfifo[Pfifo.DMA_FETCH.index], Pfifo.DMA_FETCH.IB_ENABLE) === 1;

/** Whether the pusher has read to the end of its push buffer. */
function drained(pfifo: Uint32Array): boolean {
  const high = pfifo[Pfifo.DMA_GET_HIGH.index] ^ pfifo[Pfifo.DMA_PUT_HIGH.index];
  return ((pfifo[Pfifo.DMA_GET.index] ^ pfifo[Pfifo.DMA_PUT.index]) | (high & Pfifo.DMA_GET_HIGH.mask)) === 0;
}

function setDmaGet(pfifo: Uint32Array, address: number): void {
  pfifo[Pfifo.DMA_GET.index] = address;
  pfifo[Pfifo.DMA_GET_HIGH.index] = highWord(address);
  if (get(pfifo[DMA_STATE.index], DMA_STATE.NON_MAIN)) return;
  pfifo[Pfifo.DMA_MGET.index] = address;
  pfifo[Pfifo.DMA_MGET_HIGH.index] = highWord(address) | put(Pfifo.DMA_MGET_HIGH.VALID);
}

/** Whether a channel, given by its registers, has words that the pusher has not read. */
export function hasCommands(pfifo: Uint32Array): boolean {
  if (!drained(pfifo)) return true;
  return ibMode(pfifo) && pfifo[Pfifo.IB_GET.index] !== pfifo[Pfifo.IB_PUT.index];
}

export function pusherRunning({ pfifo }: Gt215): boolean {
  return pfifo[DMA_PUSH.index] === put(DMA_PUSH.ACCESS) && get(pfifo[Pfifo.PUSH0.index], Pfifo.PUSH0.ACCESS) === 1;
}

export function pusherCanWork(card: Gt215): boolean {
  return hasCommands(card.pfifo) && pusherRunning(card) && cacheDepth(card) < CACHE1_CAPACITY;
}

function fail(card: Gt215, name: keyof typeof PusherError, detail: string, address: number, value?: number): void {
  const { pfifo } = card;
  pfifo[DMA_STATE.index] = replace(pfifo[DMA_STATE.index], DMA_STATE.ERROR, PusherError[name]);
  pfifo[DMA_PUSH.index] |= put(DMA_PUSH.SUSPENDED);
  raiseFifoError(card, Pfifo.INTR.DMA_PUSHER, { name, detail: `${detail} at ${hex(address, 10)}`, address, value });
}

function readIbEntry(card: Gt215, reader: Reader): void {
  const { pfifo } = card;
  const { arena } = card.world;
  const config = pfifo[Pfifo.IB_CONFIG.index];
  const lastEntry = ~(-1 << get(config, Pfifo.IB_CONFIG.ORDER));
  const ring = address40(get(config, Pfifo.IB_CONFIG.ADDRESS_HIGH), pfifo[Pfifo.IB_ADDRESS_LOW.index]);
  const address = ring + pfifo[Pfifo.IB_GET.index] * IB_ENTRY_BYTES;
  const at = accessThrough(card, reader, address, IB_ENTRY_BYTES);
  if (at < 0) {
    fail(card, "MEM_FAULT", "cannot read the IB entry", address);
    return;
  }
  pfifo[Pfifo.IB_GET.index] = (pfifo[Pfifo.IB_GET.index] + 1) & lastEntry;
  const high = loadWord(arena, at + 4);
  if (get(high, IbEntryHigh.WORDS) === 0) {
    fail(card, "IB_EMPTY", "an IB entry has no words", address);
    return;
  }
  const start = address40(get(high, IbEntryHigh.ADDRESS), (loadWord(arena, at) & ~3) >>> 0);
  const end = start + get(high, IbEntryHigh.WORDS) * 4;
  pfifo[DMA_STATE.index] = replace(pfifo[DMA_STATE.index], DMA_STATE.NON_MAIN, get(high, IbEntryHigh.NOT_MAIN));
  setDmaGet(pfifo, start);
  pfifo[Pfifo.DMA_PUT.index] = end;
  pfifo[Pfifo.DMA_PUT_HIGH.index] = highWord(end);
}

/** Where reading goes on after a word: at `CONTINUE`, at a jump's target, or after an error at `STOP`. */
const CONTINUE = -1;
const STOP = -2;

function stop(card: Gt215, name: keyof typeof PusherError, detail: string, address: number, word: number): number {
  fail(card, name, detail, address, word >>> 0);
  return STOP;
}

function beginMethods(pfifo: Uint32Array, header: number, flags: number, count: number): number {
  pfifo[DMA_STATE.index] = (pfifo[DMA_STATE.index] & ~COMMAND_BITS) | (header & ADDRESS_BITS) | flags;
  pfifo[METHOD_COUNT.index] = count;
  pfifo[Pfifo.DMA_DCOUNT_SHADOW.index] = 0;
  return CONTINUE;
}

function beginCommand(card: Gt215, word: number, address: number): number {
  const { pfifo } = card;
  const inSubroutine = get(pfifo[DMA_STATE.index], DMA_STATE.SUBROUTINE_ACTIVE);
  pfifo[Pfifo.DMA_RSVD_SHADOW.index] = word;
  const kind = commandKind(word, ibMode(pfifo) ? "IB" : "DMA");
  switch (kind) {
    case "increasing":
      return beginMethods(pfifo, word, 0, get(word, CommandHeader.COUNT));
    case "non-increasing":
      return beginMethods(pfifo, word, put(DMA_STATE.NON_INCREASING), get(word, CommandHeader.COUNT));
    case "long non-increasing":
      return beginMethods(pfifo, word, put(DMA_STATE.NON_INCREASING) | put(DMA_STATE.LENGTH_PENDING), 0);
    case "old jump":
    case "jump":
      pfifo[Pfifo.DMA_GET_JMP_SHADOW.index] = address + 4;
      return jumpTarget(word, kind);
    case "call":
      if (inSubroutine) return stop(card, "CALL_SUBR_ACTIVE", "a call within a subroutine", address, word);
      pfifo[Pfifo.SUBROUTINE.index] = address + 4;
      pfifo[DMA_STATE.index] |= put(DMA_STATE.SUBROUTINE_ACTIVE);
      return jumpTarget(word, kind);
    case "return":
      if (!inSubroutine) return stop(card, "RET_SUBR_INACTIVE", "a return outside a subroutine", address, word);
      pfifo[DMA_STATE.index] &= ~put(DMA_STATE.SUBROUTINE_ACTIVE);
      return pfifo[Pfifo.SUBROUTINE.index];
    default: {
      const sli = pfifo[SLI.index];
      if (!kind || !get(sli, SLI.ENABLE))
        return stop(card, "INVALID_CMD", `${hex(word >>> 0, 8)} is no command`, address, word);
      pfifo[SLI.index] = replace(sli, SLI.ACTIVE, get(sli, SLI.MASK) & sliMask(word) ? 1 : 0);
      return CONTINUE;
    }
  }
}

/** Takes data words of the current command, at most `available`, and says how many; 0 if their method is invalid. */
function takeData(card: Gt215, at: number, available: number): number {
  const { pfifo } = card;
  const state = pfifo[DMA_STATE.index];
  const method = state & METHOD_BITS;
  const step = get(state, DMA_STATE.NON_INCREASING) ? 0 : 4;
  let count = Math.min(pfifo[METHOD_COUNT.index], available);
  // Each of the puller's own methods is checked, and the method number wraps round to them.
  if (method < FIRST_ENGINE_METHOD) count = PullerMethods.byOffset.has(method) ? 1 : 0;
  else if (step) count = Math.min(count, ((METHOD_BITS - method) >> 2) + 1);
  const sli = pfifo[SLI.index];
  if (!get(sli, SLI.ENABLE) || get(sli, SLI.ACTIVE)) cachePushRun(card, state & ADDRESS_BITS, step, at, count);
  pfifo[Pfifo.DMA_DATA_SHADOW.index] = loadWord(card.world.arena, at + 4 * Math.max(count - 1, 0));
  pfifo[DMA_STATE.index] = (state & ~METHOD_BITS) | ((method + step * count) & METHOD_BITS);
  pfifo[METHOD_COUNT.index] -= count;
  pfifo[Pfifo.DMA_DCOUNT_SHADOW.index] += count;
  return count;
}

/** Takes a word that `takeData` did not. */
function takeWord(card: Gt215, word: number, address: number): number {
  const { pfifo } = card;
  const state = pfifo[DMA_STATE.index];
  if (get(state, DMA_STATE.LENGTH_PENDING)) {
    pfifo[DMA_STATE.index] = replace(state, DMA_STATE.LENGTH_PENDING, 0);
    // The manual's pseudocode keeps 20 bits; its prose and its table of state say 24.
    pfifo[METHOD_COUNT.index] = word & METHOD_COUNT.mask;
    return CONTINUE;
  }
  if (pfifo[METHOD_COUNT.index] === 0) return beginCommand(card, word, address);
  return stop(card, "INVALID_MTHD", `the puller has no method ${hex(state & METHOD_BITS)}`, address, word);
}

/** Reads words from one page, up to a jump or an error, and says how many. */
function readWords(card: Gt215, reader: Reader, budget: number): number {
  const { pfifo } = card;
  const start = dmaGet(pfifo);
  const end = dmaPut(pfifo);
  const allowed = ibMode(pfifo) ? PAGE : Math.max(pfifo[Pfifo.DMA_LIMIT.index] - start, 0);
  const bytes = Math.min(PAGE - (start & (PAGE - 1)), end > start ? end - start : PAGE, allowed);
  let count = Math.min((bytes + 3) >> 2, budget, CACHE1_CAPACITY - cacheDepth(card));
  let at = count > 0 ? accessThrough(card, reader, start, count * 4) : NOWHERE;
  if (at === SCATTERED) {
    count = 1;
    at = accessWord(card, reader, start);
  }
  if (at === NOWHERE) {
    fail(card, "MEM_FAULT", "cannot read the push buffer", start);
    return 1;
  }
  let next = CONTINUE;
  let read = 0;
  while (read < count && next === CONTINUE) {
    const inData = pfifo[METHOD_COUNT.index] > 0 && !get(pfifo[DMA_STATE.index], DMA_STATE.LENGTH_PENDING);
    const taken = inData ? takeData(card, at + 4 * read, count - read) : 0;
    if (taken === 0) next = takeWord(card, loadWord(card.world.arena, at + 4 * read), start + 4 * read);
    read += taken || 1;
  }
  setDmaGet(pfifo, next >= 0 ? next : start + 4 * read);
  return read;
}

export function runPusher(card: Gt215): void {
  const { pfifo } = card;
  const reader: Reader = {
    windows: [],
    user: VmUsers.PUSHBUF,
    channel: pfifo[Pfifo.CHAN_INST.index],
    selector: pfifo[Pfifo.DMA_INSTANCE.index],
  };
  for (let budget = WORDS_PER_TICK; budget > 0 && pusherCanWork(card); ) {
    if (drained(pfifo)) {
      readIbEntry(card, reader);
      budget -= IB_ENTRY_BYTES / 4;
    } else {
      budget -= readWords(card, reader, budget);
    }
  }
}
