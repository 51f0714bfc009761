// The card's state, gathered for the systems.
import { Memory } from "../../components/machine.ts";
import { PciConfig, PciSlot } from "../../components/pci.ts";
import { CgsWindow, Dma, Monitor, ShaderWindows } from "../../components/sympl/axi.ts";
import { Counts, Fgs, FloatUnit, SHADERS, Spin, Stage, Thread } from "../../components/sympl/core.ts";
import {
  type Component,
  derived,
  type Entity,
  entitiesWith,
  type StateOf,
  stateOf,
  type World,
} from "../../components/world.ts";

export interface Core {
  readonly card: SymplCard;
  readonly name: string;
  /** The coarse-grained scheduler comes after the shaders. */
  readonly number: number;
  /** Its registers in BAR0, and which of those is the CSR. */
  readonly window: Uint32Array;
  readonly csr: number;
  /** The word of the arena at which its memories start. */
  readonly sram: number;
  readonly threads: readonly Uint32Array[];
  /** Fetch, read and write. */
  readonly stages: readonly Uint32Array[];
  readonly counts: Uint32Array;
  readonly spin: StateOf<typeof Spin>;
  /** Only shaders have these two. */
  readonly fgs: Uint32Array | undefined;
  readonly floats: StateOf<typeof FloatUnit> | undefined;
  /** Every register that bears on what it does next. */
  readonly registers: readonly Uint32Array[];
}

export interface SymplCard {
  readonly world: World;
  readonly entity: Entity;
  readonly config: Uint32Array;
  readonly cores: readonly Core[];
  readonly channels: readonly Uint32Array[];
  readonly monitor: Uint32Array;
}

export const WORD_BYTES = 4;
export const CGS = SHADERS;

export const cardOf = derived((world): SymplCard => {
  const all = <State>(kind: Component<State>, parent?: Entity): State[] =>
    entitiesWith(world, kind, parent).map((entity) => stateOf(world, entity, kind));
  const [entity] = entitiesWith(world, PciSlot);
  const cores: Core[] = [];
  const card = {
    world,
    entity,
    config: stateOf(world, entity, PciConfig),
    cores,
    channels: all(Dma),
    monitor: all(Monitor)[0],
  };
  for (const [number, table] of [...ShaderWindows, CgsWindow].entries()) {
    const [block] = entitiesWith(world, table);
    const [threads, stages, schedulers] = [all(Thread, block), all(Stage, block), all(Fgs, block)];
    const window = stateOf(world, block, table);
    cores.push({
      card,
      name: table.name,
      number,
      window,
      csr: table.CSR.index,
      sram: all(Memory, block)[0].start / WORD_BYTES,
      threads,
      stages,
      counts: all(Counts, block)[0],
      spin: stateOf(world, block, Spin),
      fgs: schedulers[0],
      floats: all(FloatUnit, block)[0],
      registers: [...threads, ...stages, ...schedulers, ...all(Dma, block), ...all(Monitor, block)],
    });
  }
  return card;
});
