import { block } from "../registers.ts";

/** VRAM goes to the partitions in blocks of this size. */
export const PARTITION_BLOCK_BYTES = 0x100;
export const BOTH_SUBPARTITIONS = 3;

/** The memory controller's shape. Two partitions, eight banks, 9 column bits and 13 row bits make 512 MiB. */
export const Partitions = block("PARTITIONS", 0x100200, {
  CFG0: { at: 0x00, access: "read-only", fields: { TWO_RANKS: 2 } },
  CFG1: {
    at: 0x04,
    access: "read-only",
    reset: 0x01059000,
    fields: { COLUMN_BITS: [12, 15], ROW_BITS_OVER_8: [16, 19], BANK_BITS_OVER_2: [24, 25] },
  },
  BANKCFG: { at: 0x50, access: "read-only" },
  SUBPART_CONFIG: {
    at: 0x68,
    mask: 0x30030700,
    reset: 0x30000000,
    fields: { SELECT_MASK: [8, 10], ENABLE_MASK: [28, 29] },
  },
});
