// The R700's microcode formats. Decoder, assembler and disassembler all go by these.

/** A field's lowest bit, counted through the instruction's words, and its width. */
type Place = readonly [bit: number, width: number];
export type Format = Readonly<Record<string, Place>>;
export type Fields<F extends Format> = { -readonly [Name in keyof F]: number };

export function decode<F extends Format>(format: F, words: ArrayLike<number>): Fields<F> {
  const fields: Record<string, number> = {};
  for (const name in format) {
    const [bit, width] = format[name];
    fields[name] = ((words[bit >> 5] >>> bit) & (-1 >>> (32 - width))) >>> 0;
  }
  return fields as Fields<F>;
}

export function encode<F extends Format>(format: F, fields: Partial<Fields<F>>, length: number): number[] {
  const words = new Array<number>(length).fill(0);
  for (const name in format) {
    const [bit, width] = format[name];
    words[bit >> 5] = (words[bit >> 5] | (((fields[name] ?? 0) & (-1 >>> (32 - width))) << bit)) >>> 0;
  }
  return words;
}

/** Addresses count slots of two words. A fetch instruction takes two slots. */
export const SLOT_WORDS = 2;
export const SLOT_BYTES = 4 * SLOT_WORDS;
export const FETCH_WORDS = 4;
export const GPRS = 128;
export const CHANNELS: readonly number[] = [0, 1, 2, 3];

const CF_TAIL = {
  END_OF_PROGRAM: [53, 1],
  VALID_PIXEL_MODE: [54, 1],
  CF_INST: [55, 7],
  WHOLE_QUAD_MODE: [62, 1],
  BARRIER: [63, 1],
} as const;

/** A fetch clause has COUNT + 8 × COUNT_3 + 1 instructions. */
export const CF = {
  ADDR: [0, 32],
  POP_COUNT: [32, 3],
  CF_CONST: [35, 5],
  COND: [40, 2],
  COUNT: [42, 3],
  CALL_COUNT: [45, 6],
  COUNT_3: [51, 1],
  ...CF_TAIL,
} as const;

/** The top bit of CF_INST tells this format from the others. */
export const CF_ALU = {
  ADDR: [0, 22],
  KCACHE_BANK0: [22, 4],
  KCACHE_BANK1: [26, 4],
  KCACHE_MODE0: [30, 2],
  KCACHE_MODE1: [32, 2],
  KCACHE_ADDR0: [34, 8],
  KCACHE_ADDR1: [42, 8],
  COUNT: [50, 7],
  ALT_CONST: [57, 1],
  CF_INST: [58, 4],
  WHOLE_QUAD_MODE: [62, 1],
  BARRIER: [63, 1],
} as const;

const ALLOC_EXPORT = {
  ARRAY_BASE: [0, 13],
  TYPE: [13, 2],
  RW_GPR: [15, 7],
  RW_REL: [22, 1],
  INDEX_GPR: [23, 7],
  ELEM_SIZE: [30, 2],
  BURST_COUNT: [49, 4],
  ...CF_TAIL,
} as const;
export const CF_EXPORT = { ...ALLOC_EXPORT, SEL_X: [32, 3], SEL_Y: [35, 3], SEL_Z: [38, 3], SEL_W: [41, 3] } as const;
export const CF_MEMORY = { ...ALLOC_EXPORT, ARRAY_SIZE: [32, 12], COMP_MASK: [44, 4] } as const;

const ALU = {
  SRC0_SEL: [0, 9],
  SRC0_REL: [9, 1],
  SRC0_CHAN: [10, 2],
  SRC0_NEG: [12, 1],
  SRC1_SEL: [13, 9],
  SRC1_REL: [22, 1],
  SRC1_CHAN: [23, 2],
  SRC1_NEG: [25, 1],
  INDEX_MODE: [26, 3],
  PRED_SEL: [29, 2],
  LAST: [31, 1],
  BANK_SWIZZLE: [50, 3],
  DST_GPR: [53, 7],
  DST_REL: [60, 1],
  DST_CHAN: [61, 2],
  CLAMP: [63, 1],
} as const;

export const ALU_OP2 = {
  ...ALU,
  SRC0_ABS: [32, 1],
  SRC1_ABS: [33, 1],
  UPDATE_EXECUTE_MASK: [34, 1],
  UPDATE_PRED: [35, 1],
  WRITE_MASK: [36, 1],
  OMOD: [37, 2],
  ALU_INST: [39, 11],
} as const;

/** An instruction has three operands if the top three bits of ALU_INST are not all 0. */
export const ALU_OP3 = {
  ...ALU,
  SRC2_SEL: [32, 9],
  SRC2_REL: [41, 1],
  SRC2_CHAN: [42, 2],
  SRC2_NEG: [44, 1],
  ALU_INST: [45, 5],
} as const;

const FETCH = {
  INST: [0, 5],
  FETCH_WHOLE_QUAD: [7, 1],
  SRC_GPR: [16, 7],
  SRC_REL: [23, 1],
  DST_GPR: [32, 7],
  DST_REL: [39, 1],
  DST_SEL_X: [41, 3],
  DST_SEL_Y: [44, 3],
  DST_SEL_Z: [47, 3],
  DST_SEL_W: [50, 3],
} as const;

export const TEX = {
  ...FETCH,
  BC_FRAC_MODE: [5, 1],
  RESOURCE_ID: [8, 8],
  ALT_CONST: [24, 1],
  LOD_BIAS: [53, 7],
  COORD_TYPE_X: [60, 1],
  COORD_TYPE_Y: [61, 1],
  COORD_TYPE_Z: [62, 1],
  COORD_TYPE_W: [63, 1],
  OFFSET_X: [64, 5],
  OFFSET_Y: [69, 5],
  OFFSET_Z: [74, 5],
  SAMPLER_ID: [79, 5],
  SRC_SEL_X: [84, 3],
  SRC_SEL_Y: [87, 3],
  SRC_SEL_Z: [90, 3],
  SRC_SEL_W: [93, 3],
} as const;

const DATA = {
  SRC_SEL_X: [24, 2],
  DATA_FORMAT: [54, 6],
  NUM_FORMAT_ALL: [60, 2],
  FORMAT_COMP_ALL: [62, 1],
  SRF_MODE_ALL: [63, 1],
  ENDIAN_SWAP: [80, 2],
} as const;

/** A semantic fetch has its id in place of DST_GPR and DST_REL. */
export const VTX = {
  ...FETCH,
  ...DATA,
  FETCH_TYPE: [5, 2],
  BUFFER_ID: [8, 8],
  MEGA_FETCH_COUNT: [26, 6],
  USE_CONST_FIELDS: [53, 1],
  OFFSET: [64, 16],
  CONST_BUF_NO_STRIDE: [82, 1],
  MEGA_FETCH: [83, 1],
  ALT_CONST: [84, 1],
} as const;

export const MEM_READ = {
  ...FETCH,
  ...DATA,
  ELEM_SIZE: [5, 2],
  MEM_OP: [8, 3],
  UNCACHED: [11, 1],
  INDEXED: [12, 1],
  BURST_COUNT: [26, 4],
  ARRAY_BASE: [64, 13],
  ARRAY_SIZE: [84, 12],
} as const;

// No source at hand gives the places of the data share's fields. Those that Evergreen's has too lie where it has them.
const LDS = {
  INST: [0, 5],
  MEM_OP: [8, 3],
  SRC_GPR: [11, 7],
  SRC_REL: [18, 1],
  SRC_SEL_X: [20, 3],
  SRC_SEL_Y: [23, 3],
} as const;

/** The index and the stride count words. */
export const LDS_WRITE = {
  ...LDS,
  SRC_SEL_Z: [26, 3],
  SRC_SEL_W: [29, 3],
  DST_INDEX: [32, 6],
  DST_STRIDE: [48, 7],
  SIMD_WAVE_REL: [63, 1],
} as const;

export const LDS_READ = {
  ...LDS,
  DST_GPR: [32, 7],
  DST_REL: [39, 1],
  BROADCAST: [46, 1],
  MUX_CTL: [47, 2],
  WATERFALL: [49, 1],
  DST_SEL_X: [64, 3],
  DST_SEL_Y: [67, 3],
  DST_SEL_Z: [70, 3],
  DST_SEL_W: [73, 3],
} as const;

/** What an ALU operand's SEL stands for, from each of these on. */
export const Source = {
  GPR: 0,
  KCACHE0: 128,
  KCACHE1: 160,
  RESERVED: 192,
  ONE_DOUBLE_LOW: 244,
  ONE_DOUBLE_HIGH: 245,
  HALF_DOUBLE_LOW: 246,
  HALF_DOUBLE_HIGH: 247,
  ZERO: 248,
  ONE: 249,
  INTEGER_ONE: 250,
  INTEGER_MINUS_ONE: 251,
  HALF: 252,
  LITERAL: 253,
  PV: 254,
  PS: 255,
  CONSTANT_FILE: 256,
} as const;

export const KCACHE_LINE = 16;
export const KcacheMode = { NOP: 0, LOCK_1: 1, LOCK_2: 2, LOCK_LOOP_INDEX: 3 } as const;
export const IndexMode = { AR_X: 0, AR_Y: 1, AR_Z: 2, AR_W: 3, LOOP: 4, GLOBAL: 5, GLOBAL_AR_X: 6 } as const;
export const PredicateSelect = { OFF: 0, ZERO: 2, ONE: 3 } as const;
export const Condition = { ACTIVE: 0, FALSE: 1, BOOL: 2, NOT_BOOL: 3 } as const;
/** After the four channels. */
export const Select = { ZERO: 4, ONE: 5, MASK: 7 } as const;
export const ExportType = { PIX: 0, POS: 1, PARAM: 2 } as const;
export const FIRST_POSITION = 60;
export const DEPTH_EXPORT = 61;
/** A bit of a memory instruction's TYPE. The other asks for an acknowledgement. */
export const INDEXED_WRITE = 1;
export const FetchType = { VERTEX_DATA: 0, INSTANCE_DATA: 1, NO_INDEX_OFFSET: 2 } as const;
export const MemoryRead = { SCRATCH: 0, REDUCTION: 1, SCATTER: 2 } as const;
export const ShareOp = { LOCAL_DS_WRITE: 4, LOCAL_DS_READ: 5 } as const;
export const Mux = { NONE: 0, FFT_PERMUTE: 1, WORD_SELECT: 2 } as const;

export const WAVEFRONT = 64;
export const LDS_BANKS = 4;
export const LDS_BANK_WORDS = 1024;

export function signed(value: number, bits: number): number {
  return (value << (32 - bits)) >> (32 - bits);
}
