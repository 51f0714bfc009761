import { AssemblyError, type Isa } from "../../isa.ts";
import { isElf, readExecutable, writeExecutable } from "../executable.ts";
import { INSTRUCTION_SLOTS, INSTRUCTION_WORDS } from "../fragment/encoding.ts";
import { scanFragment } from "../fragment/program.ts";
import { assembleFragment } from "./assemble.ts";
import { disassembleFragment } from "./disassemble.ts";
import { type Cursor, cursorsOf } from "./lines.ts";
import { assembleVertex, disassembleVertex } from "./vertex.ts";

const KINDS = ["ctm", "fragment", "vertex"] as const;
type Kind = (typeof KINDS)[number];

function assembleExecutable(cursors: readonly Cursor[]): Uint32Array {
  const program = assembleFragment(cursors);
  const { words, start, end } = program;
  const fail = (message: string): never => {
    throw new AssemblyError(cursors.at(-1)?.line ?? 1, 1, message);
  };
  if (
    words.length === 0 ||
    words.length % INSTRUCTION_WORDS !== 0 ||
    words.length > INSTRUCTION_SLOTS * INSTRUCTION_WORDS
  )
    fail(`an executable has from 1 to ${INSTRUCTION_SLOTS} whole instructions`);
  const code = scanFragment(words, { start, end, offset: 0 });
  return typeof code === "string" ? fail(`the program cannot run: ${code}`) : writeExecutable(program, code);
}

/** Without a kind, the text's first line may name one. Otherwise it makes a CTM executable. */
function assemble(text: string, given?: Kind): Uint32Array {
  const cursors = cursorsOf(text);
  const named = cursors[0]?.take(/\.(ctm|fragment|vertex)\s*$/y)?.[1] as Kind | undefined;
  if (named && given && named !== given) cursors[0].fail(`this is no ${given} program`);
  const [kind, rest] = [given ?? named, cursors.slice(named ? 1 : 0)];
  if (kind === "vertex") return assembleVertex(rest);
  return kind === "fragment" ? assembleFragment(rest).words : assembleExecutable(rest);
}

/** An executable from elsewhere comes back with the same program, in this assembler's layout. */
function disassemble(words: Uint32Array, kind?: Kind): string[] {
  if (kind === "vertex") return disassembleVertex(words);
  if (kind === "fragment") return disassembleFragment(words);
  const executable = isElf(words[0])
    ? readExecutable((offset, count) => words.subarray(offset / 4, offset / 4 + count))
    : undefined;
  if (typeof executable !== "object") {
    const remark = executable ? [`; no CTM executable: ${executable}`] : [];
    return [...remark, ".fragment", ...disassembleFragment(words)];
  }
  const lines = disassembleFragment(executable.words);
  const marked = lines.flatMap((line, pc) => [
    ...(pc > 0 && pc === executable.start ? [".start"] : []),
    line,
    ...(pc < lines.length - 1 && pc === executable.end ? [".halt"] : []),
  ]);
  return executable.uncached ? [".uncached", ...marked] : marked;
}

export const R500: Isa<Kind> = { kinds: KINDS, assemble, disassemble };
