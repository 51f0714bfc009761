// What the ALU's instructions compute.
import { ontoOwnFace } from "../../raster/sampler/cube.ts";
import type { Builder } from "../../shader/builder.ts";
import { forComparison } from "../../shader/denormals.ts";
import { EACH_LANE, fclamp, fromLanes, iclamp, legacyMultiply, shiftLanes } from "../../shader/idioms.ts";
import { SIGN_BIT, type Vec } from "../../shader/ir.ts";
import { cosine, exp2, log2, sine } from "../../shader/math.ts";

export interface AluResult {
  readonly value: Vec;
  readonly predicate?: Vec;
  readonly killed?: Vec;
  /** What goes to the address register. */
  readonly address?: Vec;
}

type Operation = (b: Builder, x: Vec, y: Vec, z: Vec) => Vec;
type Effect = (b: Builder, x: Vec, y: Vec, z: Vec) => AluResult;

const LARGEST_FLOAT = 3.4028234663852886e38;
const SHIFT_BITS = 31;
const ADDRESS_RANGE = 256;

/** As in Direct3D 9, zero times anything is zero. */
const multiplyIeee: Operation = (b, x, y) => b.fmul(x, y);
const one = (b: Builder, mask: Vec): Vec => b.select(mask, b.floats(1), 0);
const bounded = (b: Builder, x: Vec): Vec => b.fmin(b.fmax(x, -LARGEST_FLOAT), LARGEST_FLOAT);
const infinityToZero = (b: Builder, x: Vec): Vec => b.select(b.feq(b.fabs(x), Infinity), b.and(x, SIGN_BIT), x);
const reciprocalRoot = (b: Builder, x: Vec): Vec => b.fdiv(1, b.fsqrt(x));

function highProduct(b: Builder, x: Vec, y: Vec): Vec {
  const [x0, x1, y0, y1] = [b.and(x, 0xffff), b.shr(x, 16), b.and(y, 0xffff), b.shr(y, 16)];
  const middle = b.iadd(b.imul(x1, y0), b.shr(b.imul(x0, y0), 16));
  const other = b.iadd(b.imul(x0, y1), b.and(middle, 0xffff));
  return b.iadd(b.iadd(b.imul(x1, y1), b.shr(middle, 16)), b.shr(other, 16));
}

function quotients(b: Builder, dividend: number, divisors: Vec): Vec {
  return fromLanes(
    b,
    EACH_LANE.map((lane) => b.sdivu(dividend, b.lane(divisors, lane))),
  );
}

function floatTest(test: "feq" | "fgt" | "fge" | "fne"): Operation {
  return (b, x, y) => b[test](forComparison(b, x, y), forComparison(b, y, x));
}

const TESTS: Readonly<Record<string, Operation>> = {
  E: floatTest("feq"),
  GT: floatTest("fgt"),
  GE: floatTest("fge"),
  NE: floatTest("fne"),
  E_INT: (b, x, y) => b.ieq(x, y),
  GT_INT: (b, x, y) => b.igt(x, y),
  GE_INT: (b, x, y) => b.ige(x, y),
  NE_INT: (b, x, y) => b.ine(x, y),
  LT_INT: (b, x, y) => b.ilt(x, y),
  LE_INT: (b, x, y) => b.ile(x, y),
  GT_UINT: (b, x, y) => b.ugt(x, y),
  GE_UINT: (b, x, y) => b.uge(x, y),
};

const VALUES: Readonly<Record<string, Operation>> = {
  NOP: (b) => b.ints(0),
  MOV: (_b, x) => x,
  ADD: (b, x, y) => b.fadd(x, y),
  MUL: legacyMultiply,
  MUL_IEEE: multiplyIeee,
  MULADD: (b, x, y, z) => b.fadd(legacyMultiply(b, x, y), z),
  MULADD_IEEE: (b, x, y, z) => b.fadd(b.fmul(x, y), z),
  MUL_LIT(b, x, y, z) {
    const usable = b.and(b.fgt(y, -LARGEST_FLOAT), b.fgt(z, 0));
    return b.select(usable, legacyMultiply(b, x, y), b.floats(-LARGEST_FLOAT));
  },
  MAX: (b, x, y) => b.fmax(y, x),
  MIN: (b, x, y) => b.fmin(y, x),
  MAX_DX10: (b, x, y) => b.select(b.feq(x, x), b.fmax(x, y), y),
  MIN_DX10: (b, x, y) => b.select(b.feq(x, x), b.fmin(x, y), y),
  FRACT: (b, x) => b.fsub(x, b.ffloor(x)),
  TRUNC: (b, x) => b.ftrunc(x),
  CEIL: (b, x) => b.fceil(x),
  RNDNE: (b, x) => b.fround(x),
  FLOOR: (b, x) => b.ffloor(x),
  AND_INT: (b, x, y) => b.and(x, y),
  OR_INT: (b, x, y) => b.or(x, y),
  XOR_INT: (b, x, y) => b.xor(x, y),
  NOT_INT: (b, x) => b.not(x),
  ADD_INT: (b, x, y) => b.iadd(x, y),
  SUB_INT: (b, x, y) => b.isub(x, y),
  MAX_INT: (b, x, y) => b.imax(x, y),
  MIN_INT: (b, x, y) => b.imin(x, y),
  MAX_UINT: (b, x, y) => b.umax(x, y),
  MIN_UINT: (b, x, y) => b.umin(x, y),
  ASHR_INT: (b, x, y) => shiftLanes(b, "sar", x, b.and(y, SHIFT_BITS)),
  LSHR_INT: (b, x, y) => shiftLanes(b, "shr", x, b.and(y, SHIFT_BITS)),
  LSHL_INT: (b, x, y) => shiftLanes(b, "shl", x, b.and(y, SHIFT_BITS)),
  MULLO_INT: (b, x, y) => b.imul(x, y),
  MULLO_UINT: (b, x, y) => b.imul(x, y),
  MULHI_UINT: highProduct,
  MULHI_INT: (b, x, y) => b.isub(highProduct(b, x, y), b.iadd(b.and(b.sar(x, 31), y), b.and(b.sar(y, 31), x))),
  RECIP_UINT: (b, x) => quotients(b, -1, x),
  RECIP_INT(b, x) {
    const size = quotients(b, ~SIGN_BIT, b.iabs(x));
    return b.select(b.ilt(x, 0), b.ineg(size), size);
  },
  FLT_TO_INT: (b, x) => b.ftoi(x),
  FLT_TO_UINT: (b, x) => b.ftou(x),
  INT_TO_FLT: (b, x) => b.itof(x),
  UINT_TO_FLT: (b, x) => b.utof(x),
  EXP_IEEE: exp2,
  LOG_IEEE: log2,
  LOG_CLAMPED: (b, x) => b.fmax(log2(b, x), -LARGEST_FLOAT),
  RECIP_IEEE: (b, x) => b.fdiv(1, x),
  RECIP_CLAMPED: (b, x) => bounded(b, b.fdiv(1, x)),
  RECIP_FF: (b, x) => infinityToZero(b, b.fdiv(1, x)),
  RECIPSQRT_IEEE: reciprocalRoot,
  RECIPSQRT_CLAMPED: (b, x) => bounded(b, reciprocalRoot(b, x)),
  RECIPSQRT_FF: (b, x) => infinityToZero(b, reciprocalRoot(b, x)),
  SQRT_IEEE: (b, x) => b.fsqrt(x),
  // From the R700 on, angles count turns.
  SIN: (b, x) => sine(b, b.fmul(x, 2 * Math.PI)),
  COS: (b, x) => cosine(b, b.fmul(x, 2 * Math.PI)),
};

const toAddress = (b: Builder, integer: Vec): AluResult => {
  const address = iclamp(b, integer, -ADDRESS_RANGE, ADDRESS_RANGE - 1);
  return { value: address, address };
};
const floatToAddress = (b: Builder, x: Vec): AluResult =>
  toAddress(b, b.ftoi(fclamp(b, b.ffloor(x), -ADDRESS_RANGE, ADDRESS_RANGE)));
/** A predicate's value counts the levels of nesting at which it failed, so 0 is true. */
const predicated = (b: Builder, predicate: Vec, otherwise: Vec): AluResult => ({
  predicate,
  value: b.select(predicate, 0, otherwise),
});

const EFFECTS: Readonly<Record<string, Effect>> = {
  MOVA: (b, x) => floatToAddress(b, b.fadd(x, 0.5)),
  MOVA_FLOOR: floatToAddress,
  MOVA_INT: toAddress,
  MOVA_GPR_INT: toAddress,
  PRED_SET_INV: (b, x) => predicated(b, b.feq(x, 1), b.select(b.feq(x, 0), b.floats(1), x)),
  PRED_SET_POP: (b, x, y) => predicated(b, b.fle(x, y), b.fsub(x, y)),
  PRED_SET_CLR: (b) => predicated(b, b.ints(0), b.floats(LARGEST_FLOAT)),
  PRED_SET_RESTORE: (b, x) => predicated(b, b.feq(x, 0), x),
};

const SCALES: Readonly<Record<string, number>> = { M2: 2, M4: 4, D2: 0.5 };

/** The instructions that compare are named for their use, their test and their type. */
function comparing(name: string): Effect | undefined {
  const [, use, relation, variant, type = ""] =
    name.match(/^(SET|PRED_SET|KILL|CND)(E|GT|GE|NE|LT|LE)(_PUSH|_DX10)?(_U?INT)?$/) ?? [];
  const test = TESTS[relation + type];
  if (!test) return undefined;
  return (b, x, y, z) => {
    const zero = b.ints(0);
    if (use === "CND") return { value: b.select(test(b, x, zero, z), y, z) };
    if (variant === "_PUSH") return predicated(b, b.and(test(b, y, zero, z), b.feq(x, 0)), b.fadd(x, 1));
    const holds = test(b, x, y, z);
    if (use === "PRED_SET") return predicated(b, holds, b.floats(1));
    if (use === "KILL") return { killed: holds, value: one(b, holds) };
    return { value: variant || type ? holds : one(b, holds) };
  };
}

function effectOf(name: string): Effect | undefined {
  const [, plain, scale] = name.match(/^(.*)_(M2|M4|D2)$/) ?? [name, name];
  const operation = VALUES[plain];
  if (!operation) return EFFECTS[name] ?? comparing(name);
  return (b, x, y, z) => ({ value: scale ? b.fmul(operation(b, x, y, z), SCALES[scale]) : operation(b, x, y, z) });
}

export function compute(b: Builder, name: string, operands: readonly Vec[]): AluResult {
  const zero = b.ints(0);
  const [x = zero, y = zero, z = zero] = operands;
  return effectOf(name)?.(b, x, y, z) ?? { value: zero };
}

/** `slots` has the two operands of each of the four vector slots, and the result is one value for each. */
export function reduce(b: Builder, name: string, slots: readonly (readonly Vec[])[]): Vec[] {
  if (name === "CUBE") {
    // The operands are the direction's zzxy and yxzz.
    const { face, st, major } = ontoOwnFace(b, [slots[2][0], slots[0][1], slots[0][0]]);
    return [st[1], st[0], b.fmul(major, 2), b.itof(face)];
  }
  const product = name === "DOT4" ? legacyMultiply : multiplyIeee;
  const value =
    name === "MAX4"
      ? slots.map(([x]) => x).reduce((most, x) => b.fmax(x, most))
      : slots.map(([x, y]) => product(b, x, y, y)).reduce((sum, term) => b.fadd(sum, term));
  return slots.map(() => value);
}
