import { block } from "../registers.ts";
import { component } from "../world.ts";

export const Ptimer = block("PTIMER", 0x009000, {
  INTR: { at: 0x100, access: "write-one-to-clear", mask: 1, fields: { ALARM: 0 } },
  INTR_ENABLE: { at: 0x140, mask: 1, fields: { ALARM: 0 } },
  // Firmware leaves 27 MHz × 3 × 125 / 324 = 31.25 MHz, at which TIME counts nanoseconds.
  CLOCK_DIV: { at: 0x200, mask: 0xffff, reset: 324 },
  CLOCK_MUL: { at: 0x210, mask: 0xffff, reset: 125 },
  CLOCK_SOURCE: {
    at: 0x220,
    mask: 0x10fff,
    reset: 2,
    fields: { INTERNAL_MUL: [0, 7], INTERNAL_DIV: [8, 11], EXTERNAL: 16 },
  },
  TIME_LOW: { at: 0x400, mask: 0xffffffe0 },
  TIME_HIGH: { at: 0x410, mask: 0x1fffffff },
  ALARM: { at: 0x420, mask: 0xffffffe0 },
});

/** The counter was `low` and `high` at tick `since`, and gains `counts` every `ticks` ticks. */
export const TimeBase = component("TimeBase", () => ({
  since: 0,
  low: 0,
  high: 0,
  counts: 125,
  ticks: 4,
  alarmTick: 0,
}));
