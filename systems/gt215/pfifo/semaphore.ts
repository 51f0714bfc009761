import { NOWHERE } from "../../../components/arena.ts";
import { Pfifo, PullerMethods, SemaphoreError, SemaphoreOperation } from "../../../components/gt215/pfifo.ts";
import { get, hex, put, type Register, replace } from "../../../components/registers.ts";
import { settle } from "../../bus/deferred.ts";
import { readArena } from "../../bus/memory.ts";
import { address40, type Gt215 } from "../card.ts";
import { timestampWords } from "../ptimer.ts";
import { accessWord, probe, type Segment, writeWords } from "../vm/translate.ts";
import { type VmUser, VmUsers } from "../vm/users.ts";
import { raiseFifoError } from "./status.ts";

const { SEMAPHORE, PULL0, PULL1 } = Pfifo;
const ACQUIRE_BITS = put(PULL1.ACQUIRE_ACTIVE) | put(PULL1.ACQUIRE_NEW_STYLE) | put(PULL1.ACQUIRE_GEQUAL);

/** Executes a method, and says whether it is done with. */
export type PullerMethod = (card: Gt215, data: number) => boolean;

function fail(card: Gt215, name: keyof typeof SemaphoreError, detail: string, value: number): false {
  card.pfifo[PULL0.index] = put(PULL0.SEMAPHORE_ERROR, SemaphoreError[name]);
  raiseFifoError(card, Pfifo.INTR.SEMAPHORE, { name, detail, value });
  return false;
}

function segmentOf(pfifo: Uint32Array, user: VmUser): Segment {
  return { user, channel: pfifo[Pfifo.CHAN_INST.index], selector: get(pfifo[SEMAPHORE.index], SEMAPHORE.DMA_OBJECT) };
}

function addressOf(pfifo: Uint32Array, newStyle: boolean): number {
  if (!newStyle) return get(pfifo[SEMAPHORE.index], SEMAPHORE.OFFSET) * 4;
  return address40(pfifo[Pfifo.SEMAPHORE_ADDRESS_HIGH.index], pfifo[Pfifo.SEMAPHORE_ADDRESS_LOW.index]);
}

/** The address that a channel's acquire watches. */
export function acquireAddress(pfifo: Uint32Array): number {
  return addressOf(pfifo, get(pfifo[PULL1.index], PULL1.ACQUIRE_NEW_STYLE) === 1);
}

function satisfies(pfifo: Uint32Array, word: number): boolean {
  const difference = (word - pfifo[Pfifo.ACQUIRE_VALUE.index]) | 0;
  return get(pfifo[PULL1.index], PULL1.ACQUIRE_GEQUAL) ? difference >= 0 : difference === 0;
}

/** Whether a channel, given by its registers, waits for a value that is not there yet. */
export function blockedOnAcquire(card: Gt215, pfifo: Uint32Array): boolean {
  if (!get(pfifo[PULL1.index], PULL1.ACQUIRE_ACTIVE)) return false;
  const at = probe(card, segmentOf(pfifo, VmUsers.SEMAPHORE_RETRY), acquireAddress(pfifo), 4);
  // An unreachable semaphore blocks nothing: the retry reports it.
  return at >= 0 && !satisfies(pfifo, readArena(card.world, at));
}

/** Reads the semaphore of the active acquire. The acquire ends if the value is there, or on a fault. */
export function tryAcquire(card: Gt215, user: VmUser): boolean {
  const { pfifo } = card;
  const address = acquireAddress(pfifo);
  const at = accessWord(card, segmentOf(pfifo, user), address);
  if (at === NOWHERE || satisfies(pfifo, readArena(card.world, at))) pfifo[PULL1.index] &= ~ACQUIRE_BITS;
  return at !== NOWHERE || fail(card, "MEM_FAULT", `cannot read the semaphore at ${hex(address)}`, address);
}

function acquire(card: Gt215, value: number, mode: number): boolean {
  card.pfifo[Pfifo.ACQUIRE_VALUE.index] = value;
  card.pfifo[PULL1.index] = (card.pfifo[PULL1.index] & ~ACQUIRE_BITS) | put(PULL1.ACQUIRE_ACTIVE) | mode;
  return tryAcquire(card, VmUsers.SEMAPHORE_READ);
}

function release(card: Gt215, newStyle: boolean, words: readonly number[]): boolean {
  // Whoever sees the release may look at any result of the work before it.
  settle(card.world);
  const address = addressOf(card.pfifo, newStyle);
  if (writeWords(card, segmentOf(card.pfifo, VmUsers.SEMAPHORE_WRITE), address, words)) return true;
  return fail(card, "MEM_FAULT", `cannot write the semaphore at ${hex(address)}`, address);
}

function hasOffset(card: Gt215, data: number): boolean {
  if (get(card.pfifo[SEMAPHORE.index], SEMAPHORE.OFFSET_VALID)) return true;
  return fail(card, "INVALID_STATE", "SEMAPHORE_OFFSET was never set", data);
}

function fits(card: Gt215, method: Register, data: number, largest: number, alignment: number): boolean {
  if (data % alignment) return fail(card, "ADDRESS_UNALIGNED", `${method.name} is ${hex(data)}`, data);
  return data <= largest || fail(card, "ADDRESS_TOO_LARGE", `${method.name} is ${hex(data)}`, data);
}

function storing(method: Register, register: Register, largest: number, alignment: number): [Register, PullerMethod] {
  return [
    method,
    (card, data) => {
      if (!fits(card, method, data, largest, alignment)) return false;
      card.pfifo[register.index] = data;
      return true;
    },
  ];
}

function setOffset(card: Gt215, data: number): boolean {
  if (!fits(card, PullerMethods.SEMAPHORE_OFFSET, data, 0xffff, 4)) return false;
  const { pfifo } = card;
  pfifo[SEMAPHORE.index] = replace(pfifo[SEMAPHORE.index], SEMAPHORE.OFFSET, data / 4) | put(SEMAPHORE.OFFSET_VALID);
  return true;
}

function trigger(card: Gt215, data: number): boolean {
  const sequence = card.pfifo[Pfifo.SEMAPHORE_SEQUENCE.index];
  switch (get(data, PullerMethods.SEMAPHORE_TRIGGER.OPERATION)) {
    case SemaphoreOperation.ACQUIRE_EQUAL:
      return acquire(card, sequence, put(PULL1.ACQUIRE_NEW_STYLE));
    case SemaphoreOperation.ACQUIRE_GEQUAL:
      return acquire(card, sequence, put(PULL1.ACQUIRE_NEW_STYLE) | put(PULL1.ACQUIRE_GEQUAL));
    case SemaphoreOperation.WRITE_LONG:
      // The manual's pseudocode writes the method's data; its prose and the drivers say the sequence.
      return release(card, true, [sequence, 0, ...timestampWords(card)]);
    default:
      return fail(card, "INVALID_STATE", `SEMAPHORE_TRIGGER ${hex(data)} is no operation`, data);
  }
}

export const SEMAPHORE_METHODS: readonly [Register, PullerMethod][] = [
  storing(PullerMethods.SEMAPHORE_ADDRESS_HIGH, Pfifo.SEMAPHORE_ADDRESS_HIGH, 0xff, 1),
  storing(PullerMethods.SEMAPHORE_ADDRESS_LOW, Pfifo.SEMAPHORE_ADDRESS_LOW, 0xffffffff, 4),
  storing(PullerMethods.SEMAPHORE_SEQUENCE, Pfifo.SEMAPHORE_SEQUENCE, 0xffffffff, 1),
  [PullerMethods.SEMAPHORE_TRIGGER, trigger],
  [PullerMethods.SEMAPHORE_OFFSET, setOffset],
  [PullerMethods.SEMAPHORE_ACQUIRE, (card, data) => hasOffset(card, data) && acquire(card, data, 0)],
  [PullerMethods.SEMAPHORE_RELEASE, (card, data) => hasOffset(card, data) && release(card, false, [data])],
];
