// What the instructions of one VP1 bundle share. They all read the registers as they were, and write afterwards.
import { type Field as BitField, get, replace } from "../../../components/registers.ts";
import {
  COMPONENTS,
  Condition,
  type Vp1Address,
  type Vp1Control,
  type Vp1Scalar,
  type Vp1Vector,
} from "../../../components/video/vp1.ts";
import type { StateOf } from "../../../components/world.ts";
import { type Field, readField, widthOf } from "../../isa/bits.ts";
import { signExtend } from "../../isa/video/syntax.ts";
import { F, NO_FLAGS, Select } from "../../isa/vp1/fields.ts";
import type { Form } from "../../isa/vp1/table.ts";
import { mistake } from "../processor.ts";

export interface Registers {
  readonly control: StateOf<typeof Vp1Control>;
  readonly scalar: StateOf<typeof Vp1Scalar>;
  readonly vector: StateOf<typeof Vp1Vector>;
  readonly address: StateOf<typeof Vp1Address>;
}

/** What the scalar unit sends to the vector unit. The mask has a bit for each component. */
export interface S2v {
  readonly factors: readonly number[];
  readonly vcMask: number;
}

/** Of two writes to one register, that of the higher rank stays. */
export const Rank = { MOVE: 0, LOAD: 1, COMPUTE: 2 } as const;

export class Instruction {
  constructor(
    readonly word: number,
    readonly form: Form,
  ) {}

  of(field: Field): number {
    return readField(field, this.word, 0);
  }

  signed(field: Field): number {
    return signExtend(this.of(field), widthOf(field));
  }

  /** The second source, if it is an immediate. */
  get immediate(): number | undefined {
    const { second } = this.form;
    if (second === "IMM") return this.signed(F.IMM);
    if (second === "UIMM") return this.of(F.IMM);
    if (second === "BIMMMUL") return this.of(F.BIMMMUL) << 2;
    return second === "BIMM" || second === "BIMMBAD" ? this.of(F[second]) : undefined;
  }
}

export const rotated = (register: number, by: number): number => (register & ~3) | ((register + by) & 3);
export const bytesIn = (word: number): number[] => [0, 8, 16, 24].map((shift) => (word >>> shift) & 0xff);
export const wordOf = (bytes: ArrayLike<number>): number =>
  [0, 1, 2, 3].reduce((word, at) => word | ((bytes[at] & 0xff) << (8 * at)), 0);

/** Any operation on two bits, by its truth table. `first` is the higher bit of the index. */
export function bitop(table: number, first: number, second: number): number {
  const terms = [~first & ~second, ~first & second, first & ~second, first & second];
  return terms.reduce((result, term, row) => ((table >> row) & 1 ? result | term : result), 0);
}

export class Bundle {
  s2v: S2v | undefined;
  private readonly writes: (() => void)[][] = [[], [], []];
  private readonly portsInUse = new Set<string>();

  constructor(readonly registers: Registers) {}

  later(rank: number, write: () => void): void {
    this.writes[rank].push(write);
  }

  finish(): void {
    for (const write of this.writes.flat()) write();
  }

  /** Moves and `bvecmad` share a port with the address unit. On the chip, one then reads the other's register. */
  usePort(file: "$r" | "$v"): void {
    if (this.portsInUse.has(file))
      mistake("PORT_CONFLICT", `the scalar and the address unit need the same port of ${file}`);
    this.portsInUse.add(file);
  }

  /** $r31 is 0. */
  r(index: number): number {
    return this.registers.scalar.r[index] | 0;
  }

  v(index: number): number[] {
    return [...this.registers.vector.v.subarray(index * COMPONENTS, (index + 1) * COMPONENTS)];
  }

  setR(rank: number, index: number, value: number): void {
    this.later(rank, () => {
      this.registers.scalar.r.fill(value, index, index + 1);
    });
  }

  setV(rank: number, index: number, bytes: readonly number[], first = 0): void {
    this.later(rank, () => this.registers.vector.v.set(bytes, index * COMPONENTS + first));
  }

  setFlags(instruction: Instruction, field: BitField, value: number): void {
    const [{ c }, index] = [this.registers.control, instruction.of(F.CDST)];
    if (index < NO_FLAGS) this.later(Rank.COMPUTE, () => c.set([replace(c[index], field, value)], index));
  }

  /** The $c register that COND selects. */
  condition(instruction: Instruction): number {
    return this.registers.control.c[instruction.of(F.COND)];
  }

  rotation(instruction: Instruction): number {
    return get(this.condition(instruction), Condition.ROTATION);
  }

  /** The flag, or the two bits of rotation, that SLCT selects. */
  adjustment(instruction: Instruction): number {
    const select = instruction.of(F.SLCT);
    return select === Select.ROTATION ? this.rotation(instruction) : (this.condition(instruction) >> select) & 1;
  }

  mangle(instruction: Instruction, register: number, step = 0): number {
    const by = this.adjustment(instruction);
    return instruction.of(F.SLCT) === Select.ROTATION ? rotated(register, by + step) : register ^ by;
  }

  /** The register that is the second source. */
  second(instruction: Instruction): number {
    const register = instruction.of(F.SRC2);
    return instruction.form.second === "SRC2S" ? this.mangle(instruction, register) : register;
  }
}
