// US, the fragment processors, and TX, the texture units.
import { block } from "../registers.ts";
import { component } from "../world.ts";

const UNITS = 16;

// biome-ignore format: a table
export const OutputFormat = {
  C4_8: 0, C4_10: 1, C_16: 3, C2_16: 4, C4_16: 5, UNUSED: 15,
  C_16_FP: 16, C2_16_FP: 17, C4_16_FP: 18, C_32_FP: 19, C2_32_FP: 20, C4_32_FP: 21,
} as const;

export const Us = block("US", 0, {
  CONFIG: { at: 0x4600, fields: { UNCACHED_WRITES: 0, ZERO_TIMES_ANYTHING_EQUALS_ZERO: 1 } },
  PIXSIZE: { at: 0x4604, mask: 0x7f },
  FC_BOOL_CONST: 0x4620,
  FC_CTRL: { at: 0x4624, fields: { FULL_FC_EN: 31 } },
  CODE_ADDR: { at: 0x4630, fields: { START_ADDR: [0, 8], END_ADDR: [16, 24] } },
  CODE_RANGE: { at: 0x4634, fields: { ADDR: [0, 8], SIZE: [16, 24] } },
  CODE_OFFSET: { at: 0x4638, mask: 0x1ff },
  /** Each of the four SELS says which of A, R, G and B goes to one of the colour buffer's channels. */
  OUT_FMT: { at: 0x46a4, count: 4, fields: { FORMAT: [0, 4, OutputFormat], SELS: [8, 15], SIGN: [16, 19] } },
  W_FMT: 0x46b4,
  FC_INT_CONST: { at: 0x4c00, count: 32 },
});

/** 512 instructions of six words, and 256 constants. `next` is the word that GA.US_VECTOR_DATA writes. */
export const UsMemory = component("UsMemory", () => ({
  instructions: new Uint32Array(512 * 6),
  constants: new Uint32Array(256 * 4),
  next: 0,
}));

export const PIPES = 4;
export const FRAGMENT_PROCESSORS = 48;

/** A quarter of the fragment processors. Only `--detail` gives them threads. */
export const Pipe = component("Pipe", () => ({}));

export const TextureFilter = { FILTER4: 0, NEAREST: 1, LINEAR: 2, ANISO: 3 } as const;
const MipFilter = { NONE: 0, NEAREST: 1, LINEAR: 2 } as const;
export const CoordinateType = { TWO_D: 0, THREE_D: 1, CUBE: 2 } as const;
export const MicroTile = { LINEAR: 0, TILED: 1, SQUARE: 2 } as const;

/** FORMAT2.FORMAT_MSB is bit 5. */
// biome-ignore format: a table
export const TextureFormat = {
  X8: 0x0, X16: 0x1, Y4X4: 0x2, Y8X8: 0x3, Y16X16: 0x4, Z3Y3X2: 0x5, Z5Y6X5: 0x6, Z6Y5X5: 0x7, Z11Y11X10: 0x8,
  Z10Y11X11: 0x9, W4Z4Y4X4: 0xa, W1Z5Y5X5: 0xb, W8Z8Y8X8: 0xc, W2Z10Y10X10: 0xd, W16Z16Y16X16: 0xe,
  DXT1: 0xf, DXT3: 0x10, DXT5: 0x11, CXV8U8: 0x12, AVYU444: 0x13, VYUY422: 0x14, YVYU422: 0x15,
  F16: 0x18, F16_F16: 0x19, F16_F16_F16_F16: 0x1a, F32: 0x1b, F32_F32: 0x1c, F32_F32_F32_F32: 0x1d,
  ATI2N: 0x1f, ATI1N: 0x25, Y8X24: 0x26,
} as const;

export const Tx = block("TX", 0, {
  INVALTAGS: 0x4100,
  ENABLE: { at: 0x4104, mask: 0xffff },
  FILTER0: {
    at: 0x4400,
    count: UNITS,
    fields: {
      CLAMP_S: [0, 2],
      CLAMP_T: [3, 5],
      CLAMP_R: [6, 8],
      MAG_FILTER: [9, 10, TextureFilter],
      MIN_FILTER: [11, 12, TextureFilter],
      MIP_FILTER: [13, 14, MipFilter],
      MAX_MIP_LEVEL: [17, 20],
      MAX_ANISO: [21, 23],
      ID: [28, 31],
    },
  },
  FILTER1: { at: 0x4440, count: UNITS, fields: { CHROMA_KEY_MODE: [0, 1], LOD_BIAS: [3, 12], DXTC_SWIZZLE: 21 } },
  FORMAT0: {
    at: 0x4480,
    count: UNITS,
    fields: { WIDTH: [0, 10], HEIGHT: [11, 21], DEPTH: [22, 25], NUM_LEVELS: [26, 29], PITCH_EN: 31 },
  },
  FORMAT1: {
    at: 0x44c0,
    count: UNITS,
    fields: {
      FORMAT: [0, 4, TextureFormat],
      SIGNED: [5, 8],
      SEL_ALPHA: [9, 11],
      SEL_RED: [12, 14],
      SEL_GREEN: [15, 17],
      SEL_BLUE: [18, 20],
      GAMMA: 21,
      YUV_TO_RGB: [22, 23],
      COORD_TYPE: [25, 26, CoordinateType],
    },
  },
  FORMAT2: { at: 0x4500, count: UNITS, fields: { PITCH: [0, 13], FORMAT_MSB: 14, WIDTH_11: 15, HEIGHT_11: 16 } },
  OFFSET: {
    at: 0x4540,
    count: UNITS,
    fields: { ENDIAN_SWAP: [0, 1], MACRO_TILE: 2, MICRO_TILE: [3, 4, MicroTile], ADDRESS: [5, 31] },
  },
  BORDER_COLOR: { at: 0x45c0, count: UNITS },
});
