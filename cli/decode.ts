import { type Command, Option } from "commander";
import { describeCommand } from "../src/debug/describe.ts";
import { listDump, parseDump } from "../src/debug/g45-dump.ts";
import type { PushFormat } from "../src/debug/gt215/pushbuf.ts";
import { findGeneration, listTables } from "../src/debug/intel-tables.ts";
import { parseProgram, playerFor } from "../src/debug/program.ts";
import { whoWaits } from "../src/debug/waits.ts";
import { InputError } from "../src/errors.ts";
import { describeFault } from "../src/formats/fault.ts";
import { readFile } from "../src/formats/files.ts";
import { isRecording, ROM_LIMITS } from "../src/formats/rom.ts";
import { printable } from "../src/formats/text.ts";
import type { Program } from "../src/machine/player.ts";
import { addExamples, ExitStatus } from "./options.ts";

const BATCH_LINES = 1000;

const flush = (lines: string[]): Promise<unknown> =>
  new Promise((done) => process.stdout.write(lines.splice(0).join("\n").concat("\n"), done));

async function printListing(file: string, list: (warn: (text: string) => void) => Iterable<string>): Promise<void> {
  const lines: string[] = [];
  const warnings: string[] = [];
  for (const line of list((warning) => warnings.push(warning))) {
    if (lines.length > BATCH_LINES) await flush(lines);
    lines.push(printable(line));
  }
  await flush(lines);
  for (const warning of warnings) process.stderr.write(`barzero: ${printable(`${file}: warning: ${warning}`)}\n`);
}

/** Plays the ROM, so that the card's own decoder finds the commands. */
async function decodeRom(program: Program, card: string | undefined): Promise<void> {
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
  for (player.catchUp(); !player.outcome; ) {
    player.runTick(player.due());
    if (lines.length > BATCH_LINES) await flush(lines);
  }
  for (const line of whoWaits(player)) note("wait", line);
  note("end ", state.failure?.message ?? `${machine.frames} frames`);
  await flush(lines);
  machine.close();
  if (!state.failure) return;
  process.stderr.write(`barzero: ${printable(state.failure.message)}\n`);
  process.exitCode = state.failure.expectation ? ExitStatus.FAILED : ExitStatus.BAD_INPUT;
}

async function decodePushBuffer(file: string, format: PushFormat): Promise<void> {
  const words = (await import("./disasm.ts")).readCode(file);
  const { listPushBuffer } = await import("../src/debug/gt215/pushbuf.ts");
  return printListing(file, (warn) => listPushBuffer(words, format, warn));
}

interface DecodeFlags {
  card?: string;
  pushbuf?: PushFormat;
  mbring?: string;
  gen?: string;
  tables?: string;
}

async function decode(file: string | undefined, { card, pushbuf, mbring, gen, tables }: DecodeFlags): Promise<void> {
  if (tables !== undefined) {
    if (file !== undefined) throw new InputError(`--tables takes no FILE; to decode one, use --gen ${tables}`);
    return printListing("", () => listTables(findGeneration(tables)));
  }
  if (file === undefined) throw new InputError("name the FILE to decode");
  if (mbring) return (await import("./mbring.ts")).decodeMbring(file, mbring);
  if (pushbuf) return decodePushBuffer(file, pushbuf);
  const bytes = readFile(file, ROM_LIMITS.fileBytes);
  const named = gen ?? (card?.toLowerCase() === "snb" ? card : undefined);
  const generation = named === undefined ? undefined : findGeneration(named);
  const isBatch = card?.toLowerCase() === "g45" || generation !== undefined;
  const dump = isRecording(bytes) ? undefined : parseDump(bytes, file, isBatch);
  if (!dump) return decodeRom(parseProgram(bytes, file), card);
  return printListing(file, (warn) => listDump(dump, warn, generation));
}

export function define(command: Command): void {
  addExamples(command, "barzero decode roms/rectangle.txt | less", "barzero decode i915_error_state.gz")
    .argument("[FILE]", "a ROM, an mmiotrace, an i915 error state, or a raw Intel batch")
    .option("--card <CARD>", "the card for a script that names none; g45 and snb take any binary file for a batch")
    .addOption(
      new Option(
        "--gen <GEN>",
        "the Intel generation of a batch or an error state: 4 to 11, or a name such as snb",
      ).conflicts(["pushbuf", "mbring"]),
    )
    .addOption(
      new Option("--tables <GEN>", "list an Intel generation's commands and enumerations, instead of a file").conflicts(
        ["card", "gen", "pushbuf", "mbring"],
      ),
    )
    .addOption(
      new Option("--pushbuf <FORMAT>", "list a raw NVIDIA push buffer, binary or hexadecimal")
        .choices(["fermi", "tesla"])
        .conflicts(["card", "mbring"]),
    )
    .addOption(
      new Option("--mbring <FORMAT>", "the file holds MBRING packets")
        .choices(["vp2", "vp3-h264", "vp3-mpeg2"])
        .conflicts("card"),
    )
    .action(decode);
}
