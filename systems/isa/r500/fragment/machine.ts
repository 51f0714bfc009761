// What a group of four processors holds, and what it needs of its surroundings.
import { get } from "../../../../components/registers.ts";
import type { Builder } from "../../../shader/builder.ts";
import type { Int, Vec } from "../../../shader/ir.ts";
import type { Path } from "../../../shader/simt.ts";
import { type Common, PredicateSelect, RENDER_TARGETS, STACK_DEPTH, Temporary, type Unit, unitOf } from "./encoding.ts";
import type { Sampling } from "./program.ts";

export interface TextureCall extends Sampling {
  readonly operation: number;
  /** S, T, R and Q. A projection has been done. */
  readonly coordinates: readonly Vec[];
  /** For DXDY, how the coordinates change along x and along y. */
  readonly gradients: readonly (readonly Vec[])[];
  readonly mask: Vec;
}

/** The 3D engine, or CTM. */
export interface Surroundings {
  /** US_CONFIG's rule that zero times anything is zero. */
  readonly zeroWins: boolean;
  /** Whether denormals, signed zeros and the extra range of intermediate results follow the guide. It is slower. */
  readonly exact: boolean;
  /** How many temporaries a relative address can reach. */
  readonly temporaries: number;
  /** The processors that have work. */
  readonly present: Vec;
  readonly initialW: Vec;
  input(temporary: number, channel: number): Vec;
  /** The index is below `FLOAT_CONSTANTS`. */
  constant(index: Int, channel: number): Vec;
  /** An `IntegerConstant` in every lane. */
  integer(index: number): Vec;
  /** A mask of all lanes or none. */
  boolean(index: number): Vec;
  lookup(call: TextureCall): readonly Vec[];
  /** If given, output instructions are uncached writes. */
  scatter?(channels: readonly Vec[], mask: Vec, target: number): void;
  /** Is told of each run of instructions. The mask has all lanes if the group runs them, and else none. */
  running?(instructions: number, mask: Vec): void;
  /** Emits what happens when a loop never ends. */
  exhausted(pc: number): void;
}

/** A frame of the loop stack. ENTERED and CONTINUED are masks; the others are the same in all lanes. */
export const Frame = { COUNT: 0, AL: 1, STEP: 2, ENTERED: 3, CONTINUED: 4, SIZE: 5 } as const;

const LOOPS = 9;
const RETURNS = LOOPS + STACK_DEPTH * Frame.SIZE;
const OUTPUTS = RETURNS + STACK_DEPTH;

/** The numbers by which `simt.ts` knows the state. The top of each stack comes first. */
export const Slot = {
  ACTIVE: 0,
  ALIVE: 1,
  /** The processors that have not met LAST. */
  RUNNING: 2,
  ALU_RESULT: 3,
  PREDICATES: 4,
  /** The branch counter plus one, or 0 for a processor that no branch has disabled. */
  BRANCH: 8,
  LOOPS,
  RETURNS,
  OUTPUTS,
  W: OUTPUTS + 4 * RENDER_TARGETS,
  TEMPORARIES: OUTPUTS + 4 * RENDER_TARGETS + 1,
} as const;

export function holdsMask(slot: number): boolean {
  return slot < Slot.BRANCH || (slot >= LOOPS && slot < RETURNS && (slot - LOOPS) % Frame.SIZE >= Frame.ENTERED);
}

export const temporarySlot = (index: number, channel: number): number => Slot.TEMPORARIES + 4 * index + channel;

/** The group always takes one path, so the path's mask has all lanes or none. */
export class Group {
  readonly slots: Vec[];
  readonly here: Vec;

  constructor(
    readonly b: Builder,
    readonly around: Surroundings,
    readonly loopDepth: number,
    path: Path,
  ) {
    this.slots = path.registers;
    this.here = path.mask;
  }

  get temporaries(): number {
    return (this.slots.length - Slot.TEMPORARIES) / 4;
  }

  get loopVariable(): Vec {
    return this.slots[Slot.LOOPS + Frame.AL];
  }

  /** A relative address outside the temporaries reads 0 and writes nothing. */
  readTemporary(address: number, channel: number): Vec {
    const { b, slots } = this;
    const index = get(address, Temporary.INDEX);
    if (!get(address, Temporary.REL)) return slots[temporarySlot(index, channel)] ?? b.ints(0);
    let value = b.ints(0);
    for (let other = 0; other < this.temporaries; other++)
      value = b.select(b.ieq(this.loopVariable, other - index), slots[temporarySlot(other, channel)], value);
    return value;
  }

  writeTemporary(address: number, channel: number, value: Vec, mask: Vec): void {
    const { b } = this;
    const index = get(address, Temporary.INDEX);
    if (!get(address, Temporary.REL)) this.write(temporarySlot(index, channel), value, mask);
    else {
      for (let other = 0; other < this.temporaries; other++)
        this.write(temporarySlot(other, channel), value, b.and(mask, b.ieq(this.loopVariable, other - index)));
    }
  }

  write(slot: number, value: Vec, mask: Vec): void {
    this.slots[slot] = this.b.select(mask, value, this.slots[slot]);
  }

  /** The processors that an instruction acts for, before predication. */
  enabled({ WRITE_INACTIVE }: Common): Vec {
    return this.slots[WRITE_INACTIVE ? Slot.RUNNING : Slot.ACTIVE];
  }

  predicate(instruction: Common, channel: number, unit: Unit = unitOf(channel)): Vec {
    const select = instruction[`${unit}_PRED_SEL`];
    if (select === PredicateSelect.NONE || select > PredicateSelect.AAAA) return this.b.ints(-1);
    const bit =
      this.slots[Slot.PREDICATES + (select === PredicateSelect.RGBA ? channel : select - PredicateSelect.RRRR)];
    return instruction[`${unit}_PRED_INV`] ? this.b.not(bit) : bit;
  }

  writeMask(instruction: Common, channel: number): Vec {
    return this.b.and(this.enabled(instruction), this.predicate(instruction, channel));
  }
}
