// The R580's command processor, bus interface and memory controller.
import { cpRegisters } from "../radeon/cp.ts";
import type { PteFormat } from "../radeon/gart.ts";
import { bitFields, block } from "../registers.ts";

export const R580Cp = cpRegisters({
  RB_BASE: 0x700,
  RB_CNTL: 0x704,
  RB_RPTR: 0x710,
  RB_WPTR: 0x714,
  RB_RPTR_WR: 0x71c,
  IB_BASE: 0x738,
  IB_BUFSZ: 0x73c,
});

export const Rbbm = block("RBBM", 0, {
  GEN_INT_CNTL: { at: 0x40, fields: { SW_INT: 25 } },
  /** Writing SW_INT_FIRE sets SW_INT, and writing SW_INT clears it. */
  GEN_INT_STATUS: { at: 0x44, fields: { SW_INT: 25, SW_INT_FIRE: 26 } },
  CONFIG_MEMSIZE: { at: 0xf8, access: "read-only" },
  CP_CSQ_CNTL: { at: 0x740, fields: { CSQ_MODE: [28, 31] } },
  SCRATCH_UMSK: { at: 0x770, mask: 0x3f },
  SCRATCH_ADDR: { at: 0x774, mask: 0xffffffe0 },
  SCRATCH_REG: { at: 0x15e0, count: 6 },
  WAIT_UNTIL: { at: 0x1720, fields: { WAIT_2D_IDLECLEAN: 16, WAIT_3D_IDLECLEAN: 17 } },
});

/** The CSQ_MODE in which the CP fetches both the ring and indirect buffers. */
export const CSQ_BUS_MASTER = 4;

/** The ways to the registers of `Mc` and `Pcie`. */
export const Indirect = block("INDIRECT", 0, {
  PCIE_INDEX: { at: 0x30, mask: 0x7ff },
  PCIE_DATA: 0x34,
  MC_IND_INDEX: { at: 0x70, fields: { ADDR: [0, 15], WR_EN: 23 } },
  MC_IND_DATA: 0x74,
});

/** In these two, a register lies at four times its index. */
export const Mc = block("MC", 0, {
  FB_LOCATION: { at: 4 * 0x04, fields: { START: [0, 15], TOP: [16, 31] } },
});
export const FB_LOCATION_UNIT = 0x10000;

export const Pcie = block("PCIE", 0, {
  TX_GART_CNTL: { at: 4 * 0x10, fields: { EN: 0, INVALIDATE_TLB: 8 } },
  TX_GART_BASE: 4 * 0x13,
  TX_GART_START_LO: { at: 4 * 0x14, mask: 0xfffff000 },
  /** The last page. */
  TX_GART_END_LO: { at: 4 * 0x16, mask: 0xfffff000 },
});

export const R580_PTE: PteFormat = { words: 1, shift: 8, writable: 4, readable: 8 };

/** The 3D engine's type-3 packets, each at four times its opcode. */
export const DRAW_PACKETS = {
  LOAD_VBPNTR: 4 * 0x2f,
  INDX_BUFFER: 4 * 0x33,
  DRAW_VBUF_2: 4 * 0x34,
  DRAW_IMMD_2: 4 * 0x35,
  DRAW_INDX_2: 4 * 0x36,
} as const;
export const IndexBuffer = bitFields({ DESTINATION: [0, 12], SKIP: [16, 18], ONE_REG_WR: 31 });
