// Starts a program so that Mesa finds the emulated card, and nothing else.
import { existsSync, openSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { InputError } from "../errors.ts";
import type { NativeParts } from "./native.ts";

const DRIVER_FOLDERS = ["lib/x86_64-linux-gnu", "lib/aarch64-linux-gnu", "lib64", "lib"].flatMap((libraries) => [
  `/usr/${libraries}/dri`,
  `/usr/local/${libraries}/dri`,
]);

/** Each of these would take Mesa away from the card, or from its fences. */
const UNSET = ["LIBGL_ALWAYS_SOFTWARE", "MESA_LOADER_DRIVER_OVERRIDE", "DRI_PRIME", "NOUVEAU_DISABLE_FENCES"];

/** On this signal the keeper kills the program and all that it started. */
export const STOP_SIGNAL = "SIGALRM";

export interface ProgramOptions {
  /** The program and its arguments. */
  readonly command: readonly string[];
  /** Input, output and error: each is inherited unless given. */
  readonly stdio?: readonly [Stream, Stream, Stream];
}
type Stream = "inherit" | "ignore" | "pipe" | number;

/** Gives the driver's path. */
export function checkMesaDriver(file: string): string {
  const chosen = process.env.LIBGL_DRIVERS_PATH;
  const paths = (chosen ? chosen.split(delimiter) : DRIVER_FOLDERS).map((folder) => join(folder, file));
  const found = paths.find((path) => existsSync(path));
  if (found) return found;
  throw new InputError(
    chosen
      ? `Mesa's driver ${file} is not in LIBGL_DRIVERS_PATH (${chosen}); unset that, or add the driver's folder`
      : `Mesa's driver ${file} is missing; install it (on Debian: apt install libgl1-mesa-dri libegl-mesa0)`,
  );
}

export function checkProgram(program: string): void {
  if (program && Bun.which(program, { PATH: process.env.PATH })) return;
  const found = program && existsSync(program) ? statSync(program) : undefined;
  if (found?.isDirectory()) throw new InputError(`${program}: it is a folder; name a program`);
  if (found && program.includes("/")) throw new InputError(`${program}: it is not executable; use chmod +x`);
  const mend = found ? `for the one in this folder, write ./${program}` : "check the name and PATH";
  throw new InputError(`${program || '""'}: no such program; ${mend}`);
}

export function startProgram(options: ProgramOptions, native: NativeParts, node: string): Bun.Subprocess {
  const env: Record<string, string | undefined> = { ...process.env, BARZERO_NODE: node };
  for (const name of UNSET) delete env[name];
  env.EGL_PLATFORM ||= "surfaceless";
  // Only Mesa's software renderers read this, and they give up on a name that they do not know.
  env.GALLIUM_DRIVER = "none";
  // LD_PRELOAD has no way to quote its separators.
  const library = /[\s:]/.test(native.library)
    ? `/proc/${process.pid}/fd/${openSync(native.library, "r")}`
    : native.library;
  const preload = [env.LD_PRELOAD, library].filter(Boolean).join(":");
  const [stdin, stdout, stderr] = options.stdio ?? ["inherit", "inherit", "inherit"];
  return Bun.spawn([native.keeper, String(process.pid), preload, ...options.command], { env, stdin, stdout, stderr });
}
