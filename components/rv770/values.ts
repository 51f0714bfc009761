// The values of the 3D engine's fields. Lists are in the order of their numbers.

export const PrimitiveType = {
  POINTS: 1,
  LINES: 2,
  LINE_STRIP: 3,
  TRIANGLES: 4,
  TRIANGLE_FAN: 5,
  TRIANGLE_STRIP: 6,
  LINES_ADJACENCY: 10,
  LINE_STRIP_ADJACENCY: 11,
  TRIANGLES_ADJACENCY: 12,
  TRIANGLE_STRIP_ADJACENCY: 13,
  RECTANGLES: 17,
  LINE_LOOP: 18,
  QUADS: 19,
  QUAD_STRIP: 20,
  POLYGON: 21,
} as const;

export const Compare = {
  NEVER: 0,
  LESS: 1,
  EQUAL: 2,
  LEQUAL: 3,
  GREATER: 4,
  NOTEQUAL: 5,
  GEQUAL: 6,
  ALWAYS: 7,
} as const;
export const StencilOp = {
  KEEP: 0,
  ZERO: 1,
  REPLACE: 2,
  INCR: 3,
  DECR: 4,
  INVERT: 5,
  INCR_WRAP: 6,
  DECR_WRAP: 7,
} as const;
export const BlendEquation = { ADD: 0, SUBTRACT: 1, MIN: 2, MAX: 3, REVERSE_SUBTRACT: 4 } as const;
export const BlendFactor = {
  ZERO: 0,
  ONE: 1,
  SRC_COLOR: 2,
  ONE_MINUS_SRC_COLOR: 3,
  SRC_ALPHA: 4,
  ONE_MINUS_SRC_ALPHA: 5,
  DST_ALPHA: 6,
  ONE_MINUS_DST_ALPHA: 7,
  DST_COLOR: 8,
  ONE_MINUS_DST_COLOR: 9,
  SRC_ALPHA_SATURATE: 10,
  CONSTANT_COLOR: 13,
  ONE_MINUS_CONSTANT_COLOR: 14,
  SRC1_COLOR: 15,
  ONE_MINUS_SRC1_COLOR: 16,
  SRC1_ALPHA: 17,
  ONE_MINUS_SRC1_ALPHA: 18,
  CONSTANT_ALPHA: 19,
  ONE_MINUS_CONSTANT_ALPHA: 20,
} as const;

export const SpecialOp = {
  NORMAL: 0,
  DISABLE: 1,
  FAST_CLEAR: 2,
  FORCE_CLEAR: 3,
  EXPAND_COLOR: 4,
  EXPAND_TEXTURE: 5,
  EXPAND_SAMPLES: 6,
  RESOLVE_BOX: 7,
} as const;

export const PolygonMode = { POINT: 0, LINE: 1, FILL: 2 } as const;
export const GsMode = { OFF: 0, SCENARIO_A: 1, SCENARIO_B: 2, SCENARIO_G: 3 } as const;
export const GsOutput = { POINTS: 0, LINE_STRIP: 1, TRIANGLE_STRIP: 2 } as const;
export const SpriteSelect = { ZERO: 0, ONE: 1, S: 2, T: 3, NONE: 4 } as const;

export const ArrayMode = { LINEAR_GENERAL: 0, LINEAR_ALIGNED: 1, TILED_1D_THIN1: 2, TILED_2D_THIN1: 4 } as const;
export const NumberType = { UNORM: 0, SNORM: 1, USCALED: 2, SSCALED: 3, UINT: 4, SINT: 5, SRGB: 6, FLOAT: 7 } as const;
export const NumFormat = { NORM: 0, INT: 1, SCALED: 2 } as const;
export const DepthFormat = { INVALID: 0, D16: 1, X8_24: 2, D8_24: 3, D32_FLOAT: 6, X24_8_32_FLOAT: 7 } as const;

/** Names list the fields from the highest down. Colour buffers, textures and vertices share these numbers. */
export const DataFormat = {
  FMT_8: 1,
  FMT_4_4: 2,
  FMT_3_3_2: 3,
  FMT_16: 5,
  FMT_16_FLOAT: 6,
  FMT_8_8: 7,
  FMT_5_6_5: 8,
  FMT_6_5_5: 9,
  FMT_1_5_5_5: 10,
  FMT_4_4_4_4: 11,
  FMT_5_5_5_1: 12,
  FMT_32: 13,
  FMT_32_FLOAT: 14,
  FMT_16_16: 15,
  FMT_16_16_FLOAT: 16,
  FMT_8_24: 17,
  FMT_24_8: 19,
  FMT_10_11_11: 21,
  FMT_10_11_11_FLOAT: 22,
  FMT_11_11_10: 23,
  FMT_11_11_10_FLOAT: 24,
  FMT_2_10_10_10: 25,
  FMT_8_8_8_8: 26,
  FMT_10_10_10_2: 27,
  FMT_X24_8_32_FLOAT: 28,
  FMT_32_32: 29,
  FMT_32_32_FLOAT: 30,
  FMT_16_16_16_16: 31,
  FMT_16_16_16_16_FLOAT: 32,
  FMT_32_32_32_32: 34,
  FMT_32_32_32_32_FLOAT: 35,
  FMT_GB_GR: 39,
  FMT_BG_RG: 40,
  FMT_5_9_9_9_SHAREDEXP: 43,
  FMT_8_8_8: 44,
  FMT_16_16_16: 45,
  FMT_16_16_16_FLOAT: 46,
  FMT_32_32_32: 47,
  FMT_32_32_32_FLOAT: 48,
  FMT_BC1: 49,
  FMT_BC2: 50,
  FMT_BC3: 51,
  FMT_BC4: 52,
  FMT_BC5: 53,
} as const;
