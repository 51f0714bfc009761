// Reads words and numbers straight from the bytes of a text, which may be far longer than a string can be.
import { isUtf8 } from "node:buffer";
import { InputError } from "../../errors.ts";
import { decodeText } from "../text.ts";

const code = (character: string): number => character.charCodeAt(0);
const [LINE_FEED, RETURN, SPACE, HASH, BACKSLASH, SLASH, PLUS, MINUS, POINT, ZERO] = [..."\n\r #\\/+-.0"].map(code);
const LOWER_CASE = 0x20;
const UTF8_MARK = [0xef, 0xbb, 0xbf];
const NO_BREAK_SPACE = Buffer.from("\u00a0");
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const LONGEST_WORD = 256;
const LONGEST_QUOTE = 40;
const DECIMAL = /^[+-]?(\d+(?:\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** What is copied from a web page may have no-break spaces. */
function withPlainSpaces(bytes: Uint8Array): Uint8Array {
  const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (!view.includes(NO_BREAK_SPACE) || view.includes(0) || !isUtf8(view)) return bytes;
  const copy = Buffer.from(view);
  for (let at = copy.indexOf(NO_BREAK_SPACE); at >= 0; at = copy.indexOf(NO_BREAK_SPACE, at)) copy.write("  ", at);
  return copy;
}

/** Text as UTF-8 without a byte-order mark. Anything else is left as it is. */
export function narrowed(bytes: Uint8Array, name: string): Uint8Array {
  const isMarked = bytes[0] + bytes[1] === 0xff + 0xfe;
  const isWide = [0, 1].some((side) => [0, 2, 4, 6].every((at) => bytes[at + side] === 0 && bytes[at + 1 - side] > 0));
  if (isMarked || isWide) return withPlainSpaces(new TextEncoder().encode(decodeText(bytes, name)));
  return withPlainSpaces(UTF8_MARK.every((byte, at) => bytes[at] === byte) ? bytes.subarray(UTF8_MARK.length) : bytes);
}

export function quote(text: string): string {
  return `"${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text}"`;
}

export class Scanner {
  at = 0;
  line = 1;

  constructor(
    readonly bytes: Uint8Array,
    readonly name: string,
  ) {}

  readonly place = (): string => `${this.name}:${this.line}`;

  error(cause: string): InputError {
    return new InputError(`${this.place()}: ${cause}`);
  }

  /** Skips blanks, and says whether the line has another word. A backslash joins lines, and `#` starts a comment. */
  moreOnLine(): boolean {
    const { bytes } = this;
    for (; this.at < bytes.length; this.at++) {
      const byte = bytes[this.at];
      if (byte === BACKSLASH && this.isBlankFrom(this.at + 1)) {
        this.skipLine();
        this.at--;
      } else if (byte > SPACE) return byte !== HASH;
      else if (this.endsLine(this.at)) break;
    }
    return false;
  }

  /** Moves to the next word on any line, and says whether there is one. */
  more(): boolean {
    while (!this.moreOnLine()) {
      if (this.at >= this.bytes.length) return false;
      this.skipLine();
    }
    return true;
  }

  skipLine(): void {
    const { bytes } = this;
    while (this.at < bytes.length && !this.endsLine(this.at)) this.at++;
    if (this.at >= bytes.length) return;
    this.at += bytes[this.at] === RETURN && bytes[this.at + 1] === LINE_FEED ? 2 : 1;
    this.line++;
  }

  /** Takes the next word if it is this one, in any letter case. */
  take(word: string): boolean {
    const { bytes, at } = this;
    for (let index = 0; index < word.length; index++)
      if ((bytes[at + index] | LOWER_CASE) !== (word.charCodeAt(index) | LOWER_CASE)) return false;
    if (bytes[at + word.length] > SPACE) return false;
    this.at += word.length;
    return true;
  }

  /** The line's next word, or "". */
  word(): string {
    if (!this.moreOnLine()) return "";
    const start = this.at;
    this.skipWord();
    return this.text(start, Math.min(this.at, start + LONGEST_WORD));
  }

  skipWord(): void {
    while (this.bytes[this.at] > SPACE && !this.endsNumber(this.at, false)) this.at++;
  }

  /** A name, which may hold blanks: the line up to a comment. */
  restOfLine(): string {
    this.moreOnLine();
    const start = this.at;
    while (this.at < this.bytes.length && !this.endsLine(this.at)) this.at++;
    return this.text(start, Math.min(this.at, start + 4 * LONGEST_WORD))
      .replace(/\s#.*/, "")
      .trim();
  }

  /** The line's next number. With `toSlash`, a slash ends it too. */
  number(what: string, toSlash = false): number {
    if (!this.moreOnLine()) throw this.error(`${what} is missing`);
    const { bytes, at: start } = this;
    const sign = bytes[start] === MINUS ? -1 : 1;
    let at = sign < 0 || bytes[start] === PLUS ? start + 1 : start;
    let value = 0;
    let digits = 0;
    let point = -1;
    for (; ; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) {
        value = 10 * value + digit;
        digits++;
      } else if (bytes[at] === POINT && point < 0) point = digits;
      else break;
    }
    // Windows' C library prints NaN as 1.#QNAN, which must not pass for 1 and a comment.
    if (digits === 0 || digits > EXACT_DIGITS || bytes[at] === HASH || !this.endsNumber(at, toSlash))
      return this.unusualNumber(what);
    this.at = at;
    return (sign * value) / POWERS_OF_TEN[point < 0 ? 0 : digits - point];
  }

  private unusualNumber(what: string): number {
    const word = this.word();
    if (DECIMAL.test(word) && !(word.endsWith(".") && this.bytes[this.at] === HASH)) return Number(word);
    const shown = this.bytes[this.at] === HASH ? `${word}${this.restOfLine().split(/\s/)[0]}` : word;
    if (/^[+-]?(nan|1\.#(qnan|snan|ind))/i.test(shown)) return Number.NaN;
    if (/^[+-]?(inf|1\.#inf)/i.test(shown)) return Infinity;
    const mend = /^[+-]?\d+,\d/.test(word) ? "; export it with a point before the decimals" : "";
    throw this.error(`${what} is ${quote(shown)}, which is no number${mend}`);
  }

  private endsNumber(at: number, toSlash: boolean): boolean {
    const byte = this.bytes[at];
    return (
      !(byte > SPACE) ||
      byte === HASH ||
      (toSlash && byte === SLASH) ||
      (byte === BACKSLASH && this.isBlankFrom(at + 1))
    );
  }

  private isBlankFrom(start: number): boolean {
    let at = start;
    while (this.bytes[at] <= SPACE && !this.endsLine(at)) at++;
    return this.endsLine(at);
  }

  private endsLine(at: number): boolean {
    return this.bytes[at] === LINE_FEED || this.bytes[at] === RETURN;
  }

  private text(start: number, end: number): string {
    const bytes = this.bytes.subarray(start, end);
    const text = new TextDecoder().decode(bytes);
    return text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(bytes) : text;
  }
}
