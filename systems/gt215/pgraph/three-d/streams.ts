// VFETCH: finds the memory that each attribute of a draw comes from.
import { KIB, NOWHERE } from "../../../../components/arena.ts";
import { ThreeD, VERTEX_ATTRIBUTES } from "../../../../components/gt215/three-d.ts";
import { VertexSource, Vfetch } from "../../../../components/gt215/three-d-state.ts";
import { get } from "../../../../components/registers.ts";
import type { Format } from "../../../raster/formats/format.ts";
import { Stream, writeStream, writeUniformStream } from "../../../raster/geometry/fetch.ts";
import type { Indices } from "../../../raster/geometry/indices.ts";
import { Scratch } from "../../../raster/records.ts";
import type { Gt215 } from "../../card.ts";
import { VmUsers } from "../../vm/users.ts";
import { addressAt, reach } from "../memory.ts";
import { type Attribute, type Attributes, queuedWords } from "./attributes.ts";

const T = ThreeD;
const ADDRESS_SPACE = 2 ** 40;

/** What VFETCH leaves for the vertex routine, past the program's own resources. */
const FETCH_AREA = Scratch.VERTEX_RESOURCES + 256 * KIB;
export const Fetch = {
  /** What turns an index into a vertex id. */
  ID_OFFSET: FETCH_AREA,
  INSTANCE: FETCH_AREA + 4,
  /** One for each attribute, and then one for the ids of vertices that came through the FIFO. */
  STREAMS: FETCH_AREA + 16,
  CURRENT: FETCH_AREA + 1 * KIB,
  INLINE: FETCH_AREA + 2 * KIB,
} as const;

export const ID_STREAM = VERTEX_ATTRIBUTES;

export const streamAddress = (index: number): number => Fetch.STREAMS + index * Stream.BYTES;

// This runs for every draw. `Methods` sees registers of too many shapes to be quick, so the words are read directly.

function instanceElement({ vfetch, threeD }: Gt215, buffer: number): number {
  const divisor = threeD[T.VERTEX_ARRAY_DIVISOR.index + buffer * T.VERTEX_ARRAY_DIVISOR.step];
  return threeD[T.VB_INSTANCE_BASE.index] + (divisor === 0 ? 0 : Math.floor(vfetch[Vfetch.INSTANCE.index] / divisor));
}

/** Translates only what the indices reach. Elements past the array's limit read as zeros. */
function openArray(card: Gt215, { index, buffer, offset }: Attribute, { bytes }: Format, indices: Indices): boolean {
  const { threeD } = card;
  const { i32 } = card.world.arena;
  const { VERTEX_ARRAY_FETCH: FETCH, VERTEX_ARRAY_START_HIGH: START, VERTEX_ARRAY_LIMIT_HIGH: LIMIT } = T;
  const fetch = threeD[FETCH.index + buffer * FETCH.step];
  const stride = get(fetch, FETCH.STRIDE);
  const perInstance = threeD[T.VERTEX_ARRAY_PER_INSTANCE.index + buffer] !== 0;
  const uniform = perInstance || stride === 0;
  const first = perInstance ? instanceElement(card, buffer) : indices.least;
  const sum = addressAt(threeD, START.index + buffer * START.step) + offset + first * stride;
  const address = sum < ADDRESS_SPACE ? sum : sum % ADDRESS_SPACE;
  const room = addressAt(threeD, LIMIT.index + buffer * LIMIT.step) + 1 - address - bytes;
  if (room < 0 || !get(fetch, FETCH.ENABLE)) {
    writeUniformStream(i32, streamAddress(index), Scratch.ZEROS);
    return true;
  }
  const further = uniform ? 0 : Math.min(indices.most - first, Math.floor(room / stride));
  const at = reach(card, VmUsers.VERTEX, threeD[T.DMA_VTXBUF.index], address, further * stride + bytes);
  if (uniform) writeUniformStream(i32, streamAddress(index), at);
  else writeStream(i32, streamAddress(index), at, stride, first, further + 1);
  return at !== NOWHERE;
}

function openCurrent({ world, vfetch }: Gt215, index: number): void {
  const { i32 } = world.arena;
  const current = Fetch.CURRENT + 16 * index;
  for (let word = 0; word < 4; word++)
    i32[(current >> 2) + word] = vfetch[Vfetch.CURRENT_ATTRIBUTE.index + 4 * index + word];
  writeUniformStream(i32, streamAddress(index), current);
}

function openQueued(card: Gt215, attributes: Attributes, source: number): void {
  const { i32, u32 } = card.world.arena;
  const [used, words] = [card.vfetch[Vfetch.INLINE_WORDS.index], queuedWords(attributes, source)];
  const open = (stream: number, word: number): void =>
    writeStream(i32, streamAddress(stream), Fetch.INLINE + 4 * word, 4 * words, 0, Math.floor(used / words));
  u32.set(card.vertexQueue.inline.subarray(0, used), Fetch.INLINE >> 2);
  open(ID_STREAM, words - 1);
  for (const { index, format, inlineOffset } of attributes.enabled) {
    if (source === VertexSource.IMMEDIATE) open(index, 4 * index);
    else if (format) open(index, inlineOffset);
    else openCurrent(card, index);
  }
}

/** Fills in `Fetch`, and says whether it could. */
export function openStreams(card: Gt215, attributes: Attributes, indices: Indices): boolean {
  const { vfetch, threeD } = card;
  const { i32 } = card.world.arena;
  const source = vfetch[Vfetch.SOURCE.index];
  const addsStart = get(threeD[T.VP_GP_BUILTIN_ATTR_EN.index], T.VP_GP_BUILTIN_ATTR_EN.VERTEX_ID_ADD_START);
  i32[Fetch.ID_OFFSET >> 2] =
    threeD[T.VERTEX_ID_BASE.index] - threeD[T.VB_ELEMENT_BASE.index] - (addsStart ? 0 : vfetch[Vfetch.FIRST.index]);
  i32[Fetch.INSTANCE >> 2] = vfetch[Vfetch.INSTANCE.index];
  if (source !== VertexSource.ARRAYS) {
    openQueued(card, attributes, source);
    return true;
  }
  for (const attribute of attributes.enabled) {
    if (!attribute.format) openCurrent(card, attribute.index);
    else if (!openArray(card, attribute, attribute.format, indices)) return false;
  }
  return true;
}
