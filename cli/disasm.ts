import type { Command } from "commander";
import { InputError } from "../src/errors.ts";
import { describeSize, readFile, writeWhole } from "../src/formats/files.ts";
import { readFirmware } from "../src/formats/firmware.ts";
import { looksLikeSRecords, readSRecords } from "../src/formats/s-records.ts";
import { decodeText, printable, tryDecodeText } from "../src/formats/text.ts";
import type { Isa } from "../systems/isa/isa.ts";
import { ShaderError } from "../systems/isa/source.ts";
import { addIsaOptions, chosenIsa, type IsaFlags, inputPath, MOST_CODE_BYTES, MOST_TEXT_BYTES } from "./isa-options.ts";
import { addExamples } from "./options.ts";

const MOST_QUOTED = 20;
const COMMENT = /(\/\/|[#;]).*/;
/** A file that starts so is read as text even without `--hex`. */
const HEX_WORDS = /^\s*((0x)?[\da-f]{8}([\s,]+|$)){2}/i;
const PRINTABLE = /^[\P{C}\s]+$/u;

function parseHex(text: string, file: string): Uint32Array {
  const words = text.split("\n").flatMap((line, index) =>
    [...line.replace(COMMENT, "").matchAll(/[^\s,]+/g)].map((match) => {
      if (/^(0x)?[\da-f]{1,8}$/i.test(match[0])) return Number.parseInt(match[0], 16);
      const place = `${file}:${index + 1}:${match.index + 1}`;
      throw new InputError(`${place}: "${match[0].slice(0, MOST_QUOTED)}" is not a hexadecimal word of up to 8 digits`);
    }),
  );
  return Uint32Array.from(words);
}

/** Without `hex`, there is no such flag to add, and any printable text is taken for words. */
export function readCode(file: string, hex?: boolean): Uint32Array {
  const bytes = readFile(inputPath(file), MOST_TEXT_BYTES);
  const text = tryDecodeText(bytes) ?? "";
  if (looksLikeSRecords(text)) return readSRecords(text, file, MOST_CODE_BYTES);
  if ((hex ?? PRINTABLE.test(text)) || HEX_WORDS.test(text)) return parseHex(decodeText(bytes, file), file);
  const mend = hex === undefined ? "" : "; for text, add --hex";
  if (bytes.length % 4 !== 0)
    throw new InputError(`${file}: its ${bytes.length} bytes are not whole 32-bit words${mend}`);
  return new Uint32Array(new Uint8Array(bytes).buffer);
}

function list(isa: Isa, code: Uint32Array, file: string, kind?: string): string[] {
  try {
    return isa.disassemble(code, kind);
  } catch (error) {
    throw error instanceof ShaderError ? new InputError(`${file}: ${error.message}`) : error;
  }
}

export function define(command: Command): void {
  addExamples(
    addIsaOptions(command),
    "barzero asm --isa falcon roms/daemon.s | barzero disasm --isa falcon -",
    "barzero disasm --isa tesla --kind fragment shader.bin",
  )
    .argument("<FILE>", "machine code in little-endian words or S-records, or - for standard input")
    .option("--hex", "read words in hexadecimal instead")
    .action((file: string, flags: IsaFlags) => {
      const isa = chosenIsa(flags);
      const code =
        flags.isa === "falcon" && /\.h$/i.test(file)
          ? (readFirmware(file, isa)[flags.kind === "data" ? "data" : "code"] ?? new Uint32Array(0))
          : readCode(file, flags.hex ?? false);
      if (code.byteLength > MOST_CODE_BYTES)
        throw new InputError(`${file}: it holds more code than the limit of ${describeSize(MOST_CODE_BYTES)}`);
      const lines = list(isa, code, file, flags.kind);
      const listing = lines.map((line) => `${line}\n`).join("");
      if (flags.output) writeWhole(flags.output, listing);
      else process.stdout.write(printable(listing, true));
    });
}
