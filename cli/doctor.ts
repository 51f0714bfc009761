import { dlopen } from "bun:ffi";
import { existsSync } from "node:fs";
import type { Command } from "commander";
import { InputError } from "../src/errors.ts";
import { printable } from "../src/formats/text.ts";
import { nativeParts } from "../src/host/native.ts";
import { checkMesaDriver } from "../src/host/program.ts";
import { SUPPORT } from "../src/host/session.ts";
import { addExamples, ExitStatus } from "./options.ts";

/** A check throws an `InputError` that names the mend. */
type Check = readonly [subject: string, check: () => unknown];

function checkSystem(): void {
  if (process.platform !== "linux") throw new InputError("exec runs on Linux only");
  if (!existsSync("/proc/self/fd")) throw new InputError("/proc is not mounted");
}

function checkLibrary(file: string, symbol: string, debianPackage: string): void {
  try {
    dlopen(file, { [symbol]: { returns: "void" } }).close();
  } catch {
    throw new InputError(`${file} cannot be loaded; install it (on Debian: apt install ${debianPackage})`);
  }
}

function doctor(): void {
  const checks: Check[] = [
    ["Linux with /proc", checkSystem],
    ["a C compiler, or the library that it built", nativeParts],
    ["EGL", () => checkLibrary("libEGL.so.1", "eglGetDisplay", "libegl1")],
    ["Mesa's EGL", () => checkLibrary("libEGL_mesa.so.0", "__egl_Main", "libegl-mesa0")],
    ...Array.from(
      SUPPORT,
      ([card, load]): Check => [`the driver for ${card}`, () => checkMesaDriver(load().mesaDriver)],
    ),
  ];
  for (const [subject, check] of checks) {
    try {
      check();
      console.log(`ok       ${subject}`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      console.log(`missing  ${subject}: ${printable(error.message, true)}`);
      process.exitCode = ExitStatus.FAILED;
    }
  }
}

export function define(command: Command): void {
  addExamples(command, "barzero doctor").action(doctor);
}
