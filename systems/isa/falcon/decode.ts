import {
  FIELD_SHIFT,
  FIRST_SPECIAL,
  FORMS,
  type Form,
  IMMEDIATE_SHIFT,
  type Part,
  SIZE_SHIFT,
  Special,
} from "./table.ts";

export interface Value {
  readonly isRegister: boolean;
  /** A register's number, or the immediate. */
  readonly value: number;
}

/** A place in the data or IO space is `value`, a register, plus `index` times the size. */
export interface Operand extends Value {
  readonly index?: Value;
}

export interface Instruction {
  readonly form: Form;
  /** In bytes. */
  readonly size: number;
  readonly operands: readonly Operand[];
}

const UNSIZED = 3;
const WORD_BYTES = 4;

const BY_FIRST_BYTE = Array.from({ length: 0x100 }, (_, byte) =>
  FORMS.filter(
    ({ sized, bits, mask }) => sized === (byte >> SIZE_SHIFT !== UNSIZED) && ((byte ^ bits) & mask & 0xff) === 0,
  ),
);

/** How many bytes an instruction has. A byte that starts none counts as one. */
export function lengthOf(firstByte: number): number {
  return BY_FIRST_BYTE[firstByte][0]?.length ?? 1;
}

function partValue(part: Part | undefined, form: Form, bits: number): Value {
  if (part === undefined) return { isRegister: false, value: 0 };
  if (part === "$sp" || part === "$flags")
    return { isRegister: true, value: part === "$sp" ? Special.sp : Special.flags };
  if (part in FIELD_SHIFT) {
    const number = (bits >> FIELD_SHIFT[part as keyof typeof FIELD_SHIFT]) & 0xf;
    return { isRegister: true, value: part.startsWith("SR") ? FIRST_SPECIAL + number : number };
  }
  const spare = 32 - form.immediateBits;
  const top = (bits >>> IMMEDIATE_SHIFT) << spare;
  if (part === "S" || part === "REL") return { isRegister: false, value: top >> spare };
  return { isRegister: false, value: (top >>> spare) * (part === "H" ? 0x10000 : 1) };
}

/** `bits` has the instruction's bytes from the lowest up. */
export function decode(bits: number): Instruction | undefined {
  const form = BY_FIRST_BYTE[bits & 0xff].find((candidate) => (bits & candidate.mask) === candidate.bits);
  if (!form) return undefined;
  const operands = form.operands.map((pattern) =>
    typeof pattern === "string"
      ? partValue(pattern, form, bits)
      : { ...partValue(pattern.base, form, bits), index: partValue(pattern.index, form, bits) },
  );
  return { form, size: form.sized ? 1 << ((bits >> SIZE_SHIFT) & 3) : WORD_BYTES, operands };
}
