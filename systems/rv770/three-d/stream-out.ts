// Stream-out: the buffers' offsets, and writing whole primitives to them.
import { NOWHERE } from "../../../components/arena.ts";
import { get, indexOf, type Register } from "../../../components/registers.ts";
import { Context, STREAM_BUFFERS } from "../../../components/rv770/context.ts";
import { address40, OffsetSource, StrmoutUpdate } from "../../../components/rv770/packets.ts";
import { ADDRESS_UNIT } from "../../../components/rv770/system.ts";
import { reach, readWord, writeWords } from "../../radeon/memory.ts";
import { type StreamTarget, streamOut } from "../../raster/geometry/stream-out.ts";
import type { Rv770 } from "../card.ts";
import type { Routing } from "./linkage.ts";

const C = Context;
const OFFSET = C.VGT_STRMOUT_BUFFER_OFFSET;

export function setStreamBase({ context }: Rv770, [buffer, base]: Uint32Array): void {
  context[indexOf(C.VGT_STRMOUT_BUFFER_BASE, buffer % STREAM_BUFFERS)] = base;
}

/** In memory, an offset counts bytes. */
export function updateStreamBuffer(card: Rv770, [control, to, toHigh, from, fromHigh]: Uint32Array): void {
  const { context } = card;
  const offset = indexOf(OFFSET, get(control, StrmoutUpdate.BUFFER));
  const source = get(control, StrmoutUpdate.OFFSET_SOURCE);
  if (get(control, StrmoutUpdate.STORE_FILLED_SIZE))
    writeWords(card, "VGT", address40(to, toHigh), [4 * context[offset]]);
  if (source === OffsetSource.PACKET) context[offset] = from;
  if (source === OffsetSource.MEMORY) context[offset] = readWord(card, "VGT", address40(from, fromHigh)) / 4;
}

/** Its address is that of its start, and `size` counts bytes. */
interface StreamBuffer extends StreamTarget {
  readonly index: number;
  readonly size: number;
}

/** A buffer that faults has no room. */
export function openStreamBuffers(card: Rv770, { streams }: Routing): StreamBuffer[] {
  const { context } = card;
  return streams.flatMap((all, index) => {
    if (!((context[C.VGT_STRMOUT_BUFFER_EN.index] >> index) & 1)) return [];
    const word = (register: Register): number => context[indexOf(register, index)];
    const [size, stride] = [4 * word(C.VGT_STRMOUT_BUFFER_SIZE), 4 * word(C.VGT_STRMOUT_VTX_STRIDE)];
    const address = size > 0 ? reach(card, "SX", word(C.VGT_STRMOUT_BUFFER_BASE) * ADDRESS_UNIT, size, true) : NOWHERE;
    const fields = all.filter(([, offset]) => offset < stride);
    return { index, address, size: address === NOWHERE ? 0 : size, stride, fields };
  });
}

/** Writes the primitives that fit whole into every buffer. */
export function capture(
  card: Rv770,
  buffers: readonly StreamBuffer[],
  primitives: number,
  count: number,
  corners: number,
): void {
  const { context, counters } = card;
  const used = ({ index }: StreamBuffer): number => 4 * context[indexOf(OFFSET, index)];
  const fitting = buffers.map((own) =>
    own.stride ? Math.floor((own.size - used(own)) / (corners * own.stride)) : count,
  );
  const written = buffers.length === 0 ? 0 : Math.max(Math.min(count, ...fitting), 0);
  for (const buffer of buffers) {
    streamOut(
      card.world.arena.view,
      { ...buffer, address: buffer.address + used(buffer) },
      primitives,
      written,
      corners,
    );
    context[indexOf(OFFSET, buffer.index)] += (written * corners * buffer.stride) / 4;
  }
  counters.primitivesNeeded += count;
  counters.primitivesWritten += written;
}
