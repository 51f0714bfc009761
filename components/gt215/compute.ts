import { KIB, MIB } from "../arena.ts";
import { methods } from "../registers.ts";
import { COMMON_METHODS, CondMode, unnamed } from "./object.ts";

export const WARP_THREADS = 32;
export const MOST_BLOCK_THREADS = 512;
export const SHARED_BYTES = 16 * KIB;
export const MOST_LOCAL_BYTES = 16 * KIB;
const GLOBAL_SPACES = 16;
/** The multiprocessors' own memory, which holds the block of threads that is running. The bus cannot reach it. */
export const MP_RAM_BYTES = 9 * MIB;

const PAIR = { X: [0, 15], Y: [16, 31] } as const;
const GLOBAL = { count: GLOBAL_SPACES, stride: 0x20 } as const;
const HIGH = { mask: 0xff } as const;
const between = (first: number, last: number): number[] =>
  Array.from({ length: (last - first) / 4 + 1 }, (_, index) => first + 4 * index);

/** Class 0x85c0. The manual has no chapter on it; names follow envytools. */
export const Compute = methods("COMPUTE", {
  ...COMMON_METHODS,
  DMA_GLOBAL: 0x1a0,
  DMA_QUERY: 0x1a4,
  DMA_LOCAL: 0x1b8,
  DMA_STACK: 0x1bc,
  DMA_CODE_CB: 0x1c0,
  DMA_TSC: 0x1c4,
  DMA_TIC: 0x1c8,
  DMA_TEXTURE: 0x1cc,
  CP_ADDRESS_HIGH: { at: 0x210, ...HIGH },
  CP_ADDRESS_LOW: 0x214,
  STACK_ADDRESS_HIGH: 0x218,
  STACK_ADDRESS_LOW: 0x21c,
  STACK_SIZE_LOG: 0x220,
  CALL_LIMIT_LOG: 0x224,
  TSC_ADDRESS_HIGH: { at: 0x22c, ...HIGH },
  TSC_ADDRESS_LOW: 0x230,
  TSC_LIMIT: 0x234,
  CB_ADDR: { at: 0x238, fields: { BUFFER: [0, 6], WORD: [8, 21] } },
  CB_DATA: { at: 0x23c, count: 16 },
  TSC_FLUSH: 0x27c,
  TIC_FLUSH: 0x280,
  WATCHDOG_TIMER: 0x288,
  LOCAL_ADDRESS_HIGH: 0x294,
  LOCAL_ADDRESS_LOW: 0x298,
  LOCAL_SIZE_LOG: { at: 0x29c, mask: 0x1f },
  CB_DEF_ADDRESS_HIGH: { at: 0x2a4, ...HIGH },
  CB_DEF_ADDRESS_LOW: 0x2a8,
  CB_DEF_SET: { at: 0x2ac, fields: { SIZE: [0, 15], BUFFER: [16, 22] } },
  BLOCK_ALLOC: { at: 0x2b4, fields: { THREADS: [0, 15], BARRIERS: [16, 23] } },
  LANES32_ENABLE: 0x2b8,
  CP_REG_ALLOC_TEMP: { at: 0x2c0, mask: 0xff },
  TIC_ADDRESS_HIGH: { at: 0x2c4, ...HIGH },
  TIC_ADDRESS_LOW: 0x2c8,
  TIC_LIMIT: 0x2cc,
  MP_PM_SET: { at: 0x2d0, count: 4 },
  MP_PM_CONTROL: { at: 0x2e0, count: 4 },
  BLOCKDIM_LATCH: 0x2f8,
  LOCAL_WARPS_LOG_ALLOC: 0x2fc,
  LOCAL_WARPS_NO_CLAMP: 0x300,
  STACK_WARPS_LOG_ALLOC: 0x304,
  STACK_WARPS_NO_CLAMP: 0x308,
  QUERY_ADDRESS_HIGH: { at: 0x310, ...HIGH },
  QUERY_ADDRESS_LOW: 0x314,
  QUERY_SEQUENCE: 0x318,
  QUERY_GET: { at: 0x31c, fields: { INTR: 9, SHORT: 15 } },
  COND_ADDRESS_HIGH: { at: 0x320, ...HIGH },
  COND_ADDRESS_LOW: 0x324,
  COND_MODE: { at: 0x328, values: CondMode, reset: CondMode.ALWAYS },
  LAUNCH: 0x368,
  USER_PARAM_COUNT: { at: 0x374, fields: { COUNT: [8, 15] } },
  LINKED_TSC: 0x378,
  ISA_FLAGS: { at: 0x37c, fields: { MUL_ZERO_WINS: 16 } },
  CODE_CB_FLUSH: 0x380,
  GRIDID: 0x388,
  WRCACHE_FLUSH: 0x398,
  GRIDDIM: { at: 0x3a4, fields: PAIR },
  SHARED_SIZE: 0x3a8,
  BLOCKDIM_XY: { at: 0x3ac, fields: PAIR },
  BLOCKDIM_Z: { at: 0x3b0, reset: 1 },
  CP_START_ID: { at: 0x3b4, mask: 0xffffff },
  REG_MODE: 0x3b8,
  TEX_LIMITS: 0x3bc,
  BIND_TSC: { at: 0x3c0, fields: { VALID: 0, SAMPLER: [4, 7], TSC: [12, 23] } },
  BIND_TIC: { at: 0x3c4, fields: { VALID: 0, TEXTURE: [1, 8], TIC: [9, 30] } },
  SET_PROGRAM_CB: { at: 0x3c8, fields: { VALID: 0, INDEX: [8, 11], BUFFER: [12, 18] } },
  TEX_CACHE_CTL: 0x3d0,
  TEX_MISC: 0x3e8,
  GLOBAL_ADDRESS_HIGH: { at: 0x400, ...GLOBAL, ...HIGH },
  GLOBAL_ADDRESS_LOW: { at: 0x404, ...GLOBAL },
  GLOBAL_PITCH: { at: 0x408, ...GLOBAL },
  GLOBAL_LIMIT: { at: 0x40c, ...GLOBAL },
  GLOBAL_MODE: { at: 0x410, ...GLOBAL, fields: { LINEAR: 0, BLOCK_HEIGHT: [8, 11] } },
  USER_PARAM: { at: 0x600, count: 64 },
  ...unnamed(...between(0x200, 0x20c), 0x228, 0x284, 0x28c, 0x290, 0x2a0, 0x2b0, 0x2bc, 0x2f0, 0x2f4, 0x30c),
  ...unnamed(...between(0x32c, 0x364), 0x36c, 0x370, 0x384, ...between(0x38c, 0x394), 0x39c, 0x3a0, 0x3cc),
  ...unnamed(...between(0x3d4, 0x3e4), ...between(0x700, 0x7fc)),
});
