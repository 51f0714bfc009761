// What the debugger can tell of the R580, beyond what it can of any Radeon.
import { DRAW_PACKETS, R580Cp } from "../../../components/r580/control.ts";
import { COMMANDS, opcodeOf, Packets, PeQueue } from "../../../components/r580/ctm.ts";
import { COMMAND_ADDRESSES } from "../../../components/radeon/pm4.ts";
import type { R580 } from "../../../systems/r580/card.ts";
import { r580Of } from "../../../systems/r580/chip.ts";
import { MAPPED_TABLES } from "../../../systems/r580/registers.ts";
import { Fetched, fetchPacket, indirectDepth, newFetch } from "../../../systems/radeon/fetch.ts";
import type { CardDebug, Queue } from "../card.ts";
import { radeonDebug } from "../radeon.ts";
import { program, UNITS } from "./programs.ts";
import { surfaces } from "./surfaces.ts";

const anyRadeon = radeonDebug({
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

/** Without indices, DRAW_INDX_2 only prepares the draw that INDX_BUFFER makes. */
function packetHasIndices(card: R580): boolean {
  const fetch = newFetch(card);
  return fetchPacket(card, fetch, indirectDepth(card) > 0) === Fetched.PACKET && fetch.count > 1;
}

function commandBuffer({ registers }: R580): Queue[] {
  const depth = registers.word(PeQueue.BUFFER_SIZE);
  return depth > 0 ? [{ name: "CTM command buffer", depth, capacity: depth }] : [];
}

export const r580Debug: CardDebug = {
  ...anyRadeon,
  firstTable: R580Cp,
  program: (world, stage) => program(r580Of(world), stage),
  isDraw: (world, address) =>
    address === COMMAND_ADDRESSES + DRAW_PACKETS.DRAW_INDX_2
      ? packetHasIndices(r580Of(world))
      : anyRadeon.isDraw?.(world, address) === true,
  queues: (world) => [...(anyRadeon.queues?.(world) ?? []), ...commandBuffer(r580Of(world))],
  surfaces: (world) => surfaces(r580Of(world)),
  units: UNITS,
};
