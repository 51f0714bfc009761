// From words to an instruction's parts.
import { get } from "../../../components/registers.ts";
import { expand } from "./compact.ts";
import {
  Arf,
  CONDITIONS,
  type Condition,
  DESTINATION,
  Encoding,
  File,
  type Form,
  IMMEDIATE_TYPES,
  type Mnemonic,
  OPCODES,
  PREDICATES,
  REGISTER_TYPES,
  ROW_ADDRESSES,
  readBits,
  readSigned,
  SOURCES,
  type Type,
} from "./encoding.ts";
import { Message } from "./messages.ts";

export interface Operand {
  readonly file: number;
  readonly type: Type;
  /** The register, or with `indirect` the address subregister, or an immediate's bits. */
  readonly number: number;
  /** In bytes. */
  readonly offset: number;
  readonly indirect: boolean;
  /** The region, in elements. With `rowAddresses` there is no vertical stride. */
  readonly vertical: number;
  readonly width: number;
  readonly horizontal: number;
  readonly rowAddresses: boolean;
  /** In Align16 mode. */
  readonly swizzle: readonly number[] | undefined;
  readonly negate: boolean;
  readonly absolute: boolean;
}

export interface Instruction {
  /** In bytes from the kernel's start. */
  readonly pc: number;
  readonly bytes: number;
  /** The full form. */
  readonly words: Uint32Array;
  readonly mnemonic: Mnemonic;
  readonly form: Form;
  readonly size: number;
  readonly align16: boolean;
  readonly noMask: boolean;
  readonly compression: number;
  readonly predicate: string | undefined;
  readonly invert: boolean;
  readonly flag: number;
  readonly condition: Condition;
  readonly saturate: boolean;
  readonly writeMask: number;
  readonly destination: Operand;
  readonly sources: readonly Operand[];
  /** Of a `send`: its descriptor, and its first message register. */
  readonly descriptor: number;
  readonly base: number;
}

const MNEMONICS = new Map(Object.entries(OPCODES).map(([name, [code]]) => [code as number, name as Mnemonic]));
const SOURCE_COUNTS: Readonly<Record<Form, number>> = { unary: 1, binary: 2, send: 1, branch: 0, bare: 0 };
const LARGEST_SIZE = 32;
export const ALL_COMPONENTS = 0xf;
const HALF_BYTES = 16;

/** A null register, and the shape that other operands vary. */
export const NOTHING: Operand = {
  file: File.ARCHITECTURE,
  type: "UD",
  number: 0,
  offset: 0,
  indirect: false,
  vertical: 8,
  width: 8,
  horizontal: 1,
  rowAddresses: false,
  swizzle: undefined,
  negate: false,
  absolute: false,
};

const strideOf = (code: number): number => (code === 0 ? 0 : 1 << (code - 1));

function placeOf(words: Uint32Array, layout: typeof DESTINATION | (typeof SOURCES)[number], align16: boolean) {
  const indirect = readBits(words, layout.INDIRECT) === 1;
  const direct = align16 ? HALF_BYTES * readBits(words, layout.HALF) : readBits(words, layout.SUBREGISTER);
  return {
    file: readBits(words, layout.FILE),
    indirect,
    number: readBits(words, indirect ? layout.ADDRESS_REGISTER : layout.NUMBER),
    offset: indirect ? readSigned(words, layout.ADDRESS_OFFSET) & (align16 ? -HALF_BYTES : -1) : direct,
  };
}

function destinationOf(words: Uint32Array, align16: boolean): Operand | undefined {
  const type = REGISTER_TYPES[readBits(words, DESTINATION.TYPE)];
  const horizontal = align16 ? 1 : strideOf(readBits(words, DESTINATION.HORIZONTAL)) || 1;
  const place = placeOf(words, DESTINATION, align16);
  if (!type || place.file === File.IMMEDIATE) return undefined;
  return { ...NOTHING, ...place, type, horizontal, width: LARGEST_SIZE };
}

function sourceOf(words: Uint32Array, index: number, align16: boolean): Operand | undefined {
  const layout = SOURCES[index];
  const file = readBits(words, layout.FILE);
  const type = (file === File.IMMEDIATE ? IMMEDIATE_TYPES : REGISTER_TYPES)[readBits(words, layout.TYPE)];
  if (!type) return undefined;
  if (file === File.IMMEDIATE) return { ...NOTHING, file, type, number: readBits(words, Encoding.IMMEDIATE) };
  const vertical = readBits(words, layout.VERTICAL);
  return {
    ...placeOf(words, layout, align16),
    type,
    vertical: vertical === ROW_ADDRESSES ? 0 : strideOf(vertical),
    width: align16 ? 4 : 1 << readBits(words, layout.WIDTH),
    horizontal: align16 ? 1 : strideOf(readBits(words, layout.HORIZONTAL)),
    rowAddresses: vertical === ROW_ADDRESSES,
    swizzle: align16 ? layout.SWIZZLE.map((bits) => readBits(words, bits)) : undefined,
    negate: readBits(words, layout.NEGATE) === 1,
    absolute: readBits(words, layout.ABSOLUTE) === 1,
  };
}

/** How many words the instruction that starts with this one has. */
export function wordsIn(first: number): number {
  return readBits([first], Encoding.COMPACT) ? 2 : 4;
}

/** `code` starts with the instruction, and holds all of it. Gives nothing for an illegal one. */
export function decode(code: Uint32Array, pc: number): Instruction | undefined {
  const length = wordsIn(code[0]);
  const words = length === 2 ? expand(code) : code.slice(0, length);
  const field = (name: keyof typeof Encoding): number => readBits(words, Encoding[name]);
  const mnemonic = MNEMONICS.get(field("OPCODE"));
  if (!mnemonic) return undefined;
  const form = OPCODES[mnemonic][1];
  const align16 = field("ALIGN16") === 1;
  const destination = SOURCE_COUNTS[form] > 0 ? destinationOf(words, align16) : NOTHING;
  const sources = Array.from({ length: SOURCE_COUNTS[form] }, (_, index) => sourceOf(words, index, align16));
  const predicate = PREDICATES[Number(align16)][field("PREDICATE")];
  const condition = form === "send" ? "" : CONDITIONS[field("CONDITION")];
  const size = 1 << field("SIZE");
  const badPredicate = field("PREDICATE") > 0 && predicate === undefined;
  if (!destination || sources.includes(undefined) || condition === undefined || badPredicate || size > LARGEST_SIZE)
    return undefined;
  return {
    pc,
    bytes: 4 * length,
    words,
    mnemonic,
    form,
    size,
    align16,
    noMask: field("NO_MASK") === 1,
    compression: field("COMPRESSION"),
    predicate,
    invert: field("INVERT") === 1,
    flag: field("FLAG"),
    condition,
    saturate: field("SATURATE") === 1,
    writeMask: align16 && SOURCE_COUNTS[form] > 0 ? readBits(words, DESTINATION.WRITE_MASK) : ALL_COMPONENTS,
    destination,
    sources: sources as Operand[],
    descriptor: form === "send" ? field("IMMEDIATE") : 0,
    base: field("CONDITION"),
  };
}

export function isArf({ file, number, indirect }: Operand, kind: number): boolean {
  return file === File.ARCHITECTURE && !indirect && number >> 4 === kind;
}

export const isNull = (operand: Operand): boolean => isArf(operand, Arf.null);
export const endsThread = ({ descriptor }: Instruction): boolean => get(descriptor, Message.END_OF_THREAD) === 1;
export const targetOf = ({ descriptor }: Instruction): number => get(descriptor, Message.TARGET);
