import { CommandSet, columns, type HostCommand, nameOf, type WaitCommand } from "../command.ts";
import type { DebuggerCommand } from "../debugger.ts";
import { FIRMWARE_COMMANDS } from "./firmware.ts";
import { INSPECT_COMMANDS } from "./inspect.ts";
import { MEMORY_COMMANDS } from "./memory.ts";
import { QTEST_COMMANDS } from "./qtest.ts";
import { REGISTER_COMMANDS } from "./registers.ts";
import { RUNNING_COMMANDS } from "./running.ts";
import { SCRIPT_COMMANDS, WAIT_COMMANDS } from "./script.ts";
import { SHADER_COMMANDS } from "./shaders.ts";

type AnyCommand = HostCommand | WaitCommand | DebuggerCommand;

const PROMPT_COMMANDS: readonly DebuggerCommand[] = [
  {
    usage: "help [COMMAND]",
    aliases: ["?", "h"],
    summary: "list the commands, or explain one",
    act(_session, [name]) {
      if (name) {
        const { usage, summary, aliases } = ALL_COMMANDS.find(name);
        return { lines: [usage, `  ${summary}`, ...(aliases ? [`  also: ${aliases.join(", ")}`] : [])] };
      }
      const rows = Object.entries(GROUPS).map(([title, commands]) => [title, commands.map(nameOf).join(" ")]);
      return {
        lines: [...columns(rows), "help COMMAND explains one. Try: read PMC.ID, step draw, break fault, back 1"],
      };
    },
  },
  {
    usage: "quit",
    aliases: ["q", "exit"],
    summary: "leave",
    act(session) {
      session.hasQuit = true;
      return {};
    },
  },
];

const GROUPS: Readonly<Record<string, readonly AnyCommand[]>> = {
  registers: REGISTER_COMMANDS,
  memory: MEMORY_COMMANDS,
  running: RUNNING_COMMANDS,
  shaders: SHADER_COMMANDS,
  time: WAIT_COMMANDS,
  machine: INSPECT_COMMANDS,
  firmware: FIRMWARE_COMMANDS,
  scripts: [...SCRIPT_COMMANDS, ...PROMPT_COMMANDS],
  qtest: QTEST_COMMANDS,
};

export const ALL_COMMANDS = new CommandSet<AnyCommand>(Object.values(GROUPS).flat());
