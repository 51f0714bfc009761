// The operands of fragment instructions, and how they share an instruction's six source addresses.
import { put } from "../../../../components/registers.ts";
import { CHANNELS } from "../fields.ts";
import {
  ALPHA,
  FLOAT_CONSTANTS,
  INPUT_FIELDS,
  inlineConstant,
  PredicateSelect,
  Presubtract,
  Source,
  SRCP,
  Swizzle,
  TEMPORARIES,
  Temporary,
  UNITS,
  type Unit,
  unitOf,
} from "../fragment/encoding.ts";
import type { Cursor } from "./lines.ts";

export type Values = Record<string, number | undefined>;

export const LETTERS = "rgba";
/** By `Swizzle`. */
export const SELECTS = `${LETTERS}0h1?`;
export const SWIZZLE_NUMBERS = new Map([
  [0, Swizzle.ZERO],
  [0.5, Swizzle.HALF],
  [1, Swizzle.ONE],
]);
const SOURCES = [0, 1, 2];
/** What Mesa puts into an address that nothing reads. */
const UNUSED = put(Source.INLINE);
const NUMBER = /(\d+(?:\.\d*)?|\.\d+)(e[-+]?\d+)?/y;
const INLINE_CONSTANTS = Array.from({ length: Temporary.INDEX.mask + 1 }, (_, bits) => inlineConstant(bits));

/** The RGB and alpha parts of a source have an address each. */
type Addresses = Readonly<Record<Unit, number>>;

export interface Operand {
  /** None for a swizzle of constants, and one or two for a presubtract operation: src0, then src1. */
  readonly sources: readonly Addresses[];
  readonly presubtract?: number;
  /** For each of the four channels. */
  readonly swizzle: readonly number[];
  readonly negated: boolean;
  readonly absolute: boolean;
}

export const numberOperand = (swizzle: number, negated = false): Operand => ({
  sources: [],
  swizzle: CHANNELS.map(() => swizzle),
  negated,
  absolute: false,
});

/** As a `Temporary`. */
export function takeTemporary(cursor: Cursor): number | undefined {
  const found = cursor.take(/r(?:(\d+)|\[\s*al\s*(?:\+\s*(\d+)\s*)?\])/y);
  if (!found) return undefined;
  return cursor.below(found[1] ?? found[2] ?? "0", TEMPORARIES, "temporaries") + put(Temporary.REL, found[1] ? 0 : 1);
}

function inline(cursor: Cursor, text: string): number {
  const value = Number(text);
  if (INLINE_CONSTANTS.includes(value)) return put(Source.INLINE) + INLINE_CONSTANTS.indexOf(value);
  const nearest = INLINE_CONSTANTS.reduce((best, other) =>
    Math.abs(other - value) < Math.abs(best - value) ? other : best,
  );
  return cursor.fail(
    `${text} is no inline constant; the nearest is ${nearest}, and any other needs a constant register`,
  );
}

function takeAddress(cursor: Cursor): number {
  const temporary = takeTemporary(cursor);
  if (temporary !== undefined)
    return put(Temporary.INDEX, temporary) + put(Source.REL, temporary >> Temporary.REL.shift);
  const constant = cursor.take(/c(?:(\d+)|\[\s*al\s*(?:\+\s*(\d+)\s*)?\])/y);
  if (constant)
    return (
      cursor.below(constant[1] ?? constant[2] ?? "0", FLOAT_CONSTANTS, "constants") +
      put(Source.CONST) +
      put(Source.REL, constant[1] ? 0 : 1)
    );
  const bracketed = cursor.take("(");
  const address = inline(cursor, cursor.expect(NUMBER, "a source")[0]);
  if (bracketed) cursor.expect(")");
  return address;
}

function takeAddresses(cursor: Cursor): Addresses {
  const RGB = takeAddress(cursor);
  return { RGB, ALPHA: cursor.take(":") ? takeAddress(cursor) : RGB };
}

/** One letter stands for all four. Otherwise, channels that are left out read 0. */
export function takeSwizzle(cursor: Cursor, selects: string): number[] {
  const letters = cursor.take(/\.([\w?]+)/y)?.[1] ?? LETTERS;
  const swizzle = [...letters].map((letter) =>
    "xyzw".includes(letter) ? "xyzw".indexOf(letter) : selects.indexOf(letter),
  );
  if (swizzle.includes(-1) || swizzle.length > CHANNELS.length)
    cursor.fail(`a swizzle has up to four of the letters ${selects.replace("?", "")}`);
  return CHANNELS.map(
    (lane) => swizzle[swizzle.length === 1 ? 0 : lane] ?? (selects === SELECTS ? Swizzle.ZERO : lane),
  );
}

function takeValue(cursor: Cursor): Pick<Operand, "sources" | "presubtract" | "swizzle"> {
  const number = cursor.take(NUMBER)?.[0];
  if (number) {
    const swizzle = SWIZZLE_NUMBERS.get(Number(number));
    if (swizzle !== undefined) return numberOperand(swizzle);
    return { sources: [{ RGB: inline(cursor, number), ALPHA: inline(cursor, number) }], swizzle: CHANNELS };
  }
  if (cursor.take("_")) return { sources: [], swizzle: takeSwizzle(cursor, SELECTS) };
  const name = cursor.take(/(bias|sub|add|inv)\s*\(/y)?.[1].toUpperCase() as keyof typeof Presubtract | undefined;
  const sources = [takeAddresses(cursor)];
  if (name === "SUB" || name === "ADD") {
    cursor.expect(",");
    sources.unshift(takeAddresses(cursor));
  }
  if (name) cursor.expect(")");
  return { sources, presubtract: name && Presubtract[name], swizzle: takeSwizzle(cursor, SELECTS) };
}

export function takeOperand(cursor: Cursor): Operand {
  const [negated, absolute] = [cursor.take("-") !== undefined, cursor.take(/abs\s*\(/y) !== undefined];
  const value = takeValue(cursor);
  if (absolute) cursor.expect(")");
  return { ...value, negated, absolute };
}

/** Reads `(p)`, `(!p.r)` and the like, for the units that an instruction turns out to use. */
export function takePredicate(cursor: Cursor): (unit: Unit) => Values {
  const found = cursor.take(/\(\s*(!?)p(?:\.([rgba]))?\s*\)/y);
  if (!found) return () => ({});
  const select = found[2] ? PredicateSelect.RRRR + LETTERS.indexOf(found[2]) : PredicateSelect.RGBA;
  return (unit) => ({ [`${unit}_PRED_SEL`]: select, [`${unit}_PRED_INV`]: found[1].length });
}

/** An operand as one of the inputs A, B and C of a unit. */
export interface Input {
  readonly unit: Unit;
  readonly name: string;
  readonly operand: Operand;
}

const swizzleFor = ({ unit, operand }: Input): number[] =>
  unit === "RGB" ? operand.swizzle.slice(0, ALPHA) : [operand.swizzle[ALPHA]];
const partsRead = (input: Input): Unit[] =>
  input.operand.sources.length === 0
    ? []
    : UNITS.filter((part) => swizzleFor(input).some((select) => select <= ALPHA && unitOf(select) === part));

function place(inputs: readonly Input[]): Values | undefined {
  const values: Values = {};
  const claim = (wanted: readonly (readonly [string, number | undefined])[]): boolean => {
    if (wanted.some(([name, value]) => (values[name] ?? value) !== value)) return false;
    Object.assign(values, Object.fromEntries(wanted));
    return true;
  };
  for (const input of inputs) {
    const { unit, name, operand } = input;
    const { sources, presubtract } = operand;
    const parts = partsRead(input);
    const addressed = (source: Addresses, slot: number) =>
      parts.map((part) => [`${part}_ADDR${slot}`, source[part]] as const);
    let select: number | undefined;
    if (presubtract !== undefined) {
      if (claim([...sources.flatMap(addressed), ...parts.map((part) => [`${part}_SRCP_OP`, presubtract] as const)]))
        select = SRCP;
    } else {
      const holds = (slot: number): boolean =>
        addressed(sources[0], slot).every(([field, address]) => values[field] === address);
      select = SOURCES.find(holds) ?? SOURCES.find((slot) => claim(addressed(sources[0], slot)));
    }
    if (select === undefined) return undefined;
    const { SEL, SWIZ, NEG, ABS } = INPUT_FIELDS[unit];
    const swizzle = swizzleFor(input).reduce((word, own, lane) => word | (own << (3 * lane)), 0);
    values[`${unit}_${name}`] =
      put(SEL, select) + put(SWIZ, swizzle) + put(NEG, Number(operand.negated)) + put(ABS, Number(operand.absolute));
  }
  for (const unit of UNITS) for (const slot of SOURCES) values[`${unit}_ADDR${slot}`] ??= UNUSED;
  return values;
}

/** Gives each input a source. Those with the least choice go first, if the written order does not fit. */
export function placeInputs(cursor: Cursor, inputs: readonly Input[]): Values {
  const isFixed = ({ operand }: Input): number => Number(operand.presubtract !== undefined);
  const inOrder = inputs.toSorted((x, y) => isFixed(y) - isFixed(x));
  const byNeed = inOrder.toSorted((x, y) => isFixed(y) - isFixed(x) || partsRead(y).length - partsRead(x).length);
  return (
    place(inOrder) ??
    place(byNeed) ??
    cursor.fail(
      "an instruction reads at most three RGB sources and three alpha sources, with one presubtract operation for each kind",
    )
  );
}
