import { expect, test } from "vitest";
import { debug, rom } from "../debug/session.ts";

test("the debugger steps through a build's phases and the patches, and shows the cores", () => {
  const { say, ok } = debug(rom("cornell.rom"));
  expect(say("step command")).toMatch(/BUILDER.PHASE = .*BLOCK_SORT/);
  expect(say("step command")).toMatch(/BUILDER.PHASE = .*CLUSTER/);
  ok("step draw 3");
  expect(Number(ok("read CP.FIRST"))).toBe(64);
  ok("tick 2");
  expect(Number(ok("read CP.FIRST"))).toBe(96);
  expect(say("status")).toMatch(/MC waits for \d+ threads of the patch from pixel 96/);
  expect(say("queues")).toMatch(/IC2RT: \d+ of 32/);
});
