// ETC2's colours and EAC's single channels. Blocks are big-endian, and count texels down their columns.
// ETC1 is ETC2 without the blocks whose second colour overflows.
import type { Builder } from "../../shader/builder.ts";
import { iclamp } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { bitsOf, bytesToWord, fieldAt, lookUp, signExtended, toByte } from "./texel-fields.ts";

const BYTE = 0xff;
const BYTES_REVERSED = Array.from({ length: 16 }, (_, byte) => byte ^ 3);
/** By codeword: the small step, and the large one. */
const MODIFIERS = [2, 8, 5, 17, 9, 29, 13, 42, 18, 60, 24, 80, 33, 106, 47, 183];
const DISTANCES = [3, 6, 11, 16, 23, 32, 41, 64];
// biome-ignore format: four steps down for each table; the steps up are one less
const EAC_MODIFIERS = [
  3, 6, 9, 15,  3, 7, 10, 13,  2, 5, 8, 13,  2, 4, 6, 13,  3, 6, 8, 12,  3, 7, 9, 11,  4, 7, 8, 11,  3, 5, 8, 11,
  2, 6, 8, 10,  2, 5, 8, 10,   2, 4, 8, 10,  2, 5, 7, 10,  3, 4, 7, 10,  1, 2, 3, 10,  4, 6, 8, 9,   3, 5, 7, 9,
];
const Bit = { FLIP: 32, DIFFERENTIAL: 33 } as const;

/** Takes pairs of a highest and a lowest bit, and joins those ranges. */
type Read = (...ranges: number[]) => Vec;

function readerOf(b: Builder, words: readonly Vec[]): Read {
  const block = [words[1], words[0]].map((word) => b.shuffleBytes(word, word, BYTES_REVERSED));
  return (...ranges) => {
    let value = b.ints(0);
    for (let at = 0; at < ranges.length; at += 2) {
      const count = ranges[at] - ranges[at + 1] + 1;
      value = b.or(b.shl(value, count), bitsOf(b, block, ranges[at + 1], count));
    }
    return value;
  };
}

const negatedIf = (b: Builder, mask: Vec, value: Vec): Vec => b.select(mask, b.ineg(value), value);

function opaque(b: Builder, rgb: readonly Vec[], step = b.ints(0)): Vec {
  return bytesToWord(b, [...rgb.map((value) => iclamp(b, b.iadd(value, step), 0, BYTE)), BYTE]);
}

/** One colour alone, and three along a line through a second. */
function tMode(b: Builder, read: Read, code: Vec): Vec {
  const first = [read(60, 59, 57, 56), read(55, 52), read(51, 48)];
  const second = [read(47, 44), read(43, 40), read(39, 36)];
  const rgb = first.map((value, color) => toByte(b, b.select(b.ieq(code, 0), value, second[color]), 4));
  const distance = b.imul(lookUp(b, DISTANCES, read(35, 34, 32, 32)), b.and(code, 1));
  return opaque(b, rgb, negatedIf(b, b.ieq(code, 3), distance));
}

/** Two colours on each side of two more, whose order is the lowest bit of the distance. */
function hMode(b: Builder, read: Read, code: Vec): Vec {
  const [first, second] = [read(62, 56, 52, 51, 49, 47), read(46, 35)];
  const chosen = b.select(b.ilt(code, 2), first, second);
  const rgb = [8, 4, 0].map((shift) => toByte(b, bitsOf(b, [chosen], shift, 4), 4));
  const distance = lookUp(b, DISTANCES, b.or(b.shl(read(34, 34, 32, 32), 1), b.and(b.ige(first, second), 1)));
  return opaque(b, rgb, negatedIf(b, b.ine(b.and(code, 1), 0), distance));
}

function planarMode(b: Builder, read: Read, x: Vec, y: Vec): Vec {
  const corners = [
    [read(62, 57), read(38, 34, 32, 32), read(18, 13)],
    [read(56, 56, 54, 49), read(31, 25), read(12, 6)],
    [read(48, 48, 44, 43, 41, 39), read(24, 19), read(5, 0)],
  ];
  const rgb = corners.map((values, color) => {
    const [origin, right, below] = values.map((value) => toByte(b, value, color === 1 ? 7 : 6));
    const quarters = b.iadd(b.imul(x, b.isub(right, origin)), b.imul(y, b.isub(below, origin)));
    return b.iadd(origin, b.sar(b.iadd(quarters, 2), 2));
  });
  return opaque(b, rgb);
}

/** With `punchThrough`, blocks are always differential, and that bit says that no texel is transparent. */
export function etcTexel(b: Builder, words: readonly Vec[], column: Vec, row: Vec, punchThrough: boolean): Vec {
  const read = readerOf(b, words);
  const isSet = (bit: number): Vec => b.ine(read(bit, bit), 0);
  const [x, y] = [b.and(column, 3), b.and(row, 3)];
  const [high, low] = [read(31, 16), read(15, 0)].map((plane) => fieldAt(b, plane, b.or(b.shl(x, 2), y), 1, 16));
  const code = b.or(b.shl(high, 1), low);
  const differential = punchThrough ? b.ints(-1) : isSet(Bit.DIFFERENTIAL);
  const seeThrough = punchThrough ? b.not(isSet(Bit.DIFFERENTIAL)) : b.ints(0);
  const inSecond = b.igt(b.select(isSet(Bit.FLIP), y, x), 1);

  const tops = [63, 55, 47];
  const sums = tops.map((top) => b.iadd(read(top, top - 4), signExtended(b, read(top - 5, top - 7), 3)));
  const rgb = tops.map((top, color) =>
    b.select(
      differential,
      toByte(b, b.select(inSecond, sums[color], read(top, top - 4)), 5),
      toByte(b, b.select(inSecond, read(top - 4, top - 7), read(top, top - 3)), 4),
    ),
  );
  const modifier = lookUp(b, MODIFIERS, b.or(b.shl(b.select(inSecond, read(36, 34), read(39, 37)), 1), low));
  const halves = opaque(b, rgb, negatedIf(b, b.ine(high, 0), b.andNot(modifier, b.and(seeThrough, b.ieq(low, 0)))));

  // The first component that overflows chooses another mode.
  const [isT, isH, overflows] = sums.map((sum) => b.and(differential, b.ugt(sum, 31)));
  const coded = b.select(isT, tMode(b, read, code), b.select(isH, hMode(b, read, code), halves));
  const planar = b.andNot(overflows, b.or(isT, isH));
  return b.select(planar, planarMode(b, read, x, y), b.andNot(coded, b.and(seeThrough, b.ieq(code, 2))));
}

/** An alpha has 8 bits, and the other kinds 11. */
export function eacValue(
  b: Builder,
  words: readonly Vec[],
  x: Vec,
  y: Vec,
  kind: "alpha" | "unsigned" | "signed",
): Vec {
  const read = readerOf(b, words);
  const fromLast = b.xor(b.or(b.shl(b.and(x, 3), 2), b.and(y, 3)), 15);
  const code = fieldAt(b, b.select(b.ilt(fromLast, 8), read(23, 0), read(47, 24)), fromLast, 3, 8);
  const size = lookUp(b, EAC_MODIFIERS, b.or(b.shl(read(51, 48), 2), b.and(code, 3)));
  const modifier = b.select(b.ilt(code, 4), b.ineg(size), b.isub(size, 1));
  const [base, multiplier] = [read(63, 56), read(55, 52)];
  if (kind === "alpha") return iclamp(b, b.iadd(base, b.imul(modifier, multiplier)), 0, BYTE);
  const step = b.imul(modifier, b.imax(b.shl(multiplier, 3), 1));
  if (kind === "unsigned") return iclamp(b, b.iadd(b.or(b.shl(base, 3), 4), step), 0, 2047);
  return b.and(iclamp(b, b.iadd(b.shl(b.imax(signExtended(b, base, 8), -127), 3), step), -1023, 1023), 2047);
}
