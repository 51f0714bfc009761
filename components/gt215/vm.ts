import { bitFields, block } from "../registers.ts";
import { component } from "../world.ts";

export const PAGE = 0x1000;

/** Where a linear address points. */
export const Target = { VRAM: 0, INVALID: 1, SYSRAM_SNOOP: 2, SYSRAM_NOSNOOP: 3 } as const;

export const VmEngine = {
  PGRAPH: 0,
  PFIFO: 5,
  BAR: 6,
  PCOUNTER: 0xb,
  SEMAPHORE_BG: 0xc,
  PCOPY: 0xd,
  PDAEMON: 0xe,
} as const;

export const VmClient = {
  STRMOUT: 0,
  DISPATCH: 3,
  PFIFO_WRITE: 4,
  CCACHE: 5,
  PFIFO_READ: 8,
  VFETCH: 9,
  TEXTURE: 0xa,
  PROP: 0xb,
  PCOUNTER: 0xf,
  PDAEMON: 0x11,
  PCOPY: 0x13,
} as const;

export const VmFault = {
  PT_NOT_PRESENT: 0,
  PT_TOO_SHORT: 1,
  PAGE_NOT_PRESENT: 2,
  PAGE_SUPERVISOR_ONLY: 3,
  PAGE_READ_ONLY: 4,
  NO_CHANNEL: 5,
  NULL_DMAOBJ: 6,
  VRAM_LIMIT: 0xb,
  DMAOBJ_LIMIT: 0xf,
} as const;

/** A channel descriptor. ADDRESS counts 4 KiB pages. */
export const Channel = bitFields({ ADDRESS: [0, 27], TARGET: [28, 29, Target] });
/** Objects in a channel structure are named by selectors, which count these bytes. */
export const SELECTOR_BYTES = 0x10;
export const PGRAPH_CONTEXT_SELECTOR = 2;
export const PAGE_DIRECTORY_OFFSET = 0x200;
/** The virtual addresses that one directory entry covers. */
export const PDE_SPAN = 0x20000000;

export const DmaClass = { READ_ONLY: 0x02, WRITE_ONLY: 0x03, NULL: 0x30, READ_WRITE: 0x3d } as const;
export const DmaTarget = { VM: 0, VRAM: 1, SYSRAM_SNOOP: 2, SYSRAM_NOSNOOP: 3 } as const;
export const DmaAccess = { FROM_PAGES: 0, READ_ONLY: 1, READ_WRITE: 2 } as const;
export const DmaPrivilege = { FROM_PAGES: 0, ANYONE: 1, SUPERVISOR_ONLY: 2 } as const;

export const DmaObject = block("DMAOBJ", 0, {
  FLAGS: {
    at: 0x0,
    fields: {
      CLASS: [0, 15, DmaClass],
      TARGET: [16, 17, DmaTarget],
      ACCESS: [18, 19, DmaAccess],
      PRIVILEGE: [20, 21, DmaPrivilege],
      STORAGE_TYPE: [22, 28],
      COMPRESSION: [29, 30],
      SUPERVISOR: 31,
    },
  },
  LIMIT: 0x4,
  BASE: 0x8,
  HIGH: { at: 0xc, fields: { BASE: [0, 7], LIMIT: [24, 31] } },
});
export const DMA_OBJECT_BYTES = 0x18;

export const PageSize = { NOT_PRESENT: 0, LARGE: 1, MEDIUM: 2, SMALL: 3 } as const;

/** The low word of a page directory entry; bits 0-7 of the high word continue ADDRESS. */
export const Pde = bitFields({
  PAGE_SIZE: [0, 1, PageSize],
  TARGET: [2, 3, Target],
  TABLE_SIZE: [5, 6],
  ADDRESS: [12, 31],
});

/** The low word of a page table entry; bits 0-7 of the high word continue ADDRESS. */
export const Pte = bitFields({
  PRESENT: 0,
  READ_ONLY: 3,
  TARGET: [4, 5, Target],
  SUPERVISOR_ONLY: 6,
  CONTIG_LOG2: [7, 9],
  ADDRESS: [12, 31],
});

export const PteHigh = bitFields({ STORAGE_TYPE: [8, 14] });

const FAULT_RECORD_WORDS = 6;

export const Pfb = block("PFB", 0x100000, {
  MEMORY_SIZE: { at: 0x20c, access: "read-only" },
  TLB_FLUSH: { at: 0xc80, mask: 0xf0001, fields: { TRIGGER: 0, ENGINE: [16, 19, VmEngine] } },
  FAULT: { at: 0xc90, fields: { WORD: [24, 26], PENDING: 31 } },
  FAULT_DATA: { at: 0xc94, access: "read-only" },
});

/** The first VM fault since the last was acknowledged, as PFB.FAULT_DATA shows it word by word. */
export const VmFaultRecord = component("VmFaultRecord", () => ({
  pending: 0,
  words: new Uint32Array(FAULT_RECORD_WORDS),
}));

export const TLB_ENTRIES = 256;

/**
 * One engine's TLB. An entry maps a run of pages that is contiguous in linear memory, and is found by
 * the run's first page. `attributes` is the low word of the run's page table entries, less the address.
 */
export const Tlb = component(
  "Tlb",
  () => ({
    engine: 0,
    channel: new Uint32Array(TLB_ENTRIES),
    virtualPage: new Uint32Array(TLB_ENTRIES),
    pages: new Uint32Array(TLB_ENTRIES),
    linearPage: new Uint32Array(TLB_ENTRIES),
    attributes: new Uint32Array(TLB_ENTRIES),
  }),
  { isSound: ({ engine }, built) => engine === built.engine },
);
