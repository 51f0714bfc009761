// What the object classes of PGRAPH share.
import { methods } from "../registers.ts";

export const NotifyMode = { WRITE: 0, WRITE_AND_AWAKEN: 1 } as const;
export const CondMode = { NEVER: 0, ALWAYS: 1, RES_NON_ZERO: 2, EQUAL: 3, NOT_EQUAL: 4 } as const;

export const COMMON_METHODS = {
  NOP: 0x100,
  NOTIFY: { at: 0x104, values: NotifyMode },
  SERIALIZE: 0x110,
  PM_TRIGGER: 0x140,
  DMA_NOTIFY: 0x180,
} as const;

export const CommonMethods = methods("OBJECT", COMMON_METHODS);

/** Entries for methods that the hardware accepts and whose purpose nobody has published. */
export function unnamed(...offsets: number[]): Record<never, number> {
  return Object.fromEntries(offsets.map((at) => [`UNK${at.toString(16).toUpperCase().padStart(4, "0")}`, at]));
}
