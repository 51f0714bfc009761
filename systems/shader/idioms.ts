// Short sequences that many routines need.
import { type Builder, type IntLike, LANES, type VecLike } from "./builder.ts";
import { EXPONENT_FIELD, type Int, type Value, type ValueType, type Vec } from "./ir.ts";
import { constantOf } from "./simplify.ts";

export const EACH_LANE: readonly number[] = [0, 1, 2, 3];

/** Adding 1.5 × 2^23 leaves a float's nearest integer in its low bits. */
const ROUNDING_BIAS = 12582912;
const ROUNDING_BIAS_BITS = 0x4b400000;

/** Clamps floats; NaN becomes `least`. */
export function fclamp(b: Builder, value: Vec, least: VecLike, most: VecLike): Vec {
  return b.fmin(most, b.fmax(least, value));
}

export function saturate(b: Builder, value: Vec): Vec {
  return fclamp(b, value, 0, 1);
}

/** Direct3D 9's product: zero times anything is zero, even infinity or NaN. */
export function legacyMultiply(b: Builder, x: Vec, y: Vec): Vec {
  return b.select(b.or(b.feq(x, 0), b.feq(y, 0)), 0, b.fmul(x, y));
}

/** The same, without the test where no infinity can meet a zero. Such a product keeps the sign of its zero. */
export function zeroWinning(b: Builder, x: Vec, y: Vec): Vec {
  const known = [x, y].map(constantOf).filter((bits) => bits !== undefined);
  if (known.some((bits) => bits << 1 === 0)) return b.ints(0);
  const isPlain = x === y || known.some((bits) => ~bits & EXPONENT_FIELD);
  return isPlain ? b.fmul(x, y) : legacyMultiply(b, x, y);
}

export function iclamp(b: Builder, value: Vec, least: VecLike, most: VecLike): Vec {
  return b.imin(b.imax(value, least), most);
}

export function smin(b: Builder, x: IntLike, y: IntLike): Int {
  return b.sselect(b.slt(x, y), x, y);
}

export function smax(b: Builder, x: IntLike, y: IntLike): Int {
  return b.sselect(b.slt(x, y), y, x);
}

/** The nearest integers, much quicker than `ftoi`. The floats must be under 2^22 in size, and not NaN. */
export function roundSmall(b: Builder, value: Vec): Vec {
  return b.isub(b.finite(b.fadd(value, ROUNDING_BIAS)), ROUNDING_BIAS_BITS);
}

/** The low bytes of the same. The compiler joins the masking with a shift that follows. */
export function roundToByte(b: Builder, value: Vec): Vec {
  return b.and(b.finite(b.fadd(value, ROUNDING_BIAS)), 0xff);
}

/** `x * y + z`, rounded twice. */
export function fmad(b: Builder, x: VecLike, y: VecLike, z: VecLike): Vec {
  return b.fadd(b.fmul(x, y), z);
}

/** Shifts each lane by its own count, which does not wrap. */
export function shiftLanes(b: Builder, direction: "shl" | "shr" | "sar", value: Vec, count: Vec): Vec {
  const gone = direction === "sar" ? b.sar(value, 31) : b.ints(0);
  const known = constantOf(count);
  if (known !== undefined) return known >>> 0 < 32 ? b[direction](value, known) : gone;
  const [x, y, z, w] = [0, 1, 2, 3].map((lane) => b[direction](value, b.lane(count, lane)));
  const each = b.shuffle(b.shuffle(x, y, [0, 5, 2, 3]), b.shuffle(z, w, [0, 1, 2, 7]), [0, 1, 6, 7]);
  return b.select(b.ieq(b.shr(count, 5), 0), each, gone);
}

export function permute(b: Builder, value: Vec, lanes: readonly number[]): Vec {
  return b.shuffle(value, value, lanes);
}

export function broadcast(b: Builder, value: Vec, lane: number): Vec {
  return permute(b, value, [lane, lane, lane, lane]);
}

export function fromLanes(b: Builder, lanes: readonly IntLike[]): Vec {
  return lanes.slice(1).reduce<Vec>((vector, lane, index) => b.withLane(vector, index + 1, lane), b.splat(lanes[0]));
}

/** A mask in all lanes or none, from an int that is 1 or 0. */
export function maskOf(b: Builder, condition: Int): Vec {
  return b.ine(b.splat(condition), 0);
}

/** Turns four vectors' rows into columns. */
export function transpose(b: Builder, [x, y, z, w]: readonly Vec[]): Vec[] {
  const low = [b.shuffle(x, y, [0, 4, 1, 5]), b.shuffle(z, w, [0, 4, 1, 5])];
  const high = [b.shuffle(x, y, [2, 6, 3, 7]), b.shuffle(z, w, [2, 6, 3, 7])];
  return [low, high].flatMap(([first, second]) => [
    b.shuffle(first, second, [0, 1, 4, 5]),
    b.shuffle(first, second, [2, 3, 6, 7]),
  ]);
}

export function lanesOf(b: Builder, vector: Vec): Int[] {
  return EACH_LANE.map((lane) => b.lane(vector, lane));
}

/** Loads 1, 2 or 4 bytes for each lane, from its own address. */
export function gather(b: Builder, bytes: 1 | 2 | 4, addresses: readonly Int[], offset = 0): Vec {
  let result = bytes === 4 ? b.load32(addresses[0], offset) : b.loadLane(bytes, addresses[0], 0, 0, offset);
  for (let lane = 1; lane < LANES; lane++)
    result = b.loadLane(bytes, addresses[lane], result, (lane * 4) / bytes, offset);
  return result;
}

/** Loads an element of any size for each lane, and gives its 32-bit words. It reads no byte past the element. */
export function gatherElements(b: Builder, bytes: number, addresses: readonly Int[]): Vec[] {
  if (bytes === 16)
    return transpose(
      b,
      addresses.map((address) => b.load(address)),
    );
  if (bytes === 8) {
    const [first, second] = [0, 2].map((lane) => b.loadLane(8, addresses[lane + 1], b.load64(addresses[lane]), 1));
    return [b.shuffle(first, second, [0, 2, 4, 6]), b.shuffle(first, second, [1, 3, 5, 7])];
  }
  return Array.from({ length: Math.ceil(bytes / 4) }, (_, word) => {
    const size = Math.min(bytes - 4 * word, 4);
    if (size !== 3) return gather(b, size as 1 | 2 | 4, addresses, 4 * word);
    return b.or(gather(b, 2, addresses, 4 * word), b.shl(gather(b, 1, addresses, 4 * word + 2), 16));
  });
}

/** Stores an element of 1, 2 or a multiple of 4 bytes for each lane, or with `mask` for its lanes alone. */
export function scatterElements(
  b: Builder,
  bytes: number,
  addresses: readonly Int[],
  words: readonly Vec[],
  mask: VecLike = -1,
): void {
  const size = Math.min(bytes, 4) as 1 | 2 | 4;
  const lanes = b.signs(mask);
  for (const lane of EACH_LANE) {
    b.when(b.sand(lanes, 1 << lane), () => {
      for (const [index, word] of words.entries())
        b.storeLane(size, addresses[lane], word, (lane * 4) / size, 4 * index);
    });
  }
}

/** Runs `body` for `first`, `first + step` and so on, while below `end`. */
export function count(b: Builder, first: IntLike, end: IntLike, step: IntLike, body: (index: Int) => void): void {
  const counter = b.variable(b.int(first));
  b.when(b.slt(first, end), () => {
    b.loop((again) => {
      const index = b.get(counter);
      body(index);
      const next = b.sadd(index, step);
      b.set(counter, next);
      b.branch(again, b.slt(next, end));
    });
  });
}

/** Gives what `taken` makes where the condition holds, and `otherwise` where it does not. */
export function choose<Type extends ValueType>(
  b: Builder,
  condition: Int,
  taken: () => readonly Value<Type>[],
  otherwise: readonly Value<Type>[],
): Value<Type>[] {
  const results = otherwise.map((value) => b.variable(value));
  b.when(condition, () => {
    for (const [index, value] of taken().entries()) b.set(results[index], value);
  });
  return results.map((result) => b.get(result));
}
