// What the G45 tells the debugger.

import { KIB } from "../../components/arena.ts";
import { Blt } from "../../components/g45/blits.ts";
import { COMMANDS } from "../../components/g45/catalogue.ts";
import type { Command } from "../../components/g45/commands.ts";
import { Media, ThreeD } from "../../components/g45/pipeline-commands.ts";
import { ExecutionUnit } from "../../components/g45/units.ts";
import type { Listed } from "../../systems/detail/listing.ts";
import { cardOf, type G45 } from "../../systems/g45/card.ts";
import { lastMediaKernel } from "../../systems/g45/media/spawner.ts";
import { lastDescription } from "../../systems/g45/three-d/describe.ts";
import { type Instruction, targetOf } from "../../systems/isa/gen4/decode.ts";
import type { Kernel } from "../../systems/isa/gen4/kernel.ts";
import { SharedFunction } from "../../systems/isa/gen4/messages.ts";
import { listedText } from "../../systems/isa/gen4/text/index.ts";
import type { ShaderStage } from "../../systems/raster/probe.ts";
import type { CardDebug } from "./card.ts";
import { streamerDebug } from "./intel-streamer.ts";

const DRAWS: readonly Command[] = [
  ThreeD.PRIMITIVE,
  Media.OBJECT,
  Media.OBJECT_PRT,
  ...Object.values<Command>(Blt).filter(({ title }) => !title.includes("SETUP")),
];

function listed(instruction: Instruction): Listed {
  const { pc, form, mnemonic, destination } = instruction;
  const target = form === "send" ? targetOf(instruction) : undefined;
  const samples = target === SharedFunction.sampler;
  const computes = target === undefined ? mnemonic !== "mov" && mnemonic !== "sel" : target === SharedFunction.math;
  // Constants arrive in registers, with the thread.
  return {
    pc,
    text: listedText(instruction),
    isFloat: samples || (computes && destination.type === "F"),
    samples,
    constants: [],
  };
}

const listingOf = (kernel: Kernel | undefined): Listed[] => kernel?.instructions.map(listed) ?? [];

function program(card: G45, stage: ShaderStage): Listed[] {
  const last = lastDescription(card);
  const unit = { vertex: last?.vs, geometry: last?.gs, fragment: last?.pixels.program }[stage];
  return listingOf(unit?.kernel);
}

export const g45Debug: CardDebug = {
  ...streamerDebug(cardOf, COMMANDS, DRAWS),
  program: (world, stage) => program(cardOf(world), stage),
  ownStages: {
    clip: (world) => listingOf(lastDescription(cardOf(world))?.clip?.kernel),
    setup: (world) => listingOf(lastDescription(cardOf(world))?.sf.kernel),
    media: (world) => listingOf(lastMediaKernel(cardOf(world))),
  },
  // A thread of 16 channels stands for a warp. The manuals give no sizes for the caches.
  units: {
    unit: ExecutionUnit,
    warpThreads: 16,
    code: { bytes: 4 * KIB, lineBytes: 64, ways: 4 },
    constants: { bytes: KIB, lineBytes: 64, ways: 4 },
    textures: { bytes: 16 * KIB, lineBytes: 64, ways: 8 },
  },
};
