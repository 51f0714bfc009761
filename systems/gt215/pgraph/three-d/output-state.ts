// What happens to fragments: the tests, blending, and the targets that they go to.
import { RENDER_TARGETS, ThreeD } from "../../../../components/gt215/three-d.ts";
import {
  BlendEquation,
  BlendFactor,
  ClipRectsMode,
  Comparison,
  StencilOp,
} from "../../../../components/gt215/three-d-values.ts";
import type { Register } from "../../../../components/registers.ts";
import type { Format } from "../../../raster/formats/format.ts";
import type {
  Blend,
  ColorState,
  DepthFormat,
  DepthState,
  FragmentState,
  SamplePattern,
  StencilState,
} from "../../../raster/state.ts";
import { type Methods, upTo } from "./methods.ts";
import { type Attachment, colorAttachment, mappedTarget, zetaAttachment } from "./targets.ts";

const LOGIC_TABLE = 0xf;
const T = ThreeD;

/** An equation and its source and destination factors; for colour, and then for alpha. */
const COMMON_BLEND = [
  [T.BLEND_EQUATION_RGB, T.BLEND_FUNC_SRC_RGB, T.BLEND_FUNC_DST_RGB],
  [T.BLEND_EQUATION_ALPHA, T.BLEND_FUNC_SRC_ALPHA, T.BLEND_FUNC_DST_ALPHA],
];
const INDEPENDENT_BLEND = [
  [T.IBLEND_EQUATION_RGB, T.IBLEND_FUNC_SRC_RGB, T.IBLEND_FUNC_DST_RGB],
  [T.IBLEND_EQUATION_ALPHA, T.IBLEND_FUNC_SRC_ALPHA, T.IBLEND_FUNC_DST_ALPHA],
];
const FRONT_STENCIL = [
  T.STENCIL_FRONT_FUNC,
  T.STENCIL_FRONT_OP_FAIL,
  T.STENCIL_FRONT_OP_ZFAIL,
  T.STENCIL_FRONT_OP_ZPASS,
];
const BACK_STENCIL = [T.STENCIL_BACK_FUNC, T.STENCIL_BACK_OP_FAIL, T.STENCIL_BACK_OP_ZFAIL, T.STENCIL_BACK_OP_ZPASS];

function blendOf(m: Methods, output: number): ColorState["blend"] {
  if (!m.on(T.BLEND_ENABLE, m.on(T.BLEND_ENABLE_COMMON) ? 0 : output)) return undefined;
  const independent = m.on(T.BLEND_INDEPENDENT);
  const element = independent ? output : 0;
  const [color, alpha] = (independent ? INDEPENDENT_BLEND : COMMON_BLEND).map(
    ([equation, source, destination]): Blend => ({
      equation: m.name(equation, BlendEquation, element),
      source: m.name(source, BlendFactor, element),
      destination: m.name(destination, BlendFactor, element),
    }),
  );
  return {
    color,
    alpha: m.on(independent ? T.IBLEND_SEPARATE_ALPHA : T.BLEND_SEPARATE_ALPHA, element) ? alpha : color,
  };
}

function colorState(m: Methods, output: number, { format, tiled }: Attachment<Format>): ColorState {
  const element = m.on(T.COLOR_MASK_COMMON) ? 0 : output;
  return {
    format: format.name,
    tiled,
    output: m.field(T.FP_CONTROL, T.FP_CONTROL.MULTIPLE_RESULTS) ? output : 0,
    mask: T.COLOR_MASK.fields.reduce(
      (mask, field, component) => mask | (m.field(T.COLOR_MASK, field, element) ? 1 << component : 0),
      0,
    ),
    clamp: m.packed(T.FRAG_COLOR_CLAMP_EN, 4, output) !== 0,
    blend: blendOf(m, output),
    logicOp: m.on(T.LOGIC_OP_ENABLE) ? m.word(T.LOGIC_OP) & LOGIC_TABLE : undefined,
  };
}

function stencilState(m: Methods, [test, fail, depthFail, pass]: readonly Register[]): StencilState {
  return {
    test: m.name(test, Comparison),
    fail: m.name(fail, StencilOp),
    depthFail: m.name(depthFail, StencilOp),
    pass: m.name(pass, StencilOp),
  };
}

function depthState(m: Methods, { format, tiled }: Attachment<DepthFormat>): DepthState | undefined {
  const [tested, bounds] = [m.on(T.DEPTH_TEST_ENABLE), m.on(T.DEPTH_BOUNDS_EN)];
  const faces = [FRONT_STENCIL, m.on(T.STENCIL_TWO_SIDE_ENABLE) ? BACK_STENCIL : FRONT_STENCIL];
  const stencil =
    m.on(T.STENCIL_ENABLE) && format.stencilShift !== undefined
      ? faces.map((face) => stencilState(m, face))
      : undefined;
  if (!tested && !bounds && !stencil) return undefined;
  const test = tested ? m.name(T.DEPTH_TEST_FUNC, Comparison) : "ALWAYS";
  return { format, tiled, test, write: tested && m.on(T.DEPTH_WRITE_ENABLE), bounds, stencil };
}

function windowsOf(m: Methods): FragmentState["windows"] {
  if (!m.on(T.CLIP_RECTS_EN)) return undefined;
  const mode = m.name(T.CLIP_RECTS_MODE, ClipRectsMode);
  return { count: mode === "NEVER" ? 0 : T.CLIP_RECT_HORIZ.count, inside: mode !== "OUTSIDE_ALL" };
}

interface Output {
  readonly state: FragmentState;
  /** One for each of the state's colours. */
  readonly colors: readonly Attachment<Format>[];
  readonly zeta: Attachment<DepthFormat> | undefined;
}

export function describeOutput(m: Methods, pattern: SamplePattern, viewports: number): Output {
  const count = Math.min(m.field(T.RT_CONTROL, T.RT_CONTROL.COUNT), RENDER_TARGETS);
  const attached = upTo(count).flatMap((output) => {
    const attachment = colorAttachment(m, mappedTarget(m, output));
    return attachment ? [{ attachment, state: colorState(m, output, attachment) }] : [];
  });
  const written = attached.filter(({ state }) => state.mask !== 0);
  const zeta = zetaAttachment(m);
  const depth = zeta && depthState(m, zeta);
  const several = pattern.samples.length > 1;
  const multisample = several && m.on(T.MULTISAMPLE_ENABLE);
  const first = attached[0]?.attachment.format;
  const alphaClamped = m.packed(T.FRAG_COLOR_CLAMP_EN, 4, 0) !== 0 || first?.channels[0].type === "unorm";
  const perSample =
    m.field(T.FP_MULTISAMPLE, T.FP_MULTISAMPLE.FORCE_PER_SAMPLE) || m.field(T.SAMPLE_SHADING, T.SAMPLE_SHADING.ENABLE);
  const state: FragmentState = {
    colors: written.map((color) => color.state),
    depth,
    alphaTest:
      m.on(T.ALPHA_TEST_ENABLE) && count > 0 && !first?.integer
        ? { test: m.name(T.ALPHA_TEST_FUNC, Comparison), clamp: alphaClamped }
        : undefined,
    pattern,
    multisample,
    perSample: multisample && perSample !== 0,
    alphaToCoverage:
      multisample && !first?.integer && m.field(T.MULTISAMPLE_CTRL, T.MULTISAMPLE_CTRL.ALPHA_TO_COVERAGE) !== 0,
    alphaToOne: multisample && m.field(T.MULTISAMPLE_CTRL, T.MULTISAMPLE_CTRL.ALPHA_TO_ONE) !== 0,
    polygonStipple: m.on(T.POLYGON_STIPPLE_ENABLE),
    depthOffset:
      m.on(T.POLYGON_OFFSET_FILL_ENABLE) || m.on(T.POLYGON_OFFSET_LINE_ENABLE) || m.on(T.POLYGON_OFFSET_POINT_ENABLE),
    smooth: !multisample && !first?.integer && (m.on(T.LINE_SMOOTH_ENABLE) || m.on(T.POINT_SMOOTH_ENABLE)),
    windows: windowsOf(m),
    viewports,
    countSamples: m.on(T.SAMPLECNT_ENABLE),
  };
  return { state, colors: written.map((color) => color.attachment), zeta: depth && zeta };
}
