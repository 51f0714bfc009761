// From the words of one statement to an instruction's bits.
import {
  CONDITIONS,
  FIELD_SHIFT,
  FIRST_SPECIAL,
  Flag,
  FORMS,
  type Form,
  IMMEDIATE_SHIFT,
  type Part,
  type Pattern,
  SIZE_SHIFT,
  Special,
} from "./table.ts";

export interface Context {
  readonly address: number;
  /** No shorter encoding will do. */
  readonly leastLength: number;
  /** The value of an expression, if the text is one. */
  evaluate(text: string): number | undefined;
}

interface Encoded {
  readonly bits: number;
  readonly length: number;
}

export const SIZES = ["b8", "b16", "b32"];
const WORD_BYTES = 4;
export const BIT_RANGE = { SHIFT: 5, MASK: 0x1f } as const;

const ALIASES = new Map<string, string>([
  ...CONDITIONS.flatMap((names) => names.map((name) => [`bra ${name}`, `bra ${names[0]}`] as const)),
  ...[0, 1, 2, 3].map((reason) => [`trap ${reason}`, `trap 0x${reason}`] as const),
]);
const BY_NAME = Map.groupBy(
  FORMS.toSorted((a, b) => a.length - b.length),
  ({ name }) => name,
);
export const MNEMONICS = [...new Set(FORMS.map(({ name }) => name.split(" ")[0]))];

const named = (table: Readonly<Record<string, number>>, name: string): number | undefined =>
  Object.hasOwn(table, name) ? table[name] : undefined;

function registerNumber(text: string, special: boolean): number | undefined {
  const [, digits] = (special ? /^\$sr?(\d+)$/ : /^\$r(\d+)$/).exec(text) ?? [];
  if (digits) return Number(digits) < FIRST_SPECIAL ? Number(digits) : undefined;
  const number = special && text.startsWith("$") ? named(Special, text.slice(1)) : undefined;
  return number && number - FIRST_SPECIAL;
}

function immediate(part: Part, text: string, scale: number, context: Context): number | undefined {
  if (part === "FLAG") return /^\$p[0-7]$/.test(text) ? Number(text[2]) : (named(Flag, text) ?? context.evaluate(text));
  if (part === "BITS" && text.includes(":")) {
    const [low = -1, high = -1] = text.split(":").map(context.evaluate);
    const fits = low >= 0 && low <= BIT_RANGE.MASK && high >= low && high - low <= BIT_RANGE.MASK;
    return fits ? low | ((high - low) << BIT_RANGE.SHIFT) : undefined;
  }
  const value = context.evaluate(text);
  if (value === undefined) return undefined;
  if (part === "REL") return value - context.address;
  return part === "S" && value < 2 ** 32 ? value | 0 : value / (part === "H" ? 0x10000 : scale);
}

/** The bits that a piece of text gives a part of a form, unless it does not fit there. */
function encodePart(form: Form, part: Part, text: string, scale: number, context: Context): number | undefined {
  if (part === "$sp" || part === "$flags") return text === part ? 0 : undefined;
  if (part in FIELD_SHIFT) {
    const [register, factor = "1"] = text.split("*");
    const number = Number(factor) === scale ? registerNumber(register, part.startsWith("SR")) : undefined;
    return number && number << FIELD_SHIFT[part as keyof typeof FIELD_SHIFT];
  }
  const value = immediate(part, text, scale, context) ?? Number.NaN;
  const range = 2 ** form.immediateBits;
  const least = part === "S" || part === "REL" ? -range / 2 : 0;
  return Number.isInteger(value) && value >= least && value < least + range
    ? (value & (range - 1)) << IMMEDIATE_SHIFT
    : undefined;
}

function encodeOperand(form: Form, pattern: Pattern, text: string, size: number, context: Context): number | undefined {
  if (typeof pattern === "string") return encodePart(form, pattern, text, 1, context);
  const [, space, base, index] = /^([di])\[([^+]+)(?:\+(.+))?\]$/.exec(text) ?? [];
  if (space !== pattern.space.toLowerCase() || (index && !pattern.index)) return undefined;
  const low = encodePart(form, pattern.base, base, 1, context);
  const high = pattern.index ? encodePart(form, pattern.index, index ?? "0", size, context) : 0;
  return low === undefined || high === undefined ? undefined : low | high;
}

/** The shortest encoding of a statement, if it has one. */
export function encode(words: readonly string[], context: Context): Encoded | undefined {
  // envytools writes a jump through a register as a branch.
  if (words[0] === "bra" && /^\$r\d+$/.test(words[1])) return encode(words.with(0, "jmp"), context);
  // A name has up to three words, as in `bra not $p0`.
  for (let count = Math.min(words.length, 3); count > 0; count--) {
    const name = words.slice(0, count).join(" ");
    const sizeCode = SIZES.indexOf(words[count]);
    const texts = words.slice(sizeCode < 0 ? count : count + 1);
    for (const form of BY_NAME.get(ALIASES.get(name) ?? name) ?? []) {
      if (form.sized !== sizeCode >= 0 || form.operands.length !== texts.length || form.length < context.leastLength)
        continue;
      const size = form.sized ? 1 << sizeCode : WORD_BYTES;
      const parts = form.operands.map((pattern, at) => encodeOperand(form, pattern, texts[at], size, context));
      if (parts.includes(undefined)) continue;
      const bits = (parts as number[]).reduce(
        (all, part) => all | part,
        form.bits | (Math.max(sizeCode, 0) << SIZE_SHIFT),
      );
      return { bits: bits >>> 0, length: form.length };
    }
  }
  return undefined;
}
