// From the vertex program's outputs, through the rasteriser's instructions, to the fragment program's temporaries.
import { Fg } from "../../../components/r580/output.ts";
import {
  ColorWrite,
  FogSource,
  Ga,
  Gb,
  Pointer,
  Rs,
  Shading,
  TEXTURE_COORDINATES,
  TextureSource,
} from "../../../components/r580/raster.ts";
import { CLIP_PLANES, Vap } from "../../../components/r580/vap.ts";
import { CHANNELS, partOf } from "../../isa/r500/fields.ts";
import { ALPHA } from "../../isa/r500/fragment/encoding.ts";
import type { Linkage } from "../../raster/state.ts";
import type { Registers } from "../card.ts";

/** What a vertex's slot holds. A `corner` runs from 0 to 1 across a point. */
export type SlotSource =
  | { readonly kind: "output"; readonly output: number; readonly channel: number; readonly clamp: boolean }
  | { readonly kind: "point size"; readonly output: number }
  | { readonly kind: "clip distance"; readonly plane: number }
  | { readonly kind: "corner"; readonly axis: number };

export type Interpolant =
  | { readonly kind: "constant"; readonly value: number }
  | { readonly kind: "back face" }
  | { readonly kind: "smooth" | "flat"; readonly slot: number; readonly backSlot?: number }
  | { readonly kind: "stuffed"; readonly slot: number; readonly axis: number };

export interface Routing {
  readonly slots: readonly SlotSource[];
  readonly linkage: Linkage;
  /** By four times the temporary, plus the channel. */
  readonly inputs: Readonly<Record<number, Interpolant | undefined>>;
  /** The alpha that the fog unit reads, if it reads one. */
  readonly fog: Interpolant | undefined;
}

const ZERO: Interpolant = { kind: "constant", value: 0 };
const BACK_COLORS = 2;

export function describeRouting(r: Registers): Routing {
  const slots: SlotSource[] = [];
  const slotOf = (source: SlotSource): number => slots.push(source) - 1;
  const outputSlot = (output: number, channel: number, clamp = false): number =>
    slotOf({ kind: "output", output, channel, clamp });
  for (const channel of CHANNELS) outputSlot(0, channel);

  // Outputs are packed: the position, the point size, the colours that are present, and the coordinates.
  const { COLORS_PRESENT, PT_SIZE_PRESENT } = r.fields(Vap.OUT_VTX_FMT_0);
  let outputs = 1 + PT_SIZE_PRESENT;
  const colors = CHANNELS.map((color) => (partOf(COLORS_PRESENT, 1, color) ? outputs++ : undefined));
  const { POINT_STUFF, TEX_SOURCES } = r.fields(Gb.ENABLE);
  const components: (() => Interpolant)[] = [];
  for (let set = 0; set < TEXTURE_COORDINATES; set++) {
    const [count, source] = [Math.min(partOf(r.word(Vap.OUT_VTX_FMT_1), 3, set), 4), partOf(TEX_SOURCES, 2, set)];
    const output = count > 0 ? outputs++ : 0;
    for (let channel = 0; channel < count; channel++)
      components.push(() => ({ kind: "smooth", slot: outputSlot(output, channel) }));
    if (count > 0 || !POINT_STUFF || source === TextureSource.REPLICATE) continue;
    for (const axis of [0, 1])
      components.push(() => ({ kind: "stuffed", slot: slotOf({ kind: "corner", axis }), axis }));
    if (source === TextureSource.STUFF_STR) components.push(() => ZERO);
  }

  const [{ SHADING }, rounding] = [r.fields(Ga.COLOR_CONTROL), r.fields(Ga.ROUND_MODE)];
  /** COL_FMT can replace the colour, in its upper two bits, and the alpha, in its lower two, by 0 or 1. */
  const color = (pointer: number, format: number, channel: number): Interpolant => {
    const replaced = partOf(format, 2, channel === ALPHA ? 0 : 1);
    const [front, back] = [colors[pointer], colors[pointer + BACK_COLORS]];
    if (replaced > 0 || front === undefined) return { kind: "constant", value: Number(replaced === 2) };
    const clamp = !(channel === ALPHA ? rounding.ALPHA_UNCLAMPED : rounding.RGB_UNCLAMPED);
    const kind = partOf(SHADING, 2, 2 * pointer + Number(channel === ALPHA)) === Shading.GOURAUD ? "smooth" : "flat";
    return { kind, slot: outputSlot(front, channel, clamp), backSlot: back && outputSlot(back, channel, clamp) };
  };

  const inputs: Record<number, Interpolant> = {};
  for (let index = 0; index <= r.fields(Rs.INST_COUNT).LAST; index++) {
    const { TEX_CN, TEX_ID, TEX_ADDR, COL_CN, COL_ID, COL_ADDR } = r.fields(Rs.INST, index);
    const [{ TEX_PTRS }, { COL_PTR, COL_FMT }] = [r.fields(Rs.IP, TEX_ID), r.fields(Rs.IP, COL_ID)];
    for (const channel of TEX_CN ? CHANNELS : []) {
      const pointer = partOf(TEX_PTRS, 6, channel);
      inputs[4 * TEX_ADDR + channel] = components[pointer]?.() ?? {
        kind: "constant",
        value: Number(pointer === Pointer.K1),
      };
    }
    for (const channel of COL_CN === ColorWrite.NONE ? [] : CHANNELS)
      inputs[4 * COL_ADDR + channel] =
        COL_CN === ColorWrite.BACKFACE ? { kind: "back face" } : color(COL_PTR, COL_FMT, channel);
  }

  const { FOG_SELECT } = r.fields(Gb.SELECT);
  const fog = r.fields(Fg.FOG_BLEND).ENABLE && FOG_SELECT < FogSource.W ? color(FOG_SELECT, 0, ALPHA) : undefined;

  const { UCP_ENA, CLIP_DISABLE, UCP_CULL_ONLY } = r.fields(Vap.CLIP_CNTL);
  const distances: number[] = [];
  for (let plane = 0; plane < CLIP_PLANES && !CLIP_DISABLE; plane++) {
    if (partOf(UCP_ENA, 1, plane)) distances.push(slotOf({ kind: "clip distance", plane }));
  }
  const pointSize = PT_SIZE_PRESENT ? slotOf({ kind: "point size", output: 1 }) : undefined;
  const [clipDistances, cullDistances] = UCP_CULL_ONLY ? [[], distances] : [distances, []];
  return { slots, inputs, fog, linkage: { slots: slots.length, linear: [], clipDistances, cullDistances, pointSize } };
}
