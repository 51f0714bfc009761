import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { expect } from "vitest";
import { exec } from "../host/programs.ts";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";
import { decodeClip } from "./mpeg2/decode.ts";
import { randomStream } from "./mpeg2/random-stream.ts";

const scratch = scratchFolder();
const ffmpeg = (options, ...more) => execFileSync("ffmpeg", [...`-v error -y ${options}`.split(" "), ...more]);

function encode(options) {
  ffmpeg(`-f lavfi -i ${options} -frames 4 -pix_fmt yuv420p -bf 2`, scratch("clip.m2v"));
  return readFileSync(scratch("clip.m2v"));
}

/** Beside ffmpeg's own decoding of the clip. */
function decibels(clip, ours) {
  writeFileSync(scratch("clip.m2v"), clip);
  ffmpeg("-i", scratch("clip.m2v"), "-fps_mode", "passthrough", scratch("theirs.yuv"));
  const theirs = readFileSync(scratch("theirs.yuv"));
  expect(ours.length).toBe(theirs.length);
  const squares = theirs.reduce((sum, value, index) => sum + (value - ours[index]) ** 2, 0);
  return 10 * Math.log10((255 * 255 * theirs.length) / squares);
}

for (const [what, clipOf] of Object.entries({
  "a clip of ffmpeg's": () => encode("testsrc2=size=104x72 -q:v 4"),
  "frames with field and dual-prime prediction, and concealment vectors": () => randomStream(1, undefined, true),
  "fields with 16×8 and dual-prime prediction, and concealment vectors": () => randomStream(3, "bottom", true),
})) {
  testWith("VA-API")(`a kernel with the standard's arithmetic decodes ${what} to within 60 dB of ffmpeg`, () => {
    const clip = clipOf();
    expect(decibels(clip, decodeClip(clip))).toBeGreaterThan(60);
  });
}

function throughDriver(clip) {
  const [file, ours] = [scratch("clip.m2v"), scratch("ours.yuv")];
  writeFileSync(file, clip);
  // With this output format, ffmpeg fails instead of falling back to its own decoder.
  const decode = "ffmpeg -v error -y -hwaccel vaapi -hwaccel_output_format vaapi -i".split(" ");
  const output = "-vf hwdownload,format=yuv420p -fps_mode passthrough".split(" ");
  const { status, stderr } = exec([...decode, file, ...output, ours], { card: "g45" });
  expect([status, stderr]).toEqual([0, ""]);
  return readFileSync(ours);
}

const driverTest = testWith("cc", "Mesa", "VA-API");

driverTest("the VA-API driver decodes I, P and B pictures to within 45 dB of ffmpeg", () => {
  const clip = encode("mandelbrot=size=176x144 -q:v 1 -qmin 1");
  expect(decibels(clip, throughDriver(clip))).toBeGreaterThan(45);
});

driverTest("it decodes intra fields, whose surfaces it describes as twice their height", () => {
  const clip = randomStream(2, "top", false, 1);
  expect(decibels(clip, throughDriver(clip))).toBeGreaterThan(55);
});
