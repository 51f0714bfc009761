// What the debugger can tell of the R580, beyond what it can of any Radeon.
import { DRAW_PACKETS, R580Cp } from "../../components/r580/control.ts";
import { COMMANDS, opcodeOf, Packets } from "../../components/r580/ctm.ts";
import { r580Of } from "../../systems/r580/chip.ts";
import { MAPPED_TABLES } from "../../systems/r580/registers.ts";
import type { CardDebug } from "./card.ts";
import { radeonDebug } from "./radeon.ts";

export const r580Debug: CardDebug = radeonDebug({
  cardOf: r580Of,
  registers: [R580Cp, ...MAPPED_TABLES],
  commands: Packets,
  drawOpcodes: [
    DRAW_PACKETS.DRAW_VBUF_2 / 4,
    DRAW_PACKETS.DRAW_IMMD_2 / 4,
    DRAW_PACKETS.INDX_BUFFER / 4,
    opcodeOf(COMMANDS.start_program.word),
  ],
});
