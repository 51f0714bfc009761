import type { Int, Vec } from "../../shader/ir.ts";
import type { Flow } from "./flow.ts";

export const TESLA_KINDS = ["vertex", "geometry", "fragment", "compute"] as const;
export type TeslaKind = (typeof TESLA_KINDS)[number];

/** The stage's side of a program: what lies beyond the multiprocessor's registers. */
export interface TeslaStage {
  /** Registers from this number on read as 0, and ignore writes. */
  readonly registerCount: number;
  /** Words of o[]; writes past them are dropped. 0 for fragment programs. */
  readonly outputCount: number;
  /** 0 times anything, even infinity or NaN, is 0. */
  readonly mulZeroWins: boolean;
  /** Sums, multiply-adds, minima and maxima have the card's last bits, at a third of the speed. */
  readonly exact?: boolean;
  /** The first values of $r0, $r1 and so on. The rest start as 0. */
  readonly initialRegisters?: readonly Vec[];

  /**
   * A word of c0[] to c15[]. Here and below, offsets count bytes, are multiples of 4 and are under 65536 in every
   * lane, running or not; the stage keeps them within its own bounds.
   */
  constant(space: number, offset: number | Vec): Vec;
  /**
   * A word of a[]. A vertex program finds its attributes there. A geometry program finds at 0, 4 … 0x14 one 16-bit
   * pointer into p[] for each vertex of its primitive, and at 0x18 the primitive's number.
   */
  input(offset: number | Vec): Vec;
  /**
   * Geometry programs only: a word of p[], `offset / 4` attributes after the one at `pointer`. A pointer is one from
   * a[], plus `special("vstride")` for each attribute skipped. With a stride of 4 the word is at `pointer + offset`.
   */
  primitive?(pointer: Vec, offset: number): Vec;
  /** A word of v[], before `interp` multiplies it by its register operand. The face is at 0x3fc. */
  varying(offset: number | Vec, mode: TeslaInterpolation): Vec;
  special(name: TeslaSpecial): Vec;
  /** Four components, of which only those in the call's `components` are looked at. */
  texture(call: TeslaTextureCall): readonly Vec[];
  /** Geometry programs only: the lanes in `mask` add a vertex, or end their strip. */
  emit?(outputs: readonly Vec[], mask: Vec): void;
  restart?(mask: Vec): void;

  /** Scratch memory for these four threads' l[]: `4 * localBytes` bytes, aligned to 16. */
  readonly local: Int;
  /** The size of one thread's l[], a multiple of 16. Loads past it give 0, and stores are dropped. */
  readonly localBytes: number;

  /** Emits code that latches an `MpError`. The lanes that met it run no further. */
  fail(error: number, pc: number): void;

  /** s[] and g0[] to g15[], which only compute programs have. */
  readonly shared?: TeslaMemory;
  global?(space: number): TeslaMemory;
}

export type TeslaInterpolation = "linear" | "centroid" | "flat";

type TeslaSpecial = "physid" | "clock" | "vstride" | "pm0" | "pm1" | "pm2" | "pm3" | "sampleid";

/** Memory that threads share. An access never crosses a multiple of its size. */
export interface TeslaMemory {
  /** The arena address of `bytes` bytes at one lane's `address`; somewhere harmless if there is none. */
  locate(address: Int, bytes: number, access: "read" | "write"): Int;
}

export type TeslaTextureOperation =
  "texauto" | "texbias" | "texlod" | "texfetch" | "texgather" | "texcsaa" | "texsize" | "texprep" | "texquerylod";

export interface TeslaTextureUse {
  readonly texture: number;
  readonly sampler: number;
}

/** A texture instruction as it is encoded. What the arguments mean depends on the texture and the sampler. */
export interface TeslaTextureCall extends TeslaTextureUse {
  readonly operation: TeslaTextureOperation;
  /**
   * One to four registers: coordinates, layer (an integer), depth reference, then bias or level, without those that
   * do not apply. `texsize` has only the level. Lanes that are not running hold anything, NaN included.
   */
  readonly arguments: readonly Vec[];
  readonly cube: boolean;
  /** Texel offsets from -8 to 7; 0 for cubes. */
  readonly offsets: readonly [number, number, number];
  /** Bit n is set if component n is wanted. */
  readonly components: number;
  /** Whether the lanes are a quad to take derivatives over: in fragment programs, or with `deriv`. If not, they are 0. */
  readonly derivatives: boolean;
  /** The lanes that keep the result. Their levels may differ, but Mesa runs `texbias` once for each distinct bias. */
  readonly mask: Vec;
}

/** What `scanProgram` finds out about the code that can be reached from an entry point. */
export interface TeslaProgram {
  readonly kind: TeslaKind;
  readonly entry: number;
  /** The address of `words[0]`, the lowest that is reached. */
  readonly start: number;
  /** The code from `start` to the last word reached. With `kind`, `entry` and `start`, it determines the rest. */
  readonly words: Uint32Array;
  /** For each of the 16 spaces, how many of its first bytes may be read: 0 if unused, 65536 if indexed. */
  readonly constantBytes: readonly number[];
  /** The same for a[]. */
  readonly inputBytes: number;
  /** The same for l[]. */
  readonly localBytes: number;
  /** How far l[] is reached without an index. */
  readonly fixedLocalBytes: number;
  readonly textures: readonly TeslaTextureUse[];
  readonly discards: boolean;
  /** Whether the program can call `fail`: it has a loop, a trap or bad code. */
  readonly canFail: boolean;
  readonly instructionCount: number;
  readonly flow: Flow;
}

/** The state in which `lowerProgram` leaves its threads. */
export interface TeslaResult {
  /** A register at the end of a fragment program, which leaves its colours and depth in the first ones. */
  register(index: number): Vec;
  /** `outputCount` words of o[]; 0 where nothing was written. */
  readonly outputs: readonly Vec[];
  /** The lanes of `active` that were not discarded. */
  readonly alive: Vec;
}
