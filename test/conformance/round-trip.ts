// npm run round-trip -- CARD [TESTS]
// Records the first 200 of a Radeon's piglit tests. Fails unless each shader's listing assembles to the same bytes.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { listFile, testsOf } from "./piglit.ts";
import { CARDS, collectShaders, roundTrip } from "./shaders.ts";

const PIGLIT = "/usr/lib/x86_64-linux-gnu/piglit";
const TIMEOUT_MS = 300_000;

const [card, count = "200"] = process.argv.slice(2);
if (!Object.hasOwn(CARDS, card ?? "") || !/^[1-9]\d*$/.test(count)) {
  console.error("usage: npm run round-trip -- r580|rv770 [TESTS]");
  process.exit(2);
}
for (const needed of [listFile(card), PIGLIT].filter((path) => !existsSync(path))) {
  console.error(`round-trip: ${needed} is missing`);
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), "barzero-round-trip-"));
const rom = join(folder, "test.rom");
const exec = [join(import.meta.dirname, "../../cli/start.ts"), "exec", "--card", card, "--record", rom, "--"];
const env = { ...process.env, PIGLIT_PLATFORM: "surfaceless_egl", PIGLIT_SOURCE_DIR: PIGLIT };
const tests = testsOf(card).slice(0, Number(count));
const shaders = new Map();
let recorded = 0;
for (const { name, command } of tests) {
  const [program, ...args] = command;
  const argv = [...exec, `${PIGLIT}/bin/${program}`, ...args, "-auto", "-fbo"];
  const { stderr } = spawnSync(process.execPath, argv, { cwd: PIGLIT, env, timeout: TIMEOUT_MS, encoding: "utf8" });
  if (!existsSync(rom)) {
    console.log(`${name} left no recording: ${stderr.trim().split("\n").at(-1)}`);
    continue;
  }
  collectShaders(rom, shaders);
  recorded++;
  rmSync(rom);
  // Each machine reserves 4 GiB of addresses until it is collected.
  Bun.gc(true);
}
rmSync(folder, { recursive: true });

const results = [...shaders.values()].map((shader) => ({ ...shader, ...roundTrip(card, shader) }));
for (const { kind, text } of results.filter(({ same, raw }) => !same || raw)) console.log(`; ${kind}\n${text}\n`);
console.log(`${recorded} of ${tests.length} tests recorded`);
for (const [kind, own] of Map.groupBy(results, ({ kind }) => kind)) {
  const [same, raw] = ["same", "raw"].map((key) => own.filter((result) => result[key]).length);
  console.log(`${kind}: ${same} of ${own.length} different shaders come back the same, ${raw} of them with raw words`);
}
process.exitCode = recorded === tests.length && results.length > 0 && results.every(({ same }) => same) ? 0 : 1;
