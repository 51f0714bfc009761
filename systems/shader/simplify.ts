// Identities that the builder applies before it makes a value.
import type { Builder } from "./builder.ts";
import type { Int, Value, Vec } from "./ir.ts";
import { ARITHMETIC as A, type Operation, SPECIAL } from "./operations.ts";

const ONE_FLOAT = 0x3f800000;

/** The word of an int constant, or of a vector constant whose lanes are all the same. */
export function constantOf(value: Value): number | undefined {
  if (value.kind !== "constant" || value.type === "double") return undefined;
  const [first] = value.immediates;
  return value.immediates.every((word) => word === first) ? first : undefined;
}

const is = (value: Value, word: number): boolean => constantOf(value) === word;

type Rule = (b: Builder, args: readonly Value[], immediates: readonly number[]) => Value | undefined;

const rightNeutral =
  (word: number): Rule =>
  (_b, [x, y]) =>
    is(y, word) ? x : undefined;

/** For an operation whose operands commute: `neutral` leaves the other as it is, and `absorbing` hides it. */
const commuting =
  (neutral: number, absorbing?: number): Rule =>
  (_b, [x, y]) => {
    if (is(y, neutral)) return x;
    if (is(x, neutral)) return y;
    return absorbing === undefined ? undefined : [x, y].find((operand) => is(operand, absorbing));
  };

const either =
  (first: Rule, second: Rule): Rule =>
  (...operands) =>
    first(...operands) ?? second(...operands);

const idempotent: Rule = (_b, [x, y]) => (x === y ? x : undefined);

const undoes =
  (operation: Operation): Rule =>
  (_b, [x]) =>
    x.operation === operation ? x.args[0] : undefined;

const andOfNot: Rule = (b, [x, y]) => {
  if (y.operation === A.not) return b.andNot(x as Vec, y.args[0] as Vec);
  return x.operation === A.not ? b.andNot(y as Vec, x.args[0] as Vec) : undefined;
};

const andNot: Rule = (b, [x, y]) => {
  if (is(y, 0) || is(x, 0)) return x;
  if (x === y || is(y, -1)) return b.ints(0);
  if (is(x, -1)) return b.not(y as Vec);
  if (x.operation === A.not && x.args[0] === y) return x;
  return y.operation === A.not ? b.and(x as Vec, y.args[0] as Vec) : undefined;
};

/** The value whose negative this is, if that saves a step. Rounding to nearest is the same on both sides of zero. */
function opposite(b: Builder, { operation, args }: Value): Vec | undefined {
  if (operation === A.fneg) return args[0] as Vec;
  const negated = operation === A.fmul ? args.findIndex((factor) => factor.operation === A.fneg) : -1;
  return negated < 0 ? undefined : b.fmul(args[negated].args[0] as Vec, args[1 - negated] as Vec);
}

const fadd: Rule = (b, [x, y]) => {
  // Adding +0 only turns -0 into +0, so once is enough.
  if (is(y, 0) && x.operation === A.fadd && is(x.args[1], 0)) return x;
  const right = opposite(b, y);
  if (right) return b.fsub(x as Vec, right);
  const left = opposite(b, x);
  return left && b.fsub(y as Vec, left);
};

const multiplyByShift: Rule = (b, [x, y]) => {
  const factor = constantOf(y);
  return factor && (factor & (factor - 1)) === 0 ? b.shl(x as Vec, 31 - Math.clz32(factor)) : undefined;
};

const select: Rule = (b, args) => {
  const [x, y, mask] = args as Vec[];
  if (x === y || is(mask, -1)) return x;
  if (is(mask, 0)) return y;
  if (mask.operation === A.not) return b.select(mask.args[0] as Vec, y, x);
  if (is(y, 0)) return x.isMask ? b.and(x, mask) : b.apply(SPECIAL.keep, [x, mask]);
  if (is(x, 0)) return y.isMask ? b.andNot(y, mask) : b.apply(SPECIAL.drop, [y, mask]);
  if (is(x, -1) && y.isMask) return b.or(y, mask);
  if (x.operation === SPECIAL.select && x.args[2] === mask) return b.select(mask, x.args[0] as Vec, y);
  if (y.operation === SPECIAL.select && y.args[2] === mask) return b.select(mask, x, y.args[1] as Vec);
  return undefined;
};

const sselect: Rule = (_b, [x, y, condition]) => {
  if (x === y) return x;
  if (condition.kind !== "constant") return undefined;
  return is(condition, 0) ? y : x;
};

const shuffle: Rule = (_b, [x, y], bytes) => {
  if (bytes.every((byte, index) => byte === index)) return x;
  return x === y && (x.operation === A.splat || constantOf(x) !== undefined) ? x : undefined;
};

const lane: Rule = (b, [x], [which]) => {
  if (x.operation === A.splat) return x.args[0];
  if (x.operation !== SPECIAL.withLane) return undefined;
  return x.immediates[0] === which ? (x.args[1] as Int) : b.lane(x.args[0] as Vec, which);
};

const RULES = new Map<Operation, Rule>([
  [A.sadd, commuting(0)],
  [A.ssub, rightNeutral(0)],
  [A.smul, commuting(1, 0)],
  [A.sand, commuting(-1, 0)],
  [A.sor, commuting(0, -1)],
  [A.sshl, rightNeutral(0)],
  [A.sshr, rightNeutral(0)],
  [A.ssar, rightNeutral(0)],
  [A.fadd, fadd],
  [A.fmul, commuting(ONE_FLOAT)],
  [A.fdiv, rightNeutral(ONE_FLOAT)],
  [A.fneg, undoes(A.fneg)],
  [A.flush, (_b, [x]) => (x.operation === A.flush || x.operation === A.normal ? x : undefined)],
  [A.iadd, commuting(0)],
  [A.isub, rightNeutral(0)],
  [A.imul, either(commuting(1, 0), multiplyByShift)],
  [A.and, either(commuting(-1, 0), either(idempotent, andOfNot))],
  [A.or, either(commuting(0, -1), idempotent)],
  [A.xor, commuting(0)],
  [A.not, undoes(A.not)],
  [A.andNot, andNot],
  [A.shl, rightNeutral(0)],
  [A.shr, rightNeutral(0)],
  [A.sar, (_b, [x, count]) => (x.isMask || is(count, 0) ? x : undefined)],
  [A.ine, (_b, [x, y]) => (x.isMask && is(y, 0) ? x : undefined)],
  [A.ilt, (_b, [x, y]) => (x.isMask && is(y, 0) ? x : undefined)],
  [A.ieq, (b, [x, y]) => (x.isMask && is(y, 0) ? b.not(x as Vec) : undefined)],
  [SPECIAL.select, select],
  [SPECIAL.sselect, sselect],
  [SPECIAL.shuffle, shuffle],
  [SPECIAL.lane, lane],
]);

export function simplify(
  b: Builder,
  operation: Operation,
  args: readonly Value[],
  immediates: readonly number[],
): Value | undefined {
  return RULES.get(operation)?.(b, args, immediates);
}

const KEEPS_MASKS = new Set<Operation>([A.and, A.andNot, A.or, A.xor, A.not, SPECIAL.select, SPECIAL.shuffle]);

export function givesMask(operation: Operation, args: readonly Value[]): boolean {
  if (operation === A.sar) return is(args[1], 31);
  return operation.result === "mask" || (KEEPS_MASKS.has(operation) && args.every((arg) => arg.isMask));
}
