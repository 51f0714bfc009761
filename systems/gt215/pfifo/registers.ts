import { Cache1, ChannelScheduler, Pfifo, PfifoFlush, User } from "../../../components/gt215/pfifo.ts";
import { get, put, type Register } from "../../../components/registers.ts";
import type { RegisterBlock, RegisterHook } from "../../bus/mmio.ts";
import type { Gt215 } from "../card.ts";
import { INTERRUPT_HOOK } from "../interrupts.ts";
import { CACHE1_CAPACITY, cacheDepth } from "./cache1.ts";
import { readChannel, readPlaylist, unloadChannel, writeChannel } from "./channels.ts";
import { pfifoEnabled, runningChannel } from "./status.ts";

type Hooks = [Register, RegisterHook<Gt215>][];

const { CHAN_TABLE, STATUS, DMA_STATE } = Pfifo;

export function resetPfifo(card: Gt215): void {
  card.pfifo.set(Pfifo.create());
  card.cache1.fill(0);
  Object.assign(card.scheduler, ChannelScheduler.create());
}

function cacheStatus(card: Gt215): number {
  const depth = cacheDepth(card);
  return (depth === 0 ? put(STATUS.EMPTY) : 0) | (depth === CACHE1_CAPACITY ? put(STATUS.FULL) : 0);
}

function changeTableEntry(card: Gt215, entry: number, channel: number, previous: number): void {
  if (channel === runningChannel(card) && !get(entry, CHAN_TABLE.ENABLE)) unloadChannel(card, previous);
}

const PFIFO_HOOKS: Hooks = [
  [Pfifo.INTR, INTERRUPT_HOOK],
  [Pfifo.INTR_ENABLE, INTERRUPT_HOOK],
  [STATUS, { read: cacheStatus }],
  [CHAN_TABLE, { write: changeTableEntry }],
  [Pfifo.PLAYLIST_LENGTH, { write: readPlaylist }],
];

function viewOf(register: Register): RegisterHook<Gt215> {
  return { read: (card, channel) => readChannel(card, channel, register) };
}

/** Reading the low word of a 40-bit pointer latches its high part, so that the pair is read as one. */
function latching(low: Register, high: Register, shadow: Register): RegisterHook<Gt215> {
  return {
    ...viewOf(low),
    afterRead: (card, channel) => writeChannel(card, channel, shadow, readChannel(card, channel, high)),
  };
}

function ringDoorbell(card: Gt215, channel: number, register: Register, value: number): void {
  writeChannel(card, channel, register, value);
  if (channel !== runningChannel(card)) card.pfifo[CHAN_TABLE.index + channel] |= put(CHAN_TABLE.PENDING);
}

function writeDmaPut(card: Gt215, value: number, channel: number): void {
  if (get(readChannel(card, channel, Pfifo.DMA_FETCH), Pfifo.DMA_FETCH.IB_ENABLE)) return;
  writeChannel(card, channel, Pfifo.DMA_PUT_HIGH, readChannel(card, channel, Pfifo.DMA_PUT_HIGH_WRITE_SHADOW));
  ringDoorbell(card, channel, Pfifo.DMA_PUT, value);
}

function writeIbPut(card: Gt215, value: number, channel: number): void {
  const entries = 2 ** get(readChannel(card, channel, Pfifo.IB_CONFIG), Pfifo.IB_CONFIG.ORDER);
  ringDoorbell(card, channel, Pfifo.IB_PUT, value % entries);
}

function readCallerGet(card: Gt215, channel: number): number {
  const inSubroutine = get(readChannel(card, channel, DMA_STATE), DMA_STATE.SUBROUTINE_ACTIVE);
  return readChannel(card, channel, inSubroutine ? Pfifo.SUBROUTINE : Pfifo.DMA_GET);
}

const USER_HOOKS: Hooks = [
  [
    User.DMA_PUT,
    { ...latching(Pfifo.DMA_PUT, Pfifo.DMA_PUT_HIGH, Pfifo.DMA_PUT_HIGH_READ_SHADOW), write: writeDmaPut },
  ],
  [User.DMA_GET, latching(Pfifo.DMA_GET, Pfifo.DMA_GET_HIGH, Pfifo.DMA_GET_HIGH_READ_SHADOW)],
  [User.DMA_MGET, latching(Pfifo.DMA_MGET, Pfifo.DMA_MGET_HIGH, Pfifo.DMA_MGET_HIGH_READ_SHADOW)],
  [
    User.DMA_PUT_HIGH,
    {
      ...viewOf(Pfifo.DMA_PUT_HIGH_READ_SHADOW),
      write: (card, value, channel) => writeChannel(card, channel, Pfifo.DMA_PUT_HIGH_WRITE_SHADOW, value),
    },
  ],
  [User.DMA_GET_HIGH, viewOf(Pfifo.DMA_GET_HIGH_READ_SHADOW)],
  [User.DMA_MGET_HIGH, viewOf(Pfifo.DMA_MGET_HIGH_READ_SHADOW)],
  [User.DMA_CGET, { read: readCallerGet }],
  [User.REF, viewOf(Pfifo.REF)],
  [User.IB_GET, viewOf(Pfifo.IB_GET)],
  [User.IB_PUT, { ...viewOf(Pfifo.IB_PUT), write: writeIbPut }],
];

export const pfifoRegisterBlocks: readonly RegisterBlock<Gt215>[] = [
  { table: Pfifo, state: (card) => card.pfifo, enabled: pfifoEnabled, hooks: new Map(PFIFO_HOOKS) },
  { table: Cache1, state: (card) => card.cache1, enabled: pfifoEnabled },
  { table: User, state: (card) => card.user, enabled: pfifoEnabled, hooks: new Map(USER_HOOKS) },
  // Host writes are never posted, so a flush is done as soon as it is asked for.
  { table: PfifoFlush, state: (card) => card.pfifoFlush },
];
