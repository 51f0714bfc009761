// What a refusal costs past each limit of docs/limits.md, and how costs grow below the limits.
// bun bench/limits.ts [past|growth] [PATTERN]
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { KIB, MIB } from "../components/arena.ts";
import { growingInputs } from "./growing-inputs.ts";
import { commandsPast, statedLimits } from "./past-limits.ts";
import { ROOT, scratch } from "./programs.ts";

const REFUSAL = { seconds: 1, mebibytes: 768 } as const;
const GROWTH = { factor: 10, most: 20, mebibytes: 4096 } as const;
/** Below these, a cost is lost in the noise of starting. */
const NOISE = { seconds: 0.05, mebibytes: 16 } as const;
const POLL_MS = 25;
const PATIENCE_MS = 600_000;

interface Cost {
  /** Processor time, which a busy machine changes little. */
  readonly seconds: number;
  readonly mebibytes: number;
  readonly status: number | null;
  readonly said: string;
}

/** Empty once the process has ended. */
function procFile(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return "";
  }
}

const childOf = (pid: number): number => Number(procFile(`${pid}/task/${pid}/children`));
const residentMebibytes = (pid: number): number =>
  (Number(/VmRSS:\s*(\d+)/.exec(procFile(`${pid}/status`))?.[1]) * KIB) / MIB;

/** Bun reserves far more addresses than it uses, so `ulimit` cannot cap it. A run that outgrows the cap is killed. */
async function costOf(args: readonly string[], cap: number): Promise<Cost> {
  // A child's peak starts at its parent's size, so the small `time` stands between.
  const report = join(scratch, "cost");
  const command = [
    "/usr/bin/time",
    "-qo",
    report,
    "-f",
    "%U %S %M",
    process.execPath,
    join(ROOT, "cli/main.ts"),
    ...args,
  ];
  const child = Bun.spawn(command, { stdout: "ignore", stderr: "pipe" });
  const end = performance.now() + PATIENCE_MS;
  const watch = setInterval(() => {
    const pid = child.exitCode === null && childOf(child.pid);
    if (pid && (residentMebibytes(pid) > cap || performance.now() > end)) process.kill(pid, "SIGKILL");
  }, POLL_MS);
  const [said, status] = await Promise.all([child.stderr.text(), child.exited]);
  clearInterval(watch);
  const [user, system, kibibytes] = readFileSync(report, "utf8").split(" ").map(Number);
  return { seconds: user + system, mebibytes: (kibibytes * KIB) / MIB, status, said };
}

function printRow(name: string, cells: readonly (string | number)[], trouble = ""): void {
  console.log(`${name.padEnd(36)}${cells.map((cell) => String(cell).padStart(10)).join("")}  ${trouble}`.trimEnd());
  if (trouble) process.exitCode = 1;
}

async function past(only: RegExp): Promise<void> {
  const commands = commandsPast(scratch);
  printRow("Just past each limit", ["seconds", "MiB"]);
  for (const { name, value, stated } of statedLimits().filter(({ name }) => only.test(name))) {
    const { seconds, mebibytes, status, said } = await costOf(commands[name](value + 1), REFUSAL.mebibytes);
    const costly = seconds > REFUSAL.seconds || mebibytes > REFUSAL.mebibytes ? "too costly" : "";
    const refused = status === 2 && said.includes(stated);
    printRow(
      name,
      [seconds.toFixed(2), mebibytes.toFixed(0)],
      costly || (refused ? "" : `not refused: ${said.slice(0, 200)}`),
    );
  }
}

/** The cost of an input of one element is taken off, as start-up would hide what grows. */
async function growth(only: RegExp): Promise<void> {
  printRow(`The usual input, and ${GROWTH.factor} times it`, [
    "count",
    "seconds",
    "then",
    "ratio",
    "MiB",
    "then",
    "ratio",
  ]);
  for (const [name, [usual, command]] of Object.entries(growingInputs(scratch)).filter(([name]) => only.test(name))) {
    const costs: Cost[] = [];
    for (const count of [1, usual, GROWTH.factor * usual]) costs.push(await costOf(command(count), GROWTH.mebibytes));
    const failed = costs.find(({ status }) => status !== 0);
    let trouble = failed && `failed: ${failed.said.slice(0, 200)}`;
    const cells = (["seconds", "mebibytes"] as const).flatMap((measure) => {
      const [small, large] = [1, 2].map((size) => Math.max(costs[size][measure] - costs[0][measure], NOISE[measure]));
      if (large / small > GROWTH.most) trouble ??= "grows too fast";
      return [...[small, large].map((cost) => cost.toFixed(measure === "seconds" ? 2 : 0)), (large / small).toFixed(1)];
    });
    printRow(name, [usual, ...cells], trouble);
  }
}

const [part, pattern = ""] = process.argv.slice(2);
if (part !== "growth") await past(new RegExp(pattern));
if (part !== "past") await growth(new RegExp(pattern));
