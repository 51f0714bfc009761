// The routines behind `blit.ts`. Each draws one row, four pixels at a time.
import type { Layout } from "../../components/screen.ts";
import { type Builder, buildRoutine, LANES } from "../shader/builder.ts";
import {
  count,
  EACH_LANE,
  fmad,
  fromLanes,
  gatherElements,
  iclamp,
  lanesOf,
  scatterElements,
} from "../shader/idioms.ts";
import type { Double, Int, Routine, Vec } from "../shader/ir.ts";
import { pack, unpack } from "./formats/codec.ts";
import { ALPHA, formatNamed } from "./formats/format.ts";

/** How a source pixel becomes the target's. A `table` is indexed by a bit each of pattern, source and target. */
export type Combine =
  | { readonly kind: "copy" }
  | { readonly kind: "scale"; readonly factors: readonly number[] }
  | { readonly kind: "bitwise"; readonly table: number; readonly pattern: number };

export interface RowFormat extends Pick<Layout, "xMask" | "xHigh"> {
  readonly format: string;
}

export interface RowState {
  readonly source: RowFormat;
  readonly target: RowFormat;
  readonly combine: Combine;
  /** A source with only red gives it to green and blue too. */
  readonly greyFromRed: boolean;
  readonly linear: boolean;
  /** Whether to draw from right to left. */
  readonly backward: boolean;
}

/** A filter's weights count this many parts of a pixel. */
export const WEIGHT_ONE = 256;
const WEIGHT_BITS = Math.log2(WEIGHT_ONE);

export function addressesOf(b: Builder, { format, xMask, xHigh }: RowFormat, row: Int, columns: Vec): Int[] {
  const x = b.imul(columns, formatNamed(format).bytes);
  return lanesOf(b, b.iadd(b.iadd(x, b.imul(b.andNot(x, xMask), xHigh - 1)), b.splat(row)));
}

function colorOf(b: Builder, { source, target }: RowState, words: readonly Vec[]): Vec[] {
  const [from, to] = [formatNamed(source.format), formatNamed(target.format)];
  const rgba = unpack(b, from, words);
  if (from.integer === to.integer) return rgba;
  const signed = (from.integer ? from : to).channels[0].type === "sint";
  if (from.integer) return rgba.map((value) => (signed ? b.itof(value) : b.utof(value)));
  return rgba.map((value) => (signed ? b.ftoi(value) : b.ftou(value)));
}

function wordsFor(b: Builder, { source, target, combine, greyFromRed }: RowState, color: readonly Vec[]): Vec[] {
  const { channels } = formatNamed(source.format);
  const format = formatNamed(target.format);
  const grey = greyFromRed && channels.length === 1 && channels[0].component === 0;
  const rgba = grey ? [color[0], color[0], color[0], color[ALPHA]] : color;
  if (combine.kind !== "scale" || format.integer) return pack(b, format, rgba);
  const scaled = rgba.map((value, component) => b.fmul(value, combine.factors[component]));
  return pack(b, format, scaled);
}

/** Pixels that keep their format keep their bits, as drivers copy any data under a colour format's name. */
function convert(b: Builder, state: RowState, words: readonly Vec[]): readonly Vec[] {
  if (state.source.format === state.target.format && state.combine.kind !== "scale") return words;
  return wordsFor(b, state, colorOf(b, state, words));
}

export function applyTable(b: Builder, table: number, [first, ...rest]: readonly Vec[]): Vec {
  if (!first) return b.ints(-(table & 1));
  const [set, clear] = [table >> (2 ** rest.length), table].map((half) => applyTable(b, half, rest));
  return b.or(b.and(set, first), b.andNot(clear, first));
}

function drawRow(
  b: Builder,
  { target, combine, backward }: RowState,
  [row, x0, width]: readonly Int[],
  shade: (first: Int) => readonly Vec[],
): void {
  const { bytes } = formatNamed(target.format);
  const last = b.ssub(width, 1);
  count(b, 0, width, LANES, (done) => {
    const first = backward ? b.ssub(b.sand(last, -LANES), done) : done;
    const steps = b.iadd(b.splat(first), b.ints(0, 1, 2, 3));
    const addresses = addressesOf(b, target, row, b.iadd(b.imin(steps, b.splat(last)), b.splat(x0)));
    let words = shade(first);
    if (combine.kind === "bitwise") {
      const old = gatherElements(b, bytes, addresses);
      words = words.map((word, index) => applyTable(b, combine.table, [b.ints(combine.pattern), word, old[index]]));
    }
    scatterElements(b, bytes, addresses, words, b.ile(steps, b.splat(last)));
  });
}

export function fillRoutine(state: RowState): Routine {
  return buildRoutine("fill", (b, row, x0, width, word0, word1, word2, word3) => {
    const { bytes } = formatNamed(state.source.format);
    const color = [word0, word1, word2, word3].slice(0, Math.ceil(bytes / 4)).map((word) => b.splat(word));
    const words = convert(b, state, color);
    drawRow(b, state, [row, x0, width], () => words);
  });
}

function fixedPoint(b: Builder, whole: Int, fraction: Int): Double {
  return b.dadd(b.stod(whole), b.dmul(b.sutod(fraction), 2 ** -32));
}

/**
 * Reads from the row at `upper`, or filters between it and `lower`. `u` is the first pixel's place in them and `du`
 * the step, each with 32 bits of fraction; the columns from `left` to `right` may be read.
 */
export function blitRoutine(state: RowState): Routine {
  return buildRoutine("blit", (b, row, x0, width, upper, lower, down, u, uFraction, du, duFraction, left, right) => {
    const { bytes } = formatNamed(state.source.format);
    const [start, step] = [fixedPoint(b, u, uFraction), fixedPoint(b, du, duFraction)];
    const read = (from: Int, columns: Vec): Vec[] =>
      gatherElements(b, bytes, addressesOf(b, state.source, from, iclamp(b, columns, b.splat(left), b.splat(right))));
    const mix = (near: readonly Vec[], far: readonly Vec[], weight: Vec): Vec[] => {
      const part = b.fmul(b.itof(weight), 1 / WEIGHT_ONE);
      return near.map((value, i) => b.select(b.ieq(weight, 0), value, fmad(b, b.fsub(far[i], value), part, value)));
    };
    drawRow(b, state, [row, x0, width], (first) => {
      const positions = EACH_LANE.map((lane) => b.dadd(start, b.dmul(b.stod(b.sadd(first, lane)), step)));
      const places = fromLanes(
        b,
        positions.map((position) => b.dtos(b.dfloor(b.dmul(position, WEIGHT_ONE)))),
      );
      const columns = b.sar(places, WEIGHT_BITS);
      if (!state.linear) return convert(b, state, read(upper, columns));
      const [top, bottom] = [upper, lower].map((from) => {
        const [near, far] = [columns, b.iadd(columns, 1)].map((at) => colorOf(b, state, read(from, at)));
        return mix(near, far, b.and(places, WEIGHT_ONE - 1));
      });
      return wordsFor(b, state, mix(top, bottom, b.splat(down)));
    });
  });
}
