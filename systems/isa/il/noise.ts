// The manual asks only for properties of noise: smooth, repeatable, from -1 to 1, and 0 on average. This is gradient
// noise with a hash of our own.
import type { Builder } from "../../shader/builder.ts";
import { fclamp, fmad } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { mix, type Vector } from "../vector/arithmetic.ts";
import { COMPONENTS } from "../vector/files.ts";

/** 2^32 divided by the golden ratio, which spreads neighbouring numbers well. */
const SPREAD = 0x9e3779b1;
const LARGEST_BYTE = 127.5;

function stirred(b: Builder, hash: Vec, word: Vec | number): Vec {
  const product = b.imul(b.iadd(hash, word), SPREAD);
  return b.xor(product, b.shr(product, 15));
}

/** Each corner of the point's cell has a slope along each axis, which is a byte of its hash. */
function noiseAt(b: Builder, point: Vector, seed: number): Vec {
  const cell = point.map((value) => b.ffloor(value));
  const within = point.map((value, axis) => b.fsub(value, cell[axis]));
  const blend = (hash: Vec, offsets: readonly Vec[]): Vec => {
    const axis = offsets.length;
    if (axis === point.length) {
      const slopes = stirred(b, stirred(b, hash, 1), 1);
      const slope = (at: number): Vec => fmad(b, b.itof(b.and(b.shr(slopes, 8 * at), 0xff)), 1 / LARGEST_BYTE, -1);
      return offsets.reduce((sum, offset, at) => fmad(b, offset, slope(at), sum), b.floats(0));
    }
    const [near, far] = [0, 1].map((side) =>
      blend(stirred(b, hash, b.iadd(b.ftoi(cell[axis]), side)), [...offsets, b.fsub(within[axis], side)]),
    );
    const part = within[axis];
    return mix(b, b.fmul(b.fmul(part, part), fmad(b, part, -2, 3)), far, near);
  };
  // It can reach a half for each axis.
  return fclamp(b, b.fmul(blend(b.ints(Math.imul(seed + 1, SPREAD)), []), 2 / point.length), -1, 1);
}

export function noise(b: Builder, point: Vector, axes: number): Vec[] {
  return COMPONENTS.map((c) => noiseAt(b, point.slice(0, axes), c));
}
