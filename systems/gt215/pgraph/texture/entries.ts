// Turns a TIC entry and a TSC entry into the sampler's terms.
import { MipFilter, TextureFilter, TextureSource, Tic, Tsc } from "../../../../components/gt215/texture.ts";
import { type Field, get, hex } from "../../../../components/registers.ts";
import { type Component, channelOf, isInteger } from "../../../raster/formats/format.ts";
import {
  type Comparison,
  type Filter,
  FRACTION_ONE,
  type SamplerState,
  type SamplerValues,
  type Source,
  type Wrap,
} from "../../../raster/sampler/state.ts";
import { address40 } from "../../card.ts";
import { GOB_BYTES_LOG2 } from "../surface.ts";
import { imageOf, SHAPES, textureFormat } from "./image.ts";

/** By `TextureWrap`, `TextureComparison` and `Anisotropy`. */
const WRAPS: readonly Wrap[] = [
  "repeat",
  "mirror",
  "edge",
  "border",
  "half border",
  "mirror once, edge",
  "mirror once, border",
  "mirror once, half border",
];
const COMPARISONS: readonly Comparison[] = [
  "never",
  "less",
  "equal",
  "lequal",
  "greater",
  "notequal",
  "gequal",
  "always",
];
const RATIOS = [1, 2, 4, 6, 8, 10, 12, 16];

const SOURCE_FIELDS = [Tic.FORMAT.SOURCE_R, Tic.FORMAT.SOURCE_G, Tic.FORMAT.SOURCE_B, Tic.FORMAT.SOURCE_A];
const WRAP_FIELDS = [Tsc.CONTROL.WRAP_S, Tsc.CONTROL.WRAP_T, Tsc.CONTROL.WRAP_R];

export interface Texture {
  readonly kind: "texture";
  readonly state: SamplerState;
  /** The addresses of the levels count from `address`. */
  readonly values: SamplerValues;
  readonly address: number;
  readonly bytes: number;
}

/** `invalid` is the guest's mistake, and `absent` a gap of the emulator. */
export type Decoded = Texture | { kind: "empty" } | { kind: "invalid" | "absent"; reason: string };

function sourceOf(value: number): Source {
  if (value === TextureSource.ONE_FLOAT) return "one";
  if (value === TextureSource.ONE_INT) return "integer one";
  return value < TextureSource.C0 ? "zero" : ((value - TextureSource.C0) as Component);
}

function signed(word: number, field: Field): number {
  const value = get(word, field);
  return value > field.mask >> 1 ? value - field.mask - 1 : value;
}

export function decodeEntries(tic: Uint32Array, tsc: Uint32Array, seamless: boolean): Decoded {
  const [formatWord, control] = [tic[Tic.FORMAT.index], tic[Tic.CONTROL.index]];
  const [sampling, filters, lod] = [tsc[Tsc.CONTROL.index], tsc[Tsc.FILTER.index], tsc[Tsc.LOD.index]];
  const shape = SHAPES[get(control, Tic.CONTROL.TYPE)];
  if (!shape) return { kind: "invalid", reason: `there is no texture type ${get(control, Tic.CONTROL.TYPE)}` };
  const format = textureFormat(formatWord, (get(control, Tic.CONTROL.SRGB) & get(sampling, Tsc.CONTROL.SRGB)) === 1);
  if (!format) return { kind: "absent", reason: `the texture format ${hex(formatWord, 8)}` };
  if (get(control, Tic.CONTROL.BLOCK_WIDTH)) return { kind: "absent", reason: "texture blocks wider than a gob" };
  const image = imageOf(tic, format, shape);
  if (!image) return { kind: "empty" };

  const swizzle = SOURCE_FIELDS.map((field) => sourceOf(get(formatWord, field)));
  const channels = swizzle.map((source) => (typeof source === "number" ? channelOf(format, source) : undefined));
  const filterable = !channels.some((channel) => channel && isInteger(channel.type));
  const filterOf = (linear: boolean): Filter => (linear && filterable ? "linear" : "nearest");
  const mip = get(filters, Tsc.FILTER.MIP);
  // The driver resolves eight samples with a texture whose own anisotropy spreads two bilinear taps.
  const maxAnisotropy = get(tic[Tic.PITCH.index], Tic.PITCH.OVERRIDE_SAMPLER)
    ? RATIOS[get(tic[Tic.FILTER.index], Tic.FILTER.MAX_ANISOTROPY)]
    : RATIOS[get(sampling, Tsc.CONTROL.MAX_ANISOTROPY)];
  const minFilter = filterOf(get(filters, Tsc.FILTER.MIN) === TextureFilter.LINEAR);
  const compares = get(sampling, Tsc.CONTROL.COMPARE) === 1 && filterable;
  const state: SamplerState = {
    ...shape,
    format: format.name,
    swizzle,
    tileBytes: image.tiled ? GOB_BYTES_LOG2 : 0,
    mipmapped: image.levels.length > 1,
    normalized: get(control, Tic.CONTROL.NORMALIZED) === 1 || shape.target === "cube",
    wrap: WRAP_FIELDS.map((field) => WRAPS[get(sampling, field)]),
    magFilter: filterOf(get(filters, Tsc.FILTER.MAG) === TextureFilter.LINEAR),
    minFilter,
    mipFilter: mip <= MipFilter.NONE ? "none" : filterOf(mip === MipFilter.LINEAR),
    comparison: compares ? COMPARISONS[get(sampling, Tsc.CONTROL.COMPARISON)] : undefined,
    anisotropic: maxAnisotropy > 1 && minFilter === "linear" && shape.target === "2d",
    seamless: seamless && shape.target === "cube",
  };
  const view = tic[Tic.VIEW.index];
  const viewMinLod = get(view, Tic.VIEW.MIN_LOD) - get(view, Tic.VIEW.FIRST_LEVEL) * FRACTION_ONE;
  const values: SamplerValues = {
    levels: image.levels,
    layers: image.layers,
    layerBytes: image.layerBytes,
    lodBias: signed(filters, Tsc.FILTER.LOD_BIAS) + signed(tic[Tic.FILTER.index], Tic.FILTER.LOD_BIAS),
    minLod: Math.max(get(lod, Tsc.LOD.MIN), viewMinLod),
    maxLod: get(lod, Tsc.LOD.MAX),
    maxAnisotropy,
    border: tsc.slice(Tsc.BORDER.index),
  };
  const address = address40(get(control, Tic.CONTROL.ADDRESS_HIGH), tic[Tic.ADDRESS_LOW.index]);
  return { kind: "texture", state, values, address, bytes: image.bytes };
}
