// One processor: a shader with its four threads, or the coarse-grained scheduler with its one.
import { bitFields, block, methods } from "../registers.ts";
import { component, isCount } from "../world.ts";

export const SHADERS = 4;
export const THREADS = 4;
export const PROGRAM_WORDS = 4096;
export const PC_MASK = PROGRAM_WORDS - 1;
export const POINTER_MASK = 0x3fff;
/** The loop counters and the repeat counter. */
export const COUNTER_MASK = 0xfff;
export const RESET_VECTOR = 0x100;

/** Where the registers lie in a thread's zero page. */
export const Address = {
  CAPT0: 0x60,
  CAPT1: 0x61,
  CAPT2: 0x62,
  CAPT3: 0x63,
  RPT: 0x64,
  DOT: 0x65,
  QOS: 0x66,
  TIMER: 0x67,
  LPCNT0: 0x68,
  LPCNT1: 0x69,
  C_REG: 0x6a,
  SCHEDCMP: 0x6b,
  SCHED: 0x6c,
  STATUS: 0x6d,
  PC_COPY: 0x6e,
  PC: 0x6f,
  AR0: 0x70,
  AR1: 0x71,
  AR2: 0x72,
  AR3: 0x73,
} as const;

/** Where each part of a thread's data space starts, in words. */
export const Space = {
  SHARED: 0x40,
  REGISTERS: 0x60,
  OPERATORS: 0x80,
  GLOBAL: 0x100,
  BUFFER: 0x800,
  PROGRAM: 0x1000,
  IRB: 0x2000,
} as const;
export const BUFFER_WORDS = Space.PROGRAM - Space.BUFFER;

/** A processor's memories lie in one block, in words. The first three are laid out as in a shader's AXI window. */
export const Sram = { BUFFERS: 0, IRB: 0x2000, PROGRAM: 0x4000, GLOBAL: 0x5000, PRIVATE: 0x5800, END: 0x8000 } as const;

export const STATUS_BITS = {
  Z: 0,
  C: 1,
  N: 2,
  V: 3,
  LOCK: 4,
  DONE: 5,
  INVALID: 6,
  DIVBY0: 7,
  OVERFLW: 8,
  UNDRFLW: 9,
  INEXCT: 10,
  ALTNVLD: 11,
  ALTDIV0: 12,
  ALTOVFL: 13,
  ALTUNFL: 14,
  ALTNXCT: 15,
  DELNVLD: 16,
  DELDIV0: 17,
  DELOVFL: 18,
  DELUNFL: 19,
  DELNXCT: 20,
  IRQEN: 21,
  IRQPEND: 22,
  ZORN: 29,
  NEVER: 30,
  ALWAYS: 31,
} as const;

type StatusBit = keyof typeof STATUS_BITS;
/** Each bit of STATUS as a mask. */
export const Status = Object.fromEntries(
  Object.entries(STATUS_BITS).map(([name, bit]) => [name, 1 << bit]),
) as Readonly<Record<StatusBit, number>>;

/** By priority. Source n has its vector at `RESET_VECTOR` + n, and saves PC_COPY at address n. */
export const Interrupt = { NMI: 1, INVALID: 2, DIVBY0: 3, OVERFLOW: 4, UNDERFLOW: 5, INEXACT: 6, IRQ: 7 } as const;
/** A float operation's exceptions, in the order of their bits in STATUS. */
export const Exception = { INVALID: 1, DIVBY0: 2, OVERFLOW: 4, UNDERFLOW: 8, INEXACT: 16 } as const;
export const Rounding = { NEAREST: 0, UP: 1, DOWN: 2, ZERO: 3 } as const;

/** None of these is on the bus. */
export const Thread = block("THREAD", 0, {
  PC: { at: 0x00, reset: RESET_VECTOR, mask: PC_MASK },
  PC_COPY: { at: 0x04, reset: RESET_VECTOR, mask: PC_MASK },
  STATUS: { at: 0x08, reset: (Status.DONE | Status.ALWAYS) >>> 0, fields: STATUS_BITS },
  // The manual's text has the two steps the other way round.
  AR: { at: 0x10, count: 4, reset: 0x01010000, fields: { POINTER: [0, 13], INCREMENT: [16, 23], DECREMENT: [24, 31] } },
  LPCNT: { at: 0x20, count: 2, mask: COUNTER_MASK },
  C_REG: { at: 0x28, float: true },
  TIMER: { at: 0x2c, mask: 0xfffff },
  QOS: { at: 0x30, fields: { INVALID: [0, 7], DIVBY0: [8, 15], OVERFLOW: [16, 23], UNDERFLOW: [24, 31] } },
  RPT: { at: 0x34, mask: COUNTER_MASK },
  CAPT: { at: 0x40, count: 4 },
  PENDING: { at: 0x50, mask: 0x7c, fields: Interrupt },
  IN_SERVICE: { at: 0x54, fields: Interrupt },
  /** The interrupt whose handler has yet to save PC_COPY. */
  ENTERING: { at: 0x58, values: { NONE: 0, ...Interrupt } },
  /** What is left of a repeat that each interrupt broke into. */
  SAVED_RPT: { at: 0x60, count: 8 },
});

export const Capture2 = bitFields({ SRC_A: [0, 13], EXCEPT_A: [14, 15], SRC_B: [16, 29], EXCEPT_B: [30, 31] });
export const Capture3 = bitFields({
  DEST: [0, 13],
  MODE: [14, 15],
  PC: [16, 27],
  THREAD: [28, 29],
  ROUNDING: [30, 31],
});

/** The instruction in one of the pipeline's three stages. */
export const Stage = block("STAGE", 0, {
  VALID: { at: 0x00, access: "read-only" },
  THREAD: { at: 0x04, access: "read-only", mask: THREADS - 1 },
  PC: { at: 0x08, access: "read-only", mask: PC_MASK },
  WORD: { at: 0x0c, access: "read-only" },
  SRC_A: { at: 0x10, access: "read-only", mask: Capture2.SRC_A.mask },
  SRC_B: { at: 0x14, access: "read-only", mask: Capture2.SRC_B.mask },
  /** How many more times it is to be fetched. */
  RPT: { at: 0x18, access: "read-only" },
});
export const STAGE_NAMES = ["FETCH", "READ", "WRITE"] as const;

/** The fine-grained scheduler. */
export const Fgs = block("FGS", 0, {
  CURRENT: 0x00,
  SCHED: { at: 0x04, reset: 0x04040404 },
  SCHEDCMP: { at: 0x08, reset: 0x04040404 },
  /** How many threads' counters have started. After a write of SCHED they start a clock apart. */
  STARTED: 0x0c,
  /** The turns that each thread has lost to a thread of higher priority. */
  OWED: { at: 0x10, count: THREADS },
});

/** Our own counts, since the last reset. They stand still while the processor sleeps. */
export const Counts = block("COUNTS", 0, {
  CLOCKS: 0x00,
  EXECUTED: 0x04,
  DISCARDED: 0x08,
  REWOUND: 0x0c,
  STALE_POINTERS: 0x10,
});

/** A thread's result buffers: one for each operator address, and the last for DOT. */
export const BINS = Space.GLOBAL - Space.OPERATORS + 1;

interface Operation {
  clocksLeft: number;
  thread: number;
  bin: number;
  value: number;
  exceptions: number;
  rounding: number;
}

export const FloatUnit = component(
  "FloatUnit",
  () => ({
    inFlight: [] as Operation[],
    results: new Uint32Array(THREADS * BINS),
    ready: new Uint8Array(THREADS * BINS),
    exceptions: new Uint8Array(THREADS * BINS),
    roundings: new Uint8Array(THREADS * BINS),
  }),
  {
    isSound: ({ inFlight }) =>
      inFlight.every(({ thread, bin }) => isCount(thread, THREADS - 1) && isCount(bin, BINS - 1)),
  },
);

/** What finds a processor that only goes round in circles: its registers as they were `age` ticks ago. */
export const Spin = component("Spin", () => ({ asleep: false, age: 0, span: 0, seen: [] as number[] }));

/** What the debugger is told before each instruction: which thread runs it, and from what address. */
export const Execute = methods("EXECUTE", {
  THREAD: { at: 0, count: SHADERS * THREADS },
  SCHEDULER: 4 * SHADERS * THREADS,
});
