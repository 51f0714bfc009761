// What the host sees in BAR0, and the coarse-grained scheduler's own registers.
import { KIB } from "../arena.ts";
import { block } from "../registers.ts";
import { SHADERS } from "./core.ts";

export const WINDOW_BYTES = 128 * KIB;
export const BAR_BYTES = 1024 * KIB;

export const ShaderWindows = Array.from({ length: SHADERS }, (_, shader) =>
  block(`SHADER${shader}`, shader * WINDOW_BYTES, {
    /** Our own: each thread's IRQ input, which the design leaves to whoever wires it in. */
    IRQ: { at: 0x1fff8, mask: 0xf },
    CSR: {
      at: 0x1fffc,
      reset: 0xf01,
      mask: 0xff,
      fields: { RESET: 0, BREAK: 1, STEP: 2, INTERRUPTS: 3, ENABLE: [4, 7], DONE: [8, 11] },
    },
  }),
);

export const CgsWindow = block("CGS", SHADERS * WINDOW_BYTES, {
  CSR: { at: 0x8000, reset: 0x11, mask: 0xf, fields: { RESET: 0, BREAK: 1, STEP: 2, INTERRUPTS: 3, DONE: 4 } },
});

/** In bytes of the scheduler's window. */
export const CgsMemory = { COMMANDS0: 0, COMMANDS1: 0x1000, PROGRAM: 0x4000 } as const;
export const COMMAND_WORDS = 512;

export const CHANNELS = 2;
/** A channel's registers follow each other in the scheduler's zero page, where a shader has its operators. */
export const Dma = block("DMA", 0, {
  CSR: {
    at: 0x0,
    reset: 0x2000,
    mask: 0x1fff,
    fields: { WID: [0, 3], RID: [4, 7], WPROT: [8, 10], RPROT: [11, 12], DONE: 13 },
  },
  COUNT: { at: 0x4, mask: 0x7ff },
  WRADDRS: { at: 0x8, mask: 0xfffffffc },
  RDADDRS: { at: 0xc, mask: 0xfffffffc },
});

/** The manual gives this register no address; it follows the channels'. */
export const DONE_IE_ADDRESS = 0x88;
export const Monitor = block("MONITOR", 0, {
  DONE_IE: { at: 0, reset: 0xffff0000, mask: 0xffff, fields: { ENABLE: [0, 15], DONE: [16, 31] } },
});
