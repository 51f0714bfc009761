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
import { address40, type Gt215, highWord } from "../card.ts";
import { access, accessWord, SCATTERED, type Segment } from "../vm/translate.ts";
import { VmUsers } from "../vm/users.ts";
import { CACHE1_CAPACITY, cacheDepth, cachePush } from "./cache1.ts";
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

function setDmaGet(pfifo: Uint32Array, address: number): void {
  pfifo[Pfifo.DMA_GET.index] = address;
  pfifo[Pfifo.DMA_GET_HIGH.index] = highWord(address);
  if (get(pfifo[DMA_STATE.index], DMA_STATE.NON_MAIN)) return;
  pfifo[Pfifo.DMA_MGET.index] = address;
  pfifo[Pfifo.DMA_MGET_HIGH.index] = highWord(address) | put(Pfifo.DMA_MGET_HIGH.VALID);
}

/** Whether a channel, given by its registers, has words that the pusher has not read. */
export function hasCommands(pfifo: Uint32Array): boolean {
  if (dmaGet(pfifo) !== dmaPut(pfifo)) return true;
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

function readIbEntry(card: Gt215, segment: Segment): void {
  const { pfifo } = card;
  const { view } = card.world.arena;
  const config = pfifo[Pfifo.IB_CONFIG.index];
  const entries = 2 ** get(config, Pfifo.IB_CONFIG.ORDER);
  const ring = address40(get(config, Pfifo.IB_CONFIG.ADDRESS_HIGH), pfifo[Pfifo.IB_ADDRESS_LOW.index]);
  const address = ring + pfifo[Pfifo.IB_GET.index] * IB_ENTRY_BYTES;
  const at = access(card, segment, address, IB_ENTRY_BYTES);
  if (at < 0) {
    fail(card, "MEM_FAULT", "cannot read the IB entry", address);
    return;
  }
  pfifo[Pfifo.IB_GET.index] = (pfifo[Pfifo.IB_GET.index] + 1) % entries;
  const high = view.getUint32(at + 4, true);
  if (get(high, IbEntryHigh.WORDS) === 0) {
    fail(card, "IB_EMPTY", "an IB entry has no words", address);
    return;
  }
  const start = address40(get(high, IbEntryHigh.ADDRESS), (view.getUint32(at, true) & ~3) >>> 0);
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
  fail(card, name, detail, address, word);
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
        return stop(card, "INVALID_CMD", `${hex(word, 8)} is no command`, address, word);
      pfifo[SLI.index] = replace(sli, SLI.ACTIVE, get(sli, SLI.MASK) & sliMask(word) ? 1 : 0);
      return CONTINUE;
    }
  }
}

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

  pfifo[Pfifo.DMA_DATA_SHADOW.index] = word;
  const method = state & METHOD_BITS;
  if (method < FIRST_ENGINE_METHOD && !PullerMethods.byOffset.has(method)) {
    return stop(card, "INVALID_MTHD", `the puller has no method ${hex(method)}`, address, word);
  }
  const sli = pfifo[SLI.index];
  if (!get(sli, SLI.ENABLE) || get(sli, SLI.ACTIVE)) cachePush(card, state & ADDRESS_BITS, word);
  if (!get(state, DMA_STATE.NON_INCREASING))
    pfifo[DMA_STATE.index] = (state & ~METHOD_BITS) | ((method + 4) & METHOD_BITS);
  pfifo[METHOD_COUNT.index]--;
  pfifo[Pfifo.DMA_DCOUNT_SHADOW.index]++;
  return CONTINUE;
}

/** Reads words from one page, up to a jump or an error, and says how many. */
function readWords(card: Gt215, segment: Segment, budget: number): number {
  const { pfifo } = card;
  const start = dmaGet(pfifo);
  const end = dmaPut(pfifo);
  const limit = ibMode(pfifo) ? Number.POSITIVE_INFINITY : pfifo[Pfifo.DMA_LIMIT.index];
  const bytes = Math.min(PAGE - (start % PAGE), end > start ? end - start : PAGE, limit - start);
  let count = Math.min(Math.ceil(bytes / 4), budget, CACHE1_CAPACITY - cacheDepth(card));
  let at = count > 0 ? access(card, segment, start, count * 4) : NOWHERE;
  if (at === SCATTERED) {
    count = 1;
    at = accessWord(card, segment, start);
  }
  if (at === NOWHERE) {
    fail(card, "MEM_FAULT", "cannot read the push buffer", start);
    return 1;
  }
  const { view } = card.world.arena;
  let next = CONTINUE;
  let read = 0;
  for (; read < count && next === CONTINUE; read++)
    next = takeWord(card, view.getUint32(at + 4 * read, true), start + 4 * read);
  setDmaGet(pfifo, next >= 0 ? next : start + 4 * read);
  return read;
}

export function runPusher(card: Gt215): void {
  const { pfifo } = card;
  const segment = {
    user: VmUsers.PUSHBUF,
    channel: pfifo[Pfifo.CHAN_INST.index],
    selector: pfifo[Pfifo.DMA_INSTANCE.index],
  };
  for (let budget = WORDS_PER_TICK; budget > 0 && pusherCanWork(card); ) {
    if (dmaGet(pfifo) === dmaPut(pfifo)) {
      readIbEntry(card, segment);
      budget -= IB_ENTRY_BYTES / 4;
    } else {
      budget -= readWords(card, segment, budget);
    }
  }
}
