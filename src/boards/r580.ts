import { MIB } from "../../components/arena.ts";
import { R580Cp } from "../../components/r580/control.ts";
import {
  CACHES,
  Cache,
  Clients,
  Co,
  Dpp,
  LATCH_BYTES,
  LoadedProgram,
  PeActivity,
  PeQueue,
} from "../../components/r580/ctm.ts";
import { PIPES, Pipe, Us, UsMemory } from "../../components/r580/shading.ts";
import { PvsMemory, Vap } from "../../components/r580/vap.ts";
import { ShadingResults } from "../../components/raster.ts";
import { addBlock, attach, type Entity, entitiesWith, type World } from "../../components/world.ts";
import { TABLES } from "../../systems/r580/card.ts";
import { r580Of, registerPort } from "../../systems/r580/chip.ts";
import { peSystem } from "../../systems/r580/ctm/pe.ts";
import { MAPPED_TABLES } from "../../systems/r580/registers.ts";
import { cpSystem } from "../../systems/radeon/cp.ts";
import { r580Debug } from "../debug/r580/index.ts";
import type { Board } from "./board.ts";
import { addMemory, addRegisters } from "./parts.ts";
import { addRadeon, migrateRadeon } from "./radeon.ts";

const RADEON_X1900_XT = 0x7249;
const VRAM_BYTES = 512 * MIB;

function addCtm(world: World, pe: Entity): void {
  attach(world, pe, PeActivity);
  for (const table of [Dpp, Co, Clients]) addRegisters(world, pe, table);
  attach(world, addMemory(world, pe, "LATCH", LATCH_BYTES), LoadedProgram);
  for (const [name, { bytes, written }] of Object.entries(CACHES))
    attach(world, addMemory(world, pe, name, written ? 2 * bytes : bytes), Cache);
}

function build(world: World, card: Entity): void {
  const parts = { device: RADEON_X1900_XT, vramBytes: VRAM_BYTES, cp: R580Cp, registers: registerPort, cardOf: r580Of };
  const bar2 = addRadeon(world, card, parts);
  for (const table of TABLES) addRegisters(world, card, table, MAPPED_TABLES.includes(table) ? bar2 : undefined);
  const [[vap], [us], [pe]] = [Vap, Us, PeQueue].map((table) => entitiesWith(world, table));
  attach(world, vap, PvsMemory);
  attach(world, us, UsMemory);
  attach(world, us, ShadingResults);
  for (let index = 0; index < PIPES; index++)
    attach(world, addBlock(world, addBlock(world, us, `PIPE${index}`), "ALU"), Pipe);
  addCtm(world, pe);
}

export const r580: Board = {
  name: "r580",
  title: "ATI R580 (Radeon X1900 XT)",
  systems: [cpSystem(r580Of), peSystem(r580Of)],
  debug: r580Debug,
  build,
  migrate: migrateRadeon,
};
