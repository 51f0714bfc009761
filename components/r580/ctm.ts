// CTM: the processor execution unit (PE), the conditional operation unit (CO), and the memory controller's clients.
import { KIB, MIB } from "../arena.ts";
import { bitFields, block, methods } from "../registers.ts";
import { component } from "../world.ts";
import { DRAW_PACKETS } from "./control.ts";

/** The guide's 27 commands. Each word is a type-3 header, but its count does not always match the parameters. */
export const COMMANDS = {
  init_perf_counters: { word: 0xc0010200, parameters: 1, pipelined: true },
  start_perf_counters: { word: 0xc0000300, parameters: 1, pipelined: true },
  stop_perf_counters: { word: 0xc0000400, parameters: 1, pipelined: true },
  read_perf_counters: { word: 0xc0010500, parameters: 1, pipelined: false },
  set_cond_val: { word: 0xc0000600, parameters: 1, pipelined: true },
  set_domain: { word: 0xc0030700, parameters: 4, pipelined: true },
  start_program: { word: 0xc0000800, parameters: 1, pipelined: true },
  wait_for_idle: { word: 0xc0000900, parameters: 1, pipelined: true },
  set_inst_fmt: { word: 0xc0010a00, parameters: 2, pipelined: false },
  set_inp_fmt: { word: 0xc0030b00, parameters: 4, pipelined: false },
  set_out_fmt: { word: 0xc0030c00, parameters: 4, pipelined: false },
  set_cond_out_fmt: { word: 0xc0020d00, parameters: 3, pipelined: false },
  set_constf_fmt: { word: 0xc0010e00, parameters: 2, pipelined: false },
  set_consti_fmt: { word: 0xc0010f00, parameters: 2, pipelined: false },
  set_constb_fmt: { word: 0xc0011000, parameters: 2, pipelined: false },
  inv_inst_cache: { word: 0xc0001100, parameters: 1, pipelined: true },
  inv_constf_cache: { word: 0xc0001200, parameters: 1, pipelined: true },
  inv_consti_cache: { word: 0xc0001300, parameters: 1, pipelined: true },
  inv_constb_cache: { word: 0xc0001400, parameters: 1, pipelined: true },
  inv_cond_out_cache: { word: 0xc0001500, parameters: 1, pipelined: true },
  inv_inp_cache: { word: 0xc0001600, parameters: 1, pipelined: true },
  flush_out_cache: { word: 0xc0001700, parameters: 1, pipelined: true },
  flush_cond_out_cache: { word: 0xc0001800, parameters: 1, pipelined: true },
  set_out_mask: { word: 0xc0001900, parameters: 1, pipelined: true },
  set_cond_out_mask: { word: 0xc0001a00, parameters: 1, pipelined: true },
  set_cond_test: { word: 0xc0001b00, parameters: 1, pipelined: true },
  set_cond_loc: { word: 0xc0001c00, parameters: 1, pipelined: true },
} as const;

export type CommandName = keyof typeof COMMANDS;

export const opcodeOf = (word: number): number => (word >> 8) & 0xff;

/** For the debugger: the 3D engine's packets and CTM's commands, each at four times its opcode. */
export const Packets = methods("PM4", {
  ...DRAW_PACKETS,
  ...Object.fromEntries(Object.entries(COMMANDS).map(([name, { word }]) => [name.toUpperCase(), 4 * opcodeOf(word)])),
});

export const Tiling = { LINEAR: 0, TILED: 1, LINEAR_INP_2X2: 2, TILED_INP_2X2: 3 } as const;
export const DataFormat = { UINT16_1: 0, UINT8_4: 1, FLOAT32_1: 2, FLOAT32_2: 3, FLOAT32_4: 4 } as const;
// biome-ignore format: a table
export const Condition = { NEVER: 0, LESS: 1, LEQUAL: 2, EQUAL: 3, GEQUAL: 4, GREATER: 5, NOTEQUAL: 6, ALWAYS: 7 } as const;
export const Location = { DPP: 0, PE: 1 } as const;

/** Base addresses are multiples of this, and so are the caches' lines. */
export const LINE_BYTES = 2 * KIB;
/** An index has 12 bits. */
export const INDICES = 4096;

/** The guide does not say how a command buffer reaches the PE. These two registers are our own; a size starts it. */
export const PeQueue = block("PE", 0, {
  BUFFER_BASE: { at: 0x0f00, mask: 0xfffffffc },
  BUFFER_SIZE: 0x0f04,
});

/** What the commands have set. These are not on the bus. */
export const Dpp = block("DPP", 0, {
  /** i0, j0, i1 and j1. */
  DOMAIN: { at: 0x00, count: 4, mask: INDICES - 1 },
  OUT_MASK: { at: 0x10, mask: 0xf, reset: 0xf },
  PERF_CONTROL: { at: 0x14, fields: { ENABLED: 0, COUNTING: 1 } },
  /** All clocks, and those in which a processor was active. */
  PERF_COUNTER: { at: 0x18, count: 2 },
});

export const Co = block("CO", 0, {
  VALUE: { at: 0x00, float: true },
  TEST: { at: 0x04, mask: 0x7, reset: Condition.ALWAYS, values: Condition },
  LOCATION: { at: 0x08, mask: 0x1, values: Location },
  OUT_MASK: { at: 0x0c, mask: 0x1, reset: 1 },
});

/** The first of each kind of client among the memory controller's. */
export const Client = {
  INPUT: 0,
  OUTPUT: 16,
  CONDITION: 20,
  INSTRUCTIONS: 21,
  FLOATS: 22,
  INTEGERS: 23,
  BOOLEANS: 24,
  COUNT: 25,
} as const;

const FORMAT = { PITCH: [0, 12], TILING: [16, 17, Tiling], DATA: [24, 26, DataFormat] } as const;
export const Format = bitFields(FORMAT);

export const Clients = block("CLIENTS", 0, {
  BASE: { at: 0x000, count: Client.COUNT, mask: 2 ** 32 - LINE_BYTES },
  FORMAT: { at: 0x100, count: Client.COUNT, mask: 0x07031ffc, fields: FORMAT },
  HEIGHT: { at: 0x200, count: Client.COUNT, mask: 0x1fff },
  /** A bit for each client whose format has been set. */
  SET: 0x300,
});

/**
 * `debt` is the clocks that the ticks have not yet paid for, and `countedUpTo` the clock at which the total was last
 * brought up to date. While a program runs, `nextSquare` says how far it has come. It is `unawaited` until wait_for_idle.
 * `fromPacket` says that the latest command came from the CP.
 */
export const PeActivity = component("PeActivity", () => ({
  debt: 0,
  countedUpTo: 0,
  running: false,
  nextSquare: 0,
  unawaited: false,
  fromPacket: false,
}));

/** The program that runs, as the loader found it. */
export const LoadedProgram = component("LoadedProgram", () => ({
  words: new Uint32Array(512 * 6),
  instructions: 0,
  start: 0,
  end: 0,
  uncached: false,
  conditional: false,
  largestRegister: 0,
}));

/** A cache holds the lines at these addresses of the card's, in this order. */
export const Cache = component("Cache", () => ({ lines: [] as number[] }));

/** Each cache's size, and the commands that end its staleness. One that is written keeps a mask of its dirty bytes. */
export const CACHES = {
  INST_CACHE: { bytes: 128 * KIB, written: false, cure: "inv_inst_cache" },
  CONSTF_CACHE: { bytes: 128 * KIB, written: false, cure: "inv_constf_cache" },
  CONSTI_CACHE: { bytes: 64 * KIB, written: false, cure: "inv_consti_cache" },
  CONSTB_CACHE: { bytes: 64 * KIB, written: false, cure: "inv_constb_cache" },
  INP_CACHE: { bytes: 16 * MIB, written: false, cure: "inv_inp_cache" },
  OUT_CACHE: { bytes: 16 * MIB, written: true, cure: "flush_out_cache" },
  COND_OUT_CACHE: { bytes: 4 * MIB, written: true, cure: "inv_cond_out_cache" },
} as const;

export type CacheName = keyof typeof CACHES;

/** The DPP's own memory, for what start_program latches: constants, and where each line of each surface lies. */
export const LATCH_BYTES = 9 * MIB;
