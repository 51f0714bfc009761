// `run --expect`: holds the last picture against a PNG.
import { statSync } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import { InputError } from "../src/errors.ts";
import { checkWritable } from "../src/formats/files.ts";
import { readPng, writePng } from "../src/formats/png.ts";
import type { Picture } from "../systems/raster/picture.ts";
import { wholeNumber } from "./options.ts";

export interface ExpectFlags {
  readonly expect?: string;
  readonly tolerance?: number;
  /** How many pixels may be beyond the tolerance, out of so many. */
  readonly outliers?: (pixels: number) => number;
  readonly diff?: string;
  readonly png?: string;
}

interface Verdict {
  readonly report: { passed: boolean; differingPixels: number; largestDifference: number; diff?: string };
  readonly complaints: readonly string[];
}

const LEVELS = 0xff;
const BEYOND = [0xff, 0, 0];
const WITHIN = [0xff, 0xc0, 0];
/** Equal pixels are shown in grey, this many times darker. */
const DIMMING = 3;
const NOTHING: Picture = { width: 0, height: 0, rgba: new Uint8Array() };

function parseOutliers(text: string): (pixels: number) => number {
  if (/^\d+$/.test(text)) return () => Number(text);
  const percent = /^(\d+(?:\.\d*)?|\.\d+)%$/.test(text) ? Number.parseFloat(text) : Number.NaN;
  if (percent <= 100) return (pixels) => (pixels * percent) / 100;
  throw new InvalidArgumentError("Give a number of pixels, such as 20, or a share, such as 0.1%.");
}

export function addExpectOptions(command: Command): Command {
  return command
    .option("--expect <FILE>", "fail unless the last picture is this PNG")
    .option("--tolerance <N>", "how far a colour may be off, of 255 (default: 0)", wholeNumber(0, LEVELS))
    .option("--outliers <N|N%>", "how many pixels may be further off (default: 0)", parseOutliers)
    .option("--diff <FILE>", "write a picture of the difference (default: NAME.diff.png, on failure)");
}

/** Alpha does not count, as on a screen. A pixel that only one picture has is as far off as can be. */
function compare(actual: Picture, expected: Picture, tolerance: number): [Picture, beyond: number, largest: number] {
  const [width, height] = [Math.max(actual.width, expected.width), Math.max(actual.height, expected.height)];
  const rgba = new Uint8Array(4 * width * height);
  let [beyond, largest] = [0, 0];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const inBoth = x < actual.width && x < expected.width && y < actual.height && y < expected.height;
      let [off, sum] = [inBoth ? 0 : LEVELS, 0];
      for (let color = 0; inBoth && color < 3; color++) {
        const level = expected.rgba[4 * (y * expected.width + x) + color];
        off = Math.max(off, Math.abs(actual.rgba[4 * (y * actual.width + x) + color] - level));
        sum += level;
      }
      const at = 4 * (y * width + x);
      if (off === 0) rgba.fill(sum / 3 / DIMMING, at, at + 3);
      else rgba.set(off > tolerance ? BEYOND : WITHIN, at);
      if (off > tolerance) beyond++;
      largest = Math.max(largest, off);
    }
  }
  return [{ width, height, rgba }, beyond, largest];
}

function identityOf(path: string): string | undefined {
  const found = statSync(path, { throwIfNoEntry: false });
  return found && `${found.dev}:${found.ino}`;
}

/** Checks the options and reads the PNG before the run. What it gives judges the run's picture. */
export function expectation(flags: ExpectFlags): ((picture: Picture | undefined) => Verdict) | undefined {
  const { expect: path, tolerance = 0, outliers = () => 0 } = flags;
  if (path === undefined) {
    const stray = (["tolerance", "outliers", "diff"] as const).find((name) => flags[name] !== undefined);
    if (stray) throw new InputError(`--${stray} needs --expect FILE.png`);
    return undefined;
  }
  const expected = readPng(path);
  for (const name of ["png", "diff"] as const) {
    const output = flags[name];
    if (output === undefined) continue;
    checkWritable(output);
    if (identityOf(output) === identityOf(path)) {
      throw new InputError(`${output}: --${name} would overwrite the expected picture; name another file`);
    }
  }
  return (actual = NOTHING) => {
    const [picture, differingPixels, largestDifference] = compare(actual, expected, tolerance);
    const [size, wanted] = [actual, expected].map(({ width, height }) => `${width}x${height}`);
    const pixels = expected.width * expected.height;
    const passed = size === wanted && differingPixels <= outliers(pixels);
    let cause = `${differingPixels} of ${pixels} pixels are off by more than ${tolerance}, up to ${largestDifference}`;
    if (size !== wanted) cause = actual === NOTHING ? "the card drew nothing" : `the picture is ${size}, not ${wanted}`;
    const report = { passed, differingPixels, largestDifference };
    const diff = flags.diff ?? (passed ? undefined : `${path.replace(/\.png$/i, "")}.diff.png`);
    if (diff === undefined) return { report, complaints: [] };
    try {
      writePng(diff, picture);
    } catch (error) {
      // A suite in a read-only folder still gets its verdict.
      if (passed || !(error instanceof InputError)) throw error;
      return { report, complaints: [`${path}: ${cause}`, error.message] };
    }
    return { report: { ...report, diff }, complaints: passed ? [] : [`${path}: ${cause}; see ${diff}`] };
  };
}
