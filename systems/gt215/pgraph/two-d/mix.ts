// The routine for a row of the operations that the back end's blitter lacks: patterns, keys, alpha and blending.
import { Operation2d } from "../../../../components/gt215/two-d.ts";
import { addressesOf, applyTable, type RowFormat } from "../../../raster/blit-routines.ts";
import { pack, unpack } from "../../../raster/formats/codec.ts";
import { ALPHA, formatNamed } from "../../../raster/formats/format.ts";
import { Scratch } from "../../../raster/records.ts";
import { type Builder, buildRoutine, LANES } from "../../../shader/builder.ts";
import { count, gatherElements, scatterElements } from "../../../shader/idioms.ts";
import type { Routine, Vec } from "../../../shader/ir.ts";
import { PATTERN_WIDTH } from "./pattern.ts";

export const FLOAT_FORMAT = "R32G32B32A32_FLOAT";
const LONGEST_ROW_BYTES = 0x100000;

/** Where the routine finds its inputs: the source's row in the target's format and as floats, and the pattern's. */
export const Inputs = {
  BITS: Scratch.PRIMITIVES,
  FLOATS: Scratch.PRIMITIVES + LONGEST_ROW_BYTES,
  PATTERN: Scratch.EMITTED_PRIMITIVES,
  /** Four floats: BETA4, or BETA1 in each. */
  BETA: Scratch.EMITTED_PRIMITIVES + 4 * PATTERN_WIDTH,
} as const;

/** By COLOR_KEY_FORMAT: the format that a pixel is compared in, if not its own, and the bits that count. */
const KEYS: readonly (readonly [format: string | undefined, mask: number])[] = [
  ["B5G6R5_UNORM", 0xffff],
  ["B5G5R5A1_UNORM", 0x7fff],
  ["B8G8R8A8_UNORM", 0xffffff],
  ["B10G10R10A2_UNORM", 0x3fffffff],
  [undefined, 0xff],
  [undefined, 0xffff],
  [undefined, -1],
];

export interface MixState {
  readonly target: RowFormat;
  readonly operation: number;
  readonly table: number;
  readonly pattern: { readonly name: string; readonly raw: boolean };
  /** Absent without a key. */
  readonly keyFormat?: number;
}

const { SRCCOPY_AND, ROP_AND, BLEND, ROP, SRCCOPY_PREMULT, BLEND_PREMULT } = Operation2d;

export const blends = (operation: number): boolean =>
  operation === BLEND || operation === BLEND_PREMULT || operation === SRCCOPY_PREMULT;
export const testsAlpha = (operation: number): boolean => operation === SRCCOPY_AND || operation === ROP_AND;
export const isBitwise = (operation: number): boolean => operation === ROP || operation === ROP_AND;

function blend(b: Builder, operation: number, source: readonly Vec[], old: readonly Vec[]): Vec[] {
  const scaled = source.map((value, component) => b.fmul(value, b.fixed.loadSplat(Inputs.BETA, 4 * component)));
  if (operation === SRCCOPY_PREMULT) return scaled;
  const cover = scaled[ALPHA];
  const added = operation === BLEND ? source.map((value) => b.fmul(value, cover)) : scaled;
  return added.map((value, component) => b.fadd(value, b.fmul(old[component], b.fsub(1, cover))));
}

function patternWords(b: Builder, { pattern, target }: MixState, word: Vec): Vec[] {
  const [from, to] = [formatNamed(pattern.name), formatNamed(target.format)];
  if ((pattern.raw && from.bytes === to.bytes) || to.integer) return new Array(Math.ceil(to.bytes / 4)).fill(word);
  const rgba = unpack(b, from, [word]);
  return pack(b, to, from.channels.length === 1 ? [rgba[0], rgba[0], rgba[0], rgba[ALPHA]] : rgba);
}

export function mixRoutine(state: MixState): Routine {
  const { target, operation, table, keyFormat } = state;
  const format = formatNamed(target.format);
  return buildRoutine("mix", (b, row, x0, x1, key) => {
    const last = b.splat(b.ssub(x1, 1));
    count(b, x0, x1, LANES, (first) => {
      const steps = b.iadd(b.splat(first), b.ints(0, 1, 2, 3));
      const columns = b.imin(steps, last);
      const input = (address: number, name: string, at = columns): Vec[] =>
        gatherElements(
          b,
          formatNamed(name).bytes,
          addressesOf(b, { format: name, xMask: 0, xHigh: 1 }, b.int(address), at),
        );
      const addresses = addressesOf(b, target, row, columns);
      const old = gatherElements(b, format.bytes, addresses);
      const color = input(Inputs.FLOATS, FLOAT_FORMAT);
      let words = input(Inputs.BITS, target.format);
      let written = b.ile(steps, last);
      if (testsAlpha(operation)) written = b.andNot(written, b.feq(color[ALPHA], 0));
      if (isBitwise(operation)) {
        const pattern = patternWords(b, state, input(Inputs.PATTERN, "R32_UINT", b.and(columns, PATTERN_WIDTH - 1))[0]);
        words = words.map((word, index) => applyTable(b, table, [pattern[index], word, old[index]]));
      }
      if (blends(operation)) {
        if (!format.integer) words = pack(b, format, blend(b, operation, color, unpack(b, format, old)));
      } else if (keyFormat !== undefined) {
        const [name, mask] = KEYS[Math.min(keyFormat, KEYS.length - 1)];
        const [compared] = name && !format.integer ? pack(b, formatNamed(name), unpack(b, format, words)) : words;
        written = b.andNot(written, b.ieq(b.and(b.xor(compared, b.splat(key)), mask), 0));
      }
      scatterElements(b, format.bytes, addresses, words, written);
    });
  });
}
