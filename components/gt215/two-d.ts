import { block, methods } from "../registers.ts";
import { BLOCK_DIMENSIONS, ColorFormat } from "./formats.ts";
import { COMMON_METHODS, CondMode, unnamed } from "./object.ts";

export const Operation2d = {
  SRCCOPY_AND: 0,
  ROP_AND: 1,
  BLEND: 2,
  SRCCOPY: 3,
  ROP: 4,
  SRCCOPY_PREMULT: 5,
  BLEND_PREMULT: 6,
} as const;

export const Shape = { POINTS: 0, LINES: 1, LINE_STRIP: 2, TRIANGLES: 3, RECTANGLES: 4 } as const;

export const PatternSelect = { BITMAP_8X8: 0, BITMAP_64X1: 1, BITMAP_1X64: 2, COLOR: 3 } as const;

const PatternFormat = { A16R5G6B5: 0, X16A1R5G5B5: 1, A8R8G8B8: 2, X16A8Y8: 3, UNKNOWN_4: 4, UNKNOWN_5: 5 } as const;
const KeyFormat = { R5G6B5: 0, R5G5B5: 1, R8G8B8: 2, R10G10B10: 3, Y8: 4, Y16: 5, Y32: 6 } as const;

/** The manual has these the other way round; envytools and drivers agree on this. */
export const BitmapOrder = { CGA6: 0, LE: 1 } as const;
export const BitmapFormat = { I1: 0, I4: 1, I8: 2 } as const;
export const LinePacking = { PACKED: 0, ALIGN_BYTE: 1, ALIGN_WORD: 2 } as const;

const FORMAT = { values: ColorFormat, reset: ColorFormat.BGRA8_UNORM } as const;

/** Class 0x502d. The SRC methods repeat the DST methods at a fixed distance. */
export const TwoD = methods("2D", {
  ...COMMON_METHODS,
  DMA_DST: 0x184,
  DMA_SRC: 0x188,
  DMA_COND: 0x18c,
  DST_FORMAT: { at: 0x200, ...FORMAT },
  DST_LINEAR: 0x204,
  DST_BLOCK_DIMENSIONS: { at: 0x208, fields: BLOCK_DIMENSIONS },
  DST_DEPTH: 0x20c,
  DST_LAYER: 0x210,
  DST_PITCH: 0x214,
  DST_WIDTH: 0x218,
  DST_HEIGHT: 0x21c,
  DST_ADDRESS_HIGH: { at: 0x220, mask: 0xff },
  DST_ADDRESS_LOW: 0x224,
  SRC_FORMAT: { at: 0x230, ...FORMAT },
  SRC_LINEAR: 0x234,
  SRC_BLOCK_DIMENSIONS: { at: 0x238, fields: BLOCK_DIMENSIONS },
  SRC_DEPTH: 0x23c,
  SRC_LAYER: 0x240,
  SRC_PITCH: 0x244,
  SRC_WIDTH: 0x248,
  SRC_HEIGHT: 0x24c,
  SRC_ADDRESS_HIGH: { at: 0x250, mask: 0xff },
  SRC_ADDRESS_LOW: 0x254,
  COND_ADDRESS_HIGH: { at: 0x264, mask: 0xff },
  COND_ADDRESS_LOW: 0x268,
  COND_MODE: { at: 0x26c, values: CondMode, reset: CondMode.ALWAYS },
  CLIP_X: 0x280,
  CLIP_Y: 0x284,
  CLIP_W: 0x288,
  CLIP_H: 0x28c,
  CLIP_ENABLE: 0x290,
  COLOR_KEY_FORMAT: { at: 0x294, values: KeyFormat },
  COLOR_KEY: 0x298,
  COLOR_KEY_ENABLE: 0x29c,
  ROP: 0x2a0,
  BETA1: { at: 0x2a4, fields: { FRACTION: [23, 30], NEGATIVE: 31 } },
  BETA4: { at: 0x2a8, fields: { B: [0, 7], G: [8, 15], R: [16, 23], A: [24, 31] } },
  OPERATION: { at: 0x2ac, values: Operation2d, reset: Operation2d.SRCCOPY },
  PATTERN_OFFSET: { at: 0x2b0, fields: { X: [0, 5], Y: [8, 13] } },
  PATTERN_SELECT: { at: 0x2b4, values: PatternSelect },
  PATTERN_COLOR_FORMAT: { at: 0x2e8, values: PatternFormat },
  PATTERN_BITMAP_FORMAT: { at: 0x2ec, values: BitmapOrder },
  PATTERN_BITMAP_COLOR: { at: 0x2f0, count: 2 },
  PATTERN_BITMAP: { at: 0x2f8, count: 2 },
  PATTERN_X8R8G8B8: { at: 0x300, count: 64 },
  PATTERN_R5G6B5: { at: 0x400, count: 32 },
  PATTERN_X1R5G5B5: { at: 0x480, count: 32 },
  PATTERN_Y8: { at: 0x500, count: 16 },
  DRAW_SHAPE: { at: 0x580, values: Shape },
  DRAW_COLOR_FORMAT: { at: 0x584, ...FORMAT },
  DRAW_COLOR: 0x588,
  DRAW_POINT16: { at: 0x5e0, fields: { X: [0, 15], Y: [16, 31] } },
  DRAW_POINT32_X: { at: 0x600, count: 64, stride: 8 },
  DRAW_POINT32_Y: { at: 0x604, count: 64, stride: 8 },
  SIFC_BITMAP_ENABLE: 0x800,
  SIFC_FORMAT: { at: 0x804, ...FORMAT },
  SIFC_BITMAP_FORMAT: { at: 0x808, values: BitmapFormat },
  SIFC_BITMAP_LSB_FIRST: 0x80c,
  SIFC_BITMAP_LINE_PACK_MODE: { at: 0x810, values: LinePacking },
  SIFC_BITMAP_COLOR: { at: 0x814, count: 2 },
  SIFC_BITMAP_WRITE_BIT0_ENABLE: 0x81c,
  SIFC_WIDTH: 0x838,
  SIFC_HEIGHT: 0x83c,
  SIFC_DX_DU_FRACT: 0x840,
  SIFC_DX_DU_INT: { at: 0x844, reset: 1 },
  SIFC_DY_DV_FRACT: 0x848,
  SIFC_DY_DV_INT: { at: 0x84c, reset: 1 },
  SIFC_DST_X_FRACT: 0x850,
  SIFC_DST_X_INT: 0x854,
  SIFC_DST_Y_FRACT: 0x858,
  SIFC_DST_Y_INT: 0x85c,
  SIFC_DATA: 0x860,
  CORRAL_SIZE: 0x884,
  SAFE_OVERLAP: 0x888,
  BLIT_CONTROL: { at: 0x88c, fields: { ORIGIN_CORNER: 0, BILINEAR: 4 } },
  BLIT_DST_X: 0x8b0,
  BLIT_DST_Y: 0x8b4,
  BLIT_DST_W: 0x8b8,
  BLIT_DST_H: 0x8bc,
  BLIT_DU_DX_FRACT: 0x8c0,
  BLIT_DU_DX_INT: 0x8c4,
  BLIT_DV_DY_FRACT: 0x8c8,
  BLIT_DV_DY_INT: 0x8cc,
  BLIT_SRC_X_FRACT: 0x8d0,
  BLIT_SRC_X_INT: 0x8d4,
  BLIT_SRC_Y_FRACT: 0x8d8,
  BLIT_SRC_Y_INT: 0x8dc,
  ...unnamed(0x228, 0x258, 0x260, 0x58c, 0x870, 0x880),
});

/** The 2D engine's progress through a shape or an upload. The bus cannot reach it. */
export const TwoDProgress = block("2D_PROGRESS", 0, {
  POINTS: 0x00,
  X: { at: 0x30, count: 3 },
  Y: { at: 0x3c, count: 3 },
  SIFC_ROW: 0x14,
  /** In a bitmap, this counts bits. */
  SIFC_BYTE: 0x18,
  /** Set while the image's data is dropped: its condition failed, or it met an error. */
  SIFC_SKIP: 0x1c,
  SIFC_PIXEL: { at: 0x20, count: 4 },
});
