import { readFileSync } from "node:fs";

/** A channel may be off by this much. */
export const TOLERANCE = 8;

/** The RGB bytes of a binary PPM file with no comments. */
export function readPpm(path: string): Uint8Array {
  const bytes = readFileSync(path);
  const [, width, height] = bytes.toString("latin1", 0, 32).split(/\s/).map(Number);
  return bytes.subarray(bytes.length - 3 * width * height);
}

/** The percentage of pixels in which two RGB pictures differ by more than the tolerance. */
export function percentDifferent(ours: Uint8Array, theirs: Uint8Array): number {
  if (ours.length !== theirs.length) return 100;
  let count = 0;
  for (let at = 0; at < ours.length; at += 3) {
    if ([at, at + 1, at + 2].some((channel) => Math.abs(ours[channel] - theirs[channel]) > TOLERANCE)) count++;
  }
  return (100 * count) / (ours.length / 3);
}
