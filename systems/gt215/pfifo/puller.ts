// Takes methods from CACHE1, and executes them or hands them to the engine of their subchannel.
import {
  Cache1,
  FIRST_ENGINE_METHOD,
  FifoEngine,
  HANDLE_METHODS,
  Pfifo,
  PullerMethods,
  RamhtContext,
} from "../../../components/gt215/pfifo.ts";
import { UnitId } from "../../../components/gt215/units.ts";
import { NEVER } from "../../../components/machine.ts";
import { type Field, get, hex, put, type Register, replace } from "../../../components/registers.ts";
import { notImplemented } from "../../faults.ts";
import type { Gt215 } from "../card.ts";
import { pgraphMethod, repeatMethod } from "../pgraph/dispatch.ts";
import { drainPgraph, pgraphAcceptsAt, pgraphTakesMore } from "../pgraph/status.ts";
import { unitNumbered } from "../units.ts";
import { VmUsers } from "../vm/users.ts";
import { cacheDepth, cacheDrop, cacheRun, cacheSlot } from "./cache1.ts";
import { lookUpHandle } from "./ramht.ts";
import { blockedOnAcquire, type PullerMethod, SEMAPHORE_METHODS, tryAcquire } from "./semaphore.ts";
import { raiseFifoError, raiseFifoInterrupt } from "./status.ts";

const METHODS_PER_TICK = 512;
const ENGINE_BITS = 4;
const ENGINE_MASK = 2 ** ENGINE_BITS - 1;

const { PULL0, PULL1 } = Pfifo;

/** The method stays at the front of CACHE1, for the host to look at and skip. */
function cacheError(card: Gt215, cause: Field, name: string, detail: string, value: number): false {
  card.pfifo[PULL0.index] = put(cause);
  raiseFifoError(card, Pfifo.INTR.CACHE_ERROR, { name, detail, value });
  return false;
}

function findObject(card: Gt215, handle: number): number | undefined {
  const context = lookUpHandle(card, handle);
  if (context === undefined)
    cacheError(card, PULL0.HASH_FAILED, "NO_HASH", `RAMHT has no handle ${hex(handle, 8)}`, handle);
  else card.pfifo[Pfifo.HASH.index] = get(context, RamhtContext.SELECTOR);
  return context;
}

export function engineOf({ pfifo }: Gt215, subchannel: number): number {
  return (pfifo[Pfifo.ENGINE.index] >>> (subchannel * ENGINE_BITS)) & ENGINE_MASK;
}

function forward(card: Gt215, subchannel: number, method: number, data: number): boolean {
  const { pfifo } = card;
  const engine = engineOf(card, subchannel);
  if (engine === FifoEngine.SOFTWARE) {
    const detail = `method ${hex(method, 4)} on subchannel ${subchannel}, which has no engine object`;
    return cacheError(card, PULL0.DEVICE_SOFTWARE, "EMPTY_SUBCHANNEL", detail, data);
  }
  pfifo[PULL1.index] = replace(pfifo[PULL1.index], PULL1.ENGINE, engine);
  if (engine === FifoEngine.PGRAPH) pgraphMethod(card, pfifo[Pfifo.CHAN_INST.index], subchannel, method, data);
  else if (engine === FifoEngine.PCOPY)
    unitNumbered(UnitId.PCOPY).method?.(card, pfifo[Pfifo.CHAN_INST.index], subchannel, method, data);
  else notImplemented(card.world, { block: Pfifo.name, name: "ENGINE", detail: `methods for engine ${engine}` });
  return true;
}

function bindObject(card: Gt215, subchannel: number, handle: number): boolean {
  const context = findObject(card, handle);
  if (context === undefined) return false;
  const field = { name: "ENGINE", shift: subchannel * ENGINE_BITS, mask: ENGINE_MASK };
  card.pfifo[Pfifo.ENGINE.index] = replace(card.pfifo[Pfifo.ENGINE.index], field, get(context, RamhtContext.ENGINE));
  return forward(card, subchannel, PullerMethods.OBJECT.at, get(context, RamhtContext.SELECTOR));
}

function bindSemaphoreObject(card: Gt215, handle: number): boolean {
  const context = findObject(card, handle);
  if (context === undefined) return false;
  const { SEMAPHORE } = Pfifo;
  card.pfifo[SEMAPHORE.index] = replace(
    card.pfifo[SEMAPHORE.index],
    SEMAPHORE.DMA_OBJECT,
    get(context, RamhtContext.SELECTOR),
  );
  return true;
}

/** A method that cannot fail. */
function simple(action: (card: Gt215, data: number) => void): PullerMethod {
  return (card, data) => {
    action(card, data);
    return true;
  };
}

function setReference(card: Gt215, value: number): void {
  drainPgraph(card);
  card.pfifo[Pfifo.REF.index] = value;
}

function endTimeslice(card: Gt215): void {
  card.scheduler.sliceEnd = card.clock.now;
}

const OWN_METHODS = new Map<Register | undefined, PullerMethod>([
  ...SEMAPHORE_METHODS,
  [PullerMethods.DMA_SEMAPHORE, bindSemaphoreObject],
  [PullerMethods.REF_CNT, simple(setReference)],
  [PullerMethods.WRCACHE_FLUSH, simple(drainPgraph)],
  [PullerMethods.NOTIFY_INTR, simple((card) => raiseFifoInterrupt(card, Pfifo.INTR.NOTIFY))],
  [PullerMethods.YIELD, simple(endTimeslice)],
]);

function execute(card: Gt215, subchannel: number, method: number, data: number): boolean {
  if (method >= HANDLE_METHODS.start && method < HANDLE_METHODS.end) {
    const context = findObject(card, data);
    return context !== undefined && forward(card, subchannel, method, get(context, RamhtContext.SELECTOR));
  }
  if (method >= FIRST_ENGINE_METHOD) return forward(card, subchannel, method, data);
  if (method === PullerMethods.OBJECT.at) return bindObject(card, subchannel, data);
  const own = OWN_METHODS.get(PullerMethods.byOffset.get(method)?.register);
  // Only a host that writes CACHE1 itself gets past the pusher's check.
  return own
    ? own(card, data)
    : cacheError(card, PULL0.DEVICE_SOFTWARE, "INVALID_MTHD", `no method ${hex(method)}`, data);
}

export function pullerRunning({ pfifo }: Gt215): boolean {
  return get(pfifo[PULL0.index], PULL0.ACCESS) === 1;
}

const acquiring = ({ pfifo }: Gt215): boolean => get(pfifo[PULL1.index], PULL1.ACQUIRE_ACTIVE) === 1;

export function pullerDue(card: Gt215): number {
  if (!pullerRunning(card) || card.agenda.pullerHeld) return NEVER;
  if (acquiring(card)) return blockedOnAcquire(card, card.pfifo) ? NEVER : card.clock.now;
  return cacheDepth(card) > 0 ? pgraphAcceptsAt(card) : NEVER;
}

/** Hands PGRAPH the methods at the front of CACHE1 that the puller has no part in, and says how many. */
function passToPgraph(card: Gt215, most: number): number {
  const { cache1, pfifo } = card;
  const { observer } = card.world;
  const channel = pfifo[Pfifo.CHAN_INST.index];
  let done = 0;
  do {
    const slot = cacheSlot(card, 0);
    const entry = cache1[Cache1.METHOD.index + slot];
    const method = get(entry, Cache1.METHOD.METHOD) * 4;
    const subchannel = get(entry, Cache1.METHOD.SUBCHANNEL);
    if (method < HANDLE_METHODS.end || engineOf(card, subchannel) !== FifoEngine.PGRAPH) break;
    const first = Cache1.DATA.index + slot;
    observer?.command(entry, cache1[first]);
    if (done === 0) pfifo[PULL1.index] = replace(pfifo[PULL1.index], PULL1.ENGINE, FifoEngine.PGRAPH);
    pgraphMethod(card, channel, subchannel, method, cache1[first]);
    const repeats = observer ? 0 : cacheRun(card, slot, most - done) - 1;
    const taken = repeats > 0 ? 1 + repeatMethod(card, cache1, first + 1, repeats) : 1;
    cacheDrop(card, taken);
    done += taken;
  } while (done < most && pgraphTakesMore(card));
  return done;
}

/** Executes the method at the front of CACHE1, and says whether it is done with. */
function pull(card: Gt215): boolean {
  const slot = cacheSlot(card, 0);
  const entry = card.cache1[Cache1.METHOD.index + slot];
  const data = card.cache1[Cache1.DATA.index + slot];
  card.world.observer?.command(entry, data);
  const done = execute(card, get(entry, Cache1.METHOD.SUBCHANNEL), get(entry, Cache1.METHOD.METHOD) * 4, data);
  if (done) cacheDrop(card, 1);
  return done;
}

export function runPuller(card: Gt215): void {
  const { clock, scheduler } = card;
  if (pullerDue(card) > clock.now) return;
  if (acquiring(card)) tryAcquire(card, VmUsers.SEMAPHORE_RETRY);
  const { sliceEnd } = scheduler;
  let left = pullerRunning(card) ? Math.min(cacheDepth(card), METHODS_PER_TICK) : 0;
  // The puller's own methods wait for PGRAPH too, which keeps each channel's effects in order.
  while (left > 0 && !acquiring(card) && pgraphAcceptsAt(card) <= clock.now && scheduler.sliceEnd === sliceEnd) {
    const passed = passToPgraph(card, left);
    if (passed === 0 && (!pull(card) || card.agenda.pullerHeld)) return;
    left -= passed || 1;
  }
}
