import { KIB } from "../arena.ts";
import { block } from "../registers.ts";

export const PROM_BYTES = 512 * KIB;
export const ROM_SIGNATURE = 0xaa55;

/** BAR0's window on the EEPROM. These are the words that every PCI ROM starts with. */
export const Prom = block("PROM", 0x300000, {
  HEADER: { at: 0x00, access: "read-only", fields: { SIGNATURE: [0, 15], SECTORS: [16, 23] } },
  POINTERS: { at: 0x18, access: "read-only", fields: { PCIR: [0, 15] } },
});
