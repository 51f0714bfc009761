import { block } from "../registers.ts";
import { component } from "../world.ts";
import { FALCON_REGISTERS, falconState } from "./falcon.ts";

export const DaemonLine = { SUBINTR: 11, THERM: 12, TIMER: 14, IREDIR_PMC: 15 } as const;
export const Token = { FIRST_DYNAMIC: 0x08, NONE: 0xff } as const;
export const IDLE_COUNTERS = 4;
export const MmioRequest = { READ: 1, WRITE: 2 } as const;

const RO = { access: "read-only" } as const;
const W1C = { access: "write-one-to-clear" } as const;
const COUNTER = { count: IDLE_COUNTERS, stride: 0x10 } as const;
const SIGNALS = { GR_IDLE: 0, PVLD_IDLE: 4, PPDEC_IDLE: 5, PPPP_IDLE: 6, MC_IDLE: 8, PCOPY_IDLE: 19 } as const;

export const Pdaemon = block("PDAEMON", 0x10a000, {
  ...FALCON_REGISTERS,
  USER_BUSY: { at: 0x420, mask: 1 },
  TOKEN_ALLOC: { at: 0x488, ...RO },
  TOKEN_FREE: 0x48c,
  CRC_DATA: 0x490,
  CRC_STATE: 0x494,
  FIFO_PUT: { at: 0x4a0, count: 4 },
  FIFO_GET: { at: 0x4b0, count: 4 },
  FIFO_INTR: { at: 0x4c0, mask: 0xf, ...W1C },
  FIFO_INTR_EN: { at: 0x4c4, mask: 0xf },
  RFIFO_PUT: 0x4c8,
  RFIFO_GET: 0x4cc,
  H2D: 0x4d0,
  H2D_INTR: { at: 0x4d4, mask: 1, ...W1C },
  H2D_INTR_EN: { at: 0x4d8, mask: 1 },
  D2H: 0x4dc,
  TIMER_START: 0x4e0,
  TIMER_TIME: { at: 0x4e4, ...RO },
  TIMER_CTRL: { at: 0x4e8, mask: 0x111, fields: { RUNNING: 0, FROM_PTIMER: 4, PERIODIC: 8 } },
  COUNTER_SIGNALS: { at: 0x500, ...RO, fields: SIGNALS },
  COUNTER_MASK: { at: 0x504, ...COUNTER, fields: SIGNALS },
  COUNTER_COUNT: { at: 0x508, ...COUNTER, fields: { COUNT: [0, 30], CLEAR: 31 } },
  COUNTER_MODE: { at: 0x50c, ...COUNTER, mask: 3, fields: { IF_ALL: 0, IF_NONE: 1 } },
  MUTEX_TOKEN: { at: 0x580, count: 16, mask: 0xff },
  DSCRATCH: { at: 0x5d0, count: 4 },
  THERM_BYTE_MASK: { at: 0x5f4, mask: 0xf, reset: 0xf },
  TIMER_INTR: { at: 0x680, mask: 0x100, ...W1C, fields: { TIMER: 8 } },
  TIMER_INTR_EN: { at: 0x684, mask: 0x100, fields: { TIMER: 8 } },
  SUBINTR: { at: 0x688, ...W1C, fields: { H2D: 0, FIFO: 1, MMIO: 4, IREDIR_ERR: 5, IREDIR_HOST_REQ: 6 } },
  IREDIR_TRIGGER: { at: 0x68c, fields: { HOST_REQ: 0, DAEMON: 4, HOST: 12 } },
  IREDIR_STATUS: { at: 0x690, ...RO },
  IREDIR_TIMEOUT: 0x694,
  // The manual gives bit 12 for both of the last two.
  IREDIR_ERR_DETAIL: {
    at: 0x698,
    ...RO,
    fields: { HOST_REQ_TIMEOUT: 0, HOST_REQ_REDUNDANT: 4, DAEMON_REDUNDANT: 8, HOST_REDUNDANT: 12 },
  },
  IREDIR_ERR_INTR: { at: 0x69c, mask: 1, ...W1C },
  IREDIR_ERR_INTR_EN: { at: 0x6a0, mask: 1 },
  IREDIR_TIMEOUT_ENABLE: { at: 0x6a4, mask: 1 },
  MMIO_ADDR: { at: 0x7a0, mask: 0xfffffc },
  MMIO_VALUE: 0x7a4,
  MMIO_TIMEOUT: 0x7a8,
  MMIO_CTRL: {
    at: 0x7ac,
    mask: 0x100f3,
    fields: { REQUEST: [0, 1, MmioRequest], BYTES: [4, 7], BUSY: 12, TIMEOUT: 13, TRIGGER: 16 },
  },
  MMIO_ERR: { at: 0x7b0, ...RO, fields: { TIMEOUT: 0, CMD_WHILE_BUSY: 1, WRITE: 2, ADDRESS: [3, 31] } },
  MMIO_INTR: { at: 0x7b4, mask: 1, ...W1C },
  MMIO_INTR_EN: { at: 0x7b8, mask: 1 },
  OUTPUT: { at: 0x7c0, fields: { FB_PAUSE: 2 } },
  INPUT: {
    at: 0x7c4,
    ...RO,
    fields: { FB_PAUSED: 2, HEAD0_VBLANK: 3, HEAD0_HBLANK: 4, HEAD1_VBLANK: 5, HEAD1_HBLANK: 6 },
  },
  OUTPUT_SET: 0x7e0,
  OUTPUT_CLEAR: 0x7e4,
  /** A window on PTHERM, up to the falcon's own last registers. */
  THERM: { at: 0x800, count: 0x7e0 / 4 },
});

/** PDAEMON has this in place of a bit in PMC.ENABLE. */
export const PdaemonControl = block("PDAEMON_CONTROL", 0x022000, { POWER: { at: 0x210, mask: 1, reset: 1 } });

export const DaemonFalcon = falconState(0x4000, 0x3000);

export const Daemon = component(
  "Daemon",
  () => ({
    freeTokens: Array.from({ length: Token.NONE - Token.FIRST_DYNAMIC }, (_, index) => Token.FIRST_DYNAMIC + index),
    /** The cycles until a request to give the interrupt back times out, or -1. */
    requestCycles: -1,
  }),
  { shrinks: true },
);
