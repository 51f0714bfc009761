// The GT215's methods: their names, their queues, and how a host submits one.

import { Compute } from "../../../components/gt215/compute.ts";
import {
  Cache1,
  CommandHeader,
  FIRST_ENGINE_METHOD,
  FifoEngine,
  Pfifo,
  PullerMethods,
  User,
} from "../../../components/gt215/pfifo.ts";
import { Dispatch, SUBCHANNELS } from "../../../components/gt215/pgraph.ts";
import { ThreeD } from "../../../components/gt215/three-d.ts";
import { TwoD, TwoDProgress } from "../../../components/gt215/two-d.ts";
import { UNIT_COMMAND } from "../../../components/gt215/units.ts";
import { get, hex, put, type Register, type RegisterTable } from "../../../components/registers.ts";
import { busLocate } from "../../../systems/bus/bus.ts";
import { ramOf } from "../../../systems/bus/memory.ts";
import { baseOf, decodersOf } from "../../../systems/bus/pci.ts";
import { address40, type Gt215, highWord } from "../../../systems/gt215/card.ts";
import { CACHE1_CAPACITY, cacheDepth, cacheSlot } from "../../../systems/gt215/pfifo/cache1.ts";
import { engineOf } from "../../../systems/gt215/pfifo/puller.ts";
import { runningChannel } from "../../../systems/gt215/pfifo/status.ts";
import { CLASS_TABLES } from "../../../systems/gt215/pgraph/names.ts";
import { SHAPE_POINTS } from "../../../systems/gt215/pgraph/two-d/solid.ts";
import { probe } from "../../../systems/gt215/vm/translate.ts";
import { VmUsers } from "../../../systems/gt215/vm/users.ts";
import { InputError } from "../../errors.ts";
import type { Method, Queue } from "../card.ts";
import { offsetOfRegister } from "../registers.ts";
import { currentChannel, registersOf } from "./channels.ts";

type Writes = [address: number, word: number][];

const { METHOD, SUBCHANNEL } = Cache1.METHOD;
const DRAWS = new Set<Register | undefined>([
  ThreeD.VERTEX_END_GL,
  ThreeD.CLEAR_BUFFERS,
  TwoD.BLIT_SRC_Y_INT,
  Compute.LAUNCH,
]);

const tableOn = (card: Gt215, subchannel: number): RegisterTable | undefined =>
  CLASS_TABLES.get(card.dispatch[Dispatch.CLASS.index + subchannel]);

export function methodAt(card: Gt215, address: number): Method | undefined {
  if (
    address >= UNIT_COMMAND ||
    (engineOf(card, get(address, SUBCHANNEL)) === FifoEngine.PCOPY && get(address, METHOD) * 4 >= FIRST_ENGINE_METHOD)
  )
    return undefined;
  const offset = get(address, METHOD) * 4;
  const table = offset < FIRST_ENGINE_METHOD ? PullerMethods : tableOn(card, get(address, SUBCHANNEL));
  const found = table?.byOffset.get(offset);
  return table && found && { table, register: found.register, element: found.element };
}

export function isDraw(card: Gt215, address: number): boolean {
  const register = methodAt(card, address)?.register;
  if (register !== TwoD.DRAW_POINT32_Y && register !== TwoD.DRAW_POINT16) return DRAWS.has(register);
  return card.twoDProgress[TwoDProgress.POINTS.index] + 1 >= SHAPE_POINTS[card.twoD[TwoD.DRAW_SHAPE.index]];
}

export function queues(card: Gt215): Queue[] {
  const depth = cacheDepth(card);
  const front = (count: number) =>
    Array.from({ length: Math.min(count, depth) }, (_, position) => {
      const slot = cacheSlot(card, position);
      return { address: card.cache1[Cache1.METHOD.index + slot], data: card.cache1[Cache1.DATA.index + slot] };
    });
  const { pfifo } = card;
  const entries = 2 ** get(pfifo[Pfifo.IB_CONFIG.index], Pfifo.IB_CONFIG.ORDER);
  const waiting = (pfifo[Pfifo.IB_PUT.index] - pfifo[Pfifo.IB_GET.index]) & (entries - 1);
  return [
    { name: "IB", depth: waiting, capacity: entries - 1 },
    { name: Cache1.name, depth, capacity: CACHE1_CAPACITY, front },
  ];
}

function barBase(card: Gt215, slot: number): number {
  return baseOf(decodersOf(card.world).filter((decoder) => decoder.slot === slot)[0]);
}

function inBar0(card: Gt215, table: RegisterTable, register: Register, element = 0): number {
  return barBase(card, 0) + offsetOfRegister({ table, register, element });
}

/** In DMA mode a host appends to the push buffer, and moves DMA_PUT. */
function append(card: Gt215, channel: number, registers: Uint32Array, words: readonly number[]): Writes {
  const start = address40(registers[Pfifo.DMA_PUT_HIGH.index], registers[Pfifo.DMA_PUT.index]);
  const end = start + 4 * words.length;
  const segment = {
    user: VmUsers.PUSHBUF,
    channel: registers[Pfifo.CHAN_INST.index],
    selector: registers[Pfifo.DMA_INSTANCE.index],
  };
  const writes = words.map((word, index): Writes[number] => {
    const at = end <= registers[Pfifo.DMA_LIMIT.index] ? probe(card, segment, start + 4 * index, 4) : -1;
    const ways = [at - ramOf(card.world).start, barBase(card, 1) + at - card.vram.start];
    const address = ways.find((way) => at >= 0 && busLocate(card.world, way, 4) === at);
    if (address === undefined)
      throw new InputError(`the push buffer has no room that the host can reach at ${hex(start)}`);
    return [address, word];
  });
  writes.push([inBar0(card, User, User.DMA_PUT_HIGH, channel), highWord(end)]);
  return [...writes, [inBar0(card, User, User.DMA_PUT, channel), end >>> 0]];
}

/** An IB ring and its buffers are the driver's, so there the methods go straight to the back of CACHE1. */
function inject(card: Gt215, channel: number, address: number, words: readonly number[]): Writes {
  const depth = cacheDepth(card);
  if (channel !== runningChannel(card)) throw new InputError(`channel ${channel} has not run yet; try step command`);
  if (depth + words.length > CACHE1_CAPACITY) throw new InputError("CACHE1 is full; let it drain first");
  const writes = words.flatMap((word, index): Writes => {
    const slot = cacheSlot(card, depth + index);
    return [
      [inBar0(card, Cache1, Cache1.METHOD, slot), address + 4 * index],
      [inBar0(card, Cache1, Cache1.DATA, slot), word],
    ];
  });
  return [...writes, [inBar0(card, Pfifo, Pfifo.PUT), 4 * cacheSlot(card, depth + words.length)]];
}

function subchannelFor(card: Gt215, { table }: Method): number {
  if (table === PullerMethods) return 0;
  for (let subchannel = 0; subchannel < SUBCHANNELS; subchannel++)
    if (tableOn(card, subchannel) === table) return subchannel;
  throw new InputError(
    `no subchannel has a ${table.name} object yet; bind one with push SUBCHANNEL OBJECT HANDLE, and wait`,
  );
}

export function push(card: Gt215, method: Method, words: readonly number[], wanted?: number): Writes {
  if (![PullerMethods, ...CLASS_TABLES.values()].includes(method.table)) {
    throw new InputError(`${method.table.name}.${method.register.name} is a register, not a method; use write`);
  }
  const channel = currentChannel(card);
  const subchannel = wanted ?? subchannelFor(card, method);
  if (subchannel >= SUBCHANNELS) throw new InputError(`SUBCHANNEL must be from 0 to ${SUBCHANNELS - 1}`);
  if (words.length > CommandHeader.COUNT.mask)
    throw new InputError(`push at most ${CommandHeader.COUNT.mask} words at once`);
  const address = put(SUBCHANNEL, subchannel) + offsetOfRegister(method);
  const registers = registersOf(card, channel);
  if (get(registers[Pfifo.DMA_FETCH.index], Pfifo.DMA_FETCH.IB_ENABLE)) return inject(card, channel, address, words);
  return append(card, channel, registers, [address + put(CommandHeader.COUNT, words.length), ...words]);
}
