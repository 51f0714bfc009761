// Compiles the C parts on first use, into the user's cache folder.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../errors.ts";
import { cacheFolder, makeCacheFolder } from "./cache.ts";

const SOURCES = join(import.meta.dirname, "native");
const PRODUCTS = {
  "preload.so": ["-O2", "-shared", "-fPIC", "preload.c", "primary.c", "-pthread", "-ldl"],
  keeper: ["-O2", "keeper.c"],
} as const;
const MEND = "install a C compiler and libc's headers (on Debian: apt install gcc libc6-dev)";

export interface NativeParts {
  readonly library: string;
  readonly keeper: string;
}

function contentKey(): string {
  const hasher = new Bun.CryptoHasher("sha256").update(JSON.stringify([process.arch, PRODUCTS]));
  for (const name of fs.readdirSync(SOURCES).sort()) hasher.update(fs.readFileSync(join(SOURCES, name)));
  return hasher.digest("hex").slice(0, 16);
}

/** The folder for these sources' products: in the cache, or a passing one where the cache cannot be written. */
function productFolder(): string {
  const folder = cacheFolder(contentKey());
  if (Object.keys(PRODUCTS).every((name) => fs.existsSync(join(folder, name)))) return folder;
  if (makeCacheFolder(folder)) return folder;
  const passing = fs.mkdtempSync(join(tmpdir(), "barzero-"));
  process.on("exit", () => fs.rmSync(passing, { recursive: true, force: true }));
  return passing;
}

/** The product appears whole or not at all, so several runs can start at once. */
function compile(path: string, flags: readonly string[]): void {
  const partial = `${path}.${process.pid}.part`;
  try {
    const { error, status, stderr } = spawnSync("cc", ["-o", partial, ...flags], { cwd: SOURCES, encoding: "utf8" });
    if (error) throw new InputError(`cannot run cc, which exec needs once to build its library; ${MEND}`);
    if (status !== 0 || !fs.existsSync(partial)) {
      throw new InputError(`cc cannot build exec's library; ${MEND}\n${stderr.trimEnd()}`);
    }
    fs.renameSync(partial, path);
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

export function nativeParts(): NativeParts {
  const folder = productFolder();
  for (const [name, flags] of Object.entries(PRODUCTS)) {
    if (!fs.existsSync(join(folder, name))) compile(join(folder, name), flags);
  }
  return { library: join(folder, "preload.so"), keeper: join(folder, "keeper") };
}
