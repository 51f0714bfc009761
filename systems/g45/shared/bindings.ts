// What a kernel's messages read: textures with their samplers, and buffers.

import { SurfaceFormat } from "../../../components/g45/formats.ts";
import { GttClient } from "../../../components/g45/registers.ts";
import { addressIn, encode, field, signedIn } from "../../../components/g45/structure.ts";
import { SamplerState as Sampler, SurfaceState } from "../../../components/g45/unit-state.ts";
import { CoordinateMode, MapFilter, MipFilter, SurfaceType } from "../../../components/g45/values.ts";
import { get } from "../../../components/registers.ts";
import { type Instruction, targetOf } from "../../isa/gen4/decode.ts";
import type { Kernel } from "../../isa/gen4/kernel.ts";
import { ReadMessage, SamplerMessage, SharedFunction, STATELESS } from "../../isa/gen4/messages.ts";
import type { Range } from "../../raster/batch.ts";
import { COMPONENTS, formatNamed } from "../../raster/formats/format.ts";
import { Stream, writeStream } from "../../raster/geometry/fetch.ts";
import { alignUp } from "../../raster/layout.ts";
import {
  type Comparison,
  CUBE_FACES,
  describeTexture,
  FRACTION_ONE,
  type Level,
  MAX_LEVELS,
  type SamplerState,
  type Wrap,
} from "../../raster/sampler/state.ts";
import type { G45 } from "../card.ts";
import { locate, readState } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import { generalAddress } from "../streamer/state.ts";
import { Place } from "../three-d/records.ts";
import { type Bitmap, TEXELS_PER_BYTE } from "./bitmap.ts";
import { samplerRequest } from "./sampler-message.ts";
import {
  bufferEntries,
  bytesUpTo,
  formatOf,
  imageOf,
  minified,
  placeOf,
  readSurfaceState,
  sliceOrigin,
} from "./surface.ts";
import { palettedFormat, type TexelTables } from "./texels.ts";
import { TILE_SHAPES } from "./tiling.ts";

/** What code depends on. A binding with neither a texture nor a buffer is a null surface. */
export interface Binding {
  /** Of its descriptor, in the stage's resources. */
  readonly offset: number;
  readonly texture?: SamplerState;
  /** A buffer's format. Its descriptor is a `Stream`. */
  readonly buffer?: string;
  readonly tables?: TexelTables;
  readonly bitmap?: Bitmap;
}

export interface Bindings {
  /** By `bindingName`. */
  readonly byName: Readonly<Record<string, Binding>>;
  readonly descriptors: Int32Array;
  readonly reads: readonly Range[];
}

interface Bound extends Omit<Binding, "offset"> {
  readonly words: ArrayLike<number>;
  readonly range?: Range;
}

const TARGETS = ["1d", "2d", "3d", "cube"] as const;
const WRAPS: readonly Wrap[] = ["repeat", "mirror", "edge", "edge", "border", "mirror once, edge", "edge", "edge"];
/** The card gives 0 where texel OP reference holds. These say when it gives 1, as reference OP texel. */
const COMPARISONS: readonly Comparison[] = [
  "never",
  "always",
  "lequal",
  "notequal",
  "less",
  "gequal",
  "equal",
  "greater",
];
const LOD_UNIT = FRACTION_ONE / 64;
/** The most that a message reads at one offset into a buffer. */
const LONGEST_ELEMENT = 16;

/** The same for all messages that can share a descriptor, and nothing for those that need none. */
export function bindingName(instruction: Instruction): string | undefined {
  const { descriptor, form } = instruction;
  const surface = get(descriptor, ReadMessage.SURFACE);
  if (form !== "send") return undefined;
  if (targetOf(instruction) === SharedFunction.read) return surface === STATELESS ? undefined : `${surface}`;
  const request = targetOf(instruction) === SharedFunction.sampler ? samplerRequest(instruction) : undefined;
  if (!request?.filters) return request && `${surface}`;
  return `${surface} ${get(descriptor, SamplerMessage.SAMPLER)}${request.compares ? " compare" : ""}`;
}

function bindBuffer(card: G45, state: Uint32Array): Bound {
  const { format } = formatOf(card, "SAMPLER", field(state, SurfaceState.FORMAT));
  const [entries, stride] = [bufferEntries(state), field(state, SurfaceState.PITCH) + 1];
  const start = locate(card, GttClient.TEXTURE, addressIn(state, SurfaceState.ADDRESS), entries * stride);
  const words = new Int32Array(Stream.BYTES / 4);
  writeStream(words, 0, start, stride, 0, entries);
  return { buffer: format.name, words, range: { start, length: entries * stride + LONGEST_ELEMENT } };
}

function bindTexture(card: G45, state: Uint32Array, sampler: Uint32Array, compares: boolean): Bound {
  const code = field(state, SurfaceState.FORMAT);
  const palette = palettedFormat(card, code);
  const { format, swizzle } = palette
    ? { format: formatNamed(palette.name), swizzle: COMPONENTS }
    : formatOf(card, "SAMPLER", code);
  const image = imageOf(state, format);
  const target = TARGETS[image.type];
  const flat = target === "1d" || target === "2d";
  const first = field(state, SurfaceState.MIN_LOD);
  const firstLayer = flat ? field(state, SurfaceState.FIRST_LAYER) : 0;
  const levels: Omit<Level, "address">[] = [];
  let length = 0;
  for (let level = first; level <= first + field(state, SurfaceState.LOD) && levels.length < MAX_LEVELS; level++) {
    const whole = placeOf(image, level);
    const [x, y] = sliceOrigin(whole, firstLayer);
    const [width, height] = [minified(image.width, level), target === "1d" ? 1 : minified(image.height, level)];
    const depth = target === "3d" ? minified(image.depth, level) : 1;
    const slices = flat ? image.depth : target === "cube" ? CUBE_FACES : depth;
    const place = { ...whole, x, y };
    const [right, [lastX, lastY]] = [
      sliceOrigin(place, Math.min(slices, 2 ** place.across) - 1)[0],
      sliceOrigin(place, slices - 1),
    ];
    length = Math.max(
      length,
      bytesUpTo(image, right + width, y + height),
      bytesUpTo(image, lastX + width, lastY + height),
    );
    if (lastY > y) length = Math.max(length, bytesUpTo(image, right + width, lastY));
    levels.push({ width, height, depth, layout: image.layout, place });
  }
  const start = locate(card, GttClient.TEXTURE, image.address, length);
  const modes = [Sampler.WRAP_U, Sampler.WRAP_V, Sampler.WRAP_R].map((mode) => field(sampler, mode));
  const [min, mag] = [field(sampler, Sampler.MIN_FILTER), field(sampler, Sampler.MAG_FILTER)];
  const mip = field(sampler, Sampler.MIP_FILTER);
  const texture: SamplerState = {
    target,
    array: flat && image.depth > 1,
    format: format.name,
    swizzle,
    tileBytes: TILE_SHAPES[image.tiling][0],
    mipmapped: levels.length > 1,
    normalized: true,
    wrap: modes.map((mode) => (target === "cube" ? "edge" : WRAPS[mode])),
    magFilter: mag === MapFilter.NEAREST || format.integer ? "nearest" : "linear",
    minFilter: min === MapFilter.NEAREST || format.integer ? "nearest" : "linear",
    mipFilter: mip === MipFilter.NONE ? "none" : mip === MipFilter.LINEAR && !format.integer ? "linear" : "nearest",
    comparison: compares ? COMPARISONS[field(sampler, Sampler.SHADOW)] : undefined,
    anisotropic: min === MapFilter.ANISOTROPIC && target === "2d" && !format.integer,
    seamless: target === "cube" && (modes[0] === CoordinateMode.CUBE || field(sampler, Sampler.CUBE_OVERRIDE) === 1),
    atlas: true,
    magnifiedUpTo: field(sampler, Sampler.BASE_LEVEL) * (FRACTION_ONE / 2) || undefined,
  };
  const bordered = texture.wrap.includes("border");
  const words = describeTexture(texture, {
    levels: levels.map((level) => ({ ...level, address: start })),
    layers: flat ? image.depth : 1,
    layerBytes: 0,
    lodBias: signedIn(sampler, Sampler.LOD_BIAS) * LOD_UNIT,
    minLod: field(sampler, Sampler.MIN_LOD) * LOD_UNIT,
    // The clamp comes after the choice between the two filters, so it leaves a minified texture minified.
    maxLod: Math.max(field(sampler, Sampler.MAX_LOD) * LOD_UNIT, field(sampler, Sampler.PRE_CLAMP) ? 0 : 1),
    maxAnisotropy: 2 * (field(sampler, Sampler.ANISOTROPY) + 1),
    border: bordered
      ? readState(card, generalAddress(card, addressIn(sampler, Sampler.BORDER_COLOR)), 4)
      : [0, 0, 0, 0],
  });
  const range = { start, length };
  const keyed = field(sampler, Sampler.CHROMA_KEY);
  if (!palette && !keyed) return { texture, words, range };
  const firstKey = 2 * field(sampler, Sampler.CHROMA_KEY_INDEX);
  const keys = card.samplerTables.keys.subarray(firstKey, firstKey + 2);
  const tables = {
    key: keyed ? words.byteLength : undefined,
    kills: !field(sampler, Sampler.CHROMA_KEY_MODE),
    palette: palette && words.byteLength + keys.byteLength,
  };
  return { texture, tables, words: [...words, ...keys, ...(palette?.colors ?? [])], range };
}

/** Only the first level and layer are read, and the border is 0. */
function bindBitmap(card: G45, state: Uint32Array, sampler: Uint32Array): Bound {
  const { WIDTH, HEIGHT, PITCH, TILED, Y_MAJOR, ADDRESS } = SurfaceState;
  const bytes = encode(SurfaceState, {
    ...Object.fromEntries([HEIGHT, PITCH, TILED, Y_MAJOR].map((member) => [member.name, field(state, member)])),
    TYPE: SurfaceType.SURFACE_2D,
    FORMAT: SurfaceFormat.R8_UINT,
    ADDRESS: addressIn(state, ADDRESS),
    WIDTH: Math.floor(field(state, WIDTH) / TEXELS_PER_BYTE),
  });
  const mode = field(sampler, Sampler.MAG_FILTER);
  const bitmap = {
    sizes: [WIDTH, HEIGHT].map((size) => field(state, size) + 1),
    filter: [Sampler.MONO_WIDTH, Sampler.MONO_HEIGHT].map((taps) =>
      mode === MapFilter.MONO ? field(sampler, taps) : Number(mode !== MapFilter.NEAREST),
    ),
    wraps: [Sampler.WRAP_U, Sampler.WRAP_V].map((wrap) => WRAPS[field(sampler, wrap)]),
  };
  return { ...bindTexture(card, Uint32Array.from(bytes), new Uint32Array(Sampler.words), false), bitmap };
}

function bind(card: G45, name: string, table: number, samplers: number): Bound {
  const [surface, sampler, compare] = name.split(" ");
  const state = readSurfaceState(card, table, Number(surface));
  const type = field(state, SurfaceState.TYPE);
  if (type === SurfaceType.BUFFER) return bindBuffer(card, state);
  if (type > SurfaceType.BUFFER) return { words: [] };
  const { words } = Sampler;
  const filter = sampler
    ? readState(card, generalAddress(card, samplers + 4 * words * Number(sampler)), words)
    : new Uint32Array(words);
  if (field(filter, Sampler.DISABLE)) return { words: [] };
  const format = field(state, SurfaceState.FORMAT);
  if (format === SurfaceFormat.R1_UNORM || format === SurfaceFormat.MONO8) return bindBitmap(card, state, filter);
  return bindTexture(card, state, filter, compare !== undefined);
}

const namesByKernel = new WeakMap<Kernel, string[]>();

const namesIn = (instructions: readonly Instruction[]): string[] => [
  ...new Set(instructions.flatMap((instruction) => bindingName(instruction) ?? [])),
];

/** `table` and `samplers` are the offsets of the stage's binding table and sampler states. */
export function bindAll(card: G45, kernel: Kernel, table: number, samplers: number): Bindings {
  const names = namesByKernel.get(kernel) ?? namesIn(kernel.instructions);
  namesByKernel.set(kernel, names);
  return bindNames(card, names, table, samplers);
}

/** For threads whose other messages the card answers. */
export function bindSamplers(card: G45, { instructions }: Kernel, table: number, samplers: number): Bindings {
  const names = namesIn(instructions.filter((instruction) => targetOf(instruction) === SharedFunction.sampler));
  const bindings = bindNames(card, names, table, samplers);
  if (bindings.descriptors.byteLength <= Place.END - Place.HOSTED_DESCRIPTORS) return bindings;
  return refuse(card, "SAMPLER", "BAD_KERNEL", "the kernel reads too many surfaces");
}

function bindNames(card: G45, names: readonly string[], table: number, samplers: number): Bindings {
  const bound = names.map((name) => bind(card, name, table, samplers));
  const descriptors = new Int32Array(bound.reduce((sum, { words }) => sum + alignUp(words.length, 4), 0));
  const byName: Record<string, Binding> = {};
  let at = 0;
  for (const [index, { texture, buffer, tables, bitmap, words }] of bound.entries()) {
    byName[names[index]] = { offset: 4 * at, texture, buffer, tables, bitmap };
    descriptors.set(words, at);
    at += alignUp(words.length, 4);
  }
  return { byName, descriptors, reads: bound.flatMap(({ range }) => range ?? []) };
}
