// Reading shader text, with the place of everything that is read.

/** Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** A mistake in a shader, or in what it is asked to run with. */
export class ShaderError extends Error {
  override readonly name = "ShaderError";

  constructor(
    readonly reason: string,
    readonly place?: Place,
  ) {
    super(place ? `${place.file}:${place.line}:${place.column}: ${reason}` : reason);
  }
}

export interface Source {
  readonly name: string;
  readonly text: string;
}

export const DEEPEST_NESTING = 64;
const LONGEST_QUOTE = 40;

export function refuse(reason: string, place?: Place): never {
  throw new ShaderError(reason, place);
}

/** Runs `action`, and gives a place to any trouble that has none. */
export function within<Result>(place: Place, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof ShaderError && !error.place ? new ShaderError(error.reason, place) : error;
  }
}

/** Puts a file or an option before the message of any trouble that has no place. */
export function about<Result>(subject: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof ShaderError && !error.place ? new ShaderError(`${subject}: ${error.reason}`) : error;
  }
}

export const quote = (text: string): string =>
  JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);

/** A table's own entry: names come from users, and may be "constructor". */
export function entryOf<Entry>(table: Readonly<Record<string, Entry>>, name: string): Entry | undefined {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

export const wordsIn = (text: string): string[] => text.trim().split(/\s+/);

/** All patterns are sticky. `blank` matches what lies between tokens, comments too. */
export class Scanner {
  private at = 0;
  private line = 1;
  private lineStart = 0;
  private depth = 0;

  constructor(
    readonly source: Source,
    private readonly blank: RegExp,
  ) {}

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    return pattern.exec(this.source.text)?.[0];
  }

  private pass(text: string): void {
    for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", end + 1)) {
      this.line++;
      this.lineStart = this.at + end + 1;
    }
    this.at += text.length;
  }

  private skip(): void {
    for (let text = this.match(this.blank); text; text = this.match(this.blank)) this.pass(text);
  }

  get place(): Place {
    this.skip();
    return { file: this.source.name, line: this.line, column: this.at - this.lineStart + 1 };
  }

  get ended(): boolean {
    this.skip();
    return this.at >= this.source.text.length;
  }

  peek(token: RegExp | string): string | undefined {
    this.skip();
    if (typeof token !== "string") return this.match(token);
    return this.source.text.startsWith(token, this.at) ? token : undefined;
  }

  take(token: RegExp | string): string | undefined {
    const text = this.peek(token);
    if (text) this.pass(text);
    return text;
  }

  expect(token: RegExp | string, what = `"${token}"`): string {
    return this.take(token) ?? this.expected(what);
  }

  expected(what: string): never {
    const next = this.peek(/[\w.%$]+|[^\n]/uy);
    const end = this.ended ? "the end of the file" : "the end of the line";
    return refuse(`expected ${what}, but found ${next ? quote(next) : end}`, this.place);
  }

  /** The index of the next word among `names`, in any letter case. */
  choose(names: readonly string[], what: string, word = /\w+/y): number {
    const text = this.peek(word)?.toLowerCase();
    const index = names.findIndex((name) => name.toLowerCase() === text);
    if (index < 0) this.expected(names.length > 10 ? what : `${what} (${names.join(", ")})`);
    this.take(word);
    return index;
  }

  integer(most = 0xffffffff): number {
    const { place } = this;
    const value = Number(this.expect(/0x[\da-f]+|\d+/iy, "a number"));
    return value <= most ? value : refuse(`expected a number up to ${most}, but found ${value}`, place);
  }

  /** Items with commas between them. */
  list<Item>(item: () => Item): Item[] {
    const items = [item()];
    while (this.take(",")) items.push(item());
    return items;
  }

  nested<Result>(read: () => Result): Result {
    if (++this.depth > DEEPEST_NESTING) refuse(`this nests deeper than the limit of ${DEEPEST_NESTING}`, this.place);
    const result = read();
    this.depth--;
    return result;
  }

  /** For languages whose `blank` leaves line ends. */
  endLine(): void {
    if (!this.ended) this.expect("\n", "the end of the line");
    this.skipLines();
  }

  skipLines(): void {
    while (this.take("\n"));
  }
}

export const FLOAT = /[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)/iy;

export function floatOf(text: string): number {
  return /inf/i.test(text) ? (text.startsWith("-") ? -Infinity : Infinity) : Number(text);
}

/** The shortest decimal number that rounds to the same 32-bit float. */
export function shortFloat(value: number): number {
  for (let digits = 1; digits < 9 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value === 0 ? value : Number(value.toPrecision(9));
}

/** A stream of 32-bit tokens that is being read. */
export class Tokens {
  at = 0;

  constructor(readonly words: Uint32Array) {}

  next(): number {
    return this.at < this.words.length ? this.words[this.at++] : this.fail("the stream ends too early");
  }

  fail(reason: string): never {
    return refuse(`token ${Math.max(this.at - 1, 0)}: ${reason}`);
  }

  /** The name for a number in the last token. */
  name(names: readonly string[], value: number, what: string): string {
    return names[value] ?? this.fail(`${value} is no known ${what}`);
  }
}

export const field = (word: number, first: number, width = 1): number => (word >>> first) & (2 ** width - 1);
