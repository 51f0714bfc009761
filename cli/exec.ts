import type { Command } from "commander";
import { NEVER } from "../components/machine.ts";
import { TraceWriter } from "../src/debug/trace.ts";
import { InputError } from "../src/errors.ts";
import { checkWritable } from "../src/formats/files.ts";
import { RomWriter } from "../src/formats/rom.ts";
import { printable } from "../src/formats/text.ts";
import { Session } from "../src/host/session.ts";
import { Machine } from "../src/machine/machine.ts";
import { addExamples, addWatchOptions, ExitStatus, hasTerminal, type MachineFlags, reportFaults } from "./options.ts";

interface ExecFlags extends MachineFlags {
  readonly card: string;
  readonly record?: string;
  readonly png?: string;
  readonly mode?: string;
  readonly tui?: boolean;
  readonly timeline?: string;
}

const FORWARDED = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2"] as const;
const SLICE_MS = 25;
/** How long a card may go on working for a program that has ended after a signal. It may never come to rest. */
const GRACE_MS = 1000;

/** Signals are the program's to handle, and the machine ends when the program does. */
async function runToEnd(session: Session, machine: Machine): Promise<void> {
  const parent = process.ppid;
  let [signalled, abandoned] = [false, false];
  for (const signal of FORWARDED) {
    process.on(signal, () => {
      signalled ||= !signal.startsWith("SIGUSR");
      abandoned = session.ended;
      if (process.ppid === parent) session.process.kill(signal);
      else session.kill();
    });
  }
  let reported = 0;
  for (let more = true, deadline = NEVER; more && !abandoned && performance.now() < deadline; ) {
    if (signalled && session.ended) deadline = Math.min(deadline, performance.now() + GRACE_MS);
    more = session.runSlice(SLICE_MS);
    reportFaults(machine.faults.slice(reported));
    reported = machine.faults.length;
    await new Promise(setImmediate);
  }
}

async function savePicture(machine: Machine, path: string): Promise<boolean> {
  const picture = machine.picture();
  if (picture) (await import("../src/formats/png.ts")).writePng(path, picture);
  else console.error(`barzero: the program drew nothing, so ${printable(path)} was not written`);
  return picture !== undefined;
}

async function exec(program: string, args: string[], flags: ExecFlags): Promise<void> {
  if (flags.tui) {
    if (!hasTerminal()) throw new InputError("--tui needs a terminal; leave it out");
    await (await import("../tui/start.ts")).runTui({ ...flags, program: { ...flags, command: [program, ...args] } });
  }
  const machine = new Machine(flags);
  const trace = flags.timeline === undefined ? undefined : new TraceWriter(flags.timeline, machine);
  const card = flags.card.toLowerCase();
  if (flags.png !== undefined) checkWritable(flags.png);
  const rom = flags.record === undefined ? undefined : new RomWriter(flags.record, card);
  rom?.keepDraft();
  // A signal that comes as the program starts must wait for `runToEnd`, not end barzero.
  for (const signal of FORWARDED) process.on(signal, () => {});
  const session = new Session(machine, { card, command: [program, ...args], rom, mode: flags.mode });
  await runToEnd(session, machine);
  let status = await session.close().catch((error) => {
    rom?.discard();
    throw error;
  });
  if (rom?.full) console.error("barzero: the recording reached a ROM's limit, and holds only the run's first part");
  rom?.finish();
  trace?.finish();
  if (flags.png !== undefined && !(await savePicture(machine, flags.png))) status ||= ExitStatus.FAILED;
  machine.close();
  process.exitCode = status;
}

export function define(command: Command): void {
  addExamples(
    command,
    "barzero exec --card gt215 --png cube.png -- kmscube -c 10",
    "barzero exec --card r580 --record scene.rom -- ./my-gl-program",
  )
    .argument("<PROGRAM>", "a program that draws with OpenGL through EGL")
    .argument("[ARGS...]", "its arguments")
    .requiredOption("--card <CARD>", "the card to run it on")
    .option("--record <ROM>", "record the run, for `barzero run`")
    .option("--png <FILE>", "save the last picture")
    .option("--mode <WxH[@HZ]>", "give the monitor this mode alone, for programs that set one")
    .option("--tui", "watch and pause the program in the terminal UI")
    .passThroughOptions()
    .action(exec);
  addWatchOptions(command);
}
