// VP1's scalar unit.
import { COMPONENTS, Condition } from "../../../components/video/vp1.ts";
import { signExtend } from "../../isa/video/syntax.ts";
import { F, RegisterFile, UCCFG } from "../../isa/vp1/fields.ts";
import { undescribed } from "../processor.ts";
import { type Bundle, bitop, bytesIn, type Instruction, Rank, wordOf } from "./bundle.ts";
import { ARITHMETIC, byteValue, clip, shift, TRUTH_TABLES } from "./bytes.ts";

const Flag = { SIGN: 1, ZERO: 2, B20_DIFFERENCE: 8 } as const;
/** The bit of the result that each flag copies. */
const COPIED_BITS = [31, undefined, 19, undefined, 20, 21, 19, 18];

/** Which flag of a pair of $vc registers each component takes. */
const TRANSFORMS: readonly ((component: number) => number)[] = [
  (at) => at,
  (at) => (at & ~3) | 2,
  (at) => (at & 9) | 4,
  (at) => (at % 4 === 2 ? at : at & ~3),
  (at) => (at % 4 === 3 ? at : (at & ~3) | 1),
  (at) => at & ~1,
  (at) => (at & ~3) | 1,
  (at) => 2 * at,
];

function flagsOf(result: number, first: number): number {
  const copied = COPIED_BITS.reduce<number>(
    (flags, bit, at) => (bit ? flags | (((result >> bit) & 1) << at) : flags),
    0,
  );
  return copied | (result === 0 ? Flag.ZERO : 0) | ((result ^ first) & (1 << 20) ? Flag.B20_DIFFERENCE : 0);
}

function wordResult(instruction: Instruction, a: number, b: number): { value: number; flags: number } {
  const { operation } = instruction.form;
  const table = operation === "bitop" ? instruction.of(F.BITOP) : TRUTH_TABLES[operation];
  if (table !== undefined) {
    const value = bitop(table, a, b);
    return { value, flags: flagsOf(value, value) & ~Flag.SIGN };
  }
  // A count of -32 shifts nothing, just as in JavaScript.
  const count = signExtend(b, 6);
  const others: Record<string, number> = {
    mul: signExtend(a, 16) * signExtend(b, 16),
    sar: shift(a, count),
    shr: count < 0 ? shift(a, count) : a >>> count,
  };
  const value = (others[operation] ?? ARITHMETIC[operation](a, b)) | 0;
  // Real chips negate by subtracting from 0, which is then the first source.
  return { value, flags: flagsOf(value, operation === "neg" ? 0 : a) };
}

function byteResult(instruction: Instruction, a: number, b: number): number {
  const name = instruction.form.operation.slice(1);
  if (name in TRUTH_TABLES) return bitop(TRUTH_TABLES[name], a, b);
  const isSigned = !instruction.of(F.UNSIGNED);
  if (name === "shr") return shift(byteValue(a, isSigned), signExtend(b, 4));
  if (name !== "mul") return clip(ARITHMETIC[name](byteValue(a, isSigned), byteValue(b, isSigned)), isSigned);
  const fraction = (byte: number, sign: number): number => byteValue(byte, sign === 1) << sign;
  const product = fraction(a, instruction.of(F.SIGN1)) * fraction(b, instruction.of(F.SIGN2));
  const dropped = isSigned ? 9 : 8;
  return clip((product + (instruction.of(F.RND) << (dropped - 1))) >> dropped, isSigned);
}

/** Both sources are signed, and `bvecmadsel` selects among whole results, as on real chips. */
function blendedFactors(bundle: Bundle, instruction: Instruction, selects: boolean): number[] {
  bundle.usePort("$r");
  const weight = (bundle.r(instruction.of(F.SRC1)) >> 11) & (selects ? 0x7f : 0xff);
  const first = instruction.of(F.SRC2) | bundle.adjustment(instruction);
  const [bases, slopes] = [first, first | 2].map((index) =>
    bytesIn(bundle.r(index)).map((byte) => byteValue(byte, true)),
  );
  const factors = bases.map((base, at) => ((base << 8) + weight * slopes[at] + 0x40) >> 7);
  const odd = Number(instruction.of(F.SLCT) === 2 && (bundle.condition(instruction) & 0x80) !== 0);
  return selects ? factors.map((_, at) => factors[(at & 2) | odd]) : factors;
}

const SENDERS: Readonly<Record<string, (bundle: Bundle, instruction: Instruction) => number[]>> = {
  vec: (_, instruction) => [F.FACTOR1, F.FACTOR1, F.FACTOR2, F.FACTOR2].map((field) => instruction.signed(field)),
  bvec: (bundle, instruction) => bytesIn(bundle.r(instruction.of(F.SRC1))).map((byte) => 2 * byteValue(byte, true)),
  bvecmad: (bundle, instruction) => blendedFactors(bundle, instruction, false),
  bvecmadsel: (bundle, instruction) => blendedFactors(bundle, instruction, true),
  vecms(bundle, instruction) {
    const value = bundle.r(instruction.of(F.SRC1));
    bundle.setR(Rank.COMPUTE, instruction.of(F.SRC1), value >> 4);
    return [value, value >> 2, 0, 0].map((pair) => (pair & 1 ? 0x1e : 0) | (pair & 2 ? 0x1e0 : 0));
  },
};

function send(bundle: Bundle, instruction: Instruction): void {
  const index = instruction.of(F.VCIDX);
  const halfOf = (at: number): number => (bundle.registers.vector.vc[at] >>> (16 * instruction.of(F.VCFLAG))) & 0xffff;
  const [flags, transform] = [halfOf(index) | (halfOf(index | 1) << 16), TRANSFORMS[instruction.of(F.VCXFRM)]];
  let vcMask = 0;
  for (let at = 0; at < COMPONENTS; at++) vcMask |= ((flags >> transform(at)) & 1) << at;
  bundle.s2v = { factors: SENDERS[instruction.form.operation](bundle, instruction), vcMask };
}

const UNDESCRIBED_FILES = ["SR", "MI", "UC", "D", "F"] as const;

/** The array and the index of a register in another file, if the move reaches one. */
function otherRegister(
  { registers }: Bundle,
  file: number,
  index: number,
  writes: boolean,
): [Uint16Array | Uint32Array, number] | undefined {
  const { control, address } = registers;
  if (file === RegisterFile.UC && index === UCCFG) return [control.uccfg, 0];
  const refused = UNDESCRIBED_FILES.find((name) => RegisterFile[name] === file);
  if (refused) undescribed(`$${refused.toLowerCase()}${index}`);
  if (file === RegisterFile.L) return [control.l, writes ? index : index % control.l.length];
  if (file === RegisterFile.A) return [address.a, index];
  if (file === RegisterFile.C && !writes) return [control.c, index];
  if (file === RegisterFile.X) return [control.x, index % control.x.length];
  return (file & ~1) === RegisterFile.M ? [control.m, 32 * (file & 1) + index] : undefined;
}

function move(bundle: Bundle, instruction: Instruction, writes: boolean): void {
  const [file, source, target] = [F.RFILE, F.SRC1, F.DST].map((field) => instruction.of(field));
  const isVector = file < 4 || (writes && file === RegisterFile.V2_ALIAS);
  const [array, index = 0] = otherRegister(bundle, file, writes ? target : source, writes) ?? [];
  const value = bundle.r(source);
  bundle.setFlags(instruction, Condition.SCALAR, 0);
  if (writes || isVector) bundle.usePort(writes ? "$r" : "$v");
  if (isVector && writes) bundle.setV(Rank.MOVE, target, bytesIn(value), 4 * (file & 3));
  else if (isVector) bundle.setR(Rank.MOVE, target, wordOf(bundle.v(source).slice(4 * file)));
  else if (array && writes) bundle.later(Rank.COMPUTE, () => array.fill(value, index, index + 1));
  else if (array) bundle.setR(file < RegisterFile.M ? Rank.MOVE : Rank.COMPUTE, target, array[index] ?? 0);
}

export function runScalar(bundle: Bundle, instruction: Instruction): void {
  const { form, immediate } = instruction;
  const { operation } = form;
  const [target, a] = [instruction.of(F.DST), bundle.r(instruction.of(F.SRC1))];
  const b = immediate ?? bundle.r(bundle.second(instruction));
  const write = (value: number): void => bundle.setR(Rank.COMPUTE, target, value);
  if (operation in SENDERS) send(bundle, instruction);
  else if (operation === "mov") write(instruction.signed(F.IMM19));
  else if (operation === "sethi") write((bundle.r(target) & 0xffff) | (instruction.of(F.IMM16) << 16));
  else if (operation === "mov to" || operation === "mov from") move(bundle, instruction, operation === "mov to");
  else if (operation.startsWith("b") && operation !== "bitop") {
    write(wordOf(bytesIn(a).map((byte, at) => byteResult(instruction, byte, immediate ?? bytesIn(b)[at]))));
    if (operation !== "bmul") bundle.setFlags(instruction, Condition.SCALAR, 0);
  } else {
    const { value, flags } = wordResult(instruction, a, b);
    write(value);
    bundle.setFlags(instruction, Condition.SCALAR, flags);
  }
}
