import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { crc32, deflateSync } from "node:zlib";
import { encode } from "fast-png";
import { expect, test } from "vitest";
import { expectation } from "../../cli/expect.ts";
import { readPng, writePng } from "../../src/formats/png.ts";
import { rectanglePicture } from "../debug/session.ts";
import { scratchFolder } from "../scratch.ts";
import { barzero } from "./barzero.ts";

const scratch = scratchFolder();
const run = (...flags) => barzero(["run", "roms/rectangle.txt", "--json", ...flags]);
const rectangle = (rgba = rectanglePicture()) => ({ width: 160, height: 120, rgba });

/** The first pixel's green is 2 off, and the second's blue 9. */
function spoilt() {
  const rgba = rectanglePicture();
  rgba[1] += 2;
  rgba[6] -= 9;
  writePng(scratch("spoilt.png"), rectangle(rgba));
  return scratch("spoilt.png");
}

test("a picture beyond the tolerance fails, with a picture of where", () => {
  const { status, stdout, stderr } = run("--expect", spoilt(), "--tolerance", "2");
  const diff = scratch("spoilt.diff.png");
  expect(JSON.parse(stdout).expect).toEqual({ passed: false, differingPixels: 1, largestDifference: 9, diff });
  expect([status, stderr]).toEqual([1, expect.stringContaining("1 of 19200 pixels are off by more than 2, up to 9")]);
  expect([...readPng(diff).rgba.subarray(0, 12)]).toEqual([255, 192, 0, 255, 255, 0, 0, 255, 12, 12, 12, 255]);
});

test("outliers are a number of pixels or a share", () => {
  // Two pixels are 0.0104% of the picture.
  expect(["2", "0.01%", "0.011%"].map((most) => run("--expect", spoilt(), "--outliers", most).status)).toEqual([
    0, 1, 0,
  ]);
});

test("an equal picture leaves no file, and another size or none never passes", () => {
  writePng(scratch("same.png"), rectangle());
  const judge = expectation({ expect: scratch("same.png"), tolerance: 255 });
  expect([judge(rectangle()).report.passed, existsSync(scratch("same.diff.png"))]).toEqual([true, false]);
  expect(judge({ ...rectangle(), height: 119 }).complaints[0]).toContain("the picture is 160x119, not 160x120");
  expect(judge(undefined).complaints[0]).toContain("the card drew nothing");
});

test("mistakes are refused before the run, and the expected picture is safe", () => {
  expect(() => expectation({ tolerance: 1 })).toThrow("--tolerance needs --expect");
  expect(() => expectation({ expect: scratch("none.png") })).toThrow("no such file");
  for (const name of ["png", "diff"])
    expect(() => expectation({ expect: spoilt(), [name]: `${scratch()}/./spoilt.png` })).toThrow("would overwrite");
});

test("a PNG is the same picture however it was saved", () => {
  const palette = [255, 0, 85].map((level) => [level, level, level]);
  const forms = [
    [{ channels: 1, data: Uint8Array.of(0, 85, 255) }],
    [{ channels: 1, depth: 2, data: Uint8Array.of(0b00_01_11_00) }],
    [{ channels: 1, palette, data: Uint8Array.of(1, 2, 0) }],
    [{ channels: 3, depth: 16, data: Uint16Array.from([0, 0x5555, 0xffff].flatMap((level) => [level, level, level])) }],
    [{ channels: 2, data: Uint8Array.of(0, 255, 85, 255, 255, 255) }, { interlace: "Adam7" }],
  ];
  for (const [image, options] of forms) {
    writeFileSync(scratch("form.png"), encode({ width: 3, height: 1, ...image }, options));
    expect([...readPng(scratch("form.png")).rgba]).toEqual([0, 85, 255].flatMap((level) => [level, level, level, 255]));
  }
});

test("a PNG that is cut, changed, or unpacks to more than its pixels is refused", () => {
  const good = readFileSync(spoilt());
  const body = Buffer.concat([Buffer.from("IDAT"), deflateSync(Buffer.alloc(1 << 20))]);
  const word = (value) => Buffer.from(value.toString(16).padStart(8, "0"), "hex");
  const swollen = Buffer.concat([
    good.subarray(0, 33),
    word(body.length - 4),
    body,
    word(crc32(body)),
    good.subarray(-12),
  ]);
  for (const bytes of [good.subarray(0, 100), good.with(60, good[60] ^ 1), swollen]) {
    writeFileSync(scratch("bad.png"), bytes);
    expect(() => readPng(scratch("bad.png"))).toThrow("bad.png: this PNG file is damaged");
  }
});
