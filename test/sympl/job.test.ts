import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { finish, Travel } from "../../src/debug/travel.ts";
import { Machine } from "../../src/machine/machine.ts";
import { Player } from "../../src/machine/player.ts";
import { parseFeed, parseSetting } from "../../src/shader/inputs.ts";
import { describeContents } from "../../src/shader/report.ts";
import { SymplJob } from "../../src/shader/sympl.ts";
import { SymplDebugger } from "../../src/shader/sympl-stepper.ts";
import { barzero } from "../cli/barzero.ts";
import { inputsOf } from "../languages/rig.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const PATH = "roms/sympl-lengths.s";
const LENGTHS = readFileSync(PATH, "utf8");
const jobOf = (inputs) => new SymplJob(new Machine({ card: "sympl", threads: 1 }), inputs);

function ended(inputs) {
  const job = jobOf(inputs);
  job.load();
  expect(job.machine.runUntilIdle(200)).toBe(true);
  return job;
}

test("source text and S-records run alike, and are told from their contents", () => {
  writeFileSync(scratch("lengths.HEX"), barzero(["asm", "--isa", "sympl", "--srec", PATH]).stdout);
  const byName = ["--set", "packet=lengths", "--set", "vectors=3,4,5,12", "--get", "results[2]"];
  expect(barzero(["shader", PATH, ...byName]).stdout).toBe("results[2] = 5, 13\n");
  const byAddress = ["--set", "0x800=0x110,3,4,5,12", "--get", "0x811[2]", "--json"];
  expect(JSON.parse(barzero(["shader", scratch("lengths.HEX"), ...byAddress]).stdout)).toMatchObject({
    isa: "sympl",
    finished: true,
    registers: { "0x811[2]": [5, 13] },
  });
});

test("each thread of two shaders gets its share of a buffer", () => {
  const sides = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((scale) => [3 * scale, 4 * scale]);
  const job = ended({
    ...inputsOf("sympl", LENGTHS, { buffers: { sides: `f32:${sides}` }, grid: [2, 1, 1], thread: 6 }),
    set: [parseSetting("packet=lengths", false), parseFeed("vectors=sides")],
  });
  expect(describeContents("length", job.contentsOf("results"))).toBe("length = 35");
});

test("a fault names its line", () => {
  const job = ended(inputsOf("sympl", "org 0x100\nnop\nmov SCHEDCMP, #1\nsbrk"));
  expect(job.faults[0]).toMatchObject({ name: "READ_ONLY_ADDRESS", detail: expect.stringMatching(/^a.sympl:3: /) });
});

test.each([
  ["org 0x100\nmov 1, nowhere", {}, 'a.sympl:2:8: "nowhere" is not defined'],
  ["org 0\nnop", {}, "no instruction at 0x100"],
  [LENGTHS, { set: { AR0: 1 } }, "is no memory that a thread can write"],
  [LENGTHS, { thread: 4 }, "there is no thread 4"],
])("refuses case %#", (text, options, message) =>
  expect(() => jobOf(inputsOf("sympl", text, options)).load()).toThrow(message),
);

test("the debugger steps a thread by source line, both ways", () => {
  const job = jobOf(inputsOf("sympl", LENGTHS, { set: { packet: "lengths", vectors: "3,4" }, thread: 2 }));
  const travel = new Travel(new Player(job.machine, undefined));
  job.load();
  const session = new SymplDebugger(travel, job);
  finish(session.advance(1));
  const answers = (...lines) => lines.map((line) => session.execute(line)).map(({ value, lines }) => value || lines[0]);
  expect(answers("line", "next 2", "until 39", "get FADD_0")).toEqual(["15", "20", "39", "FADD_0 = 25"]);
  expect(answers("previous", "step line", "next 999", "get results")).toEqual(["38", "39", "end", "results = 5"]);
});
