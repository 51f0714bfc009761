// What answers behind the BARs: the registers and the GTT, and the aperture with its fences.

import { NOWHERE } from "../../components/arena.ts";
import {
  Arbiter,
  FENCES,
  GTT_WINDOW,
  Gtt,
  GttClient,
  Interrupts,
  PAGE,
  Statistics,
  Streamer,
  StreamOutput,
} from "../../components/g45/registers.ts";
import { get, indexOf, put, type Register, replace } from "../../components/registers.ts";
import type { Port, World } from "../../components/world.ts";
import { readArena, writeArena } from "../bus/memory.ts";
import { type RegisterBlock, type RegisterHook, RegisterMap } from "../bus/mmio.ts";
import { offsetOf } from "../raster/layout.ts";
import { cardOf, type G45 } from "./card.ts";
import { DISPLAY_BLOCK } from "./display.ts";
import type { Engine } from "./engine.ts";
import { locateEntries, pageFault, translate } from "./gtt.ts";
import { updateInterrupts } from "./interrupts.ts";
import { layoutOf } from "./shared/tiling.ts";
import { finishShading } from "./three-d/results.ts";

const FENCE_PITCH_BYTES = 128;
const { RING_HEAD, RING_TAIL, RING_CTL, MI_MODE, BB_ADDR, EXCC } = Streamer;

type Hooks = [Register, RegisterHook<Engine>][];

/** The high half says which bits of the low half are written. */
export const maskedValue = (value: number, previous: number): number =>
  ((previous & ~(value >>> 16)) | (value & (value >>> 16))) & 0xffff;

const masked = (register: Register): RegisterHook<Engine> => ({
  write({ streamer }, value, _element, previous) {
    streamer[register.index] = maskedValue(value, previous);
  },
});

export function hasCommands({ streamer, progress }: Engine): boolean {
  const head = streamer[RING_HEAD.index] & put(RING_HEAD.OFFSET, -1);
  return progress.active || (streamer[BB_ADDR.index] & 1) === 1 || head !== streamer[RING_TAIL.index];
}

/** Writing the head starts the parser afresh, which is how a driver recovers from a hang. */
function restart({ parser, streamer, progress }: Engine): void {
  parser.halted = false;
  parser.waitsFor = "";
  progress.active = false;
  streamer[BB_ADDR.index] = 0;
}

const STREAMER_HOOKS: Hooks = [
  [RING_HEAD, { write: restart }],
  [
    RING_CTL,
    { read: ({ streamer, parser }) => replace(streamer[RING_CTL.index], RING_CTL.WAITING, parser.waitsFor ? 1 : 0) },
  ],
  [
    MI_MODE,
    {
      ...masked(MI_MODE),
      read: (card) => replace(card.streamer[MI_MODE.index], MI_MODE.RINGS_IDLE, hasCommands(card) ? 0 : 1),
    },
  ],
  [Streamer.TIMESTAMP, { read: ({ clock }, element) => (element === 1 ? clock.now : 0) }],
  ...[EXCC, Streamer.INSTPM, Streamer.CACHE_MODE_0, Streamer.CACHE_MODE_1].map((register): Hooks[0] => [
    register,
    masked(register),
  ]),
];

const { IER, IIR, IMR, EIR, EMR } = Interrupts;

export const ENGINE_BLOCKS: readonly RegisterBlock<Engine>[] = [
  { table: Gtt, state: (card) => card.gtt },
  { table: Streamer, state: (card) => card.streamer, hooks: new Map(STREAMER_HOOKS) },
  {
    table: Interrupts,
    state: (card) => card.interrupts,
    hooks: new Map(
      [IER, IIR, IMR, EIR, EMR].map((register): Hooks[0] => [register, { write: (card) => updateInterrupts(card) }]),
    ),
  },
  { table: Statistics, state: (card) => card.statistics },
  DISPLAY_BLOCK,
  { table: Arbiter, state: (card) => card.arbiter },
];

export const registers = new RegisterMap<G45>("GTTMMADR", [
  ...ENGINE_BLOCKS,
  { table: StreamOutput, state: (card) => card.streamOutput },
]);

export function readRegister(card: G45, offset: number, size = 4): number {
  if (Statistics.byOffset.has(offset & ~3)) finishShading(card);
  return registers.read(card, offset, size);
}

function locateWindow(card: Engine, offset: number, length: number): number {
  const start = offset - GTT_WINDOW;
  const at = start < 0 ? NOWHERE : locateEntries(card, start >> 2, Math.ceil(((start & 3) + length) / 4));
  return at === NOWHERE ? at : at + (start & 3);
}

export const mmioPortOf = <Card extends Engine>(
  cardOf: (world: World) => Card,
  registers: RegisterMap<Card>,
  readRegister: (card: Card, offset: number, size: number) => number,
): Port => ({
  read(world, _bar, offset, size) {
    if (offset < GTT_WINDOW) return readRegister(cardOf(world), offset, size);
    const at = locateWindow(cardOf(world), offset, size);
    return at === NOWHERE ? 0 : readArena(world, at, size);
  },
  write(world, _bar, offset, size, value) {
    const card = cardOf(world);
    const at = locateWindow(card, offset, size);
    if (offset < GTT_WINDOW) registers.write(card, offset, size, value);
    else if (at !== NOWHERE) writeArena(world, at, value, size);
    // A host that moves the tail on has not changed what is in use.
    if (offset !== RING_TAIL.at) card.generation++;
  },
  peek: (world, _bar, offset) => registers.peek(cardOf(world), offset),
  locate: (world, _bar, offset, length) => locateWindow(cardOf(world), offset, length),
});

export const mmioPort = mmioPortOf(cardOf, registers, readRegister);

/** Within a fence, the aperture shows a tiled surface row by row. */
function unfenced({ gtt }: Engine, offset: number): number {
  const { FENCE_LOW, FENCE_HIGH } = Gtt;
  for (let fence = 0; fence < FENCES; fence++) {
    const low = gtt[indexOf(FENCE_LOW, fence)];
    const start = get(low, FENCE_LOW.FIRST_PAGE) * PAGE;
    if (!get(low, FENCE_LOW.VALID) || offset < start || offset >= gtt[indexOf(FENCE_HIGH, fence)] + PAGE) continue;
    const pitch = (get(low, FENCE_LOW.PITCH) + 1) * FENCE_PITCH_BYTES;
    const layout = layoutOf(get(low, FENCE_LOW.Y_MAJOR) ? "Y" : "X", pitch);
    return start + offsetOf(layout, (offset - start) % pitch, Math.floor((offset - start) / pitch));
  }
  return offset;
}

function locateForHost(card: Engine, offset: number): number {
  const address = unfenced(card, offset);
  const at = translate(card, address);
  if (at === NOWHERE) pageFault(card, GttClient.HOST, address);
  return at;
}

export const aperturePortOf = (cardOf: (world: World) => Engine): Port => ({
  read(world, _bar, offset, size) {
    const at = locateForHost(cardOf(world), offset);
    return at === NOWHERE ? 0 : readArena(world, at, size);
  },
  write(world, _bar, offset, size, value) {
    const at = locateForHost(cardOf(world), offset);
    if (at !== NOWHERE) writeArena(world, at, value, size);
  },
  peek(world, _bar, offset) {
    const at = translate(cardOf(world), unfenced(cardOf(world), offset & ~3));
    return at === NOWHERE ? undefined : readArena(world, at);
  },
});

export const aperturePort = aperturePortOf(cardOf);
