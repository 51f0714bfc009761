// 3dfx's FXT1: blocks of 8×4 texels, in one of four modes that the top bits choose.
import type { Builder } from "../../shader/builder.ts";
import { roundSmall } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { between, bitsOf, bytesToWord, fieldAt, pickOne } from "./texel-fields.ts";

/** Where things start in a block. Colours have 15 bits, with blue lowest, and alphas 5. */
const At = { COLORS: 64, HIGH_COLORS: 96, ALPHAS: 109, OPTION: 124, MODE: 125 } as const;
const Mode = { CHROMA: 2, ALPHA: 3 } as const;
const OPAQUE = 31;

export function fxt1Texel(b: Builder, words: readonly Vec[], x: Vec, y: Vec): Vec {
  const bits = (at: number, count: number): Vec => bitsOf(b, words, at, count);
  const pick = (index: Vec, choices: readonly Vec[]): Vec => pickOne(b, index, choices);
  const widen = (value: Vec, most = 31): Vec => roundSmall(b, b.fmul(b.itof(value), 255 / most));
  const expand = (color: Vec, alpha = b.ints(OPAQUE)): Vec[] =>
    [...[10, 5, 0].map((shift) => b.and(b.shr(color, shift), 31)), alpha].map((value) => widen(value));
  const withLowGreen = (color: Vec, low: Vec): Vec[] =>
    expand(color).with(1, widen(b.or(b.and(b.shr(color, 4), 62), low), 63));
  const blend = (first: readonly Vec[], second: readonly Vec[], step: Vec, steps: number): Vec => {
    const weight = b.fdiv(b.itof(step), steps);
    return bytesToWord(
      b,
      first.map((value, component) => between(b, value, second[component], weight)),
    );
  };

  const half = b.and(b.shr(x, 2), 1);
  const texel = b.or(b.shl(b.and(y, 3), 2), b.and(x, 3));
  const codes = pick(half, words.slice(0, 2));
  const code = fieldAt(b, codes, texel, 2, 16);
  const clear = b.ieq(code, 3);
  const option = b.ieq(bits(At.OPTION, 1), 1);
  const colors = [0, 1, 2, 3].map((index) => bits(At.COLORS + 15 * index, 15));
  const alphas = [0, 1, 2].map((index) => bits(At.ALPHAS + 5 * index, 5));
  const first = pick(half, [colors[0], colors[2]]);

  const eights = [0, 1, 2, 3].map((index) => bits(24 * index, 24));
  const highCode = fieldAt(b, pick(b.or(b.shl(half, 1), b.shr(texel, 3)), eights), texel, 3, 8);
  const [from, to] = [0, 15].map((offset) => expand(bits(At.HIGH_COLORS + offset, 15)));
  const high = b.andNot(blend(from, to, highCode, 6), b.ieq(highCode, 7));

  const chroma = bytesToWord(b, expand(pick(code, colors)));

  const alpha = b.select(
    option,
    blend(expand(first, pick(half, [alphas[0], alphas[2]])), expand(colors[1], alphas[1]), code, 3),
    b.andNot(bytesToWord(b, expand(pick(code, colors), pick(code, alphas))), clear),
  );

  // In the mixed mode, the mode's own lower bits are the lowest bits of green.
  const lowGreen = pick(half, [bits(At.MODE, 1), bits(At.MODE + 1, 1)]);
  const second = withLowGreen(pick(half, [colors[1], colors[3]]), lowGreen);
  const mixed = b.select(
    option,
    b.andNot(blend(expand(first), second, code, 2), clear),
    blend(withLowGreen(first, b.xor(lowGreen, b.and(b.shr(codes, 1), 1))), second, code, 3),
  );

  const mode = bits(At.MODE, 3);
  return b.select(
    b.igt(mode, Mode.ALPHA),
    mixed,
    pick(b.imax(b.isub(mode, Mode.CHROMA - 1), 0), [high, chroma, alpha]),
  );
}
