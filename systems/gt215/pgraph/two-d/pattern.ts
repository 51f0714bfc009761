// The pattern, which repeats over the surface and is a third input to raster operations.
import { BitmapOrder, PatternSelect, TwoD } from "../../../../components/gt215/two-d.ts";
import { get } from "../../../../components/registers.ts";
import type { Actions, MethodAction } from "../object-class.ts";

export const PATTERN_WIDTH = 64;
const CELLS = TwoD.PATTERN_X8R8G8B8;
const ALL_BITS = 0xffffffff;
const OPAQUE = 0xff000000;

/** By PATTERN_COLOR_FORMAT. The last two have no published meaning. */
const COLOR_FORMATS = ["B5G6R5_UNORM", "B5G5R5A1_UNORM", "B8G8R8A8_UNORM", "R8_UNORM"];
const WIDEST_COLOR = COLOR_FORMATS[2];

const isBitmap = (twoD: Uint32Array): boolean => twoD[TwoD.PATTERN_SELECT.index] !== PatternSelect.COLOR;

/** The format of the pattern's colours, and whether those are bits for a target of their size to take as they are. */
export function patternFormat(twoD: Uint32Array): { name: string; raw: boolean } {
  const raw = isBitmap(twoD);
  return { name: (raw && COLOR_FORMATS[twoD[TwoD.PATTERN_COLOR_FORMAT.index]]) || WIDEST_COLOR, raw };
}

/** The pattern's colour, if it has only one. */
export function solidPattern(twoD: Uint32Array): number | undefined {
  const [low, high] = twoD.subarray(TwoD.PATTERN_BITMAP.index);
  const solid = isBitmap(twoD) && low === high && (!low || low === ALL_BITS);
  return solid ? twoD[TwoD.PATTERN_BITMAP_COLOR.index + (low & 1)] : undefined;
}

export function patternAt(twoD: Uint32Array, x: number, y: number): number {
  const [offset, select] = [twoD[TwoD.PATTERN_OFFSET.index], twoD[TwoD.PATTERN_SELECT.index]];
  const [px, py] = [x + get(offset, TwoD.PATTERN_OFFSET.X), y + get(offset, TwoD.PATTERN_OFFSET.Y)];
  const cell = ((py & 7) << 3) | (px & 7);
  if (select === PatternSelect.COLOR) return twoD[CELLS.index + cell] | OPAQUE;
  const place =
    (select === PatternSelect.BITMAP_64X1 ? px : select === PatternSelect.BITMAP_1X64 ? py : cell) % PATTERN_WIDTH;
  const bit = twoD[TwoD.PATTERN_BITMAP_FORMAT.index] === BitmapOrder.CGA6 ? place ^ 7 : place;
  return twoD[TwoD.PATTERN_BITMAP_COLOR.index + ((twoD[TwoD.PATTERN_BITMAP.index + (bit >> 5)] >>> bit) & 1)];
}

/** A method that sets several cells of the colour pattern. Each component is its lowest bit and its width. */
function setCells(bits: number, components: readonly (readonly [number, number])[]): MethodAction {
  return ({ twoD }, data, element) => {
    for (let part = 0; part < 32 / bits; part++) {
      const levels = components.map(
        ([low, width]) => (((data >>> (part * bits + low)) % 2 ** width) * 0xff) / (2 ** width - 1),
      );
      twoD[CELLS.index + (element * 32) / bits + part] = levels.reduce(
        (word, level, at) => word | (Math.round(level) << (8 * at)),
        0,
      );
    }
  };
}

export const PATTERN_ACTIONS: Actions = [
  [
    TwoD.PATTERN_R5G6B5,
    setCells(16, [
      [0, 5],
      [5, 6],
      [11, 5],
    ]),
  ],
  [
    TwoD.PATTERN_X1R5G5B5,
    setCells(16, [
      [0, 5],
      [5, 5],
      [10, 5],
    ]),
  ],
  [TwoD.PATTERN_Y8, setCells(8, new Array(3).fill([0, 8]))],
];
