import type { Command } from "commander";
import { InputError } from "../src/errors.ts";
import { writeWhole } from "../src/formats/files.ts";
import { readText } from "../src/formats/text.ts";
import { AssemblyError, hexWord } from "../systems/isa/isa.ts";
import { addIsaOptions, chosenIsa, type IsaFlags, inputPath, MOST_TEXT_BYTES } from "./isa-options.ts";
import { addExamples } from "./options.ts";

function assembleFile(file: string, flags: IsaFlags): Uint32Array {
  try {
    return chosenIsa(flags).assemble(readText(inputPath(file), MOST_TEXT_BYTES), flags.kind);
  } catch (error) {
    if (!(error instanceof AssemblyError)) throw error;
    throw new InputError(`${file}:${error.line}:${error.column}: ${error.message}`);
  }
}

export function define(command: Command): void {
  addExamples(addIsaOptions(command), "barzero asm --isa tesla shader.s -o shader.bin")
    .argument("<FILE>", "assembly text, or - for standard input")
    .option("--hex", "write words in hexadecimal, as on a terminal, instead of little-endian bytes")
    .action((file: string, flags: IsaFlags) => {
      const words = assembleFile(file, flags);
      const asText = flags.hex || (!flags.output && process.stdout.isTTY);
      const data = asText
        ? Array.from(words, (word) => `0x${hexWord(word)}\n`).join("")
        : new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
      if (flags.output) writeWhole(flags.output, data);
      else process.stdout.write(data);
    });
}
