// What an instruction set offers to `barzero asm` and `barzero disasm`.

/** A mistake in assembly text. Lines and columns count from 1. */
export class AssemblyError extends Error {
  override readonly name = "AssemblyError";

  constructor(
    readonly line: number,
    readonly column: number,
    message: string,
  ) {
    super(message);
  }
}

/** Code is a row of 32-bit words. */
export interface Isa<Kind extends string = string> {
  /** The kinds of program, if their encodings differ. */
  readonly kinds: readonly Kind[];
  /** Throws an `AssemblyError`. */
  assemble(text: string, kind?: Kind): Uint32Array;
  /** Lines that `assemble` turns into the same words, whatever those are. */
  disassemble(words: Uint32Array, kind?: Kind): string[];
}

export function hexWord(word: number): string {
  return (word >>> 0).toString(16).padStart(8, "0");
}
