// A hostile guest: each bundled recording with some of its words changed. BARZERO_RUNS=1000 searches for longer.
import { readdirSync, readFileSync } from "node:fs";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseRom } from "../src/formats/rom.ts";
import { perform } from "../src/machine/host.ts";
import { Machine } from "../src/machine/machine.ts";
import { settle } from "../systems/bus/deferred.ts";

const numRuns = Number(process.env.BARZERO_RUNS ?? 3);
const seed = Number(process.env.BARZERO_SEED ?? 1);
const MOST_TICKS = 400;
/** Larger writes are textures and vertices, not commands, descriptors or code. */
const LARGEST_MUTATED = 0x4000;

const any = fc.noBias(fc.nat());
const change = fc.oneof(
  fc.nat(31).map((bit) => ({ flip: 1 << bit })),
  fc.constantFrom(0, -1, 0x7fffffff, 0x7fc00000, 0x10000, 0xffff).map((set) => ({ set })),
  fc.noBias(fc.integer()).map((set) => ({ set })),
);
const mutations = fc.array(fc.record({ word: any, change }), { minLength: 4, maxLength: 12 });
const changed = (word, { flip, set }) => (set ?? word ^ flip) >>> 0;

function play(card, operations) {
  const machine = new Machine({ card, threads: 1 });
  let played = 0;
  for (; played < operations.length && machine.ticks < MOST_TICKS; played++) {
    if (operations[played].kind.startsWith("wait")) machine.runUntilIdle(MOST_TICKS - machine.ticks);
    else perform(machine.world, operations[played]);
  }
  settle(machine.world);
  return { machine, played };
}

/** The register writes, and the words in use of small memory writes, as an operation's index and an offset. */
function wordsOf(operations) {
  return operations.flatMap(({ kind, size, bytes }, index) => {
    if (kind === "write" && size === 4) return [[index]];
    if (kind !== "bytes" || bytes.length > LARGEST_MUTATED) return [];
    const offsets = Array.from({ length: bytes.length >> 2 }, (_, word) => 4 * word);
    return offsets.filter((at) => bytes.subarray(at, at + 4).some(Boolean)).map((at) => [index, at]);
  });
}

function mutated(operation, at, change) {
  if (at === undefined) return { ...operation, value: changed(operation.value, change) };
  const bytes = Buffer.from(operation.bytes);
  bytes.writeUInt32LE(changed(bytes.readUInt32LE(at), change), at);
  return { ...operation, bytes };
}

test.each(readdirSync("roms").filter((name) => name.endsWith(".rom")))(
  "%s with changed words neither throws nor outruns its ticks",
  { timeout: 60_000 + 10_000 * numRuns },
  async (name) => {
    const rom = parseRom(readFileSync(`roms/${name}`), name);
    const opening = rom.operations.slice(0, play(rom.card, rom.operations).played);
    const words = wordsOf(opening);
    const survives = (list) => {
      const operations = [...opening];
      for (const { word, change } of list) {
        const [index, at] = words[word % words.length];
        operations[index] = mutated(operations[index], at, change);
      }
      const { machine } = play(rom.card, operations);
      machine.picture();
      expect(machine.ticks).toBeLessThanOrEqual(MOST_TICKS);
    };
    await fc.assert(fc.property(mutations, survives), { seed, numRuns });
  },
);
