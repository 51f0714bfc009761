// What a PTX file holds.
import { entryOf, type Place, wordsIn } from "../source.ts";

export const SPACES = ["reg", "param", "local", "shared", "global", "const"] as const;
export type Space = (typeof SPACES)[number];

const BITS: Readonly<Record<string, number>> = {
  ...Object.fromEntries(
    wordsIn("b8 b16 b32 b64 u8 u16 u32 u64 s8 s16 s32 s64 f16 f32 f64").map((type) => [type, Number(type.slice(1))]),
  ),
  pred: 32,
  bf16: 16,
  f16x2: 32,
  bf16x2: 32,
  s16x2: 32,
  u16x2: 32,
  tf32: 32,
  e4m3x2: 16,
  e5m2x2: 16,
};

export const isType = (name: string): boolean => entryOf(BITS, name) !== undefined;
export const bitsIn = (type: string): number => BITS[type];
export const isFloat = (type: string): boolean => /^(f|bf|tf|e)/.test(type);
export const isSigned = (type: string): boolean => type[0] === "s";

export type Operand = { readonly place: Place } & (
  | { readonly kind: "integer"; readonly value: bigint }
  /** `bits` is given by the forms 0f… and 0d…, and counts if the type is as wide. */
  | { readonly kind: "float"; readonly value: number; readonly bits?: bigint; readonly width?: number }
  | {
      readonly kind: "name";
      readonly name: string;
      readonly component?: string;
      readonly offset: bigint;
      readonly negated?: boolean;
      /** Only `vmad` has operands with a minus. */
      readonly minus?: boolean;
      /** In an initialiser, the byte of the address that is meant. */
      readonly byte?: number;
    }
  | { readonly kind: "address"; readonly base: Operand; readonly coordinates?: Operand }
  /** In braces, in parentheses, or a result and a predicate with a bar between them. */
  | { readonly kind: "vector" | "list" | "pair"; readonly items: readonly Operand[] }
);

export interface Variable {
  readonly place: Place;
  readonly name: string;
  readonly space: Space;
  readonly type: string;
  readonly vector: number;
  readonly alignment: number;
  readonly bytes: number;
  /** Empty for a scalar. */
  readonly dimensions: readonly number[];
  /** How many registers `%r<N>` declares. */
  readonly count?: number;
  readonly linkage?: string;
  readonly initial?: Operand;
}

export interface Instruction {
  readonly kind: "instruction";
  readonly place: Place;
  readonly name: string;
  readonly modifiers: readonly string[];
  readonly types: readonly string[];
  /** Both, in their order. */
  readonly words: readonly string[];
  readonly guard?: Operand;
  readonly operands: readonly Operand[];
}

export type Statement =
  | Instruction
  | { readonly kind: "variable"; readonly variable: Variable }
  | { readonly kind: "label"; readonly name: string; readonly place: Place }
  | { readonly kind: "targets"; readonly name: string; readonly targets: readonly Operand[] }
  | { readonly kind: "block"; readonly body: readonly Statement[] };

export interface Signature {
  readonly place: Place;
  readonly name: string;
  readonly results: readonly Variable[];
  readonly parameters: readonly Variable[];
}

export interface Routine extends Signature {
  readonly isKernel: boolean;
  readonly linkage?: string;
  /** The block that `.reqntid` demands. */
  readonly block?: readonly number[];
  readonly body?: readonly Statement[];
}

/** A texture, a sampler or a surface that is known by its name. */
export interface Reference {
  readonly place: Place;
  readonly name: string;
  readonly kind: string;
}

/** Whether some instruction in a function passes a test. */
export function hasInstruction(body: readonly Statement[] = [], test: (it: Instruction) => boolean): boolean {
  return body.some((it) =>
    it.kind === "block" ? hasInstruction(it.body, test) : it.kind === "instruction" && test(it),
  );
}

export interface Module {
  readonly place: Place;
  version: number;
  addressBits: number;
  readonly variables: Variable[];
  readonly routines: Routine[];
  readonly aliases: Map<string, string>;
  readonly references: Reference[];
}
