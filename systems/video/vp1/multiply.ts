// The multipliers and the accumulator of VP1's vector unit: A + B × C + D × E, rounded and read out.
import { COMPONENTS } from "../../../components/video/vp1.ts";
import { signExtend } from "../../isa/video/syntax.ts";
import { F } from "../../isa/vp1/fields.ts";
import { mistake } from "../processor.ts";
import { type Bundle, type Instruction, Rank, rotated, type S2v } from "./bundle.ts";
import { byteValue, clamp, shift } from "./bytes.ts";

const ACCUMULATOR_BITS = 28;
const ONE = 0x100;

interface Readout {
  readonly isSigned: boolean;
  readonly isInteger?: boolean;
  readonly isLow?: boolean;
  readonly rounds: boolean;
  readonly shift: number;
}

/** One instruction's work. A is the sum of `base`, which is in the scale of the result, and perhaps the accumulator. */
interface Plan {
  readonly readout: Readout;
  readonly accumulates?: boolean;
  readonly keepsAccumulator?: boolean;
  readonly base?: readonly number[];
  products(component: number): number;
}

/** A signed fraction has 7 bits, and is brought to 8. */
const inputs = (bytes: readonly number[], sign: number, isInteger = false): number[] =>
  bytes.map((byte) => byteValue(byte, sign === 1) << (isInteger ? 0 : sign));

const fractional = (instruction: Instruction, isSigned = false): Readout => ({
  isSigned,
  rounds: instruction.of(F.RND) === 1,
  shift: instruction.signed(F.SHIFT),
});

const generalReadout = (instruction: Instruction): Readout => ({
  ...fractional(instruction, !instruction.of(F.UNSIGNED)),
  isInteger: instruction.of(F.FRACTINT) === 1,
  isLow: instruction.of(F.HILO) === 1,
});

function s2vOf({ s2v }: Bundle, { form }: Instruction): S2v {
  return s2v ?? mistake("NO_S2V", `${form.operation} reads junk unless vec, vecms, bvec or bvecmad is in its bundle`);
}

/** The two factors of a component, as one of its flags chooses them. */
const chosen = ({ factors }: S2v, flags: number, at: number): number[] =>
  [0, 2].map((pair) => factors[pair | ((flags >> at) & 1)]);

function single(bundle: Bundle, instruction: Instruction): Plan {
  const { immediate, form } = instruction;
  const readout = generalReadout(instruction);
  const second = immediate === undefined ? bundle.v(instruction.of(F.SRC2)) : new Array(COMPONENTS).fill(immediate);
  const b = inputs(bundle.v(instruction.of(F.SRC1)), instruction.of(F.SIGN1), readout.isInteger);
  const c = inputs(second, instruction.of(F.SIGN2), readout.isInteger);
  return { readout, accumulates: form.operation === "vmac", products: (at) => b[at] * c[at] };
}

function dual(bundle: Bundle, instruction: Instruction): Plan {
  const [readout, s2v, first] = [generalReadout(instruction), s2vOf(bundle, instruction), instruction.of(F.SRC1)];
  const partner = instruction.form.second === "SRC3" ? instruction.of(F.SRC3) : first | 1;
  const [b, d] = [first, partner].map((index) => inputs(bundle.v(index), instruction.of(F.SIGN1), readout.isInteger));
  const masked = (at: number): number[] =>
    [0, 2].map((pair) => ONE * ((s2v.factors[pair + (at >> 3)] >> (1 + (at & 7))) & 1));
  const accumulates = instruction.form.operation === "vmac2";
  return {
    readout,
    accumulates,
    base: accumulates
      ? undefined
      : inputs(bundle.v(instruction.of(F.SRC2)), instruction.of(F.SIGN2), readout.isInteger),
    products(at) {
      const [c, e] = instruction.of(F.S2VMODE) ? masked(at) : chosen(s2v, s2v.vcMask, at);
      return b[at] * c + d[at] * e;
    },
  };
}

/** Two slopes for each component, times the factors that the instruction's own choice of flags selects. */
function interpolation(bundle: Bundle, instruction: Instruction, slopes: (at: number) => number[]): Plan["products"] {
  const s2v = s2vOf(bundle, instruction);
  const flags = bundle.registers.vector.vc[instruction.of(F.VCSRC)] >>> (16 * instruction.of(F.VCSEL));
  return (at) => {
    const [[b, d], [c, e]] = [slopes(at), chosen(s2v, flags, at)];
    return b * c + d * e;
  };
}

const quadOf = (bundle: Bundle, instruction: Instruction): number[][] =>
  [0, 1, 2, 3].map((step) => bundle.v(rotated(instruction.of(F.SRC1), bundle.rotation(instruction) + step)));

function plane(bundle: Bundle, instruction: Instruction, sign: number): Plan["products"] {
  const [origin, , right, below] = quadOf(bundle, instruction).map((bytes) => inputs(bytes, sign));
  return interpolation(bundle, instruction, (at) => [right[at] - origin[at], below[at] - origin[at]]);
}

export const MULTIPLICATIONS: Readonly<Record<string, (bundle: Bundle, instruction: Instruction) => Plan>> = {
  vmul: single,
  vmac: single,
  vmad2: dual,
  vmac2: dual,
  vlrp(bundle, instruction) {
    const first = instruction.of(F.SRC1);
    const [to, from, weights] = [first, first | 1, instruction.of(F.SRC2)].map((index) => bundle.v(index));
    const products = (at: number): number => (to[at] - from[at]) * weights[at];
    return { readout: fractional(instruction), keepsAccumulator: true, base: from, products };
  },
  vlrp2(bundle, instruction) {
    const sign = instruction.of(F.SIGNS);
    const origin = quadOf(bundle, instruction)[0].map((byte) => byte ^ (instruction.of(F.LRP2X) << 7));
    return {
      readout: fractional(instruction, instruction.of(F.SIGND) === 1),
      keepsAccumulator: !instruction.of(F.VAWRITE),
      base: inputs(origin, sign),
      products: plane(bundle, instruction, sign),
    };
  },
  vlrp4a: (bundle, instruction) => ({
    readout: { ...fractional(instruction), isLow: true },
    base: quadOf(bundle, instruction)[0],
    products: plane(bundle, instruction, 0),
  }),
  vlrpf(bundle, instruction) {
    const [, , third, fourth] = quadOf(bundle, instruction);
    return {
      readout: { ...fractional(instruction), isLow: true },
      base: inputs(bundle.v(instruction.of(F.SRC2)), 1, true),
      products: interpolation(bundle, instruction, (at) => [third[at] - fourth[at], fourth[at]]),
    };
  },
  // Real chips round for the high byte, which is the one that is read; the manual has the low one.
  vlrp4b(bundle, instruction) {
    const [origin, next] = [0, 1].map((step) => bundle.v(bundle.mangle(instruction, instruction.of(F.SRC1), step)));
    const { vx } = bundle.registers.vector;
    const isSigned = instruction.of(F.OP) % 2 === 1;
    return {
      readout: { isSigned, rounds: instruction.of(F.ALTRND) === 1, shift: instruction.signed(F.ALTSHIFT) },
      accumulates: true,
      products: interpolation(bundle, instruction, (at) => [next[at] - origin[at], vx[at] - origin[at]]),
    };
  },
};

export function multiply(bundle: Bundle, instruction: Instruction): void {
  const plan = MULTIPLICATIONS[instruction.form.operation](bundle, instruction);
  const { isSigned, isInteger, isLow, rounds } = plan.readout;
  const { vector, control } = bundle.registers;
  // Where the result's high byte, and the byte that is read, start in the accumulator.
  const high = (isInteger ? 16 : isSigned ? 9 : 8) - plan.readout.shift;
  const taken = isLow ? high - 8 : high;
  const correction = rounds && taken > 0 ? (1 << (taken - 1)) - (control.uccfg[0] & 1) : 0;
  const sums = Array.from(vector.va, (old, at) => {
    const a = plan.accumulates ? old : (plan.base?.[at] ?? 0) << high;
    return signExtend(a + (plan.products(at) << (isInteger ? 8 : 0)) + correction, ACCUMULATOR_BITS);
  });
  const [least, most] = isSigned ? [-0x8000, 0x7fff] : [0, 0xffff];
  const bytes = sums.map((sum) => clamp(shift(sum, high - 8), least, most) >> (isLow ? 0 : 8));
  if (!plan.keepsAccumulator) bundle.later(Rank.COMPUTE, () => vector.va.set(sums));
  if (!instruction.form.discards) bundle.setV(Rank.COMPUTE, instruction.of(F.DST), bytes);
}
