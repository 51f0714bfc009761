// What the subcommands share.
import { isatty } from "node:tty";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Fault } from "../components/machine.ts";
import type { Settings } from "../components/world.ts";
import { describeFault } from "../src/formats/fault.ts";

export const ExitStatus = { DONE: 0, FAILED: 1, BAD_INPUT: 2 } as const;

const MOST_THREADS = 64;

/** A parser for an option's whole number, decimal or 0x hexadecimal. */
export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : Number.NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

/** What `addMachineOptions` adds to a subcommand's options. They can be passed to `Machine` as they are. */
export type MachineFlags = Partial<Settings>;

export function addMachineOptions(command: Command): Command {
  return command
    .option("--threads <N>", "threads to compute on (default: one for each core)", wholeNumber(1, MOST_THREADS))
    .addOption(new Option("--engine <ENGINE>", "how shaders run").choices(["jit", "interpreter"]).default("jit"));
}

/** The options of the subcommands that the debugger can watch. */
export function addWatchOptions(command: Command): Command {
  return addMachineOptions(command)
    .option("--detail", "model warps and caches too, which is slow")
    .option("--exact", "give the gt215's float arithmetic the card's last bits, which is slower")
    .option("--timeline <FILE>", "write a Chrome trace, which Perfetto opens");
}

export function addExamples(command: Command, ...examples: string[]): Command {
  const lines = examples.map((example) => `  ${example}`).join("\n");
  return command.addHelpText("after", `\nExample${examples.length > 1 ? "s" : ""}:\n${lines}`);
}

export function reportFaults(faults: readonly Fault[]): void {
  for (const fault of faults) process.stderr.write(`barzero: ${describeFault(fault)}\n`);
}

/** Whether the terminal UI can run. */
export function hasTerminal(): boolean {
  return isatty(0) && isatty(1) && process.env.TERM !== "dumb";
}
