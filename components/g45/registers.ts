// The registers behind GTTMMADR, and the entries of the GTT.
import { KIB, MIB } from "../arena.ts";
import { bitFields, block } from "../registers.ts";

export const PAGE = 4 * KIB;
export const MMIO_BYTES = 4 * MIB;
/** From here on, GTTMMADR shows the GTT. */
export const GTT_WINDOW = 2 * MIB;
export const APERTURE_BYTES = 256 * MIB;
export const FENCES = 16;

/** How many pages the GTT maps, by `PGTBL_CTL.SIZE`. */
export const GTT_PAGES: readonly number[] = [512, 256, 128, 1024, 2048, 1536, 0, 0].map((kib) => (kib * KIB) / 4);
export const Pte = bitFields({ VALID: 0, TYPE: [1, 2], EXTENSION: [4, 7], ADDRESS: [12, 31] });

export const GttClient = {
  HOST: 0,
  COMMAND_STREAM: 0x01,
  VERTEX_FETCH: 0x03,
  TEXTURE: 0x05,
  COLOR: 0x09,
  STATE: 0x0b,
  DEPTH: 0x19,
} as const;

export const Gtt = block("GTT", 0, {
  PGTBL_CTL: {
    at: 0x2020,
    mask: 0xfffff0ff,
    fields: { ENABLE: 0, SIZE: [1, 3], EXTENSION: [4, 7], ADDRESS: [12, 31] },
  },
  PGTBL_ER: { at: 0x2024, access: "read-only", fields: { HOST: 0, INVALID: 20, CLIENT: [21, 25, GttClient] } },
  GFX_FLSH_CNTL: 0x2170,
  FENCE_LOW: {
    at: 0x3000,
    count: FENCES,
    stride: 8,
    fields: { VALID: 0, Y_MAJOR: 1, PITCH: [2, 11], FIRST_PAGE: [12, 31] },
  },
  FENCE_HIGH: { at: 0x3004, count: FENCES, stride: 8, mask: 0xfffff000, fields: { LAST_PAGE: [12, 31] } },
});

export const Streamer = block("CS", 0, {
  EXCC: { at: 0x2028, fields: { CODES: [0, 4], MASK: [16, 20] } },
  RING_TAIL: { at: 0x2030, mask: 0x1ffff8 },
  RING_HEAD: { at: 0x2034, mask: 0xfffffffc, fields: { OFFSET: [2, 20], WRAPS: [21, 31] } },
  RING_START: { at: 0x2038, mask: 0xfffff000 },
  RING_CTL: { at: 0x203c, mask: 0x1ff007, fields: { ENABLE: 0, REPORT_HEAD: [1, 2], WAITING: 11, PAGES: [12, 20] } },
  IPEIR: { at: 0x2064, access: "read-only", fields: { IN_BATCH: 3 } },
  IPEHR: { at: 0x2068, access: "read-only" },
  ACTHD: { at: 0x2074, access: "read-only" },
  HWS_PGA: { at: 0x2080, mask: 0xfffff000 },
  NOPID: { at: 0x2094, access: "read-only" },
  MI_MODE: { at: 0x209c, fields: { STOP_RINGS: 8, RINGS_IDLE: 9, MASK: [16, 31] } },
  INSTPM: 0x20c0,
  BB_STATE: { at: 0x2110, access: "read-only", fields: { PHYSICAL: 4, NON_SECURE: 5 } },
  CACHE_MODE_0: 0x2120,
  CACHE_MODE_1: 0x2124,
  BB_ADDR: { at: 0x2140, access: "read-only", fields: { VALID: 0, ADDRESS: [2, 31] } },
  CCID: { at: 0x2180, fields: { VALID: 0, ADDRESS: [11, 31] } },
  ECOSKPD: 0x21d0,
  /** The high word counts microseconds. */
  TIMESTAMP: { at: 0x2358, count: 2, access: "read-only" },
});

const CAUSES = { USER: 1, DEBUG: 2, MASTER_ERROR: 15, PIPE_CONTROL: 18 } as const;
const ERRORS = { INSTRUCTION: 0, PAGE_TABLE: 4 } as const;

export const Interrupts = block("INTERRUPTS", 0, {
  HWSTAM: { at: 0x2098, reset: 0xffffffff, fields: CAUSES },
  IER: { at: 0x20a0, fields: CAUSES },
  IIR: { at: 0x20a4, access: "write-one-to-clear", fields: CAUSES },
  IMR: { at: 0x20a8, reset: 0xffffffff, fields: CAUSES },
  ISR: { at: 0x20ac, access: "read-only", fields: CAUSES },
  EIR: { at: 0x20b0, access: "write-one-to-clear", fields: ERRORS },
  EMR: { at: 0x20b4, reset: 0xffffffff, fields: ERRORS },
  ESR: { at: 0x20b8, access: "read-only", fields: ERRORS },
});

/** Dwords of the status page. */
export const StatusPage = { ISR: 0, RING_HEAD: 4, FIRST_FREE: 0x20 } as const;

const counter = (at: number) => ({ at, count: 2 }) as const;

/** Each counter has 64 bits. */
export const Statistics = block("STATISTICS", 0, {
  IA_VERTICES_COUNT: counter(0x2310),
  IA_PRIMITIVES_COUNT: counter(0x2318),
  VS_INVOCATION_COUNT: counter(0x2320),
  GS_INVOCATION_COUNT: counter(0x2328),
  GS_PRIMITIVES_COUNT: counter(0x2330),
  CL_INVOCATION_COUNT: counter(0x2338),
  CL_PRIMITIVES_COUNT: counter(0x2340),
  PS_INVOCATION_COUNT: counter(0x2348),
  PS_DEPTH_COUNT: counter(0x2350),
});

/** A head to go on from at MI_ARB_CHECK. */
export const Arbiter = block("ARBITER", 0, {
  UHPTR: { at: 0x2134, mask: 0xfffffff9, fields: { VALID: 0, HEAD: [3, 31] } },
});
export const StreamOutput = block("STREAM_OUTPUT", 0, {
  SO_PRIM_STORAGE_NEEDED: counter(0x2280),
  SO_NUM_PRIMS_WRITTEN: counter(0x2288),
});
