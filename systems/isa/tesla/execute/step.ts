// One instruction on its way into the IR: its operands, its predicate and its results.
import type { Builder } from "../../../shader/builder.ts";
import type { Vec } from "../../../shader/ir.ts";
import type { LocalMemory } from "../../../shader/local-memory.ts";
import { constantOf } from "../../../shader/simplify.ts";
import type { Path } from "../../../shader/simt.ts";
import type { Placed } from "../flow.ts";
import {
  bitsOf,
  type Instruction,
  isSigned,
  type Memory,
  type Operand,
  type Operation,
  type Options,
  type Register,
  SPACE_BYTES,
  SPECIAL_REGISTERS,
} from "../instruction.ts";
import type { TeslaKind, TeslaStage } from "../stage.ts";
import { type Flags, flagsFrom, packFlags, testFlags } from "./flags.ts";
import { FIRST_ADDRESS, FIRST_OUTPUT, FLAG_NAMES, flagSlots, GENERAL_COUNT } from "./slots.ts";
import { extend, insertPart, loadEach, partOf, storeEach } from "./words.ts";

export type Handlers = Partial<Record<Operation, (step: Step) => void>>;

/** What the instructions of one program share. */
export interface Context {
  readonly b: Builder;
  readonly stage: TeslaStage;
  readonly kind: TeslaKind;
  readonly local: Pick<LocalMemory, "words">;
  /** The float that each result of `presin` or `preex2` stands for. */
  readonly prepared: Record<"presin" | "preex2", Map<Vec, Vec>>;
}

/** $a0 is always 0, and $a5 and $a6 do not exist. */
const WRITABLE_ADDRESSES = [1, 2, 3, 4, 7];
const INTERPOLATIONS = { cent: "centroid", flat: "flat", "": "linear" } as const;

export class Step {
  readonly b: Builder;
  readonly stage: TeslaStage;
  readonly instruction: Instruction;
  readonly options: Options;
  /** The lanes in which the predicate holds, running or not. */
  readonly predicate: Vec;
  /** The lanes that have come to the instruction. */
  readonly running: Vec;
  private readonly slots: Vec[];
  private readonly increments: Memory[] = [];

  constructor(
    readonly context: Context,
    path: Path,
    { instruction, wholeQuad }: Placed,
  ) {
    const { b, stage } = context;
    const { options, predicate } = instruction;
    this.b = b;
    this.stage = stage;
    this.instruction = instruction;
    this.options = options;
    this.slots = path.registers;
    this.running = wholeQuad ? b.ints(-1) : path.mask;
    const passing = options.condition ? testFlags(b, options.condition, this.flagsIn(predicate)) : b.ints(-1);
    const [x, y, z, w] = [..."0123"].map((lane) => -Number(options.lanes?.includes(lane) ?? true));
    this.predicate = options.lanes ? b.and(passing, b.ints(x, y, z, w)) : passing;
  }

  /** The lanes in which the instruction has an effect. */
  get mask(): Vec {
    return this.b.and(this.running, this.predicate);
  }

  slot(slot: number): Vec {
    return this.slots[slot];
  }

  setSlot(slot: number, value: Vec, where: Vec = this.predicate): void {
    this.slots[slot] = this.b.select(where, value, this.slots[slot]);
  }

  general(index: number): Vec {
    return index < GENERAL_COUNT ? this.slots[index] : this.b.ints(0);
  }

  setGeneral(index: number, value: Vec): void {
    if (index < Math.min(this.stage.registerCount, GENERAL_COUNT)) this.setSlot(index, value);
  }

  flagsIn(operand: Operand | undefined): Flags {
    const slots = flagSlots(operand?.kind === "register" ? operand.index : 0);
    return flagsFrom((bit) => this.slots[slots[bit]]);
  }

  /** `flags` is called only if the instruction writes a condition register. */
  setFlags(flags: () => Flags, operand = this.instruction.flags, where: Vec = this.predicate): void {
    if (operand?.kind !== "register") return;
    const values = flags();
    for (const [bit, slot] of flagSlots(operand.index).entries()) this.setSlot(slot, values[FLAG_NAMES[bit]], where);
  }

  /** A source, without its modifiers. Above an operand of 2 bytes there may be anything. */
  source(index: number, bytes = 4): Vec {
    const { operand, access } = this.instruction.sources[index];
    if (operand.kind === "register") return this.register(operand);
    if (operand.kind !== "memory") return this.b.ints(operand.kind === "number" ? operand.value : 0);
    if (!access) return this.memory(operand, bytes);
    return extend(this.b, this.memory(operand, bitsOf(access) / 8), bitsOf(access), isSigned(access));
  }

  private register({ file, index, bytes }: Register): Vec {
    const { b } = this;
    if (file === "a") return this.slots[FIRST_ADDRESS + index];
    if (file === "c") return packFlags(b, this.flagsIn({ kind: "register", file, index, bytes }));
    if (file === "sr") {
      const name = SPECIAL_REGISTERS[index];
      return name ? this.stage.special(name) : b.ints(0);
    }
    return bytes === 2 ? b.shr(this.general(index >> 1), 16 * (index & 1)) : this.general(index);
  }

  /** The byte address of an access, rounded down to a multiple of its size. */
  address(operand: Memory, bytes: number): Vec {
    const { b } = this;
    if (operand.space === "g") return b.and(this.general(operand.base), -bytes);
    if (operand.increment) this.increments.push(operand);
    const sum = b.iadd(this.slots[FIRST_ADDRESS + operand.base], operand.increment ? 0 : operand.offset);
    return b.and(sum, SPACE_BYTES - bytes);
  }

  private memory(operand: Memory, bytes: number): Vec {
    const { b, stage } = this;
    const { space, bank, base } = operand;
    if (space === "p") return stage.primitive?.(this.slots[FIRST_ADDRESS + base], operand.offset) ?? b.ints(0);
    const address = this.address(operand, space === "c" || space === "s" ? bytes : 4);
    if (space === "s") return loadEach(b, stage.shared, address, bytes, this.mask)[0];
    const aligned = space === "c" && bytes < 4 ? b.and(address, -4) : address;
    const offset = constantOf(aligned) ?? aligned;
    if (space === "c") return partOf(b, stage.constant(bank, offset), address, bytes);
    if (space === "a") return stage.input(offset);
    return stage.varying(offset, INTERPOLATIONS[(this.options.interpolation ?? "") as keyof typeof INTERPOLATIONS]);
  }

  /** Writes the destination. Of a result of under 4 bytes, the upper bits do not matter. */
  write(value: Vec, bytes = 4): void {
    const { b } = this;
    const to = this.instruction.destination;
    if (to?.kind === "memory" && to.space === "s") {
      storeEach(b, this.stage.shared, this.address(to, bytes), bytes, [value], this.mask);
    } else if (to?.kind === "memory") {
      this.output(to, bytes === 2 ? insertPart(b, value, value, b.ints(2), 2) : value);
    } else if (to?.kind === "register" && to.file === "a") {
      this.setAddress(to.index, value);
    } else if (to?.kind === "register" && to.file === "c") {
      this.setFlags(() => flagsFrom((bit) => b.ine(b.and(value, 1 << bit), 0)), to);
    } else if (to?.kind === "register" && to.bytes === 2) {
      this.setGeneral(to.index >> 1, insertPart(b, this.general(to.index >> 1), value, b.ints(2 * to.index), 2));
    } else if (to?.kind === "register") {
      this.setGeneral(to.index, value);
    }
  }

  private output(operand: Memory, value: Vec): void {
    const { b } = this;
    const address = this.address(operand, 4);
    const known = constantOf(address);
    for (let word = 0; word < this.stage.outputCount; word++) {
      if (known !== undefined && known !== 4 * word) continue;
      this.setSlot(FIRST_OUTPUT + word, value, b.and(this.predicate, b.ieq(address, 4 * word)));
    }
  }

  private setAddress(index: number, value: Vec): void {
    if (WRITABLE_ADDRESSES.includes(index)) this.setSlot(FIRST_ADDRESS + index, this.b.and(value, SPACE_BYTES - 1));
  }

  /** Advances the address register of a `$a1++` operand, once all operands have been used. */
  finish(): void {
    const [operand] = this.increments;
    if (operand) this.setAddress(operand.base, this.b.iadd(this.slots[FIRST_ADDRESS + operand.base], operand.offset));
  }
}
