// The double-precision instructions. Each fills two or four slots, which read a double's high word before its low one,
// and write its low word before its high one.
import type { Builder } from "../../shader/builder.ts";
import * as wide from "../../shader/doubles.ts";
import type { AluResult } from "./alu.ts";
import type { AluInstruction } from "./decode.ts";
import { doubleSlots } from "./opcodes.ts";

const { Pair, doubleOf, onDoubles, selectWide, testDoubles } = wide;

type Operation = (b: Builder, x: wide.Wide, y: wide.Wide, z: wide.Wide) => wide.Wide;

const HIGH = 1;
const OUTPUT_SCALES = [1, 2, 4, 0.5];
const OP3_MODIFIERS = ["M2", "M4", "D2"];

const VALUES: Readonly<Record<string, Operation | undefined>> = {
  ADD_64: (b, x, y) => onDoubles(b, Pair.add, x, y),
  MUL_64: (b, x, y) => onDoubles(b, Pair.mul, x, y),
  MULADD_64: (b, x, y, z) => onDoubles(b, Pair.add, onDoubles(b, Pair.mul, x, y), z),
  FRACT_64: (b, x) => onDoubles(b, Pair.sub, x, onDoubles(b, Pair.down, x)),
  // An operand of one word is the first slot's.
  LDEXP_64: (b, x, y) => wide.scaleDouble(b, x, y[HIGH]),
  FLT32_TO_FLT64: (b, x) => wide.toDouble(b, "f32", x[HIGH]),
};

const TESTS: Readonly<Record<string, typeof Pair.eq | undefined>> = {
  PRED_SETE_64: Pair.eq,
  PRED_SETGT_64: Pair.lt,
  PRED_SETGE_64: Pair.le,
};

function clamped(b: Builder, x: wide.Wide): wide.Wide {
  const [zero, one] = [doubleOf(b, 0), doubleOf(b, 1)];
  return selectWide(b, testDoubles(b, Pair.lt, zero, x), selectWide(b, testDoubles(b, Pair.lt, x, one), x, one), zero);
}

/** The slots that hold the high and the low words of an instruction's operands. */
export function wordSlots({ name, slot }: AluInstruction): [high: number, low: number] {
  const first = slot & -doubleSlots(name);
  return [first, first + (name.startsWith("MUL") ? 3 : 1)];
}

/** A result of two words has the output modifier and the clamp already. */
export function computeDouble(
  b: Builder,
  { name, slot, fields }: AluInstruction,
  operands: readonly wide.Wide[],
): AluResult & { readonly isWide?: boolean } {
  const [x, y = x, z = x] = operands;
  const [, plain, modifier] = name.match(/^(.*?)(?:_(M2|M4|D2))?$/) ?? [];
  const [operation, test] = [VALUES[plain], TESTS[name]];
  if (test) {
    const predicate = testDoubles(b, test, y, x);
    return { predicate, value: b.select(predicate, 0, b.floats(1)) };
  }
  if (name === "FLT64_TO_FLT32") return { value: slot & 1 ? b.ints(0) : wide.fromDouble(b, "f32", x) };
  if (!operation) {
    const [fraction, exponent] = wide.splitDouble(b, x);
    return { value: [b.ints(0), exponent, ...fraction][slot], isWide: true };
  }
  const scale = OUTPUT_SCALES[fields.OMOD + OP3_MODIFIERS.indexOf(modifier) + 1];
  const exact = operation(b, x, y, z);
  const scaled = scale === 1 ? exact : onDoubles(b, Pair.mul, exact, doubleOf(b, scale));
  return { value: (fields.CLAMP ? clamped(b, scaled) : scaled)[slot & 1], isWide: true };
}
