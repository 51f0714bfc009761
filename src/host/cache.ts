// The user's cache folder. It holds code that exec runs, so no other user may write to it.
import { accessSync, constants, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

const OWNER_ONLY = 0o700;

export function cacheFolder(name: string): string {
  const { XDG_CACHE_HOME: cache = "" } = process.env;
  return join(isAbsolute(cache) ? cache : join(homedir(), ".cache"), "barzero", name);
}

/** Says whether the folder can be written. */
export function makeCacheFolder(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: OWNER_ONLY });
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
