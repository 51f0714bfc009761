import { Blt } from "./blits.ts";
import { type Command, Mi } from "./commands.ts";
import { Gpe, Media, ThreeD } from "./pipeline-commands.ts";

/** Every command of the G45, by its opcode. */
export const COMMANDS: ReadonlyMap<number, Command> = new Map(
  [Mi, Blt, Gpe, ThreeD, Media]
    .flatMap((group) => Object.values<Command>(group))
    .map((command) => [command.opcode, command]),
);
