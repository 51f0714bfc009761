import { readdirSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function inAnyCase(path: string): string | undefined {
  if (isFile(path)) return path;
  try {
    const name = readdirSync(dirname(path)).find((entry) => entry.toLowerCase() === basename(path).toLowerCase());
    return name && isFile(join(dirname(path), name)) ? join(dirname(path), name) : undefined;
  } catch {
    return undefined;
  }
}

/** A plain file that a mesh names. The name may come from Windows, or from a folder that the mesh has since left. */
export function findBeside(mesh: string, name: string): string | undefined {
  const path = name.replaceAll("\\", "/");
  return inAnyCase(resolve(dirname(mesh), path)) ?? inAnyCase(join(dirname(mesh), basename(path)));
}
