// falcon code as text, in the syntax of envytools.
import { hexWord, type Isa } from "../isa.ts";
import { assembleSections, bytesOf, LONGEST, SECTIONS, type Section } from "./assemble.ts";
import { decode, type Instruction, lengthOf, type Value } from "./decode.ts";
import { BIT_RANGE, encode, SIZES } from "./encode.ts";
import { evaluate } from "./expression.ts";
import { FIRST_SPECIAL, Flag, type Part, PREDICATES, Special } from "./table.ts";

const number = (value: number): string => `${value < 0 ? "-" : ""}0x${Math.abs(value).toString(16)}`;
const nameIn = (table: Readonly<Record<string, number>>, value: number): string | undefined =>
  Object.keys(table).find((name) => table[name] === value);

function partText(part: Part, { isRegister, value }: Value, address: number): string {
  if (isRegister)
    return `$${value < FIRST_SPECIAL ? `r${value}` : (nameIn(Special, value) ?? `s${value - FIRST_SPECIAL}`)}`;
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

/** Text that gives these very bits: the instruction, or else its bytes. */
function listed(bits: number, length: number, whole: boolean, address: number): string {
  const instruction = whole ? decode(bits) : undefined;
  const text = instruction && instructionText(instruction, address);
  const gives = (leastLength: number): boolean =>
    encode((text ?? "").toLowerCase().split(" "), {
      address,
      leastLength,
      evaluate: (number) => evaluate(number, () => undefined),
    })?.bits === bits;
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

/** Data is listed as words. */
export const FALCON: Isa<Section> = {
  kinds: SECTIONS,
  assemble: (text, kind = "code") => assembleSections(text)[kind],
  disassemble: (words, kind) =>
    kind === "data" ? [".section data", ...Array.from(words, (word) => `.b32 0x${hexWord(word)}`)] : disassemble(words),
};
