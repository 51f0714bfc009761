// The display engine. The manual has no chapter on it; names follow envytools.
import { bitFields, block, methods } from "../registers.ts";
import { component } from "../world.ts";

export const DisplayChannel = { CORE: 0, BASE: 1 } as const;
export const DISPLAY_CHANNELS = 2;
export const DISPLAY_PUSH_BYTES = 0x1000;
export const DISPLAY_HASH_BITS = 9;
/** The display's addresses and offsets count these bytes. */
export const DISPLAY_ALIGNMENT = 0x100;

export const DisplayTarget = { VRAM: 1, SYSRAM_NOSNOOP: 2, SYSRAM_SNOOP: 3 } as const;
export const DisplayError = {
  NONE: 0,
  PUSHBUFFER: 1,
  ILLEGAL_MTHD: 3,
  INVALID_VALUE: 4,
  INVALID_STATE: 5,
  INVALID_HANDLE: 7,
} as const;

const CHANNEL_CAUSES = { AWAKEN: [0, 4], ERROR: [16, 20] } as const;
const EACH_CHANNEL = { count: DISPLAY_CHANNELS, stride: 0x10 } as const;

export const Pdisplay = block("PDISPLAY", 0x610000, {
  INSTANCE: { at: 0x010, fields: { TARGET: [0, 1, DisplayTarget], VALID: 3, PAGE: [4, 31] } },
  INTR_0: { at: 0x020, access: "write-one-to-clear", fields: CHANNEL_CAUSES },
  INTR_1: { at: 0x024, access: "write-one-to-clear", fields: { VBLANK: 2 } },
  INTR_0_ENABLE: { at: 0x028, fields: CHANNEL_CAUSES },
  INTR_1_ENABLE: { at: 0x02c, fields: { VBLANK: 2 } },
  ERROR_METHOD: {
    at: 0x080,
    count: DISPLAY_CHANNELS,
    stride: 8,
    fields: { METHOD: [0, 11], TYPE: [12, 14, DisplayError], RESTART: 31 },
  },
  ERROR_DATA: { at: 0x084, count: DISPLAY_CHANNELS, stride: 8, access: "read-only" },
  CHANNEL_CONTROL: { at: 0x200, ...EACH_CHANNEL, mask: 0x01001013, fields: { ALLOCATED: 0, CONNECTED: 1, PUT: 4 } },
  CHANNEL_PUSH: { at: 0x204, ...EACH_CHANNEL, fields: { TARGET: [0, 1, DisplayTarget], PAGE: [4, 31] } },
  CHANNEL_LIMIT: { at: 0x208, ...EACH_CHANNEL },
  CHANNEL_CLIENT: { at: 0x20c, ...EACH_CHANNEL },
  CURSOR_CHANNEL: { at: 0x270, mask: 0x2001, fields: { ALLOCATED: 0, ACTIVE: 16 } },
  RASTER_LINE: { at: 0x6340, access: "read-only", fields: { LINE: [0, 15], FRAME: [16, 31] } },
  RASTER_PIXEL: { at: 0x6344, access: "read-only" },
  PUSH_PUT: { at: 0x30000, count: DISPLAY_CHANNELS, stride: 0x1000, mask: DISPLAY_PUSH_BYTES - 4 },
  PUSH_GET: { at: 0x30004, count: DISPLAY_CHANNELS, stride: 0x1000, access: "read-only" },
  CURSOR_UPDATE: 0x37080,
  CURSOR_POINT: { at: 0x37084, fields: { X: [0, 15], Y: [16, 31] } },
});

export const DisplayCommand = bitFields({ METHOD: [0, 12], COUNT: [18, 28], JUMP: 29, NON_INCREASING: 30 });
/** The second word of an entry of the display's hash table. OBJECT counts 16 bytes from the instance's start. */
export const DisplayContext = bitFields({ CHANNEL: [0, 6], OBJECT: [14, 27] });

export const ScanFormat = {
  I8: 0x1e,
  RF16_GF16_BF16_AF16: 0xca,
  A8R8G8B8: 0xcf,
  A2B10G10R10: 0xd1,
  A8B8G8R8: 0xd5,
  R5G6B5: 0xe8,
  A1R5G5B5: 0xe9,
} as const;
export const CursorFormat = { A1R5G5B5: 0, A8R8G8B8: 1 } as const;
export const CURSOR_SIDES = [32, 64] as const;
export const LUT_ENTRIES = 256;
export const LUT_ENTRY_BYTES = 8;
/** A colour table's components have 14 bits. */
export const LUT_SHIFT = 6;

const PAIR = { X: [0, 15], Y: [16, 31] } as const;
const NOTIFIER = { OFFSET: [0, 11], AWAKEN: 30, ENABLE: 31 } as const;
/** PITCH counts 256 bytes, or in a block-linear surface, gobs. */
const STORAGE = { BLOCK_HEIGHT: [0, 3], PITCH: [8, 19], LINEAR: 20 } as const;
const PARAMS = { FORMAT: [8, 15, ScanFormat] } as const;

/** Class 0x857d, with its first head. The values are those being put together for the next UPDATE. */
export const DisplayCore = methods("CORE", {
  UPDATE: 0x080,
  NOTIFIER_CONTROL: { at: 0x084, fields: NOTIFIER },
  DMA_NOTIFIER: 0x088,
  DAC_CONTROL: { at: 0x400, count: 3, stride: 0x80, fields: { HEAD0: 0 } },
  DAC_POLARITY: { at: 0x404, count: 3, stride: 0x80 },
  SOR_CONTROL: { at: 0x600, count: 4, stride: 0x40, fields: { HEAD0: 0 } },
  PIXEL_CLOCK: { at: 0x804, fields: { KILOHERTZ: [0, 21], CUSTOM: 23 } },
  HEAD_CONTROL: { at: 0x808, fields: { INTERLACED: 1 } },
  OVERSCAN_COLOR: 0x810,
  RASTER_SIZE: { at: 0x814, fields: PAIR },
  RASTER_SYNC_END: { at: 0x818, fields: PAIR },
  RASTER_BLANK_END: { at: 0x81c, fields: PAIR },
  RASTER_BLANK_START: { at: 0x820, fields: PAIR },
  RASTER_BLANK2: 0x824,
  RASTER_BLANK_TIME: 0x828,
  DEFAULT_BASE_COLOR: 0x82c,
  LUT_CONTROL: { at: 0x840, fields: { HIGH_RESOLUTION: 30, ENABLE: 31 } },
  LUT_OFFSET: 0x844,
  DMA_LUT: 0x85c,
  SURFACE_OFFSET: 0x860,
  SURFACE_SIZE: { at: 0x868, fields: PAIR },
  SURFACE_STORAGE: { at: 0x86c, fields: STORAGE },
  SURFACE_PARAMS: { at: 0x870, fields: PARAMS },
  DMA_SURFACE: 0x874,
  CURSOR_CONTROL: { at: 0x880, fields: { FORMAT: [24, 25, CursorFormat], LARGE: 26, ENABLE: 31 } },
  CURSOR_OFFSET: 0x884,
  DMA_CURSOR: 0x89c,
  DITHER_CONTROL: 0x8a0,
  SCALER_CONTROL: 0x8a4,
  PROCAMP: 0x8a8,
  VIEWPORT_POINT_IN: { at: 0x8c0, fields: PAIR },
  VIEWPORT_SIZE_IN: { at: 0x8c8, fields: PAIR },
  VIEWPORT_SIZE_OUT: { at: 0x8d8, count: 2, fields: PAIR },
  BASE_USAGE_BOUNDS: 0x900,
  OVERLAY_USAGE_BOUNDS: 0x904,
});

/** Class 0x857c. Its surface, while it has one, takes the place of the core channel's. */
export const DisplayBase = methods("BASE", {
  UPDATE: 0x080,
  PRESENT_CONTROL: { at: 0x084, fields: { INTERVAL: [4, 7], IMMEDIATE: 8 } },
  NOTIFIER_CONTROL: { at: 0x0a0, fields: NOTIFIER },
  DMA_NOTIFIER: 0x0a4,
  DMA_SURFACE: 0x0c0,
  LUT_CONTROL: 0x0e0,
  SURFACE_OFFSET: { at: 0x800, count: 2 },
  SURFACE_SIZE: { at: 0x808, fields: PAIR },
  SURFACE_STORAGE: { at: 0x80c, fields: STORAGE },
  SURFACE_PARAMS: { at: 0x810, fields: PARAMS },
});

/** What each channel's notifier holds once its update has taken effect. */
export const NOTIFIER_DONE = [1, 0x40000000] as const;

export const Head = component("Head", () => ({
  /** By channel: the methods' values at the last UPDATE that took effect. */
  core: DisplayCore.create(),
  base: DisplayBase.create(),
  /** By channel: the command that is being read, and how many blanks an UPDATE has yet to wait for. */
  command: new Uint32Array(DISPLAY_CHANNELS),
  blanksToWait: new Uint32Array(DISPLAY_CHANNELS),
  cursorPoint: 0,
  /** The raster left its first blank's start at tick `since`, and has begun `blanks` more. */
  since: 0,
  blanks: 0,
  /** The picture's count of frames at the last flip. */
  framesAtFlip: 0,
}));
