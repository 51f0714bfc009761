import { COMMANDS } from "../../../components/g45/catalogue.ts";
import type { Command } from "../../../components/g45/commands.ts";
import { ThreeD } from "../../../components/g45/pipeline-commands.ts";
import { BLITTER_HANDLERS } from "../blitter.ts";
import { MEDIA_HANDLERS } from "../media/vfe.ts";
import { startDraw } from "../three-d/draw.ts";
import { MI_HANDLERS, type Run } from "./mi.ts";
import { STATE_HANDLERS } from "./state.ts";

const RUNS = new Map<Command, Run>([
  ...MI_HANDLERS,
  ...STATE_HANDLERS,
  ...BLITTER_HANDLERS,
  ...MEDIA_HANDLERS,
  [ThreeD.PRIMITIVE, startDraw],
]);

/** By opcode. A command without `run` is one that the emulator lacks. */
export const HANDLERS: ReadonlyMap<number, { readonly command: Command; readonly run: Run | undefined }> = new Map(
  [...COMMANDS].map(([opcode, command]) => [opcode, { command, run: RUNS.get(command) }]),
);
