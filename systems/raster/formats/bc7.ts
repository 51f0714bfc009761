// BC7: a block's lowest set bit chooses one of eight modes, which differ only in the widths of their fields.
import type { Builder } from "../../shader/builder.ts";
import { shiftLanes } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { bitsAt, interpolate, placeOf, weightOf } from "./bptc.ts";
import { ALPHA, COMPONENTS } from "./format.ts";
import { bytesToWord, lookUp } from "./texel-fields.ts";

/** By mode. A P-bit is one more low bit of every component, for each endpoint or shared by a subset's two. */
const MODES = {
  subsets: [3, 2, 3, 2, 1, 1, 1, 2],
  partition: [4, 6, 6, 6, 0, 0, 0, 6],
  rotation: [0, 0, 0, 0, 2, 2, 0, 0],
  selector: [0, 0, 0, 0, 1, 0, 0, 0],
  color: [4, 6, 5, 7, 5, 7, 7, 5],
  alpha: [0, 0, 0, 0, 6, 8, 7, 5],
  pBitsOfSubset: [2, 1, 0, 2, 0, 0, 2, 2],
  index: [3, 3, 2, 2, 2, 2, 4, 2],
  secondIndex: [0, 0, 0, 0, 3, 2, 0, 0],
} as const;
const TEXELS = 16;

export function bc7Texel(b: Builder, words: readonly Vec[], texel: Vec): Vec {
  const mode = MODES.subsets.reduceRight(
    (found, _, bit) => b.select(b.ieq(b.and(words[0], 1 << bit), 0), found, bit),
    b.ints(0),
  );
  const width = (name: keyof typeof MODES): Vec => lookUp(b, MODES[name], mode);
  let next = b.iadd(mode, 1);
  /** Gives where the next `bits` bits start. */
  const take = (bits: Vec): Vec => {
    const start = next;
    next = b.iadd(next, bits);
    return start;
  };
  const [partition, rotation, selector] = (["partition", "rotation", "selector"] as const).map((name) =>
    bitsAt(b, words, take(width(name)), width(name)),
  );
  const [subsets, pBits] = [width("subsets"), width("pBitsOfSubset")];
  const place = placeOf(b, texel, subsets, partition);
  const widths = COMPONENTS.map((component) => width(component === ALPHA ? "alpha" : "color"));
  const starts = widths.map((bits) => take(b.imul(b.shl(subsets, 1), bits)));
  const [pBit, pStart] = [b.imin(pBits, 1), take(b.imul(subsets, pBits))];
  const [first, second] = [0, 1].map((end) => {
    const low = bitsAt(
      b,
      words,
      b.iadd(b.iadd(pStart, b.imul(place.subset, pBits)), b.imul(b.shr(pBits, 1), end)),
      pBit,
    );
    return widths.map((bits, component) => {
      const high = bitsAt(b, words, b.iadd(starts[component], b.imul(b.or(b.shl(place.subset, 1), end), bits)), bits);
      const precision = b.iadd(bits, pBit);
      const value = shiftLanes(b, "shl", b.or(b.imul(high, b.iadd(pBit, 1)), low), b.isub(8, precision));
      return b.select(b.ieq(bits, 0), 0xff, b.or(value, shiftLanes(b, "shr", value, precision)));
    });
  });

  const [index, secondIndex] = [width("index"), width("secondIndex")];
  const weight = weightOf(b, words, place, take(b.isub(b.imul(index, TEXELS), subsets)), index);
  const other = b.select(b.ieq(secondIndex, 0), weight, weightOf(b, words, place, next, secondIndex));
  const rgba = COMPONENTS.map((component) => {
    const takesOther = b.ine(selector, Number(component === ALPHA));
    return interpolate(b, first[component], second[component], b.select(takesOther, other, weight));
  });
  // A rotation swaps alpha with one of the colours.
  for (let color = 0; color < ALPHA; color++) {
    const swaps = b.ieq(rotation, color + 1);
    [rgba[color], rgba[ALPHA]] = [b.select(swaps, rgba[ALPHA], rgba[color]), b.select(swaps, rgba[color], rgba[ALPHA])];
  }
  // A block of no mode is transparent black.
  return b.andNot(bytesToWord(b, rgba), b.ieq(b.and(words[0], 0xff), 0));
}
