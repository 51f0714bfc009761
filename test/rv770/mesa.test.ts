import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { percentDifferent, readPpm } from "../../bench/difference.ts";
import { barzero, ROOT } from "../cli/barzero.ts";
import { collectShaders, roundTrip } from "../conformance/shaders.ts";
import { build, exec, glTest, replay } from "../host/programs.ts";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const MOST_PERCENT = 0.5;
const rom = join(ROOT, "roms/coil.rom");
const LLVMPIPE = { EGL_PLATFORM: "surfaceless", LIBGL_ALWAYS_SOFTWARE: "1", GALLIUM_DRIVER: "llvmpipe" };

function expectLikeLlvmpipe(ours, program, ...args) {
  execFileSync(program, [...args, scratch("peer.ppm")], { env: { ...process.env, ...LLVMPIPE } });
  expect(percentDifferent(ours, readPpm(scratch("peer.ppm")))).toBeLessThanOrEqual(MOST_PERCENT);
}

for (const scene of ["fill", "texture", "geometry", "shader", "draws"]) {
  testWith(
    "cc",
    "Mesa",
    "GL headers",
    "../shared",
  )(`the ${scene} scene looks as on llvmpipe`, () => {
    const program = build(scratch, "../shared/tools/gl-scenes.c");
    // The program draws two frames more than it is asked to.
    const { stdout, stderr } = exec([program, scene, "-1", scratch("ours.ppm")], { card: "rv770" });
    expect([JSON.parse(stdout).renderer, stderr]).toEqual([expect.stringMatching(/^AMD RV770/), ""]);
    expectLikeLlvmpipe(readPpm(scratch("ours.ppm")), program, scene, "-1");
  });
}

glTest("coil.rom ends on the picture that llvmpipe draws from its source", () => {
  expect(replay(rom, "--png", scratch("coil.png"))).toMatchObject({ finished: true, frames: 120, faults: [] });
  const ours = decode(readFileSync(scratch("coil.png"))).data.filter((_, index) => index % 4 < 3);
  expectLikeLlvmpipe(ours, build(scratch, "roms/coil.c"), "120");
});

test("coil.rom starts alike on one thread and on two", () => {
  const [one, two] = ["1", "2"].map((threads) => replay(rom, "--ticks", "600", "--threads", threads));
  expect([one.frames > 10, one.faults]).toEqual([true, []]);
  expect(two).toEqual(one);
});

test.each([
  ["rv770", "coil.rom", ["FS", "PS", "VS"]],
  ["r580", "rings.rom", ["fragment", "vertex"]],
])(
  "Mesa's shaders for the %s disassemble, with no word given by number, to text that gives them back",
  (card, name, kinds) => {
    const shaders = [...collectShaders(join(ROOT, "roms", name), new Map(), 200).values()];
    expect([...new Set(shaders.map(({ kind }) => kind))].sort()).toEqual(kinds);
    for (const shader of shaders) expect(roundTrip(card, shader)).toMatchObject({ same: true, raw: false });
  },
);

test("a breakpoint's condition can name a shader's register", () => {
  const stop = (value) => `break shader 0 vertex if $R0.x == ${value} && $index == 5\nstep draw 3\nshader\n`;
  const [met, unmet] = [5, 6].map((value) => barzero(["repl", rom], { input: stop(value) }).stdout);
  expect([/vertex 5 of draw/.test(met), /vertex 5 of draw/.test(unmet)]).toEqual([true, false]);
});

test("push puts registers and packets in the ring", () => {
  const script = [
    "write CP.RB_CNTL 8",
    "write CP_ME_CNTL 0",
    "push SX_ALPHA_REF 0.5",
    "push PM4.NUM_INSTANCES 7",
    "tick 2",
  ];
  const input = [...script, "read VGT_NUM_INSTANCES", "read SX_ALPHA_REF", ""].join("\n");
  const answers = barzero(["repl", "--card", "rv770"], { input }).stdout.match(/^(OK|FAIL).*/gm);
  expect(answers.slice(-2)).toEqual(["OK 0x00000007", "OK 0x3f000000"]);
});
