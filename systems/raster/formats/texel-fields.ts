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

/** `count` bits of a block, from bit `at` on. */
export function bitsOf(b: Builder, words: readonly Vec[], at: number, count: number): Vec {
  const [word, shift] = [at >> 5, at & 31];
  const low = b.shr(words[word], shift);
  return b.and(shift + count > 32 ? b.or(low, b.shl(words[word + 1], 32 - shift)) : low, 2 ** count - 1);
}

/** An index past the choices gives the first. */
export function pickOne(b: Builder, index: Vec, choices: readonly Vec[]): Vec {
  return choices.reduce((chosen, choice, number) => b.select(b.ieq(index, number), choice, chosen));
}

/** Each lane's entry of a table of up to 256 bytes; 0 past its end. */
export function lookUp(b: Builder, table: readonly number[], index: Vec): Vec {
  let found = b.ints(0);
  for (let first = 0; first < table.length; first += 16) {
    const [x, y, z, w] = new Int32Array(Uint8Array.from({ length: 16 }, (_, at) => table[first + at] ?? 0).buffer);
    found = b.or(found, b.pickBytes(b.ints(x, y, z, w), b.or(b.isub(index, first), ~0xff)));
  }
  return found;
}

export function signExtended(b: Builder, value: Vec, bits: number): Vec {
  return b.sar(b.shl(value, 32 - bits), 32 - bits);
}

/** Makes a byte of four or more bits, by repeating the highest. */
export function toByte(b: Builder, value: Vec, bits: number): Vec {
  return b.or(b.shl(value, 8 - bits), b.shr(value, 2 * bits - 8));
}
