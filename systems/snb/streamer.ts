// Sandy Bridge's render streamer, as a variant of the G45's.
import { Client, type Command } from "../../components/g45/commands.ts";
import { Streamer } from "../../components/g45/registers.ts";
import { commandsOf } from "../../components/intel/command-maps.ts";
import { put } from "../../components/registers.ts";
import { snbLengthOf } from "../../components/snb/commands.ts";
import { Noa } from "../../components/snb/observation.ts";
import { lack } from "../g45/interrupts.ts";
import { isNonSecure } from "../g45/streamer/common.ts";
import { type Handler, readBatch, streamerSystemOf } from "../g45/streamer/streamer.ts";
import { cardOf, type Snb } from "./card.ts";
import { countWork } from "./counters.ts";
import { hasPpgtt, load } from "./memory.ts";
import { MI_HANDLERS } from "./mi.ts";
import { isReleased, release } from "./semaphores.ts";
import { continueDraw } from "./vf.ts";

/** The blitter has a streamer of its own, and only the other streamers have MI_FLUSH_DW. */
export const RENDER_COMMANDS: readonly Command[] = [...commandsOf(6).values()].filter(
  ({ opcode, title }) => opcode >> 13 !== Client.BLITTER && title !== "MI_FLUSH_DW",
);

/** A command takes effect after its clocks. */
function handlerOf(command: Command): Handler<Snb> {
  const own = MI_HANDLERS.get(command.opcode);
  const run: Handler<Snb>["run"] = (card, words, length) => {
    countWork(card);
    if (own) own(card, words, length);
    else lack(card, Streamer.name, command.title, `${command.title} is skipped`);
  };
  return { command, run };
}

export const streamerSystem = streamerSystemOf<Snb>({
  cardOf,
  handlers: new Map(RENDER_COMMANDS.map((command) => [command.opcode, handlerOf(command)])),
  lengthOf: snbLengthOf,
  readBatch(card, address, words, first, end) {
    if (!isNonSecure(card) || !hasPpgtt(card)) readBatch(card, address, words, first, end);
    else for (let word = first; word < end; word++) words[word] = load(card, "process", address + 4 * word);
  },
  isReleased,
  release,
  continueDraw(card) {
    continueDraw(card);
    countWork(card, put(Noa.DRAWING));
  },
});
