// A blit's pattern, source and colour key, by the fields that its command has.
import { Blt, FixedPattern, KeyMode } from "../../../components/g45/blits.ts";
import { opcodeOf } from "../../../components/g45/commands.ts";
import { GttClient } from "../../../components/g45/registers.ts";
import type { Surface } from "../../../components/screen.ts";
import { settleRange } from "../../bus/deferred.ts";
import { ALPHA, type Format } from "../../raster/formats/format.ts";
import { alignUp, offsetOf, type Rectangle } from "../../raster/layout.ts";
import type { G45 } from "../card.ts";
import { locate } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import { open } from "./plain.ts";

/** The values of a command's fields, by their names. */
export type Fields = Readonly<Record<string, number>>;

interface Blit {
  readonly card: G45;
  readonly fields: Fields;
  /** What follows the command's fixed dwords. */
  readonly inline: Uint8Array;
  readonly format: Format;
  /** What is left of the target's rectangle after clipping. */
  readonly area: Rectangle;
}

/** The colour for a pixel of the target, or nothing where that is left alone. */
type Operand = (x: number, y: number) => number | undefined;

const SIDE = 8;
const [MIDDLE_ROW, MIDDLE_COLUMN] = [3, 0x08];
const horizontal = (row: number): number => (row === MIDDLE_ROW ? 0xff : 0);
const FIXED_ROWS: Readonly<Record<number, ((row: number) => number) | undefined>> = {
  [FixedPattern.HORIZONTAL]: horizontal,
  [FixedPattern.VERTICAL]: () => MIDDLE_COLUMN,
  [FixedPattern.FORWARD_DIAGONAL]: (row) => 0x80 >> row,
  [FixedPattern.BACKWARD_DIAGONAL]: (row) => 1 << row,
  [FixedPattern.CROSS]: (row) => horizontal(row) | MIDDLE_COLUMN,
  [FixedPattern.DIAGONAL_CROSS]: (row) => (0x80 >> row) | (1 << row),
  [FixedPattern.SCREEN_DOOR]: (row) => 0x55 << (row & 1),
  [FixedPattern.WIDE_SCREEN_DOOR]: (row) => 0xcc >> (2 * (row & 1)),
  [FixedPattern.WALKING_ONE]: (row) => 0x88 >> (row & 3),
  [FixedPattern.WALKING_ZERO]: (row) => ~(0x88 >> (row & 3)),
};

export function pixelIn(data: Uint8Array, at: number, bytes: number): number {
  let color = 0;
  for (let byte = 0; byte < bytes; byte++) color |= data[at + byte] << (8 * byte);
  return color;
}

export const placeIn = ({ address, layout }: Surface, bytes: number, x: number, y: number): number =>
  address + offsetOf(layout, x * bytes, y);

/** From memory, or without an address from the command itself. */
function bytesOf({ card, inline }: Blit, address: number | undefined, length: number): Uint8Array {
  if (address === undefined) {
    if (inline.length >= length) return inline;
    refuse(card, "BLT", "SHORT_DATA", `a blit needs ${length} bytes of immediate data, and has ${inline.length}`);
  }
  const at = locate(card, GttClient.TEXTURE, address, length);
  settleRange(card.world, at, length, false);
  return card.world.arena.u8.slice(at, at + length);
}

function monoRows({ card, fields }: Blit): (row: number) => number {
  if (fields.SOLID) return () => 0;
  if (!("FIXED" in fields)) return (row) => (row < 4 ? fields.UPPER_ROWS : fields.LOWER_ROWS) >> (8 * (row & 3));
  return FIXED_ROWS[fields.FIXED] ?? refuse(card, "BLT", "BAD_PATTERN", `${fields.FIXED} is no fixed pattern`);
}

/** A pattern is tiled from the surface's corner. A bitmap's leftmost pixel is a byte's highest bit. */
export function patternOf(blit: Blit): Operand {
  const { fields, format } = blit;
  if (!("SEED_X" in fields)) return () => fields.BACKGROUND ?? 0;
  const [column, row] = [fields.SEED_X, fields.SEED_Y].map((seed) => (at: number) => (at + seed) % SIDE);
  if ("PATTERN_BACKGROUND" in fields) {
    const rows = monoRows(blit);
    const background = fields.PATTERN_TRANSPARENT ? undefined : fields.PATTERN_BACKGROUND;
    return (x, y) => ((rows(row(y)) << column(x)) & 0x80 ? fields.PATTERN_FOREGROUND : background);
  }
  const colors = bytesOf(blit, fields.PATTERN_ADDRESS, SIDE * SIDE * format.bytes);
  return (x, y) => pixelIn(colors, (SIDE * row(y) + column(x)) * format.bytes, format.bytes);
}

/** Each row starts on a 16-bit word, but those of text on a byte or a bit. */
function monoSource(blit: Blit): Operand {
  const { X1, Y1, X2, FIRST_BIT = 0, BYTE_PACKED, MONO_ADDRESS, TRANSPARENT, BACKGROUND, FOREGROUND } = blit.fields;
  const rowBits = alignUp(FIRST_BIT + X2 - X1, BYTE_PACKED === undefined ? 16 : BYTE_PACKED ? 8 : 1);
  const bitAt = (x: number, y: number): number => (y - Y1) * rowBits + FIRST_BIT + x - X1;
  const bits = bytesOf(blit, MONO_ADDRESS, Math.floor(bitAt(blit.area.x1 - 1, blit.area.y1 - 1) / 8) + 1);
  const background = TRANSPARENT ? undefined : BACKGROUND;
  return (x, y) => ((bits[bitAt(x, y) >>> 3] << (bitAt(x, y) & 7)) & 0x80 ? FOREGROUND : background);
}

export function sourceOf(blit: Blit): Operand {
  const { card, fields, format, area } = blit;
  if ("FIRST_BIT" in fields || "BYTE_PACKED" in fields) return monoSource(blit);
  if (!("SOURCE_ADDRESS" in fields)) return () => 0;
  const [right, down] = [fields.SOURCE_X - fields.X1, fields.SOURCE_Y - fields.Y1];
  const from = { x0: area.x0 + right, y0: area.y0 + down, x1: area.x1 + right, y1: area.y1 + down };
  const surface = open(card, format.name, fields.SOURCE_ADDRESS, fields.SOURCE_PITCH, fields.SOURCE_TILED, from, false);
  return (x, y) => pixelIn(card.world.arena.u8, placeIn(surface, format.bytes, x + right, y + down), format.bytes);
}

/** Whether a pixel is written: where the source lies outside the key's range, or else the target within it. */
export function keyOf({ fields, format }: Blit): (source: number, target: number) => boolean {
  const { KEY = KeyMode.NONE, LOWEST, HIGHEST } = fields;
  if (!(KEY & KeyMode.SOURCE)) return () => true;
  const withAlpha = KEY === KeyMode.SOURCE_AND_ALPHA || KEY === KeyMode.TARGET_AND_ALPHA;
  const masks = format.channels
    .filter(({ component }) => withAlpha || component !== ALPHA)
    .map(({ shift, bits }) => (2 ** bits - 1) << shift);
  const within = (color: number): boolean =>
    masks.every(
      (mask) => (color & mask) >>> 0 >= (LOWEST & mask) >>> 0 && (color & mask) >>> 0 <= (HIGHEST & mask) >>> 0,
    );
  return KEY < KeyMode.TARGET_AND_ALPHA ? (source) => !within(source) : (_source, target) => within(target);
}

/** Which of the two setup commands came last. */
export function setupOf(card: G45): typeof Blt.XY_SETUP | typeof Blt.XY_SETUP_MONO_PATTERN {
  return opcodeOf(card.last(Blt.XY_SETUP)[0]) === Blt.XY_SETUP_MONO_PATTERN.opcode
    ? Blt.XY_SETUP_MONO_PATTERN
    : Blt.XY_SETUP;
}
