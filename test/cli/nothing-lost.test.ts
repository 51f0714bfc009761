// A full disk or a kill, while any kind of file is saved.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../scratch.ts";
import { MAIN, ROOT } from "./barzero.ts";

const scratch = scratchFolder();
let count = 0;

/** Runs a line of the shell that would replace the file $OUT, and expects the old one. */
function expectOldFile(line, env = {}) {
  const folder = scratch(String(count++));
  mkdirSync(folder);
  writeFileSync(`${folder}/out`, "old");
  const options = { cwd: ROOT, encoding: "utf8", env: { ...process.env, ...env, OUT: `${folder}/out` } };
  const result = spawnSync("sh", ["-c", line, process.execPath, MAIN], options);
  expect(readFileSync(`${folder}/out`, "utf8")).toBe("old");
  return { ...result, files: readdirSync(folder) };
}

// A limit on the size of files fails a write just where a full disk does.
test.each([
  "run roms/rectangle.txt --png $OUT",
  "run roms/rectangle.txt --timeline $OUT",
  "repl roms/rectangle.txt --script $SCRIPT",
  "asm --isa falcon roms/daemon.s -o $OUT",
  "trace roms/cornell.obj --size 8 --hits $OUT",
  "trace roms/cornell.obj --size 8 --record $OUT",
  "shader roms/shaders/rings.tgsi --size 8x8 --png $OUT",
])("with no room, %s says so and leaves the old file", (command) => {
  writeFileSync(scratch("save.txt"), `save ${scratch(`${count}/out`)}\n`);
  const { status, stderr, files } = expectOldFile(`ulimit -f 0; "$0" "$1" ${command}`, { SCRIPT: scratch("save.txt") });
  expect([status, stderr, files]).toEqual([2, expect.stringMatching(/^barzero: .*out: cannot write it.*\n$/), ["out"]]);
});

test.each([
  "run roms/rectangle.txt --json",
  "decode roms/rectangle.txt",
  "trace roms/cornell.obj --size 8 --json",
  "shader roms/shaders/rings.tgsi --size 8x8 --json",
])("with no room for its standard output, %s fails", (command) => {
  const { status, stderr } = expectOldFile(`"$0" "$1" ${command} >/dev/full`);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^barzero: cannot write the output/)]);
});

// Every file goes through `PendingFile`, which the test of imports sees to.
test.each(["writeFileSync", "fsyncSync", "renameSync"])("a kill at %s leaves the old file", (call) => {
  const program = `
    import { spyOn } from "bun:test";
    import * as fs from "node:fs";
    import { writeWhole } from "${ROOT}/src/formats/files.ts";
    spyOn(fs, "${call}").mockImplementation(() => process.kill(process.pid, "SIGKILL"));
    writeWhole(process.env.OUT, "new");`;
  expect(expectOldFile('exec "$0" -e "$PROGRAM"', { PROGRAM: program }).signal).toBe("SIGKILL");
});
