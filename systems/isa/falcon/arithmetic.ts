// What the arithmetic instructions compute. Values are unsigned, and have `bits` bits.
import { BIT_RANGE } from "./encode.ts";
import { Flag } from "./table.ts";

interface Outcome {
  /** Absent for an instruction that only sets flags. */
  readonly result?: number;
  /** The flags that change, and their new values. */
  readonly changed: number;
  readonly flags: number;
}

interface Inputs {
  readonly a: number;
  readonly b: number;
  /** What the destination holds. */
  readonly old: number;
  readonly carry: number;
  readonly bits: number;
}

const [C, O, S, Z] = [Flag.c, Flag.o, Flag.s, Flag.z].map((flag) => 1 << flag);

const wrap = (value: number, bits: number): number => (value << (32 - bits)) >>> (32 - bits);
const signed = (value: number, bits: number): number => (value << (32 - bits)) >> (32 - bits);

function outcome(value: number, bits: number, changed: number, carry = false, overflow = false): Outcome {
  const result = wrap(value, bits);
  const flags = (carry ? C : 0) | (overflow ? O : 0) | (signed(result, bits) < 0 ? S : 0) | (result === 0 ? Z : 0);
  return { result, changed, flags };
}

const plain = (value: number): Outcome => outcome(value, 32, 0);
const flagsOnly = ({ flags }: Outcome, changed: number): Outcome => ({ changed, flags });

function sum({ a, b, bits }: Inputs, sign: number, carry: number): Outcome {
  const [exact, exactSigned] = [a + sign * (b + carry), signed(a, bits) + sign * (signed(b, bits) + carry)];
  return outcome(exact, bits, C | O | S | Z, exact !== wrap(exact, bits), exactSigned !== signed(exact, bits));
}

function shiftLeft({ a, b, bits }: Inputs, carry: number): Outcome {
  const count = b % bits;
  const value = count ? (a << count) | (carry << (count - 1)) : a;
  return outcome(value, bits, C | O | S | Z, count > 0 && ((a >>> (bits - count)) & 1) === 1);
}

/** `above` is what lies over the value's top bit. */
function shiftRight({ a, b, bits }: Inputs, above: number): Outcome {
  const count = b % bits;
  const value = count ? (a >>> count) | (above << (bits - count)) : a;
  return outcome(value, bits, C | O | S | Z, count > 0 && ((a >>> (count - 1)) & 1) === 1);
}

const rangeIn = (b: number): [low: number, size: number] => [
  b & BIT_RANGE.MASK,
  ((b >>> BIT_RANGE.SHIFT) & BIT_RANGE.MASK) + 1,
];

function extract({ a, b }: Inputs, extend: boolean): Outcome {
  const [low, size] = rangeIn(b);
  const negative = extend && (a >>> (low + size - 1)) & 1;
  return outcome(wrap(a >>> low, size) - (negative ? 2 ** size : 0), 32, S | Z);
}

function insert({ a, b, old }: Inputs): Outcome {
  const [low, size] = rangeIn(b);
  return plain(low + size > 32 ? old : (old & ~(wrap(-1, size) << low)) | (wrap(a, size) << low));
}

/** `b` is the last operand, and `a` the one before it. */
export const ARITHMETIC: Readonly<Record<string, (inputs: Inputs) => Outcome>> = {
  add: (x) => sum(x, 1, 0),
  adc: (x) => sum(x, 1, x.carry),
  sub: (x) => sum(x, -1, 0),
  sbb: (x) => sum(x, -1, x.carry),
  cmp: (x) => flagsOnly(sum(x, -1, 0), C | O | S | Z),
  cmpu: (x) => flagsOnly(sum(x, -1, 0), C | Z),
  cmps: ({ a, b, bits }) => flagsOnly(outcome(a - b, bits, 0, signed(a, bits) < signed(b, bits)), C | Z),
  shl: (x) => shiftLeft(x, 0),
  shlc: (x) => shiftLeft(x, x.carry),
  shr: (x) => shiftRight(x, 0),
  shrc: (x) => shiftRight(x, x.carry),
  sar: (x) => shiftRight(x, signed(x.a, x.bits) >> 31),
  not: ({ b, bits }) => outcome(~b, bits, O | S | Z),
  neg: ({ b, bits }) => outcome(-b, bits, O | S | Z, false, b === 2 ** (bits - 1)),
  hswap: ({ b, bits }) => outcome((b >>> (bits / 2)) | (b << (bits / 2)), bits, O | S | Z),
  setf: ({ b, bits }) => flagsOnly(outcome(b, bits, 0), O | S | Z),
  mov: ({ b }) => plain(b),
  clear: () => plain(0),
  sethi: ({ a, b }) => plain(wrap(a, 16) | b),
  mulu: ({ a, b }) => plain(wrap(a, 16) * wrap(b, 16)),
  muls: ({ a, b }) => plain(signed(a, 16) * signed(b, 16)),
  sext: ({ a, b }) => outcome(signed(a, (b & BIT_RANGE.MASK) + 1), 32, S | Z),
  extr: (x) => extract(x, false),
  extrs: (x) => extract(x, true),
  ins: insert,
  and: ({ a, b }) => outcome(a & b, 32, C | O | S | Z),
  or: ({ a, b }) => outcome(a | b, 32, C | O | S | Z),
  xor: ({ a, b }) => outcome(a ^ b, 32, C | O | S | Z),
  xbit: ({ a, b }) => outcome((a >>> b) & 1, 32, S | Z),
  bset: ({ a, b }) => plain(a | (1 << b)),
  bclr: ({ a, b }) => plain(a & ~(1 << b)),
  btgl: ({ a, b }) => plain(a ^ (1 << b)),
  div: ({ a, b }) => plain(b ? Math.floor(a / b) : -1),
  mod: ({ a, b }) => plain(b ? a % b : a),
  setp: ({ a, b }) => ({ changed: 1 << a, flags: b << a }),
};

const ALWAYS = 0xe;
const NEGATED = 0x10;

/** Whether a branch with this subopcode is taken. */
export function holds(condition: number, flags: number): boolean {
  const test = condition & ~NEGATED;
  if (test <= Flag.z) return ((flags >> test) & 1) !== condition >> 4;
  if (condition === ALWAYS) return true;
  const less = condition & NEGATED ? !(flags & O) !== !(flags & S) : (flags & C) !== 0;
  // The rest come in pairs: above or not, greater or not, less or not.
  const first = test < ALWAYS ? !less && !(flags & Z) : less;
  return first !== ((condition & 1) === 1);
}
