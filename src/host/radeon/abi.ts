// radeon's ioctls as Mesa makes them: numbers, and the byte offsets of their arguments' fields.
import { FIRST_DRIVER_CALL } from "../drm.ts";

export const RadeonCall = {
  GEM_INFO: FIRST_DRIVER_CALL + 0x1c,
  GEM_CREATE: FIRST_DRIVER_CALL + 0x1d,
  GEM_MMAP: FIRST_DRIVER_CALL + 0x1e,
  GEM_WAIT_IDLE: FIRST_DRIVER_CALL + 0x24,
  CS: FIRST_DRIVER_CALL + 0x26,
  INFO: FIRST_DRIVER_CALL + 0x27,
  GEM_SET_TILING: FIRST_DRIVER_CALL + 0x28,
  GEM_GET_TILING: FIRST_DRIVER_CALL + 0x29,
  GEM_BUSY: FIRST_DRIVER_CALL + 0x2a,
} as const;

export const InfoRequest = {
  DEVICE_ID: 0x00,
  NUM_GB_PIPES: 0x01,
  NUM_Z_PIPES: 0x02,
  ACCEL_WORKING: 0x03,
  ACCEL_WORKING2: 0x05,
  TILING_CONFIG: 0x06,
  WANT_HYPERZ: 0x07,
  WANT_CMASK: 0x08,
  CLOCK_CRYSTAL_FREQ: 0x09,
  NUM_BACKENDS: 0x0a,
  NUM_TILE_PIPES: 0x0b,
  BACKEND_MAP: 0x0d,
  MAX_PIPES: 0x10,
  TIMESTAMP: 0x11,
  MAX_SE: 0x12,
  MAX_SH_PER_SE: 0x13,
  RING_WORKING: 0x15,
  MAX_SCLK: 0x1a,
  NUM_BYTES_MOVED: 0x1d,
  VRAM_USAGE: 0x1e,
  GTT_USAGE: 0x1f,
  ACTIVE_CU_COUNT: 0x20,
  GPU_RESET_COUNTER: 0x26,
} as const;

/** The requests whose answer has 64 bits. */
export const WIDE_REQUESTS: readonly number[] = [
  InfoRequest.TIMESTAMP,
  InfoRequest.NUM_BYTES_MOVED,
  InfoRequest.VRAM_USAGE,
  InfoRequest.GTT_USAGE,
];

export const GemDomain = { GTT: 2, VRAM: 4 } as const;
export const ChunkId = { RELOCS: 1, IB: 2 } as const;

export const Info = { REQUEST: 0, VALUE: 8, BYTES: 16 } as const;
export const GemInfo = { GART_SIZE: 0, VRAM_SIZE: 8, VRAM_VISIBLE: 16, BYTES: 24 } as const;
export const GemCreate = { SIZE: 0, ALIGNMENT: 8, HANDLE: 16, DOMAIN: 20, BYTES: 32 } as const;
export const GemHandle = { HANDLE: 0, BYTES: 4 } as const;
export const GemBusy = { HANDLE: 0, DOMAIN: 4, BYTES: 8 } as const;
export const GemMmap = { HANDLE: 0, ADDRESS: 24, BYTES: 32 } as const;
export const GemTiling = { HANDLE: 0, FLAGS: 4, PITCH: 8, BYTES: 12 } as const;
export const Cs = { CHUNK_COUNT: 0, CHUNKS: 8, BYTES: 32 } as const;
export const Chunk = { LENGTH: 4, DATA: 8 } as const;
/** In words. */
export const Reloc = { HANDLE: 0, WRITE_DOMAIN: 2, WORDS: 4 } as const;
