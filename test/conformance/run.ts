// npm run conformance -- [--card CARD] [--match REGEX] [--sample N] [--shard I/N] [--jobs N] [--timeout S]
//                        [--log FILE] [--threads N] [--engine ENGINE]
// Fails if a test fails that is not in CARD-fails.txt, or passes though it is.
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { parseArgs } from "node:util";
import { failsFile, listFile, runPiglit } from "./piglit.ts";

const NAMES = ["card", "match", "sample", "shard", "jobs", "timeout", "log", "threads", "engine"];

function orRefuse(action) {
  try {
    return action();
  } catch (error) {
    console.error(`conformance: ${error.message}`);
    return process.exit(2);
  }
}

function readOptions() {
  const { values } = parseArgs({ options: Object.fromEntries(NAMES.map((name) => [name, { type: "string" }])) });
  const { card = "gt215", log = join(tmpdir(), `barzero-conformance-${process.pid}.log`) } = values;
  for (const file of [listFile(card), failsFile(card)]) if (!existsSync(file)) throw new Error(`${file} is missing`);
  for (const name of ["sample", "jobs", "timeout"]) {
    if (!(Number(values[name] ?? 1) > 0)) throw new Error(`--${name} takes a number above 0`);
  }
  const [, shard, shards] = /^(\d+)\/(\d+)$/.exec(values.shard ?? "1/1")?.map(Number) ?? [];
  if (!(shard >= 1 && shard <= shards)) throw new Error("--shard takes I/N, with I from 1 to N");
  const execFlags = ["threads", "engine"].flatMap((name) => (values[name] ? [`--${name}`, values[name]] : []));
  return { ...values, card, log, shard, shards, execFlags };
}

const options = orRefuse(readOptions);
const { card, log } = options;
const { ran, failed, summary, newFailures, newPasses } = orRefuse(() => runPiglit(options));
const list = relative(".", failsFile(card));
if (newFailures.length > 0) console.log(`These fail, and are not in ${list}:\n${newFailures.join("\n")}\n`);
if (newPasses.length > 0) console.log(`These pass now; take them out of ${list}:\n${newPasses.join("\n")}\n`);
console.log(summary.trimEnd());
if (ran.length > 0)
  console.log(`${(100 - (100 * failed.size) / ran.length).toFixed(1)}% pass; the failures' output is in ${log}`);
process.exitCode = ran.length === 0 || newFailures.length + newPasses.length > 0 ? 1 : 0;
