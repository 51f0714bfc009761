import { type Command, InvalidArgumentError, Option } from "commander";
import { MIB } from "../components/arena.ts";
import type { Debugger } from "../src/debug/debugger.ts";
import { InputError } from "../src/errors.ts";
import { checkWritable, writeWhole } from "../src/formats/files.ts";
import { writePng } from "../src/formats/png.ts";
import { printable, printableJson } from "../src/formats/text.ts";
import type { Machine } from "../src/machine/machine.ts";
import {
  BUFFER_FORM,
  LONGEST_SIDE,
  parseBuffer,
  parseFeed,
  parseImage,
  parseSetting,
  parseTexture,
  readShader,
  SHADER_NAMES,
  splitAssignment,
} from "../src/shader/inputs.ts";
import { contentsOf, type JobInputs, jobOf, loadJob, printedBy, shaderMachine } from "../src/shader/job.ts";
import { reportJson, reportLines } from "../src/shader/report.ts";
import { guestFault } from "../systems/faults.ts";
import { about, quote, refuse, ShaderError } from "../systems/isa/source.ts";
import { VIDEO_NAMES, videoIsaOf } from "../systems/isa/video/index.ts";
import { planOf } from "../systems/job/plan.ts";
import { addExamples, ExitStatus, type MachineFlags, reportFaults, wholeNumber } from "./options.ts";

const DEFAULT_SIZE = [256, 256];
const WATCHDOG_TICKS = 100_000;

type Repeated = "set" | "vary" | "each" | "get" | "buffer" | "save" | "texture" | "image" | "arg";

export interface ShaderFlags extends MachineFlags, Partial<Record<Repeated, string[]>> {
  readonly isa?: string;
  readonly png?: string;
  readonly size?: number[];
  readonly grid?: number[];
  readonly block?: number[];
  readonly kernel?: string;
  readonly shared?: number;
  readonly stack?: number;
  readonly thread?: number[];
  readonly ticks?: number;
  readonly json?: boolean;
  readonly hex?: boolean;
  readonly check?: boolean;
  readonly debug?: boolean;
}

/** A parser for `fewest` to `most` whole numbers. Those that are left out are 1 if `padded`. */
function numbers(fewest: number, most: number, least: number, greatest: number, padded = true) {
  return (text: string): number[] => {
    const parts = text.split(/\s*,\s*|(?<!^0)x/i);
    if (parts.length < fewest || parts.length > most) throw new InvalidArgumentError("That is not the form it takes.");
    const values = parts.map(wholeNumber(least, greatest));
    return padded ? [...values, 1, 1].slice(0, most) : values;
  };
}

function inputsOf(files: readonly string[], flags: ShaderFlags): JobInputs {
  const shaders = files.map((file) => readShader(file, flags.isa, true));
  const [{ isa }] = shaders;
  if (files.length > 1 && shaders.some((shader) => shader.isa !== "ptx")) refuse("only PTX files can be linked");
  if (isa !== "ptx" && (flags.arg || flags.kernel)) refuse("--arg and --kernel are for PTX");
  const each = <Parsed>(option: Repeated, parse: (text: string, index: number) => Parsed): Parsed[] =>
    (flags[option] ?? []).map((text, index) => about(`--${option} ${quote(text)}`, () => parse(text, index)));
  const buffers = each("buffer", (text) => parseBuffer(...splitAssignment(text, "NAME=TYPE[COUNT]")));
  const args = each("arg", (text, index) => {
    if (!BUFFER_FORM.test(text) || buffers.some(({ name }) => name === text)) return text;
    buffers.push(parseBuffer(`arg${index}`, text));
    return `arg${index}`;
  });
  const twice = buffers.find(({ name }, at) => buffers.findIndex((other) => other.name === name) < at);
  if (twice) refuse(`the buffer ${quote(twice.name)} is given twice`);
  const size = flags.size ?? (flags.png === undefined ? undefined : DEFAULT_SIZE);
  const [x, y] = flags.thread ?? [0];
  if (y !== undefined && !(size && x < size[0] && y < size[1])) refuse(`--thread ${x},${y} is no pixel of the picture`);
  return {
    isa,
    sources: shaders.map(({ source }) => source),
    size,
    grid: flags.grid,
    block: flags.block,
    kernel: flags.kernel,
    args,
    sharedBytes: flags.shared,
    stackBytes: flags.stack,
    buffers,
    textures: each("texture", parseTexture)
      .filter((it, at, all) => all.findLastIndex(({ unit }) => unit === it.unit) === at)
      // Mesa's own interpreter of TGSI, softpipe, measures by the longest side.
      .map((it) => ({ ...it, footprint: it.footprint ?? (isa === "tgsi" ? "side" : "length") })),
    images: each("image", parseImage),
    set: [
      ...each("set", (text) => parseSetting(text, false)),
      ...each("vary", (text) => parseSetting(text, true)),
      ...each("each", parseFeed),
    ],
    get: flags.get ?? [],
    thread: x + (y ?? 0) * (size?.[0] ?? 0),
    stepping: flags.debug,
    checking: flags.check,
  };
}

export async function converse(session: Debugger): Promise<number> {
  if (!process.stdin.isTTY) return (await import("./repl.ts")).answerPipe(session);
  await (await import("./prompt.ts")).prompt(session);
  return ExitStatus.DONE;
}

async function debug(machine: Machine, inputs: JobInputs): Promise<number> {
  const { Player } = await import("../src/machine/player.ts");
  const { finish, Travel } = await import("../src/debug/travel.ts");
  const { arrive, ShaderDebugger } = await import("../src/shader/stepper.ts");
  const travel = new Travel(new Player(machine, undefined));
  loadJob(machine, inputs);
  const session = new ShaderDebugger(travel);
  finish(arrive(session));
  return converse(session);
}

function run(machine: Machine, inputs: JobInputs, flags: ShaderFlags): number {
  const { world } = machine;
  const saves = (flags.save ?? []).map((text) => about("--save", () => splitAssignment(text, "NAME=FILE")));
  loadJob(machine, inputs);
  const { warnings, color } = planOf(world).program;
  if (flags.png !== undefined && !color) refuse("the shader has no colour output to make a picture of");
  for (const warning of warnings) process.stderr.write(`barzero: ${printable(warning)}\n`);
  if (flags.check) {
    if (flags.json) console.log(printableJson({ isa: inputs.isa, warnings }));
    return warnings.length > 0 ? ExitStatus.FAILED : ExitStatus.DONE;
  }
  for (const [name] of saves)
    planOf(world).program.buffers.get(name) ?? refuse(`--save: there is no buffer ${quote(name)}`);
  for (const path of [...saves.map(([, file]) => file), ...(flags.png === undefined ? [] : [flags.png])])
    checkWritable(path);
  if (!machine.runUntilIdle(flags.ticks ?? WATCHDOG_TICKS) && flags.ticks === undefined)
    guestFault(world, {
      block: machine.board.name,
      name: "WATCHDOG",
      detail: "the job has not ended; allow more --ticks",
    });
  const finished = jobOf(world).status === "finished";
  const picture = machine.picture();
  if (finished && picture && flags.png) writePng(flags.png, picture);
  if (finished) for (const [name, path] of saves) writeWhole(path, new Uint8Array(contentsOf(world, name).bytes));
  if (flags.json) console.log(printableJson(reportJson(machine)));
  else {
    const lines = finished ? reportLines(machine, flags.hex ?? false) : [];
    process.stdout.write(printable(printedBy(world) + lines.map((line) => `${line}\n`).join(""), true));
  }
  reportFaults(machine.faults);
  if (machine.faults.length > 0) return ExitStatus.FAILED;
  if (!finished)
    process.stderr.write(`barzero: stopped at tick ${machine.ticks}, before the job ended; no file is written\n`);
  return ExitStatus.DONE;
}

export function define(command: Command): void {
  const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];
  command
    .argument("<FILE...>", "a shader as text or tokens, - for standard input, or several PTX files to link")
    .addOption(
      new Option("--isa <ISA>", "the language (default: from the file)").choices([...SHADER_NAMES, ...VIDEO_NAMES]),
    )
    .option("--set <REG=X,Y,Z,W>", "give a constant or an input; 3i is an integer, and 0x… gives bits", repeated)
    .option("--vary <REG=A:B:C>", "give an input at the top left, top right and bottom left corners", repeated)
    .option("--each <REG=BUFFER>", "give each thread its own value of an input, from a buffer", repeated)
    .option("--get <REG>", "report a register or a buffer (default: the outputs)", repeated)
    .option("--buffer <NAME=SPEC>", "make a buffer: f32[64], u32:1,2,3 or f32@FILE", repeated)
    .option("--save <NAME=FILE>", "write a buffer's bytes at the end", repeated)
    .option(
      "--texture <N=FILE>",
      "bind a PNG, DDS or KTX file, FILE,FORMAT,WxH or BUFFER,WxH; add ,nearest or ,mipmap and ,clamp or ,mirror",
      repeated,
    )
    .option("--image <N=BUFFER,WxH>", "bind a buffer as an image or a surface, to load from and store to", repeated)
    .option("--png <FILE>", "run a pixel shader over a picture, and write it")
    .option("--size <WxH>", "the picture's size (default: 256x256)", numbers(2, 2, 1, LONGEST_SIDE))
    .option("--grid <X,Y,Z>", "the number of blocks (default: 1)", numbers(1, 3, 1, 2 ** 31 - 1))
    .option("--block <X,Y,Z>", "the threads in a block (default: as declared, or 1)", numbers(1, 3, 1, 1024))
    .option("--kernel <NAME>", "the PTX kernel (default: the only one)")
    .option("--arg <VALUE>", "its next argument: a number, a buffer's name or spec, or {TYPE=VALUE,…}", repeated)
    .option("--shared <BYTES>", "dynamic shared memory for each block", wholeNumber(0, MIB))
    .option(
      "--stack <BYTES>",
      "each PTX thread's room for calls (default: 16384, more with recursion)",
      wholeNumber(0, 64 * MIB),
    )
    .option("--thread <N|X,Y>", "the thread or pixel to report and step (default: 0)", numbers(1, 2, 0, 2 ** 41, false))
    .option("--ticks <N>", `stop after N ticks (default: fault after ${WATCHDOG_TICKS})`, wholeNumber(0))
    .option("--json", "report as one line of JSON")
    .option("--hex", "report bits instead of values")
    .option("--check", "check the shader, and do not run it")
    .addOption(new Option("--debug", "step the job at the prompt").conflicts(["check", "json", "png", "save", "ticks"]))
    .addOption(new Option("--engine <ENGINE>", "how shaders run").choices(["jit", "interpreter"]).default("jit"))
    .option("--threads <N>", "has no effect: a job computes on one thread", wholeNumber(1));
  addExamples(
    command,
    "barzero shader roms/shaders/rings.tgsi --set 'CONST[0]=40,0,0,0' --png rings.png",
    "barzero shader roms/shaders/sum.ptx --block 4 --arg f32:1,2,3,4 --arg 'f32[1]'",
  ).action(async (files: string[], flags: ShaderFlags) => {
    try {
      const video = videoIsaOf(files[0], flags.isa);
      if (video) {
        process.exitCode = await (await import("./video.ts")).runVideo(video, files, flags);
        return;
      }
      const inputs = inputsOf(files, flags);
      if (inputs.isa === "sympl") {
        process.exitCode = await (await import("./shader-sympl.ts")).runSympl(inputs, flags);
        return;
      }
      const machine = shaderMachine({ engine: flags.engine });
      process.exitCode = flags.debug ? await debug(machine, inputs) : run(machine, inputs, flags);
    } catch (error) {
      throw error instanceof ShaderError ? new InputError(error.message) : error;
    }
  });
}
