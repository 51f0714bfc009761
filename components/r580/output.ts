// After the fragment program: the fog and alpha unit (FG), the colour buffers (RB3D) and the depth buffer (ZB).
import { block } from "../registers.ts";
import { MicroTile } from "./shading.ts";

export const COLOR_BUFFERS = 4;
/** Surfaces start at multiples of this. */
export const ADDRESS_UNIT = 32;

// biome-ignore format: tables
export const AlphaFunction = { NEVER: 0, LESS: 1, EQUAL: 2, LEQUAL: 3, GREATER: 4, NOTEQUAL: 5, GEQUAL: 6, ALWAYS: 7 } as const;
// biome-ignore format: a table
export const DepthFunction = { NEVER: 0, LESS: 1, LEQUAL: 2, EQUAL: 3, GEQUAL: 4, GREATER: 5, NOTEQUAL: 6, ALWAYS: 7 } as const;
// biome-ignore format: a table
export const StencilOperation = { KEEP: 0, ZERO: 1, REPLACE: 2, INCR: 3, DECR: 4, INVERT: 5, INCR_WRAP: 6, DECR_WRAP: 7 } as const;
// biome-ignore format: a table
export const CombineFunction = {
  ADD_CLAMP: 0, ADD: 1, SUBTRACT_CLAMP: 2, SUBTRACT: 3, MIN: 4, MAX: 5, REVERSE_SUBTRACT_CLAMP: 6, REVERSE_SUBTRACT: 7,
} as const;
// biome-ignore format: a table
export const Factor = {
  ZERO: 32, ONE: 33, SRC_COLOR: 34, ONE_MINUS_SRC_COLOR: 35, DST_COLOR: 36, ONE_MINUS_DST_COLOR: 37,
  SRC_ALPHA: 38, ONE_MINUS_SRC_ALPHA: 39, DST_ALPHA: 40, ONE_MINUS_DST_ALPHA: 41, SRC_ALPHA_SATURATE: 42,
  CONSTANT_COLOR: 43, ONE_MINUS_CONSTANT_COLOR: 44, CONSTANT_ALPHA: 45, ONE_MINUS_CONSTANT_ALPHA: 46,
} as const;
// biome-ignore format: a table
export const ColorFormat = {
  ARGB1555: 3, RGB565: 4, ARGB2101010: 5, ARGB8888: 6, ARGB32323232: 7, I8: 9, ARGB16161616: 10, UV88: 13, ARGB4444: 15,
} as const;
export const FogFunction = { LINEAR: 0, EXP: 1, EXP2: 2, CONSTANT: 3 } as const;
export const ZFormat = { Z16: 0, Z16_13E3: 1, Z24_S8: 2 } as const;

export const Fg = block("FG", 0, {
  FOG_BLEND: { at: 0x4bc0, fields: { ENABLE: 0, FN: [1, 2, FogFunction] } },
  FOG_FACTOR: { at: 0x4bc4, mask: 0x3ff },
  /** Red, green and blue. */
  FOG_COLOR: { at: 0x4bc8, count: 3, mask: 0x3ff },
  ALPHA_FUNC: {
    at: 0x4bd4,
    fields: { AF_VAL: [0, 7], AF_FUNC: [8, 10, AlphaFunction], AF_EN: 11, AF_EN_8BIT: 12, AM_EN: 16, FP16_ENABLE: 28 },
  },
  DEPTH_SRC: { at: 0x4bd8, fields: { SHADER: 0 } },
  ALPHA_VALUE: { at: 0x4be0, mask: 0xffff },
});

const BLEND = { COMB_FCN: [12, 14, CombineFunction], SRCBLEND: [16, 21, Factor], DESTBLEND: [24, 29, Factor] } as const;
const TILING = { MACRO_TILE: 16, MICRO_TILE: [17, 18, MicroTile], ENDIAN: [19, 20] } as const;

export const Rb3d = block("RB3D", 0, {
  CCTL: {
    at: 0x4e00,
    fields: { NUM_MULTIWRITES: [5, 6], CMASK_ENABLE: 10, INDEPENDENT_MASKS: 12, INDEPENDENT_FORMATS: 14 },
  },
  CBLEND: {
    at: 0x4e04,
    fields: { ENABLE: 0, SEPARATE_ALPHA: 1, READ_ENABLE: 2, DISCARD_SRC_PIXELS: [3, 5], ...BLEND },
  },
  ABLEND: { at: 0x4e08, fields: BLEND },
  COLOR_CHANNEL_MASK: { at: 0x4e0c, mask: 0xffff, reset: 0xffff },
  ROPCNTL: { at: 0x4e18, fields: { ROP_ENABLE: 2, ROP: [8, 11] } },
  COLOROFFSET: { at: 0x4e28, count: COLOR_BUFFERS, mask: 0xffffffe0 },
  COLORPITCH: {
    at: 0x4e38,
    count: COLOR_BUFFERS,
    fields: { PITCH: [0, 13], ...TILING, FORMAT: [21, 24, ColorFormat] },
  },
  DSTCACHE_CTLSTAT: 0x4e4c,
  DITHER_CTL: 0x4e50,
  AARESOLVE_OFFSET: { at: 0x4e80, mask: 0xffffffe0 },
  AARESOLVE_PITCH: { at: 0x4e84, mask: 0x3ffe },
  AARESOLVE_CTL: { at: 0x4e88, fields: { RESOLVE: 0, GAMMA: 1, AVERAGE_ALPHA: 2 } },
  DISCARD_SRC_PIXEL_THRESHOLD: { at: 0x4ea0, count: 2 },
  CONSTANT_COLOR_AR: { at: 0x4ef8, fields: { RED: [0, 15], ALPHA: [16, 31] } },
  CONSTANT_COLOR_GB: { at: 0x4efc, fields: { BLUE: [0, 15], GREEN: [16, 31] } },
});

const REFERENCE = { REF: [0, 7], MASK: [8, 15], WRITEMASK: [16, 23] } as const;

export const Zb = block("ZB", 0, {
  CNTL: {
    at: 0x4f00,
    fields: { STENCIL_ENABLE: 0, Z_ENABLE: 1, ZWRITEENABLE: 2, STENCIL_FRONT_BACK: 4, STENCIL_REFMASK_FRONT_BACK: 6 },
  },
  /** Each face has a function, and the operations for failing, for passing, and for failing the depth test. */
  ZSTENCILCNTL: { at: 0x4f04, fields: { ZFUNC: [0, 2, DepthFunction], FRONT: [3, 14], BACK: [15, 26] } },
  STENCILREFMASK: { at: 0x4f08, fields: REFERENCE },
  FORMAT: { at: 0x4f10, fields: { DEPTHFORMAT: [0, 3, ZFormat] } },
  ZTOP: 0x4f14,
  ZCACHE_CTLSTAT: 0x4f18,
  BW_CNTL: {
    at: 0x4f1c,
    fields: { HIZ_ENABLE: 0, FAST_FILL: 2, RD_COMP_ENABLE: 3, WR_COMP_ENABLE: 4, ZB_CB_CLEAR: 5 },
  },
  DEPTHOFFSET: { at: 0x4f20, mask: 0xffffffe0 },
  DEPTHPITCH: { at: 0x4f24, fields: { PITCH: [0, 13], ...TILING } },
  DEPTHCLEARVALUE: 0x4f28,
  ZPASS_DATA: 0x4f58,
  ZPASS_ADDR: { at: 0x4f5c, mask: 0xfffffffc },
  STENCILREFMASK_BF: { at: 0x4fd4, fields: REFERENCE },
});
