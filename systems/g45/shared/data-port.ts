// Emits the data port's reads of buffers, and its reads and writes of a thread's scratch space.
import { KIB } from "../../../components/arena.ts";
import { get } from "../../../components/registers.ts";
import type { Instruction } from "../../isa/gen4/decode.ts";
import { respond, writeMaskOf } from "../../isa/gen4/execute/step.ts";
import { CELL_BYTES, GROUPS, messageCell, type Thread, ThreadError } from "../../isa/gen4/execute/thread.ts";
import { ReadMessage, ReadType, STATELESS, WriteMessage, WriteType } from "../../isa/gen4/messages.ts";
import { Stream } from "../../raster/geometry/fetch.ts";
import { Scratch } from "../../raster/records.ts";
import { gather, lanesOf } from "../../shader/idioms.ts";
import type { Int } from "../../shader/ir.ts";
import { constantOf } from "../../shader/simplify.ts";
import type { Binding } from "./bindings.ts";

/** Offsets wrap at this size. */
export const SCRATCH_SPACE_BYTES = 256 * KIB;
export const GLOBAL_OFFSET = 2;
/** By a block message's control: the halves of the registers that it moves. */
export const BLOCKS: readonly (readonly number[] | undefined)[] = [
  [0],
  [1],
  [0, 1],
  [0, 1, 2, 3],
  [0, 1, 2, 3, 4, 5, 6, 7],
];

interface Memories {
  readonly resources: Int;
  readonly scratch: Int;
}

/** Each half of the data, with its offset in the surface. */
function piecesOf(thread: Thread, instruction: Instruction, dual: boolean): [half: number, offset: Int][] | undefined {
  const { b } = thread;
  const control = get(instruction.descriptor, ReadMessage.CONTROL);
  const start = b.lane(messageCell(thread, instruction, 0), GLOBAL_OFFSET);
  if (!dual) return BLOCKS[control]?.map((half, index) => [half, b.sadd(start, index * CELL_BYTES)]);
  return Array.from({ length: control === 0 ? 2 : 8 }, (_, half) => {
    const own = b.lane(messageCell(thread, instruction, 1, half & 1), 0);
    return [half, b.sadd(b.sadd(start, own), (half >> 1) * CELL_BYTES)];
  });
}

function inScratch({ b }: Thread, { scratch }: Memories, offset: Int): Int {
  return b.sadd(scratch, b.sand(offset, SCRATCH_SPACE_BYTES - CELL_BYTES));
}

function inBuffer({ b }: Thread, { resources }: Memories, binding: Binding | undefined, offset: Int): Int {
  if (!binding?.buffer) return b.int(Scratch.ZEROS);
  const field = (at: number): Int => b.fixed.sload(resources, binding.offset + at);
  const aligned = b.sand(offset, -CELL_BYTES);
  const inside = b.sltu(aligned, b.smul(field(Stream.COUNT), field(Stream.STRIDE)));
  return b.sselect(inside, b.sadd(field(Stream.ADDRESS), aligned), Scratch.ZEROS);
}

/** For each group of four channels that runs: its number, and each channel's offset in the surface. */
function scatteredOf(thread: Thread, instruction: Instruction): [group: number, offsets: Int[]][] {
  const { b } = thread;
  const start = b.lane(messageCell(thread, instruction, 0), GLOBAL_OFFSET);
  return Array.from({ length: scatteredGroups(instruction) }, (_, group): [number, Int[]] => [
    group,
    lanesOf(b, b.iadd(messageCell(thread, instruction, 1, group), b.splat(start))),
  ]).filter(([group]) => constantOf(thread.enabled(group)) !== 0);
}

const scatteredGroups = ({ descriptor }: Instruction): number => (get(descriptor, ReadMessage.CONTROL) & 1 ? 4 : 2);
const dwordIn = ({ b }: Thread, cell: Int, offset: Int): Int => b.sadd(cell, b.sand(offset, CELL_BYTES - 4));

function writeScattered(thread: Thread, instruction: Instruction, memories: Memories): void {
  const { b } = thread;
  for (const [group, offsets] of scatteredOf(thread, instruction)) {
    const data = messageCell(thread, instruction, 1, scatteredGroups(instruction) + group);
    const mask = instruction.noMask ? b.ints(-1) : thread.running(group);
    for (const [lane, offset] of offsets.entries()) {
      const address = dwordIn(thread, inScratch(thread, memories, offset), offset);
      b.sstore(address, b.sselect(b.lane(mask, lane), b.lane(data, lane), b.sload(address)));
    }
  }
}

export function readDataPort(
  thread: Thread,
  instruction: Instruction,
  binding: Binding | undefined,
  memories: Memories,
): void {
  const { b } = thread;
  const { descriptor } = instruction;
  const type = get(descriptor, ReadMessage.TYPE);
  const stateless = get(descriptor, ReadMessage.SURFACE) === STATELESS;
  const cellAt = (offset: Int): Int =>
    stateless ? inScratch(thread, memories, offset) : inBuffer(thread, memories, binding, offset);
  if (type === ReadType.scattered && !binding?.texture) {
    for (const [group, offsets] of scatteredOf(thread, instruction)) {
      const addresses = offsets.map((offset) => dwordIn(thread, cellAt(offset), offset));
      respond(
        thread,
        instruction,
        group,
        gather(b, 4, addresses),
        instruction.noMask ? b.ints(-1) : thread.enabled(group),
      );
    }
    return;
  }
  const dual = type === ReadType.dual_block;
  const pieces =
    (dual || type === ReadType.oword_block) && !binding?.texture ? piecesOf(thread, instruction, dual) : undefined;
  if (!pieces) thread.services.fail(ThreadError.UNSUPPORTED_MESSAGE);
  for (const [half, offset] of pieces ?? []) {
    respond(
      thread,
      instruction,
      half,
      b.load(cellAt(offset)),
      dual && !instruction.noMask ? thread.enabled(half & 1) : b.ints(-1),
    );
  }
}

export function writeDataPort(thread: Thread, instruction: Instruction, memories: Memories): void {
  const { b } = thread;
  const { descriptor, noMask } = instruction;
  const type = get(descriptor, WriteMessage.TYPE);
  const dual = type === WriteType.dual_block;
  const stateless = get(descriptor, WriteMessage.SURFACE) === STATELESS;
  if (type === WriteType.scattered && stateless) {
    writeScattered(thread, instruction, memories);
    return;
  }
  const known = (dual || type === WriteType.oword_block) && stateless;
  const pieces = known ? piecesOf(thread, instruction, dual) : undefined;
  if (!pieces) thread.services.fail(ThreadError.UNSUPPORTED_MESSAGE);
  for (const [half, offset] of pieces ?? []) {
    const address = inScratch(thread, memories, offset);
    const mask = dual
      ? writeMaskOf(thread, instruction, half & 1)
      : noMask
        ? b.ints(-1)
        : thread.running(half % GROUPS);
    b.store(address, b.select(mask, messageCell(thread, instruction, dual ? 2 : 1, half), b.load(address)));
  }
}
