// What a warp's threads cannot do by themselves: reach g[], take locks and vote.
import { Compute, SHARED_BYTES, WARP_THREADS } from "../../../../components/gt215/compute.ts";
import { MpError } from "../../../../components/gt215/pgraph.ts";
import { get, indexOf, type Register } from "../../../../components/registers.ts";
import type { Memory } from "../../../isa/tesla/instruction.ts";
import { accessBytes, Warp } from "../../../isa/tesla/kernel/routines.ts";
import { memoryOperand, type Segment, type SegmentKind } from "../../../isa/tesla/kernel/segments.ts";
import { offsetOf } from "../../../raster/layout.ts";
import type { Gt215 } from "../../card.ts";
import { accessThrough, type Reader } from "../../vm/reader.ts";
import { VmUsers } from "../../vm/users.ts";
import { addressAt, segmentFor, trapAccess } from "../memory.ts";
import { shaderErrorCode, trapShader } from "../status.ts";
import { blockLinear, blockSize } from "../surface.ts";
import { Ram, ramOf } from "./kernel.ts";

/** The threads that take part have a word other than 0 in `taking`. The answers replace `values`. */
interface Request {
  readonly card: Gt215;
  readonly segment: Segment;
  readonly taking: Int32Array;
  readonly values: Uint32Array;
}

const HALF = 0xffff;

/** An address in a linear space is an offset. In a block-linear one, its halves are a byte of a row, and the row. */
function offsetsIn({ compute }: Gt215, space: number, bytes: number): (address: number) => number | undefined {
  const value = (register: Register): number => compute[indexOf(register, space)];
  const [mode, limit] = [value(Compute.GLOBAL_MODE), value(Compute.GLOBAL_LIMIT)];
  if (get(mode, Compute.GLOBAL_MODE.LINEAR)) return (address) => (address + bytes - 1 <= limit ? address : undefined);
  const tiles = blockLinear(blockSize(get(mode, Compute.GLOBAL_MODE.BLOCK_HEIGHT), 0), 0, 0);
  const layout = { ...tiles, yHigh: value(Compute.GLOBAL_PITCH) / (tiles.yMask + 1) };
  return (address) => {
    const [x, y] = [address & HALF, address >>> 16];
    return x + bytes - 1 <= (limit & HALF) && y <= limit >>> 16 ? offsetOf(layout, x, y) : undefined;
  };
}

function translateGlobal({ card, segment, taking, values }: Request): boolean {
  const [{ instruction, pc }] = segment.code;
  const { bank } = memoryOperand(instruction, "g") as Memory;
  const bytes = accessBytes(segment);
  const user = instruction.operation === "load" ? VmUsers.GLOBAL_READ : VmUsers.GLOBAL_WRITE;
  const reader: Reader = { ...segmentFor(card, user, card.compute[Compute.DMA_GLOBAL.index]), windows: [] };
  const base = addressAt(card.compute, indexOf(Compute.GLOBAL_ADDRESS_HIGH, bank));
  const offsetFor = offsetsIn(card, bank, bytes);
  for (let thread = 0; thread < WARP_THREADS; thread++) {
    if (!taking[thread]) continue;
    const offset = offsetFor(values[thread]);
    if (offset === undefined) {
      trapShader(card, shaderErrorCode(MpError.GLOBAL_LIMIT, pc));
      return false;
    }
    const at = accessThrough(card, reader, base + offset, bytes);
    if (at < 0) {
      trapAccess(card, user, base + offset);
      return false;
    }
    values[thread] = at;
  }
  return true;
}

function changeLocks({ card, segment, taking, values }: Request): boolean {
  const { u8 } = card.world.arena;
  const locks = ramOf(card) + Ram.LOCKS;
  for (let thread = 0; thread < WARP_THREADS; thread++) {
    if (!taking[thread]) continue;
    const lock = locks + ((values[thread] % SHARED_BYTES) >> 2);
    values[thread] = u8[lock] ? 0 : -1;
    u8[lock] = Number(segment.kind === "lock");
  }
  return true;
}

function countVotes({ segment, taking, values }: Request): boolean {
  const votes = values.filter((_, thread) => taking[thread]);
  values.fill(
    (segment.code[0].instruction.options.variant === "any" ? votes.some(Boolean) : votes.every(Boolean)) ? -1 : 0,
  );
  return true;
}

const ANSWERS: Partial<Record<SegmentKind, (request: Request) => boolean>> = {
  global: translateGlobal,
  lock: changeLocks,
  unlock: changeLocks,
  vote: countVotes,
};

export const asks = ({ kind }: Segment): boolean => kind in ANSWERS;

/** Answers what a warp has asked, and says whether it may go on. */
export function answer(card: Gt215, segment: Segment, warp: number): boolean {
  const { i32, u32 } = card.world.arena;
  const [taking, values] = [(warp + Warp.TAKING) >> 2, (warp + Warp.VALUES) >> 2];
  const request = {
    card,
    segment,
    taking: i32.subarray(taking, taking + WARP_THREADS),
    values: u32.subarray(values, values + WARP_THREADS),
  };
  return ANSWERS[segment.kind]?.(request) ?? true;
}
