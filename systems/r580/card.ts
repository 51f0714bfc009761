// The R580's state, as its systems see it.
import { Indirect, Mc, Pcie, Rbbm } from "../../components/r580/control.ts";
import { PeQueue } from "../../components/r580/ctm.ts";
import { ENGINE_BLOCKS } from "../../components/r580/engine.ts";
import { Zb } from "../../components/r580/output.ts";
import { Us, UsMemory } from "../../components/r580/shading.ts";
import { PvsMemory, Vap } from "../../components/r580/vap.ts";
import { ShadingResults } from "../../components/raster.ts";
import { type Field, get, indexOf, type Register, type RegisterTable } from "../../components/registers.ts";
import { type Component, entitiesWith, type StateOf, stateOf, type World } from "../../components/world.ts";
import { guestFault, notImplemented } from "../faults.ts";
import type { Radeon } from "../radeon/chip.ts";

export const TABLES: readonly RegisterTable[] = [Rbbm, Indirect, Mc, Pcie, PeQueue, ...ENGINE_BLOCKS];

type FieldsOf<Of> = { readonly [Name in keyof Of as Of[Name] extends Field ? Name : never]: number };

const TABLE_NUMBERS = new Map(TABLES.flatMap((table, number) => table.registers.map((register) => [register, number])));
const floatOfBits = new Float32Array(1);
const bitsOfFloat = new Uint32Array(floatOfBits.buffer);

/** Reads any block's registers. */
export class Registers {
  /** In the order of `TABLES`. */
  constructor(
    readonly states: readonly Uint32Array[],
    readonly tiling: Radeon["tiling"],
  ) {}

  stateWith(register: Register): Uint32Array {
    return this.states[TABLE_NUMBERS.get(register) as number];
  }

  word(register: Register, element = 0): number {
    return this.stateWith(register)[indexOf(register, element)];
  }

  float(register: Register, element = 0): number {
    bitsOfFloat[0] = this.word(register, element);
    return floatOfBits[0];
  }

  fields<Of extends Register>(register: Of, element = 0): FieldsOf<Of> {
    const word = this.word(register, element);
    const values: Record<string, number> = {};
    for (const field of register.fields) values[field.name] = get(word, field);
    return values as FieldsOf<Of>;
  }

  /** Entry `index` of a table of 16-bit halves. */
  half(register: Register, index: number): number {
    return (this.word(register, index >> 1) >>> (16 * (index & 1))) & 0xffff;
  }
}

export interface R580 extends Radeon {
  readonly registers: Registers;
  readonly rbbm: Uint32Array;
  readonly mc: Uint32Array;
  readonly pcie: Uint32Array;
  readonly vap: Uint32Array;
  readonly us: Uint32Array;
  readonly zb: Uint32Array;
  readonly pvsMemory: StateOf<typeof PvsMemory>;
  readonly usMemory: StateOf<typeof UsMemory>;
  readonly shading: StateOf<typeof ShadingResults>;
}

export function onlyState<State>(world: World, kind: Component<State>): State {
  return stateOf(world, entitiesWith(world, kind)[0], kind);
}

export function describeR580(radeon: Radeon): R580 {
  const only = <State>(kind: Component<State>): State => onlyState(radeon.world, kind);
  return {
    ...radeon,
    registers: new Registers(TABLES.map(only), radeon.tiling),
    rbbm: only(Rbbm),
    mc: only(Mc),
    pcie: only(Pcie),
    vap: only(Vap),
    us: only(Us),
    zb: only(Zb),
    pvsMemory: only(PvsMemory),
    usMemory: only(UsMemory),
    shading: only(ShadingResults),
  };
}

export function fault({ world }: Radeon, block: string, name: string, detail: string): void {
  guestFault(world, { block, name, detail });
}

export function gap({ world }: Radeon, block: string, detail: string): void {
  notImplemented(world, { block, name: "NOT_IMPLEMENTED", detail });
}
