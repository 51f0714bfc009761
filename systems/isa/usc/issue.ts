// One instruction group as it runs: every register is read before any is written.
import type { Textures } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import { decodeSmallFloat } from "../../raster/formats/floats.ts";
import type { Builder } from "../../shader/builder.ts";
import { saturate } from "../../shader/idioms.ts";
import { extend } from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse, wordsIn } from "../source.ts";
import type { Banks } from "./banks.ts";
import type { Instruction, Operand } from "./parse.ts";

/** The parts of the pipeline, in the order in which a group must use them. */
export const MAIN_UNITS = ["phase 0", "phase 1", "pack", "test"] as const;
export const BITWISE_UNITS = ["bit mask", "first shift", "bit count", "logic", "second shift", "bit test"] as const;
/** `whole ALU` stands for all the main units. */
export type Unit =
  | (typeof MAIN_UNITS)[number]
  | (typeof BITWISE_UNITS)[number]
  | "whole ALU"
  | "sum of products"
  | "move"
  | "backend"
  | "control";

export interface Form {
  /** By the instruction's first operand, or else for any. */
  readonly unit: Unit | Readonly<Record<string, Unit>>;
  readonly modifiers: string;
  /** For each operand, the modifiers that it may have. The last `optional` operands may be left out. */
  readonly operands: readonly string[];
  readonly optional?: number;
  /** How many of the first operands are written, if not just one. */
  readonly destinations?: number;
  run(g: Issue, it: Instruction): void;
}

export type Forms = Readonly<Record<string, Form>>;

export const ELEMENTS = "e0 e1 e2 e3";
export const nameOf = ({ bank, number }: Operand): string => (/^(ft[et]|_)$/.test(bank) ? bank : `${bank}${number}`);
export const has = ({ modifiers }: Operand | Instruction, name: string): boolean => modifiers.includes(name);

export function elementOf({ modifiers }: Operand): number {
  return Math.max(
    wordsIn(ELEMENTS).findIndex((name) => modifiers.includes(name)),
    0,
  );
}

/** The link register, which the program sees as the number of a group. */
export interface Link {
  read(t: Threads): Vec;
  write(t: Threads, group: Vec): void;
}

export class Issue {
  readonly b: Builder;
  /** The feed-throughs, and `carry`. */
  readonly internal = new Map<string, Vec>();
  private readonly writes: (() => void)[] = [];

  constructor(
    readonly t: Threads,
    readonly banks: Banks,
    readonly textures: Textures,
    /** The register that says whether the instance is switched off, which is the opposite of the manual's Pe. */
    readonly disabled: number,
    readonly link: Link,
  ) {
    this.b = t.b;
  }

  get p0(): Vec {
    return this.t.flag(this.banks.predicate);
  }

  word(operand: Operand, offset = 0): Vec {
    if (!operand.bank.startsWith("ft")) return this.banks.read(this.t, operand, offset);
    return (
      this.internal.get(nameOf(operand)) ??
      refuse(`nothing before this in the group gives ${nameOf(operand)}`, operand.place)
    );
  }

  float(operand: Operand): Vec {
    const isHalf = has(operand, "f16");
    return this.modified(
      operand,
      isHalf ? decodeSmallFloat(this.b, this.element(operand, 16, false), 16) : this.word(operand),
    );
  }

  modified(operand: Operand, float: Vec): Vec {
    const { b } = this;
    const steps: [string, (value: Vec) => Vec][] = [
      ["flr", (value) => b.ffloor(value)],
      ["abs", (value) => b.fabs(value)],
      ["clamp", (value) => saturate(b, value)],
      ["neg", (value) => b.fneg(value)],
      ["oneminus", (value) => b.fsub(1, value)],
    ];
    return steps.reduce((value, [name, step]) => (has(operand, name) ? step(value) : value), float);
  }

  element(operand: Operand, bits: number, signed: boolean): Vec {
    const first = elementOf(operand) * bits;
    if (first >= 32) refuse(`a word has no .e${elementOf(operand)} of ${bits} bits`, operand.place);
    return extend(this.b, this.b.shr(this.word(operand), first), bits, signed);
  }

  integer(operand: Operand, bits = 32, signed = false): Vec {
    const value = this.element(operand, bits, signed);
    const size = has(operand, "abs") ? this.b.iabs(value) : value;
    return has(operand, "neg") ? this.b.ineg(size) : size;
  }

  give(operand: Operand, value: Vec, offset = 0): void {
    if (operand.bank.startsWith("ft")) this.internal.set(nameOf(operand), value);
    else if (operand.bank !== "_") {
      const write = this.banks.writer(this.t, operand, offset);
      this.later(() => write(value));
    }
  }

  /** Other bits keep what they hold when the group's writes so far are done. */
  giveBits(operand: Operand, value: Vec, mask: number): void {
    if (operand.bank === "_") return;
    const write = this.banks.writer(this.t, operand);
    this.later(() => write(this.b.or(this.b.and(value, mask), this.b.andNot(this.word(operand), mask))));
  }

  givePredicate(operand: Operand, mask: Vec): void {
    if (operand.bank !== "_" && nameOf(operand) !== "p0") refuse("expected p0 or _", operand.place);
    this.give(operand, this.b.and(mask, 1));
  }

  later(write: () => void): void {
    this.writes.push(write);
  }

  commit(): void {
    for (const write of this.writes) write();
  }
}
