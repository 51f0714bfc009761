// VFETCH: finds the memory that each attribute of a draw comes from.
import { KIB, NOWHERE } from "../../../../components/arena.ts";
import { ThreeD, VERTEX_ATTRIBUTES } from "../../../../components/gt215/three-d.ts";
import { VertexSource, Vfetch } from "../../../../components/gt215/three-d-state.ts";
import type { Format } from "../../../raster/formats/format.ts";
import { Stream, writeStream, writeUniformStream } from "../../../raster/geometry/fetch.ts";
import type { Indices } from "../../../raster/geometry/indices.ts";
import { Scratch } from "../../../raster/records.ts";
import type { Gt215 } from "../../card.ts";
import { VmUsers } from "../../vm/users.ts";
import { reach } from "../memory.ts";
import { type Attribute, type Attributes, queuedWords } from "./attributes.ts";
import type { Methods } from "./methods.ts";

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

function instanceElement({ vfetch }: Gt215, m: Methods, buffer: number): number {
  const divisor = m.word(T.VERTEX_ARRAY_DIVISOR, buffer);
  return m.word(T.VB_INSTANCE_BASE) + (divisor === 0 ? 0 : Math.floor(vfetch[Vfetch.INSTANCE.index] / divisor));
}

/** Translates only what the indices reach. Elements past the array's limit read as zeros. */
function openArray(
  card: Gt215,
  m: Methods,
  { index, buffer, offset }: Attribute,
  { bytes }: Format,
  indices: Indices,
): boolean {
  const { i32 } = card.world.arena;
  const stride = m.field(T.VERTEX_ARRAY_FETCH, T.VERTEX_ARRAY_FETCH.STRIDE, buffer);
  const perInstance = m.on(T.VERTEX_ARRAY_PER_INSTANCE, buffer);
  const uniform = perInstance || stride === 0;
  const first = perInstance ? instanceElement(card, m, buffer) : indices.least;
  const address = (m.address(T.VERTEX_ARRAY_START_HIGH, buffer) + offset + first * stride) % ADDRESS_SPACE;
  const room = m.address(T.VERTEX_ARRAY_LIMIT_HIGH, buffer) + 1 - address - bytes;
  if (room < 0 || !m.field(T.VERTEX_ARRAY_FETCH, T.VERTEX_ARRAY_FETCH.ENABLE, buffer)) {
    writeUniformStream(i32, streamAddress(index), Scratch.ZEROS);
    return true;
  }
  const further = uniform ? 0 : Math.min(indices.most - first, Math.floor(room / stride));
  const at = reach(card, VmUsers.VERTEX, m.word(T.DMA_VTXBUF), address, further * stride + bytes);
  if (uniform) writeUniformStream(i32, streamAddress(index), at);
  else writeStream(i32, streamAddress(index), at, stride, first, further + 1);
  return at !== NOWHERE;
}

/** Fills in `Fetch`, and says whether it could. */
export function openStreams(card: Gt215, m: Methods, attributes: Attributes, indices: Indices): boolean {
  const { vfetch } = card;
  const { i32, u32 } = card.world.arena;
  const source = vfetch[Vfetch.SOURCE.index];
  const countsFromFirst = !m.field(T.VP_GP_BUILTIN_ATTR_EN, T.VP_GP_BUILTIN_ATTR_EN.VERTEX_ID_ADD_START);
  i32[Fetch.ID_OFFSET >> 2] =
    m.word(T.VERTEX_ID_BASE) - m.word(T.VB_ELEMENT_BASE) - (countsFromFirst ? vfetch[Vfetch.FIRST.index] : 0);
  i32[Fetch.INSTANCE >> 2] = vfetch[Vfetch.INSTANCE.index];

  const [used, words] = [vfetch[Vfetch.INLINE_WORDS.index], queuedWords(attributes, source)];
  const openInline = (stream: number, word: number): void =>
    writeStream(i32, streamAddress(stream), Fetch.INLINE + 4 * word, 4 * words, 0, Math.floor(used / words));
  if (source !== VertexSource.ARRAYS) {
    u32.set(card.vertexQueue.inline.subarray(0, used), Fetch.INLINE >> 2);
    openInline(ID_STREAM, words - 1);
  }
  for (const attribute of attributes.enabled) {
    const { index, format } = attribute;
    if (source === VertexSource.IMMEDIATE) openInline(index, 4 * index);
    else if (!format) {
      const current = Fetch.CURRENT + 16 * index;
      for (let word = 0; word < 4; word++)
        u32[(current >> 2) + word] = vfetch[Vfetch.CURRENT_ATTRIBUTE.index + 4 * index + word];
      writeUniformStream(i32, streamAddress(index), current);
    } else if (source === VertexSource.INLINE) openInline(index, attribute.inlineOffset);
    else if (!openArray(card, m, attribute, format, indices)) return false;
  }
  return true;
}
