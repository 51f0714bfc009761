// Better instructions for some operations. JavaScriptCore builds a vector constant afresh at each use and moves every
// shift count through a register; a constant in a global costs it one load.
import type { Value } from "./ir.ts";
import { ARITHMETIC as A, type Operation, SPECIAL } from "./operations.ts";
import { constantOf } from "./simplify.ts";

/** An instruction with other operands than the value's own. Numbers are a vector constant's words. */
interface Rewrite {
  readonly operands: readonly (Value | readonly number[])[];
  readonly code: readonly number[];
}

/** It is exact for byte indices that are under 16 or have their top bit set. */
const RELAXED_SWIZZLE = [0xfd, 0x80, 0x02];
const ZERO_BYTE = 0x80;
const SIGN = -(2 ** 31);
const VECTOR_BYTES = 16;

const splat = (word: number): number[] => [word, word, word, word];
const eachByte = (pick: (byte: number) => number): number[] =>
  Array.from({ length: VECTOR_BYTES }, (_, byte) => pick(byte));

/** Lane size in bytes, and the direction in which bytes come from. */
const SHIFTS = new Map<Operation | undefined, readonly [number, number]>([
  [A.shl, [4, -1]],
  [A.shr, [4, 1]],
  [A.hshl, [2, -1]],
  [A.hshr, [2, 1]],
]);

/** If a value only moves and clears bytes of its first operand: where each byte comes from. */
function byteMoves({ operation, args, immediates }: Value): number[] | undefined {
  const shift = SHIFTS.get(operation);
  const count = shift && constantOf(args[1]);
  if (shift && count !== undefined && count % 8 === 0) {
    const [size, direction] = shift;
    const distance = direction * ((count / 8) & (size - 1));
    return eachByte((byte) =>
      Math.floor((byte + distance) / size) === Math.floor(byte / size) ? byte + distance : ZERO_BYTE,
    );
  }
  if (operation === A.and && args[1].kind === "constant") {
    const bytes = new Uint8Array(Int32Array.from(args[1].immediates).buffer);
    return bytes.every((byte) => byte === 0 || byte === 0xff)
      ? eachByte((byte) => (bytes[byte] ? byte : ZERO_BYTE))
      : undefined;
  }
  const isPermutation = operation === SPECIAL.shuffleBytes && args[0] === args[1];
  return isPermutation ? eachByte((byte) => immediates[byte] % VECTOR_BYTES) : undefined;
}

/** Joins a chain of byte moves into one instruction. */
function asSwizzle(value: Value, isInline: (value: Value) => boolean): Rewrite | undefined {
  let moves = byteMoves(value);
  if (!moves) return undefined;
  let [source] = value.args;
  for (
    let inner = byteMoves(source);
    inner && isInline(source) && source.args[0] !== source.args[1];
    inner = byteMoves(source)
  ) {
    const earlier = inner;
    moves = moves.map((from) => (from === ZERO_BYTE ? from : earlier[from]));
    [source] = source.args;
  }
  if (moves.every((from, byte) => from === byte || from === ZERO_BYTE) && value.operation === A.and) return undefined;
  return { operands: [source, [...new Int32Array(Uint8Array.from(moves).buffer)]], code: RELAXED_SWIZZLE };
}

export function rewrite(value: Value, isInline: (value: Value) => boolean): Rewrite | undefined {
  const { operation, args } = value;
  if (operation === A.fabs) return { operands: [args[0], splat(~SIGN)], code: A.and.code };
  if (operation === A.fneg) return { operands: [args[0], splat(SIGN)], code: A.xor.code };
  if (operation === A.sar && constantOf(args[1]) === 31) return { operands: [splat(0), args[0]], code: A.igt.code };
  return asSwizzle(value, isInline);
}
