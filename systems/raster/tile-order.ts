// Tiles in which each bit of an address is the exclusive or of some bits of x and y.
import type { Move, TileOrder } from "../../components/screen.ts";
import type { Builder } from "../shader/builder.ts";
import type { Int, Vec } from "../shader/ir.ts";

const Y_SHIFT = 16;
/** While an offset is put together, the number of its split lies in the bits from here on. */
const SPLIT_SHIFT = 28;
const BELOW_SPLIT = 2 ** SPLIT_SHIFT - 1;

/** A bit of an element's column or row. Several are joined with `^`. */
export const xBit = (bit: number): number => 1 << bit;
export const yBit = (bit: number): number => 1 << (Y_SHIFT + bit);

interface TileBits {
  readonly elementBytes: number;
  /** A tile's size in elements. */
  readonly width: number;
  readonly rows: number;
  /** The bits of an element's number within the tile, from the lowest on. */
  readonly bits: readonly number[];
  /** The bits that choose one of the equal parts that a slice is split into. */
  readonly split?: readonly number[];
  readonly turn?: TileOrder["turn"];
}

/** Bits that go the same distance move together. */
export function tileOrder({ elementBytes, width, rows, bits, split = [], turn = [0, 0] }: TileBits): TileOrder {
  const size = Math.log2(elementBytes);
  const xHigh = rows >> split.length;
  const x = new Map([[0, elementBytes - 1]]);
  const y = new Map<number, number>();
  const add = (moves: Map<number, number>, mask: number, distance: number) =>
    moves.set(distance, (moves.get(distance) ?? 0) ^ mask);
  const place = (sources: number, to: number): void => {
    for (let bit = 0; bit < Y_SHIFT; bit++) {
      if (sources & xBit(bit)) add(x, elementBytes << bit, to - bit - size);
      if (sources & yBit(bit)) add(y, 1 << bit, to - bit);
    }
  };
  for (const [index, sources] of bits.entries()) place(sources, size + index);
  for (const [index, sources] of split.entries()) place(sources, SPLIT_SHIFT + index);
  add(x, -width * elementBytes, Math.log2(xHigh));
  const listed = (moves: Map<number, number>): Move[] => [...moves].filter(([, mask]) => mask !== 0);
  return { x: listed(x), y: listed(y), rowBytes: width * elementBytes, rows, splitBits: split.length, turn };
}

/** What a coordinate gives. `joinParts` takes the exclusive or of those of x, y and the slice. */
export function partOf(moves: readonly Move[], coordinate: number): number {
  let part = 0;
  for (const [distance, mask] of moves)
    part ^= distance < 0 ? (coordinate & mask) >>> -distance : (coordinate & mask) << distance;
  return part;
}

export const slicePart = ({ turn: [step, mask] }: TileOrder, slice: number): number => (slice * step) & mask;

/** The offset from the start of a row of tiles. */
export function joinParts({ splitBits }: TileOrder, parts: number, sliceBytes: number): number {
  return (parts & BELOW_SPLIT) + (parts >>> SPLIT_SHIFT) * (sliceBytes >>> splitBits);
}

/** A place in a surface, for generated code. `x` counts bytes. */
interface Coordinates<Value> {
  readonly x: Value;
  readonly y: Value;
  readonly slice: Value;
  readonly sliceBytes: Value;
}

/** As `joinParts`. What does not depend on x comes first, so that it is hoisted out of a row's loop. */
export function offsetInRow(b: Builder, order: TileOrder, { x, y, slice, sliceBytes }: Coordinates<Int>): Int {
  const move = (start: Int, moves: readonly Move[], coordinate: Int): Int =>
    moves.reduce((sum, [distance, mask]) => {
      const bits = b.sand(coordinate, mask);
      return b.sxor(sum, distance < 0 ? b.sshr(bits, -distance) : b.sshl(bits, distance));
    }, start);
  const parts = move(move(b.sand(b.smul(slice, order.turn[0]), order.turn[1]), order.y, y), order.x, x);
  if (order.splitBits === 0) return parts;
  return b.sadd(b.sand(parts, BELOW_SPLIT), b.smul(b.sshr(parts, SPLIT_SHIFT), b.sshr(sliceBytes, order.splitBits)));
}

/** The same for four places, in a surface that has the `first` order where `isFirst` says so, and else the second. */
export function offsetsInRow(
  b: Builder,
  [first, second = first]: readonly TileOrder[],
  isFirst: Vec,
  { x, y, slice, sliceBytes }: Coordinates<Vec>,
): Vec {
  const move = (axis: "x" | "y", coordinate: Vec): Vec => {
    const masks = [first, second].map((order) => new Map(order[axis]));
    return [...new Set(masks.flatMap((own) => [...own.keys()]))].reduce((sum, distance) => {
      const [inFirst, inSecond] = masks.map((own) => own.get(distance) ?? 0);
      const bits = b.and(coordinate, b.select(isFirst, inFirst, inSecond));
      return b.xor(sum, distance < 0 ? b.shr(bits, -distance) : b.shl(bits, distance));
    }, b.ints(0));
  };
  const turned = b.and(b.imul(slice, first.turn[0]), b.select(isFirst, first.turn[1], second.turn[1]));
  const parts = b.xor(move("x", x), b.xor(move("y", y), turned));
  if (first.splitBits === 0) return parts;
  return b.iadd(b.and(parts, BELOW_SPLIT), b.imul(b.shr(parts, SPLIT_SHIFT), b.shr(sliceBytes, first.splitBits)));
}
