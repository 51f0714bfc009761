// The RGB and alpha units.
import { get } from "../../../../components/registers.ts";
import type { Builder } from "../../../shader/builder.ts";
import { broadcast, saturate, zeroWinning } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { cosine, exp2, log2, sine } from "../../../shader/math.ts";
import { constantOf } from "../../../shader/simplify.ts";
import { CHANNELS, channelsOf, partOf } from "../fields.ts";
import {
  ALPHA,
  type Alu,
  addressesOf,
  FLOAT_CONSTANTS,
  INPUT_FIELDS,
  inlineConstant,
  inputsOf,
  OutputModifier,
  Presubtract,
  Source,
  SRCP,
  Temporary,
  Test,
  Type,
  unitOf,
} from "./encoding.ts";
import { type Group, Slot } from "./machine.ts";
import { operationOf, wantedChannels } from "./program.ts";

const [A, B, C] = [0, 1, 2];
/** By `OutputModifier`, and by `Swizzle` from ZERO on. */
const SCALES = [1, 2, 4, 8, 1 / 2, 1 / 4, 1 / 8, 1];
const SWIZZLE_CONSTANTS = [0, 0.5, 1, 0];
/** Sums that overflow are worked out again this much smaller, which stands for the adder's extra range. */
const HEADROOM = 2 ** 16;
const LEAST_NORMAL = 2 ** -126;
/** The lanes whose src0 is input C of MDH and of MDV. Input A is that of lane 0. */
const NEIGHBOURS = { MDH: 1, MDV: 2 } as const;

/** In turns, so that whole ones fall away exactly. */
const angleOf = (b: Builder, turns: Vec): Vec => b.fmul(b.fsub(turns, b.fround(turns)), 2 * Math.PI);

const TRANSCENDENTALS: Readonly<Record<string, ((b: Builder, x: Vec) => Vec) | undefined>> = {
  EX2: exp2,
  LN2: log2,
  RCP: (b, x) => b.fdiv(1, x),
  // Adding 0 turns -0 into +0, whose root gives +Inf.
  RSQ: (b, x) => b.fdiv(1, b.fsqrt(b.fadd(x, 0))),
  SIN: (b, x) => b.select(b.feq(x, 0), x, sine(b, angleOf(b, x))),
  COS: (b, x) => cosine(b, angleOf(b, x)),
};

function compareWithZero(b: Builder, test: number, value: Vec): Vec {
  if (test === Test.EQ) return b.feq(value, 0);
  if (test === Test.NE) return b.fne(value, 0);
  return test === Test.LT ? b.flt(value, 0) : b.fge(value, 0);
}

/** Works out one instruction's results from the state before it. */
class Evaluation {
  private readonly b: Builder;

  constructor(
    private readonly group: Group,
    private readonly alu: Alu,
  ) {
    this.b = group.b;
  }

  flushed(value: Vec): Vec {
    return this.group.around.exact ? this.b.flush(value) : value;
  }

  private source(select: number, channel: number): Vec {
    const { b, group, alu } = this;
    if (select === SRCP) {
      const [first, second] = [0, 1].map((source) => this.flushed(this.source(source, channel)));
      const operation = alu[`${unitOf(channel)}_SRCP_OP`];
      if (operation === Presubtract.BIAS) return b.fsub(1, b.fadd(first, first));
      if (operation === Presubtract.INV) return b.fsub(1, first);
      return operation === Presubtract.SUB ? b.fsub(second, first) : b.fadd(second, first);
    }
    const address = addressesOf(alu, unitOf(channel))[select];
    const [index, relative] = [get(address, Source.INDEX), get(address, Source.REL)];
    if (get(address, Source.CONST)) {
      const moved = relative ? b.sadd(b.lane(group.loopVariable, 0), index) : index;
      return group.around.constant(b.sand(moved, FLOAT_CONSTANTS - 1), channel);
    }
    if (get(address, Source.INLINE)) return b.floats(inlineConstant(get(address, Temporary.INDEX)));
    return group.readTemporary(index | (relative << Temporary.REL.shift), channel);
  }

  private modified(input: number, lane: number, value: Vec): Vec {
    const fields = INPUT_FIELDS[unitOf(lane)];
    const word = inputsOf(this.alu, unitOf(lane))[input];
    const size = get(word, fields.ABS) ? this.b.fabs(value) : value;
    return get(word, fields.NEG) ? this.b.fneg(size) : size;
  }

  /** With its bits as they are, denormal or not. */
  private raw(input: number, lane: number): Vec {
    const fields = INPUT_FIELDS[unitOf(lane)];
    const word = inputsOf(this.alu, unitOf(lane))[input];
    const swizzle = partOf(get(word, fields.SWIZ), 3, lane % ALPHA);
    const value =
      swizzle > ALPHA
        ? this.b.floats(SWIZZLE_CONSTANTS[swizzle - ALPHA - 1])
        : this.source(get(word, fields.SEL), swizzle);
    return this.modified(input, lane, value);
  }

  private input(input: number, lane: number): Vec {
    return this.flushed(this.raw(input, lane));
  }

  private multiply(x: Vec, y: Vec): Vec {
    return this.group.around.zeroWins ? zeroWinning(this.b, x, y) : this.b.fmul(x, y);
  }

  /** The sum of the products and the addend, times `scale`. */
  private sum(pairs: readonly (readonly [Vec, Vec])[], addend: Vec | undefined, scale: number): Vec {
    const { b } = this;
    const { exact } = this.group.around;
    const total = (factor: number): Vec => {
      const terms = pairs.map(([x, y]) => this.multiply(b.fmul(x, factor), y));
      if (addend) terms.push(b.fmul(addend, factor));
      const counting = terms.filter((term) => exact || constantOf(term) !== 0);
      return b.fmul(counting.length > 0 ? counting.reduce((x, y) => b.fadd(x, y)) : 0, scale / factor);
    };
    const plain = total(1);
    if (!exact) return plain;
    const fits = b.flt(b.fabs(plain), Infinity);
    // A tiny factor of an infinity must not be scaled down to zero.
    const again = total(1 / HEADROOM);
    return b.select(b.or(fits, b.fne(again, again)), plain, again);
  }

  private chosen(operation: string, lane: number): Vec {
    const { b } = this;
    const [first, second] = [this.raw(A, lane), this.raw(B, lane)];
    if (first === second) return first;
    const [x, y] = [this.input(A, lane), this.input(B, lane)];
    if (operation === "MIN") return b.select(b.flt(x, y), first, second);
    // The guide's table has A >= B, but its text says that two zeros give the second.
    if (operation === "MAX") return b.select(b.fgt(x, y), first, second);
    // A denormal counts as zero, whether or not it has been flushed.
    return b.select(b.fgt(this.input(C, lane), operation === "CND" ? 0.5 : -LEAST_NORMAL), first, second);
  }

  private operate(lane: number, scale: number): Vec {
    const { b, alu } = this;
    const operation = operationOf(alu, lane) as string;
    const pair = (own: number): [Vec, Vec] => [this.input(A, own), this.input(B, own)];
    const transcendental = TRANSCENDENTALS[operation];
    if (transcendental) return b.fmul(this.flushed(transcendental(b, this.input(A, lane))), scale);
    switch (operation) {
      case "MAD":
        return this.sum([pair(lane)], this.input(C, lane), scale);
      case "DP3":
        return this.sum([0, 1, 2].map(pair), undefined, scale);
      case "DP4":
        return this.sum(CHANNELS.map(pair), undefined, scale);
      case "D2A":
        return this.sum([0, 1].map(pair), this.input(C, 2), scale);
      case "SOP":
        return operationOf(alu, ALPHA) === "DP" ? b.ints(0) : this.operate(ALPHA, scale);
      case "DP":
        return this.operate(0, scale);
      case "FRC":
        return b.fmul(b.fsub(this.input(A, lane), b.ffloor(this.input(A, lane))), scale);
      case "MDH":
      case "MDV": {
        const from = (input: number, pixel: number): Vec =>
          this.modified(input, lane, broadcast(b, this.source(0, lane), pixel));
        return this.sum([[from(A, 0), this.input(B, lane)]], from(C, NEIGHBOURS[operation]), scale);
      }
      default:
        return b.fmul(this.chosen(operation, lane), scale);
    }
  }

  result(lane: number): Vec {
    const { b, alu } = this;
    const modifier = alu[`${unitOf(lane)}_OMOD`];
    const value = this.operate(lane, SCALES[modifier]);
    if (modifier === OutputModifier.DISABLED) return value;
    if (alu[`${unitOf(lane)}_CLAMP`]) return this.flushed(saturate(b, value));
    if (!this.group.around.exact) return value;
    return b.select(b.feq(value, value), b.flush(value), STANDARD_NAN);
  }
}

const STANDARD_NAN = 0x7fffffff;

export function executeAlu(group: Group, alu: Alu): void {
  const { b, slots, around } = group;
  const evaluation = new Evaluation(group, alu);
  const results: Vec[] = [];
  for (const channel of wantedChannels(alu)) results[channel] = evaluation.result(channel);
  const masks = CHANNELS.map((channel) => group.writeMask(alu, channel));
  const enabled = group.enabled(alu);
  const tested = (test: number, channel: number): Vec => compareWithZero(b, test, evaluation.flushed(results[channel]));

  for (const channel of channelsOf(alu.WMASK))
    group.writeTemporary(alu[`${unitOf(channel)}_ADDRD`], channel, results[channel], masks[channel]);
  if (alu.TYPE === Type.OUTPUT && around.scatter) {
    const mask = b.and(b.and(masks[0], slots[Slot.ALIVE]), group.here);
    if (channelsOf(alu.OMASK).length === CHANNELS.length) around.scatter(results, mask, alu.RGB_TARGET);
  } else {
    for (const channel of channelsOf(alu.OMASK)) {
      const target = alu[`${unitOf(channel)}_TARGET`];
      if (alu.TYPE === Type.OUTPUT) group.write(Slot.OUTPUTS + 4 * target + channel, results[channel], masks[channel]);
      else group.write(Slot.PREDICATES + channel, tested(target, channel), enabled);
    }
  }
  if (alu.W_OMASK) group.write(Slot.W, results[ALPHA], masks[ALPHA]);
  if (alu.ALU_WMASK) group.write(Slot.ALU_RESULT, tested(alu.ALU_RESULT_OP, alu.ALU_RESULT_SEL * ALPHA), enabled);
  if (alu.LAST) {
    slots[Slot.RUNNING] = b.andNot(slots[Slot.RUNNING], slots[Slot.ACTIVE]);
    slots[Slot.ACTIVE] = b.ints(0);
  }
}
