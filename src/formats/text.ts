// Text as people save it, and text that is safe to show.
import { InputError } from "../errors.ts";
import { describeSize, readFile } from "./files.ts";

const SNIFFED_BYTES = 512;
/** Windows' `copy` still ends joined files with it. */
const DOS_END = "\x1a";

/** Without a byte-order mark, UTF-16 shows as a zero in every other byte of its ASCII characters. */
function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const pairs = Math.min(bytes.length, SNIFFED_BYTES) >> 1;
  const zeros = [0, 0];
  for (let at = 0; at < 2 * pairs; at++) if (bytes[at] === 0) zeros[at & 1]++;
  if (zeros[1] > pairs / 2) return "utf-16le";
  return zeros[0] > pairs / 2 ? "utf-16be" : "utf-8";
}

function decodeAs(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding as "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The text of UTF-8, UTF-16 or Windows-1252 bytes, with "\n" for every line end; `undefined` if they are no text. */
export function tryDecodeText(bytes: Uint8Array): string | undefined {
  const encoding = encodingOf(bytes);
  const text = decodeAs(encoding, bytes) ?? (encoding === "utf-8" ? decodeAs("windows-1252", bytes) : undefined);
  if (text === undefined || text.includes("\0")) return undefined;
  return (text.endsWith(DOS_END) ? text.slice(0, -1) : text).replace(/\r\n?/g, "\n");
}

export const withoutZeroTail = (bytes: Uint8Array): Uint8Array =>
  bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0) + 1);

export function decodeText(bytes: Uint8Array, name: string): string {
  const text = tryDecodeText(bytes);
  if (text === undefined) throw new InputError(`${name}: this is not text; save it as UTF-8 or UTF-16`);
  return text;
}

export function readText(path: string, mostBytes: number): string {
  return decodeText(readFile(path, mostBytes), path);
}

/** The lines that are not empty, one at a time: a list of them all can take a hundred times the text's memory. */
export function* linesIn(text: string): Generator<{ content: string; number: number; start: number }> {
  for (let start = 0, number = 1; start < text.length; start++, number++) {
    if (text[start] === "\n") continue;
    const content = lineAt(text, start);
    yield { content, number, start };
    start += content.length;
  }
}

export function lineAt(text: string, start: number): string {
  const end = text.indexOf("\n", start);
  return text.slice(start, end < 0 ? text.length : end);
}

/** The lines of a stream, each as soon as it has ended. */
export async function* linesFrom(
  stream: AsyncIterable<Uint8Array>,
  name: string,
  longest: number,
): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let head: Uint8Array = new Uint8Array(0);
  let line = "";
  let afterReturn = false;
  for await (const chunk of stream) {
    head = decoder ? chunk : Buffer.concat([head, chunk]);
    // Two bytes tell the encodings apart.
    if (!decoder && head.length < 2) continue;
    decoder ??= new TextDecoder(encodingOf(head) as "utf-8");
    const text = decoder.decode(head, { stream: true });
    const pieces = (afterReturn && text.startsWith("\n") ? text.slice(1) : text).split(/\r\n?|\n/);
    if (text) afterReturn = text.endsWith("\r");
    pieces[0] = line + pieces[0];
    line = pieces.pop() as string;
    yield* pieces;
    if (line.length > longest)
      throw new InputError(`${name}: a line is longer than the limit of ${describeSize(longest)}`);
  }
  line += decoder ? decoder.decode() : new TextDecoder().decode(head);
  if (line && line !== DOS_END) yield line;
}

/** Control and direction characters, which a terminal would obey. */
const OBEYED = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
const asUnicode = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** JSON itself escapes only the first 32 of those. */
export const printableJson = (value: unknown): string => JSON.stringify(value).replace(OBEYED, asUnicode);

/** Spells them out. `lines` lets line ends and tabs by. */
export function printable(text: string, lines = false): string {
  return text.replace(OBEYED, (character) => {
    if (lines && (character === "\n" || character === "\t")) return character;
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, "0")}` : asUnicode(character);
  });
}
