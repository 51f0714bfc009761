// Finds the bits of one instruction, by matching its text against the parts of the encoding table.
import { ANY, agree, all, type Field, is, type Pattern, widthOf } from "../../bits.ts";
import { allows, decode } from "../decode.ts";
import type { Form, MemoryShape, Part, Shape } from "../encoding/parts.ts";
import { FORMS } from "../encoding/table.ts";
import type { Instruction, Memory, Operand } from "../instruction.ts";
import { TESLA_KINDS, type TeslaKind } from "../stage.ts";
import { printOperand } from "./operands.ts";

/** A word, or with `operand` something that may be an operand. */
export interface Item {
  readonly text: string;
  readonly operand: Operand | undefined;
}

/** Why no encoding was found: the furthest item that was reached, and what could have stood there. */
export interface Mismatch {
  index: number;
  readonly expected: Set<string>;
  /** The item is of an expected sort, but out of range. */
  tooLarge: boolean;
}

export const END_OF_LINE = "the end of the line";

/** The default rounding, which short instructions do not spell out, may be left out of long ones. */
const IMPLIED = "rn";
const WRONG_SORT = "wrong sort";
const OUT_OF_RANGE = "out of range";
type Fit = Pattern | typeof WRONG_SORT | typeof OUT_OF_RANGE;

function fit(value: number, field: Field = [], scale = 1, signed = false): Fit {
  const count = 2 ** widthOf(field);
  const least = signed ? -count / 2 : 0;
  const scaled = value / scale;
  return Number.isInteger(scaled) && scaled >= least && scaled < least + count ? is(field, scaled) : OUT_OF_RANGE;
}

function together(...fits: Fit[]): Fit {
  return fits.find((item) => typeof item === "string") ?? all(...(fits as Pattern[]));
}

function fitMemory(shape: MemoryShape, { bank, base, offset, increment }: Memory): Fit {
  // Addresses wrap at 16 bits, so where the field reaches them all it can also reach back.
  const span = 2 ** widthOf(shape.offset ?? []) * shape.scale;
  const wrapped = offset < 0 && !increment && span === 2 ** 16 ? offset + span : offset;
  return together(
    fit(bank, shape.bank),
    fit(base, shape.base),
    fit(Number(increment), shape.increment),
    fit(wrapped, shape.offset, shape.scale, increment),
  );
}

function fitList(shape: Extract<Shape, { kind: "list" }>, registers: readonly (number | undefined)[]): Fit {
  const used = registers.filter((index) => index !== undefined);
  if (used.some((index, position) => index !== used[0] + position)) return OUT_OF_RANGE;
  const mask = registers.reduce<number>((bits, index, bit) => (index === undefined ? bits : bits | (1 << bit)), 0);
  if ((!shape.mask && used.length < registers.length) || (!shape.count && registers.length !== 4)) return OUT_OF_RANGE;
  return together(
    used.length > 0 ? fit(used[0], shape.first) : ANY,
    shape.count ? fit(registers.length - 1, shape.count) : ANY,
    shape.mask ? fit(mask, shape.mask) : ANY,
  );
}

function fitOperand(shape: Shape, operand: Operand | undefined): Fit {
  if (shape.kind === "nothing" && operand?.kind === "nothing") return ANY;
  if (shape.kind === "number" && operand?.kind === "number") {
    const { field, scale, signed } = shape;
    // Words and address increments may be given with a sign.
    const wraps = widthOf(field) >= 16 && scale === 1 && operand.value < 0;
    return fit(operand.value, field, scale, signed || wraps);
  }
  if (shape.kind === "register" && operand?.kind === "register") {
    return operand.file === shape.file && operand.bytes === shape.bytes ? fit(operand.index, shape.field) : WRONG_SORT;
  }
  if (shape.kind === "memory" && operand?.kind === "memory" && operand.space === shape.space)
    return fitMemory(shape, operand);
  if (shape.kind === "list" && operand?.kind === "list") return fitList(shape, operand.registers);
  if (shape.kind === "list" && operand?.kind === "register" && operand.file === "r" && operand.bytes === 4)
    return fitList(shape, [operand.index]);
  return WRONG_SORT;
}

function describe(shape: Shape): string {
  if (shape.kind === "nothing") return "#";
  if (shape.kind === "number") return "a number";
  if (shape.kind === "list") return "a list of registers";
  if (shape.kind === "memory") return `${shape.space}${shape.bank ? "N" : ""}[…]`;
  return { 2: "$rNl or $rNh", 8: "$rNd", 16: "$rNq" }[shape.bytes] ?? `$${shape.file}N`;
}

/** The parts that are still to be matched. */
type Rest = { readonly parts: readonly Part[]; readonly at: number; readonly after: Rest } | undefined;

class Matcher {
  constructor(
    private readonly items: readonly Item[],
    private readonly kind: TeslaKind | undefined,
    private readonly mismatch: Mismatch | undefined,
  ) {}

  match(rest: Rest, index: number, pattern: Pattern): Pattern | undefined {
    if (!rest) return index < this.items.length ? this.miss(index, END_OF_LINE) : this.confirmed(pattern);
    const { parts, at, after } = rest;
    if (at === parts.length) return this.match(after, index, pattern);
    const [part, next, item] = [parts[at], { parts, at: at + 1, after }, this.items[index]];
    if (typeof part === "string" || part.part === "word") {
      const text = typeof part === "string" ? part : part.text;
      if (item?.text === text) return this.match(next, index + 1, pattern);
      return text === IMPLIED ? this.match(next, index, pattern) : this.miss(index, text);
    }
    if (part.part === "operand") {
      const bits = fitOperand(part.shape, item?.operand);
      if (typeof bits !== "string" && agree(pattern, bits)) return this.match(next, index + 1, all(pattern, bits));
      return this.mismatch && this.miss(index, describe(part.shape), bits !== WRONG_SORT);
    }
    for (const option of part.cases) {
      if (!allows(option, this.kind) || !agree(pattern, option.when)) continue;
      const found = this.match({ parts: option.parts, at: 0, after: next }, index, all(pattern, option.when));
      if (found) return found;
    }
    return undefined;
  }

  /** The decoder takes the first case that matches, which need not be the one that was meant. */
  private confirmed(pattern: Pattern): Pattern | undefined {
    const kinds = this.kind ? [this.kind] : [undefined, ...TESLA_KINDS];
    if (kinds.some((kind) => says(decode(pattern.low, pattern.high, kind), this.items))) return pattern;
    return this.miss(this.items.length + 1, "");
  }

  private miss(index: number, expected: string, tooLarge = false): undefined {
    const { mismatch } = this;
    if (!mismatch) return undefined;
    if (index > mismatch.index) {
      mismatch.index = index;
      mismatch.expected.clear();
      mismatch.tooLarge = false;
    }
    if (index === mismatch.index) {
      mismatch.expected.add(expected);
      mismatch.tooLarge ||= tooLarge;
    }
    return undefined;
  }
}

/** Negative numbers and offsets come back from the decoder without their sign. */
function same(decoded: Operand, written: Operand | undefined): boolean {
  if (decoded.kind === "number" && written?.kind === "number")
    return [0, 2 ** 16, 2 ** 32].includes(decoded.value - written.value);
  const wraps = written?.kind === "memory" && written.offset < 0 && !written.increment;
  const meant = wraps ? { ...written, offset: written.offset + 2 ** 16 } : written;
  return meant !== undefined && printOperand(decoded) === printOperand(meant);
}

export function says(instruction: Instruction | undefined, items: readonly Item[]): boolean {
  const spelled = items.some(({ text }) => text === IMPLIED);
  const tokens = instruction?.tokens.filter((token) => spelled || token !== IMPLIED);
  return (
    tokens?.length === items.length &&
    tokens.every((token, index) =>
      typeof token === "string" ? token === items[index].text : same(token, items[index].operand),
    )
  );
}

function wordsIn(parts: readonly Part[]): string[] {
  return parts.flatMap((part) => {
    if (typeof part === "string") return part;
    if (part.part === "cases") return part.cases.flatMap((option) => wordsIn(option.parts));
    return part.part === "word" ? part.text : [];
  });
}

const VOCABULARIES = FORMS.map((form) => new Set(wordsIn(form.parts)));

const start = (form: Form): Rest => ({ parts: form.parts, at: 0, after: undefined });

/** The instruction's words, if it has an encoding of this size. */
export function encode(items: readonly Item[], bytes: number, kind: TeslaKind | undefined): number[] | undefined {
  const matcher = new Matcher(items, kind, undefined);
  for (const [index, form] of FORMS.entries()) {
    if (form.bytes !== bytes || !allows(form, kind)) continue;
    if (!items.every(({ text, operand }) => operand || VOCABULARIES[index].has(text))) continue;
    const found = matcher.match(start(form), 0, form.when);
    if (found) return bytes === 4 ? [found.low] : [found.low, found.high];
  }
  return undefined;
}

export function findMismatch(items: readonly Item[], kind: TeslaKind | undefined): Mismatch {
  const mismatch: Mismatch = { index: 0, expected: new Set(), tooLarge: false };
  const matcher = new Matcher(items, kind, mismatch);
  for (const form of FORMS) if (allows(form, kind)) matcher.match(start(form), 0, form.when);
  return mismatch;
}
