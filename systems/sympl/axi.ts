// BAR0: a window on each processor's memories, with its control register.
import { NOWHERE } from "../../components/arena.ts";
import { get } from "../../components/registers.ts";
import {
  CgsMemory,
  CgsWindow,
  COMMAND_WORDS,
  Dma,
  Monitor,
  ShaderWindows,
  WINDOW_BYTES,
} from "../../components/sympl/axi.ts";
import { Fgs, FloatUnit, PROGRAM_WORDS, Sram, Thread } from "../../components/sympl/core.ts";
import type { Port } from "../../components/world.ts";
import { partOf, type RegisterHook, RegisterMap } from "../bus/mmio.ts";
import { guestFault, notImplemented } from "../faults.ts";
import { CGS, type Core, cardOf, type SymplCard, WORD_BYTES } from "./card.ts";
import { REFUSALS, type Refusal } from "./faults.ts";
import { updateLines } from "./interrupts.ts";
import { nextTurn } from "./scheduler.ts";
import { disturb, loadWord, storeWord } from "./sleep.ts";

/** These three bits are alike in both kinds of CSR. */
const { RESET, BREAK, STEP } = CgsWindow.CSR;

/** Each memory's offset in the window, its size in words, and its place in the processor's SRAM. */
const SHADER_RANGES = [[0, Sram.PROGRAM + PROGRAM_WORDS, Sram.BUFFERS]];
const CGS_RANGES = [
  [CgsMemory.COMMANDS0, COMMAND_WORDS, Sram.BUFFERS],
  [CgsMemory.COMMANDS1, COMMAND_WORDS, Sram.BUFFERS + COMMAND_WORDS],
  [CgsMemory.PROGRAM, PROGRAM_WORDS, Sram.PROGRAM],
];

export const isInReset = ({ window, csr }: Core): boolean => get(window[csr], RESET) === 1;

/** Memories keep their contents. */
function reset(core: Core): void {
  const { threads, stages, counts, fgs, floats, card } = core;
  for (const [number, thread] of threads.entries()) {
    thread.set(Thread.create());
    thread[Thread.AR.index] += number;
  }
  for (const words of [...stages, counts]) words.fill(0);
  if (fgs && floats) {
    fgs.set(Fgs.create());
    nextTurn(fgs);
    Object.assign(floats, FloatUnit.create());
  } else {
    for (const channel of card.channels) channel.set(Dma.create());
    card.monitor.set(Monitor.create());
  }
}

function controlHook(number: number): RegisterHook<SymplCard> {
  return {
    write(card, value, _element, previous) {
      const core = card.cores[number];
      if (get(value ^ previous, RESET)) reset(core);
      if (get(value, BREAK) || get(value, STEP)) {
        const detail = "the manual reserves the CSR's BREAK and STEP bits, and gives them no behaviour";
        notImplemented(card.world, { block: core.name, name: "DEBUG_BITS", detail, value });
      }
    },
  };
}

const registers = new RegisterMap<SymplCard>(
  "BAR0",
  [...ShaderWindows, CgsWindow].map((table, number) => ({
    table,
    state: (card) => card.cores[number].window,
    hooks: new Map([[table.CSR, controlHook(number)]]),
  })),
);

const coreAt = (card: SymplCard, offset: number): Core | undefined => card.cores[Math.floor(offset / WINDOW_BYTES)];

function wordAt(core: Core, offset: number): number {
  for (const [start, words, place] of core.number === CGS ? CGS_RANGES : SHADER_RANGES) {
    const word = Math.floor(((offset % WINDOW_BYTES) - start) / WORD_BYTES);
    if (word >= 0 && word < words) return place + word;
  }
  return NOWHERE;
}

function refuseAccess({ world }: SymplCard, name: Refusal, address: number, value?: number): void {
  guestFault(world, { block: "BAR0", name, detail: REFUSALS[name][0], address, value });
}

function peekWindow(card: SymplCard, offset: number): number | undefined {
  const core = coreAt(card, offset);
  const word = core ? wordAt(core, offset) : NOWHERE;
  return core && word !== NOWHERE ? loadWord(core, word) : registers.peek(card, offset);
}

export function readWindow(card: SymplCard, offset: number): number {
  const value = peekWindow(card, offset);
  if (value === undefined) refuseAccess(card, "OUTSIDE_WINDOW", offset);
  return value ?? 0;
}

export function writeWindow(card: SymplCard, offset: number, value: number): void {
  const core = coreAt(card, offset);
  if (!core || peekWindow(card, offset) === undefined) refuseAccess(card, "OUTSIDE_WINDOW", offset, value);
  else if (wordAt(core, offset) !== NOWHERE) storeWord(core, wordAt(core, offset), value);
  else {
    registers.write(card, offset, WORD_BYTES, value);
    disturb(core);
    updateLines(card);
  }
}

/** It has no `locate`, as every write must be seen to wake a processor. */
export const windowPort: Port = {
  read: (world, _bar, offset, size) => partOf(readWindow(cardOf(world), offset), offset, size),
  write(world, _bar, offset, size, value) {
    if (size === WORD_BYTES) writeWindow(cardOf(world), offset, value);
    else refuseAccess(cardOf(world), "NARROW_WRITE", offset, value);
  },
  peek: (world, _bar, offset) => peekWindow(cardOf(world), offset),
};
