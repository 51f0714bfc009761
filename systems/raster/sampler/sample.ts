// What shaders ask of a texture. Each function emits code for four lanes, and gives four components.
import type { Builder } from "../../shader/builder.ts";
import { count, fmad, smin } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { constantOf } from "../../shader/simplify.ts";
import { unpack } from "../formats/codec.ts";
import { COMPONENTS } from "../formats/format.ts";
import { filterBytes, suitsByteFilter } from "./byte-filter.ts";
import { facePointOf, onOneFace } from "./cube.ts";
import { filterFloats, tapsOf } from "./filter.ts";
import { biased, type Footprint, fixedLod, footprintOf, levelsAt, limited, mipPosition } from "./lod.ts";
import { axesOf, CUBE_FACES, type Filter, FRACTION_ONE, Header, LevelField, MAX_LEVELS } from "./state.ts";
import { levelOf, type Point, readTexels, swizzle, type Texture } from "./texels.ts";

export interface Lookup {
  /** One for each axis, or a cube's direction. */
  readonly coordinates: readonly Vec[];
  /** An integer; 0 outside arrays. */
  readonly layer: Vec;
  readonly offsets: readonly number[];
  /** What the texels are compared with, if the sampler compares. */
  readonly reference?: Vec;
}

/** Where the level of detail comes from. `value` is a float that is added to what the derivatives give, or to 0. */
export interface Detail {
  readonly from: "derivatives" | "zero derivatives" | "value";
  readonly value: Vec;
  /** The lanes whose result matters. */
  readonly mask: Vec;
}

const FAR_BELOW_ANY_LEVEL = -0x10000 * FRACTION_ONE;

/** Runs `body` once for each distinct value in the lanes of `mask`, and gives each lane its own result. */
function forEachDistinct(b: Builder, values: Vec, mask: Vec, body: (value: Int) => readonly Vec[]): readonly Vec[] {
  const constant = constantOf(values);
  if (constant !== undefined) return body(b.int(constant));
  const results = COMPONENTS.map(() => b.variable(b.ints(0)));
  const waiting = b.variable(mask, true);
  b.when(b.any(mask), () => {
    b.loop((again) => {
      const lanes = b.get(waiting);
      const signs = b.signs(lanes);
      const value = [2, 1, 0].reduce(
        (later, lane) => b.sselect(b.sand(signs, 1 << lane), b.lane(values, lane), later),
        b.lane(values, 3),
      );
      const served = b.ieq(values, b.splat(value));
      for (const [index, result] of body(value).entries()) {
        b.set(results[index], b.select(served, result, b.get(results[index])));
      }
      const left = b.andNot(lanes, served);
      b.set(waiting, left);
      b.branch(again, b.any(left));
    });
  });
  return results.map((result) => b.get(result));
}

function pointOf({ b, state, descriptor }: Texture, { coordinates, layer, offsets }: Lookup): Point {
  const existing = state.array ? b.umin(layer, b.fixed.loadSplat(descriptor, Header.LAST_LAYER)) : b.ints(0);
  if (state.target !== "cube") return { coordinates, offsets, layer: existing, face: b.ints(0) };
  const { face, st } = facePointOf(b, coordinates);
  return { coordinates: st, offsets: [0, 0], layer: b.imul(existing, CUBE_FACES), face };
}

function footprintFor(texture: Texture, { coordinates }: Lookup, from: Detail["from"]): Footprint {
  const { b, state } = texture;
  if (from !== "derivatives") return { lod: b.int(from === "value" ? 0 : FAR_BELOW_ANY_LEVEL) };
  return footprintOf(texture, state.target === "cube" ? onOneFace(b, coordinates) : coordinates);
}

function filterLevels(texture: Texture, point: Point, filter: Filter, position: Int, reference?: Vec): readonly Vec[] {
  const levels = levelsAt(texture, position);
  return suitsByteFilter(texture, filter)
    ? filterBytes(texture, levels, point)
    : filterFloats(texture, levels, point, filter, reference);
}

/** Averages samples that are spaced evenly along a line through the point. */
function alongLine(
  b: Builder,
  point: Point,
  spread: NonNullable<Footprint["spread"]>,
  sampleAt: (point: Point) => readonly Vec[],
): readonly Vec[] {
  const sums = COMPONENTS.map(() => b.variable(b.floats(0)));
  const samples = b.itof(b.splat(spread.count));
  count(b, 0, spread.count, 1, (index) => {
    const place = b.fsub(b.fdiv(b.fadd(b.itof(b.splat(index)), 0.5), samples), 0.5);
    const moved = (value: Vec, axis: number): Vec =>
      b.select(b.feq(place, 0), value, fmad(b, spread.line[axis], place, value));
    for (const [component, value] of sampleAt({ ...point, coordinates: point.coordinates.map(moved) }).entries()) {
      b.set(sums[component], b.fadd(b.get(sums[component]), value));
    }
  });
  return sums.map((sum) => b.fdiv(b.get(sum), samples));
}

export function sample(texture: Texture, lookup: Lookup, detail: Detail): readonly Vec[] {
  const { b, state } = texture;
  const { minFilter, magFilter } = state;
  const point = pointOf(texture, lookup);
  const { lod: base, spread } = footprintFor(texture, lookup, detail.from);
  const atDetail = (added: Int): readonly Vec[] => {
    const lod = limited(texture, biased(texture, b.sadd(base, added)));
    const sampleAt = (at: Point): readonly Vec[] => {
      const minified = (): readonly Vec[] =>
        filterLevels(texture, at, minFilter, mipPosition(texture, lod), lookup.reference);
      if (minFilter === magFilter && !state.magnifiedUpTo) return minified();
      const results = COMPONENTS.map(() => b.variable(b.ints(0)));
      const keep = (values: readonly Vec[]): void => {
        for (const [component, value] of values.entries()) b.set(results[component], value);
      };
      const magnified = (): void => keep(filterLevels(texture, at, magFilter, b.int(0), lookup.reference));
      b.when(b.slt(state.magnifiedUpTo ?? 0, lod), () => keep(minified()), magnified);
      return results.map((result) => b.get(result));
    };
    return spread ? alongLine(b, point, spread, sampleAt) : sampleAt(point);
  };
  const matters = minFilter !== magFilter || (state.mipmapped && state.mipFilter !== "none");
  return matters ? forEachDistinct(b, fixedLod(b, detail.value), detail.mask, atDetail) : atDetail(b.int(0));
}

/** One component of the four texels that a linear filter takes from the first level, anticlockwise from (0, 1). */
export function gatherTexels(texture: Texture, lookup: Lookup, component: number): readonly Vec[] {
  const { texels } = tapsOf(texture, levelOf(texture, 0), pointOf(texture, lookup), "linear", lookup.reference);
  return [2, 3, 1, 0].map((tap) => texels[tap % texels.length][component]);
}

/** The place among the levels that `sample` reads, and the level of detail before any limit, both in 256ths. */
export function queryDetail(texture: Texture, lookup: Lookup, from: Detail["from"]): readonly Vec[] {
  const lod = biased(texture, footprintFor(texture, lookup, from).lod);
  return [mipPosition(texture, limited(texture, lod)), lod, 0, 0].map((value) => texture.b.splat(value));
}

/** Runs `body` for each lane's level. For a level that the texture lacks, it gets another, and an empty mask. */
function forEachLevel(
  texture: Texture,
  levels: Vec,
  mask: Vec,
  body: (level: Int, exists: Vec) => readonly Vec[],
): readonly Vec[] {
  const { b, state, descriptor } = texture;
  const last = b.fixed.sload(descriptor, Header.LAST_LEVEL);
  const exists = b.ule(levels, b.splat(last));
  if (!state.mipmapped) return body(b.int(0), exists);
  return forEachDistinct(b, b.umin(levels, MAX_LEVELS), mask, (level) => body(smin(b, level, last), exists));
}

/** Reads texels by their integer coordinates. Those that do not exist read as zeros. A cube's layers are its faces. */
export function fetchTexels(texture: Texture, lookup: Lookup, levels: Vec, mask: Vec): readonly Vec[] {
  const { b, state, format, descriptor } = texture;
  const layers = b.iadd(b.fixed.loadSplat(descriptor, Header.LAST_LAYER), 1);
  const faces = b.imul(layers, state.target === "cube" ? CUBE_FACES : 1);
  const at = lookup.coordinates.map((value, axis) => b.iadd(value, lookup.offsets[axis]));
  return forEachLevel(texture, levels, mask, (index, exists) => {
    const level = levelOf(texture, index);
    const within = at.map((value, axis) => b.ule(value, level(LevelField.LAST, axis)));
    const inside = [...within, b.ult(lookup.layer, faces)].reduce((all, more) => b.and(all, more), exists);
    const [layer, ...safe] = [lookup.layer, ...at].map((value) => b.and(value, inside));
    const components = unpack(b, format, readTexels(texture, level, safe, layer));
    return swizzle(texture, components, (value) => b.select(inside, value, 0));
  });
}

/** A level's size along each axis, then an array's layers. The last component is the number of levels. */
export function querySize(texture: Texture, levels: Vec, mask: Vec): readonly Vec[] {
  const { b, state, descriptor } = texture;
  const axes = axesOf(state);
  return forEachLevel(texture, levels, mask, (index, exists) => {
    const sizes = [0, 1, 2].map((axis) =>
      state.array && axis === axes
        ? b.fixed.loadSplat(descriptor, Header.LAST_LAYER)
        : levelOf(texture, index)(LevelField.LAST, axis),
    );
    const levelCount = b.iadd(b.fixed.loadSplat(descriptor, Header.LAST_LEVEL), 1);
    return [...sizes.map((last) => b.and(b.iadd(last, 1), exists)), levelCount];
  });
}
