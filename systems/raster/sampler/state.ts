// A texture and its sampler come in two parts: the state that code is generated from, and a descriptor in
// memory with whatever may change without new code.
import type { Layout, TileOrder } from "../../../components/screen.ts";
import { type Component, channelOf, type Format, formatNamed } from "../formats/format.ts";

export type Target = "1d" | "2d" | "3d" | "cube";
export type Filter = "nearest" | "linear";
export type Source = Component | "zero" | "one" | "integer one";

/** `half border` is OpenGL's old CLAMP: the coordinate stops at the edge, so a filter takes in half the border. */
type Clamp = "edge" | "border" | "half border";
export type Wrap = "repeat" | "mirror" | Clamp | `mirror once, ${Clamp}`;

export type Comparison = "never" | "less" | "equal" | "lequal" | "greater" | "notequal" | "gequal" | "always";

export interface SamplerState {
  readonly target: Target;
  readonly array: boolean;
  readonly format: string;
  readonly swizzle: readonly Source[];
  /** The logarithm of the bytes in a row of a tile, the same in every level; 0 for a pitch surface. */
  readonly tileBytes: number;
  /** With a `tileBytes` of 0: the order of the first level's layout, and that of the smaller ones if it is another. */
  readonly orders?: readonly TileOrder[];
  /** Whether the descriptor has more than one level. */
  readonly mipmapped: boolean;
  /** Whether coordinates run from 0 to 1, and do not count texels. */
  readonly normalized: boolean;
  readonly wrap: readonly Wrap[];
  readonly magFilter: Filter;
  readonly minFilter: Filter;
  readonly mipFilter: Filter | "none";
  /** How a reference value is compared with each texel, before filtering. */
  readonly comparison: Comparison | undefined;
  readonly anisotropic: boolean;
  /** Whether a cube's filter reaches over the edges of a face. */
  readonly seamless: boolean;
  /** Whether all levels, layers and slices are parts of one flat image, each at its `Level.place`. */
  readonly atlas?: boolean;
  /** The level of detail, in 256ths, up to which a texture counts as magnified, if that is not 0. */
  readonly magnifiedUpTo?: number;
}

export interface Level {
  /** The arena address in the first layer. */
  readonly address: number;
  /** Sizes count texels. */
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly layout: Layout;
  /** Where a level holds all of its own layers, how far apart they lie. It overrides the texture's `layerBytes`. */
  readonly layerBytes?: number;
  readonly place?: AtlasPlace;
}

/** Where a level's first slice or layer starts, in texels. The others follow in rows of 2^`across`. */
export interface AtlasPlace {
  readonly x: number;
  readonly y: number;
  readonly sliceWidth: number;
  readonly sliceHeight: number;
  readonly across: number;
}

export interface SamplerValues {
  readonly levels: readonly Level[];
  /** A cube counts as one layer of the array, and its six faces lie `layerBytes` apart. */
  readonly layers: number;
  readonly layerBytes: number;
  /** These three count 256ths of a level. */
  readonly lodBias: number;
  readonly minLod: number;
  readonly maxLod: number;
  readonly maxAnisotropy: number;
  /** The bits of four floats or integers, in the order that the swizzle gives. */
  readonly border: ArrayLike<number>;
}

/** Coordinates within a texel, and levels of detail, have this many bits of fraction. */
export const FRACTION_BITS = 8;
export const FRACTION_ONE = 1 << FRACTION_BITS;

export const CUBE_FACES = 6;
export const MAX_LEVELS = 16;

/** Offsets in a descriptor. SCALES is the first level's width, width, height and height, as floats. */
export const Header = {
  SCALES: 0x00,
  BORDER: 0x10,
  LAST_LEVEL: 0x20,
  LAST_LAYER: 0x24,
  LOD_BIAS: 0x2c,
  MIN_LOD: 0x30,
  MAX_LOD: 0x34,
  MAX_ANISOTROPY: 0x38,
  LEVELS: 0x40,
} as const;

/**
 * Offsets in the description of a level. LAST (the last texel) and SCALE (the size in 256ths, a float) have a word
 * for each axis. A coordinate's bits in a TILES mask number its tile, and each of those units adds a JUMP of bytes
 * to what the steps within a tile give.
 */
export const LevelField = {
  ADDRESS: 0x00,
  LAST: 0x04,
  SCALE: 0x10,
  X_JUMP: 0x1c,
  Y_TILES: 0x20,
  Y_JUMP: 0x24,
  Z_TILES: 0x28,
  Z_STEP: 0x2c,
  Z_JUMP: 0x30,
  LAYER_BYTES: 0x34,
} as const;

/** An atlas has no steps along z or between layers, so its fields take their room. ORIGIN and SLICE have a word for x and one for y. */
export const AtlasField = { ORIGIN: 0x28, SLICE: 0x30, ACROSS: 0x38 } as const;

export const LEVEL_BYTES_LOG2 = 6;
export const TEXTURE_DESCRIPTOR_BYTES = Header.LEVELS + (MAX_LEVELS << LEVEL_BYTES_LOG2);

/** What a state says of the layouts of its levels. */
export function samplerTiling(levels: readonly Pick<Level, "layout">[]): Pick<SamplerState, "tileBytes" | "orders"> {
  const [first, last] = [levels[0].layout, levels[levels.length - 1].layout];
  if (!first.order || !last.order) return { tileBytes: Math.log2(first.xMask + 1) };
  return { tileBytes: 0, orders: first.yMask === last.yMask ? [first.order] : [first.order, last.order] };
}

export function axesOf({ target }: SamplerState): number {
  if (target === "1d") return 1;
  return target === "3d" ? 3 : 2;
}

/** Keeps a border colour within what the texture's own texels could hold. */
function clampBorder(format: Format, source: Source, bits: number): number {
  const channel = typeof source === "number" ? channelOf(format, source) : undefined;
  if (!channel || channel.type === "float") return bits;
  const clamp = (value: number, low: number, high: number): number => Math.min(Math.max(value, low), high);
  const range = 2 ** channel.bits;
  if (channel.type === "uint") return Math.min(bits, range - 1);
  if (channel.type === "sint") return clamp(bits | 0, -range / 2, range / 2 - 1);
  const word = Uint32Array.of(bits);
  const float = new Float32Array(word.buffer);
  float[0] = clamp(float[0] || 0, channel.type === "snorm" ? -1 : 0, 1);
  return word[0];
}

export function describeTexture(state: SamplerState, values: SamplerValues): Uint32Array {
  const { levels } = values;
  const words = new Uint32Array((Header.LEVELS + (levels.length << LEVEL_BYTES_LOG2)) / 4);
  const floats = new Float32Array(words.buffer);
  const format = formatNamed(state.format);
  const [{ width, height }] = levels;
  floats.set(state.normalized ? [width, width, height, height] : [1, 1, 1, 1], Header.SCALES / 4);
  words.set(
    state.swizzle.map((source, component) => clampBorder(format, source, values.border[component])),
    Header.BORDER / 4,
  );
  words[Header.LAST_LEVEL / 4] = levels.length - 1;
  words[Header.LAST_LAYER / 4] = values.layers - 1;
  words[Header.LOD_BIAS / 4] = values.lodBias;
  words[Header.MIN_LOD / 4] = values.minLod;
  words[Header.MAX_LOD / 4] = values.maxLod;
  floats[Header.MAX_ANISOTROPY / 4] = values.maxAnisotropy;
  levels.forEach(({ address, layout, place, layerBytes = values.layerBytes, ...size }, index) => {
    const at = (field: number): number => (Header.LEVELS + (index << LEVEL_BYTES_LOG2) + field) / 4;
    [size.width, size.height, size.depth].forEach((texels, axis) => {
      words[at(LevelField.LAST) + axis] = texels - 1;
      floats[at(LevelField.SCALE) + axis] = texels * FRACTION_ONE;
    });
    words[at(LevelField.ADDRESS)] = address;
    words[at(LevelField.LAYER_BYTES)] = layerBytes;
    words[at(LevelField.X_JUMP)] = layout.xHigh - 1;
    words[at(LevelField.Y_TILES)] = ~layout.yMask;
    words[at(LevelField.Y_JUMP)] = layout.yHigh - layout.yLow;
    words[at(LevelField.Z_TILES)] = ~layout.zMask;
    words[at(LevelField.Z_STEP)] = layout.zLow;
    words[at(LevelField.Z_JUMP)] = layout.zHigh - layout.zLow;
    if (place) words.set([place.x, place.y, place.sliceWidth, place.sliceHeight, place.across], at(AtlasField.ORIGIN));
  });
  return words;
}
