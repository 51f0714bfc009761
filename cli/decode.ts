import type { Command } from "commander";
import { describeCommand } from "../src/debug/describe.ts";
import { openProgram, playerFor } from "../src/debug/program.ts";
import { whoWaits } from "../src/debug/waits.ts";
import { describeFault } from "../src/formats/fault.ts";
import { printable } from "../src/formats/text.ts";
import { addExamples, ExitStatus } from "./options.ts";

const BATCH_LINES = 1000;

/** Plays the ROM, so that the card's own decoder finds the commands. */
async function decode(file: string, { card }: { card?: string }): Promise<void> {
  const program = openProgram(file);
  const player = playerFor(program, { card });
  const { machine, state } = player;
  const lines = [`card ${machine.board.name}`, "    tick  who   what"];
  const note = (who: string, what: string): void => {
    for (const fault of machine.faults.slice(faults)) lines.push(`${" ".repeat(10)}${describeFault(fault)}`);
    faults = machine.faults.length;
    if (who) lines.push(`${String(machine.ticks).padStart(8)}  ${who}  ${printable(what)}`);
  };
  let [faults, next] = [0, 0];
  player.onStep = () => {
    if (state.next > next) note("host", program.textOf(machine, next++));
  };
  machine.world.observer = {
    command: (address, data) => note("card", `  ${describeCommand(machine, { address, data })}`),
    access() {},
    write() {},
  };
  const flush = (): Promise<unknown> =>
    new Promise((done) => process.stdout.write(`${lines.splice(0).join("\n")}\n`, done));
  for (player.catchUp(); !player.outcome; ) {
    player.runTick(player.due());
    if (lines.length > BATCH_LINES) await flush();
  }
  for (const line of whoWaits(player)) note("wait", line);
  note("end ", state.failure?.message ?? `${machine.frames} frames`);
  await flush();
  machine.close();
  if (!state.failure) return;
  process.stderr.write(`barzero: ${printable(state.failure.message)}\n`);
  process.exitCode = state.failure.expectation ? ExitStatus.FAILED : ExitStatus.BAD_INPUT;
}

export function define(command: Command): void {
  addExamples(command, "barzero decode scene.rom | less")
    .argument("<FILE>", "a ROM")
    .option("--card <CARD>", "the card for a script that names none")
    .action(decode);
}
