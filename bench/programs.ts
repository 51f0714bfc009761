// Builds GL programs, and says how to run them on our card and on Mesa's software renderers.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";

export const ROOT = join(import.meta.dirname, "..");
const TIMEOUT_MS = 600_000;

export const scratch = mkdtempSync(join(tmpdir(), "barzero-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export interface Renderer {
  readonly name: string;
  /** What GL_RENDERER must start with. */
  readonly reports: string;
  readonly prefix: readonly string[];
}

function software(name: string): Renderer {
  const prefix = ["env", "EGL_PLATFORM=surfaceless", "LIBGL_ALWAYS_SOFTWARE=1", `GALLIUM_DRIVER=${name}`];
  return { name, reports: name, prefix };
}

export const SOFTPIPE = software("softpipe");
export const LLVMPIPE = software("llvmpipe");

/** `flags` are exec's. */
export const REPORTS: Readonly<Record<string, string>> = {
  gt215: "NVA3",
  r580: "ATI R580",
  rv770: "AMD RV770",
  g45: "Mesa Intel(R) G45",
};

export function barzero(
  flags: readonly string[] = [],
  start = [process.execPath, join(ROOT, "cli/main.ts")],
  card = "gt215",
): Renderer {
  return { name: "barzero", reports: REPORTS[card], prefix: [...start, "exec", "--card", card, ...flags, "--"] };
}

export function fail(message: string): never {
  console.error(`bench: ${message}`);
  process.exit(2);
}

/** Gives the command's output. What it says on standard error, such as a fault, is passed on. */
export function run([program, ...args]: readonly string[]): string {
  const { status, stdout, error } = spawnSync(program, args, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
    timeout: TIMEOUT_MS,
  });
  return status === 0
    ? stdout
    : fail(`${[program, ...args].join(" ")} failed: ${error?.message ?? `status ${status}`}`);
}

export function build(source: string): string {
  if (!existsSync(source)) fail(`${source} is missing`);
  const program = join(scratch, basename(source, ".c"));
  run(["cc", "-O2", source, "-o", program, "-lEGL", "-lGL", "-lm"]);
  return program;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The first column is aligned left, and the others right. */
export function printRow(cells: readonly string[]): void {
  console.log(cells.map((cell, column) => (column ? cell.padStart(12) : cell.padEnd(14))).join(""));
}
