// A grammar that ties an instruction's text to its bits. It is walked one way to list code, and the other to assemble it.
import { hex } from "../../../components/registers.ts";
import { ANY, agree, all, type Field, is, matches, type Pattern, readField, widthOf } from "../bits.ts";
import { quote } from "../source.ts";
import { errorAt, type Lexeme } from "../tesla/text/lines.ts";

/** An instruction of up to 64 bits. */
export interface Word {
  readonly low: number;
  readonly high: number;
}

interface Context {
  readonly address: number;
  /** The value of a number, a label or a constant. */
  evaluate(text: string): number | undefined;
}

interface Operand {
  readonly field: Field;
  readonly what: string;
  text(value: number, address: number): string | undefined;
  value(text: string, context: Context): number | undefined;
}

/** A fixed word, fixed bits, an operand, alternatives, the bits that are written where none are asked for, or a row. */
export type Syntax =
  | string
  | Pattern
  | Operand
  | { readonly choices: readonly Syntax[] }
  | { readonly usual: Pattern }
  | readonly Syntax[];

export const read = (field: Field, { low, high }: Word): number => readField(field, low, high);
export const signExtend = (value: number, width: number): number => (value << (32 - width)) >> (32 - width);
export const readSigned = (field: Field, word: Word): number => signExtend(read(field, word), widthOf(field));

/** The first alternative that fits is taken. */
export const choice = (...choices: readonly Syntax[]): Syntax => ({ choices });
export const usually = (field: Field, value: number): Syntax => ({ usual: is(field, value) });

/** A word for each value of a field. An empty one is left out of the text. */
export function keywords(field: Field, ...names: readonly string[]): Syntax {
  return choice(...names.map((name, value) => (name ? [is(field, value), name] : is(field, value))));
}

export function mnemonic(name: string): Syntax {
  return { field: [], what: "an instruction", text: () => name, value: (text) => (text === name ? 0 : undefined) };
}

/** Registers with a name for each value. Those of `numbered` are read too, and are written where no name is given. */
export function named(field: Field, what: string, names: readonly string[], numbered: readonly string[] = []): Syntax {
  const values = new Map([...numbered.entries(), ...names.entries()].map(([value, name]) => [name, value]));
  return { field, what, text: (value) => names[value] || numbered[value], value: (text) => values.get(text) };
}

export function series(prefix: string, count: number, first = 0, suffix = ""): string[] {
  return Array.from({ length: count }, (_, at) => `${prefix}${first + at}${suffix}`);
}

export function register(field: Field, prefix: string, suffix = "", first = 0): Syntax {
  const names = series(prefix, 2 ** widthOf(field), first, suffix);
  return named(field, `${names[0]} to ${names.at(-1)}`, names);
}

const signedHex = (value: number): string => `${value < 0 ? "-" : ""}${hex(Math.abs(value))}`;

interface NumberOptions {
  /** Bits that are of `either` kind are listed without a sign, and may be written with one. */
  readonly sign?: "signed" | "either";
  readonly scale?: number;
  /** It counts from the instruction's own address. */
  readonly relative?: boolean;
}

export function number(field: Field, { sign, scale = 1, relative }: NumberOptions = {}): Syntax {
  const width = widthOf(field);
  const least = sign ? -(2 ** (width - 1)) : 0;
  const most = 2 ** (sign === "signed" ? width - 1 : width) - 1;
  const range = `from ${signedHex(least * scale)} to ${signedHex(most * scale)}`;
  const kind = scale > 1 ? `a multiple of ${hex(scale)}` : "a number";
  return {
    field,
    what: relative ? `an address up to ${most} ahead` : `${kind} ${range}`,
    text: (value, address) =>
      signedHex((sign === "signed" ? signExtend(value, width) : value) * scale + (relative ? address : 0)),
    value(text, { address, evaluate }) {
      const value = ((evaluate(text) ?? Number.NaN) - (relative ? address : 0)) / scale;
      return Number.isInteger(value) && value >= least && value <= most ? value : undefined;
    },
  };
}

const isRow = (syntax: Syntax): syntax is readonly Syntax[] => Array.isArray(syntax);

function emit(syntax: Syntax, word: Word, address: number, tokens: string[]): boolean {
  if (typeof syntax === "string") return tokens.push(syntax) > 0;
  if (isRow(syntax)) return syntax.every((part) => emit(part, word, address, tokens));
  if ("lowMask" in syntax) return matches(syntax, word.low, word.high);
  if ("usual" in syntax) return true;
  if ("field" in syntax) {
    const text = syntax.text(read(syntax.field, word), address);
    return text !== undefined && tokens.push(text) > 0;
  }
  const { length } = tokens;
  return syntax.choices.some((each) => {
    tokens.length = length;
    return emit(each, word, address, tokens);
  });
}

export function print(syntax: Syntax, word: Word, address: number): string | undefined {
  const tokens: string[] = [];
  if (!emit(syntax, word, address, tokens)) return undefined;
  return tokens.join(" ").replace(/ ?([[+*:]) ?|(\() | ([\])])/g, "$1$2$3");
}

/** How far a reading has come, and the bits that it has found. */
interface Reading {
  readonly at: number;
  readonly pattern: Pattern;
  readonly usual: Pattern;
}

const END = "the end of the line";
const MOST_EXPECTED = 6;

/** Throws an `AssemblyError` about the furthest token that any reading has reached. */
export function parse(syntax: Syntax, tokens: readonly Lexeme[], context: Context): Word {
  let [furthest, expected, collides] = [0, new Set<string>(), false];
  const miss = (at: number, what?: string): undefined => {
    if (at > furthest) [furthest, expected, collides] = [at, new Set(), false];
    if (at === furthest && what) expected.add(what);
    collides ||= at === furthest && !what;
  };
  const walk = (part: Syntax, now: Reading, next: (then: Reading) => Word | undefined): Word | undefined => {
    const { at, pattern } = now;
    const text = tokens[at]?.text;
    if (typeof part === "string")
      return text === part.toLowerCase() ? next({ ...now, at: at + 1 }) : miss(at, `"${part}"`);
    if (isRow(part)) {
      const from = (index: number, then: Reading): Word | undefined =>
        index === part.length ? next(then) : walk(part[index], then, (after) => from(index + 1, after));
      return from(0, now);
    }
    if ("lowMask" in part) return agree(pattern, part) ? next({ ...now, pattern: all(pattern, part) }) : undefined;
    if ("usual" in part) return next({ ...now, usual: all(now.usual, part.usual) });
    if ("field" in part) {
      const value = text === undefined ? undefined : part.value(text, context);
      if (value === undefined) return miss(at, part.what);
      const own = is(part.field, value);
      return agree(pattern, own) ? next({ ...now, at: at + 1, pattern: all(pattern, own) }) : miss(at);
    }
    for (const each of part.choices) {
      const word = walk(each, now, next);
      if (word) return word;
    }
    return undefined;
  };
  const word = walk(syntax, { at: 0, pattern: ANY, usual: ANY }, ({ at, pattern, usual }) => {
    if (at < tokens.length) return miss(at, END);
    const { low, high, lowMask, highMask } = pattern;
    return { low: (low | (usual.low & ~lowMask)) >>> 0, high: (high | (usual.high & ~highMask)) >>> 0 };
  });
  if (word) return word;
  const last = tokens[tokens.length - 1];
  const token = tokens[furthest] ?? { ...last, text: "", column: last.column + last.text.length };
  const found = token.text ? quote(token.text) : END;
  if (collides) throw errorAt(token, `${found} shares its bits with another operand, which gives them another value`);
  const wanted = expected.has("an instruction") ? ["an instruction"] : [...expected];
  const list = wanted.slice(0, MOST_EXPECTED).join(", or ") + (wanted.length > MOST_EXPECTED ? ", …" : "");
  throw errorAt(token, `expected ${list}, but found ${found}`);
}
