// What the decoders of compressed formats share.
import type { Builder, VecLike } from "../../shader/builder.ts";
import { fmad, roundSmall } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";

/** The `index`th field of `bits` bits, out of `count`. Lanes cannot shift by counts of their own, so this halves. */
export function fieldAt(b: Builder, word: Vec, index: Vec, bits: number, count: number): Vec {
  let rest = word;
  for (let step = count / 2; step >= 1; step /= 2) {
    rest = b.select(b.ieq(b.and(index, step), 0), rest, b.shr(rest, step * bits));
  }
  return b.and(rest, 2 ** bits - 1);
}

export function between(b: Builder, first: Vec, second: Vec, weight: Vec): Vec {
  return roundSmall(b, fmad(b, b.itof(b.isub(second, first)), weight, b.itof(first)));
}

export function bytesToWord(b: Builder, bytes: readonly VecLike[]): Vec {
  return bytes.reduce<Vec>((word, byte, index) => b.or(word, b.shl(byte, 8 * index)), b.ints(0));
}
