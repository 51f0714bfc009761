// What the vector and math engines compute. Zero times anything is zero, which Mesa counts on with no switch to set.
import type { Builder } from "../../../shader/builder.ts";
import { fclamp, zeroWinning } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { cosine, EXPONENT_BIAS, exp2, log2, MANTISSA_BITS, sine } from "../../../shader/math.ts";
import { constantOf } from "../../../shader/simplify.ts";
import { CHANNELS } from "../fields.ts";

type Vector = readonly Vec[];

interface Effect {
  readonly values: Vector;
  readonly predicate?: Vec;
  /** For each channel, the lanes that are written. */
  readonly written?: Vector;
}

type Operation = (b: Builder, x: Vector, y: Vector, z: Vector) => Effect;
type Scalar<Result> = (b: Builder, x: Vec, y: Vec, z: Vec) => Result;

const W = 3;
const LARGEST = 3.4028234663852886e38;
const LARGEST_SHININESS = 128;

const all = (value: Vec): Vector => CHANNELS.map(() => value);
const each =
  (compute: Scalar<Vec>): Operation =>
  (b, x, y, z) => ({ values: CHANNELS.map((channel) => compute(b, x[channel], y[channel], z[channel])) });
/** The math engine reads the w of each source. */
const math =
  (compute: Scalar<Vec | Vector>): Operation =>
  (b, x, y, z) => {
    const result = compute(b, x[W], y[W], z[W]);
    return { values: "id" in result ? all(result) : result };
  };
const setting = (test: Scalar<Vec>): Operation => each((b, ...sources) => b.and(test(b, ...sources), b.floats(1)));

const add = (b: Builder, x: Vec, y: Vec): Vec => (constantOf(y) === 0 ? x : b.fadd(x, y));
/** Direct3D wants no infinities. */
const bounded = (b: Builder, x: Vec): Vec => b.fmin(b.fmax(x, -LARGEST), LARGEST);
const power = (b: Builder, x: Vec, y: Vec): Vec => exp2(b, b.fmul(bounded(b, log2(b, b.fabs(x))), y));
const signedPower = (b: Builder, x: Vec, y: Vec): Vec => b.select(b.flt(x, 0), b.fneg(power(b, x, y)), power(b, x, y));
const powerUpToOne = (b: Builder, x: Vec, y: Vec): Vec => b.select(b.fgt(x, 1), b.floats(1), signedPower(b, x, y));
const inverseRoot = (b: Builder, x: Vec): Vec => b.fdiv(1, b.fsqrt(b.fabs(x)));

/** The predicate stack is a counter in a register: 0 while a vertex is enabled, and else how deep it has been off. */
function counting(b: Builder, enabled: Vec, otherwise: Vec): Effect {
  return { values: all(b.select(enabled, 0, otherwise)), predicate: enabled };
}

const TESTS = { EQ: "feq", GT: "fgt", GTE: "fge", NEQ: "fne" } as const;

const CONDITIONAL = Object.entries(TESTS).flatMap(([name, test]): [string, Operation][] => [
  [`PUSH_${name}`, (b, x, y) => counting(b, b.and(b.feq(x[W], 0), b[test](y[W], 0)), b.fadd(x[W], 1))],
  [`PRED_${name}`, (b, x) => counting(b, b[test](x[W], 0), b.floats(1))],
  [`WRITE_${name}`, (b, x, y) => ({ values: y, written: x.map((value) => b[test](value, 0)) })],
  [`MUX_${name}`, each((b, x, y, z) => b.select(b[test](x, 0), y, z))],
]);

const mad = each((b, x, y, z) => add(b, zeroWinning(b, x, y), z));
const m2x = each((b, x, y, z) => add(b, zeroWinning(b, b.fadd(x, x), y), z));
const nothing: Operation = (b, x) => ({ values: x, written: all(b.ints(0)) });

/** By the names of `OPCODES`. No source says what MUL_CLAMP does. */
export const OPERATIONS: Readonly<Record<string, Operation | undefined>> = {
  ...Object.fromEntries(CONDITIONAL),
  NOP: nothing,
  MATH_NOP: nothing,
  DOT: (b, x, y) => ({
    values: all(
      CHANNELS.map((channel) => zeroWinning(b, x[channel], y[channel])).reduce((sum, term) => add(b, sum, term)),
    ),
  }),
  MUL: each(zeroWinning),
  ADD: each(add),
  MAD: mad,
  MAD_MACRO: mad,
  M2X: m2x,
  M2X_MACRO: m2x,
  DST: (b, x, y) => ({ values: [b.floats(1), zeroWinning(b, x[1], y[1]), x[2], y[W]] }),
  FRC: each((b, x) => b.fsub(x, b.ffloor(x))),
  MAX: each((b, x, y) => b.fmax(x, y)),
  MIN: each((b, x, y) => b.fmin(x, y)),
  SGE: setting((b, x, y) => b.fge(x, y)),
  SLT: setting((b, x, y) => b.flt(x, y)),
  SGT: setting((b, x, y) => b.fgt(x, y)),
  SEQ: setting((b, x, y) => b.feq(x, y)),
  SNE: setting((b, x, y) => b.fne(x, y)),
  FLT2FIX: each((b, x) => b.ffloor(x)),
  FLT2FIX_RND: each((b, x) => b.ffloor(b.fadd(x, 0.5))),

  EXP: math((b, x) => [exp2(b, b.ffloor(x)), b.fsub(x, b.ffloor(x)), exp2(b, x), b.floats(1)]),
  LOG: math((b, x) => {
    const bits = b.finite(b.fabs(x));
    const exponent = b.itof(b.isub(b.shr(bits, MANTISSA_BITS), EXPONENT_BIAS));
    const mantissa = b.or(b.and(bits, 2 ** MANTISSA_BITS - 1), b.floats(1));
    return [b.select(b.feq(x, 0), b.floats(-LARGEST), exponent), mantissa, bounded(b, log2(b, bits)), b.floats(1)];
  }),
  LIT: math((b, specular, diffuse, shininess) => {
    const raised = power(b, b.fmax(0, specular), fclamp(b, shininess, -LARGEST_SHININESS, LARGEST_SHININESS));
    return [b.floats(1), b.fmax(0, diffuse), b.select(b.fgt(diffuse, 0), raised, 0), b.floats(1)];
  }),
  POW: math((b, x, _y, z) => signedPower(b, x, z)),
  // The fixed-function pipeline's: for spot lights, fog, and normals of no length.
  POW_CLAMP_B: math((b, x, y, z) => b.select(b.flt(x, y), 0, signedPower(b, x, z))),
  POW_CLAMP_B1: math((b, x, y, z) => b.select(b.flt(x, y), 0, powerUpToOne(b, x, z))),
  POW_CLAMP_01: math((b, x, _y, z) => b.select(b.fle(x, 0), 0, powerUpToOne(b, x, z))),
  EXP_E: math((b, x) => exp2(b, b.fmul(x, Math.LOG2E))),
  RCP_FF: math((b, x) => b.select(b.feq(x, 0), 0, b.fdiv(1, x))),
  RSQ_FF: math((b, x) => b.select(b.feq(x, 0), 0, inverseRoot(b, x))),
  // Drivers take a root as RCP of RSQ, which must give 0 for 0.
  RCP: math((b, x) => b.flush(bounded(b, b.fdiv(1, x)))),
  RSQ: math((b, x) => bounded(b, inverseRoot(b, x))),
  EX2: math(exp2),
  LG2: math((b, x) => bounded(b, log2(b, b.fabs(x)))),
  MATH_MUL: math(zeroWinning),
  SIN: math(sine),
  COS: math(cosine),
  LG2_IEEE: math(log2),
  RCP_IEEE: math((b, x) => b.fdiv(1, x)),
  RSQ_IEEE: math(inverseRoot),
  PRED_CLR: (b) => counting(b, b.ints(0), b.floats(LARGEST)),
  PRED_INV: (b, x) => counting(b, b.feq(x[W], 1), b.select(b.feq(x[W], 0), b.floats(1), x[W])),
  PRED_POP: (b, x) => counting(b, b.fle(x[W], 1), b.fsub(x[W], 1)),
  PRED_RESTORE: (b, x) => counting(b, b.feq(x[W], 0), x[W]),
};
