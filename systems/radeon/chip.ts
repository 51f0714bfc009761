// What the parts that all Radeons share need to know of one of them.
import { Memory } from "../../components/machine.ts";
import { PciConfig } from "../../components/pci.ts";
import { CpActivity, type CpTable } from "../../components/radeon/cp.ts";
import type { Apertures, PteFormat } from "../../components/radeon/gart.ts";
import { Tiling } from "../../components/radeon/tiling.ts";
import { Screen } from "../../components/screen.ts";
import { type Entity, entitiesWith, parentOf, type StateOf, stateOf, type World } from "../../components/world.ts";

/** `AGAIN` runs the packet again once its work is paid for, and `WAIT` does once `Chip.stillWaits` says no. */
export const Outcome = { DONE: 0, AGAIN: 1, WAIT: 2 } as const;
export type Outcome = (typeof Outcome)[keyof typeof Outcome];

/** A packet's body is `count` of the `words`, from `at` on. It is good only until the call returns. */
export interface Packet {
  header: number;
  words: Uint32Array;
  at: number;
  count: number;
}

/** A chip's own view of a card extends this one. */
export interface Radeon {
  readonly world: World;
  readonly entity: Entity;
  readonly chip: Chip;
  readonly config: Uint32Array;
  readonly screen: StateOf<typeof Screen>;
  readonly vram: StateOf<typeof Memory>;
  readonly tiling: StateOf<typeof Tiling>;
  readonly cp: Uint32Array;
  readonly activity: StateOf<typeof CpActivity>;
}

export interface Chip<Card extends Radeon = Radeon> {
  readonly cp: CpTable;
  /** The bytes that one unit of RB_BASE stands for. */
  readonly ringBaseUnit: number;
  /** Whether type-0 packets have ONE_REG_WR, and type-1 packets exist. */
  readonly oldPackets: boolean;
  readonly clocksPerTick: number;
  readonly pte: PteFormat;
  apertures(card: Card): Apertures;
  /** Whether the CP is switched on. */
  running(card: Card): boolean;
  /** Writes a packet's body to the registers from `address` on, `stride` bytes apart: 4, or 0 for ONE_REG_WR. */
  writeRegisters(card: Card, address: number, stride: number, packet: Packet): void;
  /** Runs a type-3 packet other than NOP. */
  command(card: Card, opcode: number, packet: Packet): Outcome;
  /** It changes no state. */
  stillWaits?(card: Card, packet: Packet): boolean;
  /** Tells the chip of an address that led nowhere, which is logged already. */
  memoryFault?(card: Card, address: number, write: boolean): void;
}

/** The shared part of the view of the world's card with this chip. */
export function describeRadeon(world: World, chip: Chip): Radeon {
  const [cp] = entitiesWith(world, chip.cp);
  const entity = parentOf(world, cp) as Entity;
  const vram = entitiesWith(world, Memory, entity)[0];
  return {
    world,
    entity,
    chip,
    config: stateOf(world, entity, PciConfig),
    screen: stateOf(world, entity, Screen),
    vram: stateOf(world, vram, Memory),
    tiling: stateOf(world, vram, Tiling),
    cp: stateOf(world, cp, chip.cp),
    activity: stateOf(world, cp, CpActivity),
  };
}
