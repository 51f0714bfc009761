// What the two assembly languages share: reading a line, `.word`, and the fields in braces that follow an instruction.
import { get, hex, nameOfValue } from "../../../../components/registers.ts";
import { AssemblyError, hexWord } from "../../isa.ts";
import { encodeFields, type Layout } from "../fields.ts";

const COMMENT = /(;|#|\/\/).*/;
const MOST_QUOTED = 20;
const LARGEST_WORD = 0xffffffff;

/** Reads one line from left to right, in lower case. */
export class Cursor {
  private at = 0;
  private start = 0;
  private readonly text: string;

  constructor(
    text: string,
    readonly line: number,
  ) {
    this.text = text.replace(COMMENT, "").replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  }

  get ended(): boolean {
    return this.take(/$/y) !== undefined;
  }

  /** `pattern` is a word, or a sticky expression. */
  take(pattern: RegExp | string): string[] | undefined {
    while (/\s/.test(this.text[this.at] ?? "")) this.at++;
    let match: string[] | null;
    if (typeof pattern === "string") match = this.text.startsWith(pattern, this.at) ? [pattern] : null;
    else {
      pattern.lastIndex = this.at;
      match = pattern.exec(this.text);
    }
    if (!match) return undefined;
    this.start = this.at;
    this.at += match[0].length;
    return match;
  }

  expect(pattern: RegExp | string, what = `"${pattern}"`): string[] {
    const match = this.take(pattern);
    if (match) return match;
    const rest = this.text.slice(this.at, this.at + MOST_QUOTED).trimEnd();
    this.start = this.at;
    return this.fail(`expected ${what}, but ${rest ? `found ${JSON.stringify(rest)}` : "the line ends"}`);
  }

  /** Blames what was taken last. */
  fail(message: string): never {
    throw new AssemblyError(this.line, this.start + 1, message);
  }

  /** `digits` have been taken already. */
  below(digits: string, limit: number, what: string): number {
    return Number(digits) < limit ? Number(digits) : this.fail(`${what} are numbered from 0 to ${limit - 1}`);
  }

  integer(most: number): number {
    const value = Number(this.expect(/(0x[\da-f]+|\d+)\b/y, "a number")[0]);
    return value <= most ? value : this.fail(`this number must not be above ${most}`);
  }
}

/** The lines that hold more than a comment. */
export function cursorsOf(text: string): Cursor[] {
  return text
    .split(/\r\n?|\n/)
    .map((line, index) => new Cursor(line, index + 1))
    .filter((cursor) => !cursor.ended);
}

export function takeWords(cursor: Cursor): number[] | undefined {
  if (!cursor.take(/\.word\b/y)) return undefined;
  const words: number[] = [];
  do words.push(cursor.integer(LARGEST_WORD));
  while (cursor.take(","));
  cursor.expect(/$/y, "a comma");
  return words;
}

export function wordsLine(words: Uint32Array): string {
  return `.word ${Array.from(words, (word) => `0x${hexWord(word)}`).join(", ")}`;
}

/** Reads the rest of a line: nothing, or fields in braces. */
export function takeFields(cursor: Cursor, layout: Layout): Record<string, number> {
  const values: Record<string, number> = {};
  for (let open = cursor.take("{"); open && !cursor.take("}"); cursor.take(",")) {
    const name = cursor.expect(/\w+/y, 'a field or "}"')[0].toUpperCase();
    if (!Object.hasOwn(layout, name)) cursor.fail(`this kind of instruction has no field ${name}`);
    const { mask, values: names = {} } = layout[name];
    cursor.expect("=");
    const word = cursor.take(/[a-z]\w*/y)?.[0].toUpperCase();
    if (word && !Object.hasOwn(names, word)) cursor.fail(`${name} has no value ${word}`);
    values[name] = word ? names[word] : cursor.integer(mask);
  }
  cursor.expect(/$/y, "the end of the line");
  return values;
}

/**
 * The shortest line that gives exactly these words: one of the candidates, followed by the fields in which it falls
 * short, or else the words themselves.
 */
export function exactLine(
  words: Uint32Array,
  layout: Layout,
  candidates: readonly string[],
  encode: (cursor: Cursor) => Uint32Array,
): string {
  const lines = candidates.flatMap((text) => {
    let made: Uint32Array;
    try {
      made = encode(new Cursor(text, 1));
    } catch (error) {
      if (error instanceof AssemblyError) return [];
      throw error;
    }
    const differing = Object.values(layout).filter(
      (field) => get(words[field.word], field) !== get(made[field.word], field),
    );
    const values = differing.map((field) => [field.name, get(words[field.word], field)] as const);
    encodeFields(layout, Object.fromEntries(values), made);
    if (made.some((word, index) => word !== words[index])) return [];
    const shown = values.map(
      ([name, value]) => `${name}=${nameOfValue(layout[name].values, value) ?? (value > 9 ? hex(value) : value)}`,
    );
    return shown.length > 0 ? `${text} {${shown.join(" ")}}` : text;
  });
  return lines.toSorted((x, y) => x.length - y.length)[0] ?? wordsLine(words);
}

/** One line for each instruction, and one for any words that are left. */
export function listWords(words: Uint32Array, size: number, lineOf: (instruction: Uint32Array) => string): string[] {
  return Array.from({ length: Math.ceil(words.length / size) }, (_, index) => {
    const own = words.subarray(index * size, (index + 1) * size);
    return own.length === size ? lineOf(own) : wordsLine(own);
  });
}

/** A write mask, from letters of `rgba` or of `xyzw`. */
export function maskOf(cursor: Cursor, letters: string | undefined): number {
  if (letters === undefined) return 0xf;
  if (!/^(r?g?b?a?|x?y?z?w?)$/.test(letters)) cursor.fail("a mask has some of the letters rgba or xyzw, in that order");
  return [...letters].reduce((mask, letter) => mask | (1 << ("rgbaxyzw".indexOf(letter) % 4)), 0);
}

export function maskText(mask: number, letters: string): string {
  return mask === 0xf ? "" : `.${[...letters].filter((_, channel) => mask & (1 << channel)).join("")}`;
}
