// What the debugger can tell of any Radeon's command processor and memory controller.
import { NOWHERE } from "../../components/arena.ts";
import { PciConfig } from "../../components/pci.ts";
import { GART_PAGE } from "../../components/radeon/gart.ts";
import {
  COMMAND_ADDRESSES,
  Header,
  MOST_BODY_WORDS,
  NOP,
  PacketType,
  packet0,
  packet3,
} from "../../components/radeon/pm4.ts";
import { get, hex, nameOfValue, type RegisterTable } from "../../components/registers.ts";
import type { World } from "../../components/world.ts";
import { ramOf } from "../../systems/bus/memory.ts";
import type { Radeon } from "../../systems/radeon/chip.ts";
import { isStalled } from "../../systems/radeon/cp.ts";
import { Fetched, fetchPacket, indirectDepth, newFetch, ringDepth, ringWords } from "../../systems/radeon/fetch.ts";
import { Miss, probe } from "../../systems/radeon/memory.ts";
import { InputError } from "../errors.ts";
import type { CardDebug, Method, QueuedCommand, Translation } from "./card.ts";

const BAR_ALIGNMENT = 16;

/** The first write, or the command, of each of the next packets. */
function front(card: Radeon, indirect: boolean, count: number): QueuedCommand[] {
  const commands: QueuedCommand[] = [];
  const fetch = newFetch(card);
  let skipped = 0;
  for (; commands.length < count && fetchPacket(card, fetch, indirect, skipped) === Fetched.PACKET; ) {
    const { header } = fetch;
    const [type, opcode, data] = [get(header, Header.TYPE), get(header, Header.IT_OPCODE), fetch.words[fetch.at]];
    const index = get(header, card.chip.oldPackets ? Header.BASE_INDEX : Header.WIDE_BASE_INDEX);
    if (type === PacketType.REGISTERS) commands.push({ address: 4 * index, data });
    if (type === PacketType.COMMAND && opcode !== NOP) commands.push({ address: COMMAND_ADDRESSES + 4 * opcode, data });
    skipped += fetch.count + 1;
  }
  return commands;
}

function translate(card: Radeon, address: number): Translation {
  const { vramStart, vramEnd, gartStart, gartEnd, table } = card.chip.apertures(card);
  const at = probe(card, address, 1);
  const steps = [
    `VRAM lies from ${hex(vramStart)} to ${hex(vramEnd)}, and the GART from ${hex(gartStart)} to ${hex(gartEnd)}`,
  ];
  if (address >= vramStart && address < vramEnd && at >= 0) {
    return { steps, at, length: Math.min(vramEnd - address, card.vram.start + card.vram.size - at) };
  }
  if (address >= gartStart && address < gartEnd) {
    const page = Math.floor((address - gartStart) / GART_PAGE);
    const entry = probe(card, table + 4 * card.chip.pte.words * page, 4);
    const holds = entry < 0 ? "cannot be read" : `holds ${hex(card.world.arena.u32[entry >> 2], 8)}`;
    steps.push(`entry ${page} of the GART's table at ${hex(table)} ${holds}`);
  }
  if (at >= 0) return { steps, at, length: GART_PAGE - (address % GART_PAGE) };
  return { steps: [...steps, `${nameOfValue(Miss, at)}`], at: NOWHERE, length: 0 };
}

function waits(card: Radeon, nameOf: (address: number) => string): string[] {
  if (indirectDepth(card) + ringDepth(card) === 0) return [];
  if (!card.chip.running(card)) return ["the CP waits for the host to switch it on"];
  if (!isStalled(card)) return [];
  if (!card.activity.waiting) return ["the CP waits for the host to move CP.RB_WPTR past the rest of a packet"];
  return [`the CP waits for the condition of ${nameOf(front(card, indirectDepth(card) > 0, 1)[0].address)}`];
}

/** The bus writes that append a packet to the ring, and move its write pointer. */
function append(card: Radeon, packet: readonly number[]): [number, number][] {
  const { cp, chip, config, vram, world } = card;
  const size = ringWords(card);
  if (packet.length + ringDepth(card) >= size)
    throw new InputError("the ring has no room for that; let the CP run first");
  const bar = (slot: number): number => (config[PciConfig.BAR.index + slot] & -BAR_ALIGNMENT) >>> 0;
  const head = cp[chip.cp.RB_WPTR.index];
  const writes = packet.map((word, index): [number, number] => {
    const at = probe(card, cp[chip.cp.RB_BASE.index] * chip.ringBaseUnit + 4 * ((head + index) % size), 4);
    if (at < 0) throw new InputError("the ring is in no memory; set CP.RB_BASE first");
    return [at >= vram.start ? bar(0) + at - vram.start : at - ramOf(world).start, word];
  });
  return [...writes, [bar(2) + chip.cp.RB_WPTR.at, (head + packet.length) % size]];
}

interface RadeonDebug {
  cardOf(world: World): Radeon;
  /** The tables of the registers that packets write. */
  readonly registers: readonly RegisterTable[];
  /** The type-3 packets, as a `methods` table in which each lies at four times its opcode. */
  readonly commands: RegisterTable;
  readonly drawOpcodes: readonly number[];
}

export function radeonDebug({ cardOf, registers, commands, drawOpcodes }: RadeonDebug): CardDebug {
  const methodAt = (address: number): Method | undefined => {
    const isCommand = address >= COMMAND_ADDRESSES;
    for (const table of isCommand ? [commands] : registers) {
      const found = table.byOffset.get(address - (isCommand ? COMMAND_ADDRESSES : table.base));
      if (found) return { table, ...found };
    }
    return undefined;
  };
  return {
    methodTables: [commands],
    methodAt: (_world, address) => methodAt(address),
    isDraw: (_world, address) => drawOpcodes.includes((address - COMMAND_ADDRESSES) / 4),
    push(world, { table, register, element }, words) {
      const address = table.base + register.at + element * register.stride;
      if (words.length > MOST_BODY_WORDS) throw new InputError(`push at most ${MOST_BODY_WORDS} words at once`);
      return append(cardOf(world), table === commands ? packet3(address / 4, ...words) : packet0(address, ...words));
    },
    translate: (world, address) => translate(cardOf(world), address),
    waits: (world) => waits(cardOf(world), (address) => methodAt(address)?.register.name ?? hex(address)),
    queues(world) {
      const card = cardOf(world);
      const left = indirectDepth(card);
      return [
        {
          name: "ring",
          depth: ringDepth(card),
          capacity: ringWords(card),
          front: (count) => front(card, false, count),
        },
        {
          name: "indirect buffer",
          depth: left,
          capacity: Math.max(left, ringWords(card)),
          front: (count) => front(card, true, count),
        },
      ];
    },
  };
}
