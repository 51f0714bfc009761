import { COMMANDS } from "../../../components/g45/catalogue.ts";
import { type Command, lengthOf } from "../../../components/g45/commands.ts";
import { ThreeD } from "../../../components/g45/pipeline-commands.ts";
import { BLITTER_HANDLERS } from "../blitter.ts";
import { cardOf } from "../card.ts";
import { MEDIA_HANDLERS } from "../media/vfe.ts";
import { continueDraw, startDraw } from "../three-d/draw.ts";
import { MI_HANDLERS, type Run } from "./mi.ts";
import { STATE_HANDLERS } from "./state.ts";
import { readBatch, streamerSystemOf } from "./streamer.ts";
import { isReleased } from "./waits.ts";

const RUNS = new Map<Command, Run>([
  ...MI_HANDLERS,
  ...STATE_HANDLERS,
  ...BLITTER_HANDLERS,
  ...MEDIA_HANDLERS,
  [ThreeD.PRIMITIVE, startDraw],
]);

export const streamerSystem = streamerSystemOf({
  cardOf,
  handlers: new Map([...COMMANDS].map(([opcode, command]) => [opcode, { command, run: RUNS.get(command) }])),
  lengthOf,
  readBatch,
  isReleased,
  continueDraw,
});
