// Reads a line of assembly from left to right. Letter case and spaces between tokens do not matter.
import { AssemblyError } from "../../isa.ts";
import type { Format } from "../encoding.ts";

const MOST_QUOTED = 24;
export const INTEGER = "(0x[\\da-f]+|\\d+)";

/** What only Evergreen and later chips can encode. */
const EVERGREEN =
  /^(MEM_RAT|MEM_RING[123]|MEM_STREAM\d_BUF|MEM_EXPORT_COMBINED|ALU_EXTENDED|KCACHE[23]|KC[23]|LDS_|GDS|GLOBAL_WAVE_SYNC|GROUP_|HALT|JUMPTABLE|INTERP_|PARAM\d|BFE_|BFI_|BFM_|BFREV|BCNT|BIT_ALIGN|BYTE_ALIGN|FFB[HL]|FMA|SAD_|LERP_UINT|MBCNT|ADDC_|SUBB_|UBYTE\d|FLT16_|FLT32_TO_FLT16|FLT_TO_INT_(FLOOR|RPI)|FLT_TO_UINT4|MUL\w*_U?INT24|SET_CF_IDX|CF_INDEX|GATHER4|SET_TEXTURE_OFFSETS|RESINFO_BUFFER|GET_BUFFER_RESINFO|MARK$|\w+_PREV$|(SET(E|GT|GE|NE)|MIN|MAX|CNDNE|SQRT|RECIP\w*)_64|DOT(_IEEE|_E)?$|OQ[AB]|SET_(MODE|LDS_SIZE)|(STORE|LOAD)_(STORE_)?FLAGS|TC_ACK|VC_ACK|SAMPLE\w*_O$)/;

export class Cursor {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly line: number,
  ) {}

  get done(): boolean {
    this.skipSpace();
    return this.at === this.text.length;
  }

  /** Gives a function that fails at the place where the cursor is now. */
  get place(): (message: string) => never {
    this.skipSpace();
    const column = this.at + 1;
    return (message) => {
      throw new AssemblyError(this.line, column, message);
    };
  }

  /** The pattern's groups in upper case, if it comes next. A space in it stands for any spaces, or none. */
  peek(pattern: string): string[] | undefined {
    this.skipSpace();
    const expression = new RegExp(pattern.replaceAll(" ", "\\s*"), "iy");
    expression.lastIndex = this.at;
    return expression.exec(this.text)?.map((group) => group?.toUpperCase());
  }

  take(pattern: string): string[] | undefined {
    const groups = this.peek(pattern);
    this.at += groups?.[0].length ?? 0;
    return groups;
  }

  expect(pattern: string, wanted: string): string[] {
    return this.take(pattern) ?? this.unexpected(wanted);
  }

  unexpected(wanted: string): never {
    const name = this.peek("\\w+")?.[0] ?? "";
    if (EVERGREEN.test(name))
      this.place(`${name.slice(0, MOST_QUOTED)} exists only on Evergreen; the R700 cannot encode it`);
    const found = this.done ? "the end of the line" : JSON.stringify(this.peek("\\S+")?.[0].slice(0, MOST_QUOTED));
    return this.place(`expected ${wanted}, but found ${found}`);
  }

  private skipSpace(): void {
    while (/\s/.test(this.text[this.at] ?? "")) this.at++;
  }
}

/** The fields of an instruction as it is read. Each value is checked against its field's width. */
export class Draft {
  readonly fields: Record<string, number> = {};

  constructor(
    readonly format: Format,
    readonly cursor: Cursor,
    defaults: Readonly<Record<string, number>> = {},
  ) {
    Object.assign(this.fields, defaults);
  }

  set(name: string, value: number | string): void {
    const width = Object.hasOwn(this.format, name)
      ? this.format[name][1]
      : this.cursor.place(`this instruction has no ${name}`);
    const number = Number(value);
    if (!(Number.isInteger(number) && number >= 0 && number < 2 ** width))
      this.cursor.place(`${name} must be a whole number from 0 to ${2 ** width - 1}, and would be ${number}`);
    this.fields[name] = number;
  }

  /** Sets four fields from letters such as `xy0_`. Fewer letters leave the rest as `missing`. */
  setSelects(prefix: string, letters: string | undefined, missing: (channel: number) => number): void {
    for (const [channel, axis] of [..."XYZW"].entries()) {
      const letter = letters ? letters[channel] : axis;
      this.set(prefix + axis, letter ? SELECT_LETTERS.toUpperCase().indexOf(letter) : missing(channel));
    }
  }

  /** Reads the rest of the line. Any field may be given by its name in the microcode, as NAME or NAME(value). */
  readProperties(properties: Properties): void {
    const { cursor } = this;
    for (cursor.take(","); !cursor.done; cursor.take(",")) {
      const name = cursor.peek("\\w+")?.[0] ?? "";
      if (!Object.hasOwn(properties, name) && !Object.hasOwn(this.format, name)) cursor.unexpected("a property");
      const [, argument] = cursor.expect("\\w+(?: \\( ([^()]*)\\))?", "a property");
      if (Object.hasOwn(properties, name)) properties[name](this, argument?.replace(/\s/g, "") ?? "");
      else this.set(name, argument ?? 1);
    }
  }
}

export type Properties = Readonly<Record<string, (draft: Draft, argument: string) => void>>;

export const SELECT_LETTERS = "xyzw01?_";
export const SWIZZLE = "(?:\\.([xyzw01?_]{1,4}))?";

/** A property that sets a field to a value, or to its argument. */
export const sets =
  (field: string, value?: number): Properties[string] =>
  (draft, argument) =>
    draft.set(field, value ?? (argument || Number.NaN));

/** A property whose argument is one of some names, which stand for 0, 1 and so on. */
export const oneOf =
  (field: string, names: readonly string[]): Properties[string] =>
  (draft, argument) => {
    if (!names.includes(argument)) draft.cursor.place(`${field} must be one of ${names.join(", ")}`);
    draft.set(field, names.indexOf(argument));
  };

export const refused =
  (why: string): Properties[string] =>
  (draft) =>
    draft.cursor.place(why);

/** An instruction's text, and then the fields that the text does not get right. */
export function withFields(
  text: string,
  read: Readonly<Record<string, number>>,
  wanted: object,
  format: Format,
): string {
  const differing = Object.entries(wanted).filter(([name, value]) => name in format && (read[name] ?? 0) !== value);
  return [text, ...differing.map(([name, value]) => `${name}(${value})`)].join(" ");
}

export const lettersOf = (...selects: number[]): string => {
  const letters = selects.map((select) => SELECT_LETTERS[select]).join("");
  return letters === "xyzw" ? "" : `.${letters}`;
};
