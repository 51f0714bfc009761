// The five GL scenes on an emulated card, beside Mesa's softpipe and llvmpipe.
// bun bench/scenes.ts [SCENE…] [--card CARD] [--seconds S] [--rounds N] [--threads N] [--engine ENGINE]
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { percentDifferent, readPpm, TOLERANCE } from "./difference.ts";
import {
  barzero,
  build,
  fail,
  LLVMPIPE,
  median,
  printRow,
  REPORTS,
  type Renderer,
  ROOT,
  run,
  SOFTPIPE,
  scratch,
} from "./programs.ts";

const SCENES = ["fill", "texture", "geometry", "shader", "draws"];
const TRIAL_FRAMES = 3;
const MOST_PERCENT_DIFFERENT = 0.5;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    card: { type: "string", default: "gt215" },
    seconds: { type: "string", default: "1.5" },
    rounds: { type: "string", default: "3" },
    threads: { type: "string", default: String(availableParallelism()) },
    engine: { type: "string", default: "jit" },
  },
});
const [seconds, rounds] = [Number(flags.seconds), Number(flags.rounds)];
if (!(seconds > 0 && rounds >= 1)) fail("--seconds and --rounds take positive numbers");
if (!Object.hasOwn(REPORTS, flags.card)) fail(`--card takes one of ${Object.keys(REPORTS).join(", ")}`);
const program = build(join(ROOT, "../shared/tools/gl-scenes.c"));
const ours = barzero(["--threads", flags.threads, "--engine", flags.engine], undefined, flags.card);
const renderers = [ours, SOFTPIPE, LLVMPIPE];

const pictureOf = (renderer: Renderer): string => join(scratch, `${renderer.name}.ppm`);

function framesPerSecond(renderer: Renderer, scene: string, frames: number): number {
  const result = JSON.parse(run([...renderer.prefix, program, scene, String(frames), pictureOf(renderer)]));
  if (!result.renderer.startsWith(renderer.reports)) fail(`${renderer.name} ran on ${result.renderer}`);
  return result.fps;
}

/** The renderers take turns, so that a change in the machine's load falls on all alike. */
function measure(scene: string): number[] {
  const samples = renderers.map((renderer) => [framesPerSecond(renderer, scene, TRIAL_FRAMES)]);
  for (let round = 0; round < rounds; round++) {
    for (const [index, renderer] of renderers.entries()) {
      const frames = Math.max(Math.round(samples[index][round] * seconds), TRIAL_FRAMES);
      samples[index].push(framesPerSecond(renderer, scene, frames));
    }
  }
  return samples.map((speeds) => median(speeds.slice(1)));
}

function printSpeeds(label: string, [us, ...peers]: readonly number[], ...rest: string[]): void {
  const ratios = peers.map((peer) => `${(us / peer).toFixed(2)}×`);
  printRow([label, ...[us, ...peers].map((speed) => speed.toFixed(1)), ...ratios, ...rest]);
}

console.log(
  `Frames a second at 640×480: the median of ${rounds} runs of about ${seconds} s, on ${flags.threads} threads.`,
);
console.log(`"differing" is the pixels that are more than ${TOLERANCE} from llvmpipe's in a channel.\n`);
printRow(["scene", ...renderers.map(({ name }) => name), "/ softpipe", "/ llvmpipe", "differing"]);
const rows = (positionals.length > 0 ? positionals : SCENES).map((scene) => {
  const speeds = measure(scene);
  const different = percentDifferent(readPpm(pictureOf(ours)), readPpm(pictureOf(LLVMPIPE)));
  if (different > MOST_PERCENT_DIFFERENT) process.exitCode = 1;
  printSpeeds(scene, speeds, `${different.toFixed(3)}%`);
  return speeds;
});
const means = renderers.map((_, index) => rows.reduce((product, row) => product * row[index] ** (1 / rows.length), 1));
printSpeeds("geometric mean", means);
if (process.exitCode) console.error(`bench: a picture differs in more than ${MOST_PERCENT_DIFFERENT}% of its pixels`);
