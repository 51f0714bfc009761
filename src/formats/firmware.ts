// Code and data for the card's microcontrollers, as users have them: binary, assembly text, or a C header.
import { MIB } from "../../components/arena.ts";
import { AssemblyError, type Isa } from "../../systems/isa/isa.ts";
import { InputError } from "../errors.ts";
import { readFile } from "./files.ts";
import { decodeText } from "./text.ts";

const MOST_BYTES = 4 * MIB;

interface Firmware {
  readonly code: Uint32Array;
  readonly data?: Uint32Array;
}

function arrayIn(text: string, suffix: string, path: string): Uint32Array | undefined {
  const body = new RegExp(`${suffix}\\s*\\[\\w*\\]\\s*=\\s*\\{([^{}]*)\\}`).exec(text)?.[1];
  const words = body?.match(/[^\s,]+/g)?.map((word) => {
    if (/^(0x[\da-f]{1,8}|0)u?$/i.test(word)) return Number.parseInt(word, 16);
    throw new InputError(`${path}: the array of ${suffix} holds something that is no hexadecimal word`);
  });
  return words && Uint32Array.from(words);
}

/** A name that ends in `.h` is a header with arrays named `…code` and `…data`, and one in `.s` is assembly text. */
export function readFirmware(path: string, isa: Isa): Firmware {
  const bytes = readFile(path, MOST_BYTES);
  if (/\.h$/i.test(path)) {
    const text = decodeText(bytes, path).replace(/\/\*[\s\S]*?(\*\/|$)|\/\/.*/g, " ");
    const code = arrayIn(text, "code", path);
    if (!code) throw new InputError(`${path}: it has no array whose name ends in "code"`);
    return { code, data: arrayIn(text, "data", path) };
  }
  if (!/\.s$/i.test(path)) {
    const code = new Uint32Array(Math.ceil(bytes.length / 4));
    new Uint8Array(code.buffer).set(bytes);
    return { code };
  }
  try {
    const text = decodeText(bytes, path);
    return { code: isa.assemble(text), data: isa.kinds.includes("data") ? isa.assemble(text, "data") : undefined };
  } catch (error) {
    if (!(error instanceof AssemblyError)) throw error;
    throw new InputError(`${path}:${error.line}:${error.column}: ${error.message}`);
  }
}
