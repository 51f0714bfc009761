import { readdirSync, readFileSync, readlinkSync, symlinkSync } from "node:fs";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { PendingFile, readFile, writeWhole } from "../../src/formats/files.ts";
import { writePng } from "../../src/formats/png.ts";
import { decodeText, printable } from "../../src/formats/text.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();

test("text is the same however it was saved", () => {
  const utf16 = (text) => Buffer.from(text, "utf16le");
  const text = "# café\r\ntick 1\rend\n";
  const saved = [Buffer.from(text), Buffer.from(`\ufeff${text}`), Buffer.from(text, "latin1")];
  for (const form of [text, `\ufeff${text}`]) saved.push(utf16(form), utf16(form).swap16());
  for (const bytes of saved) expect(decodeText(bytes, "a")).toBe("# café\ntick 1\nend\n");
  expect(() => decodeText(Uint8Array.of(1, 2, 3, 0, 5, 6), "a")).toThrow("a: this is not text");
});

test("escapes are spelled out", () => {
  expect(printable("a\x1b[2J\x9b\u202e\né")).toBe("a\\x1b[2J\\x9b\\u202e\\x0aé");
});

test("an unfinished write leaves the old file and nothing else", () => {
  writeWhole(scratch("kept"), "old");
  const file = new PendingFile(scratch("kept"));
  file.write("new");
  expect(readdirSync(scratch())).toEqual(["kept"]);
  file.discard();
  expect(readFileSync(scratch("kept"), "utf8")).toBe("old");
  expect(readdirSync(scratch())).toEqual(["kept"]);
});

test("a write goes through a link", () => {
  writeWhole(scratch("real"), "old");
  symlinkSync("real", scratch("link"));
  writeWhole(scratch("link"), "new");
  expect([readlinkSync(scratch("link")), readFileSync(scratch("real"), "utf8")]).toEqual(["real", "new"]);
});

test("trouble with a file names it and the cause", () => {
  expect(() => readFile(scratch("none"), 9)).toThrow(/none: cannot read it: no such file/);
  expect(() => readFile(scratch(), 1 << 20)).toThrow(/is a folder/);
  expect(() => readFile("/dev/zero", 1 << 20)).toThrow(/limit of 1 MiB/);
  expect(() => writeWhole(scratch("no/where"), "")).toThrow(/cannot write it: no such file/);
});

test("a PNG has the picture's colours, opaque", () => {
  writePng(scratch("a.png"), { width: 2, height: 1, rgba: Uint8Array.of(1, 2, 3, 0, 4, 5, 6, 7) });
  expect([...decode(readFileSync(scratch("a.png"))).data]).toEqual([1, 2, 3, 255, 4, 5, 6, 255]);
});
