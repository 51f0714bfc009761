// What the launcher starts. Half of exec's start-up would go on reading and parsing the source, so exec runs from
// bytecode, which is compiled into the user's cache folder whenever the source has changed.
import * as fs from "node:fs";
import { join } from "node:path";
import { cacheFolder, permits } from "../src/host/cache.ts";

type Main = typeof import("./main.ts").main;

const ROOT = join(import.meta.dirname, "..");
const SOURCE_FOLDERS = ["cli", "components", "src", "systems"];
const SOURCE = /\.(tsx?|js|json)$/;
/** npm rewrites its hidden lock file whenever it changes a dependency, of a checkout or of an installed package. */
const SETTINGS = ["package.json", "tsconfig.json", "node_modules/.package-lock.json", "../.package-lock.json"];
const SECOND_MS = 1000;
const COARSEST_CLOCK_MS = 2 * SECOND_MS;
/** What exec never loads without its terminal UI. */
const LEFT_OUT = ["*/tui/start.ts", "@gltf-transform/core"];
const BUNDLE = "main.js";

const hashOf = (text: string): string => Bun.hash(text).toString(16);

/**
 * Any change to a file moves its ctime, whatever the tool. But where a file system counts whole seconds, a file that
 * has just changed can do so again unseen, and then there is no key.
 */
function sourceKey(): string | undefined {
  const sources = SOURCE_FOLDERS.flatMap((folder) =>
    fs
      .readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => SOURCE.test(name))
      .map((name) => `${folder}/${name}`),
  );
  const recently = Date.now() - COARSEST_CLOCK_MS;
  let text = Bun.revision;
  for (const name of [...SETTINGS, ...sources.sort()]) {
    const { ctimeMs = 0, size, ino } = fs.statSync(`${ROOT}/${name}`, { throwIfNoEntry: false }) ?? {};
    if (ctimeMs > recently && ctimeMs % SECOND_MS === 0) return undefined;
    text += ` ${name} ${ctimeMs} ${size} ${ino}`;
  }
  return hashOf(text);
}

/** The bytecode appears whole or not at all, so several runs can start at once. It replaces this copy's older ones. */
function compile(home: string, key: string): void {
  const partial = fs.mkdtempSync(join(home, `${key}.part`));
  try {
    const flags = [
      "--target=bun",
      "--bytecode",
      `--outdir=${partial}`,
      ...LEFT_OUT.map((name) => `--external=${name}`),
    ];
    if (!Bun.spawnSync([process.execPath, "build", "cli/main.ts", ...flags], { cwd: ROOT }).success) return;
    fs.renameSync(partial, join(home, key));
    for (const name of fs.readdirSync(home)) {
      if (name !== key) fs.rmSync(join(home, name), { recursive: true, force: true });
    }
  } finally {
    fs.rmSync(partial, { recursive: true, force: true });
  }
}

function compiled(): Main | undefined {
  try {
    const home = cacheFolder(`bytecode-${hashOf(ROOT)}`);
    const key = sourceKey();
    if (!home || !key) return undefined;
    if (!fs.existsSync(join(home, key)) && permits(home, fs.constants.W_OK)) compile(home, key);
    return require(join(home, key, BUNDLE)).main;
  } catch {
    // With a cache that is full, damaged or read-only, the source does the same work.
    return undefined;
  }
}

const args = process.argv.slice(2);
const bytecode = args[0] === "exec" && !args.includes("--tui") ? compiled() : undefined;
await (bytecode ?? (await import("./main.ts")).main)(args);
