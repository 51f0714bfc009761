// What BC6H and BC7 share: the ways to part a block into subsets, and each texel's weight between two endpoints.
import type { Builder } from "../../shader/builder.ts";
import { roundSmall, shiftLanes } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { fieldAt, lookUp, pickOne } from "./texel-fields.ts";

const bytesOf = (table: ArrayBufferView): number[] => [...new Uint8Array(table.buffer)];
const digitsOf = (text: string): number[] => Array.from(text, (digit) => Number.parseInt(digit, 16));

// biome-ignore format: by partition, with one bit for each texel's subset
const TWO_SUBSETS = bytesOf(Uint16Array.of(
  0xcccc, 0x8888, 0xeeee, 0xecc8, 0xc880, 0xfeec, 0xfec8, 0xec80, 0xc800, 0xffec, 0xfe80, 0xe800, 0xffe8, 0xff00, 0xfff0, 0xf000,
  0xf710, 0x008e, 0x7100, 0x08ce, 0x008c, 0x7310, 0x3100, 0x8cce, 0x088c, 0x3110, 0x6666, 0x366c, 0x17e8, 0x0ff0, 0x718e, 0x399c,
  0xaaaa, 0xf0f0, 0x5a5a, 0x33cc, 0x3c3c, 0x55aa, 0x9696, 0xa55a, 0x73ce, 0x13c8, 0x324c, 0x3bdc, 0x6996, 0xc33c, 0x9966, 0x0660,
  0x0272, 0x04e4, 0x4e40, 0x2720, 0xc936, 0x936c, 0x39c6, 0x639c, 0x9336, 0x9cc6, 0x817e, 0xe718, 0xccf0, 0x0fcc, 0x7744, 0xee22,
));

// biome-ignore format: by partition, with two bits for each texel's subset
const THREE_SUBSETS = bytesOf(Uint32Array.of(
  0xaa685050, 0x6a5a5040, 0x5a5a4200, 0x5450a0a8, 0xa5a50000, 0xa0a05050, 0x5555a0a0, 0x5a5a5050,
  0xaa550000, 0xaa555500, 0xaaaa5500, 0x90909090, 0x94949494, 0xa4a4a4a4, 0xa9a59450, 0x2a0a4250,
  0xa5945040, 0x0a425054, 0xa5a5a500, 0x55a0a0a0, 0xa8a85454, 0x6a6a4040, 0xa4a45000, 0x1a1a0500,
  0x0050a4a4, 0xaaa59090, 0x14696914, 0x69691400, 0xa08585a0, 0xaa821414, 0x50a4a450, 0x6a5a0200,
  0xa9a58000, 0x5090a0a8, 0xa8a09050, 0x24242424, 0x00aa5500, 0x24924924, 0x24499224, 0x50a50a50,
  0x500aa550, 0xaaaa4444, 0x66660000, 0xa5a0a5a0, 0x50a050a0, 0x69286928, 0x44aaaa44, 0x66666600,
  0xaa444444, 0x54a854a8, 0x95809580, 0x96969600, 0xa85454a8, 0x80959580, 0xaa141414, 0x96960000,
  0xaaaa1414, 0xa05050a0, 0xa0a5a5a0, 0x96000000, 0x40804080, 0xa9a8a9a8, 0xaaaaaa44, 0x2a4a5254,
));

/** By partition: the texel of a subset whose index lacks its top bit. The first subset's is texel 0. */
const ANCHORS = {
  secondOfTwo: digitsOf("fffffffffffffffff282288f28228822ff6828ff28222ff66268ff22fffff22f"),
  secondOfThree: digitsOf("33ff83ff88666533338f336a588685ff8f356a8ff3f5ffff3f55585a5a8dfc33"),
  third: digitsOf("f883ff38fffffff8f8f3f8f83f6affa8f3faa89a6f8f3668f3ffffffffff3ff8"),
};
const NO_TEXEL = 16;
const WEIGHT_BITS = 6;

/** Like `bitsOf`, where each lane has its own place and count. */
export function bitsAt(b: Builder, words: readonly Vec[], at: Vec, count: Vec): Vec {
  const [word, shift] = [b.shr(at, 5), b.and(at, 31)];
  const low = shiftLanes(b, "shr", pickOne(b, word, words), shift);
  const high = shiftLanes(b, "shl", pickOne(b, word, words.slice(1)), b.isub(32, shift));
  return b.andNot(b.or(low, high), shiftLanes(b, "shl", b.ints(-1), count));
}

interface Place {
  readonly texel: Vec;
  readonly subset: Vec;
  readonly anchors: readonly Vec[];
}

/** `subsets` is 1, 2 or 3. */
export function placeOf(b: Builder, texel: Vec, subsets: Vec, partition: Vec): Place {
  const bySubsets = (one: number, two: Vec, three: Vec): Vec =>
    pickOne(b, b.isub(subsets, 1), [b.ints(one), two, three]);
  const half = lookUp(b, TWO_SUBSETS, b.or(b.shl(partition, 1), b.shr(texel, 3)));
  const row = lookUp(b, THREE_SUBSETS, b.or(b.shl(partition, 2), b.shr(texel, 2)));
  const [secondOfTwo, secondOfThree, third] = Object.values(ANCHORS).map((table) => lookUp(b, table, partition));
  return {
    texel,
    subset: bySubsets(0, fieldAt(b, half, texel, 1, 8), fieldAt(b, row, texel, 2, 4)),
    anchors: [b.ints(0), bySubsets(NO_TEXEL, secondOfTwo, secondOfThree), bySubsets(NO_TEXEL, b.ints(NO_TEXEL), third)],
  };
}

/** A texel's weight in 64ths, from the indices of `bits` bits that start at bit `start`. */
export function weightOf(b: Builder, words: readonly Vec[], { texel, anchors }: Place, start: Vec, bits: Vec): Vec {
  // A mask that is set counts as -1.
  const at = anchors.reduce((sum, anchor) => b.iadd(sum, b.ilt(anchor, texel)), b.iadd(start, b.imul(texel, bits)));
  const count = anchors.reduce((sum, anchor) => b.iadd(sum, b.ieq(anchor, texel)), bits);
  const last = b.imax(b.not(shiftLanes(b, "shl", b.ints(-1), bits)), 1);
  return roundSmall(b, b.fdiv(b.itof(b.shl(bitsAt(b, words, at, count), WEIGHT_BITS)), b.itof(last)));
}

export function interpolate(b: Builder, first: Vec, second: Vec, weight: Vec): Vec {
  return b.iadd(first, b.sar(b.iadd(b.imul(b.isub(second, first), weight), 1 << (WEIGHT_BITS - 1)), WEIGHT_BITS));
}
