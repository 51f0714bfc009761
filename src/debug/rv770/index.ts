import { Context } from "../../../components/rv770/context.ts";
import { Config, Constants } from "../../../components/rv770/engine.ts";
import { Opcode, Packets } from "../../../components/rv770/packets.ts";
import { Cp, Me } from "../../../components/rv770/system.ts";
import { cardOf } from "../../../systems/rv770/chip.ts";
import type { CardDebug } from "../card.ts";
import { radeonDebug } from "../radeon.ts";
import { program, UNITS } from "./programs.ts";
import { surfaces } from "./surfaces.ts";

export const rv770Debug: CardDebug = {
  ...radeonDebug({
    cardOf,
    registers: [Context, Constants, Config, Me],
    commands: Packets,
    drawOpcodes: [Opcode.DRAW_INDEX, Opcode.DRAW_INDEX_AUTO, Opcode.DRAW_INDEX_IMMD],
  }),
  firstTable: Cp,
  surfaces: (world) => surfaces(cardOf(world)),
  program: (world, stage) => program(cardOf(world), stage),
  units: UNITS,
};
