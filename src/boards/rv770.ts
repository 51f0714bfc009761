import { ShadingResults } from "../../components/raster.ts";
import { Context } from "../../components/rv770/context.ts";
import {
  Config,
  Constants,
  Counters,
  Grouper,
  LDS_BYTES,
  SHARED_GPR_BYTES,
  SIMDS,
  Simd,
  SimdMemory,
} from "../../components/rv770/engine.ts";
import { Cp, Grbm, Ih, Mc, Me, Rlc, VRAM_BYTES } from "../../components/rv770/system.ts";
import { addBlock, attach, type Entity, type Port, type World } from "../../components/world.ts";
import { cpSystem } from "../../systems/radeon/cp.ts";
import { cardOf } from "../../systems/rv770/chip.ts";
import { mmio } from "../../systems/rv770/registers.ts";
import { rv770Debug } from "../debug/rv770/index.ts";
import type { Board } from "./board.ts";
import { addMemory, addRegisters } from "./parts.ts";
import { addRadeon, migrateRadeon } from "./radeon.ts";

const RADEON_HD_4870 = 0x9440;

const registers: Port = {
  read: (world, _bar, offset, size) => mmio.read(cardOf(world), offset, size),
  write: (world, _bar, offset, size, value) => mmio.write(cardOf(world), offset, size, value),
  peek: (world, _bar, offset) => mmio.peek(cardOf(world), offset),
};

function build(world: World, card: Entity): void {
  const bar2 = addRadeon(world, card, { device: RADEON_HD_4870, vramBytes: VRAM_BYTES, cp: Cp, registers, cardOf });
  for (const table of [Me, Grbm, Mc, Ih, Rlc, Config]) addRegisters(world, card, table, bar2);
  for (const table of [Context, Constants]) addRegisters(world, card, table);
  attach(world, addBlock(world, card, "VGT"), Grouper);
  for (let index = 0; index < SIMDS; index++)
    attach(world, addBlock(world, addBlock(world, card, `SIMD${index}`), "SP"), Simd, { index });
  attach(world, addMemory(world, card, "LDS", SIMDS * LDS_BYTES), SimdMemory);
  attach(world, addMemory(world, card, "SHARED_GPRS", SIMDS * SHARED_GPR_BYTES), SimdMemory);
  const backEnd = addBlock(world, card, "DB");
  attach(world, backEnd, Counters);
  attach(world, backEnd, ShadingResults);
}

export const rv770: Board = {
  name: "rv770",
  title: "AMD RV770 (Radeon HD 4870)",
  systems: [cpSystem(cardOf)],
  debug: rv770Debug,
  build,
  migrate: migrateRadeon,
};
