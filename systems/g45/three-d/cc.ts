// The colour calculator's state, as the rasteriser takes it.

import { field, type Member } from "../../../components/g45/structure.ts";
import { CcState as Cc, SurfaceState, WmState } from "../../../components/g45/unit-state.ts";
import { ClampRange, Compare, BlendFactor as Factor } from "../../../components/g45/values.ts";
import { nameOfValue } from "../../../components/registers.ts";
import { formatNamed } from "../../raster/formats/format.ts";
import type {
  Blend,
  BlendEquation,
  BlendFactor,
  ColorState,
  Comparison,
  DepthState,
  StencilOp,
  StencilState,
} from "../../raster/state.ts";
import type { G45 } from "../card.ts";
import { refuse } from "../interrupts.ts";
import type { ColorAttachment } from "./targets.ts";
import type { PixelFlow } from "./wm.ts";

export const COMPARISONS = Object.keys(Compare) as Comparison[];
const STENCIL_OPS: readonly StencilOp[] = [
  "KEEP",
  "ZERO",
  "REPLACE",
  "INCR",
  "DECR",
  "INCR_WRAP",
  "DECR_WRAP",
  "INVERT",
];
const EQUATIONS: readonly BlendEquation[] = ["ADD", "SUBTRACT", "REVERSE_SUBTRACT", "MIN", "MAX"];
const FACES = [
  [
    Cc.FRONT_TEST,
    Cc.FRONT_FAIL,
    Cc.FRONT_DEPTH_FAIL,
    Cc.FRONT_PASS,
    Cc.FRONT_REFERENCE,
    Cc.FRONT_TEST_MASK,
    Cc.FRONT_WRITE_MASK,
  ],
  [
    Cc.BACK_TEST,
    Cc.BACK_FAIL,
    Cc.BACK_DEPTH_FAIL,
    Cc.BACK_PASS,
    Cc.BACK_REFERENCE,
    Cc.BACK_TEST_MASK,
    Cc.BACK_WRITE_MASK,
  ],
];
const WRITE_DISABLES = [SurfaceState.NO_RED, SurfaceState.NO_GREEN, SurfaceState.NO_BLUE, SurfaceState.NO_ALPHA];

const facesOf = (cc: Uint32Array): number[][] =>
  [0, field(cc, Cc.TWO_SIDED)].map((face) => FACES[face].map((member) => field(cc, member)));

function blendOf(card: G45, equation: Member, source: Member, destination: Member): Blend {
  const bad = (member: Member): never =>
    refuse(card, "CC", "BAD_BLEND", `${field(card.cc, member)} is no value for ${member.name}`);
  const factor = (member: Member): BlendFactor =>
    (nameOfValue(Factor, field(card.cc, member)) ?? bad(member))
      .replace("INV_", "ONE_MINUS_")
      .replace("CONST_", "CONSTANT_") as BlendFactor;
  return {
    equation: EQUATIONS[field(card.cc, equation)] ?? bad(equation),
    source: factor(source),
    destination: factor(destination),
  };
}

const isCoarse = (format: string): boolean => formatNamed(format).channels[0].bits < 8;

export function colorState(card: G45, { format, tiled, state }: ColorAttachment, output: number): ColorState {
  const { cc } = card;
  const blends = field(cc, Cc.BLEND) && field(state, SurfaceState.BLEND);
  const color = blends ? blendOf(card, Cc.COLOR_FUNCTION, Cc.COLOR_SOURCE, Cc.COLOR_DESTINATION) : undefined;
  const alpha =
    blends && field(cc, Cc.SEPARATE_ALPHA)
      ? blendOf(card, Cc.ALPHA_FUNCTION, Cc.ALPHA_SOURCE, Cc.ALPHA_DESTINATION)
      : color;
  // The card's truth table runs the other way round.
  const table = [0, 1, 2, 3].reduce((bits, bit) => (bits << 1) | ((field(cc, Cc.LOGIC_FUNCTION) >> bit) & 1), 0);
  return {
    format,
    tiled,
    output,
    mask: WRITE_DISABLES.reduce((mask, disable, component) => mask | ((1 - field(state, disable)) << component), 0),
    clamp: (field(cc, Cc.PRE_CLAMP) | field(cc, Cc.POST_CLAMP)) === 1 && field(cc, Cc.CLAMP_RANGE) === ClampRange.UNORM,
    blend: color && alpha && { color, alpha },
    logicOp: field(cc, Cc.LOGIC) ? table : undefined,
    dither: field(cc, Cc.DITHER) && isCoarse(format) ? [field(cc, Cc.DITHER_X), field(cc, Cc.DITHER_Y)] : undefined,
  };
}

export const usesDepthBuffer = ({ cc }: G45): boolean =>
  (field(cc, Cc.DEPTH) | field(cc, Cc.DEPTH_WRITE) | field(cc, Cc.STENCIL)) === 1;

export function depthState({ cc }: G45, { format, tiled }: Pick<DepthState, "format" | "tiled">): DepthState {
  const operation = (code: number): StencilOp => (field(cc, Cc.STENCIL_WRITE) ? STENCIL_OPS[code] : "KEEP");
  const stencil = facesOf(cc).map(
    ([test, fail, depthFail, pass]): StencilState => ({
      test: COMPARISONS[test],
      fail: operation(fail),
      depthFail: operation(depthFail),
      pass: operation(pass),
    }),
  );
  return {
    format,
    tiled,
    test: field(cc, Cc.DEPTH) ? COMPARISONS[field(cc, Cc.DEPTH_TEST)] : "ALWAYS",
    write: field(cc, Cc.DEPTH_WRITE) === 1,
    bounds: false,
    stencil: field(cc, Cc.STENCIL) ? stencil : undefined,
  };
}

export const stencilValues = ({ cc }: G45): number[] => facesOf(cc).flatMap((face) => face.slice(4));

/** Where a test must wait for the thread, the values that it needs travel through the thread. */
export function pixelFlow({ cc, wm }: G45, hasDepth: boolean, antialiasedLines: boolean): PixelFlow {
  const tests = hasDepth && field(cc, Cc.DEPTH) === 1;
  const writes = tests && field(cc, Cc.DEPTH_WRITE) === 1;
  const kills = field(wm, WmState.KILLS) === 1;
  const computes = field(wm, WmState.COMPUTES_DEPTH) === 1;
  const stencils = field(cc, Cc.STENCIL) === 1;
  const killsStencil = kills && stencils && field(cc, Cc.STENCIL_WRITE) === 1;
  const late = (computes && tests) || (kills && writes) || killsStencil;
  // With statistics on, a thread that kills is not promoted.
  const counted = kills && !late && field(wm, WmState.STATISTICS) === 1;
  const sendsDepth = (late && (tests || computes)) || counted;
  return {
    kills,
    computesDepth: computes && sendsDepth,
    sourceDepth: field(wm, WmState.USES_DEPTH) === 1 || (sendsDepth && !computes) || counted,
    stencil: stencils && late,
    // A thread sends the depth that it computes even where nothing takes it.
    depthsSent: Number(sendsDepth || computes) + Number(tests && (computes || killsStencil)),
    antialiasedLines,
  };
}
