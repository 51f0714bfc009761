// What happens to fragments: the tests, blending, and the buffers that they go to.
import { type Enumeration, type Field, get, nameOfValue } from "../../../components/registers.ts";
import { COLOR_BUFFERS, Context } from "../../../components/rv770/context.ts";
import { BlendEquation, BlendFactor, Compare, SpecialOp, StencilOp } from "../../../components/rv770/values.ts";
import { signed } from "../../isa/r700/encoding.ts";
import type { Format } from "../../raster/formats/format.ts";
import {
  type Blend,
  type ColorState,
  type DepthFormat,
  type DepthState,
  type FragmentState,
  ONE_SAMPLE,
  type SamplePattern,
} from "../../raster/state.ts";
import { rawFormat } from "./formats.ts";
import { type Attachment, colorAttachment, depthAttachment, type Framebuffer } from "./targets.ts";
import { SAMPLE_GRIDS, targetTiling } from "./tiling.ts";

const C = Context;
const ROP_COPY = 0xcc;
const ALL_COMPONENTS = 0xf;
const PIXEL_CENTRE = 8;

/** A value that has no name counts as the first that has one. */
export function named<Values extends Enumeration>(values: Values, word: number, field: Field): keyof Values & string {
  return nameOfValue(values, get(word, field)) ?? Object.keys(values)[0];
}

function patternOf(words: Uint32Array, samplesLog2: number): SamplePattern {
  if (samplesLog2 === 0) return ONE_SAMPLE;
  const { columns, rows } = SAMPLE_GRIDS[samplesLog2];
  const samples = Array.from({ length: columns * rows }, (_, index) => {
    const place = words[C.PA_SC_AA_SAMPLE_LOCS.index + (index >> 2)] >>> (8 * (index & 3));
    const [x, y] = [place, place >> 4].map((offset) => PIXEL_CENTRE + signed(offset, 4));
    return [x, y, index % columns, Math.floor(index / columns)] as const;
  });
  return { columns, rows, samples };
}

function blendOf(words: Uint32Array, index: number, gaps: string[]): ColorState["blend"] {
  const { CB_COLOR_CONTROL: CONTROL, CB_BLEND_CONTROL: BLEND } = C;
  if (!((get(words[CONTROL.index], CONTROL.TARGET_BLEND_ENABLE) >> index) & 1)) return undefined;
  if (get(words[C.CB_COLOR_INFO.index + index], C.CB_COLOR_INFO.BLEND_BYPASS)) return undefined;
  const word =
    words[get(words[CONTROL.index], CONTROL.PER_MRT_BLEND) ? C.CB_BLEND_N_CONTROL.index + index : BLEND.index];
  const factor = (field: Field): Blend["source"] => {
    if (!nameOfValue(BlendFactor, get(word, field))) gaps.push(`blend factor ${get(word, field)}`);
    return named(BlendFactor, word, field);
  };
  const part = (equation: Field, source: Field, destination: Field): Blend => ({
    equation: named(BlendEquation, word, equation),
    source: factor(source),
    destination: factor(destination),
  });
  const color = part(BLEND.COLOR_COMB_FCN, BLEND.COLOR_SRCBLEND, BLEND.COLOR_DESTBLEND);
  const separate = get(word, BLEND.SEPARATE_ALPHA_BLEND);
  return { color, alpha: separate ? part(BLEND.ALPHA_COMB_FCN, BLEND.ALPHA_SRCBLEND, BLEND.ALPHA_DESTBLEND) : color };
}

/** ROP3's low bits are the results for source and destination 00, 01, 10 and 11: the back end's, in reverse. */
function logicOpOf(words: Uint32Array): number | undefined {
  const rop = get(words[C.CB_COLOR_CONTROL.index], C.CB_COLOR_CONTROL.ROP3);
  return rop === ROP_COPY
    ? undefined
    : [0, 1, 2, 3].reduce((table, bit) => table | (((rop >> bit) & 1) << (3 - bit)), 0);
}

function depthState(words: Uint32Array, { format, layout }: Attachment<DepthFormat>): DepthState | undefined {
  const { DB_DEPTH_CONTROL: D } = C;
  const word = words[D.index];
  const front = [D.STENCILFUNC, D.STENCILFAIL, D.STENCILZFAIL, D.STENCILZPASS];
  const back = get(word, D.BACKFACE_ENABLE)
    ? [D.STENCILFUNC_BF, D.STENCILFAIL_BF, D.STENCILZFAIL_BF, D.STENCILZPASS_BF]
    : front;
  const faces = [front, back].map(([test, fail, depthFail, pass]) => ({
    test: named(Compare, word, test),
    fail: named(StencilOp, word, fail),
    depthFail: named(StencilOp, word, depthFail),
    pass: named(StencilOp, word, pass),
  }));
  const stencil = get(word, D.STENCIL_ENABLE) && format.stencilShift !== undefined ? faces : undefined;
  const tested = get(word, D.Z_ENABLE) === 1;
  if (!tested && !stencil) return undefined;
  const test = tested ? named(Compare, word, D.ZFUNC) : "ALWAYS";
  return {
    format,
    ...targetTiling(layout, format.bytes),
    test,
    write: tested && get(word, D.Z_WRITE_ENABLE) === 1,
    bounds: false,
    stencil,
  };
}

/** A draw whose pixels come from another buffer and not from the shader: one `sample`, or else the mean of all. */
export interface Transfer {
  readonly source: Attachment<Format>;
  readonly sample: number | undefined;
  /** Whether an element's second word is a stencil, of which the card has only 8 bits. */
  readonly stencilWord?: boolean;
}

export interface Output {
  readonly state: FragmentState;
  /** One for each of the state's colours, and then the depth buffer if it is used. */
  readonly attachments: readonly Attachment[];
  readonly transfer?: Transfer;
}

const plainColor = ({ format, layout }: Attachment<Format>): ColorState => ({
  format: format.name,
  ...targetTiling(layout, format.bytes),
  output: 0,
  mask: ALL_COMPONENTS,
  clamp: false,
});

function transferOf(words: Uint32Array, framebuffer: Framebuffer, gaps: string[]) {
  const control = words[C.DB_RENDER_CONTROL.index];
  const { DEPTH_COPY_ENABLE, STENCIL_COPY_ENABLE, COPY_SAMPLE } = C.DB_RENDER_CONTROL;
  if (get(control, DEPTH_COPY_ENABLE) || get(control, STENCIL_COPY_ENABLE)) {
    const [depth, color] = [depthAttachment(words, framebuffer, gaps), colorAttachment(words, 0, framebuffer, gaps)];
    if (!depth || !color) return undefined;
    const source = { ...depth, format: rawFormat(depth.format.bytes) };
    return {
      source,
      target: { ...color, format: rawFormat(color.format.bytes) },
      sample: get(control, COPY_SAMPLE),
      stencilWord: depth.format.bytes === 8,
    };
  }
  if (get(words[C.CB_COLOR_CONTROL.index], C.CB_COLOR_CONTROL.SPECIAL_OP) !== SpecialOp.RESOLVE_BOX) return undefined;
  const source = colorAttachment(words, 0, framebuffer, gaps);
  const target = colorAttachment(words, 1, { ...framebuffer, samplesLog2: 0 }, gaps);
  return source && target && { source, target, sample: source.format.integer ? 0 : undefined };
}

function colorsOf(words: Uint32Array, framebuffer: Framebuffer, gaps: string[]) {
  const { CB_COLOR_CONTROL: CONTROL } = C;
  const operation = get(words[CONTROL.index], CONTROL.SPECIAL_OP);
  if (operation === SpecialOp.FAST_CLEAR || operation === SpecialOp.FORCE_CLEAR) gaps.push("fast colour clears");
  // Nothing is ever compressed, so expanding leaves a buffer as it is.
  const masks = operation === SpecialOp.NORMAL ? words[C.CB_TARGET_MASK.index] & words[C.CB_SHADER_MASK.index] : 0;
  return Array.from({ length: COLOR_BUFFERS }, (_, index) => {
    const mask = (masks >>> (4 * index)) & ALL_COMPONENTS;
    const attachment = mask !== 0 && colorAttachment(words, index, framebuffer, gaps);
    if (!attachment) return [];
    const output = get(words[CONTROL.index], CONTROL.MULTIWRITE_ENABLE) ? 0 : index;
    const state = {
      ...plainColor(attachment),
      output,
      mask,
      blend: blendOf(words, index, gaps),
      logicOp: logicOpOf(words),
    };
    return [{ attachment, state }];
  }).flat();
}

export function describeOutput(
  words: Uint32Array,
  inRows: boolean,
  viewports: number,
  depthOffset: boolean,
  gaps: string[],
): Output {
  const { PA_SC_MODE_CNTL: MODE, SX_ALPHA_TEST_CONTROL: ALPHA } = C;
  const samplesLog2 = get(words[C.PA_SC_AA_CONFIG.index], C.PA_SC_AA_CONFIG.MSAA_NUM_SAMPLES);
  const framebuffer = { samplesLog2, inRows };
  const plain = {
    pattern: patternOf(words, samplesLog2),
    multisample: false,
    perSample: false,
    alphaToCoverage: false,
    alphaToOne: false,
    polygonStipple: false,
    depthOffset: false,
    smooth: false,
    viewports,
    countSamples: false,
  };
  const transfer = transferOf(words, framebuffer, gaps);
  if (transfer) {
    const { target } = transfer;
    const state = { ...plain, pattern: patternOf(words, target.samplesLog2), colors: [plainColor(target)] };
    return { state, attachments: [target], transfer };
  }
  const colors = colorsOf(words, framebuffer, gaps);
  const zeta = depthAttachment(words, framebuffer, gaps);
  const depth = zeta && depthState(words, zeta);
  const multisample = samplesLog2 > 0 && get(words[MODE.index], MODE.MSAA_ENABLE) === 1;
  const alpha = words[ALPHA.index];
  const testsAlpha = get(alpha, ALPHA.ENABLE) && !get(alpha, ALPHA.BYPASS);
  const inputs = words
    .subarray(C.SPI_PS_INPUT_CNTL.index)
    .subarray(0, get(words[C.SPI_PS_IN_CONTROL_0.index], C.SPI_PS_IN_CONTROL_0.NUM_INTERP));
  const atSamples =
    get(words[MODE.index], MODE.PS_ITER_SAMPLE) || inputs.some((own) => get(own, C.SPI_PS_INPUT_CNTL.SEL_SAMPLE));
  const state = {
    ...plain,
    colors: colors.map((color) => color.state),
    depth,
    alphaTest: testsAlpha ? { test: named(Compare, alpha, ALPHA.ALPHA_FUNC), clamp: false } : undefined,
    multisample,
    perSample: multisample && Boolean(atSamples),
    alphaToCoverage: multisample && get(words[C.DB_ALPHA_TO_MASK.index], C.DB_ALPHA_TO_MASK.ALPHA_TO_MASK_ENABLE) === 1,
    depthOffset,
    countSamples: !get(words[C.DB_RENDER_CONTROL.index], C.DB_RENDER_CONTROL.ZPASS_INCREMENT_DISABLE),
  };
  return { state, attachments: [...colors.map((color) => color.attachment), ...(zeta && depth ? [zeta] : [])] };
}
