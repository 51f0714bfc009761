// The blitter's surfaces, and its fills and copies, which the back end's routines do.
import { Blt, ColorDepth } from "../../../components/g45/blits.ts";
import type { Command } from "../../../components/g45/commands.ts";
import { GttClient } from "../../../components/g45/registers.ts";
import { addressIn, field, signedIn } from "../../../components/g45/structure.ts";
import type { Surface } from "../../../components/screen.ts";
import { settleRange } from "../../bus/deferred.ts";
import { blit, fill } from "../../raster/blit.ts";
import type { Combine } from "../../raster/blit-routines.ts";
import { formatNamed } from "../../raster/formats/format.ts";
import { areaOf, intersect, offsetOf, type Rectangle } from "../../raster/layout.ts";
import { type G45, spend } from "../card.ts";
import { locate } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import { layoutOf } from "../shared/tiling.ts";
import type { Run } from "../streamer/mi.ts";

const { XY_SETUP, XY_SETUP_CLIP, XY_COLOR, XY_SRC_COPY, COLOR, SRC_COPY } = Blt;
const FORMATS = ["R8_UNORM", "B5G6R5_UNORM", "B5G5R5A1_UNORM", "B8G8R8A8_UNORM"];
const BYTES_PER_CLOCK = 16;
/** Raster operations are truth tables, over a bit each of pattern, source and target. */
const [SOURCE_COPY, TARGET_KEPT] = [0xcc, 0xaa];
const [RGB_BITS, ALPHA_BITS] = [0x00ffffff, 0xff000000];
export const EVERYWHERE = { x0: 0, y0: 0, x1: 0x8000, y1: 0x8000 };

export const formatOf = (words: Uint32Array): string => FORMATS[field(words, XY_COLOR.DEPTH)];

function rectangleOf(words: Uint32Array, { X1, Y1, X2, Y2 }: typeof XY_COLOR | typeof XY_SETUP_CLIP): Rectangle {
  return { x0: signedIn(words, X1), y0: signedIn(words, Y1), x1: signedIn(words, X2), y1: signedIn(words, Y2) };
}

/** A tiled surface's pitch counts dwords. The blitter knows only X tiles. */
export function open(
  card: G45,
  format: string,
  address: number,
  pitch: number,
  tiled: number,
  area: Rectangle,
  write: boolean,
): Surface {
  if (tiled && pitch <= 0) refuse(card, "BLT", "BAD_PITCH", `a tiled surface has a pitch of ${pitch}`);
  const layout = tiled ? layoutOf("X", 4 * pitch) : layoutOf("linear", pitch);
  const { bytes } = formatNamed(format);
  const [top, bottom] = pitch < 0 ? [area.y1 - 1, area.y0] : [area.y0, area.y1 - 1];
  const first = offsetOf(layout, area.x0 * bytes, top);
  const length = offsetOf(layout, area.x1 * bytes - 1, bottom) + 1 - first;
  const at = locate(card, GttClient.COLOR, (address + first) >>> 0, length);
  settleRange(card.world, at, length, write);
  return { address: at - first, format, width: area.x1, height: area.y1, layout };
}

export function writtenBits(words: Uint32Array): number {
  const { DEPTH, WRITE_RGB, WRITE_ALPHA } = XY_COLOR;
  const wide = field(words, DEPTH) === ColorDepth.BITS_32;
  return wide ? (field(words, WRITE_RGB) * RGB_BITS) | (field(words, WRITE_ALPHA) * ALPHA_BITS) : -1;
}

/** `table` is over source and target alone. The pattern's place goes to the mask of the bytes that are written. */
function combineFor(words: Uint32Array, table: number): Combine {
  const written = writtenBits(words);
  if (written === -1 && table === (SOURCE_COPY & 0xf)) return { kind: "copy" };
  return { kind: "bitwise", table: (table << 4) | (TARGET_KEPT & 0xf), pattern: written };
}

export function targetArea(card: G45, words: Uint32Array): Rectangle {
  const area = intersect(rectangleOf(words, XY_COLOR), EVERYWHERE);
  return field(words, XY_COLOR.CLIP) ? intersect(area, rectangleOf(card.last(XY_SETUP), XY_COLOR)) : area;
}

function linearArea(words: Uint32Array): Rectangle {
  const width = Math.floor(field(words, COLOR.WIDTH_BYTES) / formatNamed(formatOf(words)).bytes);
  return { x0: 0, y0: 0, x1: width, y1: field(words, COLOR.HEIGHT) };
}

export function openTarget(card: G45, words: Uint32Array, address: number, area: Rectangle): Surface {
  spend(card, (areaOf(area) * formatNamed(formatOf(words)).bytes) / BYTES_PER_CLOCK);
  return open(
    card,
    formatOf(words),
    address,
    signedIn(words, XY_COLOR.PITCH),
    field(words, XY_COLOR.TILED),
    area,
    true,
  );
}

function fillArea(card: G45, words: Uint32Array, command: typeof COLOR | typeof XY_COLOR, area: Rectangle): void {
  if (areaOf(area) === 0) return;
  const rop = field(words, command.ROP);
  const target = openTarget(card, words, addressIn(words, command.ADDRESS), area);
  // The colour is the pattern, and there is no source.
  const combine = combineFor(words, (rop & 0b11) | ((rop >> 2) & 0b1100));
  fill(
    card.world,
    { format: formatNamed(target.format), words: [field(words, command.COLOR)] },
    { target, area, combine, greyFromRed: false },
  );
}

function copyArea(
  card: G45,
  words: Uint32Array,
  command: typeof SRC_COPY | typeof XY_SRC_COPY,
  wanted: Rectangle,
  x: number,
  y: number,
): void {
  const area = intersect(wanted, { ...EVERYWHERE, x0: -x, y0: -y });
  if (areaOf(area) === 0) return;
  const target = openTarget(card, words, addressIn(words, command.ADDRESS), area);
  const from = { x0: area.x0 + x, y0: area.y0 + y, x1: area.x1 + x, y1: area.y1 + y };
  const tiled = command === XY_SRC_COPY ? field(words, XY_SRC_COPY.SOURCE_TILED) : 0;
  const source = open(
    card,
    target.format,
    addressIn(words, command.SOURCE_ADDRESS),
    signedIn(words, command.SOURCE_PITCH),
    tiled,
    from,
    false,
  );
  const same = source.address === target.address;
  blit(card.world, {
    source,
    target,
    area,
    mapping: { x: x + 0.5, y: y + 0.5, dx: 1, dy: 1, linear: false },
    combine: combineFor(words, field(words, command.ROP) & 0xf),
    greyFromRed: false,
    upward: same && y < 0,
    backward: same && y === 0 && x < 0,
  });
}

export const PLAIN_HANDLERS: readonly (readonly [Command, Run])[] = [
  [
    XY_SETUP_CLIP,
    (card, words) =>
      card.last(XY_SETUP).set(words.subarray(XY_SETUP_CLIP.X1.word, XY_SETUP_CLIP.words), XY_SETUP.X1.word),
  ],
  [XY_COLOR, (card, words) => fillArea(card, words, XY_COLOR, targetArea(card, words))],
  [COLOR, (card, words) => fillArea(card, words, COLOR, linearArea(words))],
  [SRC_COPY, (card, words) => copyArea(card, words, SRC_COPY, linearArea(words), 0, 0)],
  [
    XY_SRC_COPY,
    (card, words) => {
      const { SOURCE_X, SOURCE_Y, X1, Y1 } = XY_SRC_COPY;
      const [x, y] = [signedIn(words, SOURCE_X) - signedIn(words, X1), signedIn(words, SOURCE_Y) - signedIn(words, Y1)];
      copyArea(card, words, XY_SRC_COPY, targetArea(card, words), x, y);
    },
  ],
];
