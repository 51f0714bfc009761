// The vertex program as the rasteriser runs it, and what it reads.
import { KIB, NOWHERE } from "../../../components/arena.ts";
import { ArrayAttributes, CLIP_PLANES, PvsVector, Vap, VERTEX_ARRAYS } from "../../../components/r580/vap.ts";
import { get } from "../../../components/registers.ts";
import { CHANNELS } from "../../isa/r500/fields.ts";
import { lowerVertex, type VertexCode } from "../../isa/r500/vertex/lower.ts";
import { reach } from "../../radeon/memory.ts";
import { Stream, writeStream } from "../../raster/geometry/fetch.ts";
import type { Indices } from "../../raster/geometry/indices.ts";
import type { VertexProgram } from "../../raster/programs.ts";
import { Scratch } from "../../raster/records.ts";
import type { Builder } from "../../shader/builder.ts";
import { fclamp, fmad, gather, lanesOf, saturate } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { fault, type R580 } from "../card.ts";
import { emitAttribute } from "./attributes.ts";
import type { Loaded } from "./cache.ts";
import type { Description } from "./describe.ts";
import { watchdogCode } from "./results.ts";
import type { SlotSource } from "./routing.ts";

const BASE = Scratch.VERTEX_RESOURCES;
const Resource = {
  POINT: BASE,
  LAST_CONSTANT: BASE + 16,
  CLIP_PLANES: BASE + 32,
  STREAMS: BASE + 256,
  CONSTANTS: BASE + 1 * KIB,
  EMBEDDED: BASE + 8 * KIB,
} as const;
const [HALF_WIDTH, LEAST_SIZE, MOST_SIZE] = [0, 8, 12];
const W = 3;

/** A point that is drawn as a rectangle has four vertices. Each one's index is the point's times this, plus its corner. */
export const CORNERS = 4;

/** Constants past MAX_CONST_ADDR read as 0. */
function constantAt(b: Builder, index: number | Vec, channel: number): Vec {
  const last = b.fixed.sload(Resource.LAST_CONSTANT);
  if (typeof index === "number")
    return b.fixed.loadSplat(
      b.sselect(b.sle(index, last), Resource.CONSTANTS + 16 * index, Scratch.ZEROS),
      4 * channel,
    );
  const address = b.select(b.ule(index, b.splat(last)), b.iadd(b.shl(index, 4), Resource.CONSTANTS), Scratch.ZEROS);
  return gather(b, 4, lanesOf(b, address), 4 * channel);
}

/** Without a program, the inputs pass straight through. */
export function vertexProgram(
  card: R580,
  { attributes, routing, state }: Description,
  loaded: Loaded<VertexCode> | undefined,
  asRectangles: boolean,
): VertexProgram {
  const invertsW = !state.clip.transform && !card.registers.fields(Vap.VTE_CNTL).VTX_W0_FMT;
  return {
    key: JSON.stringify(["r500", loaded?.digest, attributes, routing.slots, asRectangles, invertsW]),
    emit(b, context, index) {
      const inputs: Vec[] = [];
      for (const [number, attribute] of attributes.entries()) {
        const values = emitAttribute(
          b,
          attribute,
          b.int(Resource.STREAMS + number * Stream.BYTES),
          asRectangles ? b.shr(index, Math.log2(CORNERS)) : index,
        );
        for (const [channel, value] of values.entries()) if (value) inputs[4 * attribute.input + channel] = value;
      }
      const input = (number: number, channel: number): Vec => inputs[4 * number + channel] ?? b.ints(0);
      const output = loaded
        ? lowerVertex(b, loaded.code, {
            input,
            constant: (at, channel) => constantAt(b, at, channel),
            exhausted: (pc) => context.fail(watchdogCode("VAP", pc)),
          })
        : input;
      // The corners run clockwise from the upper left.
      const corner = (axis: number): Vec =>
        asRectangles ? b.itof(b.and(b.shr(b.iadd(index, 1 - axis), 1), 1)) : b.ints(0);
      const point = (offset: number): Vec => b.fixed.loadSplat(Resource.POINT, offset);
      const slotValue = (source: SlotSource): Vec => {
        if (source.kind === "corner") return corner(source.axis);
        if (source.kind === "point size")
          return fclamp(b, output(source.output, 0), point(LEAST_SIZE), point(MOST_SIZE));
        if (source.kind === "output")
          return source.clamp
            ? saturate(b, output(source.output, source.channel))
            : output(source.output, source.channel);
        const terms = CHANNELS.map((channel) =>
          b.fmul(output(0, channel), b.fixed.loadSplat(Resource.CLIP_PLANES, 16 * source.plane + 4 * channel)),
        );
        return terms.reduce((sum, term) => b.fadd(sum, term));
      };
      const slots = routing.slots.map(slotValue);
      for (const axis of asRectangles ? [0, 1] : [])
        slots[axis] = fmad(b, fmad(b, corner(axis), 2, -1), point(HALF_WIDTH + 4 * axis), slots[axis]);
      if (invertsW) slots[W] = b.fdiv(1, slots[W]);
      return slots;
    },
  };
}

export function writeVertexResources({ world, vap, pvsMemory }: R580, { point, routing }: Description): void {
  const { u32, f32 } = world.arena;
  const { words } = pvsMemory;
  const { BASE_OFFSET, MAX_CONST_ADDR } = Vap.PVS_CONST_CNTL;
  const base = get(vap[Vap.PVS_CONST_CNTL.index], BASE_OFFSET);
  const last = get(vap[Vap.PVS_CONST_CNTL.index], MAX_CONST_ADDR);
  for (let word = 0; word < 4 * (last + 1); word++)
    u32[Resource.CONSTANTS / 4 + word] =
      words[4 * PvsVector.CONSTANTS + ((4 * base + word) & (4 * PvsVector.CONSTANT_COUNT - 1))];
  u32[Resource.LAST_CONSTANT / 4] = last;
  for (let word = 0; word < point.length; word++) f32[Resource.POINT / 4 + word] = point[word];
  if (routing.linkage.clipDistances.length + routing.linkage.cullDistances.length > 0)
    u32.set(
      words.subarray(4 * PvsVector.CLIP_PLANES, 4 * (PvsVector.CLIP_PLANES + CLIP_PLANES)),
      Resource.CLIP_PLANES / 4,
    );
}

/** For vertices whose words are in the packet. */
export function openEmbedded({ world, vap }: R580, { attributes }: Description, words: Uint32Array): void {
  const size = vap[Vap.VTX_SIZE.index];
  world.arena.u32.set(words, Resource.EMBEDDED / 4);
  for (const [number, attribute] of attributes.entries()) {
    const count = attribute.word + attribute.words <= size ? Math.floor(words.length / size) : 0;
    writeStream(
      world.arena.i32,
      Resource.STREAMS + number * Stream.BYTES,
      Resource.EMBEDDED + 4 * attribute.word,
      4 * size,
      0,
      count,
    );
  }
}

/** A vertex's words are those of all arrays, one after another. Says whether every attribute was found. */
export function openArrays(
  card: R580,
  { attributes }: Description,
  { least, most }: Pick<Indices, "least" | "most">,
): boolean {
  const { vap } = card;
  const arrays = Math.min(get(vap[Vap.VTX_NUM_ARRAYS.index], Vap.VTX_NUM_ARRAYS.COUNT), VERTEX_ARRAYS);
  let array = 0;
  let first = 0;
  for (let number = 0; number < attributes.length; ) {
    const { word, words } = attributes[number];
    if (array === arrays || word < first) {
      fault(card, "VAP", "BAD_VERTEX_ARRAYS", `attribute ${number} does not lie within one of the ${arrays} arrays`);
      return false;
    }
    const shape = vap[Vap.VTX_AOS_ATTR.index + (array >> 1)] >> (16 * (array & 1));
    if (word + words > first + get(shape, ArrayAttributes.COUNT)) {
      first += get(shape, ArrayAttributes.COUNT);
      array++;
      continue;
    }
    const stride = 4 * get(shape, ArrayAttributes.STRIDE);
    const start = vap[(array & 1 ? Vap.VTX_AOS_ADDR_ODD : Vap.VTX_AOS_ADDR_EVEN).index + (array >> 1)];
    const at = reach(card, "VAP", start + 4 * (word - first) + least * stride, (most - least) * stride + 4 * words);
    if (at === NOWHERE) return false;
    writeStream(card.world.arena.i32, Resource.STREAMS + number++ * Stream.BYTES, at, stride, least, most - least + 1);
  }
  return true;
}
