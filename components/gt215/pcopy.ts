// The copy engine. The manual only names it; its registers follow envytools and nouveau's firmware.
import { block } from "../registers.ts";
import { component } from "../world.ts";
import { FALCON_REGISTERS, falconState } from "./falcon.ts";

export const COPY_CONTEXT_SELECTOR = 0xc;
/** The port that reaches the channel's context object. */
export const CONTEXT_PORT = 7;
/** In SWIZZLE_MAP, lower values pick a byte of the source's element. */
export const Swizzle = { CONSTANT: 0x10, ZERO: 0x80 } as const;

/** The source's register, then the destination's. */
const SIDES = { count: 2 } as const;

export const Pcopy = block("PCOPY", 0x104000, {
  ...FALCON_REGISTERS,
  COPY_CTRL: {
    at: 0x800,
    fields: {
      TRIGGER: 0,
      INTR: 4,
      MULTILINE: 6,
      TILED: [7, 8],
      SWIZZLE: 9,
      WIDE_GOBS: [17, 18],
      SRC_PORT: [26, 28],
      DST_PORT: [29, 31],
    },
  },
  COPY_YCNT: 0x804,
  COPY_ADDRESS: { at: 0x808, ...SIDES },
  COPY_XCNT: { at: 0x810, ...SIDES },
  COPY_CFG: { at: 0x818, ...SIDES, fields: { BLOCK_GOBS: [0, 15], ADDRESS_HIGH: [16, 23] } },
  COPY_YBLOCK: { at: 0x820, ...SIDES, fields: { REMAINING: [0, 11], ROWS: [12, 23] } },
  COPY_PITCH: { at: 0x828, ...SIDES },
  SWIZZLE_CONTROL: { at: 0x830, fields: { SRC_LAST: [0, 3], DST_LAST: [8, 11], FROM_TIMER: 16 } },
  SWIZZLE_MAP: { at: 0x834, count: 4 },
  SWIZZLE_CONST: { at: 0x844, count: 2 },
});

export const CopyFalcon = falconState(0x2000, 0x1000);

export const Copier = component("Copier", () => ({
  /** The channel of the method that waits in the FIFO. */
  channel: 0,
  /** How far the copy has got: its line, and the byte of the destination's. */
  line: 0,
  byte: 0,
}));
