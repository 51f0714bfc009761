// Words of two texels that share their red and blue: RGBG, GRGB, and YUV 4:2:2, where Y is green, U blue and V red.
import type { Builder } from "../../shader/builder.ts";
import { fclamp, fmad, roundSmall } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { bitsOf, bytesToWord } from "./texel-fields.ts";

/** BT.601: luma's shares of red and blue, and the ranges of a studio signal. */
const [KR, KB] = [0.299, 0.114];
const [BLACK, LUMA_RANGE, GREY, CHROMA_RANGE] = [16, 219, 128, 224];

function toRgb(b: Builder, [v, y, u]: readonly Vec[]): Vec[] {
  const luma = b.fmul(b.itof(b.isub(y, BLACK)), 255 / LUMA_RANGE);
  const difference = (chroma: Vec, share: number): Vec =>
    b.fmul(b.itof(b.isub(chroma, GREY)), (2 * (1 - share) * 255) / CHROMA_RANGE);
  const [red, blue] = [difference(v, KR), difference(u, KB)];
  const green = b.fdiv(fmad(b, red, KR, b.fmul(blue, KB)), KR + KB - 1);
  return [red, green, blue].map((value) => roundSmall(b, fclamp(b, b.fadd(luma, value), 0, 255)));
}

/** `order` names the word's bytes, from the lowest up. */
export function texelOfPair(b: Builder, word: Vec, x: Vec, order: string, converts: boolean): Vec {
  const byte = (letters: RegExp, from = word): Vec => bitsOf(b, [from], 8 * order.search(letters), 8);
  const own = b.select(b.ieq(b.and(x, 1), 0), word, b.shr(word, 16));
  const components = [byte(/[RV]/), byte(/[GY]/, own), byte(/[BU]/)];
  return bytesToWord(b, converts ? toRgb(b, components) : components);
}
