// Emits code that turns four elements into components and back. Each vector holds one word, or one component, of all four.
import type { Builder } from "../../shader/builder.ts";
import { fclamp, iclamp, roundSmall, roundToByte, saturate } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { decodeSmallFloat, encodeSmallFloat, powerOfTwo, SMALL_FLOAT_BIAS } from "./floats.ts";
import { ALPHA, type Channel, COMPONENTS, channelOf, type Format, wordsOf } from "./format.ts";
import { linearToSrgb, srgbToLinear } from "./srgb.ts";

const WORD_BITS = 32;
/** The widest integers that `roundSmall` can make. */
const SMALL_BITS = 22;

type BitField = Pick<Channel, "shift" | "bits">;

const largest = (bits: number): number => 2 ** bits - 1;
const wordOf = ({ shift }: BitField): number => Math.floor(shift / WORD_BITS);
const isSigned = ({ type }: Channel): boolean => type === "snorm" || type === "sint" || type === "sscaled";

function extract(b: Builder, words: readonly Vec[], field: BitField, signed: boolean): Vec {
  const word = words[wordOf(field)];
  const shift = field.shift % WORD_BITS;
  const above = WORD_BITS - shift - field.bits;
  if (signed) return b.sar(b.shl(word, above), above + shift);
  return above === 0 ? b.shr(word, shift) : b.and(b.shr(word, shift), largest(field.bits));
}

/** Multiplying is quicker, and serves narrow fields whose largest value still gives exactly 1. */
function normalise(b: Builder, value: Vec, most: number): Vec {
  const exactAtOne = Math.fround(most * Math.fround(1 / most)) === 1;
  return b.finite(most <= 0xff && exactAtOne ? b.fmul(value, 1 / most) : b.fdiv(value, most));
}

/** The value of a channel, from its bits as an integer, with its sign if it has one. */
function decodeChannel(b: Builder, channel: Channel, field: Vec): Vec {
  const { type, bits } = channel;
  if (type === "uint" || type === "sint") return field;
  if (type === "float") return bits === WORD_BITS ? field : decodeSmallFloat(b, field, bits);
  const number = bits === WORD_BITS && !isSigned(channel) ? b.utof(field) : b.itof(field);
  if (type === "uscaled" || type === "sscaled") return number;
  if (type === "snorm") return b.fmax(normalise(b, number, largest(bits - 1)), -1);
  const value = normalise(b, number, largest(bits));
  return type === "srgb" ? b.finite(srgbToLinear(b, value)) : value;
}

/** What a component that the format lacks reads as. */
export function missingComponent(b: Builder, format: Format, component: number): Vec {
  if (component !== ALPHA) return b.ints(0);
  return format.integer ? b.ints(1) : b.floats(1);
}

/** Red, green, blue and alpha. Integer channels stay integers; all others become floats. */
export function unpack(b: Builder, format: Format, words: readonly Vec[]): Vec[] {
  return COMPONENTS.map((component) => {
    const channel = channelOf(format, component);
    if (!channel) return missingComponent(b, format, component);
    const field = extract(b, words, channel, isSigned(channel));
    if (!format.sharedExponent) return decodeChannel(b, channel, field);
    const exponent = b.isub(extract(b, words, format.sharedExponent, false), SMALL_FLOAT_BIAS + channel.bits);
    return b.finite(b.fmul(b.itof(field), powerOfTwo(b, exponent)));
  });
}

function round(b: Builder, value: Vec, channel: Channel): Vec {
  if (channel.bits === 8) return roundToByte(b, value);
  if (channel.bits <= SMALL_BITS) return roundSmall(b, value);
  return isSigned(channel) ? b.ftoi(b.fround(value)) : b.ftou(b.fround(value));
}

/** Clamps floats; NaN becomes 0. */
function clampSigned(b: Builder, value: Vec, least: number, most: number): Vec {
  return fclamp(b, b.select(b.feq(value, value), value, 0), least, most);
}

function encodeChannel(b: Builder, channel: Channel, value: Vec): Vec {
  const { type, bits } = channel;
  const most = largest(isSigned(channel) ? bits - 1 : bits);
  switch (type) {
    case "float":
      return bits === WORD_BITS ? value : encodeSmallFloat(b, value, bits);
    case "uint":
      return bits === WORD_BITS ? value : b.umin(value, most);
    case "sint":
      return bits === WORD_BITS ? value : iclamp(b, value, -most - 1, most);
    case "uscaled":
      return round(b, fclamp(b, value, 0, most), channel);
    case "sscaled":
      return round(b, clampSigned(b, value, -most - 1, most), channel);
    case "snorm":
      return round(b, b.fmul(clampSigned(b, value, -1, 1), most), channel);
    case "unorm":
      return round(b, b.fmul(saturate(b, value), most), channel);
    case "srgb":
      return round(b, b.fmul(linearToSrgb(b, saturate(b, value)), most), channel);
  }
}

/** For each word of an element, the bits of the components in `mask`, whose bit 0 is red. */
export function channelBits(format: Format, mask: number): number[] {
  const words = new Array<number>(wordsOf(format)).fill(0);
  for (const channel of format.channels) {
    if (mask & (1 << channel.component)) words[wordOf(channel)] |= largest(channel.bits) << channel.shift;
  }
  return words;
}

/** Clamps and rounds components into the words of elements. Padding is all ones. Not for compressed formats. */
export function pack(b: Builder, format: Format, rgba: readonly Vec[]): Vec[] {
  const words = channelBits(format, largest(COMPONENTS.length)).map((used, word) =>
    b.ints(largest(Math.min(8 * format.bytes - WORD_BITS * word, WORD_BITS)) & ~used),
  );
  for (const channel of format.channels) {
    const encoded = encodeChannel(b, channel, rgba[channel.component]);
    const field = isSigned(channel) ? b.and(encoded, largest(channel.bits)) : encoded;
    words[wordOf(channel)] = b.or(words[wordOf(channel)], b.shl(field, channel.shift % WORD_BITS));
  }
  return words;
}
