import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ALL_COMMANDS } from "../../src/debug/commands/all.ts";
import { ROOT } from "../cli/barzero.ts";
import { debug } from "./session.ts";

const doc = (name) => readFileSync(join(ROOT, "docs", name), "utf8");
const walks = Object.groupBy(doc("debugging.md").matchAll(/```barzero (\S+)\n(.*?)```/gs), ([, rom]) => rom);

/** Three dots stand for anything, and the timing model may move a tick. */
function patternOf(line) {
  const pieces = line.split(/\.\.\.|(?<=tick )\d+/).map((piece) => piece.replace(/[$()*+.?[\]^|]/g, "\\$&"));
  return new RegExp(`^${pieces.join(".*")}$`, "m");
}

test("the guide has three walks", () => expect(Object.keys(walks)).toHaveLength(3));

test.each(Object.entries(walks))("the walk through %s goes as written", (rom, blocks) => {
  const { say } = debug(join(ROOT, rom));
  let answer = "";
  for (const line of blocks.flatMap(([, , text]) => text.trimEnd().split("\n"))) {
    if (line.startsWith("> ")) answer = say(line.slice(2));
    expect(answer, line).toMatch(line.startsWith("> ") ? /^OK/m : patternOf(line));
  }
});

test("the reference has every command", () => {
  const reference = doc("commands.md").replaceAll("\\|", "|");
  expect(
    ALL_COMMANDS.commands.map(({ usage }) => usage).filter((usage) => !reference.includes(`\`${usage}\``)),
  ).toEqual([]);
});
