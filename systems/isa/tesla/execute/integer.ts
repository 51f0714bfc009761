// Integer instructions. Those on halves work in the upper 16 bits, where signs and carries fall as they do for words.
import { shiftLanes } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { bitsOf, isSigned } from "../instruction.ts";
import { type Flags, integerFlags } from "./flags.ts";
import type { Handlers, Step } from "./step.ts";
import { extend } from "./words.ts";

const MOST_POSITIVE = 0x7fffffff;

const widthOf = ({ options }: Step): number => bitsOf(options.type);

function raised(step: Step, index: number): Vec {
  const { b } = step;
  const width = widthOf(step);
  const value = step.source(index, width / 8);
  return b.shl(step.instruction.sources[index].not ? b.not(value) : value, 32 - width);
}

function finish(step: Step, result: Vec, width: number, others?: () => Partial<Flags>): void {
  const { b } = step;
  step.write(b.shr(result, 32 - width), width / 8);
  step.setFlags(() => ({ ...integerFlags(b, b.and(result, -1 << (32 - width))), ...others?.() }));
}

/** All four additions are `x + y + carry`, with one operand inverted to subtract it. */
function add(step: Step, first: Vec, second: Vec, width: number): void {
  const { b, options, instruction } = step;
  const { variant } = options;
  const x = variant === "subr" ? b.not(first) : first;
  const y = variant === "sub" ? b.not(second) : second;
  let sum = variant === "sub" ? b.isub(first, second) : variant === "subr" ? b.isub(second, first) : b.iadd(x, y);
  if (variant === "addc") sum = b.isub(sum, b.shl(step.flagsIn(instruction.sources.at(-1)?.operand).carry, 32 - width));
  const overflow = (): Vec => b.sar(b.andNot(b.xor(x, sum), b.xor(x, y)), 31);
  const result = options.sat ? b.select(overflow(), b.xor(b.sar(x, 31), MOST_POSITIVE), sum) : sum;
  const carry = (): Vec => b.sar(b.or(b.and(x, y), b.andNot(b.or(x, y), sum)), 31);
  finish(step, result, width, () => ({ carry: carry(), overflow: overflow() }));
}

function product(step: Step): Vec {
  const { b, options } = step;
  const [x, y] = [options.type, options.secondType ?? options.type].map((type, index) =>
    extend(b, step.source(index, bitsOf(type) === 16 ? 2 : 4), bitsOf(type), isSigned(type)),
  );
  if (!options.high) return b.imul(x, y);
  // Bits 16 to 47, from products that fit a word.
  const [xLow, yLow] = [b.and(x, 0xffff), b.and(y, 0xffff)];
  return b.iadd(b.iadd(b.imul(b.sar(x, 16), y), b.imul(xLow, b.sar(y, 16))), b.shr(b.imul(xLow, yLow), 16));
}

function extreme(step: Step, signed: "imin" | "imax", unsigned: "umin" | "umax", x: Vec, y: Vec): Vec {
  return step.b[isSigned(step.options.type) ? signed : unsigned](x, y);
}

const SIGNED_TESTS = { l: "ilt", e: "ieq", le: "ile", g: "igt", lg: "ine", ge: "ige" } as const;
const UNSIGNED_TESTS = { l: "ult", e: "ieq", le: "ule", g: "ugt", lg: "ine", ge: "uge" } as const;

function compare(step: Step): void {
  const { b, options } = step;
  const [x, y] = [raised(step, 0), raised(step, 1)];
  const test = (isSigned(options.type) ? SIGNED_TESTS : UNSIGNED_TESTS)[options.compare as keyof typeof SIGNED_TESTS];
  finish(step, test ? b[test](x, y) : b.ints(options.compare === "always" ? -1 : 0), widthOf(step));
}

function shift(step: Step, direction: "shl" | "shr" | "sar"): void {
  const { b } = step;
  const width = widthOf(step);
  const value = raised(step, 0);
  const count = extend(b, step.source(1, width / 8), width, false);
  const result = shiftLanes(b, direction, value, count);
  finish(step, result, width, () => {
    const earlier = b.isub(count, 1);
    const almost = shiftLanes(b, direction, value, earlier);
    const lastOut = direction === "shl" ? almost : b.shl(almost, width - 1);
    return {
      carry: b.and(b.sar(lastOut, 31), b.ult(earlier, width - 1)),
      overflow: b.and(b.sar(b.xor(value, result), 31), b.ieq(count, 1)),
    };
  });
}

function combine(step: Step): void {
  const [x, y] = [raised(step, 0), raised(step, 1)];
  const variant = step.options.variant as "and" | "or" | "xor" | "mov2";
  finish(step, variant === "mov2" ? y : step.b[variant](x, y), widthOf(step));
}

function sumOfDifference(step: Step): void {
  const { b } = step;
  const [x, y] = [raised(step, 0), raised(step, 1)];
  const difference = b.isub(extreme(step, "imax", "umax", x, y), extreme(step, "imin", "umin", x, y));
  // The sum is a word even for halves, unlike what the manual says.
  add(step, b.shr(difference, 32 - widthOf(step)), step.source(2), 32);
}

export const INTEGER: Handlers = {
  add: (step) => add(step, raised(step, 0), raised(step, 1), widthOf(step)),
  mul: (step) => finish(step, product(step), 32),
  mad: (step) => add(step, product(step), step.source(2), 32),
  sad: sumOfDifference,
  set: compare,
  min: (step) => finish(step, extreme(step, "imin", "umin", raised(step, 0), raised(step, 1)), widthOf(step)),
  max: (step) => finish(step, extreme(step, "imax", "umax", raised(step, 0), raised(step, 1)), widthOf(step)),
  shl: (step) => shift(step, "shl"),
  shr: (step) => shift(step, isSigned(step.options.type) ? "sar" : "shr"),
  logic: combine,
};
