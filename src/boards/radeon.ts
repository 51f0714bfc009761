// The wiring that all Radeons share.
import { KIB } from "../../components/arena.ts";
import { BarType, PciConfig } from "../../components/pci.ts";
import { CpActivity, type CpTable } from "../../components/radeon/cp.ts";
import { Tiling } from "../../components/radeon/tiling.ts";
import { put } from "../../components/registers.ts";
import { attach, type Entity, type Port, stateOf, type World } from "../../components/world.ts";
import type { Radeon } from "../../systems/radeon/chip.ts";
import { framebufferPort } from "../../systems/radeon/memory.ts";
import type { SavedSnapshot } from "../formats/snapshot.ts";
import { addBar, addMemory, addRegisters } from "./parts.ts";

const ATI = 0x1002;
const VGA_CONTROLLER = 0x030000;

interface RadeonParts {
  readonly device: number;
  readonly vramBytes: number;
  readonly cp: CpTable;
  readonly registers: Port;
  cardOf(world: World): Radeon;
}

/** A snapshot does not say where its surfaces are, so they cannot be put in the hardware's order. */
export function migrateRadeon({ version, card, blocks }: SavedSnapshot): void {
  if (version === 1) blocks[`${card}/VRAM:${Tiling.name}`] = { inRows: true };
}

/** Adds VRAM, BAR0 which shows it, the CP, and BAR2 with the registers, which it gives. */
export function addRadeon(world: World, card: Entity, parts: RadeonParts): Entity {
  const config = stateOf(world, card, PciConfig);
  config[PciConfig.ID.index] = put(PciConfig.ID.VENDOR, ATI) | put(PciConfig.ID.DEVICE, parts.device);
  config[PciConfig.CLASS.index] = put(PciConfig.CLASS.CODE, VGA_CONTROLLER);
  const aperture = { slot: 0, type: BarType.MEMORY_64 | BarType.PREFETCHABLE, size: parts.vramBytes };
  addBar(world, card, aperture, framebufferPort(parts.cardOf));
  const bar2 = addBar(world, card, { slot: 2, type: BarType.MEMORY_64, size: 64 * KIB }, parts.registers);
  attach(world, addMemory(world, card, "VRAM", parts.vramBytes), Tiling);
  attach(world, addRegisters(world, card, parts.cp, bar2), CpActivity);
  return bar2;
}
