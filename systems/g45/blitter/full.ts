// Blits with a pattern, a bitmap or a colour key. They go pixel by pixel.
import { Blt } from "../../../components/g45/blits.ts";
import type { Command } from "../../../components/g45/commands.ts";
import { encode, field, signedIn } from "../../../components/g45/structure.ts";
import { formatNamed } from "../../raster/formats/format.ts";
import { areaOf, intersect } from "../../raster/layout.ts";
import type { G45 } from "../card.ts";
import { lack } from "../interrupts.ts";
import { staging } from "../staging.ts";
import type { Run } from "../streamer/mi.ts";
import { latch } from "../streamer/state.ts";
import { type Fields, keyOf, patternOf, pixelIn, placeIn, setupOf, sourceOf } from "./operands.ts";
import { EVERYWHERE, formatOf, openTarget, PLAIN_HANDLERS, targetArea, writtenBits } from "./plain.ts";

const { XY_SETUP, XY_SETUP_MONO_PATTERN, XY_PIXEL, XY_SCANLINES, XY_TEXT, XY_TEXT_IMMEDIATE, XY_COLOR } = Blt;
const MOST_PIXELS = 4096 * 4096;
/** These take all else from the last setup command. */
const AFTER_SETUP: readonly Command[] = [XY_PIXEL, XY_SCANLINES, XY_TEXT, XY_TEXT_IMMEDIATE];

const fieldsOf = ({ members }: Command, words: Uint32Array): Fields =>
  Object.fromEntries(
    members.map((member) => [member.name, (member.meaning === "signed" ? signedIn : field)(words, member)]),
  );

/** The operation is a truth table over a bit each of pattern, source and target. */
function rasterOperation(table: number, pattern: number, source: number, target: number): number {
  let result = 0;
  for (let row = 0; row < 8; row++) {
    if ((table >> row) & 1)
      result |= (row & 4 ? pattern : ~pattern) & (row & 2 ? source : ~source) & (row & 1 ? target : ~target);
  }
  return result;
}

function paint(card: G45, fields: Fields, inline: Uint8Array): void {
  const { u8 } = card.world.arena;
  const { X1, Y1, SOURCE_X = X1, SOURCE_Y = Y1, ROP } = fields;
  const common = Uint32Array.from(encode(XY_COLOR, fields));
  const inSource = { ...EVERYWHERE, x0: X1 - SOURCE_X, y0: Y1 - SOURCE_Y };
  const area = intersect(targetArea(card, common), inSource);
  if (areaOf(area) === 0) return;
  if (areaOf(area) > MOST_PIXELS) lack(card, "BLT", "BLIT_SIZE", `such a blit may have ${MOST_PIXELS} pixels`);
  const format = formatNamed(formatOf(common));
  const blit = { card, fields, inline, format, area };
  const surface = openTarget(card, common, fields.ADDRESS, area);
  // A pattern in memory is not fetched unless the operation depends on it.
  const idle = ROP >> 4 === (ROP & 0xf) && !("PATTERN_BACKGROUND" in fields);
  const [patternAt, sourceAt, passes] = [idle ? () => 0 : patternOf(blit), sourceOf(blit), keyOf(blit)];
  const [written, keysSource] = [writtenBits(common), "SOURCE_ADDRESS" in fields];
  // A copy within one surface starts at the side that it moves toward.
  const [upward, backward] = [SOURCE_Y < Y1, SOURCE_X < X1];
  for (let row = area.y0; row < area.y1; row++) {
    const y = upward ? area.y0 + area.y1 - 1 - row : row;
    for (let column = area.x0; column < area.x1; column++) {
      const x = backward ? area.x0 + area.x1 - 1 - column : column;
      const at = placeIn(surface, format.bytes, x, y);
      const [pattern, source, target] = [patternAt(x, y), sourceAt(x, y), pixelIn(u8, at, format.bytes)];
      if (pattern === undefined || source === undefined || !passes(keysSource ? source : pattern, target)) continue;
      const color = (rasterOperation(ROP, pattern, source, target) & written) | (target & ~written);
      for (let byte = 0; byte < format.bytes; byte++) u8[at + byte] = color >> (8 * byte);
    }
  }
}

function inherited(card: G45, command: Command, own: Fields): Fields {
  const setup = fieldsOf(XY_SETUP, card.last(XY_SETUP));
  const mono = command === XY_SCANLINES && setupOf(card) === XY_SETUP_MONO_PATTERN;
  const pattern = mono ? fieldsOf(XY_SETUP_MONO_PATTERN, card.last(XY_SETUP_MONO_PATTERN)) : {};
  return { ...setup, ...pattern, X2: own.X1 + 1, Y2: own.Y1 + 1, ...own };
}

const runnerOf =
  (command: Command): Run =>
  (card, words, length) => {
    const own = fieldsOf(command, words);
    const inline = new Uint8Array(words.slice(command.words, length).buffer);
    paint(card, AFTER_SETUP.includes(command) ? inherited(card, command, own) : own, inline);
  };

/** The two setup commands load the same registers, up to the pattern. */
function setUpMonoPattern(card: G45, words: Uint32Array): void {
  latch(card, XY_SETUP_MONO_PATTERN, words);
  card.last(XY_SETUP).set(words.subarray(0, XY_SETUP.PATTERN_ADDRESS.word));
}

/** A later entry takes the place of an earlier one. */
const HANDLERS: readonly (readonly [Command, Run])[] = [
  ...Object.values<Command>(Blt).map((command) => [command, runnerOf(command)] as const),
  ...PLAIN_HANDLERS,
  [XY_SETUP, (card, words) => void latch(card, XY_SETUP, words)],
  [XY_SETUP_MONO_PATTERN, setUpMonoPattern],
];

export const BLITTER_HANDLERS = HANDLERS.map(([command, run]): readonly [Command, Run] => [
  command,
  (card, words, length) => staging(card, () => run(card, words, length)),
]);
