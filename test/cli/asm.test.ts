import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../scratch.ts";
import { barzero } from "./barzero.ts";

const path = scratchFolder();
const SOURCE = "start: mov b32 $r0 1.0\n(lg $c1) bra start\nexit nop\n";

function saved(name, data) {
  writeFileSync(path(name), data);
  return path(name);
}

const tesla = (command, ...args) => barzero([command, "--isa", "tesla", ...args]);

test("asm and disasm undo each other, through bytes or hexadecimal", () => {
  expect(tesla("asm", saved("a.s", SOURCE), "-o", path("a.bin")).status).toBe(0);
  const listing = tesla("disasm", path("a.bin")).stdout;
  const texts = listing.split("\n").map((line) => line.slice(29));
  expect(texts).toEqual(["mov b32 $r0 0x3f800000", "(lg $c1) bra 0x0", "exit nop", ""]);
  const piped = barzero(["asm", "--isa", "tesla", saved("a.lst", listing)], { encoding: "buffer" });
  expect(piped.stdout).toEqual(readFileSync(path("a.bin")));
  expect(tesla("disasm", saved("a.hex", tesla("asm", "--hex", path("a.s")).stdout)).stdout).toBe(listing);
});

test("asm reads standard input, and text as Windows saves it", () => {
  const windows = Buffer.from(`\ufeff${SOURCE.toUpperCase().replaceAll("\n", "\r\n")}`, "utf16le");
  const fromInput = barzero(["asm", "--isa", "tesla", "--hex", "-"], { input: SOURCE });
  expect(fromInput.stdout.split("\n")).toHaveLength(7);
  expect(tesla("asm", "--hex", saved("b.s", windows)).stdout).toBe(fromInput.stdout);
});

test("a mistake is named with its place, without escapes, and nothing is written", () => {
  const { status, stderr } = tesla("asm", saved("c.s", "nop\n mov b32 \x1bx"), "-o", path("c.bin"));
  expect([status, existsSync(path("c.bin"))]).toEqual([2, false]);
  expect(stderr).toContain('c.s:2:10: found "\\x1bx"');
});

test.each([
  [["disasm", "--isa", "tesla"], "abcde", /5 bytes are not whole 32-bit words/],
  [["disasm", "--isa", "tesla", "--hex"], "0x1\n 0xzz", /:2:2: "0xzz" is not a hexadecimal word/],
  [["disasm", "--isa", "tesla"], new Uint8Array(2 ** 20 + 4), /limit of 1 MiB/],
  [["asm", "--isa", "z80"], "", /choices are tesla/],
])("%j refuses bad input", (args, data, message) => {
  const { status, stderr } = barzero([...args, saved("bad", data)]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
