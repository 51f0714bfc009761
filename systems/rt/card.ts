import { NOWHERE } from "../../components/arena.ts";
import { Clock, Memory, NEVER } from "../../components/machine.ts";
import { PciConfig } from "../../components/pci.ts";
import { type Field, hex, put, type Register, type RegisterTable } from "../../components/registers.ts";
import { Build, Bvh, Pipelines, Sorter } from "../../components/rt/builder.ts";
import { Busy, Control, CYCLES_PER_TICK, Display } from "../../components/rt/control.ts";
import { Cp, Ic, IcBuffer, IcCore, Mc, Pd, RtCore, ThreadQueue } from "../../components/rt/processor.ts";
import { Launch, NodeCache, Tracer } from "../../components/rt/tracer.ts";
import { Screen } from "../../components/screen.ts";
import {
  Block,
  type Component,
  derived,
  type Entity,
  entitiesWith,
  parentOf,
  type StateOf,
  stateOf,
  type World,
} from "../../components/world.ts";
import { settleRange } from "../bus/deferred.ts";
import { driveInterrupt } from "../bus/interrupt.ts";
import { locateDma } from "../bus/memory.ts";
import { type FaultReport, guestFault } from "../faults.ts";
import type { System } from "../system.ts";

/** A block that takes time over its work. */
export interface Unit {
  readonly registers: Uint32Array;
  readonly busy: StateOf<typeof Busy>;
}

export type MemoryName =
  | "FRAMEBUFFER"
  | "TREE"
  | "INSTRUCTIONS"
  | "CONSTANTS"
  | "MAIN"
  | "TRIANGLES"
  | "PROGRESS"
  | "HEAP"
  | "WINDOWS0"
  | "WINDOWS1"
  | "TAGS";

/** The card's components, looked up once. It holds no state of its own. */
export interface RtCard {
  readonly world: World;
  readonly entity: Entity;
  readonly clock: StateOf<typeof Clock>;
  readonly config: Uint32Array;
  readonly screen: StateOf<typeof Screen>;
  readonly memories: Readonly<Record<MemoryName, StateOf<typeof Memory>>>;
  readonly control: Uint32Array;
  readonly display: Uint32Array;
  readonly mc: Unit;
  readonly cp: Uint32Array;
  readonly pd: Uint32Array;
  readonly rt2ic: StateOf<typeof ThreadQueue>;
  readonly ic2rt: StateOf<typeof ThreadQueue>;
  readonly ic: Uint32Array;
  readonly icBuffer: StateOf<typeof IcBuffer>;
  readonly rtCores: readonly Unit[];
  readonly icCores: readonly Unit[];
  readonly builder: Unit;
  readonly build: StateOf<typeof Build>;
  readonly sorter: Uint32Array;
  readonly pipelines: readonly Uint32Array[];
  readonly tracer: Unit;
  readonly launch: Uint32Array;
  readonly cache: Uint32Array;
}

/** A machine has one card. */
export const cardOf = derived((world): RtCard => {
  const entity = parentOf(world, entitiesWith(world, Control)[0]) as Entity;
  const only = <State>(kind: Component<State>): State => stateOf(world, entitiesWith(world, kind)[0], kind);
  const byName = <State>(kind: Component<State>): Record<string, State> =>
    Object.fromEntries(
      entitiesWith(world, kind).map((it) => [stateOf(world, it, Block).name, stateOf(world, it, kind)]),
    );
  const units = (kind: Component<Uint32Array>): Unit[] =>
    entitiesWith(world, kind).map((it) => ({ registers: stateOf(world, it, kind), busy: stateOf(world, it, Busy) }));
  return {
    world,
    entity,
    clock: only(Clock),
    config: stateOf(world, entity, PciConfig),
    screen: stateOf(world, entity, Screen),
    memories: byName(Memory) as RtCard["memories"],
    control: only(Control),
    display: only(Display),
    mc: units(Mc)[0],
    cp: only(Cp),
    pd: only(Pd),
    rt2ic: byName(ThreadQueue).RT2IC,
    ic2rt: byName(ThreadQueue).IC2RT,
    ic: only(Ic),
    icBuffer: only(IcBuffer),
    rtCores: units(RtCore),
    icCores: units(IcCore),
    builder: units(Bvh)[0],
    build: only(Build),
    sorter: only(Sorter),
    pipelines: Pipelines.map(only),
    tracer: units(Tracer)[0],
    launch: only(Launch).registers,
    cache: only(NodeCache),
  };
});

export function cardSystem(name: string, due: (card: RtCard) => number, run: (card: RtCard) => void): System {
  return { name, due: (world) => due(cardOf(world)), run: (world) => run(cardOf(world)) };
}

/** The tick in which a unit can go on. */
export const freeAt = ({ busy }: Unit): number => Math.floor(busy.until / CYCLES_PER_TICK);

/** The cycles of this tick that a unit has not used. */
export function cyclesLeft({ clock }: RtCard, { busy }: Unit): number {
  return Math.min((clock.now + 1) * CYCLES_PER_TICK - busy.until, CYCLES_PER_TICK);
}

export function spend({ clock }: RtCard, { busy }: Unit, cycles: number): void {
  busy.until = Math.max(busy.until, clock.now * CYCLES_PER_TICK) + cycles;
}

/** The system of a unit that works in steps. A step gives the cycles that it takes, which may span many ticks. */
export function steppedSystem(
  name: string,
  unitOf: (card: RtCard) => Unit,
  hasWork: (card: RtCard) => boolean,
  step: (card: RtCard) => number,
): System {
  return cardSystem(
    name,
    (card) => (hasWork(card) ? freeAt(unitOf(card)) : NEVER),
    (card) => {
      while (hasWork(card) && cyclesLeft(card, unitOf(card)) > 0) spend(card, unitOf(card), step(card));
    },
  );
}

export function updateInterrupt({ world, entity, control }: RtCard): void {
  driveInterrupt(world, entity, control[Control.INTR.index] & control[Control.INTR_ENABLE.index] ? 1 : 0);
}

export function raise(card: RtCard, cause: Field): void {
  card.control[Control.INTR.index] |= put(cause);
  updateInterrupt(card);
}

export function fault(card: RtCard, report: FaultReport): void {
  guestFault(card.world, report);
  raise(card, Control.INTR.ERROR);
}

/** The arena address of a range of host memory. Any other range is a fault, and gives `NOWHERE`. */
export function reach(card: RtCard, block: string, register: Register, address: number, length: number): number {
  const at = locateDma(card.world, card.config, address, length);
  if (at === NOWHERE) {
    const detail = `${register.name}: DMA does not reach ${length} bytes at ${hex(address)}`;
    fault(card, { block, name: "DMA_ERROR", detail, address });
  }
  return at;
}

/** Tells the debugger of work that is about to begin. The card has no commands, so a register names the work. */
export function announce({ world }: RtCard, { base }: RegisterTable, { at }: Register, value: number): void {
  world.observer?.command(base + at, value);
}

/** Announces a write to the arena, and gives its address. */
export function written({ world }: RtCard, start: number, length: number): number {
  settleRange(world, start, length, true);
  return start;
}

export function writtenMemory(card: RtCard, name: MemoryName): number {
  return written(card, card.memories[name].start, card.memories[name].size);
}

export function read64(registers: Uint32Array, { index }: Register): number {
  return registers[index + 1] * 2 ** 32 + registers[index];
}

export function add64(registers: Uint32Array, register: Register, amount: number): void {
  const sum = read64(registers, register) + amount;
  registers[register.index] = sum % 2 ** 32;
  registers[register.index + 1] = sum / 2 ** 32;
}

/** Clears the read-only registers of a block, which are its results. */
export function clearResults(table: RegisterTable, registers: Uint32Array): void {
  for (const { access, index, count } of table.registers)
    if (access === "read-only") registers.fill(0, index, index + count);
}
