// falcon code as text, in the syntax of envytools.
import { AssemblyError, hexWord, type Isa } from "../isa.ts";
import { errorAt, type Lexeme, splitStatements } from "../tesla/text/lines.ts";
import { decode, type Instruction, lengthOf, type Value } from "./decode.ts";
import { BIT_RANGE, type Context, encode, MNEMONICS, SIZES } from "./encode.ts";
import { FIRST_SPECIAL, Flag, type Part, PREDICATES, Special } from "./table.ts";

const LONGEST = 4;
const MOST_BYTES = 0x100000;
/** Sizes only grow from pass to pass, so real code settles in a few. */
const MOST_PASSES = 32;

const number = (value: number): string => `${value < 0 ? "-" : ""}0x${Math.abs(value).toString(16)}`;
const nameIn = (table: Readonly<Record<string, number>>, value: number): string | undefined =>
  Object.keys(table).find((name) => table[name] === value);
const bytesOf = (bits: number, length: number): number[] =>
  Array.from({ length }, (_, at) => (bits >>> (8 * at)) & 0xff);

function partText(part: Part, { isRegister, value }: Value, address: number): string {
  if (isRegister)
    return `$${value < FIRST_SPECIAL ? `r${value}` : (nameIn(Special, value) ?? `sr${value - FIRST_SPECIAL}`)}`;
  if (part === "FLAG") return value < PREDICATES ? `$p${value}` : (nameIn(Flag, value) ?? number(value));
  const low = value & BIT_RANGE.MASK;
  if (part === "BITS" && value >> BIT_RANGE.SHIFT <= BIT_RANGE.MASK)
    return `${number(low)}:${number(low + (value >> BIT_RANGE.SHIFT))}`;
  return number(part === "REL" ? address + value : value);
}

export function instructionText({ form, size, operands }: Instruction, address: number): string {
  const texts = form.operands.map((pattern, at) => {
    if (typeof pattern === "string") return partText(pattern, operands[at], address);
    const index = operands[at].index as Value;
    const scaled = index.isRegister
      ? `+$r${index.value}${size > 1 ? `*${number(size)}` : ""}`
      : `+${number(index.value * size)}`;
    return `${pattern.space}[${partText(pattern.base, operands[at], address)}${index.isRegister || index.value ? scaled : ""}]`;
  });
  return [form.name, ...(form.sized ? [SIZES[Math.log2(size)]] : []), ...texts].join(" ");
}

function evaluator(lookUp: (name: string) => number | undefined): Context["evaluate"] {
  return (text) => {
    if (!/^-?#?[\w.]+([+-]#?[\w.]+)*$/.test(text)) return undefined;
    const terms = Array.from(text.matchAll(/([+-]?)#?([\w.]+)/g), ([, sign, term]) => {
      const value = /^(\d+|0x[\da-f]+)$/.test(term) ? Number(term) : (lookUp(term) ?? Number.NaN);
      return sign === "-" ? -value : value;
    });
    const sum = terms.reduce((all, term) => all + term);
    return Number.isNaN(sum) ? undefined : sum;
  };
}

/** Text that gives these very bits: the instruction, or else its bytes. */
function listed(bits: number, length: number, whole: boolean, address: number): string {
  const instruction = whole ? decode(bits) : undefined;
  const text = instruction && instructionText(instruction, address);
  const gives = (leastLength: number): boolean =>
    encode((text ?? "").toLowerCase().split(" "), { address, leastLength, evaluate: evaluator(() => undefined) })
      ?.bits === bits;
  if (gives(0)) return text as string;
  if (gives(LONGEST)) return `long ${text}`;
  return `.b8 ${bytesOf(bits, length).map(number).join(" ")}${text ? ` /* ${text} */` : ""}`;
}

function disassemble(words: Uint32Array): string[] {
  const code = Buffer.from(words.buffer, words.byteOffset, words.byteLength);
  const lines: string[] = [];
  for (let address = 0; address < code.length; ) {
    const length = Math.min(lengthOf(code[address]), code.length - address);
    const text = listed(code.readUIntLE(address, length), length, length === lengthOf(code[address]), address);
    lines.push(`${text.padEnd(40)} // ${hexWord(address)}: ${code.toString("hex", address, address + length)}`);
    address += length;
  }
  return lines;
}

function directive([head, ...rest]: readonly Lexeme[], { address, evaluate }: Context): number[] {
  const size = SIZES.indexOf(head.text.slice(1));
  if (size < 0 && head.text !== ".align")
    throw errorAt(head, `${head.text} is not one of .b8, .b16, .b32, .align and .equ`);
  const limit = size < 0 ? MOST_BYTES : 2 ** (8 << size);
  const values = rest.map((lexeme) => {
    const value = evaluate(lexeme.text);
    if (value === undefined || value >= limit || value < (size < 0 ? 1 : -limit / 2))
      throw errorAt(lexeme, `${lexeme.text} is no number that fits here`);
    return value;
  });
  if (size >= 0) return values.flatMap((value) => bytesOf(value, 1 << size));
  if (values.length !== 1) throw errorAt(head, ".align takes one number");
  return new Array((values[0] - (address % values[0])) % values[0]).fill(0);
}

function instructionBytes(lexemes: readonly Lexeme[], context: Context): number[] {
  const long = lexemes[0].text === "long" && lexemes.length > 1;
  const words = lexemes.slice(Number(long));
  const encoded = encode(
    words.map(({ text }) => text),
    long ? { ...context, leastLength: LONGEST } : context,
  );
  if (encoded) return bytesOf(encoded.bits, encoded.length);
  const [head] = words;
  if (!MNEMONICS.includes(head.text)) throw errorAt(head, `there is no instruction ${head.text}`);
  throw errorAt(head, `${head.text} has no form with this size and these operands; check their names and ranges`);
}

function assemble(text: string): Uint32Array {
  const statements = splitStatements(text);
  const names = new Map<string, number>();
  const define = (name: Lexeme, value: number): void => {
    if (names.has(name.text.replace("#", ""))) throw errorAt(name, `${name.text} is defined twice`);
    names.set(name.text.replace("#", ""), value);
  };
  for (const { labels, lexemes } of statements) {
    for (const label of labels) define(label, Number.NaN);
    if (lexemes[0]?.text !== ".equ") continue;
    const value = lexemes.length === 3 ? evaluator((name) => names.get(name))(lexemes[2].text) : undefined;
    if (value === undefined) throw errorAt(lexemes[0], ".equ takes a name and a number");
    define(lexemes[1], value);
  }
  const lengths = statements.map(() => 0);
  for (let pass = 0; ; pass++) {
    const code: number[] = [];
    let [moved, error] = [false, undefined as unknown];
    for (const [at, { labels, lexemes }] of statements.entries()) {
      const address = code.length;
      moved ||= labels.some((label) => names.get(label.text) !== address);
      for (const label of labels) names.set(label.text, address);
      if (lexemes.length === 0 || lexemes[0].text === ".equ") continue;
      const context = { address, leastLength: lengths[at], evaluate: evaluator((name) => names.get(name)) };
      try {
        const isDirective = lexemes[0].text.startsWith(".");
        const bytes = isDirective ? directive(lexemes, context) : instructionBytes(lexemes, context);
        if (pass > 1) lengths[at] = bytes.length;
        for (const byte of bytes) code.push(byte);
      } catch (thrown) {
        // A label that is not placed yet may be the cause, so only the last pass's errors count.
        error ??= thrown;
        code.push(0, 0, 0);
      }
      if (code.length > MOST_BYTES) throw errorAt(lexemes[0], `code may have ${MOST_BYTES} bytes`);
    }
    if (moved && pass === MOST_PASSES)
      throw new AssemblyError(1, 1, "the branches' sizes do not settle; mark some as long");
    if (moved) continue;
    if (error) throw error;
    const words = new Uint32Array(Math.ceil(code.length / 4));
    new Uint8Array(words.buffer).set(code);
    return words;
  }
}

export const FALCON: Isa = { kinds: [], assemble, disassemble };
