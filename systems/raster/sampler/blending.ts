// Two ways to weigh texels: as floats, and, for channels of a byte, as pairs of 16-bit integers. Weights count 256ths.
import type { Builder } from "../../shader/builder.ts";
import { fmad, saturate } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { missingComponent, unpack } from "../formats/codec.ts";
import { COMPONENTS, channelOf } from "../formats/format.ts";
import { axesOf, type Comparison, type Filter, FRACTION_BITS, FRACTION_ONE, Header } from "./state.ts";
import { swizzle, type Texture } from "./texels.ts";
import { hasBorder } from "./wrap.ts";

/** Four texels or samples, in the form that their `Blending` gives them. */
export type Values = readonly Vec[];

export interface Blending {
  texel(words: readonly Vec[], outside: Vec): Values;
  /** Weighs the texels of a square, row by row. */
  bilinear(texels: readonly Values[], across: Vec, down: Vec): Values;
  /** Weighs two results of `bilinear` or `mix`. */
  mix(first: Values, second: Values, weight: Vec): Values;
  /** Gives the components that the shader sees. */
  finish(values: Values): readonly Vec[];
}

const COMPARISONS: Readonly<Record<Comparison, (b: Builder, reference: Vec, texel: Vec) => Vec>> = {
  never: (b) => b.ints(0),
  less: (b, reference, texel) => b.flt(reference, texel),
  equal: (b, reference, texel) => b.feq(reference, texel),
  lequal: (b, reference, texel) => b.fle(reference, texel),
  greater: (b, reference, texel) => b.fgt(reference, texel),
  notequal: (b, reference, texel) => b.fne(reference, texel),
  gequal: (b, reference, texel) => b.fge(reference, texel),
  always: (b) => b.ints(-1),
};

export function floatBlending(texture: Texture, reference: Vec | undefined): Blending {
  const { b, state, format, descriptor } = texture;
  const unbounded = format.channels.some(({ type }) => type === "float");
  const compared = (value: Vec): Vec => {
    if (!state.comparison || !reference) return value;
    const passes = COMPARISONS[state.comparison](b, unbounded ? reference : saturate(b, reference), value);
    return b.and(passes, b.floats(1));
  };
  const mix: Blending["mix"] = (first, second, weight) => {
    const share = b.fmul(b.itof(weight), 1 / FRACTION_ONE);
    return first.map((value, index) => {
      if (value === second[index]) return value;
      const mixed = fmad(b, b.fsub(second[index], value), share, value);
      // A texel without weight must not count even if it is infinite.
      return unbounded ? b.select(b.ieq(weight, 0), value, mixed) : b.finite(mixed);
    });
  };
  return {
    texel: (words, outside) =>
      swizzle(texture, unpack(b, format, words), (value, index) =>
        compared(b.select(outside, b.fixed.loadSplat(descriptor, Header.BORDER + 4 * index), value)),
      ),
    bilinear: (texels, across, down) => mix(mix(texels[0], texels[1], across), mix(texels[2], texels[3], across), down),
    mix,
    finish: (values) => values,
  };
}

/** Values are two vectors, of a word's even and odd bytes. Once weighed, they have 8 bits of fraction. */
function byteBlending(texture: Texture): Blending {
  const { b, format } = texture;
  const inBothHalves = (weight: Vec): Vec => b.or(weight, b.shl(weight, 16));
  return {
    texel: ([word]) => [b.and(word, 0x00ff00ff), b.hshr(word, 8)],
    bilinear(texels, across, down) {
      // Only one weight is rounded, so that the four add up to exactly 1.
      const [x, y] = [across, down].map(inBothHalves);
      const both = b.hshr(b.hadd(b.hmul(x, y), FRACTION_ONE / 2), FRACTION_BITS);
      const [onlyX, onlyY] = [b.hsub(x, both), b.hsub(y, both)];
      const weights = [b.hsub(b.hsub(FRACTION_ONE, x), onlyY), onlyX, onlyY, both];
      return [0, 1].map((half) =>
        texels.map((texel, index) => b.hmul(texel[half], weights[index])).reduce((sum, part) => b.hadd(sum, part)),
      );
    },
    mix(first, second, weight) {
      const share = b.hshl(inBothHalves(weight), 15 - FRACTION_BITS);
      return first.map((value, half) => {
        const halfway = b.hsub(b.hshr(second[half], 1), b.hshr(value, 1));
        return b.hadd(b.and(value, 0xfffefffe), b.hshl(b.hmulQ15(halfway, share), 1));
      });
    },
    finish(values) {
      const components = COMPONENTS.map((component) => {
        const channel = channelOf(format, component);
        if (!channel) return missingComponent(b, format, component);
        const pair = values[(channel.shift / 8) & 1];
        const value = channel.shift < 16 ? b.and(pair, 0xffff) : b.shr(pair, 16);
        return b.finite(b.fmul(b.itof(value), 1 / (0xff * FRACTION_ONE)));
      });
      return swizzle(texture, components);
    },
  };
}

export function blendingFor(texture: Texture, filter: Filter, reference: Vec | undefined): Blending {
  const { state, format } = texture;
  const axes = [0, 1, 2].slice(0, axesOf(state));
  const bytes = format.channels.every(
    ({ type, bits, shift }) => type === "unorm" && bits === 8 && shift % 8 === 0 && shift < 32,
  );
  const plain = !state.comparison && !axes.some((axis) => hasBorder(state, axis));
  return filter === "linear" && axes.length > 1 && bytes && plain
    ? byteBlending(texture)
    : floatBlending(texture, reference);
}
