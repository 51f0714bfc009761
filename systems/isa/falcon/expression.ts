// The constant expressions of envytools' assembler: C's operators on numbers and names.
import type { Lexeme } from "../tesla/text/lines.ts";

type Binary = (a: bigint, b: bigint) => bigint | undefined;

const WIDTH = 64;
const shifting =
  (sign: bigint): Binary =>
  (a, b) =>
    b >= 0 && b < WIDTH ? a << (sign * b) : undefined;

/** From the loosest to the tightest. */
const LEVELS: readonly ReadonlyMap<string, Binary>[] = [
  { "|": (a: bigint, b: bigint) => a | b },
  { "^": (a: bigint, b: bigint) => a ^ b },
  { "&": (a: bigint, b: bigint) => a & b },
  { "<<": shifting(1n), ">>": shifting(-1n) },
  { "+": (a: bigint, b: bigint) => a + b, "-": (a: bigint, b: bigint) => a - b },
  {
    "*": (a: bigint, b: bigint) => a * b,
    "/": (a: bigint, b: bigint) => (b ? a / b : undefined),
    "%": (a: bigint, b: bigint) => (b ? a % b : undefined),
  },
].map((level) => new Map<string, Binary>(Object.entries(level)));
const DEEPEST = 64;

/** The value of a text without spaces, if it is an expression and all its names are known. */
export function evaluate(text: string, lookUp: (name: string) => number | undefined): number | undefined {
  const tokens = text.match(/#?[\w.]+|<<|>>|./g) ?? [];
  let at = 0;

  function operand(depth: number): bigint | undefined {
    const token = tokens[at++];
    if (token === undefined || depth > DEEPEST) return undefined;
    if (token === "(") {
      const value = chain(0, depth + 1);
      return tokens[at++] === ")" ? value : undefined;
    }
    if (token === "-" || token === "~") {
      const value = operand(depth + 1);
      return value === undefined ? undefined : token === "-" ? -value : ~value;
    }
    if (/^(\d+|0x[\da-f]+)$/.test(token)) return BigInt(token);
    const value = lookUp(token.replace("#", ""));
    return value === undefined ? undefined : BigInt(value);
  }

  function chain(level: number, depth: number): bigint | undefined {
    if (level === LEVELS.length) return operand(depth);
    let value = chain(level + 1, depth);
    while (value !== undefined) {
      const apply = LEVELS[level].get(tokens[at] ?? "");
      if (!apply) break;
      at++;
      const right = chain(level + 1, depth);
      value = right === undefined ? undefined : apply(value, right);
    }
    return value;
  }

  const value = Number(chain(0, 0));
  return at === tokens.length && Number.isSafeInteger(value) ? value : undefined;
}

/** Joins the words of each expression. Spaces part operands too, so `1 -2` is two of them and `1 - 2` is one. */
export function operandsOf(lexemes: readonly Lexeme[]): Lexeme[] {
  const joined: Lexeme[] = [];
  let depth = 0;
  for (const lexeme of lexemes) {
    const last = joined.at(-1);
    if (last && (depth > 0 || /[-+*/%&|^<>~:]$/.test(last.text) || /^([+*/%&|^<>:]|-$)/.test(lexeme.text)))
      joined[joined.length - 1] = { ...last, text: last.text + lexeme.text };
    else joined.push(lexeme);
    depth += Number(lexeme.text === "(") - Number(lexeme.text === ")");
  }
  return joined;
}
