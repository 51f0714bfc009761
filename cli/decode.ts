import type { Command } from "commander";
import { readFile } from "../src/formats/files.ts";
import { parseRom, ROM_LIMITS } from "../src/formats/rom.ts";
import { addExamples } from "./options.ts";

export function define(command: Command): void {
  addExamples(command, "barzero decode scene.rom")
    .argument("<FILE>", "a ROM")
    .action((file: string) => {
      const { card, operations } = parseRom(readFile(file, ROM_LIMITS.fileBytes), file);
      console.log(`card ${card}`);
      for (const operation of operations)
        console.log(JSON.stringify(operation, (key, value) => (key === "bytes" ? value.length : value)));
    });
}
