// Emits the messages to the sampler.

import { bitFields, get } from "../../../components/registers.ts";
import type { Instruction } from "../../isa/gen4/decode.ts";
import { respond } from "../../isa/gen4/execute/step.ts";
import { messageCell, type Thread, ThreadError } from "../../isa/gen4/execute/thread.ts";
import { COMPONENTS, formatNamed } from "../../raster/formats/format.ts";
import { fetchAttribute } from "../../raster/geometry/fetch.ts";
import { type Detail, fetchTexels, querySize, sample } from "../../raster/sampler/sample.ts";
import { axesOf, FRACTION_ONE, LevelField } from "../../raster/sampler/state.ts";
import { levelOf, openTexture, type Texture } from "../../raster/sampler/texels.ts";
import type { Builder } from "../../shader/builder.ts";
import type { Int, Value, Vec } from "../../shader/ir.ts";
import { log2 } from "../../shader/math.ts";
import { SPECIAL } from "../../shader/operations.ts";
import { constantOf } from "../../shader/simplify.ts";
import type { Binding } from "./bindings.ts";
import { loadBit, sampleBitmap } from "./bitmap.ts";
import { type Parameter, type SamplerRequest, samplerRequest } from "./sampler-message.ts";
import { withTables } from "./texels.ts";

type Parameters = (name: Parameter) => Vec;

const HEADER_DWORD = 2;
/** From here on, a bit for each component that is not written back. */
const MASKED_SHIFT = 12;
const Offsets = bitFields({ U: [8, 11], V: [4, 7], R: [0, 3] });

/** A lane's value, if the kernel set it from a constant. */
function knownLane(value: Value, lane: number): number | undefined {
  if (value.kind === "constant") return value.immediates[lane];
  if (value.operation !== SPECIAL.shuffle) return undefined;
  const from = value.immediates[4 * lane] / 4;
  return knownLane(value.args[from >> 2], from & 3);
}

function lodOfGradients(texture: Texture, parameter: Parameters): Vec {
  const { b, state } = texture;
  const [alongX, alongY] = (["x", "y"] as const).map((direction) =>
    (["u", "v", "r"] as const).slice(0, axesOf(state)).reduce((sum, name, axis) => {
      const texels = b.fmul(
        parameter(`d${name}d${direction}`),
        b.fmul(levelOf(texture, 0)(LevelField.SCALE, axis), 1 / FRACTION_ONE),
      );
      return b.fadd(sum, b.fmul(texels, texels));
    }, b.floats(0)),
  );
  return b.fmul(log2(b, b.fmax(alongX, alongY)), 0.5);
}

function detailOf(texture: Texture, { parameters }: SamplerRequest, parameter: Parameters, mask: Vec): Detail {
  if (parameters.includes("dudx")) return { from: "value", value: lodOfGradients(texture, parameter), mask };
  return parameters.includes("lod")
    ? { from: "value", value: parameter("lod"), mask }
    : { from: "derivatives", value: parameter("bias"), mask };
}

function lookUp(
  b: Builder,
  binding: Binding,
  descriptor: Int,
  request: SamplerRequest,
  parameter: Parameters,
  offsets: number[],
  mask: Vec,
  killers: boolean,
): readonly Vec[] {
  const { texture: state, buffer, bitmap } = binding;
  if (buffer && request.operation === "load") return fetchAttribute(b, formatNamed(buffer), descriptor, parameter("u"));
  if (!state || (killers && !binding.tables)) return COMPONENTS.map(() => b.ints(0));
  const plain = openTexture(b, state, descriptor);
  const texture = binding.tables ? withTables(plain, binding.tables, killers) : plain;
  if (request.operation === "size") {
    const sizes = querySize(texture, parameter("lod"), mask);
    return bitmap ? sizes.with(0, b.ints(bitmap.sizes[0])) : sizes;
  }
  const at = [parameter("u"), parameter("v"), parameter("r")];
  if (bitmap && request.filters) return sampleBitmap(texture, bitmap, at, mask);
  if (bitmap) return Array(COMPONENTS.length).fill(loadBit(texture, bitmap, at, mask));
  const axes = axesOf(state);
  if (request.operation === "load") {
    const layer = state.array || state.target === "cube" ? at[axes] : b.ints(0);
    return fetchTexels(texture, { coordinates: at.slice(0, axes), layer, offsets }, parameter("lod"), mask);
  }
  const layer = state.array ? b.ftoi(b.fmax(0, b.ffloor(b.fadd(at[axes], 0.5)))) : b.ints(0);
  const reference = request.compares ? parameter("reference") : undefined;
  const coordinates = state.target === "cube" ? at : at.slice(0, axes);
  return sample(texture, { coordinates, layer, offsets, reference }, detailOf(texture, request, parameter, mask));
}

/** `resources` is the address of the stage's descriptors. */
export function sendToSampler(
  thread: Thread,
  instruction: Instruction,
  binding: Binding | undefined,
  resources: Int,
): void {
  const { b } = thread;
  const request = samplerRequest(instruction);
  if (!request || !binding) {
    thread.services.fail(ThreadError.UNSUPPORTED_MESSAGE);
    return;
  }
  const header = knownLane(messageCell(thread, instruction, 0), HEADER_DWORD) ?? 0;
  const offsets = Object.values(Offsets).map((offset) => (get(header, offset) << 28) >> 28);
  const look = (read: (index: number) => Vec, mask: Vec, killers = false): readonly Vec[] => {
    const parameter: Parameters = (name) =>
      request.parameters.includes(name) ? read(request.parameters.indexOf(name)) : b.ints(0);
    return lookUp(b, binding, b.sadd(resources, binding.offset), request, parameter, offsets, mask, killers);
  };
  const written = (group: number): Vec => (instruction.noMask ? b.ints(-1) : thread.enabled(group));
  if (request.width === 2) {
    // The two vertices take lanes 0 and 1 of one lookup.
    const pair = (index: number): Vec => {
      const [first, second] = [0, 1].map((vertex) => messageCell(thread, instruction, 1 + (index >> 2), vertex));
      return b.shuffle(
        first,
        second,
        [0, 4, 0, 4].map((lane) => lane + (index & 3)),
      );
    };
    const [red, green, blue, alpha] = look(pair, b.ints(-1));
    const [low, high] = [b.shuffle(red, green, [0, 4, 1, 5]), b.shuffle(blue, alpha, [0, 4, 1, 5])];
    for (const vertex of [0, 1])
      respond(
        thread,
        instruction,
        vertex,
        b.shuffle(
          low,
          high,
          [0, 1, 4, 5].map((lane) => lane + 2 * vertex),
        ),
        written(vertex),
      );
    return;
  }
  const groups = request.width / 4;
  const wanted = COMPONENTS.filter((component) => !((header >> (MASKED_SHIFT + component)) & 1));
  let alive = b.int(-1);
  for (let group = 0; group < groups; group++) {
    if (constantOf(thread.enabled(group)) === 0) continue;
    const mask = instruction.noMask ? b.ints(-1) : thread.running(group);
    const read = (index: number): Vec => messageCell(thread, instruction, 1, index * groups + group);
    const color = look(read, mask);
    if (request.kills)
      alive = b.sxor(alive, b.sshl(b.signs(b.and(mask, b.flt(0, look(read, mask, true)[0]))), 4 * group));
    for (const [place, component] of wanted.entries())
      respond(
        thread,
        instruction,
        (request.width === 16 ? place : component) * groups + group,
        color[component],
        written(group),
      );
  }
  if (request.kills) respond(thread, instruction, COMPONENTS.length * groups, b.splat(alive), b.ints(-1, 0, 0, 0));
}
