// The vertex queue, which collects what comes between BEGIN and END and is drawn whenever it fills.
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import {
  QUEUE_ELEMENTS,
  QUEUE_INLINE_WORDS,
  VertexSource,
  Vfetch,
} from "../../../../components/gt215/three-d-state.ts";
import { Primitive } from "../../../../components/gt215/three-d-values.ts";
import { get } from "../../../../components/registers.ts";
import {
  type Assembly,
  droppedAfter,
  keepUnfinished,
  RESTART,
  TOPOLOGIES,
  type Topology,
} from "../../../raster/geometry/assemble.ts";
import { findDistinct } from "../../../raster/geometry/indices.ts";
import type { Gt215 } from "../../card.ts";
import { CURRENT_WORDS, queuedWords } from "./attributes.ts";
import { descriptionOf } from "./cache.ts";
import { drawVertices } from "./draw.ts";

const BEGIN = ThreeD.VERTEX_BEGIN_GL;
const ELEMENTS = Vfetch.ELEMENTS.index;
const SOURCE = Vfetch.SOURCE.index;
const ELEMENT_BASE = ThreeD.VB_ELEMENT_BASE.index;
const RESTART_ENABLE = ThreeD.PRIM_RESTART_ENABLE.index;
const INLINE_WORDS = Vfetch.INLINE_WORDS.index;

/** By `Primitive`. */
export const PRIMITIVES: readonly Topology[] = Object.keys(Primitive).map(
  (name) => TOPOLOGIES[name as keyof typeof Primitive],
);

/** Moves the data of the vertices that stay in the queue to the front. */
function keepInline(card: Gt215, kept: number): void {
  const { elements, inline } = card.vertexQueue;
  const words = queuedWords(descriptionOf(card).attributes, card.vfetch[SOURCE]);
  for (let element = 0; element < kept; element++) {
    inline.copyWithin(element * words, elements[element] * words, (elements[element] + 1) * words);
    elements[element] = element;
  }
  card.vfetch[INLINE_WORDS] = kept * words;
}

/** Draws what is queued. Unless the strip is `final`, the vertices that it still needs stay. */
export function flushQueue(card: Gt215, final: boolean): void {
  const { vfetch, threeD } = card;
  const { elements } = card.vertexQueue;
  const topology = PRIMITIVES[get(threeD[BEGIN.index], BEGIN.PRIMITIVE)] ?? TOPOLOGIES.POINTS;
  const done = vfetch[Vfetch.STRIP_PRIMITIVES.index];
  const progress = {
    done,
    dropped: droppedAfter(topology, done),
    primitiveId: vfetch[Vfetch.PRIMITIVE_ID.index],
    stipple: vfetch[Vfetch.LINE_STIPPLE.index],
  };
  const assembly: Assembly = {
    topology,
    provokingLast: threeD[ThreeD.PROVOKING_VERTEX_LAST.index] !== 0,
    progress,
    final,
  };
  const indices = findDistinct(card.world, elements, vfetch[ELEMENTS]);
  const goesOn = indices.distinct > 0 && drawVertices(card, indices, assembly) && !final;
  const kept = goesOn ? keepUnfinished(assembly, elements, indices.elements) : 0;
  vfetch[ELEMENTS] = kept;
  vfetch[Vfetch.STRIP_PRIMITIVES.index] = goesOn ? progress.done : 0;
  vfetch[Vfetch.PRIMITIVE_ID.index] = progress.primitiveId;
  vfetch[Vfetch.LINE_STIPPLE.index] = progress.stipple;
  if (vfetch[INLINE_WORDS] > 0) keepInline(card, kept);
}

export function useSource(card: Gt215, source: number): void {
  const { vfetch } = card;
  if (vfetch[SOURCE] === source) return;
  if (vfetch[ELEMENTS] + vfetch[INLINE_WORDS] > 0) flushQueue(card, true);
  vfetch[SOURCE] = source;
}

/** Queues a vertex's index, or `RESTART`. */
function pushElement(card: Gt215, element: number): void {
  card.vertexQueue.elements[card.vfetch[ELEMENTS]++] = element;
  if (card.vfetch[ELEMENTS] === QUEUE_ELEMENTS) flushQueue(card, false);
}

/** Queues a word of a vertex that comes through the FIFO, and says whether it was the vertex's last. */
export function pushInlineWord(card: Gt215, word: number): boolean {
  const { vfetch } = card;
  const { inline } = card.vertexQueue;
  const words = queuedWords(descriptionOf(card).attributes, vfetch[SOURCE]);
  if (words === 1) return false;
  inline[vfetch[INLINE_WORDS]++] = word;
  if ((vfetch[INLINE_WORDS] + 1) % words !== 0) return false;
  inline[vfetch[INLINE_WORDS]++] = vfetch[Vfetch.VERTEX_ID.index]++;
  pushElement(card, vfetch[INLINE_WORDS] / words - 1);
  if (vfetch[INLINE_WORDS] + CURRENT_WORDS + 1 >= QUEUE_INLINE_WORDS) flushQueue(card, false);
  return true;
}

/** Queues two indices if nothing about them needs care, and says whether it did. */
export function pushPair({ vfetch, threeD, vertexQueue }: Gt215, first: number, second: number): boolean {
  const count = vfetch[ELEMENTS];
  const base = threeD[ELEMENT_BASE] | 0;
  if (vfetch[SOURCE] !== VertexSource.ARRAYS || threeD[RESTART_ENABLE] || base < 0 || count + 2 >= QUEUE_ELEMENTS)
    return false;
  vertexQueue.elements[count] = first + base;
  vertexQueue.elements[count + 1] = second + base;
  vfetch[ELEMENTS] = count + 2;
  return true;
}

/** Queues an index as the guest gave it. */
export function pushIndex(card: Gt215, index: number, mayRestart: boolean): boolean {
  const { threeD } = card;
  if (mayRestart && threeD[RESTART_ENABLE] && index === threeD[ThreeD.PRIM_RESTART_INDEX.index]) {
    pushElement(card, RESTART);
    return false;
  }
  useSource(card, VertexSource.ARRAYS);
  // The one index that looks like a restart lies past any array, and so does its neighbour.
  pushElement(card, Math.min((index + threeD[ELEMENT_BASE]) >>> 0, RESTART - 1));
  return true;
}
