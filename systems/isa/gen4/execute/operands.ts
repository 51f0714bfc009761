// Reads and writes the four elements that a group of channels has in a register region.
import type { Builder } from "../../../shader/builder.ts";
import { broadcast, EACH_LANE, gather } from "../../../shader/idioms.ts";
import type { Int, Vec } from "../../../shader/ir.ts";
import { constantOf } from "../../../shader/simplify.ts";
import { type Instruction, isArf, isNull, type Operand } from "../decode.ts";
import {
  Arf,
  COMPR4,
  Compression,
  File,
  GENERAL_REGISTERS,
  MESSAGE_REGISTERS,
  REGISTER_BYTES,
  TYPE_BYTES,
  type Type,
} from "../encoding.ts";
import { CELL_BYTES, Cell, GROUPS, type Thread, ThreadError } from "./thread.ts";

type ElementBytes = 1 | 2 | 4;

const FILE_BYTES = GENERAL_REGISTERS * REGISTER_BYTES;
const HALF_CHANNELS = 8;
const ONE_CELL_ARFS: Readonly<Record<number, number | undefined>> = {
  [Arf.a]: Cell.ADDRESS,
  [Arf.mask]: Cell.MASKS,
  [Arf.sr]: Cell.STATE,
  [Arf.cr]: Cell.CONTROL,
  [Arf.n]: Cell.NOTIFICATION,
};

export const isFloat = (type: Type): boolean => type === "F" || type === "VF";
export const isSigned = (type: Type): boolean => type === "D" || type === "W" || type === "B" || type === "V";

/** The mask of a group's channels, from a bit for each channel. */
export function maskOfBits(b: Builder, bits: Vec, group: number): Vec {
  const [x, y, z, w] = EACH_LANE.map((lane) => 1 << (4 * group + lane));
  return b.ine(b.and(bits, b.ints(x, y, z, w)), 0);
}

export function bitsOfMasks(b: Builder, masks: readonly Vec[]): Int {
  return masks.reduce((bits, mask, group) => b.sor(bits, b.sshl(b.signs(mask), 4 * group)), b.int(0));
}

/** Channels past the instruction's size repeat the last one. */
function channelsOf({ size }: Instruction, group: number): number[] {
  return EACH_LANE.map((lane) => Math.min(4 * group + lane, size - 1));
}

function elementOf({ width, vertical, horizontal, swizzle }: Operand, channel: number): number {
  const column = channel % width;
  return Math.floor(channel / width) * vertical + (swizzle ? swizzle[column] : column * horizontal);
}

/**
 * The second half of a compressed instruction has its sources in the next register. A scalar stays where it is,
 * and packed words that go to dwords continue in the same register.
 */
function secondHalf(
  { compression, size, destination }: Instruction,
  operand: Operand,
  group: number,
): Operand | undefined {
  const { file, width, vertical, horizontal, type, number } = operand;
  if (compression !== Compression.COMPRESSED || size < 2 * HALF_CHANNELS || 8 * group < size || operand === destination)
    return undefined;
  const packed = horizontal === 1 && TYPE_BYTES[type] < TYPE_BYTES[destination.type];
  if (file !== File.GENERAL || (width === 1 && vertical === 0) || (packed && !operand.indirect)) return undefined;
  return { ...operand, number: number + 1 };
}

/** Where a channel's element lies, in bytes from the first cell. */
function placeOf(operand: Operand, channel: number): number | undefined {
  const { file, number, offset, type } = operand;
  const bytes = TYPE_BYTES[type];
  const within = (first: number, size: number, at: number): number => first * CELL_BYTES + ((at % size) & -bytes);
  const from = (own: number): number => offset + elementOf(operand, own) * bytes;
  if (file === File.GENERAL) return within(Cell.GENERAL, FILE_BYTES, number * REGISTER_BYTES + from(channel));
  if (file === File.MESSAGE) {
    const apart = number & COMPR4 && channel >= HALF_CHANNELS;
    const at = apart ? 4 * REGISTER_BYTES + from(channel - HALF_CHANNELS) : from(channel);
    return within(Cell.MESSAGE, MESSAGE_REGISTERS * REGISTER_BYTES, number * REGISTER_BYTES + at);
  }
  if (isArf(operand, Arf.acc)) {
    return (
      Cell.ACCUMULATOR * CELL_BYTES +
      4 * ((HALF_CHANNELS * (number & 1) + Math.floor(from(channel) / bytes)) % (4 * GROUPS))
    );
  }
  const cell = ONE_CELL_ARFS[number >> 4];
  return cell === undefined ? undefined : within(cell, CELL_BYTES, from(channel));
}

const storedBytes = (operand: Operand): ElementBytes =>
  isArf(operand, Arf.acc) ? 4 : (TYPE_BYTES[operand.type] as ElementBytes);
const cellOf = (place: number): number => Math.floor(place / CELL_BYTES);
const eachByte = (pick: (byte: number) => number): number[] =>
  Array.from({ length: CELL_BYTES }, (_, byte) => pick(byte));

/** Moves whole dwords as such, which keeps their floats from being looked at. */
function pickBytes(b: Builder, first: Vec, second: Vec, bytes: readonly number[], size: number): Vec {
  if (size < 4) return b.shuffleBytes(first, second, bytes);
  const lanes = EACH_LANE.map((lane) => bytes[4 * lane] / 4);
  if (lanes.every((lane) => lane >= 4))
    return b.shuffle(
      second,
      second,
      lanes.map((lane) => lane - 4),
    );
  return b.shuffle(first, second, lanes);
}

/** Each element ends up in its lane's high bytes. */
function collect({ b, cells }: Thread, places: readonly number[], size: number): Vec {
  const byteAt = (byte: number): number => (places[byte >> 2] % CELL_BYTES) + Math.max((byte & 3) - (4 - size), 0);
  const [first, ...others] = new Set(places.map(cellOf));
  const start = cells.get(first);
  return others.reduce(
    (sofar, cell) => {
      const bytes = eachByte((byte) => (cellOf(places[byte >> 2]) === cell ? CELL_BYTES + byteAt(byte) : byte));
      return pickBytes(b, sofar, cells.get(cell), bytes, size);
    },
    pickBytes(b, start, start, eachByte(byteAt), size),
  );
}

function extend(b: Builder, high: Vec, type: Type, size: number): Vec {
  return isSigned(type) ? b.sar(high, 32 - 8 * size) : b.shr(high, 32 - 8 * size);
}

function indirectAddresses(
  thread: Thread,
  operand: Operand,
  channels: readonly number[],
  write: boolean,
): Int[] | undefined {
  const { b, cells } = thread;
  const bytes = TYPE_BYTES[operand.type];
  const addresses = cells.get(Cell.ADDRESS);
  const file = operand.file === File.GENERAL ? cells.inMemory?.(write) : undefined;
  if (!file) return undefined;
  return channels.map((channel) => {
    const register = (operand.number + (operand.rowAddresses ? Math.floor(channel / operand.width) : 0)) % 8;
    const start = b.sshr(b.lane(addresses, register >> 1), 16 * (register & 1));
    return b.sadd(
      file,
      b.sand(b.sadd(start, operand.offset + elementOf(operand, channel) * bytes), FILE_BYTES - bytes),
    );
  });
}

/** The eight-bit float of a packed vector. */
function restrictedFloat(byte: number): number {
  return ((byte & 0x80) << 24) | (byte & 0x7f ? ((byte & 0x7f) + ((127 - 3) << 4)) << 19 : 0);
}

function immediate(b: Builder, { type, number }: Operand, channels: readonly number[]): Vec {
  const [x, y, z, w] = channels.map((channel) => {
    if (type === "V") return (number << (28 - 4 * (channel % 8))) >> 28;
    if (type === "VF") return restrictedFloat(number >>> (8 * (channel % 4)));
    if (type === "W") return (number << 16) >> 16;
    return type === "UW" ? number & 0xffff : number;
  });
  return b.ints(x, y, z, w);
}

/** The cells of the flag registers that an operand covers. */
function flagCells({ offset, type }: Operand): number[] {
  const first = (offset >> 1) & 1;
  const registers = TYPE_BYTES[type] === 4 ? 2 - first : 1;
  return Array.from({ length: registers * GROUPS }, (_, group) => Cell.FLAG + GROUPS * first + group);
}

function unsupported({ b, services }: Thread): Vec {
  services.fail(ThreadError.UNSUPPORTED_OPERAND);
  return b.ints(0);
}

/** Narrow integers are extended to 32 bits. No modifier is applied. */
export function readElements(thread: Thread, instruction: Instruction, operand: Operand, group: number): Vec {
  const { b, cells } = thread;
  const moved = secondHalf(instruction, operand, group);
  if (moved) return readElements(thread, instruction, moved, group - instruction.size / 8);
  const channels = channelsOf(instruction, group);
  const size = storedBytes(operand);
  if (operand.file === File.IMMEDIATE) return immediate(b, operand, channels);
  if (isNull(operand)) return b.ints(0);
  if (isArf(operand, Arf.ip)) return b.splat(b.sadd(thread.origin ?? 0, instruction.pc));
  if (isArf(operand, Arf.f))
    return b.splat(
      bitsOfMasks(
        b,
        flagCells(operand).map((cell) => cells.get(cell)),
      ),
    );
  if (operand.indirect) {
    const addresses = indirectAddresses(thread, operand, channels, false);
    return addresses
      ? extend(b, b.shl(gather(b, size, addresses), 32 - 8 * size), operand.type, size)
      : unsupported(thread);
  }
  const places = channels.map((channel) => placeOf(operand, channel));
  if (places.includes(undefined)) return unsupported(thread);
  return extend(b, collect(thread, places as number[], size), operand.type, size);
}

function insert({ b, cells }: Thread, places: ReadonlyMap<number, number>, size: number, value: Vec): void {
  for (const cell of new Set([...places.values()].map(cellOf))) {
    const bytes = eachByte((byte) => byte);
    for (const [lane, place] of places) {
      if (cellOf(place) !== cell) continue;
      for (let byte = 0; byte < size; byte++) bytes[(place % CELL_BYTES) + byte] = CELL_BYTES + 4 * lane + byte;
    }
    cells.set(cell, pickBytes(b, cells.get(cell), value, bytes, size));
  }
}

/** Writes the lanes of `mask`, which has none past the instruction's size. */
export function writeElements(
  thread: Thread,
  instruction: Instruction,
  operand: Operand,
  group: number,
  value: Vec,
  mask: Vec,
): void {
  const { b, cells } = thread;
  if (isNull(operand) || constantOf(mask) === 0) return;
  const known = mask.kind === "constant";
  const lanes = EACH_LANE.filter((lane) => (known ? mask.immediates[lane] !== 0 : 4 * group + lane < instruction.size));
  const merged = known ? value : b.select(mask, value, readElements(thread, instruction, operand, group));
  const channels = channelsOf(instruction, group);
  const size = storedBytes(operand);
  if (isArf(operand, Arf.f)) {
    if (group > 0) return;
    for (const [index, cell] of flagCells(operand).entries())
      cells.set(cell, maskOfBits(b, broadcast(b, merged, 0), index));
  } else if (operand.indirect) {
    const addresses = indirectAddresses(thread, operand, channels, true);
    if (addresses) for (const lane of lanes) b.storeLane(size, addresses[lane], merged, (4 * lane) / size);
    else unsupported(thread);
  } else if (placeOf(operand, 0) === undefined) unsupported(thread);
  else insert(thread, new Map(lanes.map((lane) => [lane, placeOf(operand, channels[lane]) as number])), size, merged);
}
