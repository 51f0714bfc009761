// The vµc microprocessor of VP2, VP3 and VP4, and its two MVSURF ports.
import { MIB } from "../arena.ts";
import { bitFields, block } from "../registers.ts";
import { component } from "../world.ts";

export const CODE_CELLS = 0x800;
export const DATA_CELLS = 0x800;
export const STACK_DEPTH = 8;
export const SUBPARTITIONS = 16;
/** The memory behind the MVSURF ports. */
export const SURFACE_MEMORY_BYTES = 2 * MIB;

/** The special registers that the manual describes. */
export const Sr = {
  spidx: 2,
  h2v: 4,
  v2h: 5,
  stat: 6,
  parm: 7,
  pc: 8,
  cspos: 9,
  cstop: 10,
  rpitab: 11,
  lhi: 12,
  llo: 13,
  pred: 14,
  icnt: 15,
  mvxl0: 16,
  mvyl0: 17,
  mvxl1: 18,
  mvyl1: 19,
  refl0: 20,
  refl1: 21,
  rpil0: 22,
  rpil1: 23,
  mbflags: 24,
  qpy: 25,
  qpc: 26,
  mbpart: 27,
  mbxy: 28,
  mbaddr: 29,
  mbtype: 30,
  submbtype: 31,
} as const;

const STAT_FIELDS = { MVSREAD_DONE: 5, MVSURF_OUT_FULL: 6, MVSWRITE_BUSY: 7, MACROBLOCK: 10, H2V: 11, WATCHDOG: 12 };
export const Stat = bitFields(STAT_FIELDS);

const HALF = 0xffff;
const LEFT = { mask: HALF, fields: { X: [0, 7], Y: [8, 15] } } as const;

/** What all generations have comes first, so that it has the same place in the state of each. */
function commonRegisters(counter: number, code: number, scratch: number, surfaces: number) {
  return {
    ICNT: { at: counter, mask: HALF },
    WDCNT: { at: counter + 0x100, mask: HALF, reset: HALF },
    CODE_CONTROL: { at: code, mask: 0x107ff, reset: 0x10000, fields: { ADDR: [0, 10], STATE: 16 } },
    CODE_WINDOW: code + 0x100,
    H2V: { at: scratch, mask: HALF },
    V2H: { at: scratch + 0x100, access: "read-only" },
    PARM: { at: scratch + 0x200, mask: HALF },
    PC: { at: scratch + 0x300, access: "read-only" },
    MVSURF_IN_PARM: { at: surfaces + 0x100, mask: 0x1ff, fields: { WIDTH: [0, 7], PROGRESSIVE: 8 } },
    MVSURF_IN_LEFT: { at: surfaces + 0x200, ...LEFT },
    MVSURF_IN_POS: { at: surfaces + 0x300, mask: 0x1fff, fields: { MBPADDR: [0, 11], PASS: 12 } },
    MVSURF_OUT_PARM: {
      at: surfaces + 0x500,
      mask: 0x3ff,
      fields: { WIDTH: [0, 7], MBAFF_FRAME_FLAG: 8, FIELD_PIC_FLAG: 9 },
    },
    MVSURF_OUT_LEFT: { at: surfaces + 0x600, ...LEFT },
    MVSURF_OUT_POS: { at: surfaces + 0x700, mask: 0x3fff, fields: { MBADDR: [0, 12], PASS_ODD: 13 } },
  } as const;
}

/** Offsets are those of PBSP's XLMI space. */
export const Vuc2 = block("VUC", 0, {
  ...commonRegisters(0xa000, 0xa200, 0xa400, 0xb800),
  MVSURF_IN_OFFSET: { at: 0xb800, mask: 0xffffffc0 },
  MVSURF_OUT_OFFSET: { at: 0xbc00, mask: 0xffffffc0 },
  DATA: { at: 0x8000, count: DATA_CELLS, mask: HALF },
});

/** Offsets are those of PPDEC's IO space. */
export const Vuc3 = block("VUC", 0, {
  ...commonRegisters(0x11200, 0x11000, 0x11400, 0x12000),
  MVSURF_IN_ADDR: 0x12000,
  MVSURF_OUT_ADDR: 0x12400,
  STAT: { at: 0x12f00, access: "read-only", fields: STAT_FIELDS },
  DATA: { at: 0x10000, count: DATA_CELLS / 2 },
});

/** A result that is on its way. Instructions can see it in `delay` cycles. */
export interface Pending {
  delay: number;
  readonly kind: "r" | "p" | "sr" | "long" | "stat" | "mvsread" | "mvswrite";
  readonly index: number;
  readonly value: number;
}

export const VucCore = component("VucCore", () => ({
  generation: 4,
  /** The low and the high word of each cell. */
  code: new Uint32Array(2 * CODE_CELLS),
  /** The first cell behind those that were written. */
  end: 0,
  /** VP2's CODE_WINDOW: whether the high part is next, and the low part that waits for it. */
  windowHigh: false,
  windowShadow: 0,
  pc: 0,
  /** Where it goes on after the instruction at `pc`, which may stand in a delay slot. */
  nextPc: 1,
  r: new Uint16Array(16),
  /** `predicates` and `long` are forwarded. Their special registers follow a cycle later. */
  predicates: 0x8002,
  long: 0,
  special: new Uint16Array(32),
  /** $sr16 to $sr23, for each subpartition. */
  motion: new Uint16Array(8 * SUBPARTITIONS),
  stack: [] as number[],
  pending: [] as Pending[],
  weights: new Uint8Array(0x200),
}));

export const Mvsurf = component("Mvsurf", () => ({
  mvsi: new Uint16Array(0x100),
  mvso: new Uint16Array(0x80),
  /** The macroblock pairs that MVSURF_IN has read ahead. */
  pairs: [] as number[][],
}));
