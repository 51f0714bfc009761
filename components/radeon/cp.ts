// The command processor, which every Radeon has, at offsets of its own.
import { block } from "../registers.ts";
import { component } from "../world.ts";

interface CpOffsets {
  readonly RB_BASE: number;
  readonly RB_CNTL: number;
  readonly RB_RPTR: number;
  readonly RB_RPTR_WR: number;
  readonly RB_WPTR: number;
  readonly IB_BASE: number;
  readonly IB_BUFSZ: number;
}

/** Pointers and sizes count words. IB_BASE and IB_BUFSZ follow the CP through an indirect buffer. */
export function cpRegisters(at: CpOffsets) {
  return block("CP", 0, {
    RB_BASE: at.RB_BASE,
    RB_CNTL: { at: at.RB_CNTL, fields: { RB_BUFSZ: [0, 5], RB_BLKSZ: [8, 13], RB_NO_UPDATE: 27, RB_RPTR_WR_ENA: 31 } },
    RB_RPTR: { at: at.RB_RPTR, access: "read-only" },
    RB_RPTR_WR: { at: at.RB_RPTR_WR, mask: 0x7fffff },
    RB_WPTR: { at: at.RB_WPTR, mask: 0x7fffff },
    IB_BASE: { at: at.IB_BASE, mask: 0xfffffffc },
    IB_BUFSZ: { at: at.IB_BUFSZ, mask: 0xfffff },
  });
}

export type CpTable = ReturnType<typeof cpRegisters>;

/**
 * `debt` is the clocks of work that the ticks have not yet paid for. `step` counts how often the front packet has
 * run without finishing, and `waiting` says that it waits for something outside the CP.
 */
export const CpActivity = component("CpActivity", () => ({ debt: 0, step: 0, waiting: false, packets: 0 }));
