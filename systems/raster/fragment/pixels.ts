// Reads and writes a quad of a target.
import type { TileOrder } from "../../../components/screen.ts";
import type { Builder, IntLike } from "../../shader/builder.ts";
import { EACH_LANE, gatherElements, lanesOf, scatterElements, transpose } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { TargetRecord } from "../records.ts";
import type { SamplePattern, TargetTiling } from "../state.ts";
import { offsetInRow, partOf } from "../tile-order.ts";
import { Sample, sampleField } from "./samples.ts";

/** One sample of each pixel of a quad. `x` and `y` are even. */
interface QuadPlace {
  readonly x: Int;
  readonly y: Int;
  readonly layer: Int;
  readonly pattern: SamplePattern;
  readonly sample: Int;
}

export interface Pixels {
  /** The elements' 32-bit words. */
  readonly words: readonly Vec[];
  /** Only lanes of the mask that the pixels were opened with may be written. */
  write(words: readonly Vec[], mask: Vec): void;
}

function axisOffset(b: Builder, coordinate: Int, mask: Int, low: IntLike, high: Int): Int {
  const inTile = b.sand(coordinate, mask);
  return b.sadd(b.smul(inTile, low), b.smul(b.ssub(coordinate, inTile), high));
}

/** The address of a row of the target whose record is at `target`. */
export function rowAddress(b: Builder, target: Int, y: Int, layer: Int): Int {
  const field = (offset: number): Int => b.fixed.sload(target, offset);
  const { ADDRESS, Y_MASK, Y_LOW, Y_HIGH, Z_MASK, Z_LOW, Z_HIGH } = TargetRecord;
  const slice = b.sadd(field(ADDRESS), axisOffset(b, layer, field(Z_MASK), field(Z_LOW), field(Z_HIGH)));
  return b.sadd(slice, axisOffset(b, y, field(Y_MASK), field(Y_LOW), field(Y_HIGH)));
}

export function columnOffset(b: Builder, target: Int, byte: Int): Int {
  return axisOffset(b, byte, b.fixed.sload(target, TargetRecord.X_MASK), 1, b.fixed.sload(target, TargetRecord.X_HIGH));
}

/** The address of byte `x` of a row. */
export function byteAddress(b: Builder, target: Int, order: TileOrder | undefined, x: Int, y: Int, layer: Int): Int {
  const row = rowAddress(b, target, y, layer);
  if (!order) return b.sadd(row, columnOffset(b, target, x));
  const [first, sliceBytes] = [TargetRecord.Z_LOW, TargetRecord.Z_HIGH].map((field) => b.fixed.sload(target, field));
  return b.sadd(row, offsetInRow(b, order, { x, y, slice: b.sadd(first, layer), sliceBytes }));
}

/** How the two elements of each of two rows become words, and back. */
interface RowPair {
  read(b: Builder, upper: Int, lower: Int): Vec[];
  write(b: Builder, upper: Int, lower: Int, words: readonly Vec[]): void;
}

const ROW_PAIRS: Readonly<Record<number, RowPair | undefined>> = {
  2: {
    read: (b, upper, lower) => [b.widenLowU16(b.loadLane(4, lower, b.load32(upper), 1))],
    write(b, upper, lower, [word]) {
      const halves = b.narrowU16(word, word);
      b.storeLane(4, upper, halves, 0);
      b.storeLane(4, lower, halves, 1);
    },
  },
  4: {
    read: (b, upper, lower) => [b.loadLane(8, lower, b.load64(upper), 1)],
    write(b, upper, lower, [word]) {
      b.storeLane(8, upper, word, 0);
      b.storeLane(8, lower, word, 1);
    },
  },
  8: {
    read(b, upper, lower) {
      const rows = [b.load(upper), b.load(lower)];
      return [b.shuffle(rows[0], rows[1], [0, 2, 4, 6]), b.shuffle(rows[0], rows[1], [1, 3, 5, 7])];
    },
    write(b, upper, lower, [low, high]) {
      b.store(upper, b.shuffle(low, high, [0, 4, 1, 5]));
      b.store(lower, b.shuffle(low, high, [2, 6, 3, 7]));
    },
  },
  16: {
    read: (b, upper, lower) => transpose(b, [b.load(upper), b.load(upper, 16), b.load(lower), b.load(lower, 16)]),
    write(b, upper, lower, words) {
      for (const [lane, element] of transpose(b, words).entries())
        b.store(lane < 2 ? upper : lower, element, 16 * (lane & 1));
    },
  },
};

/** Lanes outside `mask` may lie outside the surface, so they read its first element. */
function openScattered(
  b: Builder,
  target: Int,
  bytes: number,
  { order }: TargetTiling,
  place: QuadPlace,
  mask: Vec,
): Pixels {
  const { pattern, sample } = place;
  const position = (pixel: Int, count: number, field: number): Int =>
    count === 1 ? pixel : b.sadd(b.smul(pixel, count), sampleField(b, pattern, field, sample));
  const covered = lanesOf(b, mask);
  const addresses = EACH_LANE.map((lane) => {
    const x = position(b.sadd(place.x, lane & 1), pattern.columns, Sample.COLUMN);
    const y = position(b.sadd(place.y, lane >> 1), pattern.rows, Sample.ROW);
    const address = byteAddress(b, target, order, b.smul(x, bytes), y, place.layer);
    return b.sselect(covered[lane], address, b.fixed.sload(target, TargetRecord.ADDRESS));
  });
  return {
    words: gatherElements(b, bytes, addresses),
    write: (words, written) => scatterElements(b, bytes, addresses, words, written),
  };
}

export function openPixels(
  b: Builder,
  target: Int,
  bytes: number,
  tiling: TargetTiling,
  place: QuadPlace,
  mask: Vec,
): Pixels {
  const rows = ROW_PAIRS[bytes];
  if (!rows || !tiling.tiled || place.pattern.samples.length > 1)
    return openScattered(b, target, bytes, tiling, place, mask);
  const { order } = tiling;
  const rowAt = (row: number): Int =>
    byteAddress(b, target, order, b.smul(place.x, bytes), b.sadd(place.y, row), place.layer);
  const upper = rowAt(0);
  const lower = order ? b.sadd(upper, partOf(order.y, 1)) : rowAt(1);
  const old = rows.read(b, upper, lower);
  return {
    words: old,
    write: (words, written) =>
      rows.write(
        b,
        upper,
        lower,
        words.map((word, index) => b.select(written, word, old[index])),
      ),
  };
}
