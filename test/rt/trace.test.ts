import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { raysFrom } from "../../bench/rt-scenes.ts";
import { barzero } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const BOX = "roms/cornell.obj";

function pixelsOf(path) {
  const { width, data, channels } = decode(readFileSync(path));
  return (x, y) => [...data.subarray((y * width + x) * channels).subarray(0, 3)];
}

test("the picture frames the Cornell box, and its recording plays to the same one", () => {
  const [png, rom, replayed] = ["box.png", "box.rom", "again.png"].map((name) => scratch(name));
  const { status, stdout } = barzero([
    "trace",
    BOX,
    "--size",
    "64x64",
    "--png",
    png,
    "--record",
    rom,
    "--json",
    "--detail",
  ]);
  expect(status).toBe(0);
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({ triangles: 36, rays: 4096, pairs: 18, faults: [] });
  expect(report.hits / report.rays).toBeGreaterThan(0.85);
  expect(report.hits).toBeLessThan(report.rays);
  expect(report.nodeBytesPerRay * report.rays).toBeCloseTo(64 * report.nodes, 1);
  const pixel = pixelsOf(png);
  const strongest = (colour) => colour.indexOf(Math.max(...colour));
  expect([pixel(6, 32), pixel(58, 32), pixel(0, 0)].map(strongest)).toEqual([0, 1, 2]);

  expect(JSON.parse(barzero(["run", rom, "--json", "--png", replayed]).stdout)).toMatchObject({
    ticks: report.ticks,
    faults: [],
  });
  expect(readFileSync(replayed)).toEqual(readFileSync(png));
});

test("rays from a file give hits in a file, beside a heat map", () => {
  const [mesh, rays, hits, png] = ["wall.obj", "rays", "hits", "heat.png"].map((name) => scratch(name));
  writeFileSync(mesh, "mtllib gone.mtl\nv 0 0 0\nv 4 0 0\nv 4 4 0\nv 0 4 0\nf 1 2 3 4\n");
  writeFileSync(
    rays,
    raysFrom(3, (index) => [
      [1 + 2 * index, 2, 3],
      [0, 0, -2],
    ]),
  );
  const { stdout, stderr } = barzero([
    "trace",
    mesh,
    "--rays",
    rays,
    "--hits",
    hits,
    "--json",
    "--shade",
    "steps",
    "--png",
    png,
    "--size",
    "8",
  ]);
  expect(stderr).toMatch(/warning: .*gone.mtl/);
  expect(JSON.parse(stdout)).toMatchObject({ rays: 3, hits: 2, steps: 3, tests: 2, restarts: 0 });
  const found = readFileSync(hits);
  expect([0, 8, 16].map((at) => [found.readFloatLE(at), found.readInt32LE(at + 4)])).toEqual([
    [1.5, 1],
    [1.5, 0],
    [Infinity, -1],
  ]);
  // One step of the six that would be white.
  expect(pixelsOf(png)(4, 4)).toEqual([127, 0, 0]);
});

test("a user's program draws the picture, and one that never ends stops at --ticks", () => {
  const [program, constants, png] = ["p.s", "constants", "p.png"].map((name) => scratch(name));
  const load = "s_write_high R2 0x2000\ns_write_low R2 0\ns_load_4byte R2 R2 0\nv_get_from_s RV1 R2 1";
  writeFileSync(program, `${load}\ns_write_low R29 0xfff0\nv_store_16byte RV1 R29 0\nfin`);
  writeFileSync(constants, new Uint8Array(Float32Array.of(0.5).buffer));
  expect(
    barzero(["trace", BOX, "--program", program, "--constants", constants, "--size", "7x5", "--png", png]).status,
  ).toBe(0);
  expect(pixelsOf(png)(6, 4)).toEqual([0, 127, 0]);
  writeFileSync(program, "again: jmp again");
  expect(barzero(["trace", BOX, "--program", program, "--ticks", "50"])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/tick 50/),
  });
});

test.each([
  [["missing.obj"], /missing.obj: cannot read it/],
  [[BOX, "--rays", "LICENSE"], /LICENSE: .*rays? /],
  [[BOX, "--offset-bits", "8"], /needs --traversal reduced/],
  [[BOX, "--cache", "100"], /whole number of 64-byte lines/],
  [[BOX, "--program", "LICENSE"], /LICENSE:1:1: "MIT" is no instruction/],
])("%j is bad input, and writes nothing", (args, message) => {
  const { status, stderr } = barzero([
    "trace",
    ...args,
    "--png",
    scratch("never.png"),
    "--record",
    scratch("never.rom"),
  ]);
  expect([status, existsSync(scratch("never.png")), existsSync(scratch("never.rom"))]).toEqual([2, false, false]);
  expect(stderr).toMatch(message);
});
