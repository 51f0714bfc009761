// The monitor's EDID (version 1.3), and the timings in it.
export const EDID_BYTES = 128;

/** Along one axis: the visible size, then where the sync pulse starts and ends, and the whole period. */
export type Axis = readonly [visible: number, syncStart: number, syncEnd: number, total: number];

export interface Timing {
  readonly kilohertz: number;
  readonly x: Axis;
  readonly y: Axis;
}

export const LARGEST_EDID_SIDE = 0xfff;
export const MOST_EDID_KILOHERTZ = 10 * 0xffff;

/** VESA's timings at 60 Hz. */
const STANDARD: readonly Timing[] = [
  { kilohertz: 40000, x: [800, 840, 968, 1056], y: [600, 601, 605, 628] },
  { kilohertz: 25180, x: [640, 656, 752, 800], y: [480, 490, 492, 525] },
  { kilohertz: 65000, x: [1024, 1048, 1184, 1344], y: [768, 771, 777, 806] },
];

/** The constants of VESA's formula with reduced blanking: pixels, lines, and the least time of the vertical blank. */
const Reduced = { PORCH: 48, SYNC: 32, BLANK: 160, PORCH_LINES: 3, SYNC_LINES: 10, LEAST_LINES: 19, SECONDS: 460e-6 };

export function timingFor(width: number, height: number, hertz: number): Timing {
  const standard = STANDARD.find(({ x, y }) => x[0] === width && y[0] === height && hertz === 60);
  if (standard) return standard;
  const lineSeconds = (1 / hertz - Reduced.SECONDS) / height;
  const lines = height + Math.max(Math.ceil(Reduced.SECONDS / lineSeconds), Reduced.LEAST_LINES);
  const [across, down] = [width + Reduced.PORCH, height + Reduced.PORCH_LINES];
  return {
    kilohertz: 10 * Math.round((hertz * lines * (width + Reduced.BLANK)) / 10_000),
    x: [width, across, across + Reduced.SYNC, width + Reduced.BLANK],
    y: [height, down, down + Reduced.SYNC_LINES, lines],
  };
}

const HEADER = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
export const EdidPlace = { MAKER: 8, VERSION: 18, CENTIMETRES: 21, STANDARD: 38, DESCRIPTORS: 54 } as const;
const DESCRIPTOR_BYTES = 18;
const DESCRIPTORS = 4;
const NAME_TAG = 0xfc;
const UNUSED_TAG = 0x10;
const SEPARATE_SYNC = 0x18;

function describeTiming({ kilohertz, x, y }: Timing): number[] {
  const [across, down] = [x, y].map(([visible, start, end, total]) => ({
    sizes: [visible, total - visible, ((visible >> 8) << 4) | ((total - visible) >> 8)],
    porch: start - visible,
    sync: end - start,
  }));
  const clock = kilohertz / 10;
  const pulses = [across.porch, across.sync, (down.porch << 4) | down.sync, 0];
  return [clock, clock >> 8, ...across.sizes, ...down.sizes, ...pulses, 0, 0, 0, 0, 0, SEPARATE_SYNC];
}

/** It has room for three timings. The first is preferred. */
export function monitorEdid(timings: readonly Timing[] = STANDARD): Uint8Array {
  const edid = new Uint8Array(EDID_BYTES);
  edid.set(HEADER);
  // "BZR" in five bits a letter; then an analogue 32 × 24 cm RGB monitor of gamma 2.2, with a preferred timing.
  edid.set([0x0b, 0x52], EdidPlace.MAKER);
  edid.set([1, 3, 0x08, 32, 24, 120, 0x0a], EdidPlace.VERSION);
  edid.fill(1, EdidPlace.STANDARD, EdidPlace.DESCRIPTORS);
  const name = [0, 0, 0, NAME_TAG, 0, ...Buffer.from("barzero\n     ")];
  const descriptors = [...timings.map(describeTiming), name];
  for (let index = 0; index < DESCRIPTORS; index++)
    edid.set(descriptors[index] ?? [0, 0, 0, UNUSED_TAG], EdidPlace.DESCRIPTORS + index * DESCRIPTOR_BYTES);
  edid[EDID_BYTES - 1] = -edid.reduce((sum, byte) => sum + byte);
  return edid;
}

/** The detailed timings of an EDID. */
export function timingsIn(edid: Uint8Array): Timing[] {
  const axis = (low: number, blank: number, high: number, porch: number, sync: number): Axis => {
    const visible = low | ((high >> 4) << 8);
    return [visible, visible + porch, visible + porch + sync, visible + (blank | ((high & 0xf) << 8))];
  };
  return Array.from({ length: DESCRIPTORS }, (_, index): Timing => {
    const d = edid.subarray(EdidPlace.DESCRIPTORS + index * DESCRIPTOR_BYTES);
    const top = (pair: number): number => (d[11] >> (2 * pair)) & 3;
    return {
      kilohertz: 10 * (d[0] | (d[1] << 8)),
      x: axis(d[2], d[3], d[4], d[8] | (top(3) << 8), d[9] | (top(2) << 8)),
      y: axis(d[5], d[6], d[7], (d[10] >> 4) | (top(1) << 4), (d[10] & 0xf) | (top(0) << 4)),
    };
  }).filter(({ kilohertz }) => kilohertz > 0);
}
