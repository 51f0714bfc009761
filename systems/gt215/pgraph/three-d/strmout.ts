// STRMOUT: transform feedback.
import { NOWHERE } from "../../../../components/arena.ts";
import { STREAM_BUFFERS, ThreeD } from "../../../../components/gt215/three-d.ts";
import { Statistics } from "../../../../components/gt215/three-d-state.ts";
import { Counter } from "../../../../components/gt215/three-d-values.ts";
import { indexOf } from "../../../../components/registers.ts";
import type { Range } from "../../../raster/batch.ts";
import { type StreamTarget, streamOut } from "../../../raster/geometry/stream-out.ts";
import { alignUp } from "../../../raster/layout.ts";
import type { Gt215 } from "../../card.ts";
import { VmUsers } from "../../vm/users.ts";
import { reach } from "../memory.ts";
import { type Methods, upTo } from "./methods.ts";

const T = ThreeD;
const CONTROL = T.STRMOUT_BUFFERS_CTRL;
/** An entry of STRMOUT_MAP: this bit, and a position among all the buffers' words. */
const MAPPED = 0x80;

const TRIANGLE_CORNERS = 3;

/** A buffer from its current offset up to its limit. */
interface StreamBuffer extends Range, Omit<StreamTarget, "address"> {
  readonly index: number;
  readonly offset: number;
}

/** Nothing after a trap. */
export function openStreamBuffers(card: Gt215, m: Methods, slots: number): StreamBuffer[] | undefined {
  const interleaved = m.field(CONTROL, CONTROL.INTERLEAVED);
  const buffers: StreamBuffer[] = [];
  let first = 0;
  for (const index of upTo(interleaved ? 1 : Math.min(m.field(CONTROL, CONTROL.SEPARATE), STREAM_BUFFERS))) {
    const words = m.word(T.STRMOUT_NUM_ATTRIBS, index);
    const stride = interleaved ? m.field(CONTROL, CONTROL.STRIDE) : 4 * words;
    const fields = upTo(slots)
      .map((slot) => [slot, 4 * (m.packed(T.STRMOUT_MAP, 8, slot) - MAPPED - first)] as const)
      .filter(([, offset]) => offset >= 0 && offset + 4 <= Math.min(4 * words, stride));
    first = alignUp(first + words, 4);
    if (stride === 0) continue;
    const offset = m.word(T.STRMOUT_OFFSET, index);
    const length = m.field(CONTROL, CONTROL.LIMIT_BY_OFFSET)
      ? Math.max(m.word(T.STRMOUT_OFFSET_LIMIT, index) - offset, 0)
      : m.word(T.STRMOUT_PRIMITIVE_LIMIT) * TRIANGLE_CORNERS * stride;
    const start =
      length === 0
        ? 0
        : reach(
            card,
            VmUsers.STRMOUT,
            m.word(T.DMA_STRMOUT),
            m.address(T.STRMOUT_ADDRESS_HIGH, index) + offset,
            length,
          );
    if (start === NOWHERE) return undefined;
    buffers.push({ index, offset, start, length, stride, fields });
  }
  return buffers;
}

/** Writes the primitives that fit whole into every buffer. */
export function capture(
  card: Gt215,
  m: Methods,
  buffers: readonly StreamBuffer[],
  primitives: number,
  count: number,
  corners: number,
): void {
  const { threeD } = card;
  const used = ({ index, offset }: StreamBuffer): number => m.word(T.STRMOUT_OFFSET, index) - offset;
  const byOffset = m.field(CONTROL, CONTROL.LIMIT_BY_OFFSET);
  const fitting = buffers.map((buffer) => Math.floor((buffer.length - used(buffer)) / (corners * buffer.stride)));
  const written = Math.min(count, ...fitting, byOffset ? count : m.word(T.STRMOUT_PRIMITIVE_LIMIT));
  for (const buffer of buffers) {
    streamOut(card.world.arena.view, { ...buffer, address: buffer.start + used(buffer) }, primitives, written, corners);
    threeD[indexOf(T.STRMOUT_OFFSET, buffer.index)] += written * corners * buffer.stride;
  }
  if (!byOffset) threeD[T.STRMOUT_PRIMITIVE_LIMIT.index] -= written;
  card.statistics[Statistics.COUNTER.index + Counter.TRANSFORM_FEEDBACK] += written;
}
