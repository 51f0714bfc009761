// TX: turns a unit's registers into the sampler's state, and a texture instruction into its lookup.
import { NOWHERE } from "../../../components/arena.ts";
import { ADDRESS_UNIT } from "../../../components/r580/output.ts";
import { CoordinateType, TextureFilter, Tx } from "../../../components/r580/shading.ts";
import { hex } from "../../../components/registers.ts";
import { TexOp } from "../../isa/r500/fragment/encoding.ts";
import type { TextureCall } from "../../isa/r500/fragment/machine.ts";
import type { Sampling } from "../../isa/r500/fragment/program.ts";
import { locate } from "../../radeon/memory.ts";
import type { Format } from "../../raster/formats/format.ts";
import { alignUp } from "../../raster/layout.ts";
import { onOneFace } from "../../raster/sampler/cube.ts";
import { footprintOf } from "../../raster/sampler/lod.ts";
import { type Detail, sample } from "../../raster/sampler/sample.ts";
import {
  CUBE_FACES,
  describeTexture,
  type Filter,
  FRACTION_ONE,
  type Level,
  MAX_LEVELS,
  type SamplerState,
  type SamplerValues,
  type Source,
  samplerTiling,
  type Wrap,
} from "../../raster/sampler/state.ts";
import { openTexture, type Texture } from "../../raster/sampler/texels.ts";
import type { Builder } from "../../shader/builder.ts";
import { broadcast, EACH_LANE, fmad, fromLanes } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { gap, type R580, type Registers } from "../card.ts";
import { cacheOf } from "./cache.ts";
import { texelFormat, unpackWord } from "./formats.ts";
import { layoutOf, tileOf } from "./tiling.ts";

// biome-ignore format: by the values of CLAMP_S
const WRAPS: readonly Wrap[] = [
  "repeat", "mirror", "edge", "mirror once, edge", "half border", "mirror once, half border", "border", "mirror once, border",
];
const [SELECT_ZERO, SELECT_ONE] = [4, 5];
const LOD_STEPS = 32;
const SIZE_BIT_11 = 2048;
const MOST_ANISOTROPY = 16;

interface Image {
  readonly state: SamplerState;
  readonly values: SamplerValues;
  readonly address: number;
  readonly length: number;
}

export interface BoundTexture {
  /** Equal for equal states. */
  readonly key: string;
  /** Without one, lookups give zeros. */
  readonly image: Image | undefined;
  readonly descriptor: Uint32Array;
  /** The range of the arena that sampling reads. */
  readonly start: number;
  readonly length: number;
}

const UNBOUND: BoundTexture = { key: "none", image: undefined, descriptor: new Uint32Array(0), start: 0, length: 0 };

const powerOfTwoAbove = (value: number): number => 2 ** Math.ceil(Math.log2(value));

/** Each level holds all of its faces or slices. One that is smaller than a macro tile has none. */
function levelsOf(
  r: Registers,
  unit: number,
  { bytes, blockWidth, blockHeight }: Format,
): [levels: Level[], length: number] {
  const [size, more, place] = [r.fields(Tx.FORMAT0, unit), r.fields(Tx.FORMAT2, unit), r.fields(Tx.OFFSET, unit)];
  const type = r.fields(Tx.FORMAT1, unit).COORD_TYPE;
  const base = [
    size.WIDTH + SIZE_BIT_11 * more.WIDTH_11 + 1,
    size.HEIGHT + SIZE_BIT_11 * more.HEIGHT_11 + 1,
    type === CoordinateType.THREE_D ? 2 ** size.DEPTH : 1,
  ];
  const macroTile = tileOf(bytes, place.MICRO_TILE, true);
  const levels: Level[] = [];
  let address = 0;
  for (let level = 0; level <= size.NUM_LEVELS; level++) {
    const [width, height, depth] = base.map((texels) => Math.max(texels >> level, 1));
    const fillsTile = level === 0 || (width * bytes >= macroTile.rowBytes && height >= macroTile.rows);
    const macro = place.MACRO_TILE === 1 && fillsTile;
    const tile = tileOf(bytes, place.MICRO_TILE, macro);
    const across = size.PITCH_EN && level === 0 ? Math.max(more.PITCH + 1, width) : width;
    const down = type !== CoordinateType.TWO_D || size.NUM_LEVELS > 0 ? powerOfTwoAbove(height) : height;
    const pitch = alignUp(Math.ceil(across / blockWidth) * bytes, tile.rowBytes);
    const rows = alignUp(Math.ceil(down / blockHeight), tile.rows);
    const layout = layoutOf(
      { bytes, micro: place.MICRO_TILE, macro, inRows: r.tiling.inRows },
      pitch,
      rows,
      place.MACRO_TILE === 1,
    );
    levels.push({ address, width, height, depth, layout, layerBytes: pitch * rows });
    address += pitch * rows * (type === CoordinateType.CUBE ? CUBE_FACES : depth);
  }
  return [levels, address];
}

/** Gives what is not implemented, if the unit asks for it. */
export function imageOf(r: Registers, { sampler: unit, unscaled }: Sampling): Image | string {
  const [filter, more] = [r.fields(Tx.FILTER0, unit), r.fields(Tx.FILTER1, unit)];
  const [kind, place] = [r.fields(Tx.FORMAT1, unit), r.fields(Tx.OFFSET, unit)];
  const number = kind.FORMAT + r.fields(Tx.FORMAT2, unit).FORMAT_MSB * (Tx.FORMAT1.FORMAT.mask + 1);
  const texel = texelFormat(number, kind.SIGNED, kind.GAMMA === 1, more.DXTC_SWIZZLE === 1, kind.YUV_TO_RGB !== 0);
  if (!texel) return `the texture format ${hex(number)}`;
  if (more.CHROMA_KEY_MODE || place.ENDIAN_SWAP) return "a texture with a chroma key or swapped bytes";
  const selects = [kind.SEL_RED, kind.SEL_GREEN, kind.SEL_BLUE, kind.SEL_ALPHA];
  const sourceOf = (select: number): Source => {
    if (select >= SELECT_ZERO) return select === SELECT_ONE ? "one" : "zero";
    return (texel.reversed && select % 2 === 0 ? 2 - select : select) as Source;
  };
  const filterOf = (value: number): Filter => (value === TextureFilter.NEAREST ? "nearest" : "linear");
  const [levels, length] = levelsOf(r, unit, texel.format);
  const target = (["2d", "3d", "cube", "2d"] as const)[kind.COORD_TYPE];
  const border = unpackWord(texel.border, r.word(Tx.BORDER_COLOR, unit));
  const bias = more.LOD_BIAS - (more.LOD_BIAS > Tx.FILTER1.LOD_BIAS.mask / 2 ? Tx.FILTER1.LOD_BIAS.mask + 1 : 0);
  const state: SamplerState = {
    target,
    array: false,
    format: texel.format.name,
    swizzle: selects.map(sourceOf),
    ...samplerTiling(levels),
    mipmapped: levels.length > 1,
    normalized: !unscaled,
    wrap: [filter.CLAMP_S, filter.CLAMP_T, filter.CLAMP_R].map((clamp) => WRAPS[clamp]),
    magFilter: filterOf(filter.MAG_FILTER),
    minFilter: filterOf(filter.MIN_FILTER),
    mipFilter: (["none", "nearest", "linear", "linear"] as const)[filter.MIP_FILTER],
    comparison: undefined,
    anisotropic: target === "2d" && filter.MIN_FILTER === TextureFilter.ANISO && filter.MAX_ANISO > 0,
    seamless: false,
  };
  const values = {
    levels,
    layers: 1,
    layerBytes: 0,
    // Mesa adds one step to every bias, so the hardware's own level of detail is taken to be that much too low.
    lodBias: ((bias - 1) * FRACTION_ONE) / LOD_STEPS,
    minLod: filter.MAX_MIP_LEVEL * FRACTION_ONE,
    maxLod: MAX_LEVELS * FRACTION_ONE,
    maxAnisotropy: Math.min(2 ** filter.MAX_ANISO, MOST_ANISOTROPY),
    border: selects.map((select) => border[select] ?? 0),
  };
  return { state, values, address: place.ADDRESS * ADDRESS_UNIT, length };
}

export function bindTexture(card: R580, sampling: Sampling): BoundTexture {
  if (!((card.registers.word(Tx.ENABLE) >> sampling.sampler) & 1)) return UNBOUND;
  const { textures } = cacheOf(card.world);
  const slot = 2 * sampling.sampler + Number(sampling.unscaled);
  const known = textures[slot];
  const image = known?.image ?? imageOf(card.registers, sampling);
  if (typeof image === "string") {
    gap(card, "TX", image);
    return UNBOUND;
  }
  const { state, values, address, length } = image;
  const start = locate(card, "TX", address, length);
  if (start === NOWHERE) return UNBOUND;
  if (known?.start === start) return known;
  const levels = values.levels.map((level) => ({ ...level, address: start + level.address }));
  textures[slot] = {
    key: JSON.stringify(state),
    image,
    descriptor: describeTexture(state, { ...values, levels }),
    start,
    length,
  };
  return textures[slot];
}

/** Each lane's level of detail, from a quad of its own that has its gradients. */
function detailFromGradients(texture: Texture, coordinates: readonly Vec[], [dx, dy]: TextureCall["gradients"]): Vec {
  const { b, state } = texture;
  const lods = EACH_LANE.map((lane) => {
    const quad = coordinates.map((value, axis) => {
      const [at, right, down] = [value, dx[axis], dy[axis]].map((own) => broadcast(b, own, lane));
      return fmad(b, down, b.floats(0, 0, 1, 1), fmad(b, right, b.floats(0, 1, 0, 1), at));
    });
    return footprintOf(texture, state.target === "cube" ? onOneFace(b, quad) : quad).lod;
  });
  return b.fmul(b.itof(fromLanes(b, lods)), 1 / FRACTION_ONE);
}

export function emitLookup(b: Builder, { image }: BoundTexture, descriptor: Int, call: TextureCall): readonly Vec[] {
  const zero = b.ints(0);
  if (!image) return [zero, zero, zero, zero];
  const texture = openTexture(b, image.state, descriptor);
  const { operation, mask } = call;
  const coordinates = call.coordinates.slice(0, image.state.target === "2d" ? 2 : 3);
  let detail: Detail = { from: "derivatives", value: operation === TexOp.LODBIAS ? call.coordinates[3] : zero, mask };
  if (operation === TexOp.LOD) detail = { from: "value", value: call.coordinates[3], mask };
  if (operation === TexOp.DXDY)
    detail = { from: "value", value: detailFromGradients(texture, coordinates, call.gradients), mask };
  return sample(texture, { coordinates, layer: zero, offsets: [0, 0, 0] }, detail);
}
