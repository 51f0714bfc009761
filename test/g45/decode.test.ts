import { writeFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { listDump, parseDump } from "../../src/debug/g45-dump.ts";
import { barzero } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const BATCH = [0x02000000, 0x69040000, 0x7b001004, 3, 0, 1, 0, 0, 0x05000000, 0];
const RING = [0x18800180, 0xa000, 0x01000000, 0, 0, 0];
const HEADING = `PCI ID: 0x2e22
render command stream:
  HEAD: 0x00200008 [0x00000000]
  TAIL: 0x00000010
  ACTHD: 0x00000000 0000a020
  IPEHR: 0x7b001004
`;

const bytesOf = (words) => Buffer.from(Uint32Array.from(words).buffer);
const digits = (value) => value.toString(16).padStart(8, "0");
const asHex = (words) => words.map((word, index) => `${digits(4 * index)} :  ${digits(word)}`).join("\n");
const group = (word) =>
  word === 0 ? "z" : String.fromCharCode(...[4, 3, 2, 1, 0].map((power) => 33 + (Math.floor(word / 85 ** power) % 85)));
const asAscii85 = (words) => `~${words.map(group).join("")}`;

function asCompressed(words) {
  const packed = deflateSync(bytesOf(words));
  const padded = new Uint8Array((packed.length + 3) & ~3);
  padded.set(packed);
  return `:${[...new Uint32Array(padded.buffer)].map(group).join("")}`;
}

const stateWith = (written) => `${HEADING}render ring --- ringbuffer = 0x00001000
${written(RING)}
render ring (submitted by glxgears [12]) --- gtt_offset = 0x00000000 0000a000
${written(BATCH)}
`;

function listing(data) {
  const warnings = [];
  const dump = parseDump(Buffer.from(data), "state", false);
  const text = dump && [...listDump(dump, (warning) => warnings.push(warning))].join("\n");
  return { text, warnings };
}

test("an error state is listed by command and field, with where the engine and the ring stopped", () => {
  const { text, warnings } = listing(stateWith(asHex));
  expect(text).toContain("0x0000a008  0x7b001004  3DPRIMITIVE INDIRECT_COUNT=0 TOPOLOGY=TRILIST INDEXED=0");
  expect(text).toContain("0x0000a00c  0x00000003    VERTICES=3");
  expect(text).toMatch(/0x0000a020 .* MI_BATCH_BUFFER_END +<== ACTHD/);
  expect(text).toMatch(/0x00001008 .* MI_USER_INTERRUPT +<== HEAD.*\n.*\n0x00001010 .*<== TAIL/);
  expect(text).toContain("the last command was 3DPRIMITIVE");
  expect(warnings).toEqual([]);
});

test.each([
  ["ascii85", stateWith(asAscii85)],
  ["compressed ascii85", stateWith(asCompressed)],
  ["gzip", gzipSync(stateWith(asCompressed))],
  ["a quoted mail", `It hung again:\r\n\r\n${stateWith(asCompressed).replace(/^(.*)$/gm, "> $1\r")}\nThanks`],
  ["a kernel log", stateWith(asHex).replace(/^/gm, "[  412.031337] ")],
  ["a system log", stateWith(asCompressed).replace(/^/gm, "Mar  3 09:41:07 box kernel: ")],
  ["a file that ends in zeros", `${stateWith(asAscii85)}${"\0".repeat(4096)}`],
])("%s gives the same listing as hex", (_form, data) => {
  expect(listing(data)).toEqual(listing(stateWith(asHex)));
});

test.each([
  ["raw", asAscii85],
  ["compressed", asCompressed],
])("%s ascii85 that a mailer wrapped and quoted is joined again", (_form, written) => {
  const stores = Array.from({ length: 40 }, (_, n) => [0x10400002, 0, 0x4000 + 4 * n, Math.imul(n, 0x9e3779b1) >>> 0]);
  const state = (form) => `${HEADING}render ring --- gtt_offset = 0x0000a000\n${form([...stores.flat(), ...BATCH])}\n`;
  const mailed = state(written)
    .replace(/.{72}(?=.)/g, "$&\n")
    .replace(/^/gm, "> ");
  expect(mailed.split("\n").length).toBeGreaterThan(12);
  expect(listing(mailed)).toEqual(listing(state(asHex)));
});

test("words that were pasted without their title are a batch, at their own offsets", () => {
  const { text, warnings } = listing(`It stops here:\n${asHex(BATCH).split("\n").slice(2).join("\n")}\n`);
  expect(text).toContain("0x00000008  0x7b001004  3DPRIMITIVE");
  expect(warnings).toEqual(["its start is cut off, so the first words may lie within a command"]);
});

test("a state in another archive's format is refused with the program that unpacks it", () => {
  expect(() => listing(Buffer.from("\xfd7zXZ\0\0\x04", "latin1"))).toThrow("unpack it with unxz");
});

test.each([
  ["hex", stateWith(asHex).slice(0, -90)],
  ["ascii85", stateWith(asAscii85).slice(0, -12)],
  ["compressed ascii85", stateWith(asCompressed).slice(0, -8)],
  ["gzip", gzipSync(stateWith(asHex)).subarray(0, -12)],
  ["a raw batch", bytesOf(BATCH.slice(0, 5))],
])("%s that is cut off gives what is there, and a warning", (_form, data) => {
  const { text, warnings } = listing(data);
  expect(text).toContain("3DPRIMITIVE INDIRECT_COUNT");
  expect(warnings.join()).toContain("cut off");
});

test("buffers find their engine under its other name", () => {
  expect(listing(stateWith(asAscii85).replaceAll("render ring", "rcs0")).text).toMatch(/<== HEAD.*<== ACTHD/s);
});

test("no damage to a dump or a batch stops the listing", async () => {
  const whole = fc.constantFrom(...[asHex, asAscii85, asCompressed].map(stateWith), bytesOf(BATCH));
  await fc.assert(
    fc.property(whole, fc.nat(), fc.nat(255), (data, at, byte) => {
      const bytes = Buffer.from(data);
      bytes[at % bytes.length] = byte;
      listing(bytes);
    }),
  );
});

test("the command line lists a raw batch, names later chips' commands, and warns without failing", () => {
  writeFileSync(scratch("batch"), bytesOf([...BATCH.slice(0, 8), 0x78120002, 0]));
  const { status, stdout, stderr } = barzero(["decode", scratch("batch")]);
  expect(status).toBe(0);
  expect(stdout).toContain("3DSTATE_CLIP [Sandy Bridge]");
  expect(stderr).toContain("warning: batch is cut off");
});
