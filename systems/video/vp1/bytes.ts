// Arithmetic on single bytes, which the scalar unit does on four at a time and the vector unit on sixteen.
import { signExtend } from "../../isa/video/syntax.ts";

export const byteValue = (byte: number, isSigned: boolean): number => (isSigned ? signExtend(byte, 8) : byte);

export const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

export const clip = (value: number, isSigned: boolean): number =>
  isSigned ? clamp(value, -0x80, 0x7f) : clamp(value, 0, 0xff);

/** To the right, or by a negative count to the left. */
export const shift = (value: number, count: number): number => (count < 0 ? value << -count : value >> count);

/** The operations that words and bytes have in common. Their results are not yet clipped. */
export const ARITHMETIC: Readonly<Record<string, (a: number, b: number) => number>> = {
  min: Math.min,
  max: Math.max,
  abs: (a) => Math.abs(a),
  neg: (a) => -a,
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
};

/** The truth tables of the operations that take an immediate. */
export const TRUTH_TABLES: Readonly<Record<string, number>> = { and: 0x8, or: 0xe, xor: 0x6 };
