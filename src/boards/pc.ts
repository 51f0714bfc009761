// The PC around the cards, as its firmware leaves it.
import { MIB } from "../../components/arena.ts";
import { InterruptController } from "../../components/interrupt.ts";
import { Clock, FaultLog } from "../../components/machine.ts";
import { Bar, BarType, HostBridge, PciConfig, PciSlot } from "../../components/pci.ts";
import { Playback } from "../../components/playback.ts";
import { put } from "../../components/registers.ts";
import { Screen } from "../../components/screen.ts";
import {
  addBlock,
  attach,
  type Entity,
  emptyWorld,
  entitiesWith,
  type Settings,
  stateOf,
  type World,
} from "../../components/world.ts";
import type { Board } from "./board.ts";
import { addMemory, addRegisters, wireInterrupt } from "./parts.ts";

const RAM_BYTES = 512 * MIB;
const FIRST_DEVICE = 1;
const FIRST_IRQ = 11;
// Recordings and scripts hold bus addresses, so these windows and the order of assignment are fixed.
const MEMORY_WINDOW = 0xc0000000;
const IO_WINDOW = 0xc000;

/** Assigns the BARs from the largest down, which aligns each, and turns decoding on. */
function configure(world: World, card: Entity): void {
  const config = stateOf(world, card, PciConfig);
  const bars = entitiesWith(world, Bar, card).map((bar) => stateOf(world, bar, Bar));
  const next = { memory: MEMORY_WINDOW, io: IO_WINDOW };
  for (const { slot, type, size } of bars.sort((a, b) => b.size - a.size)) {
    const space = type === BarType.IO ? "io" : "memory";
    config[PciConfig.BAR.index + slot] = next[space] + type;
    next[space] += size;
  }
  const { COMMAND, INTERRUPT } = PciConfig;
  config[COMMAND.index] = put(COMMAND.IO) | put(COMMAND.MEMORY) | put(COMMAND.BUS_MASTER) | put(COMMAND.CAPABILITIES);
  config[INTERRUPT.index] |= put(INTERRUPT.LINE, FIRST_IRQ);
}

export function buildPc(board: Board, settings: Settings): World {
  const world = emptyWorld(settings);
  const { root } = world;
  attach(world, root, Clock);
  attach(world, root, FaultLog);
  attach(world, root, Playback);
  addMemory(world, root, "RAM", RAM_BYTES);
  addRegisters(world, root, HostBridge);
  const controller = addBlock(world, root, "INTC");
  attach(world, controller, InterruptController);

  const card = addBlock(world, root, board.name);
  attach(world, card, PciSlot, { device: FIRST_DEVICE });
  attach(world, card, PciConfig);
  attach(world, card, Screen);
  wireInterrupt(world, card, controller, FIRST_IRQ);
  board.build(world, card);
  configure(world, card);
  return world;
}
