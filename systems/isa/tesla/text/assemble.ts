// Lays out a program: labels, sizes, and the rule that a long instruction starts at a multiple of 8.
import type { AssemblyError } from "../../isa.ts";
import { decode, isLong } from "../decode.ts";
import type { TeslaKind } from "../stage.ts";
import { END_OF_LINE, encode, findMismatch, type Item, type Mismatch, says } from "./encode.ts";
import { errorAt, type Lexeme, type Statement, splitStatements } from "./lines.ts";
import { parseOperand } from "./operands.ts";

const SIZES: Readonly<Record<string, 4 | 8>> = { short: 4, long: 8 };
const FILLER = "short mov b32 $r0 $r0";
const DATA = ".word";
const MOST_SUGGESTIONS = 12;
const MOST_QUOTED = 40;

const quote = ({ text }: Lexeme): string => `"${text.length > MOST_QUOTED ? `${text.slice(0, MOST_QUOTED)}…` : text}"`;

/** A statement that makes words. */
interface Entry {
  readonly statement: Statement;
  readonly lexemes: readonly Lexeme[];
  /** The sizes in bytes that it may have, the smaller first. */
  sizes: readonly number[];
  /** A long instruction after a lone short one has `FILLER` before it. */
  padded?: boolean;
}

class Assembler {
  private readonly addresses = new Map<string, number>();
  private readonly encoded = new Map<string, number[] | undefined>();

  constructor(private readonly kind: TeslaKind | undefined) {}

  run(statements: readonly Statement[]): Uint32Array {
    for (const label of statements.flatMap(({ labels }) => labels)) {
      if (this.addresses.has(label.text)) throw errorAt(label, `the label ${quote(label)} is defined twice`);
      this.addresses.set(label.text, 0);
    }
    const entries = statements
      .filter(({ labels, listed, lexemes }) => labels.length + listed.length + lexemes.length > 0)
      .map((statement) => this.entry(statement));
    this.layOut(entries);
    return Uint32Array.from(
      entries.flatMap((entry) => [...(entry.padded ? assemble(FILLER) : []), ...this.words(entry)]),
    );
  }

  private items(lexemes: readonly Lexeme[]): Item[] {
    return lexemes.map(({ text }) => {
      const value = this.addresses.get(text.replace(/^#/, ""));
      return { text, operand: value === undefined ? parseOperand(text) : { kind: "number", value } };
    });
  }

  private encode(items: readonly Item[], bytes: number): number[] | undefined {
    const key = `${bytes} ${items.map(({ text, operand }) => (operand?.kind === "number" ? `${text}=${operand.value}` : text))}`;
    if (!this.encoded.has(key)) this.encoded.set(key, encode(items, bytes, this.kind));
    return this.encoded.get(key);
  }

  private entry(statement: Statement): Entry {
    const { lexemes: all, listed } = statement;
    if (all.length === 0) return { statement, lexemes: all, sizes: [4 * listed.length] };
    if (all[0].text === DATA) return { statement, lexemes: all, sizes: [4 * (all.length - 1)] };
    const asked = all.length > 1 && Object.hasOwn(SIZES, all[0].text) ? SIZES[all[0].text] : undefined;
    const lexemes = asked ? all.slice(1) : all;
    const items = this.items(lexemes);
    if (!asked && this.isAsListed(statement, items)) return { statement, lexemes, sizes: [4 * listed.length] };
    const sizes = [4, 8].filter((bytes) => this.encode(items, bytes));
    if (sizes.length === 0) throw explain(lexemes, findMismatch(items, this.kind), this.kind);
    if (asked && !sizes.includes(asked)) throw errorAt(all[0], `this instruction has no ${all[0].text} form`);
    const wanted = asked ?? 4 * listed.length;
    return { statement, lexemes, sizes: sizes.includes(wanted) ? [wanted] : sizes };
  }

  /** An unchanged line of a listing keeps its words, with any bits that the decoder ignores. */
  private isAsListed({ listed }: Statement, items: readonly Item[]): boolean {
    if (listed.length === 0 || listed.length !== 1 + Number(isLong(listed[0]))) return false;
    return says(decode(listed[0], listed[1] ?? 0, this.kind), items);
  }

  /** An instruction that may have either size is short where it completes or begins a pair. */
  private layOut(entries: readonly Entry[]): void {
    const filled = entries.filter(({ sizes }) => sizes[0] > 0);
    let address = 0;
    for (const [index, entry] of filled.entries()) {
      const pairs = address % 8 !== 0 || filled[index + 1]?.sizes[0] === 4;
      const bytes = entry.sizes[pairs ? 0 : entry.sizes.length - 1];
      entry.padded = bytes === 8 && address % 8 !== 0 && entry.lexemes.length > 0 && entry.lexemes[0].text !== DATA;
      entry.sizes = [bytes];
      address += bytes + (entry.padded ? 4 : 0);
    }
    for (const { statement, sizes, padded } of entries.toReversed()) {
      address -= sizes[0];
      for (const { text } of statement.labels) this.addresses.set(text, address);
      if (padded) address -= 4;
    }
  }

  private words({ statement, lexemes, sizes: [bytes] }: Entry): readonly number[] {
    if (lexemes.length === 0) return statement.listed;
    const items = this.items(lexemes);
    if (lexemes[0].text === DATA) return items.slice(1).map((item, index) => dataWord(item, lexemes[index + 1]));
    if (bytes === 4 * statement.listed.length && this.isAsListed(statement, items)) return statement.listed;
    const words = this.encode(items, bytes);
    if (!words) throw explain(lexemes, findMismatch(items, this.kind), this.kind);
    return words;
  }
}

function dataWord({ operand }: Item, lexeme: Lexeme): number {
  if (operand?.kind === "number" && operand.value >= -(2 ** 31) && operand.value < 2 ** 32) return operand.value;
  throw errorAt(lexeme, `${quote(lexeme)} is not a number of 32 bits`);
}

function explain(lexemes: readonly Lexeme[], { index, expected, tooLarge }: Mismatch, kind?: TeslaKind): AssemblyError {
  if (index > lexemes.length) return errorAt(lexemes[0], "no encoding has these operands together");
  const lexeme = lexemes[index];
  if (tooLarge) return errorAt(lexeme, `${quote(lexeme)} does not fit here: check its range, alignment and neighbours`);
  if (lexeme && expected.has("nop"))
    return errorAt(lexeme, `${quote(lexeme)} is not an instruction${kind ? ` of ${kind} programs` : ""}`);
  const names = [...expected].map((name) => (name === "a number" ? "a number or label" : name));
  const list = names.length > MOST_SUGGESTIONS ? [...names.slice(0, MOST_SUGGESTIONS), "…"] : names;
  const wanted = `expected ${list.length > 1 ? "one of: " : ""}${list.join(", ")}`;
  if (lexeme) return errorAt(lexeme, `found ${quote(lexeme)}, but ${wanted}`);
  const last = lexemes[lexemes.length - 1];
  return errorAt({ ...last, column: last.column + last.text.length }, `found ${END_OF_LINE}, but ${wanted}`);
}

/** Without a kind, the instructions and operands of all kinds of program are allowed. */
export function assemble(text: string, kind?: TeslaKind): Uint32Array {
  return new Assembler(kind).run(splitStatements(text));
}
