// From primitives to pixels: the backend's settings (GB), geometry assembly (GA), setup (SU), the scan converter (SC)
// and the rasteriser (RS), which routes interpolated values into the fragment program's temporaries.
import { block } from "../registers.ts";

export const TEXTURE_COORDINATES = 8;
/** Positions, and halves of a point's or a line's size, count twelfths of a pixel. */
export const SUBPIXELS = 12;

export const TextureSource = { REPLICATE: 0, STUFF_ST: 1, STUFF_STR: 2 } as const;
export const Shading = { SOLID: 0, FLAT: 1, GOURAUD: 2 } as const;
export const ProvokingVertex = { FIRST: 0, SECOND: 1, THIRD: 2, LAST: 3 } as const;
const PolygonType = { POINT: 0, LINE: 1, FILL: 2 } as const;
export const ColorWrite = { NONE: 0, WRITE: 1, FBUFFER: 2, BACKFACE: 3 } as const;
export const FogSource = { C0A: 0, C1A: 1, C2A: 2, C3A: 3, W: 4, Z: 5 } as const;
export const LineEnd = { HORIZONTAL: 0, VERTICAL: 1, SQUARE: 2, COMPUTED: 3 } as const;
/** RS_IP's pointers to the constants 0 and 1. */
export const Pointer = { K0: 62, K1: 63 } as const;

export const Gb = block("GB", 0, {
  ENABLE: { at: 0x4008, fields: { POINT_STUFF: 0, LINE_STUFF: 1, TRIANGLE_STUFF: 2, TEX_SOURCES: [16, 31] } },
  MSPOS: { at: 0x4010, count: 2, reset: 0x66666666 },
  TILE_CONFIG: 0x4018,
  SELECT: { at: 0x401c, fields: { FOG_SELECT: [0, 2, FogSource], DEPTH_SELECT: 3, W_SELECT: 4, FOG_STUFF: 5 } },
  AA_CONFIG: { at: 0x4020, fields: { AA_ENABLE: 0, NUM_AA_SUBSAMPLES: [1, 2] } },
  Z_PEQ_CONFIG: 0x4028,
  PIPE_SELECT: { at: 0x402c, access: "read-only", reset: 3 << 12, fields: { MAX_PIPE: [12, 13] } },
});

export const Ga = block("GA", 0, {
  /** S0, T0, S1 and T1: a point's coordinates at its lower left and upper right. */
  POINT_ST: { at: 0x4200, count: 4, float: true },
  POINT_SIZE: { at: 0x421c, fields: { HEIGHT: [0, 15], WIDTH: [16, 31] } },
  POINT_MINMAX: { at: 0x4230, fields: { MIN_SIZE: [0, 15], MAX_SIZE: [16, 31] } },
  LINE_CNTL: { at: 0x4234, fields: { WIDTH: [0, 15], END_TYPE: [16, 17, LineEnd] } },
  /** STIPPLE_SCALE is a float without its lowest bits. */
  LINE_STIPPLE_CONFIG: { at: 0x4238, fields: { LINE_RESET: [0, 1], STIPPLE_SCALE: [2, 31] } },
  US_VECTOR_INDEX: { at: 0x4250, fields: { INDEX: [0, 8], CONST: 16, CLAMP: 17 } },
  US_VECTOR_DATA: 0x4254,
  COLOR_CONTROL_PS3: 0x4258,
  LINE_STIPPLE_VALUE: 0x4260,
  COLOR_CONTROL: { at: 0x4278, fields: { SHADING: [0, 15], PROVOKING_VERTEX: [16, 17, ProvokingVertex] } },
  POLY_MODE: {
    at: 0x4288,
    fields: { DUAL: [0, 1], FRONT_PTYPE: [4, 6, PolygonType], BACK_PTYPE: [7, 9, PolygonType] },
  },
  ROUND_MODE: {
    at: 0x428c,
    fields: { GEOMETRY_ROUND: [0, 1], COLOR_ROUND: [2, 3], RGB_UNCLAMPED: 4, ALPHA_UNCLAMPED: 5 },
  },
  OFFSET: 0x4290,
  FOG_SCALE: { at: 0x4294, float: true },
  FOG_OFFSET: { at: 0x4298, float: true },
});

export const Su = block("SU", 0, {
  TEX_WRAP_PS3: 0x4114,
  TEX_WRAP: 0x42a0,
  /** For front faces, then back faces. */
  POLY_OFFSET_SCALE: { at: 0x42a4, count: 2, stride: 8, float: true },
  POLY_OFFSET_OFFSET: { at: 0x42a8, count: 2, stride: 8, float: true },
  POLY_OFFSET_ENABLE: { at: 0x42b4, fields: { FRONT: 0, BACK: 1, PARA: 2 } },
  CULL_MODE: { at: 0x42b8, fields: { CULL_FRONT: 0, CULL_BACK: 1, FACE_CW: 2 } },
  DEPTH_SCALE: { at: 0x42c0, float: true },
  DEPTH_OFFSET: { at: 0x42c4, float: true },
  REG_DEST: { at: 0x42c8, mask: 0xf, reset: 0xf },
});

const CORNER = { X: [0, 12], Y: [13, 25] } as const;

export const Sc = block("SC", 0, {
  HYPERZ: { at: 0x43a4, fields: { HZ_EN: 0 } },
  EDGERULE: 0x43a8,
  CLIPRECT_TL: { at: 0x43b0, count: 4, stride: 8, fields: CORNER },
  CLIPRECT_BR: { at: 0x43b4, count: 4, stride: 8, fields: CORNER },
  /** A truth table over the four rectangles that a pixel lies in. */
  CLIP_RULE: { at: 0x43d0, mask: 0xffff, reset: 0xffff },
  SCISSOR_TL: { at: 0x43e0, fields: CORNER },
  SCISSOR_BR: { at: 0x43e4, fields: CORNER },
  SCREENDOOR: { at: 0x43e8, mask: 0xffffff, reset: 0xffffff },
});

export const Rs = block("RS", 0, {
  IP: { at: 0x4074, count: 16, fields: { TEX_PTRS: [0, 23], COL_PTR: [24, 26], COL_FMT: [27, 30], OFFSET_EN: 31 } },
  COUNT: { at: 0x4300, fields: { IT_COUNT: [0, 6], IC_COUNT: [7, 10], HIRES_EN: 18 } },
  INST_COUNT: { at: 0x4304, fields: { LAST: [0, 3] } },
  INST: {
    at: 0x4320,
    count: 16,
    fields: {
      TEX_ID: [0, 3],
      TEX_CN: 4,
      TEX_ADDR: [5, 11],
      COL_ID: [12, 15],
      COL_CN: [16, 17, ColorWrite],
      COL_ADDR: [18, 24],
      W_CN: 26,
    },
  },
});
