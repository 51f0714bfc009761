import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/errors.ts";
import { ContainerWriter } from "../../src/formats/container.ts";
import { parseRom, ROM_FILE, RomWriter } from "../../src/formats/rom.ts";
import { Machine } from "../../src/index.ts";
import { scratchFolder } from "../scratch.ts";

const path = scratchFolder()("a.rom");
const word = fc.nat(0xffffffff);
const address = fc.maxSafeNat().map((value) => value % 2 ** 48);
const access = { space: fc.constantFrom("memory", "io"), address, size: fc.constantFrom(1, 2, 4) };
const of = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields });
const operation = fc.oneof(
  of("read", access),
  of("write", { ...access, value: word }),
  of("bytes", { address, bytes: fc.uint8Array({ minLength: 1 }) }),
  of("fill", { address, length: fc.nat(2 ** 30), byte: fc.nat(255) }),
  of("waitIdle"),
  of("waitValue", { ...access, mask: word, value: word }),
  of("waitInterrupt"),
);

function written(operations) {
  const writer = new RomWriter(path, "gt215");
  for (const each of operations) writer.add(each);
  writer.finish();
  return new Uint8Array(readFileSync(path));
}

test("what is written is read back", async () => {
  const operations = await fc.sample(operation, { numRuns: 2000, seed: 1 });
  expect(parseRom(written(operations), "a.rom")).toEqual({ card: "gt215", operations });
});

test("memory larger than a chunk comes back in order", () => {
  const bytes = new Uint8Array(Uint32Array.from({ length: 2_500_000 }, (_, index) => index >> 8).buffer);
  const copy = new Uint8Array(bytes.length);
  for (const piece of parseRom(written([{ kind: "bytes", address: 64, bytes }]), "a.rom").operations) {
    copy.set(piece.bytes, piece.address - 64);
  }
  expect(Buffer.compare(copy, bytes)).toBe(0);
});

test("every cut and every changed byte is refused", async () => {
  const good = written(await fc.sample(operation, { numRuns: 10, seed: 2 }));
  for (let at = 1; at < good.length; at++) {
    expect(() => parseRom(good.subarray(0, at), "a.rom")).toThrow(/a\.rom: the ROM is truncated/);
    expect(() => parseRom(good.with(at, good[at] ^ 1), "a.rom")).toThrow(InputError);
  }
  expect(() => parseRom(good.with(8, 2), "a.rom")).toThrow(/version 2.*upgrade/);
});

test("nonsense under a good checksum gives operations or a message", async () => {
  for (const chunk of await fc.sample(fc.uint8Array({ minLength: 1 }), { numRuns: 40, seed: 3 })) {
    const container = new ContainerWriter(path, ROM_FILE, 1);
    container.add(Buffer.from('{"card":"gt215"}'));
    container.add(chunk);
    container.commit();
    try {
      expect(parseRom(readFileSync(path), "a.rom").operations).not.toHaveLength(0);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
  }
});

test("a fill where nothing answers is one fault, and goes on where a BAR starts", () => {
  const writer = new RomWriter(path, "gt215");
  const vram = 0xc0000000;
  writer.add({ kind: "fill", address: vram - 0x2000000, length: 0x2000004, byte: 7 });
  writer.finish();
  using machine = new Machine({ rom: path });
  machine.run();
  expect(machine.faults).toMatchObject([{ name: "MASTER_ABORT", address: vram - 0x2000000, count: 1 }]);
  expect(Number(machine.command(`readl ${vram}`).value)).toBe(0x07070707);
});
