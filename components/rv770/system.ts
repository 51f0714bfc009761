// The RV770's blocks outside the 3D engine: bus interface, memory controller, interrupt handler and clock.
import { cpRegisters } from "../radeon/cp.ts";
import type { PteFormat } from "../radeon/gart.ts";
import { bitFields, block, put } from "../registers.ts";

export const Cp = cpRegisters({
  RB_BASE: 0xc100,
  RB_CNTL: 0xc104,
  RB_RPTR_WR: 0xc108,
  RB_WPTR: 0xc114,
  RB_RPTR: 0x8700,
  IB_BASE: 0x8730,
  IB_BUFSZ: 0x8738,
});

/** Most base addresses count these. */
export const ADDRESS_UNIT = 256;
export const VRAM_BYTES = 512 * 2 ** 20;
export const CORE_MHZ = 750;
export const CRYSTAL_MHZ = 27;

/** The CP's micro engine. */
export const Me = block("ME", 0, {
  SCRATCH_REG: { at: 0x8500, count: 8 },
  CP_ME_CNTL: { at: 0x86d8, reset: 1 << 28, fields: { PFP_HALT: 26, ME_HALT: 28 } },
  CP_INT_CNTL: { at: 0xc124, fields: { TIME_STAMP_INT_ENABLE: 26 } },
});

export const Grbm = block("GRBM", 0, {
  CONFIG_MEMSIZE: { at: 0x5428, access: "read-only", reset: VRAM_BYTES },
  STATUS: { at: 0x8010, access: "read-only", fields: { GUI_ACTIVE: 31 } },
  GB_TILING_CONFIG: {
    at: 0x98f0,
    access: "read-only",
    // Four pipes, eight banks, groups of 256 bytes, tiles split at 1 KiB, and one back end for each pipe.
    reset: 0xe40014,
    fields: {
      PIPE_TILING: [1, 3],
      BANK_TILING: [4, 5],
      GROUP_SIZE: [6, 7],
      SAMPLE_SPLIT: [14, 15],
      BACKEND_MAP: [16, 31],
    },
  },
});
export const PIPES = 4;
export const BANKS = 8;
export const GROUP_BYTES = 256;
export const SPLIT_BYTES = 1024;
export const BACKENDS = 4;

export const FB_LOCATION_UNIT = 2 ** 24;

/** The VM registers count pages, and their END is the last one. */
export const Mc = block("MC", 0, {
  VM_CONTEXT0_CNTL: { at: 0x1410, fields: { ENABLE_CONTEXT: 0 } },
  VM_CONTEXT0_REQUEST_RESPONSE: { at: 0x1470, fields: { REQUEST_TYPE: [0, 3] } },
  VM_CONTEXT0_PAGE_TABLE_BASE_ADDR: 0x153c,
  VM_CONTEXT0_PAGE_TABLE_START_ADDR: 0x155c,
  VM_CONTEXT0_PAGE_TABLE_END_ADDR: 0x157c,
  VM_FB_LOCATION: { at: 0x2024, reset: 0x1f0000, fields: { FB_BASE: [0, 15], FB_TOP: [16, 31] } },
});

const Pte = bitFields({ VALID: 0, SYSTEM: 1, READABLE: 5, WRITEABLE: 6 });
const IN_HOST = put(Pte.VALID) | put(Pte.SYSTEM);
export const PTE: PteFormat = {
  words: 2,
  shift: 0,
  readable: IN_HOST | put(Pte.READABLE),
  writable: IN_HOST | put(Pte.WRITEABLE),
};

/** The interrupt ring. Its pointers count bytes, and RB_SIZE is the logarithm of its words. */
export const Ih = block("IH", 0, {
  RB_CNTL: { at: 0x3e00, fields: { RB_ENABLE: 0, RB_SIZE: [1, 5], WPTR_OVERFLOW_CLEAR: 31 } },
  RB_BASE: 0x3e04,
  RB_RPTR: { at: 0x3e08, mask: 0x3fff0 },
  RB_WPTR: { at: 0x3e0c, mask: 0x3fff1, fields: { RB_OVERFLOW: 0 } },
  CNTL: { at: 0x3e18, fields: { ENABLE_INTR: 0 } },
});
export const IH_VECTOR_BYTES = 16;
export const InterruptSource = { CP_EOP: 181 } as const;

export const Rlc = block("RLC", 0, {
  CAPTURE_GPU_CLOCK_COUNT: 0x3f34,
  GPU_CLOCK_COUNT_LSB: { at: 0x3f38, access: "read-only" },
  GPU_CLOCK_COUNT_MSB: { at: 0x3f3c, access: "read-only" },
});
