// nouveau's ioctls as libdrm makes them: numbers, and the byte offsets of their arguments' fields.
import { FIRST_DRIVER_CALL } from "../drm.ts";

export const NouveauCall = {
  GETPARAM: FIRST_DRIVER_CALL + 0x00,
  CHANNEL_ALLOC: FIRST_DRIVER_CALL + 0x02,
  CHANNEL_FREE: FIRST_DRIVER_CALL + 0x03,
  GROBJ_ALLOC: FIRST_DRIVER_CALL + 0x04,
  NOTIFIEROBJ_ALLOC: FIRST_DRIVER_CALL + 0x05,
  GPUOBJ_FREE: FIRST_DRIVER_CALL + 0x06,
  GEM_NEW: FIRST_DRIVER_CALL + 0x40,
  GEM_PUSHBUF: FIRST_DRIVER_CALL + 0x41,
  GEM_CPU_PREP: FIRST_DRIVER_CALL + 0x42,
  GEM_CPU_FINI: FIRST_DRIVER_CALL + 0x43,
  GEM_INFO: FIRST_DRIVER_CALL + 0x44,
} as const;

export const Parameter = {
  PCI_VENDOR: 3,
  PCI_DEVICE: 4,
  BUS_TYPE: 5,
  FB_SIZE: 8,
  AGP_SIZE: 9,
  CHIPSET_ID: 11,
  VM_VRAM_BASE: 12,
  GRAPH_UNITS: 13,
  PTIMER_TIME: 14,
  HAS_BO_USAGE: 15,
  HAS_PAGEFLIP: 16,
} as const;
export const BUS_TYPE_PCIE = 2;

export const GemDomain = { VRAM: 2, GART: 4 } as const;
export const CPU_PREP_WRITE = 4;
/** The bits of a push's length that count bytes. */
export const PUSH_LENGTH_MASK = 0x7fffff;

export const GetParam = { PARAM: 0, VALUE: 8, BYTES: 16 } as const;
export const ChannelAlloc = {
  VRAM_OBJECT: 0,
  GART_OBJECT: 4,
  CHANNEL: 8,
  PUSHBUF_DOMAINS: 12,
  NOTIFIER_HANDLE: 16,
  SUBCHANNEL_COUNT: 84,
  BYTES: 88,
} as const;
export const ChannelFree = { CHANNEL: 0, BYTES: 4 } as const;
export const ObjectFree = { CHANNEL: 0, HANDLE: 4, BYTES: 8 } as const;
export const ObjectAlloc = { ...ObjectFree, CLASS: 8, BYTES: 12 } as const;
export const NotifierAlloc = { ...ObjectFree, SIZE: 8, OFFSET: 12, BYTES: 16 } as const;
export const GemHandle = { HANDLE: 0, BYTES: 4 } as const;
export const CpuPrep = { HANDLE: 0, FLAGS: 4, BYTES: 8 } as const;
export const GemInfo = {
  HANDLE: 0,
  DOMAIN: 4,
  SIZE: 8,
  OFFSET: 16,
  MAP_HANDLE: 24,
  TILE_MODE: 32,
  TILE_FLAGS: 36,
  BYTES: 40,
} as const;
export const GemNew = { ...GemInfo, ALIGN: 44, BYTES: 48 } as const;
export const Pushbuf = {
  CHANNEL: 0,
  BUFFER_COUNT: 4,
  BUFFERS: 8,
  PUSH_COUNT: 20,
  PUSHES: 32,
  SUFFIX: 40,
  BYTES: 64,
} as const;
export const PushbufBuffer = { HANDLE: 8, WRITE_DOMAINS: 16, BYTES: 40 } as const;
export const Push = { BUFFER_INDEX: 0, OFFSET: 8, LENGTH: 16, BYTES: 24 } as const;
