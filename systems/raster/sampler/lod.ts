// The level of detail, of which a quad has one. It counts 256ths of a level.
import type { Builder } from "../../shader/builder.ts";
import { broadcast, EACH_LANE, fclamp, fromLanes, permute, roundSmall, smax, smin } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { FRACTION_BITS, FRACTION_ONE, Header, LevelField } from "./state.ts";
import { levelOf, type Texture } from "./texels.ts";

const SMALLEST_SQUARE = 2 ** -100;
const LARGEST_LOD = 256;

/** What a pixel covers of the first level. */
export interface Footprint {
  readonly lod: Int;
  /** With anisotropy: how many samples to take, and the line that they share out, for each coordinate. */
  readonly spread?: { readonly count: Int; readonly line: readonly Vec[] };
}

/** Half the logarithm of lane 0. A float's bits are nearly its logarithm, and a parabola makes up the rest to 1/400. */
function lodOfSquare(b: Builder, square: Vec): Int {
  const FRACTION = 15;
  const ONE = 1 << FRACTION;
  const BULGE = Math.round(0.3466 * ONE);
  const rough = b.sshr(b.lane(b.finite(square), 0), 23 - FRACTION);
  const fraction = b.sand(rough, ONE - 1);
  const bulge = b.sshr(b.smul(b.sshr(b.smul(fraction, b.ssub(ONE, fraction)), FRACTION), BULGE), FRACTION);
  const dropped = FRACTION + 1 - FRACTION_BITS;
  return b.ssar(b.sadd(b.sadd(rough, bulge), 2 ** (dropped - 1) - 127 * ONE), dropped);
}

/** Each lane's level as a float, exactly as a quad's is found, from the squared length of its longer step. */
export function levelsOfSquares(b: Builder, squares: Vec): Vec {
  const lods = EACH_LANE.map((lane) => lodOfSquare(b, broadcast(b, b.fmax(SMALLEST_SQUARE, squares), lane)));
  return b.fmul(b.itof(fromLanes(b, lods)), 1 / FRACTION_ONE);
}

/** The changes of two coordinates over a quad: the first's along x and y, then the second's. */
function slopesOf(b: Builder, first: Vec, second: Vec): Vec {
  return b.fsub(b.shuffle(first, second, [1, 2, 5, 6]), b.shuffle(first, second, [0, 0, 4, 4]));
}

export function footprintOf(texture: Texture, [s, t, r]: readonly Vec[]): Footprint {
  const { b, state, descriptor } = texture;
  const square = (value: Vec): Vec => b.fmul(value, value);
  const slopes = slopesOf(b, s, t ?? b.floats(0));
  const flat = square(b.fmul(slopes, b.fixed.load(descriptor, Header.SCALES)));
  let lengths = b.fadd(flat, permute(b, flat, [2, 3, 0, 1]));
  if (r) {
    const depth = state.normalized ? b.fmul(levelOf(texture, 0)(LevelField.SCALE, 2), 1 / FRACTION_ONE) : 1;
    lengths = b.fadd(lengths, square(b.fmul(slopesOf(b, r, r), depth)));
  }
  // Lanes 0 and 1 hold the squared lengths of a step along x and along y. NaN counts as no length.
  lengths = b.fmax(SMALLEST_SQUARE, lengths);
  const swapped = permute(b, lengths, [1, 0, 3, 2]);
  const longer = b.fmax(lengths, swapped);
  if (!state.anisotropic) return { lod: lodOfSquare(b, longer) };

  // No more samples are taken than the line has texels. The slack keeps rounding from adding one.
  const SLACK = 1 / 64;
  const ratio = b.fsqrt(b.fdiv(longer, b.fmax(1, b.fmin(lengths, swapped))));
  const count = fclamp(b, b.fceil(b.fsub(ratio, SLACK)), 1, b.fixed.loadSplat(descriptor, Header.MAX_ANISOTROPY));
  const alongX = broadcast(b, b.fge(lengths, swapped), 0);
  const line = [0, 2].map((lane) => b.select(alongX, broadcast(b, slopes, lane), broadcast(b, slopes, lane + 1)));
  return {
    lod: lodOfSquare(b, b.fdiv(longer, square(count))),
    spread: { count: b.lane(roundSmall(b, count), 0), line },
  };
}

/** Turns a shader's bias or level into 256ths. */
export function fixedLod(b: Builder, value: Vec): Vec {
  return roundSmall(b, b.fmul(fclamp(b, value, -LARGEST_LOD, LARGEST_LOD), FRACTION_ONE));
}

export function biased({ b, descriptor }: Texture, lod: Int): Int {
  return b.sadd(lod, b.fixed.sload(descriptor, Header.LOD_BIAS));
}

/** Within the sampler's limits. Above 0, the texture is minified. */
export function limited({ b, descriptor }: Texture, lod: Int): Int {
  return smax(b, smin(b, lod, b.fixed.sload(descriptor, Header.MAX_LOD)), b.fixed.sload(descriptor, Header.MIN_LOD));
}

/** The place among the levels that the mipmap filter reads, which lies within the texture. */
export function mipPosition({ b, state, descriptor }: Texture, lod: Int): Int {
  if (!state.mipmapped || state.mipFilter === "none") return b.int(0);
  const position = smin(b, smax(b, lod, 0), b.sshl(b.fixed.sload(descriptor, Header.LAST_LEVEL), FRACTION_BITS));
  return state.mipFilter === "linear" ? position : b.sand(b.sadd(position, FRACTION_ONE / 2 - 1), -FRACTION_ONE);
}

/** The level to read, and the share of the next one in 256ths. While that is 0, there may be no next one. */
export interface Levels {
  readonly first: Int;
  readonly share: Int;
}

export function levelsAt({ b, state }: Texture, position: Int): Levels {
  const level = b.sshr(position, FRACTION_BITS);
  const share = state.mipFilter === "linear" ? b.sand(position, FRACTION_ONE - 1) : b.int(0);
  if (level.kind === "constant") return { first: level, share };
  // The processor predicts a loop that counts up to the level, and so starts on the texels without waiting for the
  // long chain of arithmetic that gives it.
  const counter = b.variable(b.int(-1));
  b.loop((again) => {
    const next = b.sadd(b.get(counter), 1);
    b.set(counter, next);
    b.branch(again, b.slt(next, level));
  });
  return { first: b.get(counter), share };
}
