// A quicker linear filter for flat textures of four bytes a texel. It weighs integers, with one vector for each pixel.
import type { Builder } from "../../shader/builder.ts";
import { broadcast, EACH_LANE, lanesOf } from "../../shader/idioms.ts";
import type { Int, Variable, Vec } from "../../shader/ir.ts";
import { missingComponent } from "../formats/codec.ts";
import { COMPONENTS, channelOf } from "../formats/format.ts";
import type { Levels } from "./lod.ts";
import { axesOf, type Filter, FRACTION_ONE, LevelField } from "./state.ts";
import { addressOf, gridAddresses, inImage, levelOf, type Point, swizzle, type Texture } from "./texels.ts";
import { hasBorder, placeOf, spanOf } from "./wrap.ts";

const TEXEL_BYTES = 4;
/** What the weights of all taps add up to. Each must fit a signed half. */
const WHOLE_WEIGHT = 1 << 14;
const ZERO = 0x80;

export function suitsByteFilter({ state, format, convert }: Texture, filter: Filter): boolean {
  const bytes = format.channels.every(({ type, bits, shift }) => type === "unorm" && bits === 8 && shift % 8 === 0);
  const plain = !convert && !state.comparison && !hasBorder(state, 0, filter) && !hasBorder(state, 1, filter);
  return (
    filter === "linear" && axesOf(state) === 2 && format.bytes === TEXEL_BYTES && !format.encoding && bytes && plain
  );
}

/** Fills each lane with four bytes of the vector. */
function pick(b: Builder, vector: Vec, bytesFor: (lane: number) => number[]): Vec {
  const [x, y, z, w] = EACH_LANE.map((lane) => bytesFor(lane).reduceRight((word, byte) => (word << 8) | byte));
  return b.pickBytes(vector, b.ints(x, y, z, w));
}

/** `fraction` 256ths of a weight. */
function partOf(b: Builder, weight: Vec, fraction: Vec): Vec {
  return pick(b, b.hdot(weight, fraction), (lane) => [4 * lane + 1, 4 * lane + 2, ZERO, ZERO]);
}

/** Adds one level's taps to each pixel's four sums. They weigh `share` 256ths together. */
function addLevel(texture: Texture, index: Int, point: Point, share: Int, sums: readonly Variable<"vec">[]): void {
  const { b, state } = texture;
  const level = levelOf(texture, index);
  const layer = b.iadd(point.layer, point.face);
  const [x, y] = point.coordinates.map((value, axis) =>
    placeOf(texture, level, axis, "linear", value, point.offsets[axis]),
  );
  const whole = b.splat(b.smul(share, WHOLE_WEIGHT / FRACTION_ONE));
  const lower = partOf(b, whole, y.weight);
  // For each row, this moves the right texel's part from the low half to the high one.
  const weights = [b.isub(whole, lower), lower].map((row) => b.iadd(row, b.imul(partOf(b, row, x.weight), 0xffff)));
  const add = (pairAt: (pixel: number, row: number) => Vec): void => {
    for (const [pixel, sum] of sums.entries()) {
      const [top, bottom] = weights.map((weight, row) => {
        const byChannel = pick(b, pairAt(pixel, row), (byte) => [byte, ZERO, TEXEL_BYTES + byte, ZERO]);
        return b.hdot(byChannel, broadcast(b, weight, pixel));
      });
      b.set(sum, b.iadd(b.get(sum), b.iadd(top, bottom)));
    }
  };
  const addAdjacent = (): void => {
    const addresses = lanesOf(b, addressOf(texture, level, [x.first, y.first], layer));
    add((pixel, row) => b.load64(addresses[pixel], row << state.tileBytes));
  };
  const addApart = (): void => {
    const [columns, rows] = [x, y].map((place) => spanOf(texture, level, place).texels);
    const addresses = gridAddresses(texture, level, columns, rows, layer).map((each) => lanesOf(b, each));
    add((pixel, row) => b.loadLane(TEXEL_BYTES, addresses[2 * row + 1][pixel], b.load32(addresses[2 * row][pixel]), 1));
  };
  // The sign stays set in the lanes whose texel and the next lie in the level, and in one tile.
  const tiles = [b.ints(-(2 ** state.tileBytes) / TEXEL_BYTES), level(LevelField.Y_TILES)];
  const placed = inImage(texture, level, [x.first, y.first], layer);
  const [alongX, alongY] = [x, y].map(({ first, axis }) =>
    b.andNot(b.and(b.isub(first, level(LevelField.LAST, axis)), b.iadd(b.or(placed[axis], tiles[axis]), 1)), first),
  );
  b.when(state.tileBytes ? b.seq(b.signs(b.and(alongX, alongY)), 0b1111) : 0, addAdjacent, addApart);
}

export function filterBytes(texture: Texture, { first, share }: Levels, point: Point): readonly Vec[] {
  const { b, format } = texture;
  const sums = EACH_LANE.map(() => b.variable(b.ints(0)));
  addLevel(texture, first, point, b.ssub(FRACTION_ONE, share), sums);
  b.when(share, () => addLevel(texture, b.sadd(first, 1), point, share, sums));

  // Each sum loses its lowest byte and becomes a half. The halves of a texel's first two bytes share a lane.
  const halves = [1, 2, 5, 6, 17, 18, 21, 22, 9, 10, 13, 14, 25, 26, 29, 30];
  const [near, far] = [0, 2].map((pixel) => b.shuffleBytes(b.get(sums[pixel]), b.get(sums[pixel + 1]), halves));
  const pairs = [b.shuffle(near, far, [0, 1, 4, 5]), b.shuffle(near, far, [2, 3, 6, 7])];
  const components = COMPONENTS.map((component) => {
    const channel = channelOf(format, component);
    if (!channel) return missingComponent(b, format, component);
    const shift = (2 * channel.shift) % 32;
    const value = b.itof(b.and(pairs[channel.shift >> 4], 0xffff << shift));
    return b.finite(b.fmul(value, 2 ** (8 - shift) / WHOLE_WEIGHT / 0xff));
  });
  return swizzle(texture, components);
}
