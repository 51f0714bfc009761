// The filter that serves every texture. It weighs floats, with one vector for each component.
import type { Builder } from "../../shader/builder.ts";
import { choose, fmad, saturate } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { unpack } from "../formats/codec.ts";
import { acrossEdge } from "./cube.ts";
import type { Levels } from "./lod.ts";
import { type Comparison, type Filter, FRACTION_ONE, Header, LevelField } from "./state.ts";
import { type LevelReader, levelOf, type Point, readTexels, swizzle, type Texture } from "./texels.ts";
import { placeOf, type Span, spanOf } from "./wrap.ts";

/** The components that the shader sees. */
type Color = readonly Vec[];

interface Taps {
  /** With x changing fastest. */
  readonly texels: readonly Color[];
  readonly weights: readonly Vec[];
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

const holdsFloats = ({ format }: Texture): boolean => format.channels.some(({ type }) => type === "float");

function colorOf(texture: Texture, words: readonly Vec[], outside: Vec, reference: Vec | undefined): Color {
  const { b, state, format, descriptor } = texture;
  return swizzle(texture, unpack(b, format, words), (component, index) => {
    const value = b.select(outside, b.fixed.loadSplat(descriptor, Header.BORDER + 4 * index), component);
    if (!state.comparison || !reference) return value;
    const comparable = holdsFloats(texture) ? reference : saturate(b, reference);
    return b.and(COMPARISONS[state.comparison](b, comparable, value), b.floats(1));
  });
}

function mix(texture: Texture, first: Color, second: Color, weight: Vec): Color {
  const { b } = texture;
  const share = b.fmul(b.itof(weight), 1 / FRACTION_ONE);
  return first.map((value, index) => {
    if (value === second[index]) return value;
    const mixed = fmad(b, b.fsub(second[index], value), share, value);
    // A texel without weight must not count even if it is infinite.
    return holdsFloats(texture) ? b.select(b.ieq(weight, 0), value, mixed) : b.finite(mixed);
  });
}

/** For each tap, which texel of each span it takes. */
function cornersOf(spans: readonly Span[]): number[][] {
  const count = spans[0].texels.length ** spans.length;
  return Array.from({ length: count }, (_, tap) => spans.map((_span, axis) => (tap >> axis) & 1));
}

/** Taps beyond an edge come from the next face. Beyond a corner there is none, and the other three share the tap. */
function seamlessTexels(
  texture: Texture,
  level: LevelReader,
  point: Point,
  spans: readonly Span[],
  reference: Vec | undefined,
): Color[] {
  const { b } = texture;
  const last = spans.map((_span, axis) => level(LevelField.LAST, axis));
  const corners = cornersOf(spans);
  const inside = corners.flatMap((corner) => [...corner.map((side, axis) => spans[axis].texels[side]), point.face]);
  const crosses = b.any(spans.flatMap(({ outside }) => outside).reduce((some, more) => b.or(some, more)));
  const move = (corner: number[]): Vec[] => {
    const beyond = spans.map(({ texels, outside }, axis) =>
      corner[axis] ? b.isub(texels[1], outside[1]) : b.iadd(texels[0], outside[0]),
    );
    return acrossEdge(b, point.face, beyond, last);
  };
  const places = choose(b, crosses, () => corners.flatMap(move), inside);
  const texels = corners.map((_corner, tap) => {
    const [x, y, face] = places.slice(3 * tap);
    return colorOf(texture, readTexels(texture, level, [x, y], b.iadd(point.layer, face)), b.ints(0), reference);
  });
  if (texture.format.integer) return texels;
  return corners.map(([right, below], tap) => {
    const missing = b.and(spans[0].outside[right], spans[1].outside[below]);
    return texels[tap].map((value, index) => {
      const sum = b.fadd(b.fadd(texels[tap ^ 1][index], texels[tap ^ 2][index]), texels[tap ^ 3][index]);
      return value.kind === "constant" ? value : b.select(missing, b.fmul(sum, 1 / 3), value);
    });
  });
}

export function tapsOf(texture: Texture, level: LevelReader, point: Point, filter: Filter, reference?: Vec): Taps {
  const { b, state } = texture;
  const places = point.coordinates.map((value, axis) =>
    placeOf(texture, level, axis, filter, value, point.offsets[axis]),
  );
  const spans = places.map((place) => spanOf(texture, level, place));
  const weights = places.map(({ weight }) => weight);
  if (state.seamless && filter === "linear")
    return { texels: seamlessTexels(texture, level, point, spans, reference), weights };
  const texels = cornersOf(spans).map((corner) => {
    const at = corner.map((side, axis) => spans[axis].texels[side]);
    const outside = corner.reduce((some, side, axis) => b.or(some, spans[axis].outside[side]), b.ints(0));
    return colorOf(texture, readTexels(texture, level, at, b.iadd(point.layer, point.face)), outside, reference);
  });
  return { texels, weights };
}

/** Mixes along the last axis what the two halves of the taps give. */
function weigh(texture: Texture, { texels, weights }: Taps): Color {
  if (texels.length === 1) return texels[0];
  const halves = [texels.slice(0, texels.length / 2), texels.slice(texels.length / 2)];
  const [near, far] = halves.map((half) => weigh(texture, { texels: half, weights: weights.slice(0, -1) }));
  return mix(texture, near, far, weights[weights.length - 1]);
}

export function filterFloats(
  texture: Texture,
  { first, share }: Levels,
  point: Point,
  filter: Filter,
  reference?: Vec,
): Color {
  const { b } = texture;
  const within = (level: Int): Color =>
    weigh(texture, tapsOf(texture, levelOf(texture, level), point, filter, reference));
  const finer = within(first);
  if (share.kind === "constant") return finer;
  return choose(b, share, () => mix(texture, finer, within(b.sadd(first, 1)), b.splat(share)), finer);
}
