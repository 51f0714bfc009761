import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { decode, encode } from "fast-png";
import { expect, test } from "vitest";
import { finish, Travel } from "../../src/debug/travel.ts";
import { Player } from "../../src/machine/player.ts";
import { loadJob, shaderMachine } from "../../src/shader/job.ts";
import { arrive, ShaderDebugger } from "../../src/shader/stepper.ts";
import { languageNamed } from "../../systems/isa/languages.ts";
import { ShaderError } from "../../systems/isa/source.ts";
import { barzero } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";
import { inputsOf } from "./rig.ts";
import { MANUAL, withTables } from "./tables.ts";

const scratch = scratchFolder();
const EXAMPLES = readdirSync("roms/shaders").map((name) => [
  name.split(".")[1],
  readFileSync(`roms/shaders/${name}`, "utf8"),
]);
const exampleIn = (language) => EXAMPLES.find(([isa]) => isa === language)[1];

test("the language comes from the text, however it was saved", () => {
  writeFileSync(scratch("saved.txt"), `\ufeff${exampleIn("usc").toUpperCase().replaceAll("\n", "\r\n")}`, "utf16le");
  const { stdout } = barzero([
    "shader",
    scratch("saved.txt"),
    "--set",
    "vi0=0,3,4",
    "--set",
    "SH0=0,0,1",
    "--get",
    "O0",
    "--json",
  ]);
  expect(JSON.parse(stdout)).toMatchObject({ isa: "usc", registers: { O0: [expect.closeTo(0.8, 6)] }, cycles: 6 });
});

test("a token stream samples a PNG into a PNG", () => {
  const input = "FRAG\nDCL IN[0], LINEAR\nDCL OUT[0]\nDCL SAMP[0]\nTEX OUT[0], IN[0], SAMP[0], 2D\n";
  barzero(["asm", "--isa", "tgsi", "-", "-o", scratch("copy.bin")], { input });
  writeFileSync(scratch("grey.png"), encode({ width: 2, height: 1, channels: 1, data: Uint8Array.of(10, 200) }));
  barzero([
    "shader",
    scratch("copy.bin"),
    "--texture",
    `0=${scratch("grey.png")}`,
    "--size",
    "2x1",
    "--png",
    scratch("out.png"),
  ]);
  expect([...decode(readFileSync(scratch("out.png"))).data]).toEqual([10, 10, 10, 255, 200, 200, 200, 255]);
});

test("bad input ends with status 2, and a fault with 1", () => {
  const sum = ["shader", "roms/shaders/sum.ptx", "--arg", "f32:1"];
  expect(barzero(sum)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("sum.ptx:6:17: sum takes 2 arguments"),
  });
  expect(barzero([...sum, "--arg", "0"])).toMatchObject({ status: 1, stderr: expect.stringContaining("BAD_ADDRESS") });
});

test("the debugger steps a thread by source line, both ways", () => {
  const machine = shaderMachine({});
  const travel = new Travel(new Player(machine, undefined));
  const buffers = { values: "f32:1,2,3,4,5,6,7,8", total: "f32[1]" };
  loadJob(
    machine,
    inputsOf("ptx", exampleIn("ptx"), {
      block: [8, 1, 1],
      buffers,
      args: ["values", "total"],
      thread: 1,
      stepping: true,
    }),
  );
  const session = new ShaderDebugger(travel);
  finish(arrive(session));
  const answers = (...lines) => lines.map((line) => session.execute(line)).map(({ value, lines }) => value || lines[0]);
  expect(answers("line", "next 4", "get %f0", "next", "get %f0")).toEqual(["13", "17", "%f0 = 0", "18", "%f0 = 2"]);
  expect(answers("previous", "get %f0", "until 22", "next", "step line")).toEqual(["17", "%f0 = 0", "22", "23", "24"]);
  expect(answers("continue", "get total")[1]).toBe("total = 36");
});

/** Anything but a `ShaderError` is a crash. */
function survives(action) {
  try {
    action();
  } catch (error) {
    if (!(error instanceof ShaderError)) throw error;
  }
}

test.each(EXAMPLES)("damaged %s runs or is refused", async (isa, text) => {
  const machine = shaderMachine({});
  const pieces = text.match(/\w+|\W/g);
  const edits = fc.array(fc.tuple(fc.nat(pieces.length - 1), fc.constantFrom("", "99999", "-", ...new Set(pieces))), {
    minLength: 1,
    maxLength: 2,
  });
  const damage = (changes) => changes.reduce((all, [at, piece]) => all.with(at, piece), pieces).join("");
  const check = (changes) => survives(() => loadJob(machine, inputsOf(isa, damage(changes), { checking: true })));
  await fc.assert(fc.property(edits, check), { seed: 8, numRuns: 120 });
  const { binary } = languageNamed(isa);
  if (!binary) return;
  const words = binary.assemble({ name: "a", text });
  const flip = (at, bit) => survives(() => binary.disassemble(words.with(at, words[at] ^ (1 << bit))));
  await fc.assert(fc.property(fc.nat(words.length - 1), fc.nat(31), flip), { seed: 8, numRuns: 300 });
});

test("the manual's tables follow the code", () => {
  const manual = readFileSync(MANUAL, "utf8");
  const unpadded = (text) => text.replace(/([ -])\1+/g, "$1");
  expect(unpadded(manual)).toBe(unpadded(withTables(manual)));
});
