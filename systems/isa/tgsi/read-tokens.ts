// Lists a token stream as text.
import { hexWord } from "../isa.ts";
import { DEEPEST_NESTING, field, shortFloat, Tokens } from "../source.ts";
import { XYZW } from "../vector/files.ts";
import {
  CONDITIONS,
  FILES,
  IDENTITY,
  IN_STREAM,
  INTERPOLATIONS,
  MODIFIERS,
  MODULATIONS,
  PRECISIONS,
  PROCESSORS,
  SATURATIONS,
  SELECT_ONE,
  SELECTORS,
  STREAM_OPCODES,
  TARGETS,
} from "./model.ts";

export const VERSION = { major: 1, minor: 1 };
export const TokenType = { DECLARATION: 0, IMMEDIATE: 1, INSTRUCTION: 2 } as const;
export const InstructionExtension = { NV: 0, LABEL: 1, TEXTURE: 2 } as const;
export const SourceExtension = { SWZ: 0, MOD: 1 } as const;
export const DestinationExtension = { CONDCODE: 0, MODULATE: 1 } as const;

const braces = (parts: readonly string[]): string => (parts.length > 0 ? `{${parts.join(", ")}}` : "");
const swizzleAt = (token: number, first: number): string =>
  IDENTITY.map((c) => XYZW[field(token, first + 2 * c, 2)]).join("");

/** Register 0 of these is declared from the start (section 3.1). */
const DECLARED_BY_DEFAULT = ["CONST", "IN", "OUT", "TEMP", "ADDR"];

class Reader extends Tokens {
  /** The files whose register 0 an operand can reach, and those where a declaration covers it. */
  readonly firstUsed = new Set<string>();
  readonly firstDeclared = new Set<string>();

  /** The simple tokens that follow one. Those of unknown types are passed over. */
  private extensions(token: number, readers: Readonly<Record<number, (token: number) => void>>): void {
    for (let last = token; field(last, 31); ) {
      last = this.next();
      readers[field(last, 0, 4)]?.(last);
    }
  }

  private file(number: number): string {
    return this.name(FILES.slice(0, IN_STREAM.files), number, "register file");
  }

  private condition(token: number, testAt: number, registerAt: number, swizzle: number): string {
    const test = this.name(CONDITIONS, field(token, testAt, 4), "condition");
    return `if=${test}${field(token, registerAt, 4)}.${swizzleAt(token, swizzle)}`;
  }

  private subscripts(index: number, indirect: number, more: number, depth: number): string {
    if (depth > DEEPEST_NESTING) this.fail(`operands nest deeper than the limit of ${DEEPEST_NESTING}`);
    const signed = (index << 16) >> 16;
    const offset = signed === 0 ? "" : `${signed > 0 ? "+" : ""}${signed}`;
    const text = indirect ? `[${this.source(depth + 1)}${offset}]` : `[${index}]`;
    if (!more) return text;
    const token = this.next();
    this.extensions(token, {});
    return text + this.subscripts(field(token, 15, 16), field(token, 0), field(token, 1), depth + 1);
  }

  private source(depth = 0): string {
    const token = this.next();
    const file = this.file(field(token, 0, 4));
    const parts: string[] = [];
    const selector = (word: number, first: number): string => this.name(SELECTORS, field(word, first, 4), "swizzle");
    this.extensions(token, {
      [SourceExtension.SWZ]: (word) => {
        const selectors = IDENTITY.map((c) => `${field(word, 20 + c) ? "-" : ""}${selector(word, 4 + 4 * c)}`);
        parts.push(`swizzle=${selectors.join(" ")}`);
        if (field(word, 24, 4) !== SELECT_ONE) parts.push(`divide=${selector(word, 24)}`);
      },
      [SourceExtension.MOD]: (word) => parts.push(...MODIFIERS.filter((_, bit) => field(word, 4 + bit))),
    });
    if (field(token, 15, 16) === 0 && !field(token, 14)) this.firstUsed.add(file);
    const subscripts = this.subscripts(field(token, 15, 16), field(token, 13), field(token, 14), depth);
    const swizzle = swizzleAt(token, 4);
    return `${field(token, 12) ? "-" : ""}${file}${subscripts}${swizzle === XYZW ? "" : `.${swizzle}`}${braces(parts)}`;
  }

  private destination(): string {
    const token = this.next();
    const file = this.file(field(token, 0, 4));
    const parts: string[] = [];
    this.extensions(token, {
      [DestinationExtension.CONDCODE]: (word) => parts.push(this.condition(word, 4, 16, 8)),
      [DestinationExtension.MODULATE]: (word) =>
        parts.push(`scale=${this.name(MODULATIONS, field(word, 4, 4), "modulation")}`),
    });
    if (field(token, 10, 16) === 0 && !field(token, 9)) this.firstUsed.add(file);
    const subscripts = this.subscripts(field(token, 10, 16), field(token, 8), field(token, 9), 0);
    const mask = [...XYZW].filter((_, c) => field(token, 4 + c)).join("") || "_";
    return `${file}${subscripts}${mask === XYZW ? "" : `.${mask}`}${braces(parts)}`;
  }

  instruction(token: number): string[] {
    const opcode = this.name(STREAM_OPCODES, field(token, 12, 8), "opcode");
    const saturation = this.name(SATURATIONS, field(token, 20, 2), "saturation");
    const parts: string[] = [];
    let [jump, target] = ["", ""];
    this.extensions(token, {
      [InstructionExtension.NV]: (word) => {
        if (field(word, 4, 4)) parts.push(`precision=${this.name(PRECISIONS, field(word, 4, 4), "precision")}`);
        if (field(word, 28)) parts.push(`update=${field(word, 8, 4)}`);
        if (field(word, 29)) parts.push(this.condition(word, 16, 12, 20));
      },
      [InstructionExtension.LABEL]: (word) => {
        if (!field(word, 28)) jump = ` :${field(word, 4, 24)}`;
        else if (field(word, 4, 24)) parts.push(`label=${field(word, 4, 24)}`);
      },
      [InstructionExtension.TEXTURE]: (word) => {
        target = field(word, 4, 8) ? this.name(TARGETS.slice(0, IN_STREAM.targets), field(word, 4, 8), "target") : "";
      },
    });
    const destinations = Array.from({ length: field(token, 22, 2) }, () => this.destination());
    const sources = Array.from({ length: field(token, 24, 4) }, () => this.source());
    const operands = [...destinations, ...sources, ...(target ? [target] : [])].join(", ");
    return [`${`${opcode}${saturation}${braces(parts)} ${operands}`.trimEnd()}${jump}`];
  }

  declaration(token: number): string[] {
    const file = this.file(field(token, 12, 4));
    const form = this.name(["range", "mask"], field(token, 16, 4), "kind of declaration");
    this.extensions(token, {});
    const word = this.next();
    const [first, last] = [field(word, 0, 16), field(word, 16, 16)];
    const masked = Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => field(word, bit));
    const ranges = form === "mask" ? masked : [first === last ? first : `${first}..${last}`];
    if ((form === "mask" ? masked[0] : first) === 0) this.firstDeclared.add(file);
    const mode = field(token, 20) ? `, ${this.name(INTERPOLATIONS, field(this.next(), 0, 4), "interpolation")}` : "";
    return ranges.map((bounds) => `DCL ${file}[${bounds}]${mode}`);
  }

  immediate(token: number, end: number): string[] {
    this.name(["FLT32"], field(token, 12, 4), "type of immediate");
    this.extensions(token, {});
    const values: string[] = [];
    while (this.at < end) {
      const word = this.next();
      const [value] = new Float32Array(Uint32Array.of(word).buffer);
      const isPlain = word === 0 || (Number.isFinite(value) && Math.abs(value) > 1e-30);
      values.push(isPlain ? String(shortFloat(value)) : `0x${hexWord(word)}`);
    }
    return [`IMM FLT32 {${values.join(", ")}}`];
  }
}

export function listTokens(words: Uint32Array, runnable = false): string[] {
  const reader = new Reader(words);
  const version = reader.next();
  const [major, minor] = [field(version, 0, 8), field(version, 8, 8)];
  const supported = `this is version ${major}.${minor}, and ${VERSION.major}.${VERSION.minor} is the last known`;
  if (major !== VERSION.major || version >>> 16) reader.fail(supported);
  if (minor > VERSION.minor && runnable) reader.fail(`${supported}: it can be listed, but not run`);
  const header = reader.next();
  const [headerSize, bodySize] = [field(header, 0, 8), field(header, 8, 24)];
  if (headerSize < 2) reader.fail("the header names no processor");
  const end = 1 + headerSize + bodySize;
  if (end !== words.length) reader.fail(`the header promises ${end} tokens, but there are ${words.length}`);
  const lines = [reader.name(PROCESSORS.slice(0, IN_STREAM.processors), field(reader.next(), 0, 4), "processor")];
  for (reader.at = 1 + headerSize; reader.at < end; ) {
    const token = reader.next();
    const [type, size] = [field(token, 0, 4), field(token, 4, 8)];
    const next = reader.at - 1 + size;
    if (size === 0 || next > end) reader.fail(`a size of ${size} does not fit the stream`);
    if (type === TokenType.DECLARATION) lines.push(...reader.declaration(token));
    else if (type === TokenType.IMMEDIATE) lines.push(...reader.immediate(token, next));
    else if (type === TokenType.INSTRUCTION) lines.push(...reader.instruction(token));
    else lines.push(`# ${size} tokens of the unknown type ${type} are skipped`);
    if (reader.at > next) reader.fail(`this lies beyond its statement's size of ${size}`);
    reader.at = next;
  }
  const implied = DECLARED_BY_DEFAULT.filter((file) => reader.firstUsed.has(file) && !reader.firstDeclared.has(file));
  // They come last, so that the other lines keep the numbers that they have in a listing.
  return runnable ? [...lines, ...implied.map((file) => `DCL ${file}[0]`)] : lines;
}
