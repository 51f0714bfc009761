import { Context } from "../../components/rv770/context.ts";
import { Config, Constants } from "../../components/rv770/engine.ts";
import { Opcode, Packets } from "../../components/rv770/packets.ts";
import { Me } from "../../components/rv770/system.ts";
import { cardOf } from "../../systems/rv770/chip.ts";
import type { CardDebug } from "./card.ts";
import { radeonDebug } from "./radeon.ts";

export const rv770Debug: CardDebug = {
  ...radeonDebug({
    cardOf,
    registers: [Context, Constants, Config, Me],
    commands: Packets,
    drawOpcodes: [Opcode.DRAW_INDEX, Opcode.DRAW_INDEX_AUTO, Opcode.DRAW_INDEX_IMMD],
  }),
};
