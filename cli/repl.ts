import type { Command } from "commander";
import { type Answer, Debugger, linesOf } from "../src/debug/debugger.ts";
import { MOST_SCRIPT_BYTES, openProgram, playerFor } from "../src/debug/program.ts";
import { TraceWriter } from "../src/debug/trace.ts";
import { Travel } from "../src/debug/travel.ts";
import { InputError } from "../src/errors.ts";
import { linesFrom, linesIn, printable, readText } from "../src/formats/text.ts";
import { addExamples, addWatchOptions, ExitStatus, type MachineFlags, reportFaults } from "./options.ts";

interface ReplFlags extends MachineFlags {
  readonly card?: string;
  readonly script?: string;
  readonly timeline?: string;
}

/** Waits for a slow reader, so that answers do not pile up in memory. */
async function print(answer: Answer): Promise<void> {
  if (process.stdout.write(`${linesOf(answer).join("\n")}\n`)) return;
  await new Promise((resolve) => process.stdout.once("drain", resolve));
}

/** A script ends at its first failure. */
async function runScript(session: Debugger, path: string, text: string): Promise<number> {
  for (const { content, number } of linesIn(text)) {
    const answer = session.execute(content);
    if (answer) await print(answer);
    if (session.hasQuit) break;
    if (!answer || answer.status === "ok") continue;
    process.stderr.write(`barzero: ${printable(`${path}:${number}: ${answer.value}`)}\n`);
    return answer.status === "expectation" ? ExitStatus.FAILED : ExitStatus.BAD_INPUT;
  }
  const { faults } = session.machine;
  reportFaults(faults);
  return faults.some(({ kind }) => kind === "guest") ? ExitStatus.FAILED : ExitStatus.DONE;
}

/** A pipe is a conversation, which goes on after a failure. */
export async function answerPipe(session: Debugger): Promise<number> {
  let status: number = ExitStatus.DONE;
  let number = 0;
  for await (const line of linesFrom(process.stdin, "standard input", MOST_SCRIPT_BYTES)) {
    number++;
    const answer = session.execute(line);
    if (answer?.status === "expectation") {
      status = ExitStatus.FAILED;
      process.stderr.write(`barzero: line ${number}: ${printable(answer.value)}\n`);
    }
    if (answer) await print(answer);
    if (session.hasQuit) break;
  }
  return status;
}

export function define(command: Command): void {
  command
    .argument("[ROM]", "a recording or a text script, which is loaded paused at tick 0")
    .option("--card <CARD>", "the card, where no ROM names it (default: gt215)")
    .option("--script <FILE>", "run a file of commands, and leave");
  addExamples(addWatchOptions(command), "barzero repl roms/rectangle.txt", "echo 'read PMC.ID' | barzero repl");
  command.action(async (rom: string | undefined, flags: ReplFlags) => {
    const { script, timeline } = flags;
    if (script === "") throw new InputError("--script needs a file's name");
    const text = script && readText(script, MOST_SCRIPT_BYTES);
    const session = new Debugger(new Travel(playerFor(rom === undefined ? undefined : openProgram(rom), flags)));
    const trace = timeline === undefined ? undefined : new TraceWriter(timeline, session.machine);
    try {
      if (script) process.exitCode = await runScript(session, script, text ?? "");
      else if (process.stdin.isTTY) await (await import("./prompt.ts")).prompt(session);
      else process.exitCode = await answerPipe(session);
      trace?.finish();
    } finally {
      session.machine.close();
    }
  });
}
