// Parts of words, and the memory that threads share.
import type { Builder } from "../../../shader/builder.ts";
import { choose, EACH_LANE } from "../../../shader/idioms.ts";
import type { Int, Vec } from "../../../shader/ir.ts";
import type { TeslaMemory } from "../stage.ts";
import { range } from "./slots.ts";

export const ones = (bits: number): number => -1 >>> (32 - bits);

export function extend(b: Builder, value: Vec, bits: number, signed: boolean): Vec {
  return signed ? b.sar(b.shl(value, 32 - bits), 32 - bits) : b.and(value, ones(bits));
}

/** Moves the `bytes` bytes at `address` to the bottom of the word that holds them. */
export function partOf(b: Builder, word: Vec, address: Vec, bytes: number): Vec {
  let part = word;
  for (let step = 2; step >= bytes; step /= 2)
    part = b.select(b.ine(b.and(address, step), 0), b.shr(part, 8 * step), part);
  return part;
}

export function insertPart(b: Builder, word: Vec, part: Vec, address: Vec, bytes: number): Vec {
  if (bytes === 4) return part;
  let [placed, field] = [b.and(part, ones(8 * bytes)), b.ints(ones(8 * bytes))];
  for (let step = 2; step >= bytes; step /= 2) {
    const upper = b.ine(b.and(address, step), 0);
    [placed, field] = [placed, field].map((value) => b.select(upper, b.shl(value, 8 * step), value));
  }
  return b.or(b.andNot(word, field), placed);
}

/** Runs `access` for each lane of `mask` in turn, and gathers the words that it gives. */
export function eachLane(b: Builder, mask: Vec, words: number, access: (lane: number) => readonly Int[]): Vec[] {
  let results = range(0, words).map(() => b.ints(0));
  for (const lane of EACH_LANE) {
    const before = results;
    const insert = (): Vec[] => access(lane).map((word, index) => b.withLane(before[index], lane, word));
    results = choose(b, b.lane(mask, lane), insert, before);
  }
  return results;
}

export function loadEach(b: Builder, memory: TeslaMemory | undefined, address: Vec, bytes: number, mask: Vec): Vec[] {
  const words = range(0, Math.ceil(bytes / 4));
  if (!memory) return words.map(() => b.ints(0));
  const load = bytes === 1 ? "sload8" : bytes === 2 ? "sload16" : "sload";
  return eachLane(b, mask, words.length, (lane) => {
    const at = memory.locate(b.lane(address, lane), bytes, "read");
    return words.map((word) => b[load](at, 4 * word));
  });
}

export function storeEach(
  b: Builder,
  memory: TeslaMemory | undefined,
  address: Vec,
  bytes: number,
  words: readonly Vec[],
  mask: Vec,
): void {
  if (!memory) return;
  const store = bytes === 1 ? "sstore8" : bytes === 2 ? "sstore16" : "sstore";
  eachLane(b, mask, 0, (lane) => {
    const at = memory.locate(b.lane(address, lane), bytes, "write");
    for (const [index, word] of words.entries()) b[store](at, b.lane(word, lane), 4 * index);
    return [];
  });
}
