// Names, and the expressions that are made of them.
import { AssemblyError } from "../isa.ts";
import { ADDRESS_NAMES } from "./table.ts";

export interface Token {
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

const LONGEST_QUOTE = 40;
const MOST_DEPTH = 64;
const MOST_PARTS = 1024;
const NUMBER = /^(?:(0x[\da-f]+|0b[01]+|\d+)|([01]+)b|([\da-f]+)h)$/i;
const CLOSERS = new Map([
  ["(", ")"],
  ["{", "}"],
]);

/** By how tightly they bind, as in C. */
const BINARY = new Map<string, readonly [number, (a: number, b: number) => number]>([
  ["|", [1, (a, b) => (a | b) >>> 0]],
  ["^", [2, (a, b) => (a ^ b) >>> 0]],
  ["&", [3, (a, b) => (a & b) >>> 0]],
  ["<<", [4, (a, b) => a * 2 ** b]],
  [">>", [4, (a, b) => Math.floor(a / 2 ** b)]],
  ["+", [5, (a, b) => a + b]],
  ["-", [5, (a, b) => a - b]],
  ["*", [6, (a, b) => a * b]],
  ["/", [6, (a, b) => Math.trunc(a / b)]],
]);

export function mistake({ text, line, column }: Token, cause: string): AssemblyError {
  return new AssemblyError(line, column, `${JSON.stringify(text.slice(0, LONGEST_QUOTE))} ${cause}`);
}

/** What is left of a token after its first characters. */
export function after({ text, line, column }: Token, count: number): Token {
  return { text: text.slice(count), line, column: column + count };
}

export class Symbols {
  /** An EQU is worked out when it is first used, so that it may name what comes later. */
  private readonly meanings = new Map<string, number | { token: Token; here: number }>();

  define(name: Token, here: number, token?: Token): void {
    const key = name.text.toUpperCase();
    if (this.meanings.has(key)) throw mistake(name, "is defined twice; letter case does not count");
    this.meanings.set(key, token ? { token, here } : here);
  }

  /** `here` is the value of `$`. */
  number(token: Token, here: number, least: number, most: number): number {
    const value = this.evaluate(token, here, 0);
    if (value >= least && value <= most) return value;
    throw mistake(token, `is out of range; it must be from ${least} to ${most}`);
  }

  private named(name: Token, depth: number): number {
    const key = name.text.toUpperCase();
    const meaning = this.meanings.get(key) ?? ADDRESS_NAMES.get(key);
    if (meaning === undefined) throw mistake(name, "is not defined");
    if (typeof meaning === "number") return meaning;
    const value = this.evaluate(meaning.token, meaning.here, depth + 1);
    this.meanings.set(key, value);
    return value;
  }

  private evaluate(token: Token, here: number, outer: number): number {
    const parts: Token[] = [];
    for (const match of token.text.matchAll(/\w+|<<|>>|\S/g)) {
      if (parts.length === MOST_PARTS) throw mistake(token, `has more than ${MOST_PARTS} parts`);
      parts.push({ text: match[0], line: token.line, column: token.column + match.index });
    }
    let next = 0;
    const term = (depth: number): number => {
      if (depth > MOST_DEPTH) throw mistake(token, `is defined by itself, or nests more than ${MOST_DEPTH} deep`);
      const part = parts[next++];
      if (!part) throw mistake(token, "ends where a number or a name was expected");
      const { text } = part;
      if (text === "$") return here;
      if (text === "+") return term(depth + 1);
      if (text === "-") return -term(depth + 1);
      if (text === "~") return ~term(depth + 1);
      if (CLOSERS.has(text)) {
        const value = expression(0, depth + 1);
        if (parts[next++]?.text !== CLOSERS.get(text)) throw mistake(part, "is not closed");
        return value;
      }
      if (/^[a-z_]/i.test(text)) return this.named(part, depth);
      const [matched, plain, binary, hexadecimal] = NUMBER.exec(text) ?? [];
      if (!matched) throw mistake(part, "stands where a number or a name was expected");
      return Number(plain ?? (binary ? `0b${binary}` : `0x${hexadecimal}`));
    };
    const expression = (tighterThan: number, depth: number): number => {
      let value = term(depth);
      for (;;) {
        const operator = BINARY.get(parts[next]?.text);
        if (!operator || operator[0] <= tighterThan) return value;
        const sign = parts[next++];
        value = operator[1](value, expression(operator[0], depth));
        if (!Number.isSafeInteger(value)) throw mistake(sign, "gives no whole number that can be held");
      }
    };
    const value = expression(0, outer);
    if (next < parts.length) throw mistake(parts[next], "stands where a comma or an operator was expected");
    return value;
  }
}
