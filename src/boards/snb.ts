import { DrawProgress } from "../../components/g45/units.ts";
import { Counters, Oa, Observer } from "../../components/snb/observation.ts";
import { Indirect, Ppgtt, Render, RenderState, Vf } from "../../components/snb/registers.ts";
import { attach, type Entity, type World } from "../../components/world.ts";
import { displaySystemOf } from "../../systems/g45/display.ts";
import { aperturePort, mmioPort } from "../../systems/snb/bars.ts";
import { cardOf } from "../../systems/snb/card.ts";
import { observationSystem } from "../../systems/snb/counters.ts";
import { streamerSystem } from "../../systems/snb/streamer.ts";
import { snbDebug } from "../debug/snb.ts";
import type { Board } from "./board.ts";
import { addEngine } from "./intel.ts";
import { addRegisters } from "./parts.ts";

const HD_GRAPHICS_2000 = { device: 0x0102, revision: 9 };

function build(world: World, card: Entity): void {
  const mmio = addEngine(world, card, HD_GRAPHICS_2000, mmioPort, aperturePort);
  attach(world, addRegisters(world, card, Render, mmio), RenderState);
  for (const table of [Ppgtt, Indirect]) addRegisters(world, card, table, mmio);
  attach(world, addRegisters(world, card, Vf), DrawProgress);
  const oa = addRegisters(world, card, Oa, mmio);
  attach(world, oa, Observer);
  addRegisters(world, oa, Counters);
}

export const snb: Board = {
  name: "snb",
  title: "Intel Sandy Bridge: the render command streamer",
  systems: [displaySystemOf(cardOf), streamerSystem, observationSystem],
  timed: [Oa],
  debug: snbDebug,
  build,
};
