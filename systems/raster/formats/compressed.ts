// Picks one texel out of each of four elements that hold several. S3TC and RGTC are decoded here.
import type { Builder } from "../../shader/builder.ts";
import type { Vec } from "../../shader/ir.ts";
import type { Format } from "./format.ts";
import { between, bitsOf, bytesToWord, fieldAt, toByte } from "./texel-fields.ts";

const BYTE = 0xff;

// Few programs use these, so they are loaded when first needed.
const bc6h = (): typeof import("./bc6h.ts") => require("./bc6h.ts");
const bc7 = (): typeof import("./bc7.ts") => require("./bc7.ts");
const etc = (): typeof import("./etc.ts") => require("./etc.ts");
const fxt1 = (): typeof import("./fxt1.ts") => require("./fxt1.ts");
const pairs = (): typeof import("./pairs.ts") => require("./pairs.ts");

/** Codes 0 and 1 name the ends, and the codes after them the points between, which are `steps` apart. */
function weightOf(b: Builder, code: Vec, steps: Vec): Vec {
  const position = b.select(b.ieq(code, 1), steps, b.imax(b.isub(code, 1), 0));
  return b.fdiv(b.itof(position), b.itof(steps));
}

function expand565(b: Builder, color: Vec): Vec[] {
  return [
    [11, 5],
    [5, 6],
    [0, 5],
  ].map(([shift, bits]) => toByte(b, bitsOf(b, [color], shift, bits), bits));
}

/** Without `alpha`, a block whose first colour is not the greater has three colours and transparent black. */
function colorBlock(b: Builder, [ends, codes]: readonly Vec[], texel: Vec, alpha?: Vec): Vec {
  const colors = [b.and(ends, 0xffff), b.shr(ends, 16)];
  const three = alpha ? b.ints(0) : b.ile(colors[0], colors[1]);
  const code = fieldAt(b, codes, texel, 2, 16);
  const weight = weightOf(b, code, b.select(three, 2, 3));
  const [first, second] = colors.map((color) => expand565(b, color));
  const rgb = first.map((value, component) => between(b, value, second[component], weight));
  return b.andNot(bytesToWord(b, [...rgb, alpha ?? BYTE]), b.and(three, b.ieq(code, 3)));
}

/** A block whose first end is not the greater has six values, then the least and the greatest that a byte can hold. */
function scalarBlock(b: Builder, [low, high]: readonly Vec[], texel: Vec, signed: boolean): Vec {
  const [first, second] = [24, 16].map((above) => (signed ? b.sar : b.shr).call(b, b.shl(low, above), 24));
  const codes = b.select(b.ilt(texel, 8), b.or(b.shr(low, 16), b.shl(high, 16)), b.shr(high, 8));
  const code = fieldAt(b, codes, texel, 3, 8);
  const six = b.ile(first, second);
  const [least, most] = signed ? [-127, 127] : [0, BYTE];
  const value = between(b, b.imax(first, least), b.imax(second, least), weightOf(b, code, b.select(six, 5, 7)));
  return b.and(b.select(b.and(six, b.igt(code, 5)), b.select(b.ieq(code, 6), least, most), value), BYTE);
}

/** The words of the texels at (x, y), as the format's channels describe them, from the elements that hold them. */
export function texelOfElement(b: Builder, format: Format, words: readonly Vec[], x: Vec, y: Vec): readonly Vec[] {
  if (!format.encoding) return words;
  const texel = b.or(b.shl(b.and(y, 3), 2), b.and(x, 3));
  const signed = format.channels[0].type === "snorm";
  const second = words.slice(2);
  const eac = (block: readonly Vec[]): Vec => etc().eacValue(b, block, x, y, signed ? "signed" : "unsigned");
  switch (format.encoding) {
    case "BC1":
      return [colorBlock(b, words, texel)];
    case "BC2": {
      const alpha = fieldAt(b, b.select(b.ilt(texel, 8), words[0], words[1]), texel, 4, 8);
      return [colorBlock(b, second, texel, b.or(alpha, b.shl(alpha, 4)))];
    }
    case "BC3":
      return [colorBlock(b, second, texel, scalarBlock(b, words, texel, false))];
    case "BC4":
      return [scalarBlock(b, words, texel, signed)];
    case "BC5":
      return [bytesToWord(b, [scalarBlock(b, words, texel, signed), scalarBlock(b, second, texel, signed)])];
    case "BC6H":
      return bc6h().bc6hTexel(b, words, texel, format.subtype === "SFLOAT");
    case "BC7":
      return [bc7().bc7Texel(b, words, texel)];
    case "ETC1":
    case "ETC2_RGB":
    case "ETC2_RGBA1":
      return [etc().etcTexel(b, words, x, y, format.encoding === "ETC2_RGBA1")];
    case "ETC2_RGBA": {
      const color = b.and(etc().etcTexel(b, second, x, y, false), 0xffffff);
      return [b.or(color, b.shl(etc().eacValue(b, words, x, y, "alpha"), 24))];
    }
    case "EAC_R11":
      return [eac(words)];
    case "EAC_RG11":
      return [b.or(eac(words), b.shl(eac(second), 16))];
    case "FXT1":
      return [fxt1().fxt1Texel(b, words, x, y)];
    case "RGBG":
    case "GRGB":
    case "YUYV":
    case "YVYU":
    case "UYVY":
    case "VYUY":
      return [pairs().texelOfPair(b, words[0], x, format.encoding, format.subtype === "BT601")];
  }
}
