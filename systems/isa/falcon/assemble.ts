// From falcon assembly to the bytes of its code and its data.
import { AssemblyError } from "../isa.ts";
import { errorAt, type Lexeme, splitStatements } from "../tesla/text/lines.ts";
import { type Context, encode, MNEMONICS, SIZES } from "./encode.ts";
import { evaluate, operandsOf } from "./expression.ts";

export const LONGEST = 4;
const MOST_BYTES = 0x100000;
/** Sizes only grow from pass to pass, so real code settles in a few. */
const MOST_PASSES = 32;
const HALF = 0x10000;

export const SECTIONS = ["code", "data"] as const;
export type Section = (typeof SECTIONS)[number];

export const bytesOf = (bits: number, length: number): number[] =>
  Array.from({ length }, (_, at) => (bits >>> (8 * at)) & 0xff);

function directive([head, ...rest]: readonly Lexeme[], context: Context): number[] {
  const size = SIZES.indexOf(head.text.slice(1));
  if (size < 0 && head.text !== ".align" && head.text !== ".skip")
    throw errorAt(head, `${head.text} is not one of .b8, .b16, .b32, .align, .skip, .equ and .section`);
  const limit = size < 0 ? MOST_BYTES : 2 ** (8 << size);
  // The complement of a mask is negative, whatever its top bit.
  const least = size < 0 ? Number(head.text === ".align") : -limit;
  const values = rest.map((lexeme) => {
    const value = context.evaluate(lexeme.text);
    if (value === undefined || value >= limit || value < (size < 0 || lexeme.text.includes("~") ? least : least / 2))
      throw errorAt(lexeme, `${lexeme.text} is no number that fits here`);
    return value;
  });
  if (size >= 0) return values.flatMap((value) => bytesOf(value, 1 << size));
  if (values.length !== 1) throw errorAt(head, `${head.text} takes one number`);
  const [count] = values;
  return new Array(head.text === ".skip" ? count : (count - (context.address % count)) % count).fill(0);
}

/** `movw` is the long `mov`, with its 16 bits written with or without their sign. */
function plainMove([, ...operands]: readonly string[], context: Context): string[] {
  const value = context.evaluate(operands[1] ?? "") ?? 0;
  return ["mov", ...(value >= HALF / 2 && value < HALF ? operands.with(1, `${value - HALF}`) : operands)];
}

function instructionBytes(lexemes: readonly Lexeme[], context: Context): number[] {
  const long = lexemes[0].text === "long" && lexemes.length > 1;
  const [head, ...rest] = lexemes.slice(Number(long));
  const words = [head, ...rest].map(({ text }) => text);
  const isWide = head.text === "movw";
  const encoded = encode(
    isWide ? plainMove(words, context) : words,
    long || isWide ? { ...context, leastLength: LONGEST } : context,
  );
  if (encoded) return bytesOf(encoded.bits, encoded.length);
  if (!isWide && !MNEMONICS.includes(head.text)) throw errorAt(head, `there is no instruction ${head.text}`);
  throw errorAt(head, `${head.text} has no form with this size and these operands; check their names and ranges`);
}

function sectionOf(lexemes: readonly Lexeme[]): Section {
  const found = SECTIONS.find((section) => lexemes.length === 2 && lexemes[1].text.endsWith(section));
  if (!found) throw errorAt(lexemes[0], '.section takes a name that ends in "code" or "data"');
  return found;
}

function wordsOf(bytes: readonly number[]): Uint32Array {
  const words = new Uint32Array(Math.ceil(bytes.length / 4));
  new Uint8Array(words.buffer).set(bytes);
  return words;
}

/** Each section's addresses start at 0. */
export function assembleSections(text: string): Record<Section, Uint32Array> {
  const statements = splitStatements(text).map(({ labels, lexemes }) => ({ labels, lexemes: operandsOf(lexemes) }));
  const names = new Map<string, number | undefined>();
  const nameOf = ({ text }: Lexeme): string => text.replace("#", "");
  for (const { labels, lexemes } of statements) {
    const isConstant = lexemes[0]?.text === ".equ";
    if (isConstant && lexemes.length !== 3) throw errorAt(lexemes[0], ".equ takes a name and a number");
    for (const name of isConstant ? [...labels, lexemes[1]] : labels) {
      if (names.has(nameOf(name))) throw errorAt(name, `${name.text} is defined twice`);
      names.set(nameOf(name), undefined);
    }
  }
  const numberIn = (expression: string): number | undefined => evaluate(expression, (name) => names.get(name));
  const lengths = statements.map(() => 0);
  for (let pass = 0; ; pass++) {
    const sections: Record<Section, number[]> = { code: [], data: [] };
    let [output, moved, error] = [sections.code, false, undefined as unknown];
    const define = (name: Lexeme, value: number | undefined): void => {
      moved ||= names.get(nameOf(name)) !== value;
      names.set(nameOf(name), value);
    };
    for (const [at, { labels, lexemes }] of statements.entries()) {
      for (const label of labels) define(label, output.length);
      const [head] = lexemes;
      if (!head) continue;
      if (head.text === ".section") output = sections[sectionOf(lexemes)];
      else if (head.text === ".equ") {
        const value = numberIn(lexemes[2].text);
        define(lexemes[1], value);
        if (value === undefined) error ??= errorAt(head, ".equ takes a name and a number");
      } else {
        const context = { address: output.length, leastLength: lengths[at], evaluate: numberIn };
        try {
          const bytes = head.text.startsWith(".") ? directive(lexemes, context) : instructionBytes(lexemes, context);
          if (pass > 1) lengths[at] = bytes.length;
          for (const byte of bytes) output.push(byte);
        } catch (thrown) {
          // A label that is not placed yet may be the cause, so only the last pass's errors count.
          error ??= thrown;
          output.push(0, 0, 0);
        }
      }
      if (output.length > MOST_BYTES) throw errorAt(head, `code may have ${MOST_BYTES} bytes`);
    }
    if (moved && pass === MOST_PASSES)
      throw new AssemblyError(1, 1, "the branches' sizes do not settle; mark some as long");
    if (moved) continue;
    if (error) throw error;
    return { code: wordsOf(sections.code), data: wordsOf(sections.data) };
  }
}
