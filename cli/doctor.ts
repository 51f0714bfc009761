import { dlopen } from "bun:ffi";
import { existsSync } from "node:fs";
import { isAbsolute } from "node:path";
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

/** For a library that is there, the loader's own message names the one that it lacks. */
function checkLibrary(file: string, debianPackage: string): void {
  try {
    dlopen(file, { malloc: { returns: "ptr" } }).close();
  } catch (error) {
    const lack = (error as Error).message.replace(/^Failed to open library ".*?": /, "");
    const cause = isAbsolute(file) ? lack : `${file} cannot be loaded`;
    throw new InputError(`${cause}; install it (on Debian: apt install ${debianPackage})`);
  }
}

function doctor(): void {
  const checks: Check[] = [
    ["Linux with /proc", checkSystem],
    ["a C compiler, or the library that it built", nativeParts],
    ["EGL", () => checkLibrary("libEGL.so.1", "libegl1")],
    ["Mesa's EGL", () => checkLibrary("libEGL_mesa.so.0", "libegl-mesa0")],
    ...Array.from(
      SUPPORT,
      ([card, load]): Check => [
        `the driver for ${card}`,
        () => checkLibrary(checkMesaDriver(load().mesaDriver), "libgl1-mesa-dri"),
      ],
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
