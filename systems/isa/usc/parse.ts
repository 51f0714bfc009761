// Reads USC assembly as instruction groups.
import { bitsOf } from "../../job/request.ts";
import { FLOAT, type Place, refuse, Scanner, type Source, within } from "../source.ts";

export interface Operand {
  readonly place: Place;
  /** A bank such as `sh`, a word such as `ftt` or `add`, `_` for nothing, or `#` for a number. */
  readonly bank: string;
  readonly number: number;
  /** The index register, and what its value is multiplied by. */
  readonly index?: { readonly register: number; readonly step: number };
  readonly modifiers: readonly string[];
}

export interface Instruction {
  readonly place: Place;
  readonly name: string;
  readonly modifiers: readonly string[];
  readonly operands: readonly Operand[];
}

export interface Group {
  readonly place: Place;
  readonly number: number;
  /** The value that P0 must have. */
  readonly condition?: boolean;
  /** Whether it runs in instances that are switched off, too. */
  readonly ignoresPe: boolean;
  readonly instructions: Instruction[];
}

const BLANK = /[^\S\n]+|(?:#|\/\/).*|\/\*[\s\S]*?\*\//y;
const BETWEEN = /[\n;{}]/y;
const GROUP_NUMBER = /\[\s*\d+\s*\]\s*:|\d+\s*:/y;
/** Listings wrap long instructions. What starts with a register or a number, and no colon, is no new instruction. */
const WRAPPED = /\n\s*(?=(?:[a-z]{1,3}\d+|\d+|_)(?:\.\w+)*[^\S\n]*(?:[,;]|\n|$))/iy;
const STEPS = [1, 2, 4, 8, 16];

function modifiers(s: Scanner): string[] {
  const found: string[] = [];
  for (let word = s.take(/\.\w+/y); word; word = s.take(/\.\w+/y)) found.push(word.slice(1).toLowerCase());
  return found;
}

function operand(s: Scanner): Operand {
  s.take(WRAPPED);
  const { place } = s;
  // The manual's listings lose the underscore of an unused operand.
  if (s.take("_") || s.peek(/[,;\n}]/y) || s.ended) return { place, bank: "_", number: 0, modifiers: [] };
  const whole = s.take(/0x[\da-f]+|[-+]?\d+(?![\de]|\.\d)/iy);
  const literal = whole ?? (s.peek(/[-+.\d]/y) && s.expect(FLOAT, "a number"));
  if (literal) {
    const number = Number(within(place, () => bitsOf(literal, whole ? "u32" : "f32"))) | 0;
    return { place, bank: "#", number, modifiers: modifiers(s) };
  }
  const bank = s.expect(/!?[a-z]+/iy, "an operand").toLowerCase();
  const number = s.peek(/\d/y) ? s.integer(0xffff) : 0;
  if (!s.take("[")) return { place, bank, number, modifiers: modifiers(s) };
  const register = s.choose(["idx0", "idx1"], "an index register");
  const step = s.take(",") ? STEPS[s.choose(STEPS.map(String), "a dimension")] : 1;
  s.expect("]");
  return { place, bank, number, index: { register, step }, modifiers: modifiers(s) };
}

export function parseUsc(source: Source): Group[] {
  const s = new Scanner(source, BLANK);
  const groups: Group[] = [];
  for (;;) {
    while (s.take(BETWEEN));
    if (s.ended) return groups;
    const { place } = s;
    const label = s.take(GROUP_NUMBER);
    if (label || groups.length === 0) {
      const number = Number(label?.replace(/\D/g, "") ?? 0);
      if (number <= (groups.at(-1)?.number ?? -1))
        refuse(`group ${number} does not come after the one before it`, place);
      while (s.take("\n"));
      const test = s.take(/if\s*\(/iy) ? s.choose(["!p0", "p0"], "a condition", /!?\w+/y) : undefined;
      if (test !== undefined) s.expect(")");
      const ignoresPe = s.take(/\(\s*ignorepe\s*\)/iy) !== undefined;
      groups.push({
        place,
        number,
        ignoresPe,
        condition: test === undefined ? undefined : test === 1,
        instructions: [],
      });
      continue;
    }
    const name = s.expect(/[a-z]\w*/iy, "an instruction or a group's number").toLowerCase();
    const instruction = { place, name, modifiers: modifiers(s) };
    const operands = s.ended || (s.peek(BETWEEN) && !s.peek(WRAPPED)) ? [] : s.list(() => operand(s));
    if (!s.ended && !s.peek(BETWEEN)) s.expected('"," or the end of the line');
    groups[groups.length - 1].instructions.push({ ...instruction, operands });
  }
}
