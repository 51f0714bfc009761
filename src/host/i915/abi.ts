// i915's ioctls as Mesa and libdrm make them: numbers, and the byte offsets of their arguments' fields.
import { FIRST_DRIVER_CALL } from "../drm.ts";

export const I915Call = {
  GETPARAM: FIRST_DRIVER_CALL + 0x06,
  GEM_BUSY: FIRST_DRIVER_CALL + 0x17,
  GEM_CREATE: FIRST_DRIVER_CALL + 0x1b,
  GEM_PREAD: FIRST_DRIVER_CALL + 0x1c,
  GEM_PWRITE: FIRST_DRIVER_CALL + 0x1d,
  GEM_MMAP: FIRST_DRIVER_CALL + 0x1e,
  GEM_SET_DOMAIN: FIRST_DRIVER_CALL + 0x1f,
  GEM_SW_FINISH: FIRST_DRIVER_CALL + 0x20,
  GEM_SET_TILING: FIRST_DRIVER_CALL + 0x21,
  GEM_GET_TILING: FIRST_DRIVER_CALL + 0x22,
  GEM_GET_APERTURE: FIRST_DRIVER_CALL + 0x23,
  GEM_MMAP_OFFSET: FIRST_DRIVER_CALL + 0x24,
  GEM_MADVISE: FIRST_DRIVER_CALL + 0x26,
  GEM_EXECBUFFER2: FIRST_DRIVER_CALL + 0x29,
  GEM_WAIT: FIRST_DRIVER_CALL + 0x2c,
  GEM_CONTEXT_CREATE: FIRST_DRIVER_CALL + 0x2d,
  GEM_CONTEXT_DESTROY: FIRST_DRIVER_CALL + 0x2e,
  GEM_SET_CACHING: FIRST_DRIVER_CALL + 0x2f,
  GEM_GET_CACHING: FIRST_DRIVER_CALL + 0x30,
  REG_READ: FIRST_DRIVER_CALL + 0x31,
  GET_RESET_STATS: FIRST_DRIVER_CALL + 0x32,
  GEM_CONTEXT_SETPARAM: FIRST_DRIVER_CALL + 0x35,
} as const;
export const SyncCall = { CREATE: 0xbf, DESTROY: 0xc0, WAIT: 0xc3 } as const;

export const Parameter = {
  CHIPSET_ID: 4,
  HAS_GEM: 5,
  HAS_EXECBUF2: 9,
  /** Without it, the VA-API driver offers no MPEG-2, though it decodes that on the render ring. */
  HAS_BSD: 10,
  HAS_WAIT_TIMEOUT: 19,
  HAS_EXEC_NO_RELOC: 25,
  HAS_EXEC_HANDLE_LUT: 26,
  REVISION: 32,
  MMAP_GTT_VERSION: 40,
  HAS_EXEC_BATCH_FIRST: 48,
  HAS_EXEC_FENCE_ARRAY: 49,
} as const;

export const ExecFlag = { OTHER_RINGS: 0x3e, HANDLE_LUT: 1 << 12, BATCH_FIRST: 1 << 18, FENCE_ARRAY: 1 << 19 } as const;
export const OBJECT_WRITTEN = 1 << 2;
export const FENCE_SIGNALS = 1 << 1;
export const TILINGS = ["linear", "X", "Y"] as const;

export const Handle = { HANDLE: 0, BYTES: 4 } as const;
export const GetParam = { PARAM: 0, VALUE: 8, BYTES: 16 } as const;
export const Create = { SIZE: 0, HANDLE: 8, BYTES: 12 } as const;
export const Busy = { BUSY: 4, BYTES: 8 } as const;
export const Caching = { MODE: 4, CACHED: 1, BYTES: 8 } as const;
export const Tiling = { MODE: 4, STRIDE: 8, SWIZZLE: 12, BYTES: 16 } as const;
export const Aperture = { SIZE: 0, AVAILABLE: 8, BYTES: 16 } as const;
export const MapRange = { OFFSET: 8, SIZE: 16, BYTES: 32 } as const;
export const MapOffset = { OFFSET: 8, BYTES: 16 } as const;
export const Madvise = { RETAINED: 8, BYTES: 12 } as const;
export const RegRead = { OFFSET: 0, VALUE: 8, BYTES: 16 } as const;
export const ResetStats = { RESETS: 8, ACTIVE: 12, PENDING: 16, BYTES: 20 } as const;
export const Execbuffer = {
  OBJECTS: 0,
  OBJECT_COUNT: 8,
  START: 12,
  FENCE_COUNT: 28,
  FENCES: 32,
  FLAGS: 40,
  BYTES: 64,
} as const;
export const ExecObject = { HANDLE: 0, RELOCATION_COUNT: 4, RELOCATIONS: 8, OFFSET: 24, FLAGS: 32, BYTES: 56 } as const;
export const Relocation = { TARGET: 0, DELTA: 4, OFFSET: 8, PRESUMED: 16, WRITE_DOMAIN: 28, BYTES: 32 } as const;
export const ExecFence = { HANDLE: 0, FLAGS: 4, BYTES: 8 } as const;
export const SyncWait = { HANDLES: 0, COUNT: 16, BYTES: 32 } as const;
