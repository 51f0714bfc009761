// The table of docs/limits.md is the code's. What a refusal costs is for bench/limits.ts.
import { expect, test } from "vitest";
import { commandsPast, statedLimits } from "../bench/past-limits.ts";
import { barzero } from "./cli/barzero.ts";
import { scratchFolder } from "./scratch.ts";

const commands = commandsPast(scratchFolder()());
const limits = statedLimits();

test("each row of the table has an input that passes it", () => {
  expect(limits.map(({ name }) => name)).toEqual(Object.keys(commands));
});

test.for(limits)("$name is refused past $stated", ({ name, value, stated }) => {
  const { status, stderr } = barzero(commands[name](value + 1));
  expect(stderr).toMatch(new RegExp(`^barzero: .*\\b${stated}\\b`));
  expect(status).toBe(2);
});
