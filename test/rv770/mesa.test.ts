import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { percentDifferent, readPpm } from "../../bench/difference.ts";
import { openProgram, playerFor } from "../../src/debug/program.ts";
import { R700 } from "../../systems/isa/r700/text/index.ts";
import { cardOf } from "../../systems/rv770/chip.ts";
import { scanUnit, Units } from "../../systems/rv770/three-d/code.ts";
import { barzero, ROOT } from "../cli/barzero.ts";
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

test("Mesa's shaders disassemble, with no word given by number, to text that gives them back", () => {
  const player = playerFor(openProgram(rom), { threads: 1 });
  player.play(40);
  const shaders = [Units.VS, Units.PS].flatMap((unit) => scanUnit(cardOf(player.machine.world), unit).segments);
  expect(shaders.filter(({ length }) => length > 100)).toHaveLength(2);
  for (const words of shaders) {
    const text = R700.disassemble(words).join("\n");
    expect([R700.assemble(text), text.includes("WORD(")]).toEqual([words, false]);
  }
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
