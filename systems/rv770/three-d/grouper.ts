// The vertex grouper: reads a draw packet's indices, a step at a time.
import { NOWHERE } from "../../../components/arena.ts";
import { Header } from "../../../components/radeon/pm4.ts";
import { get } from "../../../components/registers.ts";
import { Context } from "../../../components/rv770/context.ts";
import { Config, INDICES_PER_STEP, MOST_KEPT, Statistic } from "../../../components/rv770/engine.ts";
import { address40, DrawInitiator, Opcode } from "../../../components/rv770/packets.ts";
import { GsMode, PrimitiveType } from "../../../components/rv770/values.ts";
import { derived } from "../../../components/world.ts";
import { Outcome, type Packet } from "../../radeon/chip.ts";
import { cpFault, spend } from "../../radeon/cp.ts";
import { reach } from "../../radeon/memory.ts";
import { droppedAfter, keepUnfinished, RESTART, TOPOLOGIES, type Topology } from "../../raster/geometry/assemble.ts";
import { findDistinct } from "../../raster/geometry/indices.ts";
import { gap, type Rv770 } from "../card.ts";
import { dispatch, isComputing } from "./compute.ts";
import { drawVertices, gsModeOf } from "./draw.ts";

const C = Context;

/** By `PrimitiveType`. */
const PRIMITIVES: (Topology | undefined)[] = [];
for (const [name, type] of Object.entries(PrimitiveType))
  PRIMITIVES[type] = name === "RECTANGLES" ? TOPOLOGIES.TRIANGLES : TOPOLOGIES[name as keyof typeof TOPOLOGIES];

/** A geometry shader gets a strip's odd triangles starting at their earliest corner, whichever vertex provokes. */
const ADJACENT_STRIP_FOR_GS: Topology = {
  ...TOPOLOGIES.TRIANGLE_STRIP_ADJACENCY,
  corner: (n, _last, vertices) => TOPOLOGIES.TRIANGLE_STRIP_ADJACENCY.corner(n, false, vertices),
};

const workspaceOf = derived((world) => ({
  elements: new Uint32Array(MOST_KEPT + INDICES_PER_STEP),
  halves: new Uint16Array(world.arena.u8.buffer),
}));

function indexCount({ context }: Rv770, opcode: number, { words, at }: Packet): number {
  if (opcode === Opcode.DRAW_INDEX) return words[at + 2];
  if (opcode === Opcode.DRAW_INDEX_IMMD || !get(words[at + 1], DrawInitiator.USE_OPAQUE)) return words[at];
  const bytes =
    context[C.VGT_STRMOUT_DRAW_OPAQUE_BUFFER_FILLED_SIZE.index] - context[C.VGT_STRMOUT_DRAW_OPAQUE_OFFSET.index];
  const stride = 4 * context[C.VGT_STRMOUT_DRAW_OPAQUE_VERTEX_STRIDE.index];
  return stride === 0 ? 0 : Math.floor(Math.max(bytes, 0) / stride);
}

/** Puts a packet's indices from `first` on into the elements from `to` up to `end`, and says whether it could. */
function readIndices(card: Rv770, opcode: number, packet: Packet, first: number, to: number, end: number): boolean {
  const { elements, halves } = workspaceOf(card.world);
  const { words, at } = packet;
  if (opcode === Opcode.DRAW_INDEX_AUTO) {
    for (let index = to; index < end; index++) elements[index] = first + index - to;
    return true;
  }
  const type = card.setup[Config.VGT_INDEX_TYPE.index];
  if (get(type, Config.VGT_INDEX_TYPE.SWAP_MODE)) gap(card, "VGT", "indices that swap bytes");
  const bytes = get(type, Config.VGT_INDEX_TYPE.WIDE) ? 4 : 2;
  if (opcode === Opcode.DRAW_INDEX) {
    const address = address40(words[at] - (words[at] % bytes), words[at + 1]) + first * bytes;
    const start = reach(card, "VGT", address, (end - to) * bytes);
    if (start === NOWHERE) return false;
    const { u32 } = card.world.arena;
    if (bytes === 4) for (let index = to; index < end; index++) elements[index] = u32[(start >> 2) + index - to];
    else for (let index = to; index < end; index++) elements[index] = halves[(start >> 1) + index - to];
    return true;
  }
  if (words[at] * bytes > 4 * (packet.count - 2)) {
    cpFault(card, "BAD_PACKET", "DRAW_INDEX_IMMD has fewer indices than it says", packet.header);
    return false;
  }
  for (let index = to, n = first; index < end; index++, n++)
    elements[index] = bytes === 4 ? words[at + 2 + n] : (words[at + 2 + (n >> 1)] >>> (16 * (n & 1))) & 0xffff;
  return true;
}

/** Finds the restarts, and moves the other indices by the offset and into range. Gives the number of those. */
function adjustIndices({ context, world }: Rv770, mayRestart: boolean, first: number, end: number): number {
  const { elements } = workspaceOf(world);
  const restart =
    mayRestart && context[C.VGT_MULTI_PRIM_IB_RESET_EN.index] ? context[C.VGT_MULTI_PRIM_IB_RESET_INDX.index] : -1;
  const offset = context[C.VGT_INDX_OFFSET.index];
  const least = context[C.VGT_MIN_VTX_INDX.index];
  // The one index that looks like a restart lies past any buffer, and so does its neighbour.
  const most = Math.min(context[C.VGT_MAX_VTX_INDX.index], RESTART - 1);
  let vertices = end - first;
  for (let index = first; index < end; index++) {
    if (elements[index] === restart) {
      elements[index] = RESTART;
      vertices--;
    } else elements[index] = Math.min(Math.max((elements[index] + offset) >>> 0, least), most);
  }
  return vertices;
}

export function drawPacket(card: Rv770, packet: Packet): Outcome {
  const { grouper, setup, counters } = card;
  const opcode = get(packet.header, Header.IT_OPCODE);
  if (isComputing(card)) return dispatch(card, indexCount(card, opcode, packet));
  const type = setup[Config.VGT_PRIMITIVE_TYPE.index];
  const forGs = type === PrimitiveType.TRIANGLE_STRIP_ADJACENCY && gsModeOf(card) === GsMode.SCENARIO_G;
  const topology = forGs ? ADJACENT_STRIP_FOR_GS : PRIMITIVES[type];
  const total = indexCount(card, opcode, packet);
  if (!topology && type !== 0) gap(card, "VGT", `primitives of type ${type}`);
  if (!topology || total === 0) return Outcome.DONE;
  if (card.activity.step === 0) {
    grouper.instance = 0;
    grouper.next = 0;
  }
  const { next } = grouper;
  const kept = next === 0 ? 0 : grouper.keptCount;
  const done = next === 0 ? 0 : grouper.done;
  const progress = {
    done,
    dropped: droppedAfter(topology, done),
    primitiveId: next === 0 ? 0 : grouper.primitiveId,
    stipple: next === 0 ? 0 : grouper.stipple,
  };
  // In scenario A the vertex shader is told its primitive, so no two primitives share a step.
  const most = gsModeOf(card) === GsMode.SCENARIO_A ? 1 : INDICES_PER_STEP;
  const taken = Math.max(Math.min(total - next, most), 0);
  const { elements } = workspaceOf(card.world);
  for (let index = 0; index < kept; index++) elements[index] = grouper.kept[index];
  if (!readIndices(card, opcode, packet, next, kept, kept + taken)) return Outcome.DONE;
  const vertices = adjustIndices(card, opcode !== Opcode.DRAW_INDEX_AUTO, kept, kept + taken);
  if (counters.counting) counters.pipeline[Statistic.IA_VERTICES] += vertices;
  spend(card, taken);

  const final = next + taken >= total;
  const provokingLast = get(card.context[C.PA_SU_SC_MODE_CNTL.index], C.PA_SU_SC_MODE_CNTL.PROVOKING_VTX_LAST) === 1;
  const assembly = { topology, provokingLast, progress, final };
  const indices = findDistinct(card.world, elements, kept + taken);
  if (indices.distinct > 0 && !drawVertices(card, indices, assembly, type === PrimitiveType.RECTANGLES))
    return Outcome.DONE;
  if (final) {
    grouper.next = 0;
    return ++grouper.instance < setup[Config.VGT_NUM_INSTANCES.index] ? Outcome.AGAIN : Outcome.DONE;
  }
  grouper.next = next + taken;
  grouper.keptCount = keepUnfinished(assembly, elements, indices.elements);
  grouper.kept.set(elements.subarray(0, grouper.keptCount));
  grouper.done = progress.done;
  grouper.primitiveId = progress.primitiveId;
  grouper.stipple = progress.stipple;
  return Outcome.AGAIN;
}
