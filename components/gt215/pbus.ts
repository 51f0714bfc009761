import { block } from "../registers.ts";
import { Target } from "./vm.ts";

const APERTURE = { DMA_OBJECT: [0, 15], PAGED: 31 } as const;
const INTERRUPTS = { THERM_ALARM: 16, THERM_LOW: 17, THERM_HIGH: 18 } as const;

export const Pbus = block("PBUS", 0x001000, {
  DEBUG_1: { at: 0x084, fields: { FUSE_READOUT_ENABLE: 11 } },
  INTR: { at: 0x100, access: "write-one-to-clear", fields: INTERRUPTS },
  INTR_ENABLE: { at: 0x140, fields: INTERRUPTS },
  FB_PAUSE: { at: 0x314, fields: { REQUEST: 0 } },
  UNITS: {
    at: 0x540,
    mask: 0xff0000,
    reset: 0x0703000f,
    fields: { TPCS: [0, 15], PARTITIONS: [16, 23], MPS: [24, 27] },
  },
  // Firmware changes this around a pause of the memory. Nobody has published why.
  UNK1610: 0x610,
  PRAMIN_WINDOW: { at: 0x700, mask: 0x03ffffff, fields: { BASE: [0, 23], TARGET: [24, 25, Target] } },
  BAR_CHANNEL: { at: 0x704, mask: 0x7fffffff, fields: { ADDRESS: [0, 27], TARGET: [28, 29, Target], LATCH: 30 } },
  BAR1: { at: 0x708, mask: 0x8000ffff, fields: APERTURE },
  BAR3: { at: 0x70c, mask: 0x8000ffff, fields: APERTURE },
});

/** BAR0 shows 1 MiB of memory here, from where PBUS.PRAMIN_WINDOW says. */
export const PRAMIN = { start: 0x700000, size: 0x100000 } as const;
/** BAR0 mirrors the card's PCI configuration space here. */
export const PPCI = { start: 0x088000, size: 0x1000 } as const;

export const INDIRECT_SIGNATURE = 0x2469fdb9;

/** The ports of BAR5, through which real-mode code reaches the other BARs. */
export const IndirectPorts = block("INDIRECT", 0, {
  MASTER_ENABLE: { at: 0x00, mask: 1 },
  DATA_ENABLE: { at: 0x04, mask: 1 },
  BAR0_ADDRESS: { at: 0x08, mask: 0x00fffffc },
  BAR0_DATA: 0x0c,
  BAR1_ADDRESS: { at: 0x10, mask: 0xfffffffc },
  BAR1_DATA: 0x14,
  BAR3_ADDRESS: { at: 0x18, mask: 0x00fffffc },
  BAR3_DATA: 0x1c,
});
