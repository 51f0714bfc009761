// Assembles the syntax of the manual and of the design's own programs into an image of program memory.
import { get } from "../../../components/registers.ts";
import { PC_MASK, PROGRAM_WORDS } from "../../../components/sympl/core.ts";
import { checkCount, encode, type Statement } from "./encode.ts";
import { mistake, Symbols, type Token } from "./symbols.ts";
import { Opcode, Word } from "./table.ts";

/** These choose the processor and the output of the design's general-purpose assembler. */
const IGNORED = new Set(["CPU", "HOF", "WDLN"]);
const LABEL = /^\s*([a-z_]\w*)(?:\s*:|(?=\s+equ\s))/i;
const FLOAT = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

const nameOf = ({ head }: Statement): string => head.text.toUpperCase();

export function parseLine(source: string, line: number, here: number): { label?: Token; statement?: Statement } {
  const [text] = source.split(";", 1);
  const tokenAt = (start: number, piece: string): Token => ({
    text: piece.trim(),
    line,
    column: start + Math.max(piece.search(/\S/), 0) + 1,
  });
  const [labelled = "", name] = LABEL.exec(text) ?? [];
  const label = name ? tokenAt(text.indexOf(name), name) : undefined;
  const head = /\S+/.exec(text.slice(labelled.length));
  if (!head) return { label };
  let at = labelled.length + head.index + head[0].length;
  const rest = text.slice(at);
  const operands = (rest.trim() ? rest.split(",", PROGRAM_WORDS + 1) : []).map((piece) => {
    at += piece.length + 1;
    return tokenAt(at - piece.length - 1, piece);
  });
  return { label, statement: { head: tokenAt(labelled.length + head.index, head[0]), operands, here } };
}

function floatBits(token: Token): number {
  const value = Math.fround(Number(token.text));
  if (!FLOAT.test(token.text) || !Number.isFinite(value)) throw mistake(token, "is no number that a float can hold");
  return new Uint32Array(Float32Array.of(value).buffer)[0];
}

/** A suffix is allowed on a MOV, where it may be a rounding mode. */
export function canRepeat(word: number): boolean {
  const opcode = get(word, Word.OPCODE);
  return opcode !== Opcode.BTB && (opcode === Opcode.MOV || get(word, Word.NT) === 0);
}

/** The statement of each word, by address. */
function layOut(text: string, symbols: Symbols): (Statement | undefined)[] {
  const placed: (Statement | undefined)[] = [];
  let here = 0;
  for (const [index, source] of text.split("\n").entries()) {
    const { label, statement } = parseLine(source, index + 1, here);
    const name = statement && nameOf(statement);
    if (statement && (name === "EQU" || name === "ORG")) checkCount(statement, 1);
    if (statement && name === "EQU" && !label) throw mistake(statement.head, "needs a name before it");
    if (statement && name === "ORG") here = symbols.number(statement.operands[0], here, 0, PC_MASK);
    if (label) symbols.define(label, here, name === "EQU" ? statement?.operands[0] : undefined);
    if (name === "END") break;
    if (!name || name === "EQU" || name === "ORG" || IGNORED.has(name)) continue;
    const isList = (name === "DFL" || name === "DFF") && statement.operands.length > 1;
    for (const operands of isList ? statement.operands.map((operand) => [operand]) : [statement.operands]) {
      if (here === PROGRAM_WORDS)
        throw mistake(statement.head, `lies past the ${PROGRAM_WORDS} words of program memory`);
      const other = placed[here];
      if (other) throw mistake(statement.head, `lands on the word that line ${other.head.line} fills`);
      placed[here] = { head: statement.head, operands, here };
      here++;
    }
  }
  return placed;
}

export interface Assembly {
  readonly words: Uint32Array;
  /** The source line of each word that one fills. */
  readonly lines: readonly (number | undefined)[];
  readonly symbols: Symbols;
}

export const assemble = (text: string): Uint32Array => assembleWithLines(text).words;

export function assembleWithLines(text: string): Assembly {
  const symbols = new Symbols();
  const placed = layOut(text, symbols);
  const words = Uint32Array.from(placed, (statement, here) => {
    if (!statement) return 0;
    const name = nameOf(statement);
    if (name === "DFL" || name === "DFF") {
      checkCount(statement, 1);
      const [value] = statement.operands;
      return name === "DFF" ? floatBits(value) : symbols.number(value, here, -0x80000000, 0xffffffff);
    }
    const word = encode(statement, symbols);
    const before = placed[here - 1];
    if (before && nameOf(before) === "RPT" && !canRepeat(word))
      throw mistake(statement.head, "follows RPT, so it can neither branch nor switch threads");
    return word;
  });
  return { words, symbols, lines: Array.from(placed, (statement) => statement?.head.line) };
}
