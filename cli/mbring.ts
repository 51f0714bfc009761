// `barzero decode --mbring`.
import { InputError } from "../src/errors.ts";
import { listMbring } from "../src/video/mbring.ts";
import { ShaderError } from "../systems/isa/source.ts";
import { readCode } from "./disasm.ts";

export async function decodeMbring(file: string, format: string): Promise<void> {
  const words = readCode(file, /\.(txt|hex)$/i.test(file));
  if (words.length === 0) throw new InputError(`${file}: it is empty`);
  try {
    for (const lines of listMbring(words, format)) {
      await new Promise((done) => process.stdout.write(`${lines.join("\n")}\n`, done));
    }
  } catch (error) {
    throw error instanceof ShaderError ? new InputError(`${file}: ${error.message}`) : error;
  }
}
