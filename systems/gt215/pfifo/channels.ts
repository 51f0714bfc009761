// Channels that are not running: their RAMFC, and the switch from one channel to the next.
import { NOWHERE } from "../../../components/arena.ts";
import {
  CACHE_INST_ALIGNMENT,
  Cache1,
  CHANNELS,
  Pfifo,
  RAMFC_BYTES,
  RAMFC_CACHE_COUNT,
  RAMFC_LAYOUT,
} from "../../../components/gt215/pfifo.ts";
import { CLOCKS_PER_TICK } from "../../../components/gt215/pgraph.ts";
import { PAGE } from "../../../components/gt215/vm.ts";
import { get, hex, put, type Register, replace } from "../../../components/registers.ts";
import { readArena, writeArena } from "../../bus/memory.ts";
import { guestFault } from "../../faults.ts";
import type { Gt215 } from "../card.ts";
import { locateLinear } from "../vm/walk.ts";
import { CACHE1_CAPACITY, cacheDepth, cacheDrop, cachePush, cacheSlot } from "./cache1.ts";
import { hasCommands } from "./pusher.ts";
import { blockedOnAcquire } from "./semaphore.ts";
import { NO_CHANNEL, runningChannel } from "./status.ts";

const { CHAN_TABLE, CACHE_INST, PLAYLIST, PUSH1 } = Pfifo;
const PARKED_ENTRY_BYTES = 8;

function locateRamfc(card: Gt215, entry: number): number {
  return locateLinear(card, get(entry, CHAN_TABLE.TARGET), get(entry, CHAN_TABLE.RAMFC) * RAMFC_BYTES, RAMFC_BYTES);
}

const tableEntry = (card: Gt215, channel: number): number => card.pfifo[CHAN_TABLE.index + channel];

/** One register of any channel: PFIFO's own if the channel runs, its RAMFC's copy if not. */
export function readChannel(card: Gt215, channel: number, register: Register): number {
  if (channel === runningChannel(card)) return card.pfifo[register.index];
  const ramfc = locateRamfc(card, tableEntry(card, channel));
  return ramfc === NOWHERE ? 0 : readArena(card.world, ramfc + (RAMFC_LAYOUT.get(register) as number));
}

export function writeChannel(card: Gt215, channel: number, register: Register, value: number): void {
  if (channel === runningChannel(card)) {
    card.pfifo[register.index] = value;
    return;
  }
  const entry = tableEntry(card, channel);
  const ramfc = get(entry, CHAN_TABLE.ENABLE) ? locateRamfc(card, entry) : NOWHERE;
  if (ramfc === NOWHERE) {
    const detail = `channel ${channel} is disabled or has no RAMFC, so ${register.name} is lost`;
    guestFault(card.world, { block: Pfifo.name, name: "NO_CHANNEL", detail, value });
    return;
  }
  writeArena(card.world, ramfc + (RAMFC_LAYOUT.get(register) as number), value);
}

function loadRegisters(card: Gt215, ramfc: number, into: Uint32Array): Uint32Array {
  for (const [register, offset] of RAMFC_LAYOUT)
    into[register.index] = readArena(card.world, ramfc + offset) & register.mask;
  return into;
}

function locateParked(card: Gt215, count: number): number {
  const instance = card.pfifo[CACHE_INST.index];
  const address = get(instance, CACHE_INST.ADDRESS) * CACHE_INST_ALIGNMENT;
  return locateLinear(card, get(instance, CACHE_INST.TARGET), address, count * PARKED_ENTRY_BYTES);
}

/** Moves the running channel, whose table entry is `entry`, into its RAMFC. Methods in CACHE1 are parked. */
export function unloadChannel(card: Gt215, entry: number): void {
  const { pfifo, cache1, world } = card;
  const depth = cacheDepth(card);
  const ramfc = locateRamfc(card, entry);
  const parked = locateParked(card, depth);
  if (depth > 0 && parked === NOWHERE) {
    const detail = `channel ${runningChannel(card)} loses ${depth} methods: its CACHE_INST points at no memory`;
    guestFault(world, { block: Pfifo.name, name: "VRAM_LIMIT", detail, value: pfifo[CACHE_INST.index] });
  }
  const count = parked === NOWHERE ? 0 : depth;
  for (let position = 0; position < count; position++) {
    const slot = cacheSlot(card, position);
    writeArena(world, parked + position * PARKED_ENTRY_BYTES, cache1[Cache1.METHOD.index + slot]);
    writeArena(world, parked + position * PARKED_ENTRY_BYTES + 4, cache1[Cache1.DATA.index + slot]);
  }
  if (ramfc !== NOWHERE) {
    for (const [register, offset] of RAMFC_LAYOUT) writeArena(world, ramfc + offset, pfifo[register.index]);
    writeArena(world, ramfc + RAMFC_CACHE_COUNT, count);
  }
  cacheDrop(card, depth);
  pfifo[PUSH1.index] = replace(pfifo[PUSH1.index], PUSH1.LOADED, 0);
}

export function switchChannel(card: Gt215, channel: number): void {
  const { pfifo, world } = card;
  const previous = runningChannel(card);
  if (previous !== NO_CHANNEL) {
    const entry = tableEntry(card, previous);
    const unfinished = hasCommands(pfifo) || cacheDepth(card) > 0;
    pfifo[CHAN_TABLE.index + previous] = replace(entry, CHAN_TABLE.PENDING, unfinished ? 1 : 0);
    unloadChannel(card, entry);
  }
  const ramfc = locateRamfc(card, tableEntry(card, channel));
  loadRegisters(card, ramfc, pfifo);
  const count = Math.min(readArena(world, ramfc + RAMFC_CACHE_COUNT), CACHE1_CAPACITY);
  const parked = locateParked(card, count);
  for (let position = 0; position < count && parked !== NOWHERE; position++) {
    const at = parked + position * PARKED_ENTRY_BYTES;
    cachePush(card, readArena(world, at) & Cache1.METHOD.mask, readArena(world, at + 4));
  }
  pfifo[CHAN_TABLE.index + channel] = replace(tableEntry(card, channel), CHAN_TABLE.PENDING, 0);
  pfifo[PUSH1.index] = put(PUSH1.CHID, channel) | put(PUSH1.LOADED);
  const clocks = get(pfifo[Pfifo.DMA_TIMESLICE.index], Pfifo.DMA_TIMESLICE.CLOCKS);
  card.scheduler.sliceEnd = card.clock.now + 1 + Math.ceil(clocks / CLOCKS_PER_TICK);
}

function canRun(card: Gt215, channel: number): boolean {
  const entry = tableEntry(card, channel);
  const ramfc = get(entry, CHAN_TABLE.ENABLE) ? locateRamfc(card, entry) : NOWHERE;
  if (ramfc === NOWHERE) return false;
  const registers = loadRegisters(card, ramfc, new Uint32Array(card.pfifo.length));
  const hasWork = hasCommands(registers) || readArena(card.world, ramfc + RAMFC_CACHE_COUNT) > 0;
  return hasWork && !blockedOnAcquire(card, registers);
}

/** The next channel of the playlist, after the running one, that could get on; or `NO_CHANNEL`. */
export function nextChannel(card: Gt215): number {
  const { playlist } = card.scheduler;
  const running = runningChannel(card);
  const position = playlist.indexOf(running);
  for (let step = 1; step <= playlist.length; step++) {
    const channel = playlist[(position + step) % playlist.length];
    if (channel !== running && canRun(card, channel)) return channel;
  }
  return NO_CHANNEL;
}

export function readPlaylist(card: Gt215, length: number): void {
  const base = card.pfifo[PLAYLIST.index];
  const address = get(base, PLAYLIST.ADDRESS) * PAGE;
  const at = locateLinear(card, get(base, PLAYLIST.TARGET), address, length * 4);
  if (at === NOWHERE) {
    const detail = `the playlist is at ${hex(address)}, where there is no memory`;
    guestFault(card.world, { block: Pfifo.name, name: "VRAM_LIMIT", detail, address });
  }
  const entries = at === NOWHERE ? 0 : length;
  card.scheduler.playlist = Array.from(
    { length: entries },
    (_, entry) => readArena(card.world, at + entry * 4) % CHANNELS,
  );
}
