import { methods } from "../registers.ts";
import { BLOCK_DIMENSIONS } from "./formats.ts";
import { COMMON_METHODS } from "./object.ts";

export const M2mfSide = { IN: 0, OUT: 1 } as const;

const TILING = { count: 2, stride: 0x1c } as const;

/** Class 0x5039. In each pair, element 0 is for the input and element 1 for the output. */
export const M2mf = methods("M2MF", {
  ...COMMON_METHODS,
  DMA_BUFFER: { at: 0x184, count: 2 },
  LINEAR: { at: 0x200, ...TILING, reset: 1 },
  BLOCK_DIMENSIONS: { at: 0x204, ...TILING, fields: BLOCK_DIMENSIONS },
  TILING_PITCH: { at: 0x208, ...TILING },
  TILING_HEIGHT: { at: 0x20c, ...TILING },
  TILING_DEPTH: { at: 0x210, ...TILING },
  TILING_POSITION_Z: { at: 0x214, ...TILING },
  TILING_POSITION: { at: 0x218, ...TILING, fields: { X: [0, 15], Y: [16, 31] } },
  OFFSET_HIGH: { at: 0x238, count: 2, mask: 0xff },
  OFFSET: { at: 0x30c, count: 2 },
  PITCH: { at: 0x314, count: 2 },
  LINE_LENGTH: { at: 0x31c, mask: 0x7fffff },
  LINE_COUNT: { at: 0x320, mask: 0x7ff },
  FORMAT: { at: 0x324, reset: 0x101, fields: { INPUT_INC: [0, 7], OUTPUT_INC: [8, 15] } },
  BUFFER_NOTIFY: 0x328,
});
