// The user's cache folder. It holds code that exec runs, so no other user may write to it.
import { accessSync, constants, mkdirSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";

const OWNER_ONLY = 0o700;

/** The first release left the mode to the umask, which may admit the user's own group. */
function isPrivate(folder: string): boolean {
  const { uid, gid, mode } = statSync(folder);
  const othersWrite = constants.S_IWOTH | (gid === process.getegid?.() ? 0 : constants.S_IWGRP);
  return uid === process.geteuid?.() && (mode & othersWrite) === 0;
}

/** Makes a folder in the cache. There is none without a home, or where somebody else could have filled it. */
export function cacheFolder(name: string): string | undefined {
  try {
    const { XDG_CACHE_HOME: chosen = "" } = process.env;
    const folder = join(isAbsolute(chosen) ? chosen : join(homedir(), ".cache"), "barzero", name);
    if (!isAbsolute(folder)) return undefined;
    mkdirSync(folder, { recursive: true, mode: OWNER_ONLY });
    return isPrivate(dirname(folder)) && isPrivate(folder) ? folder : undefined;
  } catch {
    return undefined;
  }
}

export function permits(path: string, access: number): boolean {
  try {
    accessSync(path, access);
    return true;
  } catch {
    return false;
  }
}
