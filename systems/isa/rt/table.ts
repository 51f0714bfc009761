// The RT core's 48 opcodes. This one table drives the decoder, the disassembler and the assembler.

export const WORD_BYTES = 4;
const OPCODE_SHIFT = 26;

type OperandKind = "scalar" | "vector" | "signed" | "half" | "lane" | "target";

export interface Operand {
  readonly kind: OperandKind;
  readonly shift: number;
  readonly width: number;
}

const scalar = (shift: number): Operand => ({ kind: "scalar", shift, width: 5 });
const vector = (shift: number): Operand => ({ kind: "vector", shift, width: 4 });
const [SD, SA, SB] = [21, 16, 11].map(scalar);
const [VD, VA, VB] = [21, 16, 11].map(vector);
const SIGNED: Operand = { kind: "signed", shift: 0, width: 16 };
const HALF: Operand = { ...SIGNED, kind: "half" };
const TARGET: Operand = { ...SIGNED, kind: "target" };
const LANE: Operand = { kind: "lane", shift: 0, width: 2 };

/** The latencies of the FPGA's arithmetic blocks. A core waits for each result. */
const Cycles = { SIMPLE: 1, FTOI: 2, FLOAT: 3, MULTIPLY: 3, ITOF: 4, MEMORY: 4, SQRT: 10, FDIV: 12, IDIV: 22 } as const;

interface Encoding {
  readonly opcode: number;
  readonly operands: readonly Operand[];
  readonly cycles: number;
  /** The first source field repeats the destination, or names the link register. */
  readonly source?: "destination" | "link";
}

const op = (opcode: number, cycles: number, ...operands: Operand[]): Encoding => ({ opcode, operands, cycles });

export const ENCODINGS = {
  vv_add: op(0b000000, Cycles.FLOAT, VD, VA, VB),
  vv_sub: op(0b000001, Cycles.FLOAT, VD, VA, VB),
  vv_mul_ele: op(0b000010, Cycles.FLOAT, VD, VA, VB),
  vv_div: op(0b000011, Cycles.FDIV, VD, VA, VB),
  vf_add: op(0b001000, Cycles.FLOAT, VD, VA, SB),
  vf_sub: op(0b001001, Cycles.FLOAT, VD, VA, SB),
  vf_mul: op(0b001010, Cycles.FLOAT, VD, VA, SB),
  vf_div: op(0b001011, Cycles.FDIV, VD, VA, SB),
  not: op(0b001100, Cycles.SIMPLE, SD, SA),
  and: op(0b001101, Cycles.SIMPLE, SD, SA, SB),
  or: op(0b001110, Cycles.SIMPLE, SD, SA, SB),
  xor: op(0b001111, Cycles.SIMPLE, SD, SA, SB),
  ff_add: op(0b010000, Cycles.FLOAT, SD, SA, SB),
  ff_sub: op(0b010001, Cycles.FLOAT, SD, SA, SB),
  ff_mul: op(0b010010, Cycles.FLOAT, SD, SA, SB),
  ff_div: op(0b010011, Cycles.FDIV, SD, SA, SB),
  cmp_f: op(0b010101, Cycles.FLOAT, SA, SB),
  ii_add: op(0b011000, Cycles.SIMPLE, SD, SA, SB),
  ii_sub: op(0b011001, Cycles.SIMPLE, SD, SA, SB),
  ii_mul: op(0b011010, Cycles.MULTIPLY, SD, SA, SB),
  ii_div: op(0b011011, Cycles.IDIV, SD, SA, SB),
  cmp_i: op(0b011101, Cycles.SIMPLE, SA, SB),
  s_write_high: { ...op(0b100000, Cycles.SIMPLE, SD, HALF), source: "destination" },
  s_write_low: { ...op(0b100001, Cycles.SIMPLE, SD, HALF), source: "destination" },
  // The manual's pages for these two print five-bit opcodes; its summary has them right.
  s_itof: op(0b100010, Cycles.ITOF, SD, SA),
  s_ftoi: op(0b100011, Cycles.FTOI, SD, SA),
  v_reduce: op(0b100100, 2 * Cycles.FLOAT, SD, VA),
  s_get_from_v: op(0b100101, Cycles.SIMPLE, SD, VA, LANE),
  s_sqrt: op(0b100110, Cycles.SQRT, SD, SA),
  v_get_from_s: op(0b100111, Cycles.SIMPLE, VD, SA, LANE),
  ii_addi: op(0b101000, Cycles.SIMPLE, SD, SA, SIGNED),
  ii_subi: op(0b101001, Cycles.SIMPLE, SD, SA, SIGNED),
  ii_muli: op(0b101010, Cycles.MULTIPLY, SD, SA, SIGNED),
  ii_divi: op(0b101011, Cycles.IDIV, SD, SA, SIGNED),
  s_load_4byte: op(0b101100, Cycles.MEMORY, SD, SA, SIGNED),
  v_load_16byte: op(0b101111, Cycles.MEMORY, VD, SA, SIGNED),
  be: op(0b110000, Cycles.SIMPLE, TARGET),
  bne: op(0b110001, Cycles.SIMPLE, TARGET),
  bl: op(0b110010, Cycles.SIMPLE, TARGET),
  bge: op(0b110011, Cycles.SIMPLE, TARGET),
  bg: op(0b110100, Cycles.SIMPLE, TARGET),
  ble: op(0b110101, Cycles.SIMPLE, TARGET),
  jmp: op(0b110110, Cycles.SIMPLE, TARGET),
  ret: { ...op(0b110111, Cycles.SIMPLE), source: "link" },
  trace: op(0b111010, Cycles.SIMPLE),
  fin: op(0b111011, Cycles.SIMPLE),
  s_store_4byte: op(0b111100, Cycles.MEMORY, SD, SA, SIGNED),
  v_store_16byte: op(0b111111, Cycles.MEMORY, VD, SA, SIGNED),
} as const satisfies Record<string, Encoding>;

export type Mnemonic = keyof typeof ENCODINGS;

export interface Instruction {
  readonly name: Mnemonic;
  /** In the order of the text. A target is the byte offset from the next instruction. */
  readonly values: readonly number[];
  /** The first source field, also where the text leaves it out. */
  readonly source: number;
}

const LINK_REGISTER = 30;
const BY_OPCODE = new Map(Object.entries(ENCODINGS).map(([name, { opcode }]) => [opcode, name as Mnemonic]));

function read({ kind, shift, width }: Operand, word: number): number {
  const raised = word << (32 - shift - width);
  return kind === "signed" || kind === "target" ? raised >> (32 - width) : raised >>> (32 - width);
}

export function decode(word: number): Instruction | undefined {
  const name = BY_OPCODE.get(word >>> OPCODE_SHIFT);
  return name && { name, values: ENCODINGS[name].operands.map((field) => read(field, word)), source: read(SA, word) };
}

export function encode(name: Mnemonic, values: readonly number[]): number {
  const { opcode, operands, source }: Encoding = ENCODINGS[name];
  const implied = source === undefined ? 0 : source === "link" ? LINK_REGISTER : values[0];
  const fields = operands.map(({ shift, width }, index) => (values[index] & (2 ** width - 1)) << shift);
  return fields.reduce((word, field) => word | field, (opcode << OPCODE_SHIFT) | (implied << SA.shift)) >>> 0;
}

/** Where a branch at `address` goes, or `undefined` for any other instruction. */
export function targetOf({ name, values }: Instruction, address: number): number | undefined {
  return ENCODINGS[name].operands[0]?.kind === "target" ? address + WORD_BYTES + values[0] : undefined;
}
