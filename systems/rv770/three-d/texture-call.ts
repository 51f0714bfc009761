// Reads a texture instruction's operands, whose meaning the texture decides, and emits its work.
import { signed } from "../../isa/r700/encoding.ts";
import type { TextureCall } from "../../isa/r700/stage.ts";
import { directionOf } from "../../raster/sampler/cube.ts";
import { levelsOfSquares } from "../../raster/sampler/lod.ts";
import {
  type Detail,
  fetchTexels,
  gatherTexels,
  type Lookup,
  queryDetail,
  querySize,
  sample,
} from "../../raster/sampler/sample.ts";
import { axesOf, CUBE_FACES, FRACTION_ONE } from "../../raster/sampler/state.ts";
import { openTexture, type Texture } from "../../raster/sampler/texels.ts";
import type { Builder } from "../../shader/builder.ts";
import { iclamp } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import type { TextureState } from "./textures.ts";
import { SAMPLE_GRIDS } from "./tiling.ts";

/** Samples are never compressed, so each one's fragment is its own number. */
const IDENTITY_FMASK = 0x76543210;
const LOD_BIAS_ONE = 16;
const [Z, W] = [2, 3];

/** Reads one sample of the pixels at `at`. */
export function fetchSample(texture: Texture, samplesLog2: number, at: readonly Vec[], layer: Vec, index: Vec) {
  const { b } = texture;
  const { columns, rows } = SAMPLE_GRIDS[samplesLog2];
  const within = [b.and(index, columns - 1), b.and(b.shr(index, Math.log2(columns)), rows - 1)];
  const coordinates = [columns, rows].map((count, axis) => b.iadd(b.imul(at[axis], count), within[axis]));
  return fetchTexels(texture, { coordinates, layer, offsets: [0, 0] }, b.ints(0), b.ints(-1));
}

/** Offsets count half texels. */
const offsetsOf = ({ fields }: TextureCall): number[] =>
  [fields.OFFSET_X, fields.OFFSET_Y, fields.OFFSET_Z].map((offset) => signed(offset, 5) >> 1);

function load(texture: Texture, state: TextureState, call: TextureCall): readonly Vec[] {
  const { b } = texture;
  const { source } = call;
  if (call.fields.BC_FRAC_MODE) return source.map(() => b.ints(IDENTITY_FMASK));
  const layer = state.array || state.target === "cube" ? source[Z] : b.ints(0);
  if (state.samplesLog2 > 0) return fetchSample(texture, state.samplesLog2, source, layer, source[W]);
  const lookup = { coordinates: source.slice(0, axesOf(state)), layer, offsets: offsetsOf(call) };
  return fetchTexels(texture, lookup, source[W], call.mask);
}

function size(texture: Texture, state: TextureState, { source, mask }: TextureCall): readonly Vec[] {
  const { b } = texture;
  const [width, height, depth, levels] = querySize(texture, source[0], mask);
  const { columns, rows } = SAMPLE_GRIDS[state.samplesLog2];
  return [b.shr(width, Math.log2(columns)), b.shr(height, Math.log2(rows)), depth, levels];
}

function lookupOf(b: Builder, state: TextureState, call: TextureCall): Lookup {
  const { name, source } = call;
  // The level takes the last operand, and pushes the reference and a 1D array's layer down by one.
  const crowded = /^SAMPLE_C_(G_)?LB?$/.test(name);
  const common = { offsets: offsetsOf(call), reference: source[crowded ? Z : W] };
  if (state.target === "cube") {
    // CUBE and the arithmetic after it leave a place between 1 and 2 on a face.
    const face = iclamp(b, b.ftoi(source[Z]), 0, CUBE_FACES - 1);
    const st = source.slice(0, 2).map((value) => b.fsub(value, 1));
    return { ...common, coordinates: directionOf(b, { face, st }), layer: b.ints(0) };
  }
  const layer = state.array ? b.ftou(b.fround(source[crowded && state.target === "1d" ? 1 : Z])) : b.ints(0);
  return { ...common, coordinates: source.slice(0, axesOf(state)), layer };
}

/** Each lane has its own gradients, and so its own level. */
function levelByGradients(texture: Texture, { gradients, mask }: TextureCall): Vec {
  const { b, state } = texture;
  const sizes = querySize(texture, b.ints(0), mask).slice(0, axesOf(state));
  const [horizontal, vertical] = gradients.map((gradient) =>
    sizes
      .map((texels, axis) => (state.normalized ? b.fmul(gradient[axis], b.itof(texels)) : gradient[axis]))
      .map((step) => b.fmul(step, step))
      .reduce((sum, square) => b.fadd(sum, square)),
  );
  return levelsOfSquares(b, b.fmax(horizontal, vertical));
}

function detailOf(texture: Texture, call: TextureCall, implicit: Detail["from"]): Detail {
  const { b } = texture;
  const { name, source, mask, fields } = call;
  const bias = signed(fields.LOD_BIAS, 7) / LOD_BIAS_ONE;
  const added = (value: Vec): Vec => (bias === 0 ? value : b.fadd(value, bias));
  const own = /_LB?$/.test(name) ? source[W] : b.floats(0);
  if (/_LZ?$/.test(name)) return { from: "value", value: added(own), mask };
  if (name.includes("_G")) return { from: "value", value: added(b.fadd(levelByGradients(texture, call), own)), mask };
  return { from: implicit, value: added(own), mask };
}

export function emitTextureCall(
  b: Builder,
  state: TextureState | undefined,
  descriptor: Int,
  call: TextureCall,
  inQuads: boolean,
): readonly Vec[] {
  if (!state) return call.source.map(() => b.ints(0));
  const texture = openTexture(b, state, descriptor);
  const implicit = inQuads ? "derivatives" : "zero derivatives";
  switch (call.name) {
    case "LD":
      return load(texture, state, call);
    case "GET_TEXTURE_RESINFO":
      return size(texture, state, call);
    case "GET_NUMBER_OF_SAMPLES":
      return call.source.map(() => b.ints(2 ** state.samplesLog2));
    case "GET_COMP_TEX_LOD": {
      const [level, unclamped, ...rest] = queryDetail(texture, lookupOf(b, state, call), implicit);
      return [unclamped, level, ...rest].map((value) => b.fmul(b.itof(value), 1 / FRACTION_ONE));
    }
    case "FETCH4": {
      const [topLeft, topRight, bottomRight, bottomLeft] = gatherTexels(texture, lookupOf(b, state, call), 0);
      return [bottomRight, topLeft, topRight, bottomLeft];
    }
    default:
      return sample(texture, lookupOf(b, state, call), detailOf(texture, call, implicit));
  }
}
