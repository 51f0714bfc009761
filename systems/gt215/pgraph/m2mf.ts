// Class 0x5039: copies lines of bytes between pitch and block-linear memory.
import { NOWHERE } from "../../../components/arena.ts";
import { M2mf, M2mfSide } from "../../../components/gt215/m2mf.ts";
import { NotifyMode } from "../../../components/gt215/object.ts";
import { Dispatch, Job, Pgraph } from "../../../components/gt215/pgraph.ts";
import { get, indexOf, type Register } from "../../../components/registers.ts";
import type { Layout } from "../../../components/screen.ts";
import { offsetOf, pitchLayout, runLength } from "../../raster/layout.ts";
import { address40, type Gt215 } from "../card.ts";
import { access, SCATTERED, type Segment } from "../vm/translate.ts";
import { VmUsers } from "../vm/users.ts";
import { segmentFor, trapAccess } from "./memory.ts";
import { graphClass, writeNotifier } from "./object-class.ts";
import { dataError, interruptPgraph, spend, startJob } from "./status.ts";
import { blockLinear, blockSizeOf } from "./surface.ts";

const BYTES_PER_CLOCK = 32;
const BYTES_PER_STEP = 0x40000;
const INCREMENTS = [1, 2, 4, 8, 16];
const BUFFER_NOTIFIER_OFFSET = 0x10;

/** One end of a transfer. */
interface End {
  readonly segment: Segment;
  readonly base: number;
  readonly layout: Layout;
  readonly x: number;
  readonly y: number;
  readonly z: number;
  /** The distance between the bytes of a line. */
  readonly increment: number;
}

function endOf(card: Gt215, side: number): End {
  const value = (register: Register): number => card.m2mf[indexOf(register, side)];
  const isInput = side === M2mfSide.IN;
  const common = {
    segment: segmentFor(card, isInput ? VmUsers.M2MF_IN : VmUsers.M2MF_OUT, value(M2mf.DMA_BUFFER)),
    base: address40(value(M2mf.OFFSET_HIGH), value(M2mf.OFFSET)),
    increment: get(card.m2mf[M2mf.FORMAT.index], isInput ? M2mf.FORMAT.INPUT_INC : M2mf.FORMAT.OUTPUT_INC),
  };
  if (value(M2mf.LINEAR)) return { ...common, layout: pitchLayout(value(M2mf.PITCH) | 0), x: 0, y: 0, z: 0 };
  const position = value(M2mf.TILING_POSITION);
  return {
    ...common,
    layout: blockLinear(blockSizeOf(value(M2mf.BLOCK_DIMENSIONS)), value(M2mf.TILING_PITCH), value(M2mf.TILING_HEIGHT)),
    x: get(position, M2mf.TILING_POSITION.X),
    y: get(position, M2mf.TILING_POSITION.Y),
    z: value(M2mf.TILING_POSITION_Z),
  };
}

function addressOf(end: End, byte: number, line: number): number {
  return end.base + offsetOf(end.layout, end.x + byte * end.increment, end.y + line, end.z);
}

/** Translates the span between two of a transfer's bytes, and gives the arena address of the first. */
function reachSpan(card: Gt215, end: End, first: number, last: number): number {
  const lowest = Math.min(first, last);
  const at = access(card, end.segment, lowest, Math.abs(last - first) + 1);
  if (at === NOWHERE) trapAccess(card, end.segment.user, lowest);
  return at < 0 ? at : at + first - lowest;
}

/** Copies part of a line, and says whether it could. A part that lies in scattered pages is halved. */
function copyPart(card: Gt215, from: End, to: End, line: number, start: number, count: number): boolean {
  const [source, target] = [addressOf(from, start, line), addressOf(to, start, line)];
  const sourceAt = reachSpan(card, from, source, addressOf(from, start + count - 1, line));
  const targetAt = sourceAt === NOWHERE ? NOWHERE : reachSpan(card, to, target, addressOf(to, start + count - 1, line));
  if (targetAt === NOWHERE) return false;
  if (sourceAt === SCATTERED || targetAt === SCATTERED) {
    const half = count >> 1;
    return copyPart(card, from, to, line, start, half) && copyPart(card, from, to, line, start + half, count - half);
  }
  const { u8 } = card.world.arena;
  const dense = from.increment === 1 && to.increment === 1;
  for (let byte = start; byte < start + count; ) {
    const run = dense
      ? runLength(from.layout, from.x + byte, runLength(to.layout, to.x + byte, start + count - byte))
      : 1;
    const at = sourceAt + addressOf(from, byte, line) - source;
    u8.copyWithin(targetAt + addressOf(to, byte, line) - target, at, at + run);
    byte += run;
  }
  return true;
}

export function stepTransfer(card: Gt215): boolean {
  const { m2mf, dispatch } = card;
  const [from, to] = [endOf(card, M2mfSide.IN), endOf(card, M2mfSide.OUT)];
  const length = m2mf[M2mf.LINE_LENGTH.index];
  const lines = length > 0 ? m2mf[M2mf.LINE_COUNT.index] : 0;
  let line = dispatch[Dispatch.JOB_PROGRESS.index];
  for (let bytes = 0; line < lines && bytes < BYTES_PER_STEP; bytes += length, line++) {
    if (!copyPart(card, from, to, line, 0, length)) return true;
    spend(card, length / BYTES_PER_CLOCK);
  }
  dispatch[Dispatch.JOB_PROGRESS.index] = line;
  if (line < lines) return false;
  if (m2mf[M2mf.BUFFER_NOTIFY.index] === NotifyMode.WRITE_AND_AWAKEN) {
    writeNotifier(card, VmUsers.M2MF_NOTIFY, m2mf, BUFFER_NOTIFIER_OFFSET);
    interruptPgraph(card, Pgraph.INTR.BUFFER_NOTIFY);
  }
  return true;
}

function startTransfer(card: Gt215): void {
  const format = card.m2mf[M2mf.FORMAT.index];
  if (M2mf.FORMAT.fields.every((field) => INCREMENTS.includes(get(format, field)))) startJob(card, Job.M2MF);
  else dataError(card, "INVALID_VALUE", "FORMAT's increments must be 1, 2, 4, 8 or 16");
}

export const m2mfClass = graphClass(M2mf, (card) => card.m2mf, [[M2mf.BUFFER_NOTIFY, startTransfer]]);
