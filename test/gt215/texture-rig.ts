import { ComponentType } from "../../components/gt215/formats.ts";
import * as T from "../../components/gt215/texture.ts";
import { put } from "../../components/registers.ts";
import { emitTextureCall } from "../../systems/gt215/pgraph/texture/call.ts";
import { decodeEntries } from "../../systems/gt215/pgraph/texture/entries.ts";
import { describeTexture } from "../../systems/raster/sampler/state.ts";
import { bitsOf, floatsOf, same, vectorFunction, world } from "../raster/harness.ts";

const DESCRIPTOR = 0x1000;
export const TEXELS = 0x100000;

const word = (register, fields) =>
  Object.entries(fields).reduce((bits, [name, value]) => bits | put(register[name], value), 0);

function ticOf({ format = "R32", component = "FLOAT", type = "TWO_D", size, levels = 1, block = [0, 0], ...rest }) {
  const [WIDTH, HEIGHT = 1, DEPTH = 1] = size;
  const { firstLevel = 0, pitch, srgb, normalized = true, sources = ["C0", "C1", "C2", "C3"] } = rest;
  const types = [0, 1, 2, 3].map((n) => [`TYPE_${n}`, ComponentType[component]]);
  const swizzle = sources.map((source, n) => [`SOURCE_${"RGBA"[n]}`, T.TextureSource[source]]);
  const { FORMAT, CONTROL, SIZE, VIEW } = T.Tic;
  const layout = { LINEAR: Number(pitch > 0), BLOCK_HEIGHT: block[0], BLOCK_DEPTH: block[1] };
  return Uint32Array.of(
    word(FORMAT, { SIZES: T.TextureFormat[format], ...Object.fromEntries([...types, ...swizzle]) }),
    0,
    word(CONTROL, { TYPE: T.TextureType[type], SRGB: Number(srgb), NORMALIZED: Number(normalized), ...layout }),
    pitch,
    WIDTH,
    word(SIZE, { HEIGHT, DEPTH, LAST_LEVEL: levels - 1 }),
    0,
    word(VIEW, { FIRST_LEVEL: firstLevel, LAST_LEVEL: levels - 1 }),
  );
}

function tscOf({ wrap = "REPEAT", min = "NEAREST", mag = min, mip = "NONE", compare, anisotropy = "X1", ...rest }) {
  const { bias = 0, lod = [0, 15], border = [0, 0, 0, 0] } = rest;
  const { CONTROL, FILTER, LOD } = T.Tsc;
  const wraps = Object.fromEntries(["S", "T", "R"].map((axis) => [`WRAP_${axis}`, T.TextureWrap[wrap]]));
  const comparison = compare && { COMPARE: 1, COMPARISON: T.TextureComparison[compare] };
  return Uint32Array.of(
    word(CONTROL, { ...wraps, ...comparison, SRGB: 1, MAX_ANISOTROPY: T.Anisotropy[anisotropy] }),
    word(FILTER, { MAG: T.TextureFilter[mag], MIN: T.TextureFilter[min], MIP: T.MipFilter[mip], LOD_BIAS: bias * 256 }),
    word(LOD, { MIN: lod[0] * 256, MAX: lod[1] * 256 }),
    0,
    ...bitsOf(border),
  );
}

/** Marks an argument as integers. */
export const ints = (...lanes) => ({ bits: lanes.length === 1 ? same(lanes[0]) : lanes });

/** Describes a texture at `TEXELS`. Arguments of its calls are a float, four floats, or `ints`. */
export function textureOf(options) {
  const { state, values, bytes } = decodeEntries(ticOf(options), tscOf(options), options.seamless === true);
  const levels = values.levels.map((level) => ({ ...level, address: TEXELS + level.address }));
  const descriptor = describeTexture(state, { ...values, levels });
  const made = new Map();
  const bits = (operation, args, extra) => {
    const call = { operation, cube: state.target === "cube", offsets: [0, 0, 0], derivatives: true, ...extra };
    const emit = (b, inputs) =>
      emitTextureCall(b, state, b.int(DESCRIPTOR), {
        ...call,
        mask: b.ints(-1),
        arguments: inputs.slice(0, args.length),
      });
    const key = JSON.stringify([call, args.length]);
    if (!made.has(key)) made.set(key, vectorFunction(emit));
    world.arena.u32.set(descriptor, DESCRIPTOR / 4);
    return made.get(key)(...args.map((arg) => arg.bits ?? bitsOf(Array.isArray(arg) ? arg : same(arg))));
  };
  const floats = (...call) => bits(...call).map(floatsOf);
  return { levels, layerBytes: values.layerBytes, bytes, bits, floats, red: (...call) => floats(...call)[0] };
}
