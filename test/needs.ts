// What some tests need from the machine that they run on.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { checkMesaDriver } from "../src/host/program.ts";

export const SHARED = join(import.meta.dirname, "../../shared");

function hasMesa() {
  try {
    checkMesaDriver("nouveau_dri.so");
    return true;
  } catch {
    return false;
  }
}

const NEEDS = {
  cc: () => process.platform === "linux" && Bun.which("cc") !== null,
  Mesa: hasMesa,
  "GL headers": () => ["EGL/egl.h", "GL/gl.h"].every((header) => existsSync(join("/usr/include", header))),
  piglit: () => existsSync("/usr/lib/x86_64-linux-gnu/piglit"),
  kmscube: () => Bun.which("kmscube") !== null,
  tmux: () => Bun.which("tmux") !== null,
  "a private mount": () => spawnSync("unshare", ["-Urm", "true"]).status === 0,
  "../shared": () => existsSync(SHARED),
  "VA-API": () => Bun.which("ffmpeg") !== null && existsSync("/usr/lib/x86_64-linux-gnu/dri/i965_drv_video.so"),
};
/** What CI does not install. */
const OPTIONAL = ["../shared", "a private mount", "VA-API"];

/**
 * Like `test`, for tests that need these things. Without them a test says so and is skipped; with
 * BARZERO_NO_SKIP=1 it fails instead. An optional need is never a failure.
 */
export function testWith(...needs) {
  const missing = needs.filter((need) => !NEEDS[need]());
  if (missing.length === 0) return test;
  const cause = `needs ${missing.join(", ")}`;
  return (name) =>
    test(name, ({ skip }) => {
      if (process.env.BARZERO_NO_SKIP === "1" && missing.some((need) => !OPTIONAL.includes(need)))
        throw new Error(cause);
      process.stderr.write(`skipped (${cause}): ${name}\n`);
      skip(cause);
    });
}
