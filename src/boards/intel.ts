// What the two Intel boards are both wired from.
import { Beams, Display } from "../../components/g45/display.ts";
import {
  APERTURE_BYTES,
  Arbiter,
  Gtt,
  Interrupts,
  MMIO_BYTES,
  Statistics,
  Streamer,
} from "../../components/g45/registers.ts";
import { Arbitration, Parser } from "../../components/g45/units.ts";
import { BarType, PciConfig } from "../../components/pci.ts";
import { put } from "../../components/registers.ts";
import { attach, type Entity, type Port, stateOf, type World } from "../../components/world.ts";
import { addBar, addRegisters } from "./parts.ts";

const INTEL = 0x8086;
const VGA_CONTROLLER = 0x030000;

/** Gives the BAR of the registers. */
export function addEngine(
  world: World,
  card: Entity,
  { device, revision }: { device: number; revision: number },
  mmioPort: Port,
  aperturePort: Port,
): Entity {
  const config = stateOf(world, card, PciConfig);
  config[PciConfig.ID.index] = put(PciConfig.ID.VENDOR, INTEL) | put(PciConfig.ID.DEVICE, device);
  config[PciConfig.CLASS.index] = put(PciConfig.CLASS.REVISION, revision) | put(PciConfig.CLASS.CODE, VGA_CONTROLLER);

  const mmio = addBar(world, card, { slot: 0, type: BarType.MEMORY_64, size: MMIO_BYTES }, mmioPort);
  addBar(world, card, { slot: 2, type: BarType.MEMORY_64 | BarType.PREFETCHABLE, size: APERTURE_BYTES }, aperturePort);
  attach(world, addRegisters(world, card, Streamer, mmio), Parser);
  for (const table of [Gtt, Interrupts, Statistics]) addRegisters(world, card, table, mmio);
  attach(world, addRegisters(world, card, Arbiter, mmio), Arbitration);
  attach(world, addRegisters(world, card, Display, mmio), Beams);
  return mmio;
}
