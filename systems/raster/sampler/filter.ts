// Filters within one level.
import { choose } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import type { Blending, Values } from "./blending.ts";
import { acrossEdge } from "./cube.ts";
import { type Filter, LevelField } from "./state.ts";
import { type LevelReader, readTexels, type Texture } from "./texels.ts";
import { type Span, spanOf } from "./wrap.ts";

export interface Point {
  /** One for each axis of a level. */
  readonly coordinates: readonly Vec[];
  readonly offsets: readonly number[];
  /** Both exist. `layer` counts faces, and for a cube is that of its first. */
  readonly layer: Vec;
  readonly face: Vec;
}

export interface Taps {
  /** With x changing fastest. */
  readonly texels: readonly Values[];
  readonly weights: readonly Vec[];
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
  blending: Blending,
): Values[] {
  const { b } = texture;
  const last = spans.map((_span, axis) => level(LevelField.LAST, axis));
  const corners = cornersOf(spans);
  const inside = corners.flatMap((corner) => [...corner.map((side, axis) => spans[axis].texels[side]), point.face]);
  const crosses = b.any(spans.flatMap(({ outside }) => outside).reduce((some, more) => b.or(some, more)));
  const move = (corner: number[]): Vec[] => {
    const beyond = corner.map((side, axis) =>
      (side ? b.isub : b.iadd).call(b, spans[axis].texels[side], spans[axis].outside[side]),
    );
    return acrossEdge(b, point.face, beyond, last);
  };
  const places = choose(b, crosses, () => corners.flatMap(move), inside);
  const texels = corners.map((_corner, tap) => {
    const [x, y, face] = places.slice(3 * tap);
    return blending.texel(readTexels(texture, level, [x, y], b.iadd(point.layer, face)), b.ints(0));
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

export function tapsOf(texture: Texture, level: LevelReader, point: Point, filter: Filter, blending: Blending): Taps {
  const { b, state } = texture;
  const spans = point.coordinates.map((value, axis) =>
    spanOf(texture, level, axis, value, filter, point.offsets[axis]),
  );
  const weights = spans.map(({ weight }) => weight);
  if (state.seamless && filter === "linear")
    return { texels: seamlessTexels(texture, level, point, spans, blending), weights };
  const texels = cornersOf(spans).map((corner) => {
    const at = corner.map((side, axis) => spans[axis].texels[side]);
    const outside = corner.reduce((some, side, axis) => b.or(some, spans[axis].outside[side]), b.ints(0));
    return blending.texel(readTexels(texture, level, at, b.iadd(point.layer, point.face)), outside);
  });
  return { texels, weights };
}

export function filterLevel(
  texture: Texture,
  level: LevelReader,
  point: Point,
  filter: Filter,
  blending: Blending,
): Values {
  const { texels, weights } = tapsOf(texture, level, point, filter, blending);
  const [across, down, deep] = weights;
  if (filter === "nearest") return texels[0];
  if (!down) return blending.mix(texels[0], texels[1], across);
  const front = blending.bilinear(texels.slice(0, 4), across, down);
  return deep ? blending.mix(front, blending.bilinear(texels.slice(4), across, down), deep) : front;
}
