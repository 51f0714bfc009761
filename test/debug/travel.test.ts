import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { SCRATCH_BYTES } from "../../components/arena.ts";
import { History } from "../../src/debug/history.ts";
import { ContainerWriter } from "../../src/formats/container.ts";
import { SNAPSHOT_FILE } from "../../src/formats/snapshot.ts";
import { PAGE_BYTES, pagesIn } from "../../src/machine/pages.ts";
import { barzero } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";
import { debug, rom } from "./session.ts";

const scratch = scratchFolder();
const BUNDLED = readdirSync(rom("")).filter((name) => /\.(rom|txt)$/.test(name));
/** Enough of a long recording to hold its set-up and several frames. */
const SOME_FRAMES = "step frame 4";

test.each(BUNDLED)("%s has the same digest after going back, and in a new process", async (name) => {
  const { ok } = debug(rom(name));
  const end = Number(ok(SOME_FRAMES));
  const last = ok("digest");
  const straight = debug(rom(name));
  const ticks = (await fc.sample(fc.nat(end), { numRuns: 6, seed: 7 })).sort((a, b) => a - b);
  const digests = ticks.map((tick) => straight.ok(`goto ${tick}`, "digest"));
  const script = [];
  const expected = [];
  for (const index of [3, 0, 5, 1, 4, 2]) {
    expect(ok(`goto ${ticks[index]}`, "digest")).toBe(digests[index]);
    expect(ok("tick 3", "back 3", "digest")).toBe(digests[index]);
    if (index % 2) ok("step command 2");
    ok(`save ${scratch(`${index}.snap`)}`);
    script.push(`load ${scratch(`${index}.snap`)}`, "digest");
    expected.push(ok("digest"));
  }
  script.push(`goto ${end}`, "digest");
  const { stdout } = barzero(["repl"], { input: script.join("\n") });
  expect(stdout.match(/[\da-f]{64}/g)).toEqual([...expected, last]);
});

test.each(BUNDLED)("%s writes no memory that the debugger is not told of", (name) => {
  const { session, ok } = debug(rom(name));
  ok(SOME_FRAMES);
  const known = new Set(pagesIn(session.travel.pages.capture()).map(({ at }) => at));
  const memory = Buffer.from(session.machine.world.arena.u8.buffer);
  const zeros = Buffer.alloc(PAGE_BYTES);
  const missed = [];
  for (let at = SCRATCH_BYTES; at < memory.length; at += PAGE_BYTES) {
    if (!known.has(at) && !zeros.equals(memory.subarray(at, at + PAGE_BYTES))) missed.push(at);
  }
  expect(missed).toEqual([]);
});

test("the digest sees one byte and one bit, and only their present values", () => {
  const { ok } = debug();
  const clean = ok("digest");
  for (const place of ["0x1234567", "BAR1+0x1fffffff", "PMC.INTR_ENABLE"]) {
    expect(ok(`writeb ${place} 1`, "digest")).not.toBe(clean);
    expect(ok(`writeb ${place} 0`, "digest")).toBe(clean);
  }
});

test("the user's changes are part of history, until another is made in their past", () => {
  const { ok } = debug();
  const word = (...lines) => Number(ok(...lines, "readl 0x100"));
  expect(word("writel 0x100 1", "tick 10", "set two 2", "writel 0x100 $two", "set two 3", "tick 10")).toBe(2);
  expect([word("back 10"), word("back 1"), word("readl BAR0", "tick 5")]).toEqual([2, 1, 2]);
  expect(word("goto 5", "writel 0x200 7", "tick 20")).toBe(1);
});

test("a change within a tick stays when the tick goes on, and through a snapshot", () => {
  const { ok } = debug(rom("rectangle.txt"));
  ok("step draw", "step command", "write 2D.DRAW_COLOR 0xff00ff00", `save ${scratch("edited")}`);
  const centre = "print [vram:0x100000+(60*160+80)*4]";
  expect(ok("step draw", centre)).toBe("0xff00ff00");
  expect(ok(`load ${scratch("edited")}`, "step draw", centre)).toBe("0xff00ff00");
});

test("a snapshot carries its past", () => {
  const first = debug(rom("rectangle.txt"));
  const early = first.ok("tick 2", "writel 0x100 1", "tick 1", "digest");
  const late = first.ok("tick 4", "writel 0x100 2", `save ${scratch("past")}`, "digest");
  const { ok } = debug();
  expect(ok(`load ${scratch("past")}`, "back 4", "digest")).toBe(early);
  expect(ok("tick 4", "digest")).toBe(late);
});

test("history keeps within its limits, and still reaches every tick", () => {
  const history = new History({ checkpoints: 6, pageBytes: 8 * 0x100000, journalBytes: 1e9 });
  const { session, ok } = debug(undefined, history);
  for (let byte = 1; byte <= 40; byte++) {
    ok(`memset 0 0x100000 ${byte}`, "tick 1");
    session.travel.checkpoint();
  }
  expect(history.checkpoints.length).toBe(6);
  expect(history.pageBytes).toBeLessThanOrEqual(6 * 0x100000);
  for (const tick of [38, 3, 20]) expect(Number(ok(`goto ${tick}`, "readb 0xfffff"))).toBe(tick + 1);
});

test("a damaged snapshot is refused, and the machine stays as it was", () => {
  const { say, ok } = debug(rom("rectangle.txt"));
  const path = scratch("bad.snap");
  const digest = ok("tick 3", `save ${path}`, "tick 4", "digest");
  const good = readFileSync(path);
  const refused = (message) => {
    expect(say(`load ${path}`)).toMatch(message);
    expect(ok("digest")).toBe(digest);
  };
  for (const [bytes, message] of [
    [good.subarray(0, 900), /^FAIL .*truncated/],
    [good.with(700, good[700] ^ 1), /^FAIL .*damaged/],
    [good.with(8, 9), /^FAIL .*version 9.*upgrade/],
    [Buffer.from("tick 1\n"), /^FAIL .*not a barzero snapshot/],
  ]) {
    writeFileSync(path, bytes);
    refused(message);
  }
  const container = new ContainerWriter(path, SNAPSHOT_FILE, 1);
  container.add(Buffer.from('{"card":"gt215","extents":[],"blocks":{"PC:Clock":{"now":"soon"}}}'));
  container.commit();
  refused(/^FAIL .*does not fit/);
  expect(say("back 7")).toBe("OK 0");
});
