// `barzero shader` for the programs of the video processors.
import { extname } from "node:path";
import { checkWritable, readFile, writeWhole } from "../src/formats/files.ts";
import { printable, printableJson, tryDecodeText } from "../src/formats/text.ts";
import { Machine } from "../src/machine/machine.ts";
import { parseBuffer, parseSetting, splitAssignment } from "../src/shader/inputs.ts";
import { wordsOf } from "../src/shader/job.ts";
import { describeContents } from "../src/shader/report.ts";
import {
  contentsOf,
  loadProgram,
  processorOf,
  registersInUse,
  runProgram,
  type VideoInputs,
} from "../src/video/job.ts";
import { hexWord } from "../systems/isa/isa.ts";
import { about, quote, refuse, type Source } from "../systems/isa/source.ts";
import { VIDEO_ISAS } from "../systems/isa/video/index.ts";
import { bytesOf, decodeValues } from "../systems/job/request.ts";
import { runOf } from "../systems/video/processor.ts";
import { inputPath, MOST_TEXT_BYTES } from "./isa-options.ts";
import { ExitStatus, reportFaults } from "./options.ts";

const WATCHDOG_TICKS = 10_000;
/** A buffer that was not asked for by name is cut short. */
const SHOWN_VALUES = 32;
const OPTIONS = ["isa", "set", "get", "buffer", "save", "ticks", "json", "hex", "check", "debug", "engine", "threads"];

interface VideoFlags extends Partial<Record<"set" | "get" | "buffer" | "save", string[]>> {
  readonly ticks?: number;
  readonly json?: boolean;
  readonly hex?: boolean;
  readonly check?: boolean;
  readonly debug?: boolean;
}

/** Machine code is listed, and the lines of that listing are its source lines. */
function readSource(name: string, isa: string): Source {
  const bytes = readFile(inputPath(name), MOST_TEXT_BYTES);
  const text = extname(name).toLowerCase() === ".bin" ? undefined : tryDecodeText(bytes);
  if (text !== undefined) return { name, text };
  return about(name, () => {
    if (bytes.length % 4 !== 0) refuse(`its ${bytes.length} bytes are neither text nor whole 32-bit words`);
    return { name, text: VIDEO_ISAS[isa].disassemble(new Uint32Array(new Uint8Array(bytes).buffer)).join("\n") };
  });
}

async function debug(machine: Machine, inputs: VideoInputs): Promise<number> {
  const { Player } = await import("../src/machine/player.ts");
  const { finish, Travel } = await import("../src/debug/travel.ts");
  const { VideoDebugger } = await import("../src/video/stepper.ts");
  const travel = new Travel(new Player(machine, undefined));
  loadProgram(machine, inputs);
  const session = new VideoDebugger(travel, inputs);
  finish(session.goTo(0));
  if (process.stdin.isTTY) await (await import("./prompt.ts")).prompt(session);
  return process.stdin.isTTY ? ExitStatus.DONE : (await import("./repl.ts")).answerPipe(session);
}

function report(machine: Machine, { buffers }: VideoInputs, flags: VideoFlags, finished: boolean): void {
  const names = flags.get ?? [...registersInUse(machine), ...buffers.map(({ name }) => name)];
  const results = names.map((name) => ({ name, ...contentsOf(machine, name, buffers) }));
  const output = processorOf(machine).output?.() ?? [];
  const { cycles } = runOf(machine.world);
  if (flags.json) {
    const registers = Object.fromEntries(
      results.map(({ name, bytes, type }) => [name, decodeValues(bytes, type).map(Number)]),
    );
    const padded = (bytes: Uint8Array): Uint8Array => Buffer.concat([bytes], (bytes.length + 3) & ~3);
    const bits = Object.fromEntries(
      results.map(({ name, type, bytes }) => [name, wordsOf({ type, bytes: padded(bytes) })]),
    );
    const { board, ticks, faults } = machine;
    const printed = output.map((line) => `${line}\n`).join("");
    console.log(
      printableJson({
        isa: board.name,
        ticks,
        finished,
        registers,
        bits,
        output: printed,
        cycles,
        warnings: [],
        faults,
      }),
    );
  } else if (finished) {
    const most = flags.get ? undefined : SHOWN_VALUES;
    const lines = results.map((each) => {
      if (!flags.hex) return describeContents(each.name, each, most);
      const size = Math.min(bytesOf(each.type), 4);
      const values = decodeValues(each.bytes, `u${8 * size}` as "u8" | "u16" | "u32").slice(0, most);
      return `${each.name} = ${values.map((value) => `0x${hexWord(Number(value)).slice(-2 * size)}`).join(", ")}`;
    });
    console.log(printable([...(flags.get ? [] : output), ...lines, `${cycles} cycles`].join("\n"), true));
  }
}

export async function runVideo(isa: string, files: readonly string[], flags: VideoFlags): Promise<number> {
  const foreign = Object.keys(flags).find((option) => !OPTIONS.includes(option));
  if (foreign) refuse(`--${foreign} is not for ${isa} programs`);
  if (files.length > 1) refuse(`a ${isa} program is one file`);
  const parsed = <Value>(option: "set" | "get" | "buffer" | "save", parse: (text: string) => Value): Value[] =>
    (flags[option] ?? []).map((text) => about(`--${option} ${quote(text)}`, () => parse(text)));
  const inputs: VideoInputs = {
    source: readSource(files[0], isa),
    buffers: parsed("buffer", (text) => parseBuffer(...splitAssignment(text, "NAME=TYPE[COUNT]"))),
    set: parsed("set", (text) => parseSetting(text, false)),
    stepping: flags.debug,
  };
  const machine = new Machine({ card: isa });
  if (flags.debug) return debug(machine, inputs);
  loadProgram(machine, inputs);
  // Mistaken names are refused before the run.
  parsed("get", (name) => contentsOf(machine, name));
  const saves = parsed("save", (text) => {
    const [name, path] = splitAssignment(text, "NAME=FILE");
    contentsOf(machine, name);
    checkWritable(path);
    return { name, path };
  });
  if (flags.check) {
    if (flags.json) console.log(printableJson({ isa, warnings: [] }));
    return ExitStatus.DONE;
  }
  const finished = runProgram(machine, flags.ticks ?? WATCHDOG_TICKS, flags.ticks === undefined);
  for (const { name, path } of finished ? saves : []) writeWhole(path, contentsOf(machine, name, inputs.buffers).bytes);
  report(machine, inputs, flags, finished);
  reportFaults(machine.faults);
  if (!finished && machine.faults.length === 0)
    process.stderr.write(`barzero: stopped at tick ${machine.ticks}, before the program ended; no file is written\n`);
  return machine.faults.length > 0 ? ExitStatus.FAILED : ExitStatus.DONE;
}
