// The entries of the two tables in memory that describe textures (TIC) and samplers (TSC).
import { block } from "../registers.ts";
import { ComponentType } from "./formats.ts";

export const TIC_ENTRY_BYTES = 32;
export const TSC_ENTRY_BYTES = 32;

/** Names give the widths of the components from the lowest bits up. */
export const TextureFormat = {
  R32G32B32A32: 0x01,
  R16G16B16A16: 0x03,
  R32G32: 0x04,
  R32G8X24: 0x05,
  R8G8B8X8: 0x07,
  R8G8B8A8: 0x08,
  R10G10B10A2: 0x09,
  R16G16: 0x0c,
  R24G8: 0x0d,
  R8G24: 0x0e,
  R32: 0x0f,
  R4G4B4A4: 0x12,
  R1G5B5A5: 0x13,
  R5G5B5A1: 0x14,
  R5G6B5: 0x15,
  R5G5B6: 0x16,
  R8G8: 0x18,
  R16: 0x1b,
  R8: 0x1d,
  R4G4: 0x1e,
  BITMAP: 0x1f,
  R9G9B9E5: 0x20,
  // The manual gives 0x21 to this and to the first of the next two; the driver's numbers are used.
  R11G11B10: 0x21,
  RGBG: 0x22,
  GRGB: 0x23,
  BC1: 0x24,
  BC2: 0x25,
  BC3: 0x26,
  BC4: 0x27,
  BC5: 0x28,
  S8Z24: 0x29,
  Z24X8: 0x2a,
  Z24S8: 0x2b,
  Z32: 0x2f,
  Z32S8X24: 0x30,
  Z16: 0x3a,
} as const;

export const TextureSource = { ZERO: 0, C0: 2, C1: 3, C2: 4, C3: 5, ONE_INT: 6, ONE_FLOAT: 7 } as const;

export const TextureType = {
  ONE_D: 0,
  TWO_D: 1,
  THREE_D: 2,
  CUBE: 3,
  ONE_D_ARRAY: 4,
  TWO_D_ARRAY: 5,
  BUFFER: 6,
  RECT: 7,
  CUBE_ARRAY: 8,
} as const;

export const Anisotropy = { X1: 0, X2: 1, X4: 2, X6: 3, X8: 4, X10: 5, X12: 6, X16: 7 } as const;

/** Levels of detail have 8 bits of fraction; biases are signed. */
export const Tic = block("TIC", 0, {
  FORMAT: {
    at: 0x00,
    fields: {
      SIZES: [0, 5, TextureFormat],
      TYPE_0: [6, 8, ComponentType],
      TYPE_1: [9, 11, ComponentType],
      TYPE_2: [12, 14, ComponentType],
      TYPE_3: [15, 17, ComponentType],
      SOURCE_R: [18, 20, TextureSource],
      SOURCE_G: [21, 23, TextureSource],
      SOURCE_B: [24, 26, TextureSource],
      SOURCE_A: [27, 29, TextureSource],
    },
  },
  ADDRESS_LOW: 0x04,
  CONTROL: {
    at: 0x08,
    fields: {
      ADDRESS_HIGH: [0, 7],
      SRGB: 10,
      TYPE: [14, 17, TextureType],
      LINEAR: 18,
      BLOCK_WIDTH: [19, 21],
      BLOCK_HEIGHT: [22, 24],
      BLOCK_DEPTH: [25, 27],
      BORDER_IS_COLOR: 30,
      NORMALIZED: 31,
    },
  },
  PITCH: { at: 0x0c, fields: { BYTES: [0, 19], OVERRIDE_SAMPLER: 29 } },
  WIDTH: { at: 0x10, fields: { TEXELS: [0, 29] } },
  SIZE: { at: 0x14, fields: { HEIGHT: [0, 15], DEPTH: [16, 27], LAST_LEVEL: [28, 31] } },
  FILTER: { at: 0x18, fields: { LOD_BIAS: [5, 17], MAX_ANISOTROPY: [27, 29, Anisotropy] } },
  VIEW: { at: 0x1c, fields: { FIRST_LEVEL: [0, 3], LAST_LEVEL: [4, 7], MIN_LOD: [16, 27] } },
});

export const TextureWrap = {
  REPEAT: 0,
  MIRROR: 1,
  CLAMP_TO_EDGE: 2,
  BORDER: 3,
  CLAMP_OGL: 4,
  MIRROR_ONCE_CLAMP_TO_EDGE: 5,
  MIRROR_ONCE_BORDER: 6,
  MIRROR_ONCE_CLAMP_OGL: 7,
} as const;

export const TextureComparison = {
  NEVER: 0,
  LESS: 1,
  EQUAL: 2,
  LEQUAL: 3,
  GREATER: 4,
  NOTEQUAL: 5,
  GEQUAL: 6,
  ALWAYS: 7,
} as const;

export const TextureFilter = { NEAREST: 1, LINEAR: 2 } as const;
export const MipFilter = { NONE: 1, NEAREST: 2, LINEAR: 3 } as const;

export const Tsc = block("TSC", 0, {
  CONTROL: {
    at: 0x00,
    fields: {
      WRAP_S: [0, 2, TextureWrap],
      WRAP_T: [3, 5, TextureWrap],
      WRAP_R: [6, 8, TextureWrap],
      COMPARE: 9,
      COMPARISON: [10, 12, TextureComparison],
      SRGB: 13,
      MAX_ANISOTROPY: [20, 22, Anisotropy],
    },
  },
  FILTER: {
    at: 0x04,
    fields: { MAG: [0, 1, TextureFilter], MIN: [4, 5, TextureFilter], MIP: [6, 7, MipFilter], LOD_BIAS: [12, 24] },
  },
  LOD: { at: 0x08, fields: { MIN: [0, 11], MAX: [12, 23], SRGB_BORDER_R: [24, 31] } },
  SRGB_BORDER: { at: 0x0c, fields: { G: [12, 19], B: [20, 27] } },
  BORDER: { at: 0x10, count: 4, float: true },
});
