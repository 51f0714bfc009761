// Reads the values that the 3D class's methods hold.
import {
  type Enumeration,
  type Field,
  get,
  indexOf,
  nameOfValue,
  type Register,
} from "../../../../components/registers.ts";
import { addressAt } from "../memory.ts";

export class Methods {
  private readonly floats: Float32Array;

  constructor(readonly words: Uint32Array) {
    this.floats = new Float32Array(words.buffer, words.byteOffset, words.length);
  }

  word(register: Register, element = 0): number {
    return this.words[indexOf(register, element)];
  }

  on(register: Register, element = 0): boolean {
    return this.word(register, element) !== 0;
  }

  float(register: Register, element = 0): number {
    return this.floats[indexOf(register, element)];
  }

  field(register: Register, field: Field, element = 0): number {
    return get(this.word(register, element), field);
  }

  /** For a method whose values the dispatcher checks. */
  name<Values extends Enumeration>(register: Register, values: Values, element = 0): keyof Values & string {
    return nameOfValue(values, this.word(register, element)) as keyof Values & string;
  }

  address(high: Register, element = 0): number {
    return addressAt(this.words, indexOf(high, element));
  }

  /** Entry `index` of a table that is packed into an array of methods. */
  packed(register: Register, bits: number, index: number): number {
    const element = Math.floor((index * bits) / 32);
    return element < register.count ? (this.word(register, element) >>> ((index * bits) % 32)) & ((1 << bits) - 1) : 0;
  }
}

export function upTo(count: number): number[] {
  const numbers: number[] = [];
  for (let index = 0; index < count; index++) numbers.push(index);
  return numbers;
}
