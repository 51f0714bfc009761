// BC6H: three half floats a texel. Each of its 14 modes scatters the bits of the endpoints in its own way.
import type { Builder } from "../../shader/builder.ts";
import { choose } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { interpolate, placeOf, weightOf } from "./bptc.ts";
import { bitsOf, signExtended } from "./texel-fields.ts";

/** By mode: the bits that follow it. `g2:4` is bit 4 of endpoint 2's green, and `r0:0-9` ten bits in that order. */
const LAYOUTS: Readonly<Record<number, string>> = {
  0: "g2:4 b2:4 b3:4 r0:0-9 g0:0-9 b0:0-9 r1:0-4 g3:4 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-4 b3:1 b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3",
  1: "g2:5 g3:4-5 r0:0-6 b3:0-1 b2:4 g0:0-6 b2:5 b3:2 g2:4 b0:0-6 b3:3 b3:5-4 r1:0-5 g2:0-3 g1:0-5 g3:0-3 b1:0-5 b2:0-3 r2:0-5 r3:0-5",
  2: "r0:0-9 g0:0-9 b0:0-9 r1:0-4 r0:10 g2:0-3 g1:0-3 g0:10 b3:0 g3:0-3 b1:0-3 b0:10 b3:1 b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3",
  6: "r0:0-9 g0:0-9 b0:0-9 r1:0-3 r0:10 g3:4 g2:0-3 g1:0-4 g0:10 g3:0-3 b1:0-3 b0:10 b3:1 b2:0-3 r2:0-3 b3:0 b3:2 r3:0-3 g2:4 b3:3",
  10: "r0:0-9 g0:0-9 b0:0-9 r1:0-3 r0:10 b2:4 g2:0-3 g1:0-3 g0:10 b3:0 g3:0-3 b1:0-4 b0:10 b2:0-3 r2:0-3 b3:1-2 r3:0-3 b3:4-3",
  14: "r0:0-8 b2:4 g0:0-8 g2:4 b0:0-8 b3:4 r1:0-4 g3:4 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-4 b3:1 b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3",
  18: "r0:0-7 g3:4 b2:4 g0:0-7 b3:2 g2:4 b0:0-7 b3:3-4 r1:0-5 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-4 b3:1 b2:0-3 r2:0-5 r3:0-5",
  22: "r0:0-7 b3:0 b2:4 g0:0-7 g2:5-4 b0:0-7 g3:5 b3:4 r1:0-4 g3:4 g2:0-3 g1:0-5 g3:0-3 b1:0-4 b3:1 b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3",
  26: "r0:0-7 b3:1 b2:4 g0:0-7 b2:5 g2:4 b0:0-7 b3:5-4 r1:0-4 g3:4 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-5 b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3",
  30: "r0:0-5 g3:4 b3:0-1 b2:4 g0:0-5 g2:5 b2:5 b3:2 g2:4 b0:0-5 g3:5 b3:3 b3:5-4 r1:0-5 g2:0-3 g1:0-5 g3:0-3 b1:0-5 b2:0-3 r2:0-5 r3:0-5",
  3: "r0:0-9 g0:0-9 b0:0-9 r1:0-9 g1:0-9 b1:0-9",
  7: "r0:0-9 g0:0-9 b0:0-9 r1:0-8 r0:10 g1:0-8 g0:10 b1:0-8 b0:10",
  11: "r0:0-9 g0:0-9 b0:0-9 r1:0-7 r0:11-10 g1:0-7 g0:11-10 b1:0-7 b0:11-10",
  15: "r0:0-9 g0:0-9 b0:0-9 r1:0-3 r0:15-10 g1:0-3 g0:15-10 b1:0-3 b0:15-10",
};
const At = { PARTITION: 77, INDICES_OF_ONE: 65, INDICES_OF_TWO: 82 } as const;
const [SHORT_MODE_BITS, MODE_BITS] = [2, 5];
const HALF_SIGN = 0x8000;
const COLORS = "rgb";

type Fields = Record<string, { value: Vec; bits: number }>;

function fieldsOf(b: Builder, words: readonly Vec[], mode: number): Fields {
  const fields: Fields = {};
  let at = mode < 2 ? SHORT_MODE_BITS : MODE_BITS;
  const add = (name: string, lowest: number, count: number): void => {
    const { value, bits } = fields[name] ?? { value: b.ints(0), bits: 0 };
    fields[name] = { value: b.or(value, b.shl(bitsOf(b, words, at, count), lowest)), bits: bits + count };
    at += count;
  };
  for (const part of LAYOUTS[mode].split(" ")) {
    const [name, range] = part.split(":");
    const [first, last = first] = range.split("-").map(Number);
    if (first <= last) add(name, first, last - first + 1);
    else for (let bit = first; bit >= last; bit--) add(name, bit, 1);
  }
  return fields;
}

/** Stretches an endpoint to 16 bits, so that the least and the greatest stay so. */
function unquantize(b: Builder, field: Vec, bits: number, signed: boolean): Vec {
  const value = signed ? signExtended(b, field, bits) : b.and(field, 2 ** bits - 1);
  if (bits === 16) return value;
  const size = b.iabs(value);
  const [most, mostStretched] = [bits, 16].map((width) => 2 ** (width - Number(signed)) - 1);
  const middle = b.shl(b.or(b.shl(size, 1), 1), 15 - bits);
  const stretched = b.andNot(b.select(b.ige(size, most), mostStretched, middle), b.ieq(size, 0));
  return b.select(b.ilt(value, 0), b.ineg(stretched), stretched);
}

/** The two ends of red, green and blue. An endpoint that is narrower than the first is a difference from it. */
function endpointsOf(b: Builder, fields: Fields, inSecond: Vec, signed: boolean): Vec[] {
  return [...COLORS].flatMap((color) => {
    const base = fields[`${color}0`];
    const endpoint = (number: number): Vec => {
      const { value, bits } = fields[`${color}${number}`] ?? base;
      return bits < base.bits ? b.iadd(base.value, signExtended(b, value, bits)) : value;
    };
    return [0, 1].map((end) => unquantize(b, b.select(inSecond, endpoint(2 + end), endpoint(end)), base.bits, signed));
  });
}

/** A block of a reserved mode is black. */
export function bc6hTexel(b: Builder, words: readonly Vec[], texel: Vec, signed: boolean): Vec[] {
  const low = bitsOf(b, words, 0, SHORT_MODE_BITS);
  const mode = b.select(b.ilt(low, 2), low, bitsOf(b, words, 0, MODE_BITS));
  const single = b.ieq(low, 3);
  const place = placeOf(b, texel, b.select(single, 1, 2), bitsOf(b, words, At.PARTITION, 5));
  const inSecond = b.ine(place.subset, 0);
  let ends = [...COLORS].flatMap(() => [b.ints(0), b.ints(0)]);
  for (const number of Object.keys(LAYOUTS).map(Number)) {
    const [has, others] = [b.ieq(mode, number), ends];
    const own = (): Vec[] =>
      endpointsOf(b, fieldsOf(b, words, number), inSecond, signed).map((end, index) =>
        b.select(has, end, others[index]),
      );
    ends = choose(b, b.any(has), own, others);
  }
  const weight = weightOf(
    b,
    words,
    place,
    b.select(single, At.INDICES_OF_ONE, At.INDICES_OF_TWO),
    b.select(single, 4, 3),
  );
  const [red, green, blue] = [0, 2, 4].map((first) => {
    // The factor keeps the result below the bits of infinity.
    const value = b.imul(interpolate(b, ends[first], ends[first + 1], weight), 31);
    return b.or(b.shr(b.iabs(value), signed ? 5 : 6), b.and(b.sar(value, 31), HALF_SIGN));
  });
  return [b.or(red, b.shl(green, 16)), blue];
}
