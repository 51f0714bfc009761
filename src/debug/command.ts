// What a command is, and how a line finds its command.
import type { Wait } from "../../components/playback.ts";
import { InputError } from "../errors.ts";
import type { Scope } from "./expression.ts";
import { didYouMean, quoted } from "./nearest.ts";

/** `lines` come first, and `value` follows the closing OK. */
export interface Reply {
  readonly lines?: readonly string[];
  readonly value?: string;
  /** Why a run stopped, if not because it got where it was sent. */
  readonly cause?: "breakpoint" | "end";
}

export interface CommandInfo {
  /** The name, then the arguments: optional ones in brackets, and `...` after one that repeats or takes the rest. */
  readonly usage: string;
  readonly summary: string;
  readonly aliases?: readonly string[];
}

/** Whoever plays the host: a script, or the user. */
export interface Host extends Scope {
  /** Must be called before a command changes the machine, so that history can repeat it. */
  willChange(by: "read" | "write"): void;
}

/** A command that a ROM may hold too. */
export interface HostCommand extends CommandInfo {
  run(host: Host, args: readonly string[]): Reply;
}

/** A command that lets time pass, which a ROM may hold too. */
export interface WaitCommand extends CommandInfo {
  wait(scope: Scope, args: readonly string[]): Wait;
  /** What follows OK when the wait is over. */
  value(ticks: number): string;
}

export const nameOf = ({ usage }: CommandInfo): string => usage.split(" ", 1)[0];

export class CommandSet<Command extends CommandInfo> {
  private readonly byName = new Map<string, Command>();

  /** Of two commands with one name, the first counts. */
  constructor(readonly commands: readonly Command[]) {
    for (const command of commands.toReversed()) {
      for (const name of [nameOf(command), ...(command.aliases ?? [])]) this.byName.set(name, command);
    }
  }

  get names(): string[] {
    return [...new Set(this.commands.map(nameOf))];
  }

  get(name: string): Command | undefined {
    return this.byName.get(name.toLowerCase());
  }

  find(name: string): Command {
    const command = this.get(name);
    if (!command) throw new InputError(`Unknown command ${quoted(name)}${didYouMean(name, this.names)}`);
    return command;
  }

  /** The command for a line's words, which has the right number of arguments. */
  match(words: readonly string[]): Command {
    const command = this.find(words[0]);
    const least = command.usage.replace(/ \[.*?\]/g, "").split(" ").length;
    const most = command.usage.includes("...") ? Number.POSITIVE_INFINITY : command.usage.split(" ").length;
    if (words.length < least || words.length > most) throw usageError(command);
    return command;
  }
}

export function usageError({ usage }: CommandInfo): InputError {
  return new InputError(`usage: ${usage}`);
}

/** Rows of cells as lines, with the columns aligned. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  return rows.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at]))
      .join("  ")
      .trimEnd(),
  );
}
