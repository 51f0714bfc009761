// R700 programs, in the form in which the rasteriser runs them.
import { KIB } from "../../../components/arena.ts";
import { get } from "../../../components/registers.ts";
import { CLIP_PLANES, Context } from "../../../components/rv770/context.ts";
import { Constants, STAGE_LOOPS } from "../../../components/rv770/engine.ts";
import { GsOutput } from "../../../components/rv770/values.ts";
import { CHANNELS, DEPTH_EXPORT, GPRS } from "../../isa/r700/encoding.ts";
import { lowerProgram } from "../../isa/r700/lower.ts";
import { outputName, type Program } from "../../isa/r700/program.ts";
import type { Outputs, Result, Stage } from "../../isa/r700/stage.ts";
import type {
  FragmentContext,
  FragmentProgram,
  GeometryProgram,
  StageContext,
  VertexProgram,
} from "../../raster/programs.ts";
import { Scratch } from "../../raster/records.ts";
import type { Builder } from "../../shader/builder.ts";
import { fclamp, permute } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { constantOf } from "../../shader/simplify.ts";
import type { Rv770 } from "../card.ts";
import { centreShift } from "./describe.ts";
import type { Interpolant, Routing } from "./linkage.ts";
import { named } from "./output-state.ts";
import { type BoundStage, resourceAccess, STAGE_BLOCK_BYTES } from "./resources.ts";

const C = Context;
const W = 3;
const SCRATCH_BYTES = 64 * KIB;
const MOST_GEOMETRY_VERTICES = 1024;
/** In the ring from ES to GS, each of a primitive's vertices has 2^8 words. */
const VERTEX_WORDS_LOG2 = 8;
/** The back end has room for four threads' 1024 vertices of this many words. */
export const MOST_GEOMETRY_SLOTS = 240;
/** 32 parameters, as much again for stream-out, and the position with its distances. */
export const MOST_SLOTS = 288;
const ERROR_BITS = 4;

/** What the grouper leaves for the vertex stages, past their own resources. */
const DRAW_AREA = Scratch.VERTEX_RESOURCES + 2 * STAGE_BLOCK_BYTES;
export const PerDraw = { INSTANCE: DRAW_AREA, PRIMITIVE_ID: DRAW_AREA + 4, PLANES: DRAW_AREA + 16 } as const;
export const PLANE_WORDS = 4 * CLIP_PLANES;
/** The copy shader runs within the geometry routine, and has the block after the vertex shader's. */
export const COPY_RESOURCES = Scratch.VERTEX_RESOURCES + STAGE_BLOCK_BYTES;

export const shaderErrorCode = (error: number, pc: number): number => (pc << ERROR_BITS) | error;

export function decodeShaderError(code: number): { error: number; pc: number } {
  return { error: code & ((1 << ERROR_BITS) - 1), pc: code >> ERROR_BITS };
}

type Setting = Pick<Stage, "booleans" | "loops" | "semantics" | "reductionWords">;

/** The registers that become part of the code, if the program depends on any. */
export function settingOf({ constants, context }: Rv770, { unit, code: { program } }: BoundStage): Setting | undefined {
  if (!program.usesFlowConstants && !program.usesSemantics && !program.spaces.includes("reduction")) return undefined;
  const [loops, semantics] = [Constants.LOOP_CONST.index + unit.bank * STAGE_LOOPS, C.SQ_VTX_SEMANTIC];
  return {
    booleans: constants[Constants.BOOL_CONST.index + unit.bank],
    loops: [...constants.subarray(loops, loops + STAGE_LOOPS)],
    semantics: Array.from({ length: semantics.count }, (_, n) =>
      get(context[semantics.index + n], semantics.SEMANTIC_ID),
    ),
    reductionWords: context[C.SQ_REDUC_RING_ITEMSIZE.index],
  };
}

const NO_SETTING: Setting = { booleans: 0, loops: [], semantics: [], reductionWords: 0 };

type Own = Partial<Stage> & Pick<Stage, "inputs"> & { ring?(word: Vec): Vec };

interface Lowering {
  readonly key: string;
  lower(b: Builder, context: StageContext, own: Own, program?: Program): Result;
}

export function lowering(card: Rv770, stage: BoundStage): Lowering {
  const { unit, code, buffers, textures } = stage;
  const gprCount = Math.min(get(card.context[unit.resources.index], unit.resources.NUM_GPRS), GPRS);
  const setting = settingOf(card, stage) ?? NO_SETTING;
  const bound = [buffers.map(({ key }) => key), textures.map(({ key }) => key)];
  return {
    key: JSON.stringify([unit.name, code.digest, gprCount, setting, bound]),
    lower(b, context, { ring = () => b.ints(0), ...own }, program = code.program) {
      return lowerProgram(b, program, {
        ...resourceAccess(b, stage, context.resources, ring),
        ...setting,
        // Outside compute shaders, a wavefront is four threads on the first SIMD.
        real: b.ints(-1),
        simd: b.ints(0),
        thread: b.ints(0, 1, 2, 3),
        ...own,
        gprCount,
        local: context.local,
        localBytes: SCRATCH_BYTES,
        fail: (error, pc) => context.fail(shaderErrorCode(error, pc)),
      });
    },
  };
}

function slotsOf(b: Builder, { sources }: Routing, outputs: Outputs): Vec[] {
  const slots: Vec[] = [];
  for (const source of sources) {
    if ("plane" in source) {
      const terms = CHANNELS.map((n) =>
        b.fmul(slots[n], b.fixed.loadSplat(PerDraw.PLANES + 16 * source.plane + 4 * n)),
      );
      slots.push(terms.reduce((sum, term) => b.fadd(sum, term)));
    } else {
      const value = outputs(source.output) ?? b.floats(source.otherwise);
      slots.push(source.range ? fclamp(b, value, ...source.range) : value);
    }
  }
  return slots;
}

const ringSlots = (words: Uint32Array): number =>
  Math.min(Math.max(words[C.SQ_ESGS_RING_ITEMSIZE.index], 1), MOST_GEOMETRY_SLOTS);

/** Without a routing, the vertices go to the geometry shader. */
export function vertexProgram(card: Rv770, stage: BoundStage, routing: Routing | undefined): VertexProgram {
  const { key, lower } = lowering(card, stage);
  const count = ringSlots(card.context);
  return {
    key: JSON.stringify([key, routing?.sources ?? count]),
    emit(b, context, index) {
      const inputs = [index, b.ints(0), b.fixed.loadSplat(PerDraw.PRIMITIVE_ID), b.fixed.loadSplat(PerDraw.INSTANCE)];
      // The last lanes may repeat the vertex before them.
      const real = b.or(b.ine(index, permute(b, index, [0, 0, 1, 2])), b.ints(-1, 0, 0, 0));
      const { outputs } = lower(b, context, { inputs, real });
      if (routing) return slotsOf(b, routing, outputs);
      return Array.from({ length: count }, (_, word) => outputs(outputName("RING", word)) ?? b.ints(0));
    },
  };
}

/** The ring to the copy shader holds just the vertex in hand, and that shader runs as soon as it is emitted. */
export function geometryProgram(card: Rv770, stage: BoundStage, copy: BoundStage, routing: Routing): GeometryProgram {
  const { context: words } = card;
  const [own, copying] = [lowering(card, stage), lowering(card, copy)];
  const inputSlots = ringSlots(words);
  const wanted = get(words[C.VGT_GS_MAX_VERT_OUT.index], C.VGT_GS_MAX_VERT_OUT.MAX_VERT_OUT);
  const mostVertices = Math.min(Math.max(wanted, 1), MOST_GEOMETRY_VERTICES);
  const vertexWords = Math.min(words[C.SQ_GS_VERT_ITEMSIZE.index], 1 << VERTEX_WORDS_LOG2);
  return {
    key: JSON.stringify([own.key, copying.key, routing.sources, inputSlots, mostVertices, vertexWords]),
    inputSlots,
    mostVertices,
    output: named(GsOutput, words[C.VGT_GS_OUT_PRIM_TYPE.index], C.VGT_GS_OUT_PRIM_TYPE.OUTPRIM_TYPE),
    emit(b, context) {
      const [first, second, ...others] = [0, 1, 2, 3, 4, 5].map((corner) => b.ints(corner << VERTEX_WORDS_LOG2));
      own.lower(b, context, {
        inputs: [first, second, context.primitiveId, ...others],
        ring: (word) => context.input(b.shr(word, VERTEX_WORDS_LOG2), b.and(word, (1 << VERTEX_WORDS_LOG2) - 1)),
        cut: context.endStrip,
        emit(written, mask) {
          const wordAt = (index: number): Vec => written(outputName("RING", index)) ?? b.ints(0);
          const ring = (word: Vec): Vec => {
            const known = constantOf(word);
            if (known !== undefined) return wordAt(known);
            return [...Array(vertexWords).keys()].reduce(
              (rest, n) => b.select(b.ieq(word, n), wordAt(n), rest),
              b.ints(0),
            );
          };
          const { outputs } = copying.lower(b, { ...context, resources: b.int(COPY_RESOURCES) }, { inputs: [], ring });
          context.emitVertex(slotsOf(b, routing, outputs), mask);
        },
      });
    },
  };
}

/** Makes a rectangle of three corners, the first of which lies between the others. */
export function rectangleProgram(slots: number): GeometryProgram {
  return {
    key: `rectangle ${slots}`,
    inputSlots: slots,
    mostVertices: 4,
    output: "TRIANGLE_STRIP",
    emit(b, context) {
      const corners = [0, 1, 2].map((corner) =>
        Array.from({ length: slots }, (_, slot) => context.input(b.ints(corner), b.ints(slot))),
      );
      // A slot may hold an integer, so equal values are passed on as they are.
      const fourth = corners[0].map((p, slot) => {
        const [q, r] = [corners[1][slot], corners[2][slot]];
        return b.select(b.ieq(p, q), r, b.select(b.ieq(p, r), q, b.fadd(b.fsub(q, p), r)));
      });
      for (const corner of [...corners, fourth]) context.emitVertex(corner, b.ints(-1));
    },
  };
}

function interpolate(b: Builder, context: FragmentContext, from: Interpolant): Vec {
  if (typeof from === "number") return b.floats(from);
  if (from.flat) return context.flat(from.slot);
  const location = from.centroid ? "centroid" : "centre";
  const value = context.varying(from.slot, location);
  return from.linear ? value : b.fmul(value, b.fdiv(1, context.position(W, location)));
}

export function fragmentProgram(card: Rv770, stage: BoundStage, { interpolants }: Routing): FragmentProgram {
  const { SPI_PS_IN_CONTROL_0: IN0, SPI_PS_IN_CONTROL_1: IN1, DB_SHADER_CONTROL: DB } = C;
  const [in0, in1, db] = [IN0, IN1, DB].map(({ index }) => card.context[index]);
  const shift = centreShift(card.context);
  const exported = [DB.Z_EXPORT_ENABLE, DB.STENCIL_REF_EXPORT_ENABLE, DB.MASK_EXPORT_ENABLE].map((own) => get(db, own));
  const { key, lower } = lowering(card, stage);
  return {
    key: JSON.stringify([key, interpolants, in0, in1, exported, shift]),
    lateTests: stage.code.program.kills || exported.includes(1),
    emit(b, context) {
      const inputs = interpolants.map((from) => interpolate(b, context, from));
      const location = get(in0, IN0.POSITION_CENTROID) ? "centroid" : "centre";
      const [x, y, z, oneOverW] = CHANNELS.map((channel) => context.position(channel, location));
      const load = (gpr: number, values: readonly Vec[], first = 0): void => {
        for (const [channel, value] of values.entries()) inputs[4 * gpr + first + channel] = value;
      };
      const place = shift ? [b.fsub(x, shift), b.fsub(y, shift)] : [x, y];
      if (get(in0, IN0.POSITION_ENA)) load(get(in0, IN0.POSITION_ADDR), [...place, z, b.fdiv(1, oneOverW)]);
      if (get(in1, IN1.FRONT_FACE_ENA)) {
        const face = get(in1, IN1.FRONT_FACE_ALL_BITS)
          ? b.and(context.front, 1)
          : b.select(context.front, b.floats(1), b.floats(-1));
        load(get(in1, IN1.FRONT_FACE_ADDR), [face], get(in1, IN1.FRONT_FACE_CHAN));
      }
      if (get(in1, IN1.FIXED_PT_POSITION_ENA))
        load(get(in1, IN1.FIXED_PT_POSITION_ADDR), [b.ftoi(x), b.ftoi(y), b.ints(0), context.sampleIndex]);
      const { outputs, alive } = lower(b, context, { inputs, real: context.quad.covered });
      const vector = (target: number): Vec[] =>
        CHANNELS.map((n) => outputs(outputName("PIX", 4 * target + n)) ?? b.ints(0));
      const [depth, stencil, sampleMask] = exported.map((on, channel) =>
        on ? vector(DEPTH_EXPORT)[channel] : undefined,
      );
      return { color: vector, depth, stencil, sampleMask, alive };
    },
  };
}
