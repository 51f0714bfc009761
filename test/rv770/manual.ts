// The assembly manual's two whole programs, read from where it lies.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SHARED } from "../needs.ts";

export function manualPrograms() {
  const blocks = readFileSync(join(SHARED, "specs/amd-r600-assembly.txt"), "utf8")
    .split("```")
    .filter((_, index) => index % 2 === 1);
  const first = blocks.findIndex((block) => block.includes("ShaderType = 3"));
  return { pixel: blocks.find((block) => block.includes("- Disassembly -")), compute: blocks.slice(first).join("") };
}
