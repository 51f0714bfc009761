// What a program sees of the card around it.
import type { Int, Vec } from "../../shader/ir.ts";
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

export interface Stage {
  /** The first registers, by 4 × GPR + channel. */
  readonly inputs: readonly (Vec | undefined)[];
  /** How far relative addressing reaches. */
  readonly gprCount: number;
  readonly booleans: number;
  readonly loops: readonly number[];
  readonly local: Int;
  readonly localBytes: number;
  /** `word` is 4 × constant + channel. */
  constant(bank: number, word: number | Vec): Vec;
  texture(call: TextureCall): readonly Vec[];
  /** Runs one of the program's `fetches`, and gives the four components and then their 1. */
  fetch(index: number, element: Vec): readonly Vec[];
  exportWord(word: Vec, value: Vec, mask: Vec): void;
  emit?(outputs: Outputs, mask: Vec): void;
  cut?(mask: Vec): void;
  fail(error: number, pc: number): void;
}

export interface Result {
  readonly outputs: Outputs;
  readonly alive: Vec;
}
