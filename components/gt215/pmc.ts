import { block } from "../registers.ts";

export const PmcInput = {
  PFIFO: 8,
  PGRAPH: 12,
  PDAEMON: 18,
  PTHERM: 19,
  PTIMER: 20,
  PNVIO: 21,
  PCOPY: 22,
  PDISPLAY: 26,
  PBUS: 28,
} as const;

const INPUTS = { ...PmcInput, SOFTWARE: 31 } as const;
const KINDS = { HARDWARE: 0, SOFTWARE: 1 } as const;

export const Pmc = block("PMC", 0x000000, {
  ID: {
    at: 0x000,
    access: "read-only",
    reset: 0x0a3180a2,
    fields: { STEPPING: [0, 7], DEVICE_ID: [15, 19], GPU_ID: [20, 27] },
  },
  ENDIAN: { at: 0x004, fields: { FLIP: 24 } },
  INTR: { at: 0x100, mask: 0x80000000, fields: INPUTS },
  INTR_ENABLE: { at: 0x140, mask: 3, fields: KINDS },
  INTR_LINE: { at: 0x160, access: "read-only", reset: 1, fields: { INACTIVE: 0 } },
  ENABLE: { at: 0x200, reset: 0xffffffff, fields: { PFIFO: 8, PGRAPH: 12, PCOPY: 13, PTIMER: 16, PFB: 20 } },
  INTR_MASK: { at: 0x640, reset: 0xffffffff, fields: INPUTS },
});
