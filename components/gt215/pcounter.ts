import { block } from "../registers.ts";
import { component } from "../world.ts";

/** Each clock domain's cycles in a tick, and where its two USER signals and its last 32 signals start. */
export const DOMAINS = [
  { name: "host", rate: 277, user: 0x2a, trailer: 0xe0 },
  { name: "core A", rate: 550, user: 0x69, trailer: 0xe0 },
  { name: "core B", rate: 550, user: 0x9e, trailer: 0xc0 },
  { name: "shader", rate: 1340, user: 0x13, trailer: 0x20 },
  { name: "memory", rate: 900, user: 0x3b, trailer: 0x60 },
  { name: "core C", rate: 550, user: 0x10, trailer: 0x60 },
  { name: "vdec", rate: 550, user: 0x10, trailer: 0xc0 },
  { name: "core D", rate: 550, user: 0x4f, trailer: 0xe0 },
] as const;
export const DOMAIN_SIGNALS = 0x100;

// A signal's number is 0x100 times its domain, plus its place there.
export const CardSignal = { PTIMER_TIME_B12: 0x0a3, PGRAPH_IDLE: 0x1cb, PGRAPH_INTR: 0x1cd } as const;
export const FalconSignals = { PCOPY: 0x51f, PDAEMON: 0x540 } as const;
export const FalconSignal = { SLEEPING: 0, IDLE: 2, TA: 5, PM_TRIGGER: 0xc, WRCACHE_FLUSH: 0xd, USER: 0xe } as const;
export const DaemonSignal = {
  IREDIR_STATUS: 0x7c6,
  IREDIR_HOST_REQ: 0x7c7,
  IREDIR_TRIGGER_DAEMON: 0x7c8,
  IREDIR_TRIGGER_HOST: 0x7c9,
  IREDIR_PMC: 0x7ca,
  IREDIR_INTR: 0x7cb,
  MMIO_BUSY: 0x7cc,
  MMIO_IDLE: 0x7cd,
  TOKEN_ALL_USED: 0x7cf,
  TOKEN_NONE_USED: 0x7d0,
  TOKEN_FREE: 0x7d1,
  TOKEN_ALLOC: 0x7d2,
  FIFO_PUT_WRITE: 0x7d3,
  THERM_ACCESS_BUSY: 0x7da,
} as const;

/** Places in every domain's trailer. The EVENT and FLAG signals count down from those of domain 0. */
export const Trailer = { PERIODIC: 0x0d, WRCACHE_FLUSH: 0x0e, PM_TRIGGER: 0x0f, EVENT: 0x17, FLAG: 0x1f } as const;
/** Stands for a domain in the number of a signal that all trailers have. */
export const EVERY_TRAILER = DOMAINS.length * DOMAIN_SIGNALS;

export const CountingMode = { SINGLE: 0, QUAD: 1, RECORD: 2 } as const;
export const CounterMode = { SIMPLE: 0, EVENT_B4: 1, EVENT_B6: 2, EXTRA_B4: 3, EXTRA_B6_EVENT_B2: 4 } as const;
export const SingleState = { INACTIVE: 0, WAIT_PRE: 1, WAIT_START: 2, COUNTING: 3 } as const;
export const QuadState = { EMPTY: 0, VALID: 1, OVERFLOW: 3 } as const;

const EACH = { count: DOMAINS.length } as const;
const RO = { ...EACH, access: "read-only" } as const;
const SRC = { ...EACH, fields: { S0: [0, 7], S1: [8, 15], S2: [16, 23], S3: [24, 31] } } as const;
const TABLE = { TABLE: [0, 15], DELAY_0: 16, DELAY_1: 17 } as const;
const OP = { ...EACH, mask: 0xfffff, fields: { ...TABLE, OLD_0_AS_2: 18, OLD_1_AS_3: 19 } } as const;
const CHAINED_OP = {
  ...EACH,
  mask: 0x1fffff,
  fields: { ...TABLE, SETFLAG_AS_3: 18, OLD_0_AS_2: 19, OLD_1_AS_3: 20 },
} as const;

export const Pcounter = block("PCOUNTER", 0x00a000, {
  PRE_SRC: { at: 0x400, ...SRC },
  PRE_OP: { at: 0x420, ...OP },
  START_SRC: { at: 0x440, ...SRC },
  START_OP: { at: 0x460, ...OP },
  EVENT_SRC: { at: 0x480, ...SRC },
  EVENT_OP: { at: 0x4a0, ...CHAINED_OP },
  STOP_SRC: { at: 0x4c0, ...SRC },
  STOP_OP: { at: 0x4e0, ...CHAINED_OP },
  SETFLAG_OP: { at: 0x500, ...OP },
  CLRFLAG_OP: { at: 0x520, ...OP },
  SRC_STATUS: { at: 0x540, ...RO },
  SPEC_SRC: { at: 0x560, ...EACH, mask: 0xffff, fields: { SWAP: [0, 7] } },
  USER_TRIGGER: { at: 0x580, ...EACH, mask: 0xf, fields: { LEVELS: [0, 1], PULSES: [2, 3] } },
  CTR_CYCLES: { at: 0x600, ...RO },
  CTR_CYCLES_ALT: { at: 0x640, ...RO },
  CTR_EVENT: { at: 0x680, ...RO },
  RECORD_ADDRESS_HIGH: { at: 0x6a0, ...EACH, mask: 0xff },
  CTR_START: { at: 0x6c0, ...RO },
  RECORD_STATUS: { at: 0x6e0, ...RO, fields: { FAULT: 0 } },
  // These two hold what single mode starts from, and read as the counters.
  CTR_PRE: { at: 0x700, ...EACH },
  CTR_STOP: { at: 0x740, ...EACH },
  RECORD_LIMIT: { at: 0x720, ...EACH, mask: 0xfffffff0 },
  RECORD_START: { at: 0x760, ...EACH, mask: 0xfffffff0 },
  THRESHOLD: { at: 0x780, ...EACH },
  RECORD_CHAN: { at: 0x7a0, mask: 0xbfffffff, fields: { CHANNEL: [0, 29], VALID: 31 } },
  RECORD_DMA: { at: 0x7a4, mask: 0xffff },
  GCTRL: { at: 0x7a8, mask: 0x11, fields: { RECORD_RESET: 0, PERIODIC_RESET: 4 } },
  CTRL: {
    at: 0x7c0,
    ...EACH,
    mask: 0x48f12973,
    fields: {
      MODE: [0, 1, CountingMode],
      CTR_MODE: [4, 6, CounterMode],
      ALL_PERIODS: 8,
      EVENT_PULSES: 11,
      FLAG_PULSES: 13,
      SHORT_RECORDS: 20,
      PERIOD: [21, 23],
      QUAD_STATE: [24, 25, QuadState],
      FAULT_CLEAR: 27,
      SINGLE_STATE: [28, 29, SingleState],
    },
  },
  QUAD_ACK_TRIGGER: { at: 0x7e0, ...EACH, mask: 1 },
  SIG_STATUS: { at: 0x800, count: (DOMAINS.length * DOMAIN_SIGNALS) / 32, access: "read-only" },
});

const noCounts = () => ({ cycles: 0, pre: 0, start: 0, event: 0, stop: 0 });
export type Counts = ReturnType<typeof noCounts>;
const RECORD_COUNTERS = 12;

export function newDomain() {
  return {
    /** The cycle up to which it has counted. Pulses may take it a little past the clock. */
    cycle: 0,
    /** The card's signals as last seen, 32 in a word; and the cycle before which PGRAPH is busy. */
    levels: new Array<number>(DOMAIN_SIGNALS / 32).fill(0),
    busyUntil: 0,
    periodStart: 0,
    /** The last cycle's 16 selected signals, its EVENT input, and the flag before and after its delay. */
    sources: 0,
    event: 0,
    nextFlag: 0,
    flag: 0,
    /** Further cycles do what the last one did, until a signal changes. */
    steady: true,
    singleState: SingleState.INACTIVE as number,
    quadState: QuadState.EMPTY as number,
    shown: noCounts(),
    hidden: noCounts(),
    record: { cycles: 0, events: new Array<number>(RECORD_COUNTERS).fill(0), at: 0, open: false, fault: 0 },
  };
}
export type Domain = ReturnType<typeof newDomain>;

/** `channel` and `selector` are those that RECORD_CHAN bound. */
export const Counters = component("Counters", () => ({ domains: DOMAINS.map(newDomain), channel: 0, selector: 0 }));
