// The video instructions, which work on parts of words. They are rare, so the unit computes them.
import { refuse } from "../source.ts";
import { type Context, type Form, type Forms, form } from "./context.ts";
import { isSigned, type Operand } from "./syntax.ts";

type Operation = (x: bigint, y: bigint, c: Context) => bigint;

const RELATIONS = ["eq", "ne", "lt", "le", "gt", "ge"] as const;
const countOf = (c: Context, count: bigint): bigint => (c.has("wrap") ? count & 31n : count > 32n ? 32n : count);
const least = (x: bigint, y: bigint): bigint => (x < y ? x : y);
const most = (x: bigint, y: bigint): bigint => (x > y ? x : y);

const OPERATIONS: Readonly<Record<string, Operation>> = {
  vadd: (x, y) => x + y,
  vsub: (x, y) => x - y,
  vabsdiff: (x, y) => most(x, y) - least(x, y),
  vmin: least,
  vmax: most,
  vset: (x, y, c) =>
    BigInt({ eq: x === y, ne: x !== y, lt: x < y, le: x <= y, gt: x > y, ge: x >= y }[c.has(...RELATIONS) ?? "eq"]),
};
const SHIFTS: Readonly<Record<string, Operation>> = {
  vshl: (x, y, c) => x << countOf(c, y),
  vshr: (x, y, c) => x >> countOf(c, y),
};
/** Halves round away from zero. */
const average: Operation = (x, y) => (x + y + BigInt(x + y >= 0n)) >> 1n;

const fieldOf = (word: bigint, index: number, bits: number, signed: boolean): bigint =>
  BigInt[signed ? "asIntN" : "asUintN"](bits, word >> BigInt(index * bits));

function merged(word: bigint, index: number, bits: number, value: bigint): bigint {
  return word ^ ((fieldOf(word, index, bits, false) ^ BigInt.asUintN(bits, value)) << BigInt(index * bits));
}

function saturated(value: bigint, bits: number, signed: boolean): bigint {
  const count = 1n << BigInt(bits);
  return signed ? most(least(value, count / 2n - 1n), -count / 2n) : most(least(value, count - 1n), 0n);
}

/** The digits after .b or .h, from the right. */
function selectorOf(operand: Operand, form: RegExp, example: string): number[] | undefined {
  const text = operand.kind === "name" ? operand.component : undefined;
  if (text !== undefined && !form.test(text)) refuse(`expected a selector such as .${example}`, operand.place);
  return text === undefined ? undefined : [...text.slice(1)].map(Number).reverse();
}

function partOf(operand: Operand): { index: number; bits: number } {
  const [index] = selectorOf(operand, /^(b[0-3]|h[01])$/, "b0") ?? [];
  const isByte = operand.kind === "name" && operand.component?.[0] === "b";
  return index === undefined ? { index: 0, bits: 32 } : { index, bits: isByte ? 8 : 16 };
}

/** Whether the result and the two sources are signed. A comparison has no type for its result. */
function signsOf(c: Context): boolean[] {
  if (c.it.name.startsWith("vset")) c.needs(...RELATIONS);
  return ["u32", ...c.it.types].slice(-3).map(isSigned);
}

function give(c: Context, compute: (x: bigint, y: bigint, z: bigint) => bigint): void {
  const whole = c.operands.map((it) => (it.kind === "name" ? { ...it, component: undefined, minus: false } : it));
  c.serve(
    {
      scope: "thread",
      run: (lane) =>
        lane.giveWide(compute(...([0, 1, 2].map((at) => BigInt(lane.argument(at))) as [bigint, bigint, bigint]))),
    },
    (t) => whole.slice(1).map((operand) => c.read(t, operand, "b32")[0]),
    (t) => c.write(t, whole[0], [t.result(0)], "b32"),
  );
}

const typesFor = (name: string): RegExp => (name === "vset" ? /^[su]32\.[su]32$/ : /^[su]32\.[su]32\.[su]32$/);
const modifiersFor = (name: string): string => (name === "vset" ? RELATIONS.join(" ") : "sat");

const scalar = (name: string, operate: Operation, more = ""): Form =>
  form(typesFor(name), `${modifiersFor(name)} add min max ${more}`, [3, 4], (c) => {
    const [[to, ...from], signs, second] = [c.operands.slice(0, 3).map(partOf), signsOf(c), c.has("add", "min", "max")];
    if ((second || to.bits < 32) && c.operands.length < 4) refuse(`this ${name} needs a fourth operand`);
    give(c, (...words) => {
      const [x, y] = from.map(({ index, bits }, at) => fieldOf(words[at], index, bits, signs[at + 1]));
      const exact = operate(x, y, c);
      const value = c.has("sat") ? saturated(exact, to.bits, signs[0]) : exact;
      if (!second) return merged(words[2], to.index, to.bits, value);
      return OPERATIONS[`v${second}`](value, fieldOf(words[2], 0, 32, signs[0]), c);
    });
  });

const multiplyAdd = form(typesFor("vmad"), "po sat shr7 shr15", 4, (c) => {
  const [from, signs] = [c.operands.slice(1, 3).map(partOf), signsOf(c)];
  const [first, second, third] = c.operands.slice(1).map((it) => it.kind === "name" && it.minus === true);
  const signed = signs[1] || signs[2] || first !== second || third;
  give(c, (...words) => {
    const [x, y] = from.map(({ index, bits }, at) => fieldOf(words[at], index, bits, signs[at + 1]));
    const z = fieldOf(words[2], 0, 32, signed);
    const sum = (first === second ? x * y : -x * y) + (third ? -z : z) + (c.has("po") ? 1n : 0n);
    const scaled = sum >> BigInt(c.has("shr7", "shr15")?.slice(3) ?? 0);
    return c.has("sat") ? saturated(scaled, 32, signed) : scaled;
  });
});

/** A source's selector picks among the parts of both sources, and the destination's says which parts count. */
const parallel = (name: string, operate: Operation, count: number): Form =>
  form(typesFor(name), `${modifiersFor(name)} add`, 4, (c) => {
    const [bits, letter, signs] = [32 / count, count === 2 ? "h" : "b", signsOf(c)];
    const parts = Array.from({ length: count }, (_, at) => at);
    const example = `${letter}${parts.toReversed().join("")}`;
    const written = selectorOf(c.operands[0], new RegExp(`^${letter}[0-${count - 1}]{1,${count}}$`), example) ?? parts;
    const pattern = new RegExp(`^${letter}[0-${2 * count - 1}]{${count}}$`);
    const picks = [0, 1].map(
      (at) => selectorOf(c.operands[at + 1], pattern, example) ?? parts.map((part) => part + at * count),
    );
    give(c, (first, second, third) =>
      written.reduce((word, part) => {
        const [x, y] = picks.map((pick, at) => fieldOf(first | (second << 32n), pick[part], bits, signs[at + 1]));
        const exact = operate(x, y, c);
        const value = c.has("sat") ? saturated(exact, bits, signs[0]) : exact;
        return c.has("add") ? word + value : merged(word, part, bits, value);
      }, third),
    );
  });

export const VIDEO: Forms = Object.fromEntries([
  ...Object.entries(OPERATIONS).map(([name, operate]) => [name, scalar(name, operate)]),
  ...Object.entries(SHIFTS).map(([name, operate]) => [name, scalar(name, operate, "clamp wrap")]),
  ["vmad", multiplyAdd],
  ...[2, 4].flatMap((count) =>
    Object.entries({ ...OPERATIONS, vavrg: average }).map(([name, operate]) => [
      `${name}${count}`,
      parallel(name, operate, count),
    ]),
  ),
]);
