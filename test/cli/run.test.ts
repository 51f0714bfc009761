import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { rectanglePicture } from "../debug/session.ts";
import { scratchFolder } from "../scratch.ts";
import { barzero, LAUNCHER } from "./barzero.ts";

const scratch = scratchFolder();
const RECTANGLE = "roms/rectangle.txt";
const RECTANGLE_SHA = createHash("sha256").update(rectanglePicture()).digest("hex");
const json = (...args) => JSON.parse(barzero(["run", ...args, "--json"]).stdout);

function file(name, content) {
  writeFileSync(scratch(name), content);
  return scratch(name);
}

test("run plays a script to its picture, on either engine", () => {
  const result = json(RECTANGLE, "--png", scratch("a.png"));
  expect(result).toMatchObject({ finished: true, faults: [], frameSha256: RECTANGLE_SHA });
  expect(rectanglePicture().equals(decode(readFileSync(scratch("a.png"))).data)).toBe(true);
  expect(json(RECTANGLE, "--engine", "interpreter", "--threads", "1", "--ticks", "99999")).toEqual(result);
  expect(json(RECTANGLE, "--ticks", "5")).toMatchObject({ ticks: 5, finished: false });
});

test("a script is the same as Windows saves it", () => {
  const text = readFileSync(RECTANGLE, "utf8").toUpperCase().replaceAll("\n", "\r\n").replaceAll("  ", "\t");
  expect(json(file("windows.txt", Buffer.from(`\ufeff${text}`, "utf16le"))).frameSha256).toBe(RECTANGLE_SHA);
});

const recording = readFileSync("test/samples/rom-1.rom");

test.each([
  ["cut.rom", recording.subarray(0, 90), 2, /cut\.rom: the ROM is truncated/],
  ["flipped.rom", recording.with(90, recording[90] ^ 4), 2, /damaged.*record it again/],
  ["newer.rom", recording.with(8, 2), 2, /version 2.*upgrade barzero/],
  ["foreign.rom", Buffer.from("\x7fELF\x02\x01\x01\0\0\0"), 2, /not a barzero ROM/],
  ["empty.rom", "", 2, /holds no commands/],
  ["card.txt", "card voodoo", 2, /card\.txt:1: unknown card "voodoo"; choose one of: gt215/],
  ["typo.txt", "tick 1\n\nwirte PMC.ID 0", 2, /typo\.txt:3: .*did you mean write/],
  ["register.txt", "tick 1\nwrite PMC.ENABEL 0", 2, /register\.txt:2: .*did you mean PMC.ENABLE/],
  ["saves.txt", `save ${scratch("escaped")}`, 2, /saves\.txt:1: save is the debugger's command/],
  ["expects.txt", "# one\nexpect PMC.ID == 1", 1, /expects\.txt:2: expected PMC.ID == 1/],
  ["faults.txt", "write PMC.ID 1", 1, /PMC READ_ONLY_REGISTER/],
  ["hangs.txt", "wait interrupt", 1, /hangs\.txt:1\) waits for an interrupt/],
])("run %s", (name, content, status, message) => {
  const result = barzero(["run", file(name, content)]);
  expect(result.stderr).toMatch(message);
  expect(result.stderr).not.toMatch(/\n\s+at /);
  expect(result.status).toBe(status);
  expect(existsSync(scratch("escaped"))).toBe(false);
});

test("idle time is skipped", () => {
  expect(json(file("long.txt", "tick 100000000000"))).toMatchObject({ ticks: 1e11, finished: true });
});

test("the timeline is a Chrome trace with PGRAPH's work in it", () => {
  const { ticks } = json(RECTANGLE, "--timeline", scratch("trace.json"));
  const { traceEvents } = JSON.parse(readFileSync(scratch("trace.json"), "utf8"));
  const spans = traceEvents.filter(({ ph, name }) => ph === "X" && name === "PGRAPH");
  // The fills cover 24,000 pixels, at 8 for each of a tick's 550 clocks.
  expect(spans.reduce((sum, { dur }) => sum + dur, 0)).toBeGreaterThanOrEqual(Math.floor(24000 / 8 / 550));
  expect(Math.max(...spans.map(({ ts, dur }) => ts + dur))).toBeLessThanOrEqual(ticks);
  expect(traceEvents.some(({ ph, name, args }) => ph === "C" && name === "CACHE1" && args.depth === 22)).toBe(true);
});

test("decode names the host's operations and the card's commands", () => {
  const { stdout } = barzero(["decode", "test/samples/rom-1.rom"]);
  expect(stdout).toMatch(/host +write PFIFO.PUSH0 = 0x00000001 \(ACCESS\)/);
  expect(stdout).toMatch(/card +2D.DRAW_SHAPE = 0x00000004 \(RECTANGLES\)/);
});

test("the repl answers a pipe line by line, with no prompt", async () => {
  const child = spawn("node", [LAUNCHER, "repl", RECTANGLE]);
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ask = async (text) => {
    child.stdin.write(text);
    return (await answers.next()).value;
  };
  expect(await ask("print $tick\r\n")).toBe("OK 0x0");
  expect(await ask("\n# nothing\nnonsense\n")).toMatch(/^FAIL Unknown command 'nonsense'/);
  expect(await ask("tick 7\n")).toBe("OK 7");
  child.stdin.end();
  expect(await new Promise((resolve) => child.on("exit", resolve))).toBe(0);
});

test("--script stops at a failed expectation, and names its line", () => {
  const result = barzero(["repl", "--script", file("s.txt", "tick 2\nexpect $tick == 3\ntick 1\n")]);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining("s.txt:2: expected") });
  expect(result.stdout).toMatch(/^OK 2\nFAIL .*\n$/);
});

test("a hang ends the run where it began, but a timer's alarm is waited for", () => {
  expect(json("roms/broken-semaphore.txt").ticks).toBeLessThan(100);
  const alarm = file("alarm.txt", "write PTIMER.ALARM 64000\nwait PTIMER.INTR.ALARM == 1");
  expect(json(alarm)).toMatchObject({ finished: true, ticks: expect.closeTo(64, -1) });
});
