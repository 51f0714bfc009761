import type { Language } from "../job/program.ts";
import { AssemblyError, type Isa } from "./isa.ts";
import { ShaderError } from "./source.ts";

/** Each front end is loaded when it is first asked for. */
const LANGUAGES: Readonly<Record<string, () => Language>> = {
  tgsi: () => require("./tgsi/index.ts").TGSI,
  il: () => require("./il/index.ts").IL,
  ptx: () => require("./ptx/index.ts").PTX,
  usc: () => require("./usc/index.ts").USC,
};

export const LANGUAGE_NAMES = Object.keys(LANGUAGES);

export function languageNamed(name: string): Language {
  return LANGUAGES[name]();
}

/** A language's binary form, for `asm` and `disasm`. A stream that is malformed cannot be listed, and is refused. */
export function tokenStream(name: string): Isa {
  const binary = (): NonNullable<Language["binary"]> => languageNamed(name).binary as NonNullable<Language["binary"]>;
  return {
    kinds: [],
    assemble(text) {
      try {
        return binary().assemble({ name, text });
      } catch (error) {
        if (!(error instanceof ShaderError)) throw error;
        throw new AssemblyError(error.place?.line ?? 1, error.place?.column ?? 1, error.reason);
      }
    },
    disassemble: (words) => binary().disassemble(words),
  };
}
