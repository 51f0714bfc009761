// A job's textures: pictures of four bytes a texel, or buffers of four words a texel, read through the common sampler.
import { quote, refuse } from "../isa/source.ts";
import { extentOf, formatNamed } from "../raster/formats/format.ts";
import { pitchLayout } from "../raster/layout.ts";
import { fetchTexels, gatherTexels, type Lookup, querySize, sample } from "../raster/sampler/sample.ts";
import {
  CUBE_FACES,
  describeTexture,
  FRACTION_ONE,
  type Level,
  MAX_LEVELS,
  type SamplerState,
  type Target,
} from "../raster/sampler/state.ts";
import { openTexture, type Texture } from "../raster/sampler/texels.ts";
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
}

export interface Sampling {
  /** The coordinates, and after them an array's layer. */
  readonly at: readonly Vec[];
  readonly offsets?: readonly number[];
  readonly reference?: Vec;
  readonly bias?: Vec;
  readonly lod?: Vec;
  readonly gradients?: readonly (readonly Vec[])[];
}

export interface StoredLevel {
  readonly address: number;
  readonly width: number;
  readonly height: number;
}

export const axesOf = ({ target }: View): number => ({ "1d": 1, "2d": 2, "3d": 3, cube: 3 })[target];

export class Textures {
  /** Where the levels of each unit lie. */
  readonly levels = new Map<number, StoredLevel[]>();
  private readonly views = new Map<string, { state: SamplerState; descriptor: number; sizes: number[] }>();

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

  private describe({ unit, width, height, filter, wrap, buffer, format = PICTURE }: TextureRequest, view: View) {
    const { target, array = false } = view;
    const stacked = target === "3d" || target === "cube" || (array && target === "2d");
    const slices = stacked ? height / width : 1;
    if (!Number.isInteger(target === "cube" ? slices / CUBE_FACES : slices))
      refuse(`texture ${unit} must be ${target === "cube" ? "six " : ""}squares, one below the other`);
    const layered = stacked || array;
    if (layered && filter === "mipmap") refuse(`texture ${unit} has layers, and those cannot have the mipmap filter`);
    if (layered && (stacked ? width : 1) % formatNamed(format).blockHeight !== 0)
      refuse(`texture ${unit} has layers, and each must be whole blocks of ${format}`);
    const levels = (this.levels.get(unit) ?? [{ address: 0, width, height }]).map((level): Level => {
      const rows = target === "1d" ? 1 : level.height / slices;
      const [rowBytes, elementRows] = extentOf(formatNamed(format), level.width, rows);
      const pitch = buffer ? level.width * BUFFER_TEXEL_BYTES : rowBytes;
      const layout = { ...pitchLayout(pitch), zHigh: pitch * elementRows };
      const depth = target === "3d" ? slices : 1;
      return { address: this.program.base + level.address, width: level.width, height: rows, depth, layout };
    });
    const within = filter === "nearest" ? filter : "linear";
    const state: SamplerState = {
      target,
      array,
      // Texels that are not mixed keep their bits, so that they can hold integers and doubles.
      format: buffer ? `R32G32B32A32_${within === "nearest" && !view.shadow ? "UINT" : "FLOAT"}` : format,
      swizzle: view.shadow ? [0, 0, 0, "one"] : [0, 1, 2, 3],
      tileBytes: 0,
      mipmapped: levels.length > 1,
      normalized: !view.unnormalized,
      wrap: new Array(3).fill(wrap === "clamp" || view.unnormalized || target === "cube" ? "edge" : wrap),
      magFilter: within,
      minFilter: within,
      mipFilter: filter === "mipmap" ? "linear" : "none",
      comparison: view.shadow ? "lequal" : undefined,
      anisotropic: false,
      seamless: false,
    };
    const [first] = levels;
    const layers = array ? height / first.height / (target === "cube" ? CUBE_FACES : 1) : 1;
    const limits = { lodBias: 0, minLod: 0, maxLod: MAX_LEVELS * FRACTION_ONE, maxAnisotropy: 1 };
    const values = { levels, layers, layerBytes: first.layout.zHigh, border: [0, 0, 0, 0], ...limits };
    const descriptor = this.program.base + this.program.constant(describeTexture(state, values));
    return { state, descriptor, sizes: view.unnormalized ? [1, 1, 1] : [first.width, first.height, first.depth] };
  }

  private open({ b }: Threads, unit: number, view: View): Texture & { sizes: number[] } {
    const key = JSON.stringify([unit, view]);
    const request = this.program.request.textures.find((texture) => texture.unit === unit);
    if (!request && !this.program.request.checking)
      refuse(`this reads texture ${unit}; give it with --texture ${unit}=FILE.png`);
    const found = this.views.get(key) ?? this.describe(request ?? { ...STAND_IN, unit }, view);
    this.views.set(key, found);
    return { ...openTexture(b, found.state, b.int(found.descriptor)), sizes: found.sizes };
  }

  private lookup({ b }: Threads, view: View, { at, offsets = [0, 0, 0], reference }: Sampling, whole = false): Lookup {
    const axes = axesOf(view);
    const layer = view.array ? at[axes] : b.ints(0);
    return { coordinates: at.slice(0, axes), layer: whole ? layer : b.ftou(b.fround(layer)), offsets, reference };
  }

  sample(t: Threads, unit: number, view: View, how: Sampling): readonly Vec[] {
    const { b, mask } = t;
    const texture = this.open(t, unit, view);
    const lengths = how.gradients?.map((gradient) =>
      gradient
        .slice(0, axesOf(view))
        .map((value, axis) => b.fmul(value, texture.sizes[axis]))
        .reduce((sum, value) => b.fadd(sum, b.fmul(value, value)), b.floats(0)),
    );
    const lod = lengths ? b.fmul(log2(b, b.fmax(lengths[0], lengths[1])), 0.5) : how.lod;
    const from = lod || !this.program.pixels ? "value" : "derivatives";
    return sample(texture, this.lookup(t, view, how), { from, value: lod ?? how.bias ?? b.floats(0), mask });
  }

  /** The coordinates and the level are integers. A cube's faces count as layers. */
  fetch(t: Threads, unit: number, view: View, how: Sampling): readonly Vec[] {
    const lookup = this.lookup(t, view.target === "cube" ? { target: "2d", array: true } : view, how, true);
    return fetchTexels(this.open(t, unit, view), lookup, how.lod ?? t.b.ints(0), t.mask);
  }

  gather(t: Threads, unit: number, view: View, how: Sampling, component: number): readonly Vec[] {
    return gatherTexels(this.open(t, unit, view), this.lookup(t, view, how), component);
  }

  size(t: Threads, unit: number, view: View, level: Vec): readonly Vec[] {
    return querySize(this.open(t, unit, view), level, t.mask);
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
