import { block } from "../registers.ts";
import { component } from "../world.ts";

export const SUBCHANNELS = 8;
export const TPCS = 4;
export const MPS_PER_TPC = 3;
/** PGRAPH runs at 550 MHz. */
export const CLOCKS_PER_TICK = 550;

export const ObjectClass = { NULL: 0x0030, M2MF: 0x5039, TWO_D: 0x502d, THREE_D: 0x8597, COMPUTE: 0x85c0 } as const;

export const DataError = {
  INVALID_OPERATION: 3,
  INVALID_VALUE: 4,
  INVALID_ENUM: 5,
  INVALID_OBJECT: 8,
  INVALID_ADDRESS_ALIGNMENT: 0xb,
  INVALID_BITFIELD: 0xc,
  BEGIN_END_ACTIVE: 0xd,
  RT_PITCH_WITH_ZETA: 0x12,
  FP_INTERPOLANT_START_OVER_LIMIT: 0x18,
  GP_TOO_MANY_OUTPUTS: 0x1e,
  XY_OUT_OF_BOUNDS: 0x23,
} as const;

const INTERRUPTS = {
  NOTIFY: 0,
  ILLEGAL_MTHD: 4,
  ILLEGAL_CLASS: 5,
  BUFFER_NOTIFY: 16,
  DATA_ERROR: 20,
  TRAP: 21,
} as const;

const UNITS = { DISPATCH: 0, M2MF: 1, VFETCH: 2, STRMOUT: 3, CCACHE: 4, TEXTURE: 6, MP: 7, PROP: 8 } as const;

export const Pgraph = block("PGRAPH", 0x400000, {
  DEBUG_1: { at: 0x084, fields: { PM_TRIGGER: 5 } },
  INTR: { at: 0x100, access: "write-one-to-clear", fields: INTERRUPTS },
  TRAP: { at: 0x108, access: "write-one-to-clear", fields: UNITS },
  DATA_ERROR: { at: 0x110, access: "read-only", values: DataError },
  TRAP_ENABLE: { at: 0x138, reset: 0xffffffff, fields: UNITS },
  INTR_ENABLE: { at: 0x13c, fields: INTERRUPTS },
  CHANNEL: { at: 0x32c, fields: { DESCRIPTOR: [0, 29], LOADED: 31 } },
  // An error clears ACCESS, and methods wait until the host sets it again.
  FIFO_CONTROL: { at: 0x500, mask: 0x10001, reset: 0x10001, fields: { ACCESS: 0 } },
  STATUS: { at: 0x700, access: "read-only", fields: { BUSY: 0 } },
  TRAPPED_ADDRESS: { at: 0x704, access: "read-only", fields: { METHOD: [0, 12], SUBCHANNEL: [16, 18] } },
  TRAPPED_DATA: { at: 0x708, access: "read-only" },
  TRAPPED_CLASS: { at: 0x814, access: "read-only", values: ObjectClass },
});

/** What PGRAPH is in the middle of. Long jobs go on over several ticks, and methods wait for them. */
export const Job = { NONE: 0, M2MF: 1, RECTANGLE: 2, BLIT: 3, DRAW_ARRAYS: 4, GRID: 5 } as const;

/** The dispatcher's per-channel state. The bus cannot reach it. */
export const Dispatch = block("DISPATCH", 0, {
  CLASS: { at: 0x00, count: SUBCHANNELS, values: ObjectClass },
  NOTIFY_PENDING: { at: 0x20, fields: { WRITE: 0, AWAKEN: 1 } },
  JOB: { at: 0x24, values: Job },
  JOB_PROGRESS: 0x28,
});

/** `readyAt` is the PGRAPH clock at which the work given so far is done; the rest describes the current method. */
export const PgraphActivity = component("PgraphActivity", () => ({ readyAt: 0, subchannel: 0, method: 0, data: 0 }));

/** A channel's PGRAPH context object needs this many bytes. The layout is the emulator's own. */
export const PGRAPH_CONTEXT_BYTES = 0x40000;

export const MpError = {
  STACK_UNDERFLOW: 0x01,
  STACK_MISMATCH: 0x02,
  TIMEOUT: 0x08,
  INVALID_OPCODE: 0x10,
  BREAKPOINT: 0x40,
  /** Ours: the card reports this in a register of the TPC. */
  GLOBAL_LIMIT: 0x80,
} as const;

/** A multiprocessor: the threads that it was given, and its last error with the code address. */
export const Mp = block("MP", 0, {
  VERTEX_THREADS: 0x0,
  GEOMETRY_THREADS: 0x4,
  FRAGMENT_THREADS: 0x8,
  ERROR: { at: 0xc, values: MpError },
  ERROR_PC: 0x10,
});

/** A texture processing cluster, which holds multiprocessors. */
export const Tpc = component("Tpc", () => ({ index: 0 }));
