// Programs of the video processors as text: labels, constants and raw words around the instructions of a grammar.
import { hex } from "../../../components/registers.ts";
import { AssemblyError, hexWord } from "../isa.ts";
import { quote, refuse } from "../source.ts";
import { errorAt, type Lexeme, splitStatements } from "../tesla/text/lines.ts";
import { parse, print, type Syntax, type Word } from "./syntax.ts";

export interface InstructionSet {
  readonly syntax: Syntax;
  /** An instruction takes one 32-bit word, or two with the low one first. */
  readonly words: 1 | 2;
  /** The most instructions in a program. */
  readonly capacity: number;
}

export interface Assembled {
  readonly code: Uint32Array;
  /** The source line of each instruction. */
  readonly lines: number[];
}

const RAW = ".word";
const TOKEN = /[[\]()+*:|]|[^\s[\]()+*:|]+/g;
const TEXT_COLUMNS = 56;

function tokensOf({ text, line, column }: Lexeme): Lexeme[] {
  return Array.from(text.matchAll(TOKEN), (match) => ({ text: match[0], line, column: column + match.index }));
}

function evaluate(text: string, names?: ReadonlyMap<string, number>): number | undefined {
  const [, minus, term] = /^(-?)#?(.*)$/s.exec(text) ?? [];
  const value = /^(\d+|0x[\da-f]+)$/.test(term) ? Number(term) : names?.get(term);
  return minus && value ? -value : value;
}

function rawWords([head, ...rest]: readonly Lexeme[], count: number, names: ReadonlyMap<string, number>): number[] {
  if (rest.length !== count) throw errorAt(head, `${RAW} takes ${count > 1 ? "a low and a high word" : "one word"}`);
  return rest.map((token) => {
    const value = evaluate(token.text, names);
    if (value !== undefined && value < 2 ** 32 && value >= -(2 ** 31)) return value;
    throw errorAt(token, `${quote(token.text)} is no 32-bit number`);
  });
}

export function assemble({ syntax, words, capacity }: InstructionSet, text: string): Assembled {
  const names = new Map<string, number>();
  const define = (name: Lexeme, value: number): void => {
    if (names.has(name.text)) throw errorAt(name, `${quote(name.text)} is defined twice`);
    names.set(name.text, value);
  };
  const instructions: Lexeme[][] = [];
  for (const { labels, lexemes } of splitStatements(text)) {
    for (const label of labels) define(label, instructions.length);
    const [head, name, given] = lexemes;
    if (head?.text === ".equ") {
      const value = lexemes.length === 3 && /^[a-z_][\w.]*$/.test(name.text) ? evaluate(given.text, names) : undefined;
      if (value === undefined) throw errorAt(head, ".equ takes a name and a number");
      define(name, value);
    } else if (head && instructions.push(lexemes.flatMap(tokensOf)) > capacity)
      throw errorAt(head, `a program may have ${capacity} instructions`);
  }
  const code = instructions.flatMap((tokens, address) => {
    if (tokens[0].text === RAW) return rawWords(tokens, words, names);
    const { low, high } = parse(syntax, tokens, { address, evaluate: (term) => evaluate(term, names) });
    return [low, high].slice(0, words);
  });
  return { code: Uint32Array.from(code), lines: instructions.map(([{ line }]) => line) };
}

/** An instruction's text may leave out bits that have no effect, and then does not give the same word. */
function givesBack(syntax: Syntax, text: string, word: Word, address: number): boolean {
  try {
    const { low, high } = parse(syntax, tokensOf({ text: text.toLowerCase(), line: 1, column: 1 }), {
      address,
      evaluate,
    });
    return low === word.low && high === word.high;
  } catch (error) {
    if (error instanceof AssemblyError) return false;
    throw error;
  }
}

export function disassemble({ syntax, words, capacity }: InstructionSet, code: Uint32Array): string[] {
  if (code.length % words !== 0) refuse("it ends within an instruction, which takes two 32-bit words");
  if (code.length > words * capacity) refuse(`a program may have ${capacity} instructions`);
  return Array.from({ length: code.length / words }, (_, address) => {
    const own = [...code.subarray(address * words, (address + 1) * words)];
    const word = { low: own[0], high: own[1] ?? 0 };
    const text = print(syntax, word, address);
    const raw = `${RAW} ${own.map((each) => hex(each, 8)).join(" ")}${text ? ` /* ${text} */` : ""}`;
    const listed = text && givesBack(syntax, text, word, address) ? text : raw;
    return `${listed.padEnd(TEXT_COLUMNS)} // ${hex(address, 3)}: ${own.toReversed().map(hexWord).join("")}`;
  });
}
