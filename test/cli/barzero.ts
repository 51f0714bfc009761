import { spawnSync } from "node:child_process";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");
export const LAUNCHER = join(ROOT, "cli/barzero.cjs");
export const MAIN = join(ROOT, "cli/main.ts");

/** Runs the command line on Bun directly, which is quicker than through the launcher. */
export function barzero(args, options = {}) {
  return spawnSync(process.execPath, [MAIN, ...args], { cwd: ROOT, encoding: "utf8", timeout: 100_000, ...options });
}
