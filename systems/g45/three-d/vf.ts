// The vertex fetcher: makes a URB entry for each vertex, from the vertex buffers.
import { NOWHERE } from "../../../components/arena.ts";
import { SurfaceFormat } from "../../../components/g45/formats.ts";
import { VertexBuffer, VertexElement } from "../../../components/g45/pipeline-commands.ts";
import { GttClient } from "../../../components/g45/registers.ts";
import { addressIn, field } from "../../../components/g45/structure.ts";
import { ComponentControl } from "../../../components/g45/values.ts";
import { settleRange } from "../../bus/deferred.ts";
import { formatNamed } from "../../raster/formats/format.ts";
import { fetchAttribute, Stream, writeStream } from "../../raster/geometry/fetch.ts";
import type { Indices } from "../../raster/geometry/indices.ts";
import { Scratch } from "../../raster/records.ts";
import { type Builder, buildRoutine, LANES } from "../../shader/builder.ts";
import { count, EACH_LANE, transpose } from "../../shader/idioms.ts";
import type { Int, Routine, Vec } from "../../shader/ir.ts";
import type { G45 } from "../card.ts";
import { bytesIn, contiguousBytes, locate, pageFault, piecesOf, translate } from "../gtt.ts";
import { formatOf } from "../shared/surface.ts";
import { Place, Vue } from "./records.ts";

const CONTROLS = [VertexElement.X, VertexElement.Y, VertexElement.Z, VertexElement.W];

const DOUBLE = "double";
const DOUBLE_BYTES = 8;
const { R64_FLOAT, R64G64_FLOAT, R64G64B64_FLOAT, R64G64B64A64_FLOAT } = SurfaceFormat;
const DOUBLES = new Map<number, { name: string; bytes: number }>(
  [R64_FLOAT, R64G64_FLOAT, R64G64B64_FLOAT, R64G64B64A64_FLOAT].map((code, index) => [
    code,
    { name: DOUBLE, bytes: DOUBLE_BYTES * (index + 1) },
  ]),
);

export interface Element {
  readonly buffer: number;
  readonly offset: number;
  /** Nothing, if no component comes from the buffer. */
  readonly format: string | undefined;
  readonly bytes: number;
  /** The dword of the URB entry that takes the first component. */
  readonly destination: number;
  readonly controls: readonly number[];
}

export function elementsOf(card: G45): Element[] {
  const { elements: words, elementCount } = card.vertexState;
  const elements: Element[] = [];
  for (let at = 0; at < elementCount * VertexElement.words; at += VertexElement.words) {
    if (!field(words, VertexElement.VALID, at)) continue;
    const controls = CONTROLS.map((control) => field(words, control, at));
    const code = field(words, VertexElement.FORMAT, at);
    const format = controls.includes(ComponentControl.STORE_SRC)
      ? (DOUBLES.get(code) ?? formatOf(card, "VF", code).format)
      : undefined;
    elements.push({
      buffer: field(words, VertexElement.BUFFER, at),
      offset: field(words, VertexElement.OFFSET, at),
      format: format?.name,
      bytes: format?.bytes ?? 0,
      destination: field(words, VertexElement.DESTINATION, at),
      controls,
    });
  }
  return elements;
}

/** Tells the routine where each element of these vertices lies. What is out of bounds or not mapped reads as zeros. */
export function openStreams(
  card: G45,
  elements: readonly Element[],
  { least, most }: Indices,
  instance: number,
  firstInstance: number,
): void {
  const { world } = card;
  const { buffers } = card.vertexState;
  for (let index = 0; index < elements.length; index++) {
    const { buffer, offset, bytes } = elements[index];
    if (bytes === 0) continue;
    const at = buffer * VertexBuffer.words;
    const pitch = field(buffers, VertexBuffer.PITCH, at);
    const instanced = field(buffers, VertexBuffer.INSTANCED, at) === 1;
    const rate = field(buffers, VertexBuffer.STEP_RATE, at);
    const first = instanced ? firstInstance + (rate ? Math.floor(instance / rate) : 0) : least;
    const last = Math.min(instanced ? first : most, field(buffers, VertexBuffer.MAX_INDEX, at) || Infinity);
    const address = (addressIn(buffers, VertexBuffer.ADDRESS, at) + offset + Math.imul(first, pitch)) >>> 0;
    const wanted = last < first ? 0 : (last - first) * pitch + bytes;
    let start = translate(card, address);
    let found = start === NOWHERE ? 0 : contiguousBytes(card, address, start, wanted);
    if (found > 0 && found < wanted) {
      found = bytesIn(piecesOf(card, address, wanted));
      start = locate(card, GttClient.VERTEX_FETCH, address, found);
    }
    if (found < wanted) pageFault(card, GttClient.VERTEX_FETCH, address + found);
    settleRange(world, start, found, false);
    const uniform = instanced || pitch === 0;
    const entries = found < bytes ? 0 : uniform ? -1 : Math.floor((found - bytes) / pitch) + 1;
    writeStream(
      world.arena.i32,
      Place.STREAMS + index * Stream.BYTES,
      start,
      uniform ? 0 : pitch,
      uniform ? 0 : first,
      entries,
    );
  }
}

function componentOf(b: Builder, control: number, fetched: Vec, id: Vec, instance: Int): Vec {
  if (control === ComponentControl.STORE_SRC) return fetched;
  if (control === ComponentControl.STORE_VID) return id;
  if (control === ComponentControl.STORE_IID) return b.splat(instance);
  return control === ComponentControl.STORE_1_FP
    ? b.floats(1)
    : b.ints(Number(control === ComponentControl.STORE_1_INT));
}

/** Rounds toward zero. What is too small for a normal float becomes 0, and what is too large becomes infinite. */
function narrowed(b: Builder, [low, high]: readonly Vec[]): Vec {
  const exponent = b.isub(b.and(b.shr(high, 20), 0x7ff), 1023 - 127);
  const fraction = b.or(b.shl(b.and(high, 0xfffff), 3), b.shr(low, 29));
  const size = b.select(b.igt(exponent, 254), b.floats(Infinity), b.or(b.shl(exponent, 23), fraction));
  return b.or(b.and(high, 1 << 31), b.and(size, b.igt(exponent, 0)));
}

function fetchElement(b: Builder, { format, bytes }: Element, stream: Int, index: Vec): Vec[] {
  if (format !== DOUBLE) return format ? fetchAttribute(b, formatNamed(format), stream, index) : [];
  return [0, 0, 0, 1].map((missing, component) =>
    component * DOUBLE_BYTES < bytes
      ? narrowed(b, fetchAttribute(b, formatNamed("R32G32_UINT"), stream, index, component * DOUBLE_BYTES))
      : b.floats(missing),
  );
}

/** The dwords of a URB entry that take the primitive's number, which the routine leaves 0. */
export const primitiveIdWords = (elements: readonly Element[]): number[] =>
  elements.flatMap(({ destination, controls }) =>
    controls.flatMap((control, component) => (control === ComponentControl.STORE_PID ? destination + component : [])),
  );

/**
 * Fills the first `entryBytes` of the entries of the vertices at `Scratch.INDICES`, four at a time. A vertex's ID is
 * its index less `base`, the draw's first or base vertex.
 */
export function buildFetch(elements: readonly Element[], vertexBytes: number, entryBytes: number): Routine {
  return buildRoutine("fetch", (b, vertices, records, instance, base) => {
    count(b, 0, vertices, LANES, (first) => {
      const index = b.load(b.sshl(first, 2), Scratch.INDICES);
      const record = b.sadd(records, b.smul(first, vertexBytes));
      for (let row = 0; 4 * row < entryBytes; row += 4) {
        const words = EACH_LANE.map(() => b.ints(0));
        for (const [slot, element] of elements.entries()) {
          const place = element.destination - row;
          if (Math.abs(place) >= words.length) continue;
          const fetched = fetchElement(b, element, b.int(Place.STREAMS + slot * Stream.BYTES), index);
          for (const [component, control] of element.controls.entries()) {
            if (control === ComponentControl.NOSTORE || !(place + component in words)) continue;
            words[place + component] = componentOf(
              b,
              control,
              fetched[component],
              b.isub(index, b.splat(base)),
              instance,
            );
          }
        }
        const rows = transpose(b, words);
        for (const lane of EACH_LANE) b.store(record, rows[lane], lane * vertexBytes + Vue.START + 4 * row);
      }
    });
  });
}
