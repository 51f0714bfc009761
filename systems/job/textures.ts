// A job's textures: pictures of four bytes a texel, or buffers of four words a texel, read through the common sampler.
import { quote, refuse } from "../isa/source.ts";
import { extentOf, formatNamed } from "../raster/formats/format.ts";
import { pitchLayout } from "../raster/layout.ts";
import { fetchTexels, gatherTexels, type Lookup, queryDetail, querySize, sample } from "../raster/sampler/sample.ts";
import {
  CUBE_FACES,
  describeTexture,
  type Filter,
  FRACTION_ONE,
  type Level,
  MAX_LEVELS,
  type SamplerState,
  type Target,
} from "../raster/sampler/state.ts";
import { openTexture, type Texture } from "../raster/sampler/texels.ts";
import { divide } from "../shader/doubles.ts";
import { fclamp } from "../shader/idioms.ts";
import type { Vec } from "../shader/ir.ts";
import { log2 } from "../shader/math.ts";
import type { Program } from "./program.ts";
import type { TextureRequest } from "./request.ts";
import type { Threads } from "./threads.ts";

const PICTURE = "R8G8B8A8_UNORM";
const TEXEL_BYTES = 4;
const BUFFER_TEXEL_BYTES = 16;
/** For a shader that is only checked: a shape that suits every target. */
const STAND_IN = { width: 1, height: CUBE_FACES, filter: "linear", wrap: "repeat" } as const;

/** How a shader looks at a picture. Slices, layers and faces are squares, one below the other. */
export interface View {
  readonly target: Target;
  readonly array?: boolean;
  readonly unnormalized?: boolean;
  readonly shadow?: boolean;
  readonly multisampled?: boolean;
  /** The shader wants a picture's bytes, and not fractions of 255. */
  readonly integers?: "UINT" | "SINT";
  /** Filters that the instruction chooses in place of the texture's, and the most samples for anisotropy. */
  readonly magFilter?: Filter;
  readonly minFilter?: Filter;
  readonly mipFilter?: Filter | "none";
  readonly anisotropy?: number;
}

export interface Sampling {
  /** The coordinates, and after them an array's layer. */
  readonly at: readonly Vec[];
  readonly offsets?: readonly number[];
  /** An offset that is no constant or no whole number: texels of the first level, as floats unless they are fetched. */
  readonly shift?: readonly Vec[];
  readonly sample?: Vec;
  readonly reference?: Vec;
  readonly bias?: Vec;
  readonly lod?: Vec;
  readonly gradients?: readonly (readonly Vec[])[];
}

interface StoredLevel {
  readonly address: number;
  readonly width: number;
  readonly height: number;
}

export const axesOf = ({ target }: View): number => ({ "1d": 1, "2d": 2, "3d": 3, cube: 3 })[target];

interface Described {
  readonly state: SamplerState;
  readonly descriptor: number;
  /** What coordinates are multiplied by to count texels. */
  readonly sizes: readonly number[];
  readonly request: TextureRequest;
}

type Opened = Texture & Omit<Described, "descriptor">;

const AXES = ["x", "y"] as const;

const isStacked = ({ target, array }: View): boolean =>
  target === "3d" || target === "cube" || (target === "2d" && !!array);

function slicesOf({ width, height, samples = 1 }: TextureRequest, view: View): number {
  return isStacked(view) ? height / width : view.multisampled ? samples : 1;
}

/** Why a texture cannot be looked at in this way. */
function misfit(request: TextureRequest, view: View): string | undefined {
  const { unit, height, filter, samples = 1, format = PICTURE } = request;
  const slices = slicesOf(request, view);
  if (!Number.isInteger(view.target === "cube" ? slices / CUBE_FACES : slices))
    return `texture ${unit} must be ${view.target === "cube" ? "six " : ""}squares, one below the other`;
  if (samples > 1 && !view.multisampled) return `texture ${unit} has several samples, but this reads one that has not`;
  if (height % samples || slices % samples) return `texture ${unit} must be ${samples} pictures, one below the other`;
  const isLayered = isStacked(view) || view.array || view.multisampled;
  if (isLayered && (view.target === "1d" ? 1 : height / slices) % formatNamed(format).blockHeight !== 0)
    return `texture ${unit} has layers, and each must be whole blocks of ${format}`;
  if (isLayered && filter === "mipmap") return `texture ${unit} has layers, and those cannot have the mipmap filter`;
  return undefined;
}

export class Textures {
  /** Where the levels of each unit lie. */
  readonly levels = new Map<number, StoredLevel[]>();
  private readonly views = new Map<string, Described>();

  constructor(private readonly program: Program) {
    for (const { unit, filter, buffer, format = PICTURE, ...size } of program.request.textures) {
      if (buffer !== undefined) {
        const { address, bytes } = program.buffers.get(buffer) ?? refuse(`there is no buffer ${quote(buffer)}`);
        const needed = size.width * size.height * BUFFER_TEXEL_BYTES;
        if (bytes < needed) refuse(`${buffer} has ${bytes} bytes, but texture ${unit} takes ${needed}`);
        if (filter === "mipmap") refuse(`texture ${unit} lies in a buffer, and so cannot have the mipmap filter`);
        this.levels.set(unit, [{ address, width: size.width, height: size.height }]);
        continue;
      }
      if (format !== PICTURE && filter === "mipmap")
        refuse(`texture ${unit} is ${format}, and so cannot have the mipmap filter`);
      const count = filter === "mipmap" ? 32 - Math.clz32(Math.max(size.width, size.height)) : 1;
      const levels = Array.from({ length: count }, (_, level) => {
        const [width, height] = [size.width, size.height].map((texels) => Math.max(texels >> level, 1));
        const [rowBytes, rows] = extentOf(formatNamed(format), width, height);
        return { width, height, address: program.allocate(rowBytes * rows) };
      });
      this.levels.set(unit, levels);
    }
  }

  get units(): number[] {
    return [...this.levels.keys()];
  }

  requestOf(unit: number): TextureRequest {
    const { textures, checking } = this.program.request;
    const found = textures.find((texture) => texture.unit === unit) ?? (checking ? { ...STAND_IN, unit } : undefined);
    return found ?? refuse(`this reads texture ${unit}; give it with --texture ${unit}=FILE.png`);
  }

  suits(unit: number, view: View): boolean {
    return misfit(this.requestOf(unit), view) === undefined;
  }

  samples(unit: number): number {
    return this.requestOf(unit).samples ?? 1;
  }

  private describe(request: TextureRequest, view: View): Described {
    const { unit, width, height, filter, wrap, buffer, format = PICTURE } = request;
    const { target, anisotropy = 1 } = view;
    const [array, unnormalized] = [Boolean(view.array || view.multisampled), view.unnormalized || request.texels];
    const trouble = misfit(request, view);
    if (trouble) refuse(trouble);
    const slices = slicesOf(request, view);
    const levels = (this.levels.get(unit) ?? [{ address: 0, width, height }]).map((level): Level => {
      const rows = target === "1d" ? 1 : level.height / slices;
      const [rowBytes, elementRows] = extentOf(formatNamed(format), level.width, rows);
      const pitch = buffer ? level.width * BUFFER_TEXEL_BYTES : rowBytes;
      const layout = { ...pitchLayout(pitch), zHigh: pitch * elementRows };
      const depth = target === "3d" ? slices : 1;
      return { address: this.program.base + level.address, width: level.width, height: rows, depth, layout };
    });
    const within = filter === "nearest" || view.integers ? "nearest" : "linear";
    const { magFilter = within, minFilter = within, mipFilter = filter === "mipmap" ? within : "none" } = view;
    const mixes = view.shadow || [magFilter, minFilter, mipFilter].includes("linear") || anisotropy > 1;
    const state: SamplerState = {
      target,
      array,
      // Texels that are not mixed keep their bits, so that they can hold integers and doubles.
      format: buffer
        ? `R32G32B32A32_${mixes ? "FLOAT" : "UINT"}`
        : view.integers && format === PICTURE
          ? `R8G8B8A8_${view.integers}`
          : format,
      swizzle: view.shadow ? [0, 0, 0, "one"] : [0, 1, 2, 3],
      tileBytes: 0,
      mipmapped: levels.length > 1,
      normalized: !unnormalized,
      wrap: new Array(3).fill(wrap === "clamp" || unnormalized || target === "cube" ? "edge" : wrap),
      magFilter,
      minFilter,
      mipFilter,
      comparison: view.shadow ? "lequal" : undefined,
      anisotropic: anisotropy > 1,
      seamless: false,
    };
    const [first] = levels;
    const layers = array ? height / first.height / (target === "cube" ? CUBE_FACES : 1) : 1;
    const limits = { lodBias: 0, minLod: 0, maxLod: MAX_LEVELS * FRACTION_ONE, maxAnisotropy: anisotropy };
    const values = { levels, layers, layerBytes: first.layout.zHigh, border: [0, 0, 0, 0], ...limits };
    const descriptor = this.program.base + this.program.constant(describeTexture(state, values));
    return { state, descriptor, request, sizes: unnormalized ? [1, 1, 1] : [first.width, first.height, first.depth] };
  }

  private open({ b }: Threads, unit: number, view: View): Opened {
    const key = JSON.stringify([unit, view]);
    const found = this.views.get(key) ?? this.describe(this.requestOf(unit), view);
    this.views.set(key, found);
    return { ...found, ...openTexture(b, found.state, b.int(found.descriptor)) };
  }

  private lookup({ b, sizes }: Opened, view: View, { at, offsets = [0, 0, 0], shift, reference }: Sampling): Lookup {
    const axes = axesOf(view);
    const coordinates = at
      .slice(0, axes)
      .map((value, axis) => (shift ? b.fadd(value, b.fdiv(shift[axis], sizes[axis])) : value));
    return { coordinates, layer: view.array ? b.ftou(b.fround(at[axes])) : b.ints(0), offsets, reference };
  }

  /** The level of detail, unless it is the common sampler's to find. */
  private lodOf(
    t: Threads,
    { b, state, sizes, request }: Opened,
    view: View,
    { at, gradients, lod }: Sampling,
  ): Vec | undefined {
    const bySide = request.footprint === "side" && view.target !== "cube";
    const isImplied = !lod && bySide && state.mipmapped && this.program.pixels;
    const steps =
      gradients ?? (isImplied ? AXES.map((along) => at.map((value) => t.derivative(value, along, false))) : undefined);
    if (!steps) return lod;
    // A cube's face spans twice the longest part of the direction.
    const across =
      view.target === "cube" &&
      b.fmul(
        at.slice(0, 3).reduce((most, value) => b.fmax(most, b.fabs(value)), b.floats(0)),
        2,
      );
    const squares = steps.map((step) =>
      step
        .slice(0, axesOf(view))
        .map((value, axis) => (across ? b.fdiv(b.fmul(value, sizes[0]), across) : b.fmul(value, sizes[axis])))
        .reduce((all, value) => b[bySide ? "fmax" : "fadd"](all, b.fmul(value, value)), b.floats(0)),
    );
    return b.fmul(log2(b, b.fmax(squares[0], squares[1])), 0.5);
  }

  sample(t: Threads, unit: number, view: View, how: Sampling): readonly Vec[] {
    const { b, mask } = t;
    const texture = this.open(t, unit, view);
    if (how.shift && texture.state.mipmapped) refuse("an offset into a mipmapped texture must be a whole constant");
    const lod = this.lodOf(t, texture, view, how);
    const layer = view.multisampled ? { layer: how.sample ?? b.ints(0) } : {};
    const from = lod || !this.program.pixels ? "value" : "derivatives";
    const bias = (how.lod || how.gradients ? undefined : how.bias) ?? b.floats(0);
    return sample(
      texture,
      { ...this.lookup(texture, view, how), ...layer },
      { from, value: lod ? b.fadd(lod, bias) : bias, mask },
    );
  }

  /** The place among the levels that a sample would read, and the level of detail before any limit. */
  detail(t: Threads, unit: number, view: View, how: Sampling): readonly Vec[] {
    const { b } = t;
    const texture = this.open(t, unit, view);
    const lod = this.lodOf(t, texture, view, how);
    if (lod) return [fclamp(b, lod, 0, (this.levels.get(unit)?.length ?? 1) - 1), lod, b.floats(0), b.floats(0)];
    const lookup = this.lookup(texture, view, how);
    const parts = queryDetail(texture, lookup, this.program.pixels ? "derivatives" : "value");
    return parts.map((part) => b.fdiv(b.itof(part), FRACTION_ONE));
  }

  /** The shares that a linear filter gives the right and the lower texels of the first level. */
  weights(t: Threads, unit: number, view: View, { at }: Sampling): readonly Vec[] {
    const { b, sizes } = this.open(t, unit, view);
    const places = at.slice(0, 2).map((value, axis) => b.fsub(b.fmul(value, sizes[axis]), 0.5));
    return places.map((place) => b.fsub(place, b.ffloor(place)));
  }

  /** The coordinates and the level are integers. A cube's faces count as layers. */
  fetch(
    t: Threads,
    unit: number,
    view: View,
    { at, offsets = [0, 0, 0], shift, lod, sample }: Sampling,
  ): readonly Vec[] {
    const { b } = t;
    const isCube = view.target === "cube";
    const axes = isCube ? 2 : axesOf(view);
    const coordinates = at.slice(0, axes).map((value, axis) => b.iadd(value, shift?.[axis] ?? 0));
    let layer = view.array || isCube ? at[axes] : b.ints(0);
    if (view.multisampled && sample) {
      const samples = this.samples(unit);
      layer = b.or(b.iadd(b.imul(layer, samples), sample), b.uge(sample, samples));
    }
    return fetchTexels(this.open(t, unit, view), { coordinates, layer, offsets }, lod ?? b.ints(0), t.mask);
  }

  gather(t: Threads, unit: number, view: View, how: Sampling, component: number): readonly Vec[] {
    const texture = this.open(t, unit, view);
    return gatherTexels(texture, this.lookup(texture, view, how), component);
  }

  /** A level's size along each axis, then an array's layers. The last component is the number of levels. */
  size(t: Threads, unit: number, view: View, level: Vec): readonly Vec[] {
    const sizes = querySize(this.open(t, unit, view), level, t.mask);
    return view.multisampled ? sizes.with(2, divide(t.b, "u32", sizes[2], t.b.ints(this.samples(unit)))) : sizes;
  }

  /** The same, with zeros for the axes that the texture lacks, as Direct3D has it. */
  extent(t: Threads, unit: number, view: View, level: Vec): readonly Vec[] {
    const axes = (view.target === "cube" ? 2 : axesOf(view)) + Number(view.array === true);
    return this.size(t, unit, view, level).map((size, c) => (c < axes || c === 3 ? size : t.b.ints(0)));
  }
}

/** Fills each level with the averages of the one before. `memory` starts at address 0. */
export function storeTexture(memory: Uint8Array, levels: readonly StoredLevel[], rgba: Uint8Array): void {
  memory.set(rgba, levels[0].address);
  for (const [index, { address, width, height }] of levels.slice(1).entries()) {
    const above = levels[index];
    const read = (x: number, y: number, channel: number): number => {
      const texel = Math.min(y, above.height - 1) * above.width + Math.min(x, above.width - 1);
      return memory[above.address + texel * TEXEL_BYTES + channel];
    };
    for (let at = 0; at < width * height * TEXEL_BYTES; at++) {
      const [x, y, channel] = [2 * ((at >> 2) % width), 2 * Math.floor((at >> 2) / width), at & 3];
      const sum = read(x, y, channel) + read(x + 1, y, channel) + read(x, y + 1, channel);
      memory[address + at] = (sum + read(x + 1, y + 1, channel) + 2) >> 2;
    }
  }
}
