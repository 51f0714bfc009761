// What a program sees of the card around it.
import type { Int, Vec } from "../../shader/ir.ts";
import type { LocalWord } from "../../shader/local-memory.ts";
import type { Fields, TEX } from "./encoding.ts";

export interface TextureCall {
  readonly name: string;
  readonly fields: Fields<typeof TEX>;
  /** The place in the program's `textures`. */
  readonly use: number;
  readonly source: readonly Vec[];
  /** What SET_GRADIENTS_H and SET_GRADIENTS_V left. */
  readonly gradients: readonly (readonly Vec[])[];
  readonly mask: Vec;
}

/** Gives an output by its `outputName`, or nothing if the program never sets it. */
export type Outputs = (name: string) => Vec | undefined;

/** Memory that threads have in common. */
export type Space = "export" | "reduction" | "local data share" | "shared registers";

/** Where threads wait between the rounds of a program that is run in them. */
export interface Keeper {
  load(register: number, atFirst: Vec): Vec;
  store(register: number, value: Vec): void;
}

export interface Stage {
  /** The first registers, by 4 × GPR + channel. */
  readonly inputs: readonly (Vec | undefined)[];
  /** How far relative addressing reaches. */
  readonly gprCount: number;
  /** The lanes that run; and of those, the ones that are real threads, which may write to memory. */
  readonly running?: Vec;
  readonly real: Vec;
  /** The SIMD, and the threads' numbers in their group. */
  readonly simd: Vec;
  readonly thread: Vec;
  readonly keeper?: Keeper;
  /** The ids of the semantic fetches that go to R1, R2 and so on. */
  readonly semantics: readonly number[];
  /** The words that each lane of each SIMD has in the reduction buffer. */
  readonly reductionWords: number;
  readonly booleans: number;
  readonly loops: readonly number[];
  readonly local: Int;
  readonly localBytes: number;
  /** `word` is 4 × constant + channel. */
  constant(bank: number, word: number | Vec): Vec;
  texture(call: TextureCall): readonly Vec[];
  /** Runs one of the program's `fetches`, and gives the four components and then their 1. */
  fetch(index: number, element: Vec): readonly Vec[];
  /** What lies past the end reads as 0, and is not written. */
  word(space: Space, word: Vec, mask: Vec): LocalWord;
  emit?(outputs: Outputs, mask: Vec): void;
  cut?(mask: Vec): void;
  fail(error: number, pc: number): void;
}

export interface Result {
  readonly outputs: Outputs;
  readonly alive: Vec;
}
