import { execFileSync } from "node:child_process";
import { statSync } from "node:fs";
import { join } from "node:path";
import { Machine } from "barzero";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { percentDifferent, readPpm } from "../../bench/difference.ts";
import { ENGINE_BLOCKS } from "../../components/r580/engine.ts";
import { ROOT } from "../cli/barzero.ts";
import { knownFailures, testNames } from "../conformance/piglit.ts";
import { build, exec } from "../host/programs.ts";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const MOST_PERCENT = 0.5;
const rom = join(ROOT, "roms/rings.rom");
/** The interpreter takes seconds for a frame. */
const WAYS = [{ threads: 1 }, { threads: 2 }, ...(process.env.BARZERO_SLOW === "1" ? [{ engine: "interpreter" }] : [])];
const LLVMPIPE = { EGL_PLATFORM: "surfaceless", LIBGL_ALWAYS_SOFTWARE: "1", GALLIUM_DRIVER: "llvmpipe" };

/** Runs a program whose last argument is its picture's file, on the card and on llvmpipe. */
function expectLikeLlvmpipe(program, ...args) {
  const [ours, theirs] = [scratch("ours.ppm"), scratch("theirs.ppm")];
  expect(exec([program, ...args, ours], { card: "r580" })).toMatchObject({ status: 0, stderr: "" });
  execFileSync(program, [...args, theirs], { env: { ...process.env, ...LLVMPIPE } });
  expect(percentDifferent(readPpm(ours), readPpm(theirs))).toBeLessThanOrEqual(MOST_PERCENT);
}

const glTest = (...more) => testWith("cc", "Mesa", "GL headers", ...more);

for (const scene of ["fill", "texture", "geometry", "shader", "draws"]) {
  // The program draws two frames more than it is asked to.
  glTest("../shared")(`the ${scene} scene looks as on llvmpipe`, () =>
    expectLikeLlvmpipe(build(scratch, "../shared/tools/gl-scenes.c"), scene, "-1"),
  );
}

glTest()("the rings look as on llvmpipe", () => expectLikeLlvmpipe(build(scratch, "roms/rings.c"), "9"));

testWith("../shared")("every known failure is a test of the card's list", () => {
  const names = new Set(testNames("r580"));
  expect([...knownFailures("r580")].filter((name) => !names.has(name))).toEqual([]);
});

test("rings.rom is under 1 MB, and has one result however it is played, even after going back", () => {
  expect(statSync(rom).size).toBeLessThan(1e6);
  const results = WAYS.map((options) => {
    using machine = new Machine({ rom, ...options });
    machine.command("step frame");
    if (options.threads === 2) for (const line of ["step draw 3", `goto ${machine.ticks}`]) machine.command(line);
    return [machine.ticks, machine.faults, machine.command("digest").value];
  });
  expect(results).toEqual(Array(WAYS.length).fill([results[0][0], [], results[0][2]]));
});

test("the debugger finds the draws, the buffers and the texture", () => {
  using machine = new Machine({ rom, threads: 1 });
  machine.command("step frame");
  machine.command("step draw 4");
  const surfaces = machine.command("surfaces").lines.join("\n");
  for (const name of ["rt0", "zeta", "fragment.t0.level5"]) expect(surfaces).toContain(name);
});

test("the debugger stops at a packet's register, and steps through a pixel's program", () => {
  using machine = new Machine({ rom, threads: 1 });
  const say = (line) => machine.command(line).lines.join("\n");
  say("break write RB3D.COLOROFFSET");
  expect(say("continue")).toContain("RB3D.COLOROFFSET[0]");
  for (const line of ["delete 1", "step frame"]) say(line);
  expect(say("pixel 5 5")).toContain("draw");
  expect(say("step instruction")).toMatch(/last: 0x0000 +\w+/);
});

test("no values of any registers make a draw throw", async () => {
  const registers = ENGINE_BLOCKS.flatMap((table) =>
    [...table.byOffset.values()]
      .filter(({ register, element }) => element < 2 && register.access === "read-write")
      .map(({ register, element }) => `${table.name}.${register.name}${register.count > 1 ? `[${element}]` : ""}`),
  );
  using machine = new Machine({ rom, threads: 1 });
  machine.command("step frame");
  machine.command("step draw 3");
  machine.command(`save ${scratch("start.snap")}`);
  const survives = (changes) => {
    machine.command(`load ${scratch("start.snap")}`);
    for (const [name, flipped] of changes) machine.write(name, (machine.read(name) ^ flipped) >>> 0);
    machine.command("step draw");
    machine.command("surfaces");
  };
  const bit = fc.noBias(fc.nat(31)).map((shift) => 1 << shift);
  const change = fc.tuple(fc.noBias(fc.constantFrom(...registers)), fc.oneof(bit, fc.nat(15), fc.noBias(fc.integer())));
  const numRuns = Number(process.env.BARZERO_RUNS ?? 12);
  await fc.assert(fc.property(fc.array(change, { minLength: 8, maxLength: 24 }), survives), { seed: 1, numRuns });
});
