import { KIB } from "../arena.ts";
import { block } from "../registers.ts";
import { component } from "../world.ts";
import { rayCounters } from "./control.ts";

export const THREADS = 32;
export const RT_CORES = 4;
export const IC_CORES = 8;

const SCALAR_REGISTERS = 32;
const VECTOR_REGISTERS = 16;
export const VECTOR_BYTES = 16;
export const Scalar = { PIXEL: 1, STACK: 29, LINK: 30, PC: 31 } as const;
/** `trace` takes its ray in this register and the next, and gives its result there. */
export const TRACE_VECTOR = 14;
export const TRACE_WORDS = 8;
export const Flag = { Z: 0b00, P: 0b10, N: 0b11 } as const;

export const INSTRUCTION_BYTES = 16 * KIB;
/** The manual's memory map has 32 KiB, and its table of memories 2 KiB. */
export const CONSTANT_BYTES = 32 * KIB;
export const CONSTANT_BASE = 0x20000000;
export const THREAD_BYTES = 64 * KIB;
export const MAIN_BASE = 0x80000000;
export const RETURN_OFFSET = THREAD_BYTES - VECTOR_BYTES;

export const RECORD_BYTES = 16;
export const MOST_TRIANGLES = 512;
export const MOST_VERTICES = 2048;
/** Triangle memory is the bank of indices, and then the bank of vertices. */
export const VERTEX_BANK = MOST_TRIANGLES * RECORD_BYTES;
export const TRIANGLE_MEMORY_BYTES = VERTEX_BANK + MOST_VERTICES * RECORD_BYTES;

export const LINE_BYTES = 64;

/** A 64-bit register, low word first. The FPGA's addresses count 32-bit words. */
const wide = (word: number) => ({ at: 4 * word, count: 2 }) as const;

export const McState = { IDLE: 0, LOAD_CP: 1, LOAD_RT: 2, LOAD_CON: 3, LOAD_TRI: 4, RUN: 5, OUTPUT: 6 } as const;

export const Mc = block("MC", 0x0000, {
  CP_ADDR: wide(0x50),
  CP_SIZE: wide(0x52),
  CP_LOAD: wide(0x54),
  RT_ADDR: wide(0x56),
  RT_SIZE: wide(0x58),
  RT_LOAD: wide(0x5a),
  CON_ADDR: wide(0x5c),
  CON_SIZE: wide(0x5e),
  CON_LOAD: wide(0x60),
  TRI_ADDR: wide(0x62),
  TRI_SIZE: wide(0x64),
  TRI_LOAD: wide(0x66),
  OUT_ADDR: wide(0x68),
  CONDITION: { at: 4 * 0x6a, mask: 3, fields: { OUTPUT_FREE: 0, RUN: 1 } },
  CONDITION_HIGH: { at: 4 * 0x6b, mask: 0 },
  STATE: { at: 0x200, access: "read-only", values: McState },
  TRIANGLES: { at: 0x204, access: "read-only" },
});

/** The command patcher. `FIRST` and `COUNT` are the pixels of the current patch. */
export const Cp = block("CP", 0x0300, {
  PIXELS: { at: 0x00, access: "read-only" },
  FIRST: { at: 0x04, access: "read-only" },
  COUNT: { at: 0x08, access: "read-only" },
  START: { at: 0x0c, access: "read-only" },
});

export const ThreadState = { DONE: 0, READY: 1, RUNNING: 2, WAITING: 3, INTERSECTING: 4 } as const;

const pool = (at: number) => ({ at, count: THREADS, access: "read-only" }) as const;

/** The patch dispatcher, with its pools. */
export const Pd = block("PD", 0x0400, {
  UNFINISHED: { at: 0x000, access: "read-only" },
  STATE: { ...pool(0x080), values: ThreadState },
  PC: pool(0x100),
  STACK: pool(0x180),
});

/** One of the dispatcher's two queues of threads. */
export const ThreadQueue = component("ThreadQueue", () => ({ head: 0, length: 0, threads: new Uint8Array(THREADS) }));

/** The intersection buffer's rays and results, in the slots of the dispatcher's queues. */
export const IcBuffer = component("IcBuffer", () => ({
  rays: new Uint32Array(THREADS * TRACE_WORDS),
  results: new Uint32Array(THREADS * TRACE_WORDS),
}));

export const IcSource = { TRIANGLE_MEMORY: 0, TREE: 1 } as const;

/** Our own: `SOURCE` lets `trace` search the builder's tree, and the counters cover the current frame. */
export const Ic = block("IC", 0x0700, { SOURCE: { at: 0x00, mask: 1, values: IcSource }, ...rayCounters(0x08) });

/** Registers belong to a core, not to a thread. `RV[4n + i]` is element i of RVn. */
export const RtCore = block("RT", 0, {
  R: { at: 0x000, count: SCALAR_REGISTERS },
  RV: { at: 0x080, count: 4 * VECTOR_REGISTERS, float: true },
  FLAG: { at: 0x180, values: Flag },
  BUSY: 0x184,
  THREAD: { at: 0x188, mask: THREADS - 1 },
});

export const IcCore = block("IC_CORE", 0, {
  RESULT: { at: 0x00, count: TRACE_WORDS, float: true },
  BUSY: 0x20,
  THREAD: { at: 0x24, mask: THREADS - 1 },
});
