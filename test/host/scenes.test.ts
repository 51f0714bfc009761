import { execFileSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { percentDifferent, readPpm } from "../../bench/difference.ts";
import { ROOT } from "../cli/barzero.ts";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";
import { build, exec, glTest, replay } from "./programs.ts";

const scratch = scratchFolder();
const MOST_PERCENT = 0.5;
/** The interpreter takes several seconds for a frame of these, so it plays them only with BARZERO_SLOW=1. */
const HEAVY = process.env.BARZERO_SLOW === "1" ? [] : ["fill", "texture", "geometry", "turning"];

function waysFor(scene) {
  const threads = ["--threads=1", "--threads=2"];
  return HEAVY.includes(scene) ? threads : [...threads, "--engine=interpreter"];
}

const readPng = (path) => decode(readFileSync(path)).data.filter((_, index) => index % 4 < 3);

/** Runs a program whose last argument is its picture's file. */
function llvmpipePicture(program, ...args) {
  const env = { ...process.env, EGL_PLATFORM: "surfaceless", LIBGL_ALWAYS_SOFTWARE: "1", GALLIUM_DRIVER: "llvmpipe" };
  execFileSync(program, [...args, scratch("peer.ppm")], { env });
  return readPpm(scratch("peer.ppm"));
}

function expectOneResult(rom, ways, ...flags) {
  const [first, ...others] = ways.map((way) => replay(rom, way, ...flags));
  expect(first.faults).toEqual([]);
  expect(first.frames).toBeGreaterThan(0);
  for (const other of others) expect(other).toEqual(first);
  return first;
}

for (const scene of ["fill", "texture", "geometry", "shader", "draws"]) {
  const name = `the ${scene} scene looks as on llvmpipe, and its recording has one result however it is played`;
  testWith(
    "cc",
    "Mesa",
    "GL headers",
    "../shared",
  )(name, () => {
    const program = build(scratch, "../shared/tools/gl-scenes.c");
    const [rom, ppm, png] = ["rom", "ppm", "png"].map((ending) => scratch(`${scene}.${ending}`));
    // The program draws two frames more than it is asked to.
    const oneFrame = "-1";
    const { stdout, stderr } = exec([program, scene, oneFrame, ppm], { flags: ["--record", rom] });
    expect([JSON.parse(stdout).renderer, stderr]).toEqual(["NVA3", ""]);
    expect(percentDifferent(readPpm(ppm), llvmpipePicture(program, scene, oneFrame))).toBeLessThanOrEqual(MOST_PERCENT);
    expect(expectOneResult(rom, waysFor(scene), "--png", png).finished).toBe(true);
    expect(Buffer.from(readPng(png)).equals(readPpm(ppm))).toBe(true);
  });
}

for (const [scene, frames] of Object.entries({ turning: 180, ripple: 120 })) {
  const rom = join(ROOT, `roms/${scene}.rom`);

  test(`${scene}.rom is under 1 MB, stops at the tick asked for, and starts alike however it is played`, () => {
    expect(statSync(rom).size).toBeLessThan(1e6);
    expect(replay(rom, "--ticks", "5")).toMatchObject({ ticks: 5, finished: false });
    expectOneResult(rom, waysFor(scene), "--ticks", "330");
  });

  glTest(`${scene}.rom ends on the picture that llvmpipe draws from its source`, () => {
    const png = scratch(`${scene}.png`);
    expect(replay(rom, "--png", png)).toMatchObject({ finished: true, frames, faults: [] });
    const peer = llvmpipePicture(build(scratch, `roms/${scene}.c`), String(frames));
    expect(percentDifferent(readPng(png), peer)).toBeLessThanOrEqual(MOST_PERCENT);
  });
}

glTest("--png saves the last picture, or says that there is none", () => {
  const flags = ["--png", scratch("red.png")];
  expect(exec(["true"], { flags })).toMatchObject({ status: 1, stderr: expect.stringContaining("drew nothing") });
  const result = exec([build(scratch, "test/host/probe.c"), "open", "clear"], { flags });
  expect(result).toMatchObject({ status: 0, stdout: "255 0 0\n" });
  expect(readPng(scratch("red.png")).every((value, index) => value === (index % 3 ? 0 : 255))).toBe(true);
});
