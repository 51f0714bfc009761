import { existsSync } from "node:fs";
import { join, normalize } from "node:path";

export const BUNDLED_ROMS = join(import.meta.dirname, "../../roms");
export const DEFAULT_ROM = join(BUNDLED_ROMS, "turning.rom");

/** The package's own file for a path in `roms/`, where the current folder has no such folder. */
export function bundledFile(path: string): string | undefined {
  const [folder, ...rest] = normalize(path).split("/");
  if (folder !== "roms" || existsSync(folder)) return undefined;
  const bundled = join(BUNDLED_ROMS, ...rest);
  return existsSync(bundled) ? bundled : undefined;
}
