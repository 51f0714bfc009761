import { MIB } from "../../components/arena.ts";
import { DRAW_PACKETS, DrawPackets, R580Cp } from "../../components/r580/control.ts";
import { Us, UsMemory } from "../../components/r580/shading.ts";
import { PvsMemory, Vap } from "../../components/r580/vap.ts";
import { ShadingResults } from "../../components/raster.ts";
import { attach, type Entity, type World } from "../../components/world.ts";
import { TABLES } from "../../systems/r580/card.ts";
import { r580Of, registerPort } from "../../systems/r580/chip.ts";
import { MAPPED_TABLES } from "../../systems/r580/registers.ts";
import { cpSystem } from "../../systems/radeon/cp.ts";
import { radeonDebug } from "../debug/radeon.ts";
import type { Board } from "./board.ts";
import { addRegisters } from "./parts.ts";
import { addRadeon } from "./radeon.ts";

const RADEON_X1900_XT = 0x7249;
const VRAM_BYTES = 512 * MIB;

function build(world: World, card: Entity): void {
  const parts = { device: RADEON_X1900_XT, vramBytes: VRAM_BYTES, cp: R580Cp, registers: registerPort, cardOf: r580Of };
  const bar2 = addRadeon(world, card, parts);
  for (const table of TABLES) {
    const entity = addRegisters(world, card, table, MAPPED_TABLES.includes(table) ? bar2 : undefined);
    if (table === Vap) attach(world, entity, PvsMemory);
    if (table !== Us) continue;
    attach(world, entity, UsMemory);
    attach(world, entity, ShadingResults);
  }
}

export const r580: Board = {
  name: "r580",
  title: "ATI R580 (Radeon X1900 XT)",
  systems: [cpSystem(r580Of)],
  debug: radeonDebug({
    cardOf: r580Of,
    registers: [R580Cp, ...MAPPED_TABLES],
    commands: DrawPackets,
    drawOpcodes: [DRAW_PACKETS.DRAW_VBUF_2 / 4, DRAW_PACKETS.DRAW_IMMD_2 / 4, DRAW_PACKETS.INDX_BUFFER / 4],
  }),
  build,
};
