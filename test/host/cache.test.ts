// exec builds code into the cache and runs it, so it may use only a folder that is the user's alone.
import { spawnSync } from "node:child_process";
import { chmodSync, chownSync, mkdirSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { cacheFolder } from "../../src/host/cache.ts";
import { MAIN } from "../cli/barzero.ts";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const NOBODY = 65534;

test("a cache that another user owns or can write is passed over", () => {
  vi.stubEnv("XDG_CACHE_HOME", scratch("shared"));
  const folder = scratch("shared/barzero/parts");
  expect(cacheFolder("parts")).toBe(folder);
  for (const path of [folder, scratch("shared/barzero")]) {
    chmodSync(path, 0o777);
    expect(cacheFolder("parts")).toBeUndefined();
    chmodSync(path, 0o775);
    expect(cacheFolder("parts")).toBe(folder);
  }
  if (process.getuid() === 0) {
    chownSync(folder, NOBODY, NOBODY);
    expect(cacheFolder("parts")).toBeUndefined();
  }
  vi.unstubAllEnvs();
});

for (const options of ["size=4k", "noexec"]) {
  testWith(
    "cc",
    "Mesa",
    "a private mount",
  )(`exec works with a cache that is mounted with ${options}`, () => {
    mkdirSync(scratch(options));
    const script = `mount -t tmpfs -o ${options} tmpfs "$XDG_CACHE_HOME" && "$0" "$1" exec --card gt215 -- echo ran`;
    const env = { ...process.env, XDG_CACHE_HOME: scratch(options) };
    const result = spawnSync("unshare", ["-Urm", "sh", "-c", script, process.execPath, MAIN], {
      env,
      encoding: "utf8",
    });
    expect(result).toMatchObject({ status: 0, stdout: "ran\n", stderr: "" });
  });
}
