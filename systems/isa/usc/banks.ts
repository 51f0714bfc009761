// The register banks and the special constants.
import { type Location, type Program, range } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import { floatBits } from "../../shader/builder.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, quote, refuse } from "../source.ts";
import type { Group, Operand } from "./parse.ts";

/** Where the manual leaves a size to the architecture, these are ours. */
const OWN: Readonly<Record<string, number>> = { r: 248, vi: 248, o: 32, vo: 256, i: 8, si: 8, idx: 2, p: 1, depth: 1 };
const COMMON: Readonly<Record<string, number>> = { sh: 4096, cf: 256, cfa: 256, dc: 16384 };
/** The banks whose base `sbo` moves, by its modifier. */
export const MOVED_BANKS = { coeff: "cf", shared: "sh" } as const;
const NOT_INDEXED = ["i", "si", "idx", "p"];

const floats = (first: number, values: readonly number[]): [number, number][] =>
  values.map((value, at) => [first + at, floatBits(value)]);
const { PI, E, SQRT2, SQRT1_2, LN2, LN10, LOG2E } = Math;

const CONSTANTS = new Map<number, number>([
  ...range(0, 32).map((value): [number, number] => [value, value]),
  ...floats(
    64,
    range(0, 11).map((power) => 2 ** power),
  ),
  ...floats(
    75,
    range(1, 14).map((power) => 2 ** -power),
  ),
  ...floats(89, [E, 1 / E, SQRT2, SQRT1_2, PI / 4, PI / 2, PI]),
  ...floats(128, [
    1 / PI,
    2 / PI,
    4 / PI,
    2 * PI,
    4 * PI,
    8 * PI,
    2 ** -16,
    2 ** -15,
    0.0031308,
    12.92,
    1 / 2.4,
    1.055,
    0.055,
  ]),
  ...floats(141, [-0, Infinity]),
  [143, -1],
  [144, 0x7fff7fff],
  ...floats(145, [LN2 / LN10, LN2]),
  [147, 127],
  [148, 0x7f7fffff],
  ...floats(149, [2 ** 23, 2 ** 24, PI / 3, 1 / 3, 1 / 6, LN10 / LN2, LOG2E, 0.04045, 1 / 12.92, 1 / 1.055, 2.4]),
]);

export const isRegister = ({ bank }: Operand): boolean =>
  Boolean(entryOf(OWN, bank) ?? entryOf(COMMON, bank)) || /^s?c$/.test(bank);

export class Banks {
  /** A bank's first register, or its address. */
  private readonly starts = new Map<string, number>();

  /** The registers that hold how far a bank's base was moved. */
  readonly bases = new Map<string, number>();

  constructor(
    private readonly program: Program,
    groups: readonly Group[],
  ) {
    const moves = groups.flatMap(({ instructions }) => instructions.filter(({ name }) => name === "sbo"));
    for (const [modifier, bank] of Object.entries(MOVED_BANKS))
      if (moves.some(({ modifiers }) => modifiers.includes(modifier))) this.bases.set(bank, program.newSlots(1));
    const operands = groups.flatMap(({ instructions }) => instructions.flatMap((it) => it.operands));
    for (const bank of new Set(operands.filter(({ index }) => index).map((it) => it.bank)))
      if (entryOf(OWN, bank)) for (const slot of range(this.startOf(bank), OWN[bank])) program.indexed.add(slot);
  }

  private startOf(bank: string): number {
    const { program, starts } = this;
    if (!starts.has(bank))
      starts.set(bank, bank in OWN ? program.newSlots(OWN[bank]) : program.allocate(4 * COMMON[bank]));
    return starts.get(bank) as number;
  }

  get predicate(): number {
    return this.startOf("p");
  }

  /** How many registers there are from this one to the end of its bank. */
  room({ bank, number }: Operand): number {
    return Math.max((entryOf(OWN, bank) ?? entryOf(COMMON, bank) ?? 0) - number, 1);
  }

  /** `r0`, or `r0..3`. */
  locate(name: string, count = 1): Location | undefined {
    const [, bank = "", from, to] = /^([a-z]+)(\d+)(?:(?:\.\.|-)[a-z]*(\d+))?$/.exec(name.trim().toLowerCase()) ?? [];
    const [first, length] = [Number(from), to ? Number(to) - Number(from) + 1 : count];
    if (length < 1 || !(first + length <= (entryOf(OWN, bank) ?? entryOf(COMMON, bank) ?? 0))) return undefined;
    if (bank in OWN)
      return { type: /^(idx|p)$/.test(bank) ? "s32" : "f32", slots: range(this.startOf(bank) + first, length) };
    return { type: "f32", address: this.startOf(bank) + 4 * first, bytes: 4 * length };
  }

  /** The register's number in its bank. */
  private numberOf(t: Threads, { bank, number, index, place }: Operand, offset: number): number | Vec {
    const count =
      entryOf(OWN, bank) ?? entryOf(COMMON, bank) ?? refuse(`expected a register, but found ${quote(bank)}`, place);
    if (number + offset >= count) refuse(`${bank}${number + offset} lies outside its bank, which has ${count}`, place);
    if (index ? NOT_INDEXED.includes(bank) : bank === "dc")
      refuse(`${bank} ${index ? "cannot" : "must"} be indexed`, place);
    const base = this.bases.get(bank);
    if (!index && base === undefined) return number + offset;
    const indexed = index ? t.b.imul(t.get(this.startOf("idx") + index.register), index.step) : 0;
    const added = t.b.iadd(indexed, base === undefined ? 0 : t.get(base));
    return t.checkIndex(t.b.iadd(added, number + offset), count, `the bank ${bank}`);
  }

  read(t: Threads, operand: Operand, offset = 0): Vec {
    const { b } = t;
    const { bank, number, place } = operand;
    if (bank === "#") return b.ints(number);
    if (bank === "c" || bank === "sc")
      return b.ints(
        CONSTANTS.get(number + offset) ?? refuse(`the manual does not define the constant ${number + offset}`, place),
      );
    if (bank === "sr") refuse("the manual does not define the special registers", place);
    if (bank === "vo") refuse("vertex outputs cannot be read", place);
    const at = this.numberOf(t, operand, offset);
    if (bank in COMMON) return t.load(b.iadd(b.shl(at, 2), this.startOf(bank)), 4)[0];
    return typeof at === "number" ? t.get(this.startOf(bank) + at) : t.getAt(b.iadd(at, this.startOf(bank)));
  }

  /** Finds the register now, and gives the means to write it later. */
  writer(t: Threads, operand: Operand, offset = 0): (value: Vec) => void {
    const { b } = t;
    const { bank, place } = operand;
    if (/^(s?c|dc|#)$/.test(bank)) refuse("a constant cannot be written", place);
    const at = this.numberOf(t, operand, offset);
    if (bank in COMMON) return (value) => t.store(b.iadd(b.shl(at, 2), this.startOf(bank)), 4, [value]);
    return (value) =>
      typeof at === "number" ? t.set(this.startOf(bank) + at, value) : t.setAt(b.iadd(at, this.startOf(bank)), value);
  }
}
