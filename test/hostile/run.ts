// The long search for what a hostile guest or a damaged file can do. docs/limits.md describes it.
import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { program } from "commander";
import { wholeNumber } from "../../cli/options.ts";
import { columns } from "../../src/debug/command.ts";
import { shrink, signatureOf } from "./shrink.ts";
import { Supervisor } from "./supervisor.ts";

const options = program
  .name("npm run hostile --")
  .option("--cases <N>", "how many cases, shared out among the kinds", wholeNumber(1), 10_000)
  .option("--seed <N>", "the same seed gives the same cases", wholeNumber(0), 1)
  .option("--only <PATTERN>", "only the kinds whose names match", "")
  .option("--case <N>", "only the case with this number, of each kind", wholeNumber(0))
  .option("--jobs <N>", "how many processes", wholeNumber(1), availableParallelism())
  .option("--roms <FOLDER>", "start from these recordings too")
  .option("--shrink <SECONDS>", "the time to spend on each finding", wholeNumber(0), 30)
  .option("--out <FOLDER>", "where findings are written", "test/hostile/found")
  .parse()
  .opts();
if (options.roms) process.env.BARZERO_HOSTILE_ROMS = options.roms;

const { seed } = options;
const supervisors = Array.from({ length: options.jobs }, () => new Supervisor());
process.on("exit", () => supervisors.map((supervisor) => supervisor.close()));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const listed = await supervisors[0].ask({ request: "kinds" });
if (listed.failure) program.error(listed.failure);
const kinds = listed.kinds.filter(({ name }) => new RegExp(options.only).test(name));
if (kinds.length === 0) program.error(`the kinds are ${listed.kinds.map(({ name }) => name).join(", ")}`);
const shares = kinds.reduce((sum, { share }) => sum + share, 0);
const batches = kinds.flatMap((kind) => {
  Object.assign(kind, { cases: 0, accepted: 0, failed: 0, ms: 0 });
  if (options.case !== undefined) return [{ kind, from: options.case, to: options.case + 1 }];
  const count = Math.ceil((options.cases * kind.share) / shares);
  return Array.from({ length: Math.ceil(count / kind.run) }, (_, run) => ({
    kind,
    from: run * kind.run,
    to: Math.min((run + 1) * kind.run, count),
  }));
});

const findings = new Map();

async function work(supervisor) {
  for (let batch = batches.shift(); batch; batch = batches.shift()) {
    const { kind, from, to } = batch;
    const { accepted, ms, failures, slow } = await supervisor.run(kind.name, seed, from, to);
    for (const [key, count] of Object.entries({ cases: to - from, accepted, failed: failures.length, ms }))
      kind[key] += count;
    for (const { index, ms } of slow) console.error(`${kind.name} ${index} is slow: ${Math.round(ms)} ms`);
    for (const { index, failure } of failures) {
      const key = `${failure.includes("\n") ? "" : kind.name} ${signatureOf(failure)}`;
      if (!findings.has(key)) console.error(`${kind.name} ${index}: ${failure.split("\n").slice(0, 6).join("\n")}`);
      findings.set(key, findings.get(key) ?? { kind, index, failure });
    }
  }
}

async function keep(supervisor, { kind, index, failure }) {
  const whole = await supervisor.fileOf(kind.name, seed, index);
  if (!whole) return;
  const fails = async (bytes) =>
    signatureOf((await supervisor.replay(kind.name, bytes)) ?? "") === signatureOf(failure);
  const repeats = options.shrink > 0 && (await fails(whole));
  const path = join(options.out, `${kind.name}.${seed}-${index}.${kind.extension}`);
  const bytes = repeats ? await shrink(whole, fails, options.shrink) : whole;
  mkdirSync(options.out, { recursive: true });
  writeFileSync(path, bytes);
  console.log(`${path}: ${bytes.length} bytes${repeats ? "" : ", not shrunk"}`);
}

await Promise.all(supervisors.map(work));
const seconds = Math.round(performance.now() / 1000);
const sum = (key) => kinds.reduce((total, kind) => total + kind[key], 0);
const all = { name: "all", cases: sum("cases"), accepted: sum("accepted"), failed: sum("failed"), ms: sum("ms") };
const rows = [...kinds, all].map(({ name, cases, accepted, failed, ms }) =>
  [name, cases, cases - accepted - failed, failed, (ms / 1000).toFixed(1)].map(String),
);
console.log(columns([["kind", "cases", "refused", "failed", "CPU seconds"], ...rows]).join("\n"));
console.log(`seed ${seed}, ${seconds} s on ${options.jobs} processes`);
for (const finding of findings.values()) await keep(supervisors[0], finding);
process.exit(Math.min(all.failed, 1));
