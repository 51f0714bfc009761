import { COMMANDS } from "../../../components/g45/catalogue.ts";
import { type Command, lengthOf, Mi } from "../../../components/g45/commands.ts";
import { Media, ThreeD } from "../../../components/g45/pipeline-commands.ts";
import { BLITTER_HANDLERS } from "../blitter/full.ts";
import { cardOf } from "../card.ts";
import { MEDIA_HANDLERS, setMediaPointers } from "../media/vfe.ts";
import { continueDraw, startDraw } from "../three-d/draw.ts";
import { contextSwitcher } from "./context.ts";
import { EVENT_HANDLERS, hasEventCome } from "./events.ts";
import { loadRegisters, MI_HANDLERS, type Run } from "./mi.ts";
import { STATE_HANDLERS } from "./state.ts";
import { readBatch, streamerSystemOf } from "./streamer.ts";

const IN_CONTEXT: readonly (readonly [Command, Run])[] = [
  ...STATE_HANDLERS,
  [Media.STATE_POINTERS, setMediaPointers],
  [Mi.LOAD_REGISTER_IMM, loadRegisters],
];

const RUNS = new Map<Command, Run>([
  ...MI_HANDLERS,
  ...EVENT_HANDLERS,
  ...STATE_HANDLERS,
  [Mi.SET_CONTEXT, contextSwitcher(IN_CONTEXT)],
  ...BLITTER_HANDLERS,
  ...MEDIA_HANDLERS,
  [ThreeD.PRIMITIVE, startDraw],
]);

export const streamerSystem = streamerSystemOf({
  cardOf,
  handlers: new Map([...COMMANDS].map(([opcode, command]) => [opcode, { command, run: RUNS.get(command) }])),
  lengthOf,
  readBatch,
  isReleased: hasEventCome,
  continueDraw,
});
