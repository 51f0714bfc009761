// Runs a card's piglit tests, and holds the results against its list of known failures.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { decodeText } from "../../src/formats/text.ts";

const ROOT = join(import.meta.dirname, "../..");
export const SHARED = join(ROOT, "../shared");

export const failsFile = (card) => join(import.meta.dirname, `${card}-fails.txt`);
export const listFile = (card) => join(SHARED, `piglit/${card}.jsonl`);

/** One test's name on each line. Lines that start with # give the cause of the group below. */
export function knownFailures(card) {
  const lines = decodeText(readFileSync(failsFile(card)), failsFile(card)).split("\n");
  return new Set(lines.map((line) => line.trim()).filter((line) => line && !line.startsWith("#")));
}

export function testsOf(card) {
  const lines = readFileSync(listFile(card), "utf8").trim().split("\n");
  return lines.map((line) => JSON.parse(line));
}

export const testNames = (card) => testsOf(card).map(({ name }) => name);

/** The shards from 1 to `shards` hold each of the chosen tests once. */
export function choose(tests, { match = "", sample = Number.POSITIVE_INFINITY, shard = 1, shards = 1 }) {
  const pattern = new RegExp(match);
  const matching = tests.filter(({ name }) => pattern.test(name));
  return matching.slice(0, Number(sample)).filter((_, index) => index % shards === shard - 1);
}

export function compare(ran, failed, known) {
  return {
    newFailures: ran.filter((name) => failed.has(name) && !known.has(name)),
    newPasses: ran.filter((name) => !failed.has(name) && known.has(name)),
  };
}

/** `log` receives each failure's command and output. */
export function runPiglit({ card, log, jobs = 2, timeout = 60, execFlags = [], ...choice }) {
  const tests = choose(testsOf(card), choice);
  const ran = tests.map(({ name }) => name);
  if (ran.length === 0) return { ran, failed: new Set(), summary: "no test is chosen", newFailures: [], newPasses: [] };
  const folder = mkdtempSync(join(tmpdir(), "barzero-conformance-"));
  const list = join(folder, "list.jsonl");
  writeFileSync(list, tests.map((test) => JSON.stringify(test)).join("\n"));
  const flags = Object.entries({ jobs, timeout, log, need: 0 }).map(([name, value]) => `--${name}=${value}`);
  const command = [process.execPath, join(ROOT, "cli/start.ts"), "exec", "--card", card, ...execFlags, "--"];
  const runner = [join(SHARED, "tools/piglit.mjs"), list, ...flags, "--", ...command];
  const { stdout, stderr } = spawnSync("node", runner, { encoding: "utf8" });
  rmSync(folder, { recursive: true });
  const counts = stdout?.match(/^(\d+) passed, (\d+) failed$/m);
  if (!counts || !existsSync(log)) throw new Error(`piglit's runner did not finish: ${stderr}`);

  const failed = new Set(Array.from(readFileSync(log, "utf8").matchAll(/^FAIL (.*)\n\$ /gm), ([, name]) => name));
  return { ran, failed, summary: stdout, ...compare(ran, failed, knownFailures(card)) };
}
