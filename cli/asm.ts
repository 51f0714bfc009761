import { type Command, Option } from "commander";
import { InputError } from "../src/errors.ts";
import { writeWhole } from "../src/formats/files.ts";
import { writeSRecords } from "../src/formats/s-records.ts";
import { readText } from "../src/formats/text.ts";
import { AssemblyError, hexWord } from "../systems/isa/isa.ts";
import { addIsaOptions, chosenIsa, type IsaFlags, inputPath, MOST_TEXT_BYTES } from "./isa-options.ts";
import { addExamples } from "./options.ts";

type AsmFlags = IsaFlags & { readonly srec?: boolean };

function assembleFile(file: string, flags: IsaFlags): Uint32Array {
  try {
    return chosenIsa(flags).assemble(readText(inputPath(file), MOST_TEXT_BYTES), flags.kind);
  } catch (error) {
    if (!(error instanceof AssemblyError)) throw error;
    throw new InputError(`${file}:${error.line}:${error.column}: ${error.message}`);
  }
}

function outputOf(words: Uint32Array, { srec, hex, output }: AsmFlags): string | Uint8Array {
  if (srec) return writeSRecords(words);
  if (hex || (!output && process.stdout.isTTY)) return Array.from(words, (word) => `0x${hexWord(word)}\n`).join("");
  return new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
}

export function define(command: Command): void {
  addExamples(addIsaOptions(command), "barzero asm --isa tesla --kind compute roms/reduction.s -o reduction.bin")
    .argument("<FILE>", "assembly text, or - for standard input")
    .option("--hex", "write words in hexadecimal, as on a terminal, instead of little-endian bytes")
    .addOption(new Option("--srec", "write Motorola S-records of big-endian words").conflicts("hex"))
    .action((file: string, flags: AsmFlags) => {
      const data = outputOf(assembleFile(file, flags), flags);
      if (flags.output) writeWhole(flags.output, data);
      else process.stdout.write(data);
    });
}
