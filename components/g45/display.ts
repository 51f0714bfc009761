// The two display pipes and their primary planes, as far as commands can flip them and wait for them.
import { NEVER } from "../machine.ts";
import { block } from "../registers.ts";
import { component } from "../world.ts";

export const PIPES = [0, 1] as const;

const ofEach = (at: number, stride = 0x1000) => ({ at, count: PIPES.length, stride }) as const;
/** Sizes and places are less one. */
const [TOTAL, BLANK] = [
  { ACTIVE: [0, 11], TOTAL: [16, 28] },
  { START: [0, 12], END: [16, 28] },
] as const;

export const PlaneFormat = {
  BGRX565: 5,
  BGRX8888: 6,
  RGBX1010102: 8,
  BGRX1010102: 10,
  RGBX16F: 12,
  RGBX8888: 14,
} as const;

export const Display = block("DISPLAY", 0, {
  DPLL: { ...ofEach(0x6014, 4), fields: { P1: [16, 23], P2_IS_5: 24, ENABLE: 31 } },
  FP0: { ...ofEach(0x6040, 8), fields: { M2: [0, 5], M1: [8, 13], N: [16, 21] } },
  HTOTAL: { ...ofEach(0x60000), fields: TOTAL },
  HBLANK: { ...ofEach(0x60004), fields: BLANK },
  VTOTAL: { ...ofEach(0x6000c), fields: TOTAL },
  VBLANK: { ...ofEach(0x60010), fields: BLANK },
  PIPESRC: { ...ofEach(0x6001c), fields: { HEIGHT: [0, 11], WIDTH: [16, 27] } },
  PIPE_DSL: { ...ofEach(0x70000), access: "read-only" },
  PIPECONF: { ...ofEach(0x70008), fields: { RUNNING: 30, ENABLE: 31 } },
  PIPESTAT: { ...ofEach(0x70024), fields: { VBLANK: 1, VBLANK_START: 2, ENABLES: [16, 31] } },
  PIPE_FRMCOUNT: { ...ofEach(0x70040), access: "read-only" },
  PIPE_FLIPCOUNT: { ...ofEach(0x70044), access: "read-only" },
  DSPCNTR: { ...ofEach(0x70180), fields: { TILED: 10, PIPE: 24, FORMAT: [26, 29, PlaneFormat], ENABLE: 31 } },
  DSPLINOFF: ofEach(0x70184),
  DSPSTRIDE: ofEach(0x70188),
  DSPSURF: { ...ofEach(0x7019c), mask: 0xfffff000 },
  DSPSURFLIVE: { ...ofEach(0x701ac), access: "read-only" },
});

/** Bits of the interrupt registers, by plane and by pipe. */
export const [FLIP_PENDING, PIPE_EVENT] = [
  [1 << 11, 1 << 10],
  [1 << 6, 1 << 4],
];

/** Times are ticks. A plane is `armed` while its new address waits for a vertical blank. */
export const Beams = component("Beams", () => ({
  pipes: PIPES.map(() => ({ started: 0, nextBlank: NEVER, window: { first: 0, last: -1, inclusive: true } })),
  armed: PIPES.map(() => false),
}));
