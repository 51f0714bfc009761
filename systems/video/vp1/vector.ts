// VP1's vector unit, but for its multiplications.
import { COMPONENTS } from "../../../components/video/vp1.ts";
import { signExtend } from "../../isa/video/syntax.ts";
import { F, NO_FLAGS } from "../../isa/vp1/fields.ts";
import { type Bundle, bitop, bytesIn, type Instruction, Rank } from "./bundle.ts";
import { ARITHMETIC, byteValue, clamp, clip, shift, TRUTH_TABLES } from "./bytes.ts";
import { MULTIPLICATIONS, multiply } from "./multiply.ts";

/** A component's result. The zero flag follows from it, unless one is given. */
type Lane = readonly [value: number, sign?: boolean, zero?: boolean];

const signed = (byte: number): number => byteValue(byte, true);
const withTopBit = (value: number): Lane => [value, (value & 0x80) !== 0];

/** The sign flag of an unsigned result says that it was clipped. */
function clipped(value: number, isSigned: boolean): Lane {
  const result = clip(value, isSigned);
  return [result, isSigned ? value < 0 : result !== value];
}

function laneOf(bundle: Bundle, instruction: Instruction): (component: number) => Lane {
  const { form, immediate } = instruction;
  const { vc } = bundle.registers.vector;
  const [a, c] = [F.SRC1, F.SRC3].map((field) => bundle.v(instruction.of(field)));
  const b = immediate === undefined ? bundle.v(bundle.second(instruction)) : a.map(() => immediate);
  const isSigned = !instruction.of(F.UNSIGNED);
  const name = form.operation.slice(1);
  switch (form.operation) {
    case "mov":
      return (at) => [a[at]];
    case "vmov":
      return (at) => withTopBit(b[at]);
    case "mov $vc":
      return (at) => [bytesIn(vc[at >> 2])[at & 3]];
    case "vswz":
      return (at) => {
        const [component, source] = instruction.of(F.SWZLOHI) ? [c[at] >> 4, c[at]] : [c[at] & 15, c[at] >> 4];
        return [(source & 1 ? b : a)[component]];
      };
    case "vclip":
      return (at) => {
        const [value, start, end] = [a[at], b[at], c[at]].map(signed);
        return [clamp(value, Math.min(start, end), Math.max(start, end)), value <= start || value >= end];
      };
    case "vminabs":
      return (at) => [Math.min(Math.abs(signed(a[at])), Math.abs(signed(b[at])), 0x7f)];
    case "vadd9": {
      const halves = [...b, ...c];
      return (at) => clipped(a[at] + signExtend(halves[2 * at] | (halves[2 * at + 1] << 8), 9), false);
    }
    // The manual's pseudocode is garbled here; this follows its text.
    case "vcmpad": {
      const limits = bundle.v(instruction.of(F.SRC1) | 1);
      const flags = bundle.s2v?.vcMask ?? vc[instruction.of(F.VCSRC)];
      return (at) => {
        const distance = Math.abs(b[at] - a[at]);
        const sign = bitop(instruction.of(F.CMPOP), Number(distance < limits[at]), flags >> at) & 1;
        return [0, sign === 1, distance === limits[at]];
      };
    }
    case "vshr":
      return (at) => withTopBit(shift(byteValue(a[at], isSigned), signExtend(b[at], 4)));
    default:
      if (!(name in ARITHMETIC)) return (at) => [bitop(TRUTH_TABLES[name] ?? instruction.of(F.BITOP), a[at], b[at])];
      return (at) => clipped(ARITHMETIC[name](byteValue(a[at], isSigned), byteValue(b[at], isSigned)), isSigned);
  }
}

function componentwise(bundle: Bundle, instruction: Instruction): void {
  const { operation } = instruction.form;
  const lane = laneOf(bundle, instruction);
  const lanes = Array.from({ length: COMPONENTS }, (_, at) => lane(at));
  const flags = lanes.reduce(
    (all, [value, sign = false, zero = (value & 0xff) === 0], at) =>
      all | (Number(sign) << at) | (Number(zero) << (COMPONENTS + at)),
    0,
  );
  const [values, target] = [lanes.map(([value]) => value), instruction.of(F.CDST)];
  if (operation !== "vcmpad") bundle.setV(Rank.COMPUTE, instruction.of(F.DST), values);
  if (target < NO_FLAGS && operation !== "vswz" && operation !== "mov $vc")
    bundle.later(Rank.COMPUTE, () => bundle.registers.vector.vc.set([flags], target));
}

export function runVector(bundle: Bundle, instruction: Instruction): void {
  (instruction.form.operation in MULTIPLICATIONS ? multiply : componentwise)(bundle, instruction);
}
