// The language of the encoding table. An instruction is a row of parts: each is read from bits and printed by
// the decoder, and matched against text and turned back into bits by the assembler.
import { ANY, bits, type Field, is, type Pattern } from "../../bits.ts";
import type { MemorySpace, Operation, Options, RegisterFile, SourceRole } from "../instruction.ts";
import type { TeslaKind } from "../stage.ts";

type Role = keyof Options | SourceRole;
export type Slot = "source" | "destination" | "flags" | "predicate";

export interface MemoryShape {
  readonly kind: "memory";
  readonly space: MemorySpace;
  readonly bank?: Field;
  readonly base?: Field;
  readonly offset?: Field;
  readonly scale: number;
  /** The bit that asks for the base to be incremented; the offset then has a sign. */
  readonly increment?: Field;
}

export type Shape =
  | { readonly kind: "register"; readonly file: RegisterFile; readonly field: Field; readonly bytes: number }
  | { readonly kind: "number"; readonly field: Field; readonly scale: number; readonly signed: boolean }
  /** Registers from `first` on: one more than `count` says, or one for each bit of `mask`, or four. */
  | { readonly kind: "list"; readonly first: Field; readonly count?: Field; readonly mask?: Field }
  | { readonly kind: "nothing" }
  | MemoryShape;

export interface Case {
  readonly when: Pattern;
  /** The kinds of program that have this case; all, if absent. */
  readonly kinds?: readonly TeslaKind[];
  readonly parts: readonly Part[];
}

export type Part =
  | string
  | { readonly part: "word"; readonly text: string; readonly role: Role }
  | { readonly part: "operand"; readonly slot: Slot; readonly shape: Shape }
  /** The first case that matches. With none, the instruction is invalid. */
  | { readonly part: "cases"; readonly cases: readonly Case[] };

export interface Form extends Case {
  readonly operation: Operation;
  readonly bytes: 4 | 8;
}

export function word(role: Role, text: string): Part {
  return { part: "word", text, role };
}

export function operand(slot: Slot, shape: Shape): Part {
  return { part: "operand", slot, shape };
}

export function when(pattern: Pattern, ...parts: Part[]): Case {
  return { when: pattern, parts };
}

export function only<T extends Case>(kinds: readonly TeslaKind[], item: T): T {
  return { ...item, kinds };
}

export function cases(...list: Case[]): Part {
  return { part: "cases", cases: list };
}

export function row(...parts: Part[]): Part {
  return cases(when(ANY, ...parts));
}

/** One part for each value of a field; `undefined` for a value that is invalid. */
export function byValue(field: Field, parts: readonly (Part | undefined)[]): Part {
  return cases(...parts.flatMap((part, value) => (part === undefined ? [] : [when(is(field, value), part)])));
}

/** One word for each value of a field, separated by spaces. `-` is an invalid value, and `.` has no word. */
export function choice(role: Role | undefined, field: Field, words: string): Part {
  const partOf = (text: string): Part => (text === "." ? row() : role ? word(role, text) : text);
  return byValue(
    field,
    words.split(" ").map((text) => (text === "-" ? undefined : partOf(text))),
  );
}

/** A word that is there when a bit is set. */
export function flag(role: Role, bit: number): Part {
  return choice(role, bits(bit), `. ${role}`);
}

/** The same for a word that makes no difference to the emulator. */
export function hint(text: string, bit: number): Part {
  return choice(undefined, bits(bit), `. ${text}`);
}

export function register(slot: Slot, file: RegisterFile, field: Field, bytes: number = 4): Part {
  return operand(slot, { kind: "register", file, field, bytes });
}

export function number(field: Field, { scale = 1, signed = false } = {}): Part {
  return operand("source", { kind: "number", field, scale, signed });
}

export function memory(slot: Slot, shape: Omit<MemoryShape, "kind">): Part {
  return operand(slot, { kind: "memory", ...shape });
}
