// What the launcher starts. Half of exec's start-up would go on reading and parsing the source, so exec runs from
// bytecode, which is compiled into the user's cache folder whenever the source has changed.
import * as fs from "node:fs";
import { join } from "node:path";
import { cacheFolder, makeCacheFolder } from "../src/host/cache.ts";

type Main = typeof import("./main.ts").main;

const ROOT = join(import.meta.dirname, "..");
const SOURCE_FOLDERS = ["cli", "components", "src", "systems"];
/** What exec never loads without its terminal UI. */
const LEFT_OUT = ["*/tui/start.ts", "@gltf-transform/core"];
const BUNDLE = "main.js";

const hashOf = (text: string): string => Bun.hash(text).toString(16);

/** Any change to a file moves its ctime, whatever the tool. The package's own file pins the dependencies. */
function sourceKey(): string {
  let text = `${Bun.revision} ${fs.statSync(join(ROOT, "package.json")).ctimeMs}`;
  for (const folder of SOURCE_FOLDERS) {
    for (const name of fs.readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).sort()) {
      if (name.endsWith(".ts")) text += ` ${name} ${fs.statSync(`${ROOT}/${folder}/${name}`).ctimeMs}`;
    }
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
    if (!fs.existsSync(join(home, key)) && makeCacheFolder(home)) compile(home, key);
    return require(join(home, key, BUNDLE)).main;
  } catch {
    // With a cache that is full, damaged or read-only, the source does the same work.
    return undefined;
  }
}

const args = process.argv.slice(2);
const bytecode = args[0] === "exec" && !args.includes("--tui") ? compiled() : undefined;
await (bytecode ?? (await import("./main.ts")).main)(args);
