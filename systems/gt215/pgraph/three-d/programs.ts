// Tesla programs, in the form in which the rasteriser runs them.
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { Stage, VertexSource } from "../../../../components/gt215/three-d-state.ts";
import { GpOutput } from "../../../../components/gt215/three-d-values.ts";
import { lowerProgram } from "../../../isa/tesla/lower.ts";
import type { TeslaInterpolation, TeslaResult, TeslaStage } from "../../../isa/tesla/stage.ts";
import { formatNamed } from "../../../raster/formats/format.ts";
import { fetchAttribute } from "../../../raster/geometry/fetch.ts";
import type {
  FragmentContext,
  FragmentProgram,
  GeometryProgram,
  StageContext,
  VertexProgram,
} from "../../../raster/programs.ts";
import type { Builder } from "../../../shader/builder.ts";
import { saturate } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { shaderErrorCode } from "../status.ts";
import { fetchedFormat } from "./attributes.ts";
import { STAGE_METHODS } from "./code.ts";
import type { Description } from "./describe.ts";
import type { Interpolant, ResultMap } from "./linkage.ts";
import { type Methods, upTo } from "./methods.ts";
import { type BoundStage, resourceAccess } from "./resources.ts";
import { Fetch, ID_STREAM, streamAddress } from "./streams.ts";

const T = ThreeD;
const FACE_OFFSET = 0x3fc;
const PRIMITIVE_ID_OFFSET = 0x18;
/** In p[], a vertex takes 512 bytes and its attributes lie side by side. */
const VERTEX_POINTER_SHIFT = 9;
const ATTRIBUTE_STRIDE = 4;
const MOST_GEOMETRY_VERTICES = 1024;
const ID_FORMAT = formatNamed("R32_UINT");
const W = 3;

interface Lowering {
  readonly key: string;
  lower(b: Builder, context: StageContext, own: Partial<TeslaStage>): TeslaResult;
}

/** What all stages share. `details` is whatever else the stage's code depends on. */
function lowering(m: Methods, stage: number, bound: BoundStage, outputCount: number, details: unknown): Lowering {
  const { program, digest } = bound.code;
  const settings = {
    registerCount: m.word(STAGE_METHODS[stage].registers),
    outputCount,
    mulZeroWins: m.field(T.ISA_FLAGS, T.ISA_FLAGS.MUL_ZERO_WINS) === 1,
    exact: bound.exact,
    localBytes: (program.localBytes + 15) & ~15,
  };
  return {
    key: JSON.stringify([digest, settings, bound.textures.map(({ key }) => key), details]),
    lower(b, context, own) {
      const zero = (): Vec => b.ints(0);
      const surroundings: TeslaStage = {
        ...settings,
        ...resourceAccess(b, bound, context.resources),
        input: zero,
        varying: zero,
        special: (name) => b.ints(name === "vstride" ? ATTRIBUTE_STRIDE : 0),
        local: context.local,
        fail: (error, pc) => context.fail(shaderErrorCode(error, pc)),
        ...own,
      };
      return lowerProgram(b, program, surroundings, b.ints(-1));
    },
  };
}

/** A word of a small array that lives in values, and 0 past its end. */
function wordAt(b: Builder, count: number, word: (index: number) => Vec, offset: number | Vec): Vec {
  if (typeof offset === "number") return offset / 4 < count ? word(offset / 4) : b.ints(0);
  return upTo(count).reduce((other, index) => b.select(b.ieq(offset, 4 * index), word(index), other), b.ints(0));
}

function mapResults(b: Builder, { sources, constants, clamped }: ResultMap, outputs: readonly Vec[]): Vec[] {
  return sources.map((source, slot) => {
    const value = source >= constants ? b.floats(source & 1) : (outputs[source] ?? b.ints(0));
    return clamped.includes(slot) ? saturate(b, value) : value;
  });
}

export function vertexProgram(
  m: Methods,
  { attributes, routing }: Description,
  bound: BoundStage,
  source: number,
): VertexProgram {
  const builtin = T.VP_GP_BUILTIN_ATTR_EN;
  const [hasVertexId, hasInstanceId] = [m.field(builtin, builtin.VERTEX_ID), m.field(builtin, builtin.INSTANCE_ID)];
  const fetched = attributes.enabled.map((own) => ({
    index: own.index,
    components: own.components,
    format: fetchedFormat(own, source).name,
  }));
  const idIsQueued = hasVertexId && source !== VertexSource.ARRAYS;
  const details = [fetched, hasVertexId, hasInstanceId, idIsQueued, routing.vertexResults];
  const { key, lower } = lowering(m, Stage.VERTEX, bound, m.word(T.VP_REG_ALLOC_RESULT), details);
  return {
    key,
    emit(b, context, index) {
      const inputs = fetched.flatMap((own) => {
        const values = fetchAttribute(b, formatNamed(own.format), b.int(streamAddress(own.index)), index);
        return own.components.map((component) => values[component]);
      });
      if (idIsQueued) inputs.push(fetchAttribute(b, ID_FORMAT, b.int(streamAddress(ID_STREAM)), index)[0]);
      else if (hasVertexId) inputs.push(b.iadd(index, b.fixed.loadSplat(Fetch.ID_OFFSET)));
      if (hasInstanceId) inputs.push(b.fixed.loadSplat(Fetch.INSTANCE));
      const { outputs } = lower(b, context, {
        input: (offset) => wordAt(b, inputs.length, (word) => inputs[word], offset),
      });
      return mapResults(b, routing.vertexResults, outputs);
    },
  };
}

export function geometryProgram(m: Methods, { routing }: Description, bound: BoundStage): GeometryProgram {
  const results = routing.geometryResults as ResultMap;
  const inputSlots = routing.vertexResults.sources.length;
  const mostVertices = Math.min(Math.max(m.word(T.GP_VERTEX_OUTPUT_COUNT), 1), MOST_GEOMETRY_VERTICES);
  const { key, lower } = lowering(m, Stage.GEOMETRY, bound, m.word(T.GP_REG_ALLOC_RESULT), [
    results,
    inputSlots,
    mostVertices,
  ]);
  return {
    key,
    inputSlots,
    mostVertices,
    output: m.name(T.GP_OUTPUT_PRIMITIVE_TYPE, GpOutput),
    emit(b, context) {
      const input = (word: number): Vec =>
        4 * word === PRIMITIVE_ID_OFFSET ? context.primitiveId : b.ints(word << VERTEX_POINTER_SHIFT);
      lower(b, context, {
        input: (offset) => wordAt(b, PRIMITIVE_ID_OFFSET / 4 + 1, input, offset),
        primitive(pointer, offset) {
          const inVertex = b.iadd(b.and(pointer, (1 << VERTEX_POINTER_SHIFT) - 1), offset);
          return context.input(b.shr(pointer, VERTEX_POINTER_SHIFT), b.shr(inVertex, 2));
        },
        emit: (outputs, mask) => context.emitVertex(mapResults(b, results, outputs), mask),
        restart: context.endStrip,
      });
    },
  };
}

interface Interpolation {
  readonly linear: readonly number[];
  readonly integerCentres: boolean;
}

function interpolate(
  b: Builder,
  context: FragmentContext,
  how: Interpolation,
  from: Interpolant,
  mode: TeslaInterpolation,
): Vec {
  const location = mode === "centroid" ? mode : "centre";
  if (from.kind === "position") {
    const value = context.position(from.component, location);
    return how.integerCentres && from.component < 2 ? b.fsub(value, 0.5) : value;
  }
  if (!("slot" in from)) return from.kind === "zero" ? b.ints(0) : context.primitiveId;
  if (from.kind === "smooth" && mode !== "flat") return context.varying(from.slot, location, from.backSlot);
  const value = context.flat(from.slot, from.backSlot);
  const overW = from.kind === "flat colour" && mode !== "flat" && !how.linear.includes(from.slot);
  return overW ? b.fmul(value, context.position(W, location)) : value;
}

/** A fragment program leaves its colours in its first registers, then the sample mask, and then depth. */
export function fragmentProgram(m: Methods, { routing }: Description, bound: BoundStage): FragmentProgram {
  const { interpolants, linkage } = routing;
  const exportsDepth = m.field(T.FP_CONTROL, T.FP_CONTROL.EXPORTS_Z);
  const exportsMask = m.field(T.FP_MULTISAMPLE, T.FP_MULTISAMPLE.EXPORT_SAMPLE_MASK);
  const colorWords = Math.max(m.word(T.FP_RESULT_COUNT) - exportsDepth - exportsMask, 0);
  const how = { linear: linkage.linear, integerCentres: m.on(T.PIXEL_CENTER_INTEGER) };
  const { key, lower } = lowering(m, Stage.FRAGMENT, bound, 0, [
    interpolants,
    how,
    exportsDepth,
    exportsMask,
    colorWords,
  ]);
  return {
    key,
    lateTests: bound.code.program.discards || exportsDepth + exportsMask > 0,
    emit(b, context) {
      const { register, alive } = lower(b, context, {
        special: (name) => (name === "sampleid" ? context.sampleIndex : b.ints(0)),
        varying: (offset, mode) =>
          offset === FACE_OFFSET
            ? context.front
            : wordAt(b, interpolants.length, (word) => interpolate(b, context, how, interpolants[word], mode), offset),
      });
      return {
        color: (output) =>
          upTo(4).map((component) =>
            4 * output + component < colorWords ? register(4 * output + component) : b.ints(0),
          ),
        sampleMask: exportsMask ? register(colorWords) : undefined,
        depth: exportsDepth ? register(colorWords + exportsMask) : undefined,
        alive,
      };
    },
  };
}
