// Turns the 3D engine's registers into the rasteriser's state and values. It reads no memory, and changes nothing.
import { Rb3d, Zb } from "../../../components/r580/output.ts";
import { Ga, Gb, LineEnd, ProvokingVertex, Sc, SUBPIXELS, Su } from "../../../components/r580/raster.ts";
import { Us } from "../../../components/r580/shading.ts";
import { Vap } from "../../../components/r580/vap.ts";
import type { Field, Register } from "../../../components/registers.ts";
import { partOf } from "../../isa/r500/fields.ts";
import { type DrawLayout, drawLayout, encodeDraw } from "../../raster/draw-record.ts";
import { areaOf, intersect, type Rectangle } from "../../raster/layout.ts";
import type { ClipState, LineState, PolygonMode, PolygonState, RasterState, Viewport } from "../../raster/state.ts";
import type { Registers } from "../card.ts";
import { type Attribute, describeAttributes } from "./attributes.ts";
import { describeFog, type Fog } from "./fog.ts";
import { describeRouting, type Routing } from "./routing.ts";
import { describeOutput, type Output } from "./targets.ts";

export interface Description {
  readonly state: RasterState;
  /** The state for points that are drawn as rectangles. */
  readonly rectangles: RasterState | undefined;
  readonly routing: Routing;
  readonly attributes: readonly Attribute[];
  readonly fog: Fog | undefined;
  readonly output: Output;
  readonly layout: DrawLayout;
  readonly record: Int32Array;
  /** Holds all that can be drawn on. */
  readonly bounds: Rectangle;
  /** SC's own scissor, which drivers set to the size of the buffers. */
  readonly screen: Rectangle;
  /** Half a point's width and height, and the limits of its size, in pixels. */
  readonly point: Float32Array;
  /** What the registers ask for and the emulator lacks. */
  readonly gaps: readonly string[];
}

const POLYGON_MODES: readonly PolygonMode[] = ["POINT", "LINE", "FILL"];
const ClipRule = { EVERYWHERE: 0xffff, INSIDE_FIRST: 0xaaaa } as const;
const MOST_SAMPLES_MASK = 0x3f;
const MOST_STIPPLE_FACTOR = 256;

// biome-ignore format: a list
const ABSENT: readonly (readonly [Register, Field?])[] = [
  [Vap.CNTL_STATUS, Vap.CNTL_STATUS.VC_SWAP], [Gb.ENABLE, Gb.ENABLE.LINE_STUFF], [Gb.ENABLE, Gb.ENABLE.TRIANGLE_STUFF],
  [Gb.SELECT, Gb.SELECT.DEPTH_SELECT], [Gb.SELECT, Gb.SELECT.W_SELECT], [Gb.SELECT, Gb.SELECT.FOG_STUFF],
  [Ga.OFFSET], [Su.TEX_WRAP], [Su.DEPTH_OFFSET], [Sc.HYPERZ, Sc.HYPERZ.HZ_EN], [Us.CONFIG, Us.CONFIG.UNCACHED_WRITES],
  [Rb3d.CCTL, Rb3d.CCTL.CMASK_ENABLE], [Rb3d.COLORPITCH, Rb3d.COLORPITCH.ENDIAN],
  [Zb.BW_CNTL, Zb.BW_CNTL.HIZ_ENABLE], [Zb.BW_CNTL, Zb.BW_CNTL.FAST_FILL], [Zb.BW_CNTL, Zb.BW_CNTL.WR_COMP_ENABLE],
];

const pixels = (halfSubpixels: number): number => (2 * halfSubpixels) / SUBPIXELS;

function rectangleOf(r: Registers, first: typeof Sc.SCISSOR_TL, last: typeof Sc.SCISSOR_TL): Rectangle {
  const [from, to] = [r.fields(first), r.fields(last)];
  return { x0: from.X, y0: from.Y, x1: to.X + 1, y1: to.Y + 1 };
}

function clipState(r: Registers): ClipState {
  const transform = !r.fields(Vap.VTE_CNTL).VTX_XY_FMT;
  const clips = transform && !r.fields(Vap.CLIP_CNTL).CLIP_DISABLE;
  return { transform, near: clips, far: clips, zeroToOne: r.fields(Vap.CNTL).DX_CLIP_SPACE_DEF === 1 };
}

function polygonState(r: Registers): PolygonState {
  const [cull, mode, offset] = [r.fields(Su.CULL_MODE), r.fields(Ga.POLY_MODE), r.fields(Su.POLY_OFFSET_ENABLE)];
  const [front, back] = [mode.FRONT_PTYPE, mode.BACK_PTYPE].map(
    (type) => (mode.DUAL ? POLYGON_MODES[type] : undefined) ?? "FILL",
  );
  const isOffset = (own: PolygonMode): boolean =>
    (front === own && offset.FRONT === 1) || (back === own && offset.BACK === 1);
  return {
    frontClockwise: cull.FACE_CW === 1,
    modes: [cull.CULL_FRONT ? "CULL" : front, cull.CULL_BACK ? "CULL" : back],
    offset: { POINT: isOffset("POINT"), LINE: isOffset("LINE"), FILL: isOffset("FILL") },
    provokingLast: r.fields(Ga.COLOR_CONTROL).PROVOKING_VERTEX >= ProvokingVertex.THIRD,
  };
}

/** To stipple, Mesa sets LINE_RESET, gives OpenGL's factor less one as the scale, and its pattern as the value. */
function lineState(r: Registers): LineState {
  const { WIDTH, END_TYPE } = r.fields(Ga.LINE_CNTL);
  const factor = Math.min(Math.round(r.float(Ga.LINE_STIPPLE_CONFIG)) + 1, MOST_STIPPLE_FACTOR);
  const stipples = r.fields(Ga.LINE_STIPPLE_CONFIG).LINE_RESET > 0 && factor > 0;
  const stipple = stipples ? { pattern: r.word(Ga.LINE_STIPPLE_VALUE) & 0xffff, factor } : undefined;
  return { width: pixels(WIDTH), smooth: false, rectangular: END_TYPE === LineEnd.COMPUTED, stipple };
}

/** Clipping to the sides of the view volume is done by the scissor. */
function viewportOf(r: Registers, clip: ClipState, bounds: Rectangle): Viewport {
  const { VPORT_ENA } = r.fields(Vap.VTE_CNTL);
  const scale = [0, 1, 2].map((axis) => (partOf(VPORT_ENA, 1, 2 * axis) ? r.float(Vap.VPORT_SCALE, axis) : 1));
  const translate = [0, 1, 2].map((axis) => (partOf(VPORT_ENA, 1, 2 * axis + 1) ? r.float(Vap.VPORT_OFFSET, axis) : 0));
  const edge = (axis: number, side: number): number =>
    Math.min(
      Math.max(Math.ceil(translate[axis] + side * Math.abs(scale[axis]) - 0.5) || 0, 0),
      Sc.SCISSOR_BR.X.mask + 1,
    );
  const volume = { x0: edge(0, -1), y0: edge(1, -1), x1: edge(0, 1), y1: edge(1, 1) };
  return { scale, translate, scissor: clip.far ? intersect(volume, bounds) : bounds, depthRange: [0, 1] };
}

export function describe(r: Registers): Description {
  const gaps = ABSENT.filter(([register, field]) => r.word(register) & (field ? field.mask << field.shift : -1)).map(
    ([register, field]) => `${register.name}${field ? `.${field.name}` : ""} other than 0`,
  );
  const screen = rectangleOf(r, Sc.SCISSOR_TL, Sc.SCISSOR_BR);
  const rule = r.word(Sc.CLIP_RULE);
  if (rule !== ClipRule.EVERYWHERE && rule !== ClipRule.INSIDE_FIRST)
    gaps.push("a CLIP_RULE with more than one rectangle");
  const output = describeOutput(r, screen.y1, gaps);
  const scissored =
    rule === ClipRule.INSIDE_FIRST ? intersect(screen, rectangleOf(r, Sc.CLIPRECT_TL, Sc.CLIPRECT_BR)) : screen;
  const bounds = { ...scissored, x1: Math.min(scissored.x1, ...output.attachments.map(({ width }) => width)) };
  const [routing, clip, polygon] = [describeRouting(r), clipState(r), polygonState(r)];
  if (!clip.transform && r.fields(Vap.VTE_CNTL).VPORT_ENA)
    gaps.push("a viewport for positions that are divided already");
  const [size, limits, offset] = [r.fields(Ga.POINT_SIZE), r.fields(Ga.POINT_MINMAX), r.fields(Su.POLY_OFFSET_ENABLE)];
  const fragment = { ...output.state, depthOffset: offset.FRONT + offset.BACK > 0 };
  const viewport = viewportOf(r, clip, bounds);
  const replace = routing.slots.flatMap((source, slot) =>
    source.kind === "corner" ? [[slot, source.axis] as const] : [],
  );
  const state: RasterState = {
    linkage: routing.linkage,
    clip,
    polygon,
    line: lineState(r),
    point: { size: pixels(size.WIDTH), smooth: false, sprite: true, upperLeft: true, replace },
    fragment,
    rasterize: areaOf(viewport.scissor) > 0,
  };
  const flat = {
    ...polygon,
    modes: ["FILL", "FILL"] as const,
    offset: { POINT: false, LINE: false, FILL: false },
    frontClockwise: true,
  };
  const face = offset.FRONT ? 0 : 1;
  const record = encodeDraw(fragment, {
    viewports: [viewport],
    blendColor: output.blendColor,
    alphaReference: output.alphaReference,
    depthOffset: [r.float(Su.POLY_OFFSET_SCALE, face) / SUBPIXELS, r.float(Su.POLY_OFFSET_OFFSET, face), 0],
    stencil: output.stencil,
    depthBounds: [0, 1],
    sampleMask: r.word(Sc.SCREENDOOR) & MOST_SAMPLES_MASK,
    layers: 1,
    stipple: [],
    windows: [],
    layouts: output.attachments.map(({ layout }) => layout),
  });
  return {
    state,
    rectangles: clip.transform || routing.linkage.pointSize !== undefined ? undefined : { ...state, polygon: flat },
    routing,
    attributes: describeAttributes(r, gaps),
    fog: describeFog(r),
    output,
    layout: drawLayout(fragment),
    record,
    bounds,
    screen,
    point: Float32Array.of(
      size.WIDTH / SUBPIXELS,
      size.HEIGHT / SUBPIXELS,
      pixels(limits.MIN_SIZE),
      pixels(limits.MAX_SIZE),
    ),
    gaps,
  };
}
