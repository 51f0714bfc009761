// Hands requests to a worker process, and ends it if one case takes too much time or memory.
import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

const ROOT = join(import.meta.dirname, "../..");
/** Processor time, so that a busy machine finds no hangs. */
const HANG_SECONDS = 10;
const MOST_RESIDENT_BYTES = 4 * 2 ** 30;
const GARBAGE_BYTES = 64 * 2 ** 20;
const POLL_MS = 200;
const [CLOCK_TICKS, PAGE] = [100, 4096];

function usageOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ").map(Number);
  return { seconds: (fields[11] + fields[12]) / CLOCK_TICKS, bytes: fields[21] * PAGE };
}

export class Supervisor {
  folder = mkdtempSync(join(tmpdir(), "barzero-hostile-"));
  #marker = join(this.folder, "running");
  #worker;

  constructor(hangSeconds = HANG_SECONDS) {
    this.hangSeconds = hangSeconds;
    writeFileSync(this.#marker, new Float64Array(1));
  }

  #start() {
    // A touch of a guarded page ends the worker, and that is no crash of Bun's to report.
    const env = { ...process.env, BARZERO_HOSTILE_FOLDER: this.folder, BUN_ENABLE_CRASH_REPORTING: "0" };
    // Bun takes each arena for a full heap, and would let gigabytes of garbage pass for a case's own memory.
    env.BUN_JSC_gcMaxHeapSize = String(GARBAGE_BYTES);
    const child = spawn(process.execPath, [join(import.meta.dirname, "worker.ts"), this.#marker], { cwd: ROOT, env });
    const worker = { child, lines: createInterface({ input: child.stdout })[Symbol.asyncIterator](), said: "" };
    child.stderr.on("data", (text) => {
      worker.said += text;
    });
    child.stdin.on("error", () => {});
    worker.closed = new Promise((done) => child.on("close", done));
    return worker;
  }

  get #running() {
    return readFileSync(this.#marker).readDoubleLE();
  }

  /** If the worker dies, the answer has a `failure`, and the `index` of its last case. */
  async ask(request) {
    this.#worker ??= this.#start();
    const worker = this.#worker;
    const { child } = worker;
    let [since, verdict] = [undefined, undefined];
    const watch = setInterval(() => {
      if (child.exitCode !== null || child.signalCode !== null) return;
      const [index, { seconds, bytes }] = [this.#running, usageOf(child.pid)];
      if (since?.index !== index) since = { index, seconds };
      if (seconds - since.seconds > this.hangSeconds) verdict = "the case hangs";
      if (bytes > MOST_RESIDENT_BYTES) verdict = "the case takes too much memory";
      if (verdict) child.kill("SIGKILL");
    }, POLL_MS);
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { value, done } = await worker.lines.next();
    clearInterval(watch);
    if (!done && !verdict) return JSON.parse(value);
    await worker.closed;
    this.#worker = undefined;
    const touched = /Segmentation fault|Bus error/.test(worker.said) && "a guarded page was touched";
    return { failure: verdict ?? (touched || `the worker died: ${worker.said}`), index: this.#running };
  }

  /** Runs the cases of a kind with numbers in a range, and goes on after any that ends the worker. */
  async run(kind, seed, from, to) {
    const total = { accepted: 0, ms: 0, failures: [], slow: [] };
    const { failure, index, ...result } = await this.ask({ request: "run", kind, seed, from, to });
    if (!failure) return result;
    if (!(index >= from && index < to)) throw new Error(failure);
    // What the worker had found before died with it.
    const parts = [
      [from, index],
      [index + 1, to],
    ].filter(([first, end]) => first < end);
    total.failures.push({ index, failure });
    for (const [first, end] of parts) {
      const part = await this.run(kind, seed, first, end);
      for (const key of ["accepted", "ms"]) total[key] += part[key];
      for (const key of ["failures", "slow"]) total[key].push(...part[key]);
    }
    return total;
  }

  async replay(kind, bytes) {
    const path = join(this.folder, "case");
    writeFileSync(path, bytes);
    return (await this.ask({ request: "replay", kind, path })).failure;
  }

  async fileOf(kind, seed, index) {
    const path = join(this.folder, "case");
    const { failure } = await this.ask({ request: "save", kind, seed, index, path });
    return failure ? undefined : readFileSync(path);
  }

  close() {
    this.#worker?.child.kill("SIGKILL");
    rmSync(this.folder, { recursive: true, force: true });
  }
}
