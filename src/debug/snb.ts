// What Sandy Bridge's streamer tells the debugger.
import { ThreeD } from "../../components/g45/pipeline-commands.ts";
import { hex } from "../../components/registers.ts";
import { cardOf, type Snb } from "../../systems/snb/card.ts";
import { faultingSlots } from "../../systems/snb/contexts.ts";
import { Kind } from "../../systems/snb/semaphores.ts";
import { RENDER_COMMANDS } from "../../systems/snb/streamer.ts";
import type { CardDebug } from "./card.ts";
import { streamerDebug, waits } from "./intel-streamer.ts";

function ownWait(card: Snb): string | undefined {
  const { waitsFor, waitValue, waitAddress } = card.parser;
  if (waitsFor === "probes") return `the pages of the probe slots ${faultingSlots(card).join(", ")} to be mapped`;
  if (waitsFor === Kind.process)
    return `the semaphore at ${hex(waitAddress, 8)} of the process to pass ${hex(waitValue)}`;
  return waitsFor === Kind.RVSYNC || waitsFor === Kind.RBSYNC ? `${waitsFor} to pass ${hex(waitValue)}` : undefined;
}

const commands = new Map(RENDER_COMMANDS.map((command) => [command.opcode, command]));
// The two forms of 3DPRIMITIVE give the header's bits different meanings.
commands.set(ThreeD.PRIMITIVE.opcode, { ...ThreeD.PRIMITIVE, members: [] });

export const snbDebug: CardDebug = {
  ...streamerDebug(cardOf, commands, [ThreeD.PRIMITIVE]),
  waits(world) {
    const own = ownWait(cardOf(world));
    return own ? [`CS waits for ${own}`] : waits(cardOf(world));
  },
};
