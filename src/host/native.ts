// Compiles the C parts on first use, into the user's cache folder.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { InputError } from "../errors.ts";
import { cacheFolder, permits } from "./cache.ts";

const SOURCES = join(import.meta.dirname, "native");
const PRODUCTS = {
  "preload.so": ["-O2", "-shared", "-fPIC", "preload.c", "primary.c", "video.c", "-pthread", "-ldl"],
  keeper: ["-O2", "keeper.c"],
} as const;
const MEND = "install a C compiler and libc's headers (on Debian: apt install gcc libc6-dev)";
const MEND_FOLDER = "set XDG_CACHE_HOME to a folder of yours, where exec can build its library";

export interface NativeParts {
  readonly library: string;
  readonly keeper: string;
}

function contentKey(): string {
  const hasher = new Bun.CryptoHasher("sha256").update(JSON.stringify([process.arch, PRODUCTS]));
  for (const name of fs.readdirSync(SOURCES).sort()) hasher.update(fs.readFileSync(join(SOURCES, name)));
  return hasher.digest("hex").slice(0, 16);
}

function passingFolder(): string {
  try {
    const folder = fs.mkdtempSync(join(tmpdir(), "barzero-"));
    process.on("exit", () => fs.rmSync(folder, { recursive: true, force: true }));
    return folder;
  } catch {
    throw new InputError(`neither the cache nor ${tmpdir()} can be written; ${MEND_FOLDER}`);
  }
}

/** The product appears whole or not at all, so several runs can start at once. */
function compile(path: string, flags: readonly string[]): void {
  const partial = `${path}.${process.pid}.part`;
  try {
    const { error, status, stderr } = spawnSync("cc", ["-o", partial, ...flags], { cwd: SOURCES, encoding: "utf8" });
    if (error) throw new InputError(`cannot run cc, which exec needs once to build its library; ${MEND}`);
    if (status !== 0 || !fs.existsSync(partial)) {
      const cause = /^.*error.*$/m.exec(stderr)?.[0] ?? stderr.trimEnd();
      throw new InputError(`cc cannot build exec's library; ${MEND}\n${cause}`);
    }
    fs.renameSync(partial, path);
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

function partsIn(folder: string): NativeParts {
  for (const [name, flags] of Object.entries(PRODUCTS)) {
    if (!fs.existsSync(join(folder, name))) compile(join(folder, name), flags);
  }
  const keeper = join(folder, "keeper");
  if (!permits(keeper, fs.constants.X_OK))
    throw new InputError(`programs may not run in ${dirname(folder)}; ${MEND_FOLDER}`);
  return { library: join(folder, "preload.so"), keeper };
}

export function nativeParts(): NativeParts {
  const cached = cacheFolder(contentKey());
  try {
    if (cached) return partsIn(cached);
  } catch {
    // The cache may be full, read-only, or closed to programs. Any other cause shows again below.
  }
  return partsIn(passingFolder());
}
