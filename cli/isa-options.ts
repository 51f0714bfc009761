// What `asm` and `disasm` share.
import { type Command, Option } from "commander";
import { MIB } from "../components/arena.ts";
import { InputError } from "../src/errors.ts";
import { ISAS } from "../systems/isa/index.ts";
import type { Isa } from "../systems/isa/isa.ts";

export const MOST_CODE_BYTES = MIB;
/** Enough for the listing of the largest code. */
export const MOST_TEXT_BYTES = 32 * MIB;

export interface IsaFlags {
  readonly isa: string;
  readonly kind?: string;
  readonly hex?: boolean;
  readonly output?: string;
}

export function addIsaOptions(command: Command): Command {
  const kinds = [...new Set(Object.values(ISAS).flatMap((isa) => isa.kinds))];
  return command
    .addOption(new Option("--isa <ISA>", "the instruction set").choices(Object.keys(ISAS)).makeOptionMandatory())
    .addOption(new Option("--kind <KIND>", "the kind of program, where encodings differ").choices(kinds))
    .option("-o, --output <FILE>", "write to a file instead of standard output");
}

export function chosenIsa({ isa, kind }: IsaFlags): Isa {
  if (kind && !ISAS[isa].kinds.includes(kind)) throw new InputError(`${isa} has no ${kind} programs; leave out --kind`);
  return ISAS[isa];
}

/** "-" names standard input. */
export function inputPath(file: string): string {
  return file === "-" ? "/dev/stdin" : file;
}
