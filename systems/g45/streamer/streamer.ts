// The command streamer: fetches commands from the ring and from batches, and hands each to its unit.
import { NOWHERE } from "../../../components/arena.ts";
import { type Command, opcodeOf } from "../../../components/g45/commands.ts";
import { GttClient, Interrupts, PAGE, StatusPage, Streamer } from "../../../components/g45/registers.ts";
import { CLOCKS_PER_TICK } from "../../../components/g45/units.ts";
import { NEVER } from "../../../components/machine.ts";
import { get, hex, put } from "../../../components/registers.ts";
import { derived, type World } from "../../../components/world.ts";
import { locateDma, readArena } from "../../bus/memory.ts";
import { guestFault, notImplemented } from "../../faults.ts";
import type { System } from "../../system.ts";
import { hasCommands } from "../bars.ts";
import { spend } from "../card.ts";
import type { Engine } from "../engine.ts";
import { readInto } from "../gtt.ts";
import { ABANDONED, raiseError, refuse, writeStatus } from "../interrupts.ts";

export interface Handler<Card> {
  readonly command: Command;
  /** `words` holds the command's `length` dwords, and is used again for the next one. */
  readonly run: ((card: Card, words: Uint32Array, length: number) => void) | undefined;
}

/** What differs between chips. */
interface Variant<Card extends Engine> {
  cardOf(world: World): Card;
  /** By opcode. A command without `run` is one that the emulator lacks. */
  readonly handlers: ReadonlyMap<number, Handler<Card>>;
  lengthOf(header: number): number;
  /** Reads dwords of the batch command at `address`, from its dword `first` up to `end`. */
  readBatch(card: Card, address: number, words: Uint32Array, first: number, end: number): void;
  /** Whether what the parser waits for has come. */
  isReleased(card: Card): boolean;
  /** What follows a wait, before the next command. */
  release?(card: Card, waitedFor: string): void;
  /** Does the next piece of a 3DPRIMITIVE. */
  continueDraw(card: Card): void;
}

const { RING_HEAD, RING_TAIL, RING_START, RING_CTL, MI_MODE, BB_ADDR, BB_STATE, ACTHD, IPEHR, IPEIR } = Streamer;
const LONGEST_COMMAND = 0x10001;
const CLOCKS_PER_COMMAND = 8;
const OFFSET_BITS = put(RING_HEAD.OFFSET, -1);
const [ENABLED, STOPPED, PHYSICAL] = [put(RING_CTL.ENABLE), put(MI_MODE.STOP_RINGS), put(BB_STATE.PHYSICAL)];
/** By `RING_CTL.REPORT_HEAD`: how far the head moves between reports. */
const REPORT_BYTES = [0, 0x10000, 0x1000, 0x20000];

const commandOf = derived(() => new Uint32Array(LONGEST_COMMAND));

export const ringBytes = ({ streamer }: Engine): number => (get(streamer[RING_CTL.index], RING_CTL.PAGES) + 1) * PAGE;
const headOffset = ({ streamer }: Engine): number => streamer[RING_HEAD.index] & OFFSET_BITS;
export const inBatch = ({ streamer }: Engine): boolean => (streamer[BB_ADDR.index] & 1) === 1;

/** How many bytes wait in the ring. */
export function ringDepth(card: Engine): number {
  const bytes = ringBytes(card);
  return (((card.streamer[RING_TAIL.index] - headOffset(card)) % bytes) + bytes) % bytes;
}

function fetchPhysical(card: Engine, address: number): number {
  const at = locateDma(card.world, card.config, address, 4);
  if (at === NOWHERE)
    refuse(card, Streamer.name, "MASTER_ABORT", `a batch reaches ${hex(address, 8)}, where there is no memory`);
  return readArena(card.world, at);
}

/** From graphics addresses, or from physical ones. */
export function readBatch(card: Engine, address: number, words: Uint32Array, first: number, end: number): void {
  if (card.streamer[BB_STATE.index] & PHYSICAL)
    for (let word = first; word < end; word++) words[word] = fetchPhysical(card, address + 4 * word);
  else readInto(card, GttClient.COMMAND_STREAM, address + 4 * first, words, first, end - first);
}

function fetch<Card extends Engine>(
  variant: Variant<Card>,
  card: Card,
  words: Uint32Array,
  first: number,
  end: number,
): void {
  const { streamer } = card;
  if (inBatch(card)) {
    variant.readBatch(card, streamer[BB_ADDR.index] - 1, words, first, end);
    return;
  }
  for (let word = first; word < end; word++) {
    const address = streamer[RING_START.index] + ((headOffset(card) + 4 * word) % ringBytes(card));
    readInto(card, GttClient.COMMAND_STREAM, address, words, word, 1);
  }
}

function advance(card: Engine, length: number): void {
  const { streamer } = card;
  if (inBatch(card)) {
    streamer[BB_ADDR.index] += 4 * length;
    return;
  }
  const [before, bytes] = [headOffset(card), ringBytes(card)];
  const after = before + 4 * length;
  const wraps = get(streamer[RING_HEAD.index], RING_HEAD.WRAPS) + Math.floor(after / bytes);
  streamer[RING_HEAD.index] = put(RING_HEAD.WRAPS, wraps) | (after % bytes);
  const period = REPORT_BYTES[get(streamer[RING_CTL.index], RING_CTL.REPORT_HEAD)];
  if (period && Math.floor(after / period) > Math.floor(before / period))
    writeStatus(card, StatusPage.RING_HEAD, streamer[RING_HEAD.index]);
}

function instructionError(card: Engine, header: number, detail: string): void {
  const { streamer } = card;
  const address = streamer[ACTHD.index];
  guestFault(card.world, {
    block: Streamer.name,
    name: "INSTRUCTION_ERROR",
    detail: `${detail}, at ${hex(address, 8)}`,
    address,
    value: header,
  });
  streamer[IPEIR.index] = put(IPEIR.IN_BATCH, Number(inBatch(card)));
  raiseError(card, Interrupts.EIR.INSTRUCTION);
}

function step<Card extends Engine>(variant: Variant<Card>, card: Card): void {
  const { streamer, parser, world } = card;
  const words = commandOf(world);
  streamer[ACTHD.index] = inBatch(card) ? streamer[BB_ADDR.index] - 1 : streamer[RING_START.index] + headOffset(card);
  // Whatever goes wrong before the command is understood stops the parser.
  parser.halted = true;
  fetch(variant, card, words, 0, 1);
  const header = words[0];
  const length = variant.lengthOf(header);
  const handler = variant.handlers.get(opcodeOf(header));
  streamer[IPEHR.index] = header;
  if (!handler || length < handler.command.words) {
    instructionError(
      card,
      header,
      handler ? `${handler.command.title} has only ${length} dwords` : `${hex(header, 8)} is no command`,
    );
    return;
  }
  if (!inBatch(card) && (4 * length > ringDepth(card) || streamer[RING_TAIL.index] >= ringBytes(card))) {
    instructionError(card, header, `the ring's tail lies within ${handler.command.title}, or outside the ring`);
    return;
  }
  fetch(variant, card, words, 1, length);
  parser.halted = false;
  world.observer?.command(4 * handler.command.opcode, header);
  advance(card, length);
  parser.commands++;
  spend(card, CLOCKS_PER_COMMAND + length);
  if (handler.run) handler.run(card, words, length);
  else
    notImplemented(world, {
      block: Streamer.name,
      name: handler.command.title,
      detail: `${handler.command.title} is skipped`,
    });
}

function canRun<Card extends Engine>(variant: Variant<Card>, card: Card): boolean {
  const { streamer, parser } = card;
  if (parser.halted || !(streamer[RING_CTL.index] & ENABLED) || streamer[MI_MODE.index] & STOPPED) return false;
  return parser.waitsFor === "" ? hasCommands(card) : variant.isReleased(card);
}

function run<Card extends Engine>(variant: Variant<Card>, card: Card): void {
  const { parser, clock, progress } = card;
  const end = (clock.now + 1) * CLOCKS_PER_TICK;
  while (parser.busyUntil < end && canRun(variant, card)) {
    parser.busyUntil = Math.max(parser.busyUntil, end - CLOCKS_PER_TICK);
    try {
      const { waitsFor } = parser;
      parser.waitsFor = "";
      if (waitsFor !== "") variant.release?.(card, waitsFor);
      else if (progress.active) variant.continueDraw(card);
      else step(variant, card);
    } catch (thrown) {
      if (thrown !== ABANDONED) throw thrown;
      progress.active = false;
    }
  }
}

export const streamerSystemOf = <Card extends Engine>(variant: Variant<Card>): System => ({
  name: Streamer.name,
  due(world) {
    const card = variant.cardOf(world);
    return canRun(variant, card) ? Math.floor(card.parser.busyUntil / CLOCKS_PER_TICK) : NEVER;
  },
  run: (world) => run(variant, variant.cardOf(world)),
});
