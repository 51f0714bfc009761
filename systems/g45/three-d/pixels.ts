// Describes the pipeline from the windower on.

import { ThreeD } from "../../../components/g45/pipeline-commands.ts";
import { addressIn, field, floatIn } from "../../../components/g45/structure.ts";
import { CcState, CcViewport, SfState, SfViewport, WmState } from "../../../components/g45/unit-state.ts";
import type { Surface } from "../../../components/screen.ts";
import type { Range, Target } from "../../raster/batch.ts";
import { drawLayout, encodeDraw } from "../../raster/draw-record.ts";
import { formatNamed } from "../../raster/formats/format.ts";
import { intersect, type Rectangle } from "../../raster/layout.ts";
import { LARGEST_TARGET, STIPPLE_ROWS, TargetRecord } from "../../raster/records.ts";
import { createPixelPipeline, type PixelPipeline } from "../../raster/set-up.ts";
import { type FragmentState, type LineState, ONE_SAMPLE } from "../../raster/state.ts";
import type { G45 } from "../card.ts";
import { readState } from "../gtt.ts";
import { bindAll } from "../shared/bindings.ts";
import { REGISTER_WORDS } from "../shared/hosted.ts";
import { programOf, type UnitProgram } from "../shared/kernels.ts";
import { readSurfaceState } from "../shared/surface.ts";
import { generalAddress } from "../streamer/state.ts";
import { COMPARISONS, colorState, depthState, pixelFlow, stencilValues, usesDepthBuffer } from "./cc.ts";
import type { Selection } from "./selection.ts";
import { type Attachment, colorAttachment, depthAttachment, hasDepthBuffer } from "./targets.ts";
import { NO_THREADS, pixelProgram, targetsOf } from "./wm.ts";

export interface Pixels {
  readonly pipeline: PixelPipeline;
  readonly program: UnitProgram | undefined;
  /** A draw's record, but for its routine and the constants, which start at the word `constantsAt`. */
  readonly record: Int32Array;
  readonly constantsAt: number;
  readonly targets: readonly Target[];
  readonly reads: readonly Range[];
  readonly bounds: Rectangle;
  /** The first render target, if it starts its surface. */
  readonly picture: Surface | undefined;
}

const {
  DRAWING_RECTANGLE,
  LINE_STIPPLE,
  POLY_STIPPLE_OFFSET,
  CONSTANT_COLOR,
  GLOBAL_DEPTH_OFFSET_CLAMP,
  BINDING_TABLE_POINTERS,
} = ThreeD;

function rectangleOf(
  words: Uint32Array,
  { X_MIN, Y_MIN, X_MAX, Y_MAX }: typeof DRAWING_RECTANGLE | typeof SfViewport,
): Rectangle {
  return { x0: field(words, X_MIN), y0: field(words, Y_MIN), x1: field(words, X_MAX) + 1, y1: field(words, Y_MAX) + 1 };
}

function boundsOf(card: G45, viewport: Uint32Array | undefined, attachments: readonly Attachment[]): Rectangle {
  const sizes = [...attachments, { width: LARGEST_TARGET, height: LARGEST_TARGET }];
  const limits = sizes.map(({ width, height }) => ({ x0: 0, y0: 0, x1: width, y1: height }));
  if (viewport && field(card.sf, SfState.SCISSOR)) limits.push(rectangleOf(viewport, SfViewport));
  return limits.reduce(intersect, rectangleOf(card.last(DRAWING_RECTANGLE), DRAWING_RECTANGLE));
}

/** The pattern's rows have their first pixel in bit 31. */
function stippleOf(card: G45): number[] {
  const [x, y] = [POLY_STIPPLE_OFFSET.X, POLY_STIPPLE_OFFSET.Y].map((member) =>
    field(card.last(POLY_STIPPLE_OFFSET), member),
  );
  return Array.from({ length: STIPPLE_ROWS }, (_, row) => {
    const bits = card.last(ThreeD.POLY_STIPPLE_PATTERN)[1 + ((row + y) % STIPPLE_ROWS)];
    let turned = 0;
    for (let column = 0; column < 32; column++) turned |= ((bits << (column + x)) >>> 31) << column;
    return turned;
  });
}

/** How many of the rasteriser's steps of depth make 1. For floats, that holds from 0.5 to 1. */
const stepsOf = (bits = 24): number => 2 ** Math.min(bits, 24) - 1;

function lineOf(card: G45): LineState {
  const words = card.last(LINE_STIPPLE);
  const stipple = { pattern: field(words, LINE_STIPPLE.PATTERN), factor: field(words, LINE_STIPPLE.REPEAT) || 1 };
  return {
    width: field(card.sf, SfState.LINE_WIDTH) / 2 || 1,
    smooth: field(card.sf, SfState.ANTIALIAS) === 1,
    stipple: field(card.wm, WmState.LINE_STIPPLE) ? stipple : undefined,
  };
}

export function describePixels(card: G45, viewport: Uint32Array | undefined, selection: Selection): Pixels {
  const { wm, cc } = card;
  const table = addressIn(card.last(BINDING_TABLE_POINTERS), BINDING_TABLE_POINTERS.PS);
  const program = field(wm, WmState.DISPATCH) ? programOf(card, "WM", wm) : undefined;
  const bindings = program && bindAll(card, program.kernel, table, addressIn(wm, WmState.SAMPLERS));
  const colors = (program ? targetsOf(program.kernel) : []).flatMap((surface, output) => {
    const attachment = colorAttachment(card, readSurfaceState(card, table, surface), selection.layer);
    return attachment ? { attachment, state: colorState(card, attachment, output) } : [];
  });
  const depth = hasDepthBuffer(card) && usesDepthBuffer(card) ? depthAttachment(card, selection.layer) : undefined;
  const attachments: Attachment[] = [...colors.map(({ attachment }) => attachment), ...(depth ? [depth] : [])];
  const line = lineOf(card);
  const floatTarget = colors.length > 0 && formatNamed(colors[0].state.format).channels[0].type === "float";
  const state: FragmentState = {
    colors: colors.map((color) => color.state),
    depth: depth && depthState(card, depth),
    alphaTest: field(cc, CcState.ALPHA)
      ? { test: COMPARISONS[field(cc, CcState.ALPHA_TEST)], clamp: !floatTarget }
      : undefined,
    pattern: ONE_SAMPLE,
    multisample: false,
    perSample: false,
    alphaToCoverage: false,
    alphaToOne: false,
    polygonStipple: field(wm, WmState.POLYGON_STIPPLE) === 1,
    depthOffset: field(wm, WmState.DEPTH_OFFSET) === 1,
    smooth: line.smooth,
    viewports: 1,
    countSamples: field(wm, WmState.STATISTICS) === 1,
    origins: attachments.some(({ origin: [x, y] }) => x + y > 0),
  };
  const bounds = boundsOf(card, viewport, attachments);
  const range = depth
    ? readState(
        card,
        generalAddress(card, addressIn(cc, CcState.VIEWPORTS) + 4 * CcViewport.words * selection.viewport),
        CcViewport.words,
      )
    : undefined;
  const head = encodeDraw(state, {
    viewports: [
      {
        scale: [1, 1, 1],
        translate: [0, 0, 0],
        scissor: bounds,
        depthRange: range ? [floatIn(range, CcViewport.MIN_DEPTH), floatIn(range, CcViewport.MAX_DEPTH)] : [0, 1],
      },
    ],
    blendColor: CONSTANT_COLOR.members.map((member) => floatIn(card.last(CONSTANT_COLOR), member)),
    alphaReference: field(cc, CcState.FLOAT_REFERENCE)
      ? floatIn(cc, CcState.ALPHA_REFERENCE)
      : (field(cc, CcState.ALPHA_REFERENCE) & 0xff) / 0xff,
    depthOffset: [
      floatIn(wm, WmState.OFFSET_SCALE),
      floatIn(wm, WmState.OFFSET_CONSTANT) * (field(wm, WmState.LEGACY_DEPTH_BIAS) ? stepsOf(depth?.format.bits) : 1),
      floatIn(card.last(GLOBAL_DEPTH_OFFSET_CLAMP), GLOBAL_DEPTH_OFFSET_CLAMP.CLAMP),
    ],
    stencil: stencilValues(card),
    depthBounds: [0, 1],
    sampleMask: -1,
    layers: 1,
    stipple: state.polygonStipple ? stippleOf(card) : [],
    windows: [],
    layouts: attachments.map(({ image }) => image.layout),
    origins: state.origins ? attachments.map(({ origin }) => origin) : undefined,
  });
  const descriptorsAt = head.length + (program?.dispatch.constantLength ?? 0) * REGISTER_WORDS;
  const record = new Int32Array(descriptorsAt + (bindings?.descriptors.length ?? 0));
  record.set(head);
  record.set(bindings?.descriptors ?? [], descriptorsAt);
  for (const [index, { target }] of attachments.entries())
    record[(drawLayout(state).targets + index * TargetRecord.BYTES) / 4] = target.start;
  const fragment =
    program && bindings
      ? pixelProgram(program, bindings.byName, pixelFlow(card, hasDepthBuffer(card), line.smooth))
      : NO_THREADS;
  const shown = colors[0]?.attachment.origin.every((start) => start === 0) ? colors[0].attachment : undefined;
  return {
    pipeline: createPixelPipeline(card.world, state, line, fragment),
    program,
    record,
    constantsAt: head.length,
    targets: attachments.map(({ target }) => target),
    reads: bindings?.reads ?? [],
    bounds,
    picture: shown && {
      address: shown.target.start,
      format: shown.format,
      width: shown.width,
      height: shown.height,
      layout: shown.image.layout,
    },
  };
}
