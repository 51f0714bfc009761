// Reads a texture instruction's arguments, whose meaning the texture decides, and emits its work.
import type { TeslaTextureCall } from "../../../isa/tesla/stage.ts";
import { directionOf, facePointOf } from "../../../raster/sampler/cube.ts";
import {
  type Detail,
  fetchTexels,
  gatherTexels,
  type Lookup,
  queryDetail,
  querySize,
  sample,
} from "../../../raster/sampler/sample.ts";
import { axesOf, CUBE_FACES, type SamplerState } from "../../../raster/sampler/state.ts";
import { openTexture } from "../../../raster/sampler/texels.ts";
import type { Builder } from "../../../shader/builder.ts";
import type { Int, Vec } from "../../../shader/ir.ts";

/** What code is generated from; `null` reads as zeros. */
export type TextureState = SamplerState | null;

const LAST_LAYER = 0xfff;
/** Multiplying by this and dropping `SIXTH_BITS` bits divides a face's number by six. */
const SIXTH = 0xaaab;
const SIXTH_BITS = 18;

/** A cube array leaves no room for a fifth argument, so `texprep` first folds the direction and the layer into three. */
function prepareCube(b: Builder, [x, y, z, layer]: readonly Vec[]): Vec[] {
  const { face, st } = facePointOf(b, [x, y, z]);
  return [...st, b.iadd(b.imul(b.umin(layer, LAST_LAYER), CUBE_FACES), face), b.ints(0)];
}

function unfoldCube(b: Builder, [s, t, folded]: readonly Vec[]): Pick<Lookup, "coordinates" | "layer"> {
  const index = b.umin(folded, (LAST_LAYER + 1) * CUBE_FACES - 1);
  const layer = b.shr(b.imul(index, SIXTH), SIXTH_BITS);
  return { coordinates: directionOf(b, { face: b.isub(index, b.imul(layer, CUBE_FACES)), st: [s, t] }), layer };
}

/** `given` is without the bias or level. */
function lookupOf(b: Builder, state: SamplerState, call: TeslaTextureCall, given: readonly Vec[]): Lookup {
  const { offsets } = call;
  const args = [0, 1, 2, 3].map((index) => given[index] ?? b.ints(0));
  const isCube = state.target === "cube";
  if (isCube && call.operation === "texfetch") return { coordinates: args.slice(0, 2), layer: args[2], offsets };
  if (isCube && !call.cube) return { ...unfoldCube(b, args), offsets, reference: given[3] };
  const axes = isCube ? 3 : axesOf(state);
  const layer = state.array ? args[axes] : b.ints(0);
  return { coordinates: args.slice(0, axes), layer, offsets, reference: given[axes + Number(state.array)] };
}

export function emitTextureCall(
  b: Builder,
  state: TextureState,
  descriptor: Int,
  call: TeslaTextureCall,
): readonly Vec[] {
  const { operation, mask } = call;
  const zero = b.ints(0);
  if (operation === "texprep") return prepareCube(b, [...call.arguments, zero, zero, zero]);
  // No surface has coverage samples for `texcsaa` to read.
  if (!state || operation === "texcsaa") return [zero, zero, zero, zero];
  const texture = openTexture(b, state, descriptor);
  if (operation === "texsize") return querySize(texture, call.arguments[0], mask);
  const hasLevel = operation === "texbias" || operation === "texlod" || operation === "texfetch";
  const value = hasLevel ? call.arguments[call.arguments.length - 1] : zero;
  const lookup = lookupOf(b, state, call, hasLevel ? call.arguments.slice(0, -1) : call.arguments);
  if (operation === "texfetch") return fetchTexels(texture, lookup, value, mask);
  if (operation === "texgather") return gatherTexels(texture, lookup, 0);
  const implicit: Detail["from"] = call.derivatives ? "derivatives" : "zero derivatives";
  if (operation === "texquerylod") return queryDetail(texture, lookup, implicit);
  return sample(texture, lookup, { from: operation === "texlod" ? "value" : implicit, value, mask });
}
