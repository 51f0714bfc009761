// What exec costs: its start-up, its memory, and how its time grows with the work.
// bun bench/costs.ts [start-up] [memory] [scaling]
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { barzero, build, fail, LLVMPIPE, median, printRow, type Renderer, ROOT, run } from "./programs.ts";

const STARTS = 9;
const CHURN_FRAMES = 10_000;
const SCALING_ROUNDS = 3;
const LOADS = { pixels: 400_000, triangles: 40_000, draws: 1000 };

const load = build(join(import.meta.dirname, "load.c"));
const ours = barzero();

function startUp(): void {
  const launched = { ...barzero([], ["node", join(ROOT, "cli/barzero.cjs")]), name: "with launcher" };
  const milliseconds = (command: readonly string[]): string => {
    const times = Array.from({ length: STARTS }, () => {
      const start = performance.now();
      run(command);
      return performance.now() - start;
    });
    return median(times).toFixed(0);
  };
  console.log(`Milliseconds from start to exit, the median of ${STARTS} runs:`);
  printRow(["", "true", "a GL clear"]);
  for (const { name, prefix } of [ours, launched, LLVMPIPE]) {
    printRow([name, milliseconds([...prefix, "true"]), milliseconds([...prefix, load, "start"])]);
  }
}

/** Pages that processes share count once for each, so this errs on the high side. */
function residentMegabytes(pid: number): number {
  const kilobytes = Number(readFileSync(`/proc/${pid}/status`, "utf8").match(/VmRSS:\s*(\d+)/)?.[1]);
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  return children.reduce((sum, child) => sum + residentMegabytes(Number(child)), (kilobytes * 1024) / 1e6);
}

async function memoryOver({ prefix: [program, ...args] }: Renderer): Promise<number[]> {
  const child = spawn(program, [...args, load, "churn", String(CHURN_FRAMES)], { stdio: ["pipe", "pipe", "inherit"] });
  const samples: number[] = [];
  for await (const _ of createInterface({ input: child.stdout })) {
    samples.push(residentMegabytes(child.pid as number));
    child.stdin.write("\n");
  }
  return samples.length === 10 ? samples : fail("the program that makes and frees buffers ended early");
}

async function memory(): Promise<void> {
  const tenths = [1, 2, 4, 7, 10];
  console.log("Megabytes resident, emulator and program together, while each frame makes and frees buffers:");
  printRow(["after frame", ...tenths.map((tenth) => String((tenth * CHURN_FRAMES) / 10))]);
  for (const renderer of [ours, LLVMPIPE]) {
    const samples = await memoryOver(renderer);
    printRow([renderer.name, ...tenths.map((tenth) => samples[tenth - 1].toFixed(0))]);
  }
}

function scaling(): void {
  console.log(`Milliseconds for a frame, and for ten times the work; the median of ${SCALING_ROUNDS} runs:`);
  printRow(["", "amount", "barzero", "tenfold", "growth", "llvmpipe's"]);
  for (const [kind, amount] of Object.entries(LOADS)) {
    const [[small, large], peer] = [ours, LLVMPIPE].map(({ prefix }) =>
      [amount, 10 * amount].map((work) =>
        median(Array.from({ length: SCALING_ROUNDS }, () => 1000 * Number(run([...prefix, load, kind, String(work)])))),
      ),
    );
    const growths = [large / small, peer[1] / peer[0]].map((growth) => `${growth.toFixed(1)}×`);
    printRow([kind, String(amount), small.toFixed(2), large.toFixed(2), ...growths]);
  }
}

const PARTS: Readonly<Record<string, () => void | Promise<void>>> = { "start-up": startUp, memory, scaling };
const wanted = process.argv.slice(2);
for (const name of wanted.length > 0 ? wanted : Object.keys(PARTS)) {
  await (PARTS[name] ?? fail(`there is no part ${name}; choose from ${Object.keys(PARTS).join(", ")}`))();
  console.log();
}
