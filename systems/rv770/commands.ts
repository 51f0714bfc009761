// What each type-3 packet does.
import { NOWHERE } from "../../components/arena.ts";
import { Header } from "../../components/radeon/pm4.ts";
import { get, hex, nameOfValue } from "../../components/registers.ts";
import { Config } from "../../components/rv770/engine.ts";
import { address40, CopyDw, CpDma, MemWrite, Opcode, SET_RANGES, WaitRegMem } from "../../components/rv770/packets.ts";
import { readArena } from "../bus/memory.ts";
import { Outcome, type Packet } from "../radeon/chip.ts";
import { cpFault, spend, startIndirectBuffer, writeRegisters } from "../radeon/cp.ts";
import { locate, probe, reach, readWord, writeWords } from "../radeon/memory.ts";
import { gap, type Rv770 } from "./card.ts";
import { setPredication, writeEndOfPipe, writeEvent } from "./events.ts";
import { gpuClock, peekRegister, writeRegister } from "./registers.ts";
import { drawPacket } from "./three-d/grouper.ts";
import { setStreamBase, updateStreamBuffer } from "./three-d/stream-out.ts";

const DMA_BYTES_PER_CLOCK = 16;
const REGISTER_INDEX = 0xffff;

interface Command {
  /** The fewest words that its body has. */
  readonly words: number;
  run(card: Rv770, packet: Packet): Outcome;
}

/** A command that is done at once. */
function simple(words: number, run: (card: Rv770, body: Uint32Array) => void): Command {
  return {
    words,
    run(card, packet) {
      run(card, packet.words.subarray(packet.at, packet.at + packet.count));
      return Outcome.DONE;
    },
  };
}

const done = (): Outcome => Outcome.DONE;

function setter({ index }: { index: number }): Command {
  return {
    words: 1,
    run(card, { words, at }) {
      card.setup[index] = words[at];
      return Outcome.DONE;
    },
  };
}

function setRegisters([start, end]: readonly [number, number]): Command {
  return {
    words: 1,
    run(card, { header, words, at, count }) {
      const address = start + 4 * words[at];
      if (address + 4 * (count - 1) > end) cpFault(card, "BAD_PACKET", "a SET packet leaves its range", header);
      else writeRegisters(card, address, 4, { header, words, at: at + 1, count: count - 1 });
      return Outcome.DONE;
    },
  };
}

const RELATIONS: readonly ((value: number, reference: number) => boolean)[] = [
  () => true,
  (value, reference) => value < reference,
  (value, reference) => value <= reference,
  (value, reference) => value === reference,
  (value, reference) => value !== reference,
  (value, reference) => value >= reference,
  (value, reference) => value > reference,
  () => true,
];

/** For WAIT_REG_MEM, the only packet that waits. Memory that cannot be read ends the wait. */
export function stillWaits(card: Rv770, { words, at }: Packet): boolean {
  const [control, low, high, reference, mask] = words.subarray(at);
  const inMemory = get(control, WaitRegMem.IN_MEMORY);
  const place = inMemory ? probe(card, address40(low, high), 4) : 0;
  if (place < 0) return false;
  const value = inMemory ? readArena(card.world, place) : peekRegister(card, 4 * (low & REGISTER_INDEX));
  return !RELATIONS[get(control, WaitRegMem.FUNCTION)]((value & mask) >>> 0, reference);
}

function wait(card: Rv770, packet: Packet): Outcome {
  const [control, low, high] = packet.words.subarray(packet.at);
  if (get(control, WaitRegMem.IN_MEMORY)) locate(card, "CP", address40(low, high), 4);
  return stillWaits(card, packet) ? Outcome.WAIT : Outcome.DONE;
}

function writeMemory(card: Rv770, [low, high, ...data]: Uint32Array): void {
  const words = get(high, MemWrite.CLOCK) ? gpuClock(card) : data;
  writeWords(card, "CP", address40(low, high), words.slice(0, get(high, MemWrite.ONE_WORD) ? 1 : 2));
}

function copyWord(card: Rv770, [control, from, fromHigh, to, toHigh]: Uint32Array): void {
  const value = get(control, CopyDw.SOURCE_IN_MEMORY)
    ? readWord(card, "CP", address40(from, fromHigh))
    : peekRegister(card, 4 * (from & REGISTER_INDEX));
  if (get(control, CopyDw.TARGET_IN_MEMORY)) writeWords(card, "CP", address40(to, toHigh), [value]);
  else writeRegister(card, 4 * (to & REGISTER_INDEX), value);
}

function copyBytes(card: Rv770, [from, fromHigh, to, toHigh, control]: Uint32Array): void {
  if (get(control, CpDma.OPTIONS)) {
    gap(card, "CP", "CP_DMA that swaps bytes, reaches registers or stays at one address");
    return;
  }
  const bytes = get(control, CpDma.BYTE_COUNT);
  const source = reach(card, "CP_DMA", address40(from, fromHigh), bytes);
  const target = reach(card, "CP_DMA", address40(to, toHigh), bytes, true);
  if (source !== NOWHERE && target !== NOWHERE) card.world.arena.u8.copyWithin(target, source, source + bytes);
  spend(card, bytes / DMA_BYTES_PER_CLOCK);
}

const COMMANDS: Readonly<Record<number, Command | undefined>> = {
  ...Object.fromEntries(Object.entries(SET_RANGES).map(([opcode, range]) => [opcode, range && setRegisters(range)])),
  // There is no microcode to start, no shadowed state, and no cache that could be stale.
  [Opcode.ME_INITIALIZE]: { words: 1, run: done },
  [Opcode.CONTEXT_CONTROL]: { words: 2, run: done },
  [Opcode.SURFACE_SYNC]: { words: 4, run: done },
  [Opcode.INDIRECT_BUFFER]: simple(3, (card, [low, high, words]) => {
    if (high & 0xff) gap(card, "CP", "an indirect buffer above 4 GiB");
    else startIndirectBuffer(card, low, words);
  }),
  [Opcode.WAIT_REG_MEM]: { words: 6, run: wait },
  [Opcode.MEM_WRITE]: simple(4, writeMemory),
  [Opcode.COPY_DW]: simple(5, copyWord),
  [Opcode.CP_DMA]: simple(5, copyBytes),
  [Opcode.EVENT_WRITE]: simple(1, writeEvent),
  [Opcode.EVENT_WRITE_EOP]: simple(5, writeEndOfPipe),
  [Opcode.SET_PREDICATION]: simple(2, setPredication),
  [Opcode.STRMOUT_BASE_UPDATE]: simple(2, setStreamBase),
  [Opcode.STRMOUT_BUFFER_UPDATE]: simple(5, updateStreamBuffer),
  [Opcode.INDEX_TYPE]: setter(Config.VGT_INDEX_TYPE),
  [Opcode.NUM_INSTANCES]: setter(Config.VGT_NUM_INSTANCES),
  [Opcode.DRAW_INDEX]: { words: 4, run: drawPacket },
  [Opcode.DRAW_INDEX_AUTO]: { words: 2, run: drawPacket },
  [Opcode.DRAW_INDEX_IMMD]: { words: 2, run: drawPacket },
};

export function runCommand(card: Rv770, opcode: number, packet: Packet): Outcome {
  if (card.counters.skipping && get(packet.header, Header.PREDICATE)) return Outcome.DONE;
  const command = COMMANDS[opcode];
  if (command && packet.count >= command.words) return command.run(card, packet);
  if (command)
    cpFault(card, "BAD_PACKET", `${nameOfValue(Opcode, opcode)} needs ${command.words} words`, packet.header);
  else gap(card, "CP", `the packet with opcode ${hex(opcode, 2)}`);
  return Outcome.DONE;
}
