import { createHash } from "node:crypto";
import type { Command } from "commander";
import { LAST_TICK } from "../src/debug/commands/script.ts";
import { openProgram, playerFor } from "../src/debug/program.ts";
import { TraceWriter } from "../src/debug/trace.ts";
import { detailCounts, detailLines } from "../src/debug/units.ts";
import { whoWaits } from "../src/debug/waits.ts";
import { InputError } from "../src/errors.ts";
import { DEFAULT_ROM } from "../src/formats/bundled.ts";
import { checkWritable } from "../src/formats/files.ts";
import { writePng } from "../src/formats/png.ts";
import { printable, printableJson } from "../src/formats/text.ts";
import type { Outcome, Player } from "../src/machine/player.ts";
import { addExpectOptions, type ExpectFlags, expectation } from "./expect.ts";
import {
  addExamples,
  addWatchOptions,
  ExitStatus,
  hasTerminal,
  type MachineFlags,
  reportFaults,
  wholeNumber,
} from "./options.ts";
import { Progress } from "./progress.ts";

interface RunFlags extends MachineFlags, ExpectFlags {
  readonly card?: string;
  readonly ticks?: number;
  readonly png?: string;
  readonly json?: boolean;
  readonly timeline?: string;
}

const complain = (text: string): boolean => process.stderr.write(`barzero: ${printable(text)}\n`);

function play(player: Player, limit: number | undefined): Outcome | undefined {
  const { machine, program, state } = player;
  // No tick is asked for, so the host does not start either.
  if (limit === 0) return undefined;
  const progress = new Progress(() => {
    const share = limit ? machine.ticks / limit : 0;
    const percent = Math.floor(100 * Math.max(share, state.next / (program?.length ?? 1)));
    return `${percent}%: tick ${machine.ticks}, frame ${machine.frames}`;
  });
  try {
    return player.play(limit, progress.update);
  } finally {
    progress.clear();
  }
}

function statusOf({ machine, state }: Player, gaveUp: boolean): number {
  if (state.failure && !state.failure.expectation) return ExitStatus.BAD_INPUT;
  const failed = state.failure || gaveUp || machine.faults.some(({ kind }) => kind === "guest");
  return failed ? ExitStatus.FAILED : ExitStatus.DONE;
}

function runHeadless(player: Player, flags: RunFlags, judge: ReturnType<typeof expectation>): void {
  const { ticks: limit, png, json, timeline } = flags;
  const { machine, state } = player;
  if (png !== undefined) checkWritable(png);
  const trace = timeline === undefined ? undefined : new TraceWriter(timeline, machine);
  const differences: string[] = [];
  if (player.program) player.program.onDifference = (text) => differences.push(text);
  const outcome = play(player, limit);
  const picture = machine.picture();
  const { ticks, frames, faults } = machine;
  const waiting = outcome === "stuck" || outcome === "finished" ? whoWaits(player) : [];
  trace?.finish();
  if (png !== undefined && picture) writePng(png, picture);
  const verdict = judge?.(picture);

  const finished = outcome === "finished";
  const frameSha256 = createHash("sha256")
    .update(picture?.rgba ?? "")
    .digest("hex");
  const { width = 0, height = 0 } = picture ?? {};
  const result = { ticks, finished, frameSha256, faults, card: machine.board.name, frames, width, height, waiting };
  const detail = machine.probe && detailCounts(machine.world);
  const drawn = picture ? `${frames} frames, picture ${width}x${height}, SHA-256 ${frameSha256}` : "no picture";
  console.log(
    json
      ? printableJson({ ...result, detail, expect: verdict?.report, ...(differences.length > 0 && { differences }) })
      : `${finished ? "finished" : "stopped"} at tick ${ticks}: ${drawn}`,
  );
  for (const line of json ? [] : detailLines(machine.world)) console.log(line);
  if (machine.world.settings.detail && !detail) complain(`--detail has no model for the ${machine.board.name}`);
  reportFaults(faults);
  for (const line of differences) complain(line);
  for (const line of waiting) complain(`nothing moves: ${line}`);
  if (state.failure) complain(state.failure.message);
  if (trace?.full) complain(`${timeline}: the trace is full, and ends early; choose a shorter run with --ticks`);
  for (const line of verdict?.complaints ?? []) complain(line);
  const differs = differences.length > 0 || verdict?.report.passed === false;
  process.exitCode = statusOf(player, differs || (outcome === "stuck" && limit === undefined));
  if (png === undefined || picture) return;
  const message = `${png}: not written, as the card has drawn nothing by tick ${ticks}`;
  if (process.exitCode === ExitStatus.DONE) throw new InputError(message);
  complain(message);
}

export function define(command: Command): void {
  command
    .argument("[ROM]", "a recording, a text script or an mmiotrace (default: a bundled one)")
    .option("--ticks <N>", "stop at tick N", wholeNumber(0, LAST_TICK))
    .option("--png <FILE>", "write the last picture")
    .option("--json", "print the result as one line of JSON")
    .option("--card <CARD>", "the card for a script that names none");
  addExamples(
    addWatchOptions(addExpectOptions(command)),
    "barzero run",
    "barzero run roms/broken-pixel.rom --png out.png --json",
    "barzero run roms/broken-pixel.rom --expect out.png --tolerance 2",
  );
  command.action(async (rom: string | undefined, flags: RunFlags) => {
    const judge = expectation(flags);
    const isHeadless = flags.ticks !== undefined || flags.png !== undefined || flags.json || judge || !hasTerminal();
    if (!isHeadless) await (await import("../tui/start.ts")).runTui({ ...flags, rom: rom ?? DEFAULT_ROM });
    const player = playerFor(openProgram(rom ?? DEFAULT_ROM), flags);
    try {
      runHeadless(player, flags, judge);
    } finally {
      player.machine.close();
    }
  });
}
