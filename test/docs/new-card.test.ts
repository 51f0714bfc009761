import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";
import { codeSpansOf, PAGES } from "./pages.ts";

const scratch = scratchFolder();

test("the guide's card runs its script, in a copy of the source", () => {
  const page = PAGES.find(({ path }) => path === "docs/adding-a-card.md");
  for (const name of ["cli", "components", "src", "systems", "package.json"])
    cpSync(join(ROOT, name), scratch(name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), scratch("node_modules"));
  for (const { body } of page.blocks) {
    const path = scratch(/^\/\/ (\S+)/.exec(body)?.[1] ?? "script.txt");
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, body);
  }
  const [list, line] = [scratch("src/boards/index.ts"), codeSpansOf(page).find((span) => span.includes("require("))];
  writeFileSync(list, readFileSync(list, "utf8").replace("new Map([", `$&${line}`));
  const args = ["cli/main.ts", "repl", "--card", "counter", "--script", "script.txt"];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: scratch(), encoding: "utf8" });
  expect([status, stderr, stdout.match(/^OK/gm).length]).toEqual([0, "", 5]);
});
