// Binary nodes that store only the six planes which a pair of siblings does not share with their parent.
// They lie in depth-first order, so the left child is the next node.
import type { Builder, IntLike } from "../shader/builder.ts";
import type { Int, Vec } from "../shader/ir.ts";
import { addUp, xyz } from "./idioms.ts";

/** In place of a number of offset bits: planes are plain floats. */
export const FULL_PRECISION = 32;
export const LEAST_OFFSET_BITS = 2;
export const MOST_OFFSET_BITS = 16;

export interface PairFormat {
  readonly offsetBits: number;
  readonly bytes: 8 | 16 | 32;
}

/** The first word has the leaf bit, the masks (l, m), and half the distance to the right child or a triangle pair. */
export const LEAF_BIT = 1;
const MASKS_SHIFT = 1;
const LINK_SHIFT = 7;
/** In 8 bytes the link has 21 bits, which leaves 36 for the offsets: 4 in the first word and 32 in the second. */
const SMALL = { linkBits: 21, offsetBits: 6 } as const;
const EXPONENT_BITS = 0x7f800000;

export function pairFormatFor(offsetBits: number, leaves: number): PairFormat {
  if (offsetBits === FULL_PRECISION) return { offsetBits, bytes: 32 };
  return { offsetBits, bytes: offsetBits <= SMALL.offsetBits && leaves <= 2 ** SMALL.linkBits ? 8 : 16 };
}

/** Whole numbers as ints, or floats at full precision. A mask's lane is set where the plane is the left child's. */
export interface Planes {
  readonly low: Vec;
  readonly high: Vec;
  readonly lowIsLeft: Vec;
  readonly highIsLeft: Vec;
}

export function linkOf(b: Builder, { bytes }: PairFormat, head: Int): Int {
  return b.sand(b.sshr(head, LINK_SHIFT), bytes === 8 ? 2 ** SMALL.linkBits - 1 : -1);
}

export const linkBits = (b: Builder, link: Int): Int => b.sshl(link, LINK_SHIFT);

const SMALL_OFFSETS_SHIFT = LINK_SHIFT + SMALL.linkBits;
const SMALL_SIDE_BITS = 3 * SMALL.offsetBits;

export function loadPlanes(b: Builder, { bytes }: PairFormat, node: Int, head: Int): Planes {
  const [lowIsLeft, highIsLeft] = [MASKS_SHIFT, MASKS_SHIFT + 3].map((shift) =>
    b.ine(b.and(b.splat(head), b.ints(1 << shift, 2 << shift, 4 << shift, 0)), 0),
  );
  const side = (index: number): Vec => {
    if (bytes === 32) return xyz(b, b.load(node, 4 + 12 * index));
    if (bytes === 16) return xyz(b, b.widenLowU16(b.load64(node, 4 + 6 * index)));
    const second = b.sload(node, 4);
    const inFirst = 32 - SMALL_OFFSETS_SHIFT;
    const packed =
      index === 0
        ? b.sor(b.sshr(head, SMALL_OFFSETS_SHIFT), b.sshl(second, inFirst))
        : b.sshr(second, SMALL_SIDE_BITS - inFirst);
    // Multiplying moves each lane's field to the place of the third.
    const aligned = b.imul(b.splat(packed), b.ints(2 ** (2 * SMALL.offsetBits), 2 ** SMALL.offsetBits, 1, 0));
    return b.and(b.shr(aligned, 2 * SMALL.offsetBits), 2 ** SMALL.offsetBits - 1);
  };
  return { low: side(0), high: side(1), lowIsLeft, highIsLeft };
}

/** The link stays 0, for the right child to fill in. */
export function storePlanes(b: Builder, { bytes }: PairFormat, node: Int, planes: Planes): void {
  const [l, m] = [planes.lowIsLeft, planes.highIsLeft].map((mask) => b.sand(b.signs(mask), 7));
  let head: IntLike = b.sshl(b.sor(l, b.sshl(m, 3)), MASKS_SHIFT);
  const sides = [planes.low, planes.high];
  if (bytes === 8) {
    const [low, high] = sides.map((side) =>
      [0, 1, 2].map((axis) => b.sshl(b.lane(side, axis), axis * SMALL.offsetBits)).reduce((x, y) => b.sor(x, y)),
    );
    const inFirst = 32 - SMALL_OFFSETS_SHIFT;
    head = b.sor(head, b.sshl(low, SMALL_OFFSETS_SHIFT));
    b.sstore(node, b.sor(b.sshr(low, inFirst), b.sshl(high, SMALL_SIDE_BITS - inFirst)), 4);
  } else {
    const size = bytes === 16 ? 2 : 4;
    for (const [index, side] of sides.entries())
      for (const axis of [0, 1, 2]) b.storeLane(size, node, side, (4 * axis) / size, 4 + (3 * index + axis) * size);
  }
  b.sstore(node, head);
}

export function storeLeaf(b: Builder, { bytes }: PairFormat, node: Int, pair: Int): void {
  for (let at = 0; at < bytes; at += 8) b.storeLane(8, node, b.ints(0), 0, at);
  b.sstore(node, b.sor(linkBits(b, pair), LEAF_BIT));
}

/** What one offset measures in a grid of this size: 2^(e − Nb), where 2^e is the first power of two above the size. */
export function cellOf(b: Builder, { offsetBits }: PairFormat, size: Vec): Vec {
  return b.fmul(b.and(b.finite(size), EXPONENT_BITS), 2 ** (1 - offsetBits));
}

/** The root's size, rounded up to whole cells. From there on, sizes are exact in Nb bits. */
export function rootSizeOf(b: Builder, format: PairFormat, low: Vec, high: Vec): Vec {
  const belowCell = 2 ** (24 - Math.min(format.offsetBits, 24)) - 1;
  return b.and(b.iadd(b.finite(b.fabs(addUp(b, high, b.fneg(low)))), belowCell), ~belowCell);
}

/** A child's size: its parent's, less the offsets of the planes that it does not share. */
export function childSizeOf(b: Builder, planes: Planes, size: Vec, cell: Vec, isLeft: boolean): Vec {
  const own = (mask: Vec, offset: Vec): Vec => (isLeft ? b.and(offset, mask) : b.andNot(offset, mask));
  const cells = b.iadd(own(planes.lowIsLeft, planes.low), own(planes.highIsLeft, planes.high));
  return b.fsub(size, b.fmul(b.itof(cells), cell));
}
