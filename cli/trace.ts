import { type Command, InvalidArgumentError, Option } from "commander";
import { KIB, MIB } from "../components/arena.ts";
import { MOST_PICTURE_SIDE } from "../components/rt/control.ts";
import { CONSTANT_BYTES, INSTRUCTION_BYTES, TRIANGLE_MEMORY_BYTES } from "../components/rt/processor.ts";
import { LEAST_LINE_BYTES, MOST_LINE_BYTES, MOST_STACK_ENTRIES } from "../components/rt/tracer.ts";
import { InputError } from "../src/errors.ts";
import { checkWritable, describeSize, PendingFile, readFile } from "../src/formats/files.ts";
import { readMesh } from "../src/formats/mesh/index.ts";
import { writePng } from "../src/formats/png.ts";
import { readRays } from "../src/formats/rays.ts";
import { RomWriter } from "../src/formats/rom.ts";
import { printable, printableJson, tryDecodeText } from "../src/formats/text.ts";
import { Machine } from "../src/machine/machine.ts";
import type { Size } from "../src/rt/camera.ts";
import { type BuildOptions, CardStopped, type ProcessorJob, RtDriver } from "../src/rt/driver.ts";
import { buildFigures, runTraceJob, SHADINGS, type TraceJob, traceFigures } from "../src/rt/session.ts";
import { AssemblyError } from "../systems/isa/isa.ts";
import { assemble } from "../systems/isa/rt/assemble.ts";
import { LEAST_OFFSET_BITS, MOST_OFFSET_BITS } from "../systems/raytrace/pair-node.ts";
import { LARGEST_COORDINATE } from "../systems/raytrace/records.ts";
import { MOST_CACHE_LINES } from "../systems/raytrace/traverse/node-cache.ts";
import { FULL_STACK } from "../systems/raytrace/traverse/short-stack.ts";
import { addExamples, addMachineOptions, ExitStatus, type MachineFlags, reportFaults, wholeNumber } from "./options.ts";

interface Flags
  extends MachineFlags,
    Pick<BuildOptions, "builder" | "traversal">,
    Pick<TraceJob, "size" | "eye" | "target" | "shade"> {
  readonly png?: string;
  readonly json?: boolean;
  readonly rays?: string;
  readonly hits?: string;
  readonly record?: string;
  readonly fullMetric?: boolean;
  readonly offsetBits?: number;
  readonly stack?: number;
  readonly cull?: boolean;
  readonly anyHit?: boolean;
  readonly cache?: number;
  readonly line?: number;
  readonly detail?: boolean;
  readonly samples?: number;
  readonly program?: string;
  readonly constants?: string;
  readonly triangleMemory?: boolean;
  readonly ticks?: number;
}

/** The papers' choices. */
const DEFAULTS = {
  wideStack: 5,
  pairStack: 4,
  offsetBits: 6,
  cacheBytes: 32 * KIB,
  lineBytes: 64,
  samples: 16,
} as const;
const MOST_SAMPLES = 65536;
const MOST_SOURCE_BYTES = 4 * MIB;

function parseSize(text: string): Size {
  const [width, height = width, extra] = text.split(/x/i).map(wholeNumber(1, MOST_PICTURE_SIDE));
  if (extra !== undefined) throw new InvalidArgumentError("Give a width and a height, such as 640x480.");
  return { width, height };
}

function parsePoint(text: string): number[] {
  const point = text.split(",").map((part) => (part.trim() ? Number(part) : Number.NaN));
  if (point.length === 3 && point.every((value) => Math.abs(value) <= LARGEST_COORDINATE)) return point;
  throw new InvalidArgumentError("Give three numbers, such as 0,1,3.5.");
}

function parseBytes(text: string): number {
  const [, digits = "", unit] = /^(\d+) ?(?:([km])i?)?b?$/i.exec(text) ?? [];
  if (!digits) throw new InvalidArgumentError("Give a number of bytes, such as 32768 or 32k.");
  return Number(digits) * (unit ? { k: KIB, m: MIB }[unit.toLowerCase() as "k" | "m"] : 1);
}

const parseStack = (text: string): number =>
  text.toLowerCase() === "full" ? FULL_STACK : wholeNumber(1, MOST_STACK_ENTRIES)(text);

/** A flag that would do nothing is refused, so that no figure is taken for what it is not. */
function checkFlags(flags: Flags): void {
  const onProcessor = flags.program !== undefined || flags.shade === "path";
  const needs: readonly (readonly [given: unknown, allowed: unknown, message: string])[] = [
    [flags.cull, flags.traversal === "wide", "--cull needs --traversal wide"],
    [flags.offsetBits, flags.traversal === "reduced", "--offset-bits needs --traversal reduced"],
    [flags.fullMetric, flags.builder === "ploc", "--full-metric needs --builder ploc"],
    [flags.line, flags.cache || flags.detail, "--line needs --cache"],
    [flags.samples, flags.shade === "path", "--samples needs --shade path"],
    [flags.constants, flags.program, "--constants needs --program"],
    [flags.triangleMemory, flags.program, "--triangle-memory needs --program"],
    [flags.triangleMemory, !flags.rays, "--rays needs a tree, and --triangle-memory builds none"],
    [flags.hits, flags.rays || !onProcessor, "--hits needs --rays when a program draws the picture"],
    [flags.program, flags.shade === "lit" && !flags.eye && !flags.target, "--program has its own camera and shading"],
  ];
  for (const [given, allowed, message] of needs) if (given && !allowed) throw new InputError(message);
}

function cacheOf({ cache, detail, line = DEFAULTS.lineBytes }: Flags): { cacheBytes: number; lineBytes: number } {
  const cacheBytes = cache ?? (detail ? DEFAULTS.cacheBytes : 0);
  if (line & (line - 1)) throw new InputError(`--line ${line} is not a power of two`);
  if (cacheBytes % line !== 0 || cacheBytes / line > MOST_CACHE_LINES)
    throw new InputError(
      `--cache must be a whole number of ${line}-byte lines, and at most ${MOST_CACHE_LINES} of them`,
    );
  return { cacheBytes, lineBytes: line };
}

/** Assembly text, or what `barzero asm` made of it. */
function readProgram(path: string): Uint32Array {
  const bytes = readFile(path, MOST_SOURCE_BYTES);
  const text = tryDecodeText(bytes);
  let words: Uint32Array;
  try {
    if (text === undefined && bytes.length % 4 !== 0)
      throw new InputError(`${path}: it is neither text nor whole words`);
    words = text === undefined ? new Uint32Array(new Uint8Array(bytes).buffer) : assemble(text);
  } catch (error) {
    throw error instanceof AssemblyError
      ? new InputError(`${path}:${error.line}:${error.column}: ${error.message}`)
      : error;
  }
  if (words.length > 0 && words.byteLength <= INSTRUCTION_BYTES) return words;
  throw new InputError(`${path}: a program has from 1 instruction to ${describeSize(INSTRUCTION_BYTES)} of them`);
}

function programOf({ program, constants }: Flags): ProcessorJob | undefined {
  if (program === undefined) return undefined;
  return {
    program: readProgram(program),
    constants: constants ? readFile(constants, CONSTANT_BYTES) : new Uint8Array(4),
  };
}

type Figures = Readonly<Record<string, number | string>>;

/** Reads every input, and gives what is then to be done with the card. */
async function prepare(file: string, flags: Flags, hits?: PendingFile): Promise<(driver: RtDriver) => Figures> {
  const program = programOf(flags);
  if (program && flags.triangleMemory) {
    const triangles = readFile(file, TRIANGLE_MEMORY_BYTES + KIB);
    return (driver) => {
      const report = driver.runProgram({ ...program, triangles }, flags.size);
      return { triangles: driver.loadedTriangles(), ...traceFigures(report) };
    };
  }
  const cache = cacheOf(flags);
  const rays = flags.rays === undefined ? undefined : readRays(flags.rays);
  const mesh = await readMesh(file);
  for (const warning of mesh.warnings) process.stderr.write(`barzero: warning: ${printable(warning)}\n`);
  const { builder, traversal, size, eye, target, shade } = flags;
  const job: TraceJob = {
    ...{ mesh, rays, program, builder, traversal, size, eye, target, shade, ...cache },
    onHits: hits && ((piece) => hits.write(piece)),
    wantsPicture: flags.png !== undefined,
    fullMetric: flags.fullMetric ?? false,
    offsetBits: flags.offsetBits ?? DEFAULTS.offsetBits,
    stack: flags.stack ?? (traversal === "wide" ? DEFAULTS.wideStack : DEFAULTS.pairStack),
    culling: flags.cull ?? false,
    anyHit: flags.anyHit ?? false,
    samples: flags.samples ?? DEFAULTS.samples,
  };
  return (driver) => {
    const { build, trace } = runTraceJob(driver, job);
    return { triangles: mesh.indices.length / 3, ...traceFigures(trace), builder, traversal, ...buildFigures(build) };
  };
}

function print(figures: Figures, machine: Machine, json = false): void {
  const rounded = Object.entries({ ...figures, ticks: machine.ticks }).map(([name, value]) => [
    name,
    typeof value === "string" || Number.isInteger(value) ? value : Number(value.toPrecision(json ? 6 : 4)),
  ]);
  if (json) console.log(printableJson({ ...Object.fromEntries(rounded), faults: machine.faults }));
  else console.log(rounded.map(([name, value]) => `${`${name}`.padEnd(18)} ${value}`).join("\n"));
}

async function trace(file: string, flags: Flags): Promise<void> {
  checkFlags(flags);
  if (flags.png !== undefined) checkWritable(flags.png);
  const hits = flags.hits === undefined ? undefined : new PendingFile(flags.hits);
  const rom = flags.record === undefined ? undefined : new RomWriter(flags.record, "rt");
  const run = await prepare(file, flags, hits);
  const machine = new Machine({ card: "rt", threads: flags.threads, engine: flags.engine });
  try {
    const figures = run(new RtDriver(machine, rom, flags.ticks));
    hits?.commit();
    print(figures, machine, flags.json);
  } catch (error) {
    if (!(error instanceof CardStopped)) throw error;
    process.stderr.write(`barzero: the card had not finished at tick ${machine.ticks}\n`);
    process.exitCode = ExitStatus.FAILED;
  } finally {
    machine.close();
  }
  if (rom?.full) process.stderr.write("barzero: warning: the recording reached the limits of a ROM, and ends early\n");
  rom?.finish();
  const picture = machine.picture();
  if (flags.png !== undefined && picture) writePng(flags.png, picture);
  reportFaults(machine.faults);
  if (machine.faults.length > 0) process.exitCode = ExitStatus.FAILED;
}

function choice(flag: string, description: string, choices: readonly string[]): Option {
  return new Option(flag, description).choices(choices).default(choices[0]);
}

export function define(command: Command): void {
  addExamples(
    command,
    "barzero trace roms/cornell.obj --shade path --samples 16 --size 128 --png box.png",
    "barzero trace bunny.obj --traversal reduced --cache 32k --json",
  )
    .argument("<MESH>", "an OBJ, PLY, STL, glTF or GLB file")
    .option("--png <FILE>", "write the picture")
    .option("--json", "report in one line of JSON")
    .option("--rays <FILE>", "trace these rays, of eight floats each, instead of the camera's")
    .option("--hits <FILE>", "write each ray's distance and triangle")
    .option("--record <ROM>", "record the bus")
    .addOption(choice("--builder <BUILDER>", "how the tree is built", ["ploc", "lbvh", "binned", "sweep"]))
    .option("--full-metric", "compute PLOC's distances in 32 bits instead of 17")
    .addOption(
      choice("--traversal <TRAVERSAL>", "6-wide nodes, or node pairs in reduced or full precision", [
        "wide",
        "reduced",
        "binary",
      ]),
    )
    .option(
      "--offset-bits <N>",
      "bits of a reduced plane (default: 6)",
      wholeNumber(LEAST_OFFSET_BITS, MOST_OFFSET_BITS),
    )
    .option("--stack <N|full>", "entries of the short stack (default: 5 for wide, else 4)", parseStack)
    .option("--cull", "cull the wide traversal's stack")
    .option("--any-hit", "stop at any hit instead of the closest")
    .option("--cache <BYTES>", "model a node cache of this size, such as 32k", parseBytes)
    .option("--line <BYTES>", "the cache's line (default: 64)", wholeNumber(LEAST_LINE_BYTES, MOST_LINE_BYTES))
    .option("--detail", "the same as --cache 32k")
    .addOption(
      new Option("--size <WxH>", "the picture's size")
        .argParser(parseSize)
        .default({ width: 512, height: 512 }, "512x512"),
    )
    .addOption(choice("--shade <SHADING>", "lit from the eye, a heat map of steps, or path traced", SHADINGS))
    .option("--samples <N>", "paths for each pixel (default: 16)", wholeNumber(1, MOST_SAMPLES))
    .option("--eye <X,Y,Z>", "where the camera stands (default: where it frames the mesh)", parsePoint)
    .option("--target <X,Y,Z>", "what it looks at (default: the mesh's centre)", parsePoint)
    .option("--program <FILE>", "draw with this program for the processor, as assembly or binary")
    .option("--constants <FILE>", "the program's constant memory")
    .option("--triangle-memory", "MESH is an image of the processor's triangle memory, and no tree is built")
    .option("--ticks <N>", "give up at this tick", wholeNumber(1));
  addMachineOptions(command).action(trace);
}
