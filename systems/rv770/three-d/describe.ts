// Turns the context into the rasteriser's state and values. It reads no memory, and changes nothing.
import { get, indexOf, type Register } from "../../../components/registers.ts";
import { Context, VIEWPORTS } from "../../../components/rv770/context.ts";
import { GsMode, PolygonMode } from "../../../components/rv770/values.ts";
import { type DrawLayout, drawLayout, encodeDraw } from "../../raster/draw-record.ts";
import { areaOf, intersect, type Rectangle } from "../../raster/layout.ts";
import { LARGEST_TARGET } from "../../raster/records.ts";
import type { ClipState, LineState, PolygonState, RasterValues, Viewport } from "../../raster/state.ts";
import { PipelineCache } from "../../raster/state-cache.ts";
import { describeOutput, named, type Output } from "./output-state.ts";

const C = Context;
const SLOPE_UNIT = 16;
const ALL_VIEWPORT_PARTS = 0x3f;
const SAMPLE_BITS = 0xff;

/** A point's size or a line's width, from its register's field. */
export const pixelsOf = (halfSize: number): number => halfSize / 8;

export interface Description extends Output {
  /** The context as it was, for what also depends on the programs. */
  readonly words: Uint32Array;
  readonly clip: ClipState;
  readonly polygon: PolygonState;
  readonly line: LineState;
  readonly rasterize: boolean;
  readonly layers: number;
  readonly layout: DrawLayout;
  readonly record: Int32Array;
  /** Holds all that can be drawn on. */
  readonly bounds: Rectangle;
  readonly bottomUp: boolean;
  readonly gaps: readonly string[];
  readonly pipelines: PipelineCache;
}

export function rectangleOf(words: Uint32Array, topLeft: Register, bottomRight: Register, element = 0): Rectangle {
  const { X, Y } = C.PA_SC_WINDOW_SCISSOR_TL;
  const [first, last] = [words[indexOf(topLeft, element)], words[indexOf(bottomRight, element)]];
  return { x0: get(first, X), y0: get(first, Y), x1: get(last, X), y1: get(last, Y) };
}

function clipState(words: Uint32Array, gaps: string[]): ClipState {
  const { PA_CL_CLIP_CNTL: CLIP, PA_CL_VTE_CNTL: VTE } = C;
  const transform = !get(words[VTE.index], VTE.VTX_XY_FMT);
  if (get(words[VTE.index], VTE.VPORT_ENA) !== (transform ? ALL_VIEWPORT_PARTS : 0))
    gaps.push("a viewport transform that is only partly on");
  const clips = transform && !get(words[CLIP.index], CLIP.CLIP_DISABLE);
  return {
    transform,
    near: clips && !get(words[CLIP.index], CLIP.ZCLIP_NEAR_DISABLE),
    far: clips && !get(words[CLIP.index], CLIP.ZCLIP_FAR_DISABLE),
    zeroToOne: get(words[CLIP.index], CLIP.DX_CLIP_SPACE_DEF) === 1,
  };
}

function polygonState(words: Uint32Array): PolygonState {
  const { PA_SU_SC_MODE_CNTL: SU } = C;
  const word = words[SU.index];
  const faces = [
    [SU.CULL_FRONT, SU.POLYMODE_FRONT_PTYPE, SU.POLY_OFFSET_FRONT_ENABLE],
    [SU.CULL_BACK, SU.POLYMODE_BACK_PTYPE, SU.POLY_OFFSET_BACK_ENABLE],
  ];
  const modes = faces.map(([cull, mode]) =>
    get(word, cull) ? "CULL" : get(word, SU.POLY_MODE) ? named(PolygonMode, word, mode) : "FILL",
  );
  const offsets = (mode: string): boolean => faces.some(([, , on], face) => modes[face] === mode && get(word, on));
  return {
    frontClockwise: get(word, SU.FACE) === 1,
    modes,
    offset: { POINT: offsets("POINT"), LINE: offsets("LINE"), FILL: offsets("FILL") },
    provokingLast: get(word, SU.PROVOKING_VTX_LAST) === 1,
  };
}

function lineState(words: Uint32Array): LineState {
  const { PA_SC_LINE_STIPPLE: STIPPLE, PA_SC_MODE_CNTL: MODE } = C;
  const word = words[STIPPLE.index];
  const stipple = { pattern: get(word, STIPPLE.LINE_PATTERN), factor: get(word, STIPPLE.REPEAT_COUNT) + 1 };
  return {
    width: pixelsOf(get(words[C.PA_SU_LINE_CNTL.index], C.PA_SU_LINE_CNTL.WIDTH)),
    smooth: false,
    stipple: get(words[MODE.index], MODE.LINE_STIPPLE_ENABLE) ? stipple : undefined,
  };
}

/** What a position is moved by, where pixels have their centres at whole numbers. */
export function centreShift(words: Uint32Array): number {
  return get(words[C.PA_SU_VTX_CNTL.index], C.PA_SU_VTX_CNTL.PIX_CENTER_HALF) ? 0 : 0.5;
}

function valuesOf(words: Uint32Array, { state, attachments }: Output, bounds: Rectangle, layers: number): RasterValues {
  const floats = new Float32Array(words.buffer);
  const float = (register: Register, element = 0): number => floats[indexOf(register, element)];
  const scissored = get(words[C.PA_SC_MODE_CNTL.index], C.PA_SC_MODE_CNTL.VPORT_SCISSOR_ENABLE);
  const viewport = (index: number): Viewport => ({
    scale: [C.PA_CL_VPORT_XSCALE, C.PA_CL_VPORT_YSCALE, C.PA_CL_VPORT_ZSCALE].map((own) => float(own, index)),
    translate: [
      ...[C.PA_CL_VPORT_XOFFSET, C.PA_CL_VPORT_YOFFSET].map((own) => float(own, index) + centreShift(words)),
      float(C.PA_CL_VPORT_ZOFFSET, index),
    ],
    scissor: scissored
      ? intersect(bounds, rectangleOf(words, C.PA_SC_VPORT_SCISSOR_TL, C.PA_SC_VPORT_SCISSOR_BR, index))
      : bounds,
    depthRange: [float(C.PA_SC_VPORT_ZMIN, index), float(C.PA_SC_VPORT_ZMAX, index)],
  });
  const { DB_STENCILREFMASK: STENCIL } = C;
  const faces = [0, get(words[C.DB_DEPTH_CONTROL.index], C.DB_DEPTH_CONTROL.BACKFACE_ENABLE)];
  return {
    viewports: Array.from({ length: state.viewports }, (_, index) => viewport(index)),
    blendColor: [0, 1, 2, 3].map((component) => float(C.CB_BLEND_COLOR, component)),
    alphaReference: float(C.SX_ALPHA_REF),
    depthOffset: [
      float(C.PA_SU_POLY_OFFSET_SCALE) / SLOPE_UNIT,
      float(C.PA_SU_POLY_OFFSET_OFFSET),
      float(C.PA_SU_POLY_OFFSET_CLAMP),
    ],
    stencil: faces.flatMap((face) => STENCIL.fields.map((field) => get(words[STENCIL.index + face], field))),
    depthBounds: [0, 1],
    sampleMask: words[C.PA_SC_AA_MASK.index] & SAMPLE_BITS,
    layers,
    stipple: [],
    windows: [],
    layouts: attachments.map(({ layout }) => layout),
  };
}

function absentFeatures(words: Uint32Array): string[] {
  const fields = [
    [C.CB_COLOR_CONTROL, C.CB_COLOR_CONTROL.FOG_ENABLE],
    [C.CB_CLRCMP_CONTROL, C.CB_CLRCMP_CONTROL.FCN_SRC],
    [C.CB_CLRCMP_CONTROL, C.CB_CLRCMP_CONTROL.FCN_DST],
    [C.PA_SC_MODE_CNTL, C.PA_SC_MODE_CNTL.CLIPRECT_ENABLE],
    [C.PA_CL_VS_OUT_CNTL, C.PA_CL_VS_OUT_CNTL.USE_VTX_KILL_FLAG],
    [C.SPI_PS_IN_CONTROL_0, C.SPI_PS_IN_CONTROL_0.PARAM_GEN],
    [C.SPI_PS_IN_CONTROL_1, C.SPI_PS_IN_CONTROL_1.GEN_INDEX_PIX],
  ] as const;
  const set = ({ index, count }: Register): boolean => words.subarray(index, index + count).some((word) => word !== 0);
  const names = [
    ...fields
      .filter(([{ index }, field]) => get(words[index], field))
      .map(([own, field]) => `${own.name}.${field.name}`),
    ...[C.PA_SC_WINDOW_OFFSET, C.VGT_OUTPUT_PATH_CNTL, C.SQ_PGM_CF_OFFSET].filter(set).map(({ name }) => name),
  ];
  const scenarioB = get(words[C.VGT_GS_MODE.index], C.VGT_GS_MODE.MODE) === GsMode.SCENARIO_B;
  return [...names.map((name) => `${name} other than 0`), ...(scenarioB ? ["GS scenario B"] : [])];
}

/** Mesa clears targets of different depths with one draw, which goes on to the last layer of the deepest. */
function withLastLayers({ state, attachments }: Output, layers: number): Output["state"] {
  const limited = <Target>(target: Target, index: number): Target =>
    attachments[index].layers < layers ? { ...target, lastLayer: attachments[index].layers - 1 } : target;
  return {
    ...state,
    colors: state.colors.map(limited),
    depth: state.depth && limited(state.depth, state.colors.length),
  };
}

export function describe(context: Uint32Array, inRows: boolean): Description {
  const words = context.slice();
  const gaps = absentFeatures(words);
  const { PA_CL_VS_OUT_CNTL: OUT, PA_CL_CLIP_CNTL: CLIP } = C;
  const polygon = polygonState(words);
  const viewports = get(words[OUT.index], OUT.USE_VTX_VIEWPORT_INDX) ? VIEWPORTS : 1;
  const output = describeOutput(words, inRows, viewports, Object.values(polygon.offset).includes(true), gaps);
  const surfaces = [...output.attachments, ...(output.transfer ? [output.transfer.source] : [])];
  const bounds = [
    rectangleOf(words, C.PA_SC_SCREEN_SCISSOR_TL, C.PA_SC_SCREEN_SCISSOR_BR),
    rectangleOf(words, C.PA_SC_WINDOW_SCISSOR_TL, C.PA_SC_WINDOW_SCISSOR_BR),
    rectangleOf(words, C.PA_SC_GENERIC_SCISSOR_TL, C.PA_SC_GENERIC_SCISSOR_BR),
    ...surfaces.map(({ width, height }) => ({ x0: 0, y0: 0, x1: width, y1: height })),
  ].reduce(intersect, { x0: 0, y0: 0, x1: LARGEST_TARGET, y1: LARGEST_TARGET });
  const layered = get(words[OUT.index], OUT.USE_VTX_RENDER_TARGET_INDX) && surfaces.length > 0;
  const layers = layered ? (output.transfer ? Math.min : Math.max)(...surfaces.map((own) => own.layers)) : 1;
  const killed = get(words[CLIP.index], CLIP.DX_RASTERIZATION_KILL) || get(words[C.SX_MISC.index], C.SX_MISC.MULTIPASS);
  return {
    ...output,
    state: withLastLayers(output, layers),
    words,
    clip: clipState(words, gaps),
    polygon,
    line: lineState(words),
    rasterize: !killed && areaOf(bounds) > 0,
    layers,
    layout: drawLayout(output.state),
    record: encodeDraw(output.state, valuesOf(words, output, bounds, layers)),
    bounds,
    bottomUp: new Float32Array(words.buffer)[C.PA_CL_VPORT_YSCALE.index] > 0,
    gaps,
    pipelines: new PipelineCache(),
  };
}
