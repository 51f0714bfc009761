// The depth bounds, stencil and depth tests.
import type { Builder } from "../../shader/builder.ts";
import { broadcast, fclamp, fmad, saturate } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { Draw, Entry, Info, StencilFace, ViewportRecord } from "../records.ts";
import type { DepthFormat, DepthState, FragmentState, StencilOp, StencilState } from "../state.ts";
import { compare } from "./compare.ts";
import type { Pixels } from "./pixels.ts";
import type { Plane, Triangle } from "./triangle.ts";

const STENCIL_MAX = 0xff;
const FLOAT_EXPONENT = 0x7f800000;
const FLOAT_STEP = 2 ** -23;
/** Without a depth test, a program can still read the offset z. */
const USUAL_BITS = 24;
const Z = 2;

/** The smallest difference that the depth buffer can tell apart near a triangle. */
function depthStep(b: Builder, bits: number, triangle: Triangle): Vec {
  if (bits < 32) return b.floats(1 / (2 ** bits - 1));
  const [p, q, r] = triangle.positions.map((position) => b.and(broadcast(b, position, Z), FLOAT_EXPONENT));
  return b.fmul(b.imax(b.imax(p, q), r), FLOAT_STEP);
}

/** The plane of window z, with the polygon offset. */
export function depthPlane(b: Builder, state: FragmentState, triangle: Triangle): Plane {
  const [origin, perColumn, perRow] = triangle.positionPlane(Z);
  if (!state.depthOffset) return [origin, perColumn, perRow];
  const value = (offset: number): Vec => b.fixed.loadSplat(triangle.draw, offset);
  const given = b.fixed.loadSplat(triangle.entry, Entry.SLOPE);
  const slope = b.select(b.flt(given, 0), b.fmax(b.fabs(perColumn), b.fabs(perRow)), given);
  const offset = fmad(
    b,
    slope,
    value(Draw.OFFSET_FACTOR),
    b.fmul(value(Draw.OFFSET_UNITS), depthStep(b, state.depth?.format.bits ?? USUAL_BITS, triangle)),
  );
  const bound = value(Draw.OFFSET_CLAMP);
  const bounded = b.select(
    b.fgt(bound, 0),
    b.fmin(offset, bound),
    b.select(b.flt(bound, 0), b.fmax(offset, bound), offset),
  );
  return [b.fadd(origin, b.select(triangle.has(Info.OFFSET), bounded, 0)), perColumn, perRow];
}

export function clampDepth(b: Builder, triangle: Triangle, depth: Vec): Vec {
  const [least, most] = [0, 4].map((offset) =>
    b.fixed.loadSplat(triangle.viewport, ViewportRecord.DEPTH_RANGE + offset),
  );
  return b.finite(fclamp(b, depth, least, most));
}

/** A depth as the buffer holds it, shifted down. */
export function encodeDepth(b: Builder, { bits }: DepthFormat, depth: Vec): Vec {
  return bits === 32 ? depth : b.ftoi(b.fround(b.fmul(saturate(b, depth), 2 ** bits - 1)));
}

function applyOp(b: Builder, op: StencilOp, stencil: Vec, reference: Vec): Vec {
  const results: Record<StencilOp, () => Vec> = {
    KEEP: () => stencil,
    ZERO: () => b.ints(0),
    REPLACE: () => reference,
    INCR: () => b.imin(b.iadd(stencil, 1), STENCIL_MAX),
    DECR: () => b.imax(b.isub(stencil, 1), 0),
    INVERT: () => b.not(stencil),
    INCR_WRAP: () => b.iadd(stencil, 1),
    DECR_WRAP: () => b.isub(stencil, 1),
  };
  return results[op]();
}

/** Gives the lanes that pass, and the new stencil values. */
function testStencil(
  b: Builder,
  faces: readonly StencilState[],
  triangle: Triangle,
  stencil: Vec,
  depthPasses: Vec,
  exported: Vec | undefined,
): [Vec, Vec] {
  const face: Int = b.sadd(triangle.draw, b.smul(b.sand(triangle.info, Info.BACK), StencilFace.BYTES));
  const value = (offset: number): Vec => b.and(b.fixed.loadSplat(face, Draw.STENCIL + offset), STENCIL_MAX);
  const [given, testMask, writeMask] = [StencilFace.REFERENCE, StencilFace.TEST_MASK, StencilFace.WRITE_MASK].map(
    value,
  );
  const reference = exported ? b.and(exported, STENCIL_MAX) : given;
  const [front, back] = faces.map(({ test, fail, depthFail, pass }) => {
    const passes = compare(b, test, "i", b.and(reference, testMask), b.and(stencil, testMask));
    const after = (op: StencilOp): Vec => applyOp(b, op, stencil, reference);
    return [passes, b.select(passes, b.select(depthPasses, after(pass), after(depthFail)), after(fail))];
  });
  const [passes, result] = front.map((own, index) => b.select(triangle.has(Info.BACK), back[index], own));
  return [passes, result === stencil ? stencil : b.or(b.and(result, writeMask), b.andNot(stencil, writeMask))];
}

/** Tests the lanes of `covered`, updates the buffer, and gives those that pass. `depth` is clamped already. */
export function testDepth(
  b: Builder,
  state: DepthState,
  triangle: Triangle,
  pixels: Pixels,
  depth: Vec,
  covered: Vec,
  reference?: Vec,
): Vec {
  const { format, stencil } = state;
  const { bits, shift, stencilShift } = format;
  const type = bits === 32 ? "f" : "i";
  const depthBits = 2 ** bits - 1;
  const words = [...pixels.words];
  const stored = b.and(b.shr(words[0], shift), shift + bits === 32 ? -1 : depthBits);
  const incoming = encodeDepth(b, format, depth);
  let mask = covered;
  if (state.bounds) {
    const [least, most] = [0, 4].map((offset) =>
      encodeDepth(b, format, b.fixed.loadSplat(triangle.draw, Draw.DEPTH_BOUNDS + offset)),
    );
    mask = b.and(mask, b.and(compare(b, "GEQUAL", type, stored, least), compare(b, "LEQUAL", type, stored, most)));
    b.observe("depth bounds test", { mask, stored });
  }
  const tested = mask;
  const depthPasses = compare(b, state.test, type, incoming, stored);
  if (stencil && stencilShift !== undefined) {
    const [word, offset] = [stencilShift >> 5, stencilShift & 31];
    const before = b.and(b.shr(words[word], offset), STENCIL_MAX);
    const [passes, after] = testStencil(b, stencil, triangle, before, depthPasses, reference);
    if (after !== before) words[word] = b.or(b.and(words[word], ~(STENCIL_MAX << offset)), b.shl(after, offset));
    mask = b.and(mask, passes);
    b.observe("stencil test", { mask, stored: before, written: after });
  }
  mask = b.and(mask, depthPasses);
  b.observe("depth test", { mask, incoming, stored });
  const onlyDepth = words.every((word, index) => word === pixels.words[index]);
  if (state.write) {
    const replaced = b.or(b.and(words[0], ~(depthBits << shift)), b.shl(incoming, shift));
    words[0] = onlyDepth ? replaced : b.select(mask, replaced, words[0]);
  }
  if (state.write || !onlyDepth) pixels.write(words, onlyDepth ? mask : tested);
  return mask;
}
