// Sandy Bridge's registers, beyond those that it has in common with the G45.
import { bitFields, block } from "../registers.ts";
import { component } from "../world.ts";

/** TIMESTAMP counts 80 ns. */
export const CLOCKS_PER_STAMP = 64;
export const PROBE_SLOTS = 1024;

/** What Sandy Bridge adds to the G45's MI_MODE and error registers. */
export const MiMode = bitFields({ FLUSH_ENABLE: 12 });
export const Errors = bitFields({ PRIVILEGE: 2 });

export const Render = block("RCS", 0, {
  /** The video and blitter streamers signal through these. */
  RVSYNC: 0x2040,
  RBSYNC: 0x2044,
  TIMESTAMP: { at: 0x2358, count: 2 },
  /** And this one signals them through these. */
  VRSYNC: 0x12044,
  BRSYNC: 0x22040,
});

export const Ppgtt = block("PPGTT", 0, {
  /** Each bit allows 16 entries of the directory. */
  PP_DCLV: 0x2220,
  PP_DIR_BASE: { at: 0x2228, mask: 0xffff0000, fields: { CACHELINE: [16, 31] } },
  GFX_MODE: { at: 0x2520, fields: { PPGTT_ENABLE: 9, SURFACE_FAULT_ENABLE: 12, MASK: [16, 31] } },
  PRBL_SV: { at: 0x2600, count: PROBE_SLOTS / 32, access: "read-only" },
  PRBL_SF: { at: 0x2680, count: 2, access: "read-only" },
});

/** The manual's 3DPRIM_ registers, in the order of 3DPRIMITIVE's dwords. */
export const Indirect = block("INDIRECT", 0, {
  VERTEX_COUNT: 0x2434,
  START_VERTEX: 0x2430,
  INSTANCE_COUNT: 0x2438,
  START_INSTANCE: 0x243c,
  BASE_VERTEX: 0x2440,
});

/** The last draw, as the vertex fetcher was given it. It is not on the bus. */
export const Vf = block("VF", 0, {
  VERTEX_COUNT: 0x00,
  START_VERTEX: 0x04,
  INSTANCE_COUNT: 0x08,
  START_INSTANCE: 0x0c,
  BASE_VERTEX: 0x10,
  TOPOLOGY: 0x14,
  STATISTICS_ENABLE: 0x18,
});

/** The pages of a logical context. */
export const ContextPage = { REGISTERS: 0, PROBES: 1, STATUS: 2 } as const;

/** `stampedFrom` is the clock at which TIMESTAMP was 0. `updates` says that a semaphore's wait ends with a write. */
export const RenderState = component("RenderState", () => ({ stampedFrom: 0, updates: false }));
