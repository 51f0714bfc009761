// The fragment processor's instructions. The CTM guide names the fields; their places are those that Mesa uses.
import { bitFields, get } from "../../../../components/registers.ts";
import { type Decoded, decodeFields, inWord } from "../fields.ts";

export const INSTRUCTION_WORDS = 6;
export const INSTRUCTION_SLOTS = 512;
export const TEMPORARIES = 128;
export const FLOAT_CONSTANTS = 256;
export const INTEGER_CONSTANTS = 32;
export const SAMPLERS = 16;
export const RENDER_TARGETS = 4;
/** Of the loop stack, and of the address stack. */
export const STACK_DEPTH = 4;
export const ALPHA = 3;

export const Type = { ALU: 0, OUTPUT: 1, FC: 2, TEX: 3 } as const;
export const PredicateSelect = { NONE: 0, RGBA: 1, RRRR: 2, GGGG: 3, BBBB: 4, AAAA: 5 } as const;
/** How a result is compared with zero. */
export const Test = { EQ: 0, LT: 1, GE: 2, NE: 3 } as const;
export const Presubtract = { BIAS: 0, SUB: 1, ADD: 2, INV: 3 } as const;
export const OutputModifier = { U1: 0, U2: 1, U4: 2, U8: 3, D2: 4, D4: 5, D8: 6, DISABLED: 7 } as const;
export const Swizzle = { R: 0, G: 1, B: 2, A: 3, ZERO: 4, HALF: 5, ONE: 6 } as const;
/** The select that takes the presubtract result, and not one of the three sources. */
export const SRCP = 3;

// biome-ignore format: a table
export const RgbOp = {
  MAD: 0, DP3: 1, DP4: 2, D2A: 3, MIN: 4, MAX: 5, CND: 7, CMP: 8, FRC: 9, SOP: 10, MDH: 11, MDV: 12,
} as const;
// biome-ignore format: a table
export const AlphaOp = {
  MAD: 0, DP: 1, MIN: 2, MAX: 3, CND: 5, CMP: 6, FRC: 7,
  EX2: 8, LN2: 9, RCP: 10, RSQ: 11, SIN: 12, COS: 13, MDH: 14, MDV: 15,
} as const;
/** No source gives the number of UNCACHED. It takes the one that is free. */
export const TexOp = { NOP: 0, LD: 1, KILL: 2, PROJ: 3, LODBIAS: 4, LOD: 5, DXDY: 6, UNCACHED: 7 } as const;
// biome-ignore format: a table
export const FlowOp = {
  JUMP: 0, LOOP: 1, ENDLOOP: 2, REP: 3, ENDREP: 4, BREAKLOOP: 5, BREAKREP: 6, CONTINUE: 7,
} as const;
export const AddressOp = { NONE: 0, POP: 1, PUSH: 2 } as const;
export const BranchOp = { NONE: 0, DECR: 1, INCR: 2 } as const;
/** RGB_TARGET of an uncached write, with the guide's four choices numbered in its order. */
export const UncachedTarget = bitFields({ TEX_SEM_ACQUIRE: 0, PER_PROCESSOR: 1 });

/** The parts of a source address, of a temporary's address, and of an input of either unit. */
export const Source = bitFields({ INDEX: [0, 7], INLINE: 7, CONST: 8, REL: 9 });
export const Temporary = bitFields({ INDEX: [0, 6], REL: 7 });
const RgbInput = bitFields({ SEL: [0, 1], SWIZ: [2, 10], NEG: 11, ABS: 12 });
const AlphaInput = bitFields({ SEL: [0, 1], SWIZ: [2, 4], NEG: 5, ABS: 6 });
export const IntegerConstant = bitFields({ COUNT: [0, 7], START: [8, 15], STEP: [16, 23] });

const COMMON = inWord(0, {
  TYPE: [0, 1, Type],
  TEX_SEM_WAIT: 2,
  RGB_PRED_SEL: [3, 5, PredicateSelect],
  RGB_PRED_INV: 6,
  WRITE_INACTIVE: 7,
  LAST: 8,
  NOP: 9,
  ALU_WAIT: 10,
  WMASK: [11, 14],
  OMASK: [15, 18],
  RGB_CLAMP: 19,
  ALPHA_CLAMP: 20,
  ALU_RESULT_SEL: 21,
  ALPHA_PRED_INV: 22,
  ALU_RESULT_OP: [23, 24, Test],
  ALPHA_PRED_SEL: [25, 27, PredicateSelect],
  STAT_WE: [28, 31],
});

export const ALU = {
  ...COMMON,
  ...inWord(1, { RGB_ADDR0: [0, 9], RGB_ADDR1: [10, 19], RGB_ADDR2: [20, 29], RGB_SRCP_OP: [30, 31, Presubtract] }),
  ...inWord(2, {
    ALPHA_ADDR0: [0, 9],
    ALPHA_ADDR1: [10, 19],
    ALPHA_ADDR2: [20, 29],
    ALPHA_SRCP_OP: [30, 31, Presubtract],
  }),
  ...inWord(3, {
    RGB_A: [0, 12],
    RGB_B: [13, 25],
    RGB_OMOD: [26, 28, OutputModifier],
    RGB_TARGET: [29, 30],
    ALU_WMASK: 31,
  }),
  ...inWord(4, {
    ALPHA_OP: [0, 3, AlphaOp],
    ALPHA_ADDRD: [4, 11],
    ALPHA_A: [12, 18],
    ALPHA_B: [19, 25],
    ALPHA_OMOD: [26, 28, OutputModifier],
    ALPHA_TARGET: [29, 30],
    W_OMASK: 31,
  }),
  ...inWord(5, { RGB_OP: [0, 3, RgbOp], RGB_ADDRD: [4, 11], RGB_C: [12, 24], ALPHA_C: [25, 31] }),
};

export const TEX = {
  ...COMMON,
  ...inWord(1, { TEX_ID: [16, 19], TEX_OP: [22, 24, TexOp], TEX_SEM_ACQUIRE: 25, IGNORE_UNCOVERED: 26, UNSCALED: 27 }),
  ...inWord(2, { SRC_ADDR: [0, 7], SRC_SWIZ: [8, 15], DST_ADDR: [16, 23], DST_SWIZ: [24, 31] }),
  ...inWord(3, { DX_ADDR: [0, 7], DX_SWIZ: [8, 15], DY_ADDR: [16, 23], DY_SWIZ: [24, 31] }),
};

export const FC = {
  ...COMMON,
  ...inWord(2, {
    OP: [0, 2, FlowOp],
    B_ELSE: 4,
    JUMP_ANY: 5,
    A_OP: [6, 7, AddressOp],
    JUMP_FUNC: [8, 15],
    B_POP_CNT: [16, 20],
    B_OP0: [24, 25, BranchOp],
    B_OP1: [26, 27, BranchOp],
    IGNORE_UNCOVERED: 28,
  }),
  ...inWord(3, { BOOL_ADDR: [0, 4], INT_ADDR: [8, 12], JUMP_ADDR: [16, 24], JUMP_GLOBAL: 31 }),
};

export type Common = Decoded<typeof COMMON>;
export type Alu = Decoded<typeof ALU> & { readonly kind: "alu" };
export type Tex = Decoded<typeof TEX> & { readonly kind: "tex" };
export type Flow = Decoded<typeof FC> & { readonly kind: "flow" };
export type Instruction = Alu | Tex | Flow;

export const LAYOUTS = { alu: ALU, tex: TEX, flow: FC } as const;

export function decode(words: ArrayLike<number>): Instruction {
  const type = get(words[0], COMMON.TYPE);
  if (type === Type.FC) return { kind: "flow", ...decodeFields(FC, words) };
  return type === Type.TEX
    ? { kind: "tex", ...decodeFields(TEX, words) }
    : { kind: "alu", ...decodeFields(ALU, words) };
}

/** The two halves of an ALU instruction have the same fields, under these prefixes. */
export type Unit = "RGB" | "ALPHA";
export const UNITS: readonly Unit[] = ["RGB", "ALPHA"];
export const INPUT_FIELDS = { RGB: RgbInput, ALPHA: AlphaInput } as const;
export const UNIT_MASKS = { RGB: 0x7, ALPHA: 0x8 } as const;

export const unitOf = (channel: number): Unit => (channel === ALPHA ? "ALPHA" : "RGB");
export const addressesOf = (alu: Alu, unit: Unit): number[] => [
  alu[`${unit}_ADDR0`],
  alu[`${unit}_ADDR1`],
  alu[`${unit}_ADDR2`],
];
export const inputsOf = (alu: Alu, unit: Unit): number[] => [alu[`${unit}_A`], alu[`${unit}_B`], alu[`${unit}_C`]];

const INLINE_BIAS = 7;
const INLINE_STEPS = 8;

/** Four bits of exponent and three of mantissa. There is no zero: its pattern stands for 2^-10. */
export function inlineConstant(bits: number): number {
  const [exponent, mantissa] = [bits >> 3, bits & 7];
  if (exponent > 0) return (1 + mantissa / INLINE_STEPS) * 2 ** (exponent - INLINE_BIAS);
  return ((mantissa || 0.5) / INLINE_STEPS) * 2 ** (1 - INLINE_BIAS);
}
