// The instructions of the programmable vertex shader, PVS: a destination word, and three sources.
import { bitFields } from "../../../../components/registers.ts";
import { type Decoded, inWord } from "../fields.ts";

export const VERTEX_INSTRUCTION_WORDS = 4;

// biome-ignore format: a table
const VectorOp = {
  NOP: 0, DOT: 1, MUL: 2, ADD: 3, MAD: 4, DST: 5, FRC: 6, MAX: 7, MIN: 8, SGE: 9, SLT: 10, M2X: 11, MUL_CLAMP: 12,
  FLT2FIX: 13, FLT2FIX_RND: 14, PUSH_EQ: 15, PUSH_GT: 16, PUSH_GTE: 17, PUSH_NEQ: 18,
  WRITE_EQ: 19, WRITE_GT: 20, WRITE_GTE: 21, WRITE_NEQ: 22, MUX_EQ: 23, MUX_GT: 24, MUX_GTE: 25,
  SGT: 26, SEQ: 27, SNE: 28,
} as const;
// biome-ignore format: a table
const MathOp = {
  MATH_NOP: 0, EXP: 1, LOG: 2, EXP_E: 3, LIT: 4, POW: 5, RCP: 6, RCP_FF: 7, RSQ: 8, RSQ_FF: 9, MATH_MUL: 10, EX2: 11,
  LG2: 12, POW_CLAMP_B: 13, POW_CLAMP_B1: 14, POW_CLAMP_01: 15, SIN: 16, COS: 17, LG2_IEEE: 18, RCP_IEEE: 19,
  RSQ_IEEE: 20, PRED_EQ: 21, PRED_GT: 22, PRED_GTE: 23, PRED_NEQ: 24, PRED_CLR: 25, PRED_INV: 26, PRED_POP: 27,
  PRED_RESTORE: 28,
} as const;
/** These take two clocks, and can read three temporaries. */
const MacroOp = { MAD_MACRO: 0, M2X_MACRO: 1 } as const;

const [MATH_INST, MACRO_INST] = [0x40, 0x80];
const withFlag = (operations: Readonly<Record<string, number>>, flag: number): Record<string, number> =>
  Object.fromEntries(Object.entries(operations).map(([name, opcode]) => [name, opcode | flag]));

export const OPCODES: Readonly<Record<string, number>> = {
  ...VectorOp,
  ...withFlag(MathOp, MATH_INST),
  ...withFlag(MacroOp, MACRO_INST),
};

export const isMath = (opcode: number): boolean => (opcode & MATH_INST) !== 0;

export const DestinationType = { TEMPORARY: 0, A0: 1, OUT: 2, OUT_REPL_X: 3, ALT_TEMPORARY: 4, INPUT: 5 } as const;
export const SourceType = { TEMPORARY: 0, INPUT: 1, CONSTANT: 2, ALT_TEMPORARY: 3 } as const;
export const SELECT_ZERO = 4;
export const SELECT_ONE = 5;

export const VertexSource = bitFields({
  TYPE: [0, 1, SourceType],
  ABS: 3,
  BY_A0: 4,
  OFFSET: [5, 12],
  SWIZZLE: [13, 24],
  NEGATE: [25, 28],
  ADDR_SEL: [29, 30],
  BY_LOOP: 31,
});

export const PVS = {
  ...inWord(0, {
    OPCODE: [0, 7, OPCODES],
    DST_TYPE: [8, 11, DestinationType],
    DST_BY_LOOP: 12,
    DST_OFFSET: [13, 19],
    WRITE: [20, 23],
    VE_SAT: 24,
    ME_SAT: 25,
    PRED_ENABLE: 26,
    PRED_SENSE: 27,
    DUAL_MATH: 28,
    DST_ADDR_SEL: [29, 30],
    DST_BY_A0: 31,
  }),
  ...inWord(1, { A: [0, 31] }),
  ...inWord(2, { B: [0, 31] }),
  ...inWord(3, { C: [0, 31] }),
};

export type VertexInstruction = Decoded<typeof PVS>;
