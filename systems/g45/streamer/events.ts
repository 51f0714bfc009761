// The commands that flip the display, and that wait for it or for a condition code.
import { type Command, Mi } from "../../../components/g45/commands.ts";
import { Display, PIPES } from "../../../components/g45/display.ts";
import { Streamer } from "../../../components/g45/registers.ts";
import { addressIn, field, type Member } from "../../../components/g45/structure.ts";
import { CLOCKS_PER_TICK } from "../../../components/g45/units.ts";
import { indexOf, replace } from "../../../components/registers.ts";
import { flip, isRunning, lineOf, pipeOf, read, totalsOf, whenAt, whenAtLine } from "../display.ts";
import type { Engine } from "../engine.ts";
import { lack, refuse } from "../interrupts.ts";
import type { Run } from "./common.ts";
import { isReleased, waitFor } from "./waits.ts";

const { WAIT_FOR_EVENT: WAIT, DISPLAY_FLIP, LOAD_SCAN_LINES_INCL, LOAD_SCAN_LINES_EXCL } = Mi;
const { DSPCNTR, HBLANK } = Display;

/** The tick at which a wait ends, for pipe or plane A and for B. Sprites and the compressor are never busy. */
const EVENTS: readonly (readonly [bits: readonly Member[], until: (card: Engine, unit: number) => number])[] = [
  [
    [WAIT.VBLANK_A, WAIT.VBLANK_B, WAIT.VBLANK_START_A, WAIT.VBLANK_START_B],
    (card, pipe) => card.beams.pipes[pipe].nextBlank,
  ],
  [[WAIT.HBLANK_A, WAIT.HBLANK_B], nextLineEnd],
  [[WAIT.SCAN_LINES_A, WAIT.SCAN_LINES_B], windowEnd],
  [
    [WAIT.FLIP_A, WAIT.FLIP_B],
    (card, plane) => (card.beams.armed[plane] ? card.beams.pipes[pipeOf(card, plane)].nextBlank : 0),
  ],
];

function nextLineEnd(card: Engine, pipe: number): number {
  if (!isRunning(card, pipe)) return Infinity;
  return whenAt(card, pipe, read(card, HBLANK, pipe, HBLANK.START) + 1, totalsOf(card, pipe)[0]);
}

function windowEnd(card: Engine, pipe: number): number {
  const { first, last, inclusive } = card.beams.pipes[pipe].window;
  const line = lineOf(card, pipe);
  if (!isRunning(card, pipe) || (line >= first && line <= last) !== inclusive) return 0;
  return whenAtLine(card, pipe, inclusive ? last + 1 : first);
}

function waitForEvent(card: Engine, words: Uint32Array): void {
  const { parser } = card;
  const code = field(words, WAIT.CONDITION_CODE);
  if (code) waitFor(card, "condition", 1 << (code - 1));
  for (const [bits, until] of EVENTS) {
    const index = bits.findIndex((bit) => field(words, bit));
    if (index < 0) continue;
    const [unit, tick] = [index % PIPES.length, until(card, index % PIPES.length)];
    if (tick === Infinity) Object.assign(parser, { waitsFor: "pipe", waitValue: unit });
    else parser.busyUntil = Math.max(parser.busyUntil, tick * CLOCKS_PER_TICK);
  }
}

/** A wait for a pipe that is off lasts until it is turned on. */
export const hasEventCome = (card: Engine): boolean =>
  card.parser.waitsFor === "pipe" ? isRunning(card, card.parser.waitValue) : isReleased(card);

function flipPlane(card: Engine, words: Uint32Array, length: number): void {
  const { display } = card;
  const plane = field(words, DISPLAY_FLIP.PLANE);
  const atOnce = field(words, DISPLAY_FLIP.ASYNCHRONOUS) === 1;
  if (plane >= PIPES.length) lack(card, Display.name, "SPRITE", "the video sprites are not modelled");
  display[indexOf(Display.DSPSURF, plane)] = addressIn(words, DISPLAY_FLIP.ADDRESS);
  if (!atOnce) {
    const control = indexOf(DSPCNTR, plane);
    display[control] = replace(display[control], DSPCNTR.TILED, field(words, DISPLAY_FLIP.TILED));
    display[indexOf(Display.DSPSTRIDE, plane)] = addressIn(words, DISPLAY_FLIP.PITCH);
    if (length > DISPLAY_FLIP.words) display[indexOf(Display.PIPESRC, pipeOf(card, plane))] = words[DISPLAY_FLIP.words];
  }
  flip(card, plane, atOnce);
}

const loadWindow =
  (inclusive: boolean): Run =>
  (card, words) => {
    const { PIPE, START, END } = LOAD_SCAN_LINES_INCL;
    const pipe =
      card.beams.pipes[field(words, PIPE)] ??
      refuse(card, Streamer.name, "BAD_PIPE", `there is no pipe ${field(words, PIPE)}`);
    pipe.window = { first: field(words, START), last: field(words, END), inclusive };
  };

export const EVENT_HANDLERS: readonly (readonly [Command, Run])[] = [
  [WAIT, waitForEvent],
  [DISPLAY_FLIP, flipPlane],
  [LOAD_SCAN_LINES_INCL, loadWindow(true)],
  [LOAD_SCAN_LINES_EXCL, loadWindow(false)],
  [
    Mi.OVERLAY_FLIP,
    (card) => refuse(card, Streamer.name, "NO_OVERLAY", `${Mi.OVERLAY_FLIP.title} is for the 965's overlay`),
  ],
];
