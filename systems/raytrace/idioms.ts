// Short sequences that the builders and the traversals share.
import type { Builder, IntLike, VecLike } from "../shader/builder.ts";
import { broadcast, permute } from "../shader/idioms.ts";
import type { Int, Scope, Variable, Vec } from "../shader/ir.ts";

export const AXES: readonly number[] = [0, 1, 2];
export const INT_MAX = 0x7fffffff;

/** Gives consecutive fields of the given sizes their offsets, from `start` on. `END` is past the last. */
export function offsets<Name extends string>(sizes: Record<Name, number>, start = 0): Record<Name | "END", number> {
  let at = start;
  const entries = Object.entries<number>(sizes).map(([name, size]) => {
    at += size;
    return [name, at - size];
  });
  return { ...Object.fromEntries(entries), END: at };
}

export function repeatWhile(b: Builder, condition: () => IntLike, body: (done: Scope) => void): void {
  b.block((done) => {
    b.loop((again) => {
      b.branch(done, b.seq(condition(), 0));
      body(done);
      b.branch(again);
    });
  });
}

/** Adds to a variable, and gives what it held before. */
export function bump(b: Builder, variable: Variable<"int">, amount: IntLike = 1): Int {
  const before = b.get(variable);
  b.set(variable, b.sadd(before, amount));
  return before;
}

/** Adds to a word of memory, and gives what it held before. */
export function bumpWord(b: Builder, address: IntLike, offset: number, amount: IntLike = 1): Int {
  const before = b.sload(address, offset);
  b.sstore(address, b.sadd(before, amount), offset);
  return before;
}

export function element(b: Builder, array: IntLike, index: IntLike, bytes: number): Int {
  return b.sadd(array, b.smul(index, bytes));
}

/** Clears lane 3, where records keep an integer beside a point. */
export function xyz(b: Builder, value: Vec): Vec {
  return b.select(b.ints(-1, -1, -1, 0), value, 0);
}

/** Folds lanes 0 to 2 into every lane. */
export function acrossAxes(b: Builder, value: Vec, combine: (x: Vec, y: Vec) => Vec): Vec {
  return combine(combine(broadcast(b, value, 0), broadcast(b, value, 1)), broadcast(b, value, 2));
}

/** Folds all four lanes into every lane. */
export function acrossLanes(b: Builder, value: Vec, combine: (x: Vec, y: Vec) => Vec): Vec {
  const pairs = combine(value, permute(b, value, [1, 0, 3, 2]));
  return combine(pairs, permute(b, pairs, [2, 3, 0, 1]));
}

export const largestAxis = (b: Builder, value: Vec): Vec => acrossAxes(b, value, (x, y) => b.fmax(x, y));

export const dot = (b: Builder, x: Vec, y: Vec): Vec => acrossAxes(b, b.fmul(x, y), (p, q) => b.fadd(p, q));

export function cross(b: Builder, x: Vec, y: Vec): Vec {
  const term = (p: Vec, q: Vec): Vec => b.fmul(permute(b, p, [1, 2, 0, 3]), permute(b, q, [2, 0, 1, 3]));
  return b.fsub(term(x, y), term(y, x));
}

/** The next float towards minus infinity in the lanes of `mask`, which must hold no zero. */
function stepDown(b: Builder, value: Vec, mask: Vec): Vec {
  const bits = b.finite(value);
  return b.isub(bits, b.and(mask, b.or(b.sar(bits, 31), 1)));
}

/** `x + y`, rounded down. WebAssembly has one rounding mode, so the exact error (Knuth's two-sum) decides. */
export function addDown(b: Builder, x: VecLike, y: VecLike): Vec {
  const sum = b.fadd(x, y);
  const part = b.fsub(sum, x);
  const error = b.fadd(b.fsub(x, b.fsub(sum, part)), b.fsub(y, part));
  return stepDown(b, sum, b.flt(error, 0));
}

export const addUp = (b: Builder, x: Vec, y: Vec): Vec => b.fneg(addDown(b, b.fneg(x), b.fneg(y)));

/** `x * whole`, rounded down, for a whole number of up to 16 bits: its products with 8-bit pieces of `x` are exact. */
export function multiplyDown(b: Builder, x: Vec, whole: Vec): Vec {
  const [high, highAndMiddle] = [0xffff0000, 0xffffff00].map((mask) => b.and(b.finite(x), mask));
  const pieces = [high, b.fsub(highAndMiddle, high), b.fsub(x, highAndMiddle)];
  const product = b.fmul(x, whole);
  const error = pieces.reduce((sum, piece) => b.fadd(sum, b.fmul(piece, whole)), b.fneg(product));
  return stepDown(b, product, b.flt(error, 0));
}
