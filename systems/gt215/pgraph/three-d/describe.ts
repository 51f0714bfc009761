// Turns the 3D class's methods into the rasteriser's state and values. It reads no memory, and changes nothing.
import { ThreeD, VIEWPORTS } from "../../../../components/gt215/three-d.ts";
import { CullFace, FrontFace, PolygonMode } from "../../../../components/gt215/three-d-values.ts";
import { type DrawLayout, drawLayout, encodeDraw } from "../../../raster/draw-record.ts";
import type { Format } from "../../../raster/formats/format.ts";
import { areaOf, intersect, type Rectangle } from "../../../raster/layout.ts";
import { STIPPLE_ROWS } from "../../../raster/records.ts";
import {
  type ClipState,
  type LineState,
  type Linkage,
  ONE_SAMPLE,
  type PointState,
  type PolygonState,
  type RasterState,
  type RasterValues,
  type Viewport,
} from "../../../raster/state.ts";
import { PipelineCache } from "../../../raster/state-cache.ts";
import { type Attributes, describeAttributes } from "./attributes.ts";
import { describeRouting, type Routing } from "./linkage.ts";
import { type Methods, upTo } from "./methods.ts";
import { describeOutput } from "./output-state.ts";
import {
  type Attachment,
  boundsOf,
  extentOf,
  pixelsOf,
  samplePattern,
  scissorOf,
  type TargetView,
  viewOf,
  WHOLE_SCREEN,
} from "./targets.ts";

const T = ThreeD;
const MOST_LAYERS = 0x800;

export interface Description {
  readonly state: RasterState;
  readonly routing: Routing;
  readonly attributes: Attributes;
  readonly layout: DrawLayout;
  readonly record: Int32Array;
  readonly targets: readonly TargetView[];
  /** Holds all that can be drawn on. */
  readonly bounds: Rectangle;
  /** The first target, if the draw is one that a person would want to see. */
  readonly picture: Attachment<Format> | undefined;
  readonly bottomUp: boolean;
  /** What the methods ask for and the emulator lacks. */
  readonly gaps: readonly string[];
  readonly pipelines: PipelineCache;
}

function clipState(m: Methods): ClipState {
  const control = T.VIEW_VOLUME_CLIP_CTRL;
  const transform = m.on(T.VIEWPORT_TRANSFORM_EN);
  return {
    transform,
    near: transform && !m.field(control, control.DEPTH_CLAMP_NEAR),
    far: transform && !m.field(control, control.DEPTH_CLAMP_FAR),
    zeroToOne: m.on(T.DEPTH_CLIP_NEGATIVE_Z),
  };
}

function polygonState(m: Methods): PolygonState {
  const culled = m.on(T.CULL_FACE_ENABLE) ? m.name(T.CULL_FACE, CullFace) : "";
  return {
    frontClockwise: m.word(T.FRONT_FACE) === FrontFace.CW,
    modes: [
      culled.includes("FRONT") ? "CULL" : m.name(T.POLYGON_MODE_FRONT, PolygonMode),
      culled.includes("BACK") ? "CULL" : m.name(T.POLYGON_MODE_BACK, PolygonMode),
    ],
    offset: {
      POINT: m.on(T.POLYGON_OFFSET_POINT_ENABLE),
      LINE: m.on(T.POLYGON_OFFSET_LINE_ENABLE),
      FILL: m.on(T.POLYGON_OFFSET_FILL_ENABLE),
    },
    provokingLast: m.on(T.PROVOKING_VERTEX_LAST),
  };
}

function lineState(m: Methods): LineState {
  const { PATTERN, FACTOR_M1 } = T.LINE_STIPPLE;
  const stipple = { pattern: m.field(T.LINE_STIPPLE, PATTERN), factor: m.field(T.LINE_STIPPLE, FACTOR_M1) + 1 };
  return {
    width: m.float(T.LINE_WIDTH),
    smooth: m.on(T.LINE_SMOOTH_ENABLE),
    stipple: m.on(T.LINE_STIPPLE_ENABLE) ? stipple : undefined,
  };
}

function pointState(m: Methods, { slots }: Linkage): PointState {
  const sprite = m.on(T.POINT_SPRITE_ENABLE);
  const components = upTo(sprite ? slots : 0).map(
    (slot) => [slot, m.packed(T.POINT_COORD_REPLACE_MAP, 4, slot) - 1] as const,
  );
  return {
    size: m.float(T.POINT_SIZE),
    smooth: m.on(T.POINT_SMOOTH_ENABLE),
    sprite,
    upperLeft: m.field(T.POINT_SPRITE_CTRL, T.POINT_SPRITE_CTRL.UPPER_LEFT) === 1,
    replace: components.filter(([, component]) => component >= 0 && component < 4),
  };
}

function viewportOf(m: Methods, index: number, clip: ClipState, bounds: Rectangle): Viewport {
  const own = intersect(extentOf(m, T.VIEWPORT_HORIZ, T.VIEWPORT_VERT, index), scissorOf(m, index));
  return {
    scale: [T.VIEWPORT_SCALE_X, T.VIEWPORT_SCALE_Y, T.VIEWPORT_SCALE_Z].map((method) => m.float(method, index)),
    translate: [T.VIEWPORT_TRANSLATE_X, T.VIEWPORT_TRANSLATE_Y, T.VIEWPORT_TRANSLATE_Z].map((method) =>
      m.float(method, index),
    ),
    scissor: intersect(own, bounds),
    depthRange: [clip.near ? 0 : m.float(T.DEPTH_RANGE_NEAR, index), clip.far ? 1 : m.float(T.DEPTH_RANGE_FAR, index)],
  };
}

/** Each byte of a pattern's row holds eight pixels, the leftmost in its top bit. */
function stippleRow(word: number): number {
  return upTo(32).reduce((row, x) => row | (((word >>> (x ^ 7)) & 1) << x), 0);
}

function valuesOf(
  m: Methods,
  state: RasterState,
  bounds: Rectangle,
  attachments: readonly Attachment[],
  layers: number,
): RasterValues {
  const { fragment } = state;
  const front = [T.STENCIL_FRONT_FUNC_REF, T.STENCIL_FRONT_FUNC_MASK, T.STENCIL_FRONT_MASK];
  const back = m.on(T.STENCIL_TWO_SIDE_ENABLE)
    ? [T.STENCIL_BACK_FUNC_REF, T.STENCIL_BACK_FUNC_MASK, T.STENCIL_BACK_MASK]
    : front;
  return {
    viewports: upTo(fragment.viewports).map((index) => viewportOf(m, index, state.clip, bounds)),
    blendColor: upTo(4).map((component) => m.float(T.BLEND_COLOR, component)),
    alphaReference: m.float(T.ALPHA_TEST_REF),
    depthOffset: [m.float(T.POLYGON_OFFSET_FACTOR), m.float(T.POLYGON_OFFSET_UNITS), m.float(T.POLYGON_OFFSET_CLAMP)],
    stencil: [...front, ...back].map((method) => m.word(method)),
    depthBounds: upTo(2).map((end) => m.float(T.DEPTH_BOUNDS, end)),
    sampleMask: m.word(T.MSAA_MASK),
    layers,
    stipple: upTo(fragment.polygonStipple ? STIPPLE_ROWS : 0).map((row) =>
      stippleRow(m.word(T.POLYGON_STIPPLE_PATTERN, row)),
    ),
    windows: upTo(fragment.windows?.count ?? 0).map((index) => boundsOf(m, T.CLIP_RECT_HORIZ, T.CLIP_RECT_VERT, index)),
    layouts: attachments.map(({ layout }) => layout),
  };
}

const ABSENT = [T.SCREEN_Y_CONTROL, T.WINDOW_OFFSET_X, T.WINDOW_OFFSET_Y, T.CSAA_ENABLE, T.CLIPID_ENABLE];

export function describe(m: Methods): Description {
  const gaps = ABSENT.filter((method) => m.on(method)).map(({ name }) => `${name} other than 0`);
  if (!samplePattern(m)) gaps.push(`MULTISAMPLE_MODE ${m.word(T.MULTISAMPLE_MODE)}`);
  const pattern = samplePattern(m) ?? ONE_SAMPLE;
  const routing = describeRouting(m);
  const { linkage } = routing;
  const { state: fragment, colors, zeta } = describeOutput(m, pattern, linkage.viewport === undefined ? 1 : VIEWPORTS);
  const attachments: Attachment[] = zeta ? [...colors, zeta] : [...colors];
  const screen = intersect(extentOf(m, T.SCREEN_SCISSOR_HORIZ, T.SCREEN_SCISSOR_VERT), WHOLE_SCREEN);
  const bounds = attachments.map((attachment) => pixelsOf(attachment, pattern)).reduce(intersect, screen);
  const rasterize = m.on(T.RASTERIZE_ENABLE) && areaOf(bounds) > 0;
  const state = {
    linkage,
    clip: clipState(m),
    polygon: polygonState(m),
    line: lineState(m),
    point: pointState(m, linkage),
    fragment,
    rasterize,
  };

  const available = Math.min(MOST_LAYERS, ...attachments.map(({ layers }) => layers));
  const [firstLayer, layers] = linkage.layer === undefined ? [m.field(T.LAYER, T.LAYER.INDEX), 1] : [0, available];
  return {
    state,
    routing,
    attributes: describeAttributes(m),
    layout: drawLayout(fragment),
    record: encodeDraw(fragment, valuesOf(m, state, bounds, attachments, layers)),
    targets: rasterize ? attachments.map((attachment) => viewOf(attachment, pattern, firstLayer, layers)) : [],
    bounds,
    picture: rasterize && state.clip.transform ? colors[0] : undefined,
    bottomUp: m.float(T.VIEWPORT_SCALE_Y) > 0,
    gaps,
    pipelines: new PipelineCache(),
  };
}
