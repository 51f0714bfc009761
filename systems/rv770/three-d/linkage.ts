// How a vertex shader's exports reach the clipper, the stream buffers and the pixel shader's registers.
import { get } from "../../../components/registers.ts";
import { CLIP_PLANES, Context, STREAM_BUFFERS } from "../../../components/rv770/context.ts";
import { SpriteSelect } from "../../../components/rv770/values.ts";
import { CHANNELS, FIRST_POSITION } from "../../isa/r700/encoding.ts";
import { outputName } from "../../isa/r700/program.ts";
import type { Linkage, PointState } from "../../raster/state.ts";
import { pixelsOf } from "./describe.ts";

const C = Context;
const DISTANCES = 8;
const Misc = { POINT_SIZE: 0, EDGE_FLAG: 1, LAYER: 2, VIEWPORT: 3 } as const;
/** Where each `SpriteSelect` lies in the back end's (s, t, 0, 1). */
const SPRITE_COMPONENTS = [2, 3, 0, 1];

/** A slot holds an output, or the distance from a clip plane. An output that is not exported is `otherwise`. */
type SlotSource =
  | { readonly output: string; readonly otherwise: number; readonly range?: readonly [number, number] }
  | { readonly plane: number };

/** A channel of one of the pixel shader's first registers: a slot, or a constant. */
export type Interpolant =
  { readonly slot: number; readonly flat: boolean; readonly linear: boolean; readonly centroid: boolean } | number;

export interface Routing {
  readonly sources: readonly SlotSource[];
  readonly linkage: Linkage;
  readonly point: PointState;
  readonly interpolants: readonly Interpolant[];
  /** For each stream buffer, the slots and their offsets in a vertex. */
  readonly streams: readonly (readonly (readonly [slot: number, offset: number])[])[];
}

function parameterOf(words: Uint32Array, semantic: number): number {
  const count = get(words[C.SPI_VS_OUT_CONFIG.index], C.SPI_VS_OUT_CONFIG.VS_EXPORT_COUNT) + 1;
  return new Uint8Array(words.buffer, 4 * C.SPI_VS_OUT_ID.index, count).indexOf(semantic);
}

function routeInputs(words: Uint32Array, outputs: readonly string[], add: (source: SlotSource) => number) {
  const { SPI_PS_INPUT_CNTL: INPUT, SPI_INTERP_CONTROL_0: INTERP } = C;
  const control = words[INTERP.index];
  const count = Math.min(get(words[C.SPI_PS_IN_CONTROL_0.index], C.SPI_PS_IN_CONTROL_0.NUM_INTERP), INPUT.count);
  const replace: [number, number][] = [];
  const interpolants = Array.from(words.subarray(INPUT.index, INPUT.index + count)).flatMap((word) => {
    const parameter = parameterOf(words, get(word, INPUT.SEMANTIC));
    const sprite = get(word, INPUT.PT_SPRITE_TEX) && get(control, INTERP.PNT_SPRITE_ENA);
    return CHANNELS.map((channel): Interpolant => {
      const otherwise = (get(word, INPUT.DEFAULT_VAL) >> (channel === 3 ? 0 : 1)) & 1;
      const output = outputName("PARAM", 4 * parameter + channel);
      const select = sprite ? (get(control, INTERP.PNT_SPRITE_OVRD) >> (3 * channel)) & 7 : SpriteSelect.NONE;
      if (select >= SpriteSelect.NONE && !outputs.includes(output)) return otherwise;
      const slot = add({ output, otherwise });
      if (select < SpriteSelect.NONE) replace.push([slot, SPRITE_COMPONENTS[select]]);
      const flat = !sprite && get(word, INPUT.FLAT_SHADE) === 1 && get(control, INTERP.FLAT_SHADE_ENA) === 1;
      return { slot, flat, linear: get(word, INPUT.SEL_LINEAR) === 1, centroid: get(word, INPUT.SEL_CENTROID) === 1 };
    });
  });
  return { interpolants, replace };
}

/** `outputs` are those of the last vertex stage. */
export function describeRouting(words: Uint32Array, outputs: readonly string[], rasterize: boolean): Routing {
  const { PA_CL_VS_OUT_CNTL: OUT, PA_CL_CLIP_CNTL: CLIP, PA_SU_POINT_MINMAX: MINMAX } = C;
  const out = words[OUT.index];
  const sources: SlotSource[] = [];
  const add = (source: SlotSource): number => sources.push(source) - 1;
  const position = (vector: number, channel: number, range?: [number, number]): number =>
    add({ output: outputName("POS", 4 * (FIRST_POSITION + vector) + channel), otherwise: 0, range });
  for (const channel of CHANNELS) position(0, channel);

  // The vectors that are enabled follow the position with no gaps.
  const hasMisc = get(out, OUT.VS_OUT_MISC_VEC_ENA);
  const distanceVectors = [1 + hasMisc, 1 + hasMisc + get(out, OUT.VS_OUT_CCDIST0_VEC_ENA)];
  const enabled = (bits: number, count: number): number[] => [...Array(count).keys()].filter((n) => (bits >> n) & 1);
  const clips = !get(words[CLIP.index], CLIP.CLIP_DISABLE);
  const distances = (bits: number): number[] =>
    enabled(clips ? bits : 0, DISTANCES).map((n) => position(distanceVectors[n >> 2], n & 3));
  const planes = enabled(clips ? get(words[CLIP.index], CLIP.UCP_ENA) : 0, CLIP_PLANES).map((plane) => add({ plane }));
  const sizes = MINMAX.fields.map((field) => pixelsOf(get(words[MINMAX.index], field))) as [number, number];
  const misc = (used: number, channel: number, range?: [number, number]): number | undefined =>
    hasMisc && used ? position(1, channel, range) : undefined;
  const special = {
    clipDistances: [...distances(get(out, OUT.CLIP_DIST_ENA)), ...planes].slice(0, DISTANCES),
    cullDistances: distances(get(out, OUT.CULL_DIST_ENA)),
    pointSize: misc(get(out, OUT.USE_VTX_POINT_SIZE), Misc.POINT_SIZE, sizes),
    edgeFlag: misc(get(out, OUT.USE_VTX_EDGE_FLAG), Misc.EDGE_FLAG),
    layer: misc(get(out, OUT.USE_VTX_RENDER_TARGET_INDX), Misc.LAYER),
    viewport: misc(get(out, OUT.USE_VTX_VIEWPORT_INDX), Misc.VIEWPORT),
  };
  const { interpolants, replace } = rasterize ? routeInputs(words, outputs, add) : { interpolants: [], replace: [] };
  const streams = Array.from({ length: STREAM_BUFFERS }, (_, buffer) =>
    outputs.flatMap((output) => {
      const word = words[C.VGT_STRMOUT_EN.index] ? output.match(`^STREAM${buffer}\\[(\\d+)`)?.[1] : undefined;
      return word ? [[add({ output, otherwise: 0 }), 4 * Number(word)] as const] : [];
    }),
  );
  const linear = interpolants.flatMap((own) => (typeof own === "object" && own.linear ? own.slot : []));
  const point = {
    size: pixelsOf(get(words[C.PA_SU_POINT_SIZE.index], C.PA_SU_POINT_SIZE.WIDTH)),
    smooth: false,
    sprite: true,
    upperLeft: !get(words[C.SPI_INTERP_CONTROL_0.index], C.SPI_INTERP_CONTROL_0.PNT_SPRITE_TOP_1),
    replace,
  };
  return { sources, linkage: { slots: sources.length, linear, ...special }, point, interpolants, streams };
}
