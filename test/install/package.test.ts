// The package as npm packs it, in a user's project. Its dependencies are linked, which check.sh leaves to npm.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { dependencies } from "../../package.json";
import { ROOT } from "../cli/barzero.ts";
import { build, glTest } from "../host/programs.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const installed = (path) => scratch(`node_modules/barzero/${path}`);
const inProject = (program, args, cache = scratch("cache")) =>
  spawnSync(program, args, { cwd: scratch(), encoding: "utf8", env: { ...process.env, XDG_CACHE_HOME: cache } });
// Under `bun --bun`, the first `node` on the path is Bun.
const NODE = process.env.PATH.split(":")
  .map((folder) => Bun.which("node", { PATH: folder }))
  .find((path) => path && !path.includes("bun-node"));
const barzero = (args, cache) => inProject(NODE, [installed("cli/barzero.cjs"), ...args], cache);

beforeAll(() => {
  cpSync(join(import.meta.dirname, "project"), scratch(), { recursive: true });
  const pack = [Bun.which("npm"), "pack", "--silent", "--pack-destination", scratch()];
  const tarball = execFileSync(NODE, pack, { cwd: ROOT, encoding: "utf8" }).trim();
  mkdirSync(installed(""), { recursive: true });
  execFileSync("tar", ["xzf", scratch(tarball), "-C", installed(""), "--strip-components=1"]);
  for (const name of Object.keys(dependencies)) {
    mkdirSync(dirname(scratch(`node_modules/${name}`)), { recursive: true });
    symlinkSync(join(ROOT, "node_modules", name), scratch(`node_modules/${name}`));
  }
});

test("run heeds none of the project's settings", () => {
  const result = barzero(["run", installed("roms/rectangle.txt")]);
  expect(result).toMatchObject({ status: 0, stdout: expect.stringMatching(/^finished/), stderr: "" });
});

glTest("exec runs from bytecode that follows the source, and from the source where that fails", () => {
  const exec = ["exec", "--card", "gt215", "--", build(scratch, "test/host/probe.c"), "open", "clear"];
  const works = { status: 0, stdout: "255 0 0\n", stderr: "" };
  const cached = () => readdirSync(scratch("cache"), { recursive: true }).filter((name) => name.endsWith(".jsc"));
  expect(barzero(exec)).toMatchObject(works);
  const [first] = cached();
  writeFileSync(scratch(`cache/${first.replace(/c$/, "")}`), "");
  expect(barzero(exec)).toMatchObject(works);

  appendFileSync(installed("cli/exec.ts"), 'console.error("changed");\n');
  expect(barzero(exec)).toMatchObject({ ...works, stderr: "changed\n" });
  expect(cached()).toEqual([expect.not.stringContaining(first)]);
});

test("the library's types pass the project's own options", () => {
  expect(inProject(NODE, [join(ROOT, "node_modules/.bin/tsc")])).toMatchObject({ status: 0, stdout: "" });
});

test("the project's own test boots a card", () => {
  expect(inProject(process.execPath, ["test"])).toMatchObject({ status: 0, stderr: expect.stringContaining("1 pass") });
});

test("on Node, the library says what it needs", () => {
  expect(inProject(NODE, ["-e", 'import("barzero")']).stderr).toContain("runs on Bun");
});
