// Runs a card's piglit tests, and holds the results against its list of known failures.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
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

export function testNames(card) {
  const lines = readFileSync(listFile(card), "utf8").trim().split("\n");
  return lines.map((line) => JSON.parse(line).name);
}

export function compare(ran, failed, known) {
  return {
    newFailures: ran.filter((name) => failed.has(name) && !known.has(name)),
    newPasses: ran.filter((name) => !failed.has(name) && known.has(name)),
  };
}

/** `log` receives each failure's command and output. */
export function runPiglit({ card, log, match = "", sample = "Infinity", jobs = 2, timeout = 60, execFlags = [] }) {
  const flags = Object.entries({ match, sample, jobs, timeout, log, need: 0 }).map(
    ([name, value]) => `--${name}=${value}`,
  );
  const command = [process.execPath, join(ROOT, "cli/main.ts"), "exec", "--card", card, ...execFlags, "--"];
  const runner = [join(SHARED, "tools/piglit.mjs"), listFile(card), ...flags, "--", ...command];
  const { stdout, stderr } = spawnSync("node", runner, { encoding: "utf8" });
  const counts = stdout?.match(/^(\d+) passed, (\d+) failed$/m);
  if (!counts || !existsSync(log)) throw new Error(`piglit's runner did not finish: ${stderr}`);

  const ran = testNames(card)
    .filter((name) => new RegExp(match).test(name))
    .slice(0, Number(sample));
  const failed = new Set(Array.from(readFileSync(log, "utf8").matchAll(/^FAIL (.*)\n\$ /gm), ([, name]) => name));
  return { ran, failed, summary: stdout, ...compare(ran, failed, knownFailures(card)) };
}
