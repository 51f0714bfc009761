import { expect, test } from "vitest";
import { shellIn } from "../docs/shell.ts";
import { testWith } from "../needs.ts";
import { subcommandsOf } from "../released/surface.ts";
import { scratchFolder } from "../scratch.ts";
import { barzero, ROOT } from "./barzero.ts";

const scratch = scratchFolder();
const NEEDS = { exec: ["cc", "Mesa", "GL headers", "kmscube"], doctor: ["cc", "Mesa"] };

for (const name of subcommandsOf(ROOT)) {
  testWith(...(NEEDS[name] ?? []))(`the examples in the help of ${name} run, the first in an empty folder`, () => {
    const [, examples] = barzero([name, "--help"]).stdout.match(/^Examples?:\n(.*)/ms);
    const [first, ...others] = examples
      .trim()
      .replace(/\| less$/gm, "")
      .split("\n");
    const { run, runWithStandIns } = shellIn(scratch, name);
    expect(first).toContain(`barzero ${name}`);
    expect((name === "decode" ? runWithStandIns : run)(first), first).toMatchObject({ status: 0 });
    for (const line of others) {
      const { status, lacks, stderr } = runWithStandIns(line);
      expect(status, `${line}\n${stderr}`).toBe(lacks ? 2 : 0);
    }
  });
}

test("roms/ means the bundled folder only where the user has none", () => {
  const { run } = shellIn(scratch, "bundled");
  const bundled = { status: 0, stderr: expect.stringContaining(`the bundled ${ROOT}/roms/rectangle.txt`) };
  expect(run("barzero run roms/rectangle.txt")).toMatchObject(bundled);
  expect(run("barzero run roms/../package.json").stderr).toContain("no such file");
  expect(run("mkdir roms; barzero run roms/rectangle.txt").stderr).toContain("roms/rectangle.txt: cannot read it");
});
