import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { barzero, MAIN, ROOT } from "../cli/barzero.ts";
import { testWith } from "../needs.ts";

export const execTest = testWith("cc", "Mesa");
export const glTest = testWith("cc", "Mesa", "GL headers");

/** Builds a C source, given from the project's root, in a scratch folder, once. */
export function build(scratch, source, libraries = ["-lEGL", "-lGL", "-lm"]) {
  const program = scratch(basename(source, ".c"));
  if (!existsSync(program)) execFileSync("cc", ["-O2", "-w", join(ROOT, source), "-o", program, ...libraries]);
  return program;
}

const execArguments = (command, flags, card = "gt215") => ["exec", "--card", card, ...flags, "--", ...command];

export function exec(command, { card, flags = [], env = {}, ...options } = {}) {
  return barzero(execArguments(command, flags, card), { env: { ...process.env, ...env }, ...options });
}

/** Starts a program whose last word of output so far is a process id, and gives that too. */
export async function startWaiting(command, flags = [], starter = [process.execPath, MAIN]) {
  const emulator = spawn(starter[0], [...starter.slice(1), ...execArguments(command, flags)], { detached: true });
  const ended = once(emulator, "exit").then(([status, signal]) => status ?? signal);
  let output = "";
  emulator.stdout.on("data", (chunk) => {
    output += chunk;
  });
  while (!/^\d+\n$/m.test(output)) await once(emulator.stdout, "data");
  return { emulator, ended, pid: Number(output.match(/^\d+$/m)[0]), output: () => output };
}

export function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** What `run --json` says of a ROM. */
export function replay(rom, ...flags) {
  return JSON.parse(barzero(["run", rom, "--json", ...flags]).stdout);
}
