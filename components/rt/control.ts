// What joins the four designs into one card. All of it is our own.
import { MIB } from "../arena.ts";
import { block } from "../registers.ts";
import { component } from "../world.ts";

/** The whole card runs at the builder's 1 GHz. */
export const CYCLES_PER_TICK = 1000;

/** The cycle at which a block has finished what it last began. */
export const Busy = component("Busy", () => ({ until: 0 }));

const CAUSES = { PATCH: 0, FRAME: 1, BUILD: 2, TRACE: 3, ERROR: 4 } as const;

export const Control = block("CONTROL", 0x1000, {
  ID: { at: 0x00, access: "read-only", reset: 0x52540001, fields: { VERSION: [0, 15], FAMILY: [16, 31] } },
  INTR: { at: 0x04, access: "write-one-to-clear", mask: 0x1f, fields: CAUSES },
  INTR_ENABLE: { at: 0x08, mask: 0x1f, fields: CAUSES },
  /** Writing a 1 stops that part. */
  STOP: { at: 0x0c, mask: 7, fields: { PROCESSOR: 0, BUILDER: 1, TRACER: 2 } },
});

export const MOST_PICTURE_SIDE = 4096;
export const PIXEL_BYTES = 4;
export const FRAMEBUFFER_BYTES = 64 * MIB;

/** The size of the picture in the framebuffer. Pixels are numbered row by row from the top. */
export const Display = block("DISPLAY", 0x1100, { WIDTH: 0x00, HEIGHT: 0x04 });

/** 64 bits, low word first. */
export const counter = (at: number) => ({ at, count: 2, access: "read-only" }) as const;

/** What a block that traces rays counts. `NODE_BYTES` are those that came from memory. */
export const rayCounters = (at: number) => ({
  RAY_COUNT: counter(at),
  HIT_COUNT: counter(at + 0x08),
  STEPS: counter(at + 0x10),
  TESTS: counter(at + 0x18),
  RESTARTS: counter(at + 0x20),
  NODE_BYTES: counter(at + 0x28),
});
