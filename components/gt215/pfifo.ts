import { bitFields, block, methods, type Register } from "../registers.ts";
import { component } from "../world.ts";
import { Target } from "./vm.ts";

export const CHANNELS = 128;
export const CACHE1_ENTRIES = 512;

export const FifoEngine = { SOFTWARE: 0, PGRAPH: 1, PCOPY: 3 } as const;

export const PusherError = {
  NONE: 0,
  CALL_SUBR_ACTIVE: 1,
  INVALID_MTHD: 2,
  RET_SUBR_INACTIVE: 3,
  INVALID_CMD: 4,
  IB_EMPTY: 5,
  MEM_FAULT: 6,
} as const;

export const SemaphoreError = {
  NONE: 0,
  ADDRESS_UNALIGNED: 1,
  INVALID_STATE: 2,
  ADDRESS_TOO_LARGE: 3,
  MEM_FAULT: 4,
} as const;

const INTERRUPTS = { CACHE_ERROR: 0, BAR_FAULT: 4, DMA_PUSHER: 12, SEMAPHORE: 20, NOTIFY: 30 } as const;
const MGET_HIGH = { ADDRESS: [0, 7], VALID: 31 } as const;
const CACHE1_POINTER_BITS = CACHE1_ENTRIES * 4 - 4;

export const Pfifo = block("PFIFO", 0x002000, {
  DMA_TIMESLICE: { at: 0x044, reset: 0x01003fff, fields: { CLOCKS: [0, 16] } },
  SLI: { at: 0x058, fields: { MASK: [0, 11], ACTIVE: 28, ENABLE: 29 } },
  INTR: { at: 0x100, access: "write-one-to-clear", fields: INTERRUPTS },
  INTR_ENABLE: { at: 0x140, fields: INTERRUPTS },
  RAMHT: { at: 0x210, fields: { SELECTOR: [0, 15], SEARCH: [24, 25], SEARCH_FULL: 26, SIZE: [27, 28] } },
  CACHES: { at: 0x500, fields: { REASSIGN: 0 } },
  CHANNEL_SWITCH_DEBUG: 0x50c,
  CHAN_TABLE: {
    at: 0x600,
    count: CHANNELS,
    fields: { RAMFC: [0, 23], TARGET: [24, 25, Target], PENDING: 30, ENABLE: 31 },
  },
  PUSH0: { at: 0x1200, mask: 1, fields: { ACCESS: 0 } },
  PUSH1: { at: 0x1204, access: "read-only", fields: { CHID: [0, 6], LOADED: 16 } },
  PUT: { at: 0x1210, mask: CACHE1_POINTER_BITS },
  STATUS: { at: 0x1214, access: "read-only", fields: { EMPTY: 4, FULL: 8 } },
  DMA_PUSH: { at: 0x1220, mask: 0x1001, reset: 1, fields: { ACCESS: 0, SUSPENDED: 12 } },
  DMA_FETCH: { at: 0x1224, fields: { IB_ENABLE: 30 } },
  DMA_STATE: {
    at: 0x1228,
    fields: {
      NON_INCREASING: 0,
      METHOD: [2, 12],
      SUBCHANNEL: [13, 15],
      LENGTH_PENDING: 16,
      SUBROUTINE_ACTIVE: 17,
      NON_MAIN: 18,
      ERROR: [29, 31, PusherError],
    },
  },
  DMA_INSTANCE: { at: 0x122c, mask: 0xffff },
  DMA_LIMIT: 0x1234,
  DMA_PUT: { at: 0x1240, mask: 0xfffffffc },
  DMA_GET: { at: 0x1244, mask: 0xfffffffc },
  REF: 0x1248,
  SUBROUTINE: { at: 0x124c, mask: 0xfffffffc },
  PULL0: {
    at: 0x1250,
    fields: { ACCESS: 0, HASH_FAILED: 4, DEVICE_SOFTWARE: 8, SEMAPHORE_ERROR: [20, 23, SemaphoreError] },
  },
  PULL1: {
    at: 0x1254,
    fields: { ENGINE: [0, 3, FifoEngine], ACQUIRE_ACTIVE: 4, ACQUIRE_NEW_STYLE: 5, ACQUIRE_GEQUAL: 7 },
  },
  HASH: { at: 0x1258, mask: 0xffff },
  ACQUIRE_VALUE: 0x1268,
  SEMAPHORE: { at: 0x126c, fields: { OFFSET: [0, 13], OFFSET_VALID: 14, DMA_OBJECT: [16, 31] } },
  GET: { at: 0x1270, mask: CACHE1_POINTER_BITS },
  ENGINE: 0x1280,
  DMA_DCOUNT_SHADOW: 0x12a0,
  DMA_GET_JMP_SHADOW: 0x12a4,
  DMA_RSVD_SHADOW: 0x12a8,
  DMA_DATA_SHADOW: 0x12ac,
  PLAYLIST_LENGTH: { at: 0x12ec, mask: 0xff },
  PLAYLIST: { at: 0x12f4, fields: { ADDRESS: [0, 27], TARGET: [28, 29, Target] } },
  DMA_PUT_HIGH: { at: 0x1320, mask: 0xff },
  DMA_GET_HIGH: { at: 0x1328, mask: 0xff },
  IB_PUT: 0x1330,
  IB_GET: 0x1334,
  IB_ADDRESS_LOW: 0x1340,
  IB_CONFIG: { at: 0x1344, fields: { ADDRESS_HIGH: [0, 7], ORDER: [16, 20] } },
  METHOD_COUNT: { at: 0x1364, mask: 0xffffff },
  DMA_MGET: 0x1368,
  DMA_MGET_HIGH: { at: 0x136c, fields: MGET_HIGH },
  DMA_GET_HIGH_READ_SHADOW: 0x1370,
  DMA_PUT_HIGH_READ_SHADOW: 0x1374,
  DMA_PUT_HIGH_WRITE_SHADOW: 0x1378,
  DMA_MGET_HIGH_READ_SHADOW: { at: 0x137c, fields: MGET_HIGH },
  SEMAPHORE_ADDRESS_HIGH: 0x1400,
  SEMAPHORE_ADDRESS_LOW: 0x1404,
  SEMAPHORE_SEQUENCE: 0x1408,
  CACHE_INST: { at: 0x140c, fields: { ADDRESS: [0, 29], TARGET: [30, 31, Target] } },
  CHAN_INST: { at: 0x1410, fields: { ADDRESS: [0, 27], TARGET: [28, 29, Target] } },
});

/** Where each register of the running channel lies in its RAMFC while another channel runs. */
export const RAMFC_LAYOUT: ReadonlyMap<Register, number> = new Map<Register, number>([
  [Pfifo.IB_PUT, 0x00],
  [Pfifo.IB_GET, 0x04],
  [Pfifo.DMA_PUT, 0x08],
  [Pfifo.DMA_PUT_HIGH, 0x0c],
  [Pfifo.DMA_GET, 0x10],
  [Pfifo.DMA_GET_HIGH, 0x14],
  [Pfifo.DMA_MGET, 0x18],
  [Pfifo.DMA_MGET_HIGH, 0x1c],
  [Pfifo.DMA_GET_HIGH_READ_SHADOW, 0x20],
  [Pfifo.DMA_PUT_HIGH_READ_SHADOW, 0x24],
  [Pfifo.DMA_PUT_HIGH_WRITE_SHADOW, 0x28],
  [Pfifo.DMA_MGET_HIGH_READ_SHADOW, 0x2c],
  [Pfifo.DMA_STATE, 0x30],
  [Pfifo.METHOD_COUNT, 0x34],
  [Pfifo.DMA_DCOUNT_SHADOW, 0x38],
  [Pfifo.DMA_FETCH, 0x3c],
  [Pfifo.SUBROUTINE, 0x40],
  [Pfifo.DMA_TIMESLICE, 0x44],
  [Pfifo.DMA_INSTANCE, 0x48],
  [Pfifo.DMA_LIMIT, 0x4c],
  [Pfifo.IB_ADDRESS_LOW, 0x50],
  [Pfifo.IB_CONFIG, 0x54],
  [Pfifo.ENGINE, 0x58],
  [Pfifo.PULL1, 0x5c],
  [Pfifo.ACQUIRE_VALUE, 0x68],
  [Pfifo.SEMAPHORE, 0x6c],
  [Pfifo.REF, 0x74],
  [Pfifo.SLI, 0x7c],
  [Pfifo.RAMHT, 0x80],
  [Pfifo.CACHE_INST, 0x88],
  [Pfifo.SEMAPHORE_ADDRESS_HIGH, 0x8c],
  [Pfifo.SEMAPHORE_ADDRESS_LOW, 0x90],
  [Pfifo.SEMAPHORE_SEQUENCE, 0x94],
  [Pfifo.CHAN_INST, 0x98],
]);
/** How many CACHE1 entries are parked at CACHE_INST. */
export const RAMFC_CACHE_COUNT = 0x84;
export const RAMFC_BYTES = 0x100;
export const CACHE_INST_ALIGNMENT = 0x400;

/** The queue between pusher and puller. PFIFO.GET and PFIFO.PUT count its entries in fours. */
export const Cache1 = block("CACHE1", 0x090000, {
  METHOD: { at: 0, count: CACHE1_ENTRIES, stride: 8, mask: 0xfffc, fields: { METHOD: [2, 12], SUBCHANNEL: [13, 15] } },
  DATA: { at: 4, count: CACHE1_ENTRIES, stride: 8 },
});

export const PfifoFlush = block("PFIFO_FLUSH", 0x070000, { CONTROL: { at: 0, mask: 0 } });

const PER_CHANNEL = { count: CHANNELS, stride: 0x2000 } as const;

/** The channel control areas. Each register is a view of its channel's state. */
export const User = block("USER", 0xc00000, {
  DMA_PUT: { at: 0x40, ...PER_CHANNEL, mask: 0xfffffffc },
  DMA_GET: { at: 0x44, ...PER_CHANNEL, access: "read-only" },
  REF: { at: 0x48, ...PER_CHANNEL, access: "read-only" },
  DMA_PUT_HIGH: { at: 0x4c, ...PER_CHANNEL, mask: 0xff },
  DMA_CGET: { at: 0x54, ...PER_CHANNEL, access: "read-only" },
  DMA_MGET: { at: 0x58, ...PER_CHANNEL, access: "read-only" },
  DMA_MGET_HIGH: { at: 0x5c, ...PER_CHANNEL, access: "read-only", fields: MGET_HIGH },
  DMA_GET_HIGH: { at: 0x60, ...PER_CHANNEL, access: "read-only" },
  IB_GET: { at: 0x88, ...PER_CHANNEL, access: "read-only" },
  IB_PUT: { at: 0x8c, ...PER_CHANNEL },
});

/** The playlist as last read from memory, and the tick at which the running channel's turn ends. */
export const ChannelScheduler = component("ChannelScheduler", () => ({ playlist: [] as number[], sliceEnd: 0 }));

export const SemaphoreOperation = { ACQUIRE_EQUAL: 1, WRITE_LONG: 2, ACQUIRE_GEQUAL: 4 } as const;

/** The methods that the puller executes itself, on any subchannel. */
export const PullerMethods = methods("PULLER", {
  OBJECT: 0x00,
  SEMAPHORE_ADDRESS_HIGH: 0x10,
  SEMAPHORE_ADDRESS_LOW: 0x14,
  SEMAPHORE_SEQUENCE: 0x18,
  SEMAPHORE_TRIGGER: { at: 0x1c, fields: { OPERATION: [0, 2, SemaphoreOperation] } },
  NOTIFY_INTR: 0x20,
  WRCACHE_FLUSH: 0x24,
  REF_CNT: 0x50,
  DMA_SEMAPHORE: 0x60,
  SEMAPHORE_OFFSET: 0x64,
  SEMAPHORE_ACQUIRE: 0x68,
  SEMAPHORE_RELEASE: 0x6c,
  YIELD: 0x80,
});
export const FIRST_ENGINE_METHOD = 0x100;
/** The puller looks up the data of these methods in RAMHT. */
export const HANDLE_METHODS = { start: 0x180, end: 0x200 } as const;

/** The first word of a command that submits methods. */
export const CommandHeader = bitFields({ METHOD: [2, 12], SUBCHANNEL: [13, 15], COUNT: [18, 28], NON_INCREASING: 30 });

/** The high word of an IB entry; the low word is the rest of the address. */
export const IbEntryHigh = bitFields({ ADDRESS: [0, 7], NOT_MAIN: 9, WORDS: [10, 30] });

/** The second word of a RAMHT entry; the first is the handle. */
export const RamhtContext = bitFields({ SELECTOR: [0, 19], ENGINE: [20, 22, FifoEngine] });
/** A RAMHT of SIZE 0 has this many index bits. */
export const RAMHT_MIN_BITS = 9;
