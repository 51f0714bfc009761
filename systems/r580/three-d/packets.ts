// The packets that supply vertices. A long draw is done in pieces, one each time that the CP runs its packet.
import { NOWHERE } from "../../../components/arena.ts";
import { DRAW_PACKETS, IndexBuffer } from "../../../components/r580/control.ts";
import { PrimitiveType, PrimitiveWalk, Vap, VERTEX_ARRAYS } from "../../../components/r580/vap.ts";
import { get } from "../../../components/registers.ts";
import { derived } from "../../../components/world.ts";
import { Outcome, type Packet } from "../../radeon/chip.ts";
import { reach } from "../../radeon/memory.ts";
import { droppedAfter, TOPOLOGIES, type Topology } from "../../raster/geometry/assemble.ts";
import { findDistinct } from "../../raster/geometry/indices.ts";
import { MOST_ELEMENTS } from "../../raster/records.ts";
import { fault, gap, type R580 } from "../card.ts";
import { drawVertices } from "./draw.ts";
import { descriptionOf } from "./states.ts";
import { CORNERS } from "./vertex-stage.ts";

const { VF_CNTL } = Vap;
const PIECE = 0x1800;
const INDEX_MASK = Vap.VF_MAX_VTX_INDX.mask | 0;
const OFFSET_SIGN_SHIFT = 7;
/** Where INDX_BUFFER must send its words: VAP_PORT_IDX0. */
const INDEX_PORT = 0x2040;

const TOPOLOGY_OF: (Topology | undefined)[] = [];
for (const [name, type] of Object.entries(PrimitiveType))
  TOPOLOGY_OF[type] = TOPOLOGIES[name as keyof typeof PrimitiveType];

const elementsOf = derived(() => new Uint32Array(MOST_ELEMENTS));

/** `count` words of indices, from `at` on. */
type IndexWords = Omit<Packet, "header">;

function vertexCount({ vap }: R580): number {
  const control = vap[VF_CNTL.index];
  return get(control, VF_CNTL.USE_ALT_NUM_VERTS) ? vap[Vap.ALT_NUM_VERTICES.index] : get(control, VF_CNTL.NUM_VERTICES);
}

/** Lists the indices of the draw's vertices from `first` up to `end`, at `to`. */
function listElements(
  { vap }: R580,
  source: IndexWords | undefined,
  first: number,
  end: number,
  elements: Uint32Array,
  to: number,
): void {
  if (!source) {
    for (let vertex = first; vertex < end; vertex++) elements[to + vertex - first] = vertex;
    return;
  }
  const { words, at } = source;
  const wide = get(vap[VF_CNTL.index], VF_CNTL.INDEX_SIZE);
  const offset = (vap[Vap.INDEX_OFFSET.index] << OFFSET_SIGN_SHIFT) >> OFFSET_SIGN_SHIFT;
  const least = vap[Vap.VF_MIN_VTX_INDX.index] | 0;
  const most = vap[Vap.VF_MAX_VTX_INDX.index] | 0;
  const base = at | 0;
  for (let vertex = first | 0, next = to; vertex < end; vertex++, next++) {
    const word = words[base + (wide ? vertex : vertex >> 1)] | 0;
    const index = offset + (wide ? word & INDEX_MASK : (word >> ((vertex & 1) << 4)) & 0xffff);
    elements[next] = Math.max(Math.min(index, most), least);
  }
}

function drawPiece(card: R580, source: IndexWords | undefined, embedded?: Uint32Array): Outcome {
  const control = card.vap[VF_CNTL.index];
  const type = get(control, VF_CNTL.PRIM_TYPE);
  const total = vertexCount(card);
  let topology = TOPOLOGY_OF[type];
  if (!topology) gap(card, "VAP", `the primitive type ${type}`);
  if (!topology || total === 0) return Outcome.DONE;
  if (source && total > source.count * (get(control, VF_CNTL.INDEX_SIZE) ? 1 : 2)) {
    fault(card, "VAP", "TOO_FEW_INDICES", `${source.count} words do not hold the indices of ${total} vertices`);
    return Outcome.DONE;
  }

  // The list starts with the strip's first vertex, and goes on with those that the unfinished primitives need.
  const before = card.activity.step * PIECE;
  const end = Math.min(before + PIECE, total);
  const { first, step } = topology;
  const done = before === 0 ? 0 : (topology.count?.(before, false) ?? Math.floor((before - first + step) / step));
  let progress = { done, dropped: droppedAfter(topology, done), primitiveId: 0, stipple: 0 };
  const elements = elementsOf(card.world);
  const { state, rectangles } = descriptionOf(card);
  const asRectangles = type === PrimitiveType.POINTS && rectangles !== undefined;
  let count = end - progress.dropped;
  if (asRectangles) {
    listElements(card, source, before, end, elements, 0);
    count = CORNERS * (end - before);
    for (let corner = count - 1; corner >= 0; corner--)
      elements[corner] = CORNERS * elements[Math.floor(corner / CORNERS)] + (corner % CORNERS);
    topology = TOPOLOGIES.QUADS;
    progress = { ...progress, done: 0, dropped: 0 };
  } else {
    listElements(card, source, 0, 1, elements, 0);
    listElements(card, source, 1 + progress.dropped, end, elements, 1);
  }
  const assembly = { topology, provokingLast: state.polygon.provokingLast, progress, final: end === total };
  drawVertices(card, { indices: findDistinct(card.world, elements, count), assembly, asRectangles, embedded });
  return end === total ? Outcome.DONE : Outcome.AGAIN;
}

function loadPointers({ vap }: R580, { words, at, count }: Packet): Outcome {
  vap[Vap.VTX_NUM_ARRAYS.index] = words[at];
  const registers = [Vap.VTX_AOS_ATTR, Vap.VTX_AOS_ADDR_EVEN, Vap.VTX_AOS_ADDR_ODD];
  for (let word = 0; word < Math.min(count - 1, (registers.length * VERTEX_ARRAYS) / 2); word++)
    vap[registers[word % registers.length].index + Math.floor(word / registers.length)] = words[at + 1 + word];
  return Outcome.DONE;
}

/** A draw packet's first word is VF_CNTL, whose walk must suit the packet. */
function drawing(walk: number, run: (card: R580, rest: IndexWords) => Outcome) {
  return (card: R580, { words, at, count }: Packet): Outcome => {
    card.vap[VF_CNTL.index] = words[at];
    if (get(words[at], VF_CNTL.PRIM_WALK) === walk) return run(card, { words, at: at + 1, count: count - 1 });
    fault(card, "VAP", "BAD_PRIM_WALK", `this draw packet needs a PRIM_WALK of ${walk}`);
    return Outcome.DONE;
  };
}

function drawFromBuffer(card: R580, { words, at, count }: Packet): Outcome {
  const isAwaited = get(card.vap[VF_CNTL.index], VF_CNTL.PRIM_WALK) === PrimitiveWalk.INDICES;
  if (count !== 3 || !isAwaited || 4 * get(words[at], IndexBuffer.DESTINATION) !== INDEX_PORT) {
    fault(
      card,
      "CP",
      "BAD_PACKET",
      "INDX_BUFFER takes three words, and must send indices to a draw that waits for them",
    );
    return Outcome.DONE;
  }
  const skipped = get(words[at], IndexBuffer.SKIP);
  const length = words[at + 2];
  const found = reach(card, "CP", (words[at + 1] & ~3) >>> 0, 4 * length);
  if (found === NOWHERE) return Outcome.DONE;
  return drawPiece(card, { words: card.world.arena.u32, at: (found >> 2) + skipped, count: length - skipped });
}

export const DRAW_COMMANDS = new Map<number, (card: R580, packet: Packet) => Outcome>([
  [DRAW_PACKETS.LOAD_VBPNTR / 4, loadPointers],
  [DRAW_PACKETS.INDX_BUFFER / 4, drawFromBuffer],
  [DRAW_PACKETS.DRAW_VBUF_2 / 4, drawing(PrimitiveWalk.VERTEX_LIST, (card) => drawPiece(card, undefined))],
  [
    DRAW_PACKETS.DRAW_IMMD_2 / 4,
    drawing(PrimitiveWalk.EMBEDDED, (card, { words, at, count }) =>
      drawPiece(card, undefined, words.subarray(at, at + count)),
    ),
  ],
  // Without indices of its own, it waits for those of INDX_BUFFER.
  [
    DRAW_PACKETS.DRAW_INDX_2 / 4,
    drawing(PrimitiveWalk.INDICES, (card, rest) => (rest.count > 0 ? drawPiece(card, rest) : Outcome.DONE)),
  ],
]);
