// All that happens to a quad once it is known to be covered.
import type { Builder } from "../../shader/builder.ts";
import { count, fmad, fromLanes, saturate, smin } from "../../shader/idioms.ts";
import type { Int, Variable, Vec } from "../../shader/ir.ts";
import type { DrawLayout } from "../draw-record.ts";
import { ALPHA, formatNamed } from "../formats/format.ts";
import type { FragmentProgram, FragmentResult, Location, StageContext } from "../programs.ts";
import { Draw, Entry, Info, ORIGIN_BYTES, RECTANGLE_BYTES, STIPPLE_ROWS, TargetRecord } from "../records.ts";
import type { FragmentState, TargetTiling } from "../state.ts";
import { writeColor } from "./blend.ts";
import { compare } from "./compare.ts";
import { clampDepth, depthPlane, testDepth } from "./depth.ts";
import { openPixels, type Pixels } from "./pixels.ts";
import { centroidOffsets, sampleOffsets } from "./samples.ts";
import { evaluate, type Offsets, type Plane, type Triangle } from "./triangle.ts";

export interface FragmentJob {
  readonly state: FragmentState;
  readonly program: FragmentProgram;
  readonly linearSlots: readonly number[];
  readonly layout: DrawLayout;
  readonly stage: StageContext;
  readonly samplesPassed: Variable<"int">;
  readonly invocations: Variable<"int">;
}

interface Quad extends FragmentJob {
  readonly b: Builder;
  readonly triangle: Triangle;
  readonly x: Int;
  readonly y: Int;
}

export const LANE_COLUMNS = [0, 1, 0, 1] as const;
export const LANE_ROWS = [0, 0, 1, 1] as const;
const Z = 2;

function laneCoordinates({ b, x, y }: Quad): [Vec, Vec] {
  return [b.iadd(b.splat(x), b.ints(...LANE_COLUMNS)), b.iadd(b.splat(y), b.ints(...LANE_ROWS))];
}

function centreOffsets({ b, triangle, x, y }: Quad): Offsets {
  const along = (axis: number, pixel: Int, [p, q, r, s]: readonly number[]): Vec =>
    b.fadd(b.itof(b.splat(pixel)), b.fsub(b.floats(p + 0.5, q + 0.5, r + 0.5, s + 0.5), triangle.origin(axis)));
  return [along(0, x, LANE_COLUMNS), along(1, y, LANE_ROWS)];
}

function stippleMask({ b, triangle, layout, x, y }: Quad): Vec {
  const [upper, lower] = [0, 1].map((row) => {
    const address = b.sadd(triangle.draw, b.sshl(b.sand(b.sadd(y, row), STIPPLE_ROWS - 1), 2));
    return b.sshr(b.fixed.sload(address, layout.stipple), x);
  });
  const on = b.ine(b.and(fromLanes(b, [upper, upper, lower, lower]), b.ints(1, 2, 1, 2)), 0);
  return b.or(on, b.not(triangle.has(Info.POLYGON)));
}

function windowMask(quad: Quad, rectangles: number, inside: boolean): Vec {
  const { b, triangle, layout } = quad;
  const [x, y] = laneCoordinates(quad);
  let inAny = b.ints(0);
  for (let index = 0; index < rectangles; index++) {
    const [x0, y0, x1, y1] = [0, 4, 8, 12].map((offset) =>
      b.fixed.loadSplat(triangle.draw, layout.windows + index * RECTANGLE_BYTES + offset),
    );
    inAny = b.or(inAny, b.and(b.and(b.ige(x, x0), b.ilt(x, x1)), b.and(b.ige(y, y0), b.ilt(y, y1))));
  }
  return inside ? inAny : b.not(inAny);
}

/** How much of each pixel a smooth point or line covers. */
function softCoverage({ b, triangle }: Quad, centre: Offsets): Vec {
  const [u, v, radius] = [0, 1, 2].map((component) => evaluate(b, triangle.softPlane(component), centre));
  return saturate(b, b.fsub(b.fadd(radius, 0.5), b.fsqrt(fmad(b, u, u, b.fmul(v, v)))));
}

function addLanes(b: Builder, counter: Variable<"int">, mask: Vec): void {
  b.set(counter, b.sadd(b.get(counter), b.spopcnt(b.signs(mask))));
}

function runProgram(quad: Quad, at: (location: Location) => Offsets, sample: Int, mask: Vec): FragmentResult {
  const { b, triangle, state, linearSlots } = quad;
  const back = triangle.has(Info.BACK);
  const planeOf = (slot: number): Plane => triangle.slotPlane(slot, !linearSlots.includes(slot));
  addLanes(b, quad.invocations, mask);
  const result = quad.program.emit(b, {
    ...quad.stage,
    front: b.not(back),
    primitiveId: b.fixed.loadSplat(triangle.entry, Entry.ID),
    sampleIndex: b.splat(sample),
    quad: { x: quad.x, y: quad.y, covered: mask },
    block: b.fixed.sload(triangle.entry, Entry.FLAT),
    position(component: number, location: Location): Vec {
      if (component < Z) return b.fadd(at(location)[component], triangle.origin(component));
      if (component > Z) return evaluate(b, triangle.positionPlane(component), at(location));
      return evaluate(b, depthPlane(b, state, triangle), at(location));
    },
    varying(slot: number, location: Location, backSlot = slot): Vec {
      const [front, other] = [planeOf(slot), planeOf(backSlot)];
      const facing = (part: number): Vec => b.select(back, other[part], front[part]);
      return evaluate(b, [facing(0), facing(1), facing(2)], at(location));
    },
    flat: (slot, backSlot = slot) => b.select(back, triangle.flat(backSlot), triangle.flat(slot)),
  });
  if (!state.smooth) return result;
  const coverage = softCoverage(quad, at("centre"));
  const color = (output: number): Vec[] =>
    result.color(output).map((value, component) => (component === ALPHA ? b.fmul(value, coverage) : value));
  return { ...result, color };
}

/** The lanes of `mask` that the program and the alpha test leave. */
function survivors({ b, state, triangle }: Quad, result: FragmentResult, mask: Vec): Vec {
  const alive = b.and(mask, result.alive);
  if (alive !== mask) b.observe("discard", { mask: alive });
  if (!state.alphaTest) return alive;
  const { test, clamp, steps } = state.alphaTest;
  const exact = clamp ? saturate(b, result.color(0)[ALPHA]) : result.color(0)[ALPHA];
  const alpha = steps ? b.fdiv(b.fround(b.fmul(exact, steps)), steps) : exact;
  const reference = b.fixed.loadSplat(triangle.draw, Draw.ALPHA_REFERENCE);
  const passed = b.and(alive, compare(b, test, "f", alpha, reference));
  b.observe("alpha test", { mask: passed, alpha, reference });
  return passed;
}

function openTarget(quad: Quad, index: number, bytes: number, tiling: TargetTiling, sample: Int, mask: Vec): Pixels {
  const { b, triangle } = quad;
  const origin = (axis: number): Int =>
    b.fixed.sload(triangle.draw, quad.layout.origins + index * ORIGIN_BYTES + 4 * axis);
  const [x, y] = [quad.x, quad.y].map((pixel, axis) => (quad.state.origins ? b.sadd(pixel, origin(axis)) : pixel));
  const target = b.sadd(triangle.draw, quad.layout.targets + index * TargetRecord.BYTES);
  const layer = tiling.lastLayer === undefined ? triangle.layer : smin(b, triangle.layer, tiling.lastLayer);
  return openPixels(b, target, bytes, tiling, { x, y, layer, pattern: quad.state.pattern, sample }, mask);
}

function depthStage(quad: Quad, at: Offsets, exported: FragmentResult | undefined, sample: Int, mask: Vec): Vec {
  const { b, state, triangle } = quad;
  if (!state.depth) return mask;
  const depth = clampDepth(b, triangle, exported?.depth ?? evaluate(b, depthPlane(b, state, triangle), at));
  const pixels = openTarget(quad, state.colors.length, state.depth.format.bytes, state.depth, sample, mask);
  return testDepth(b, state.depth, triangle, pixels, depth, mask, exported?.stencil);
}

function colorStage(quad: Quad, result: FragmentResult, sample: Int, mask: Vec): void {
  const { b, state } = quad;
  if (state.countSamples) addLanes(b, quad.samplesPassed, mask);
  for (const [index, target] of state.colors.entries()) {
    const format = formatNamed(target.format);
    const [color, second] = [target.output, 1].map((output) =>
      state.alphaToOne && !format.integer ? result.color(output).with(ALPHA, b.floats(1)) : result.color(output),
    );
    const pixels = openTarget(quad, index, format.bytes, target, sample, mask);
    const words = writeColor(b, target, quad.triangle.draw, pixels, color, second, mask, [quad.x, quad.y]);
    const [r, g, blue, a] = color;
    b.observe(`colour ${index}`, { mask, r, g, b: blue, a, stored: pixels.words[0], written: words[0] });
  }
}

function shadeSingle(quad: Quad, centre: Offsets, covered: Vec): void {
  const { b, state, program } = quad;
  const sample = b.int(0);
  if (program.lateTests || state.alphaTest || !state.depth) {
    const result = runProgram(quad, () => centre, sample, covered);
    colorStage(quad, result, sample, depthStage(quad, centre, result, sample, survivors(quad, result, covered)));
    return;
  }
  const mask = depthStage(quad, centre, undefined, sample, covered);
  b.when(b.signs(mask), () =>
    colorStage(
      quad,
      runProgram(quad, () => centre, sample, mask),
      sample,
      mask,
    ),
  );
}

/** `coverage` has a bit for each sample. */
function shadeMultiple(quad: Quad, centre: Offsets, coverage: Vec): void {
  const { b, state, triangle } = quad;
  const samples = state.pattern.samples.length;
  const has = (bits: Vec, sample: Int): Vec => b.ine(b.and(bits, b.splat(b.sshl(1, sample))), 0);
  const eachSample = (bits: Vec, body: (sample: Int, mask: Vec) => void): void =>
    count(b, 0, samples, 1, (sample) => b.when(b.signs(has(bits, sample)), () => body(sample, has(bits, sample))));
  const finish = (result: FragmentResult, sample: Int, covered: Vec): void => {
    let mask = result.sampleMask ? b.and(covered, has(result.sampleMask, sample)) : covered;
    if (state.alphaToCoverage) {
      mask = b.and(mask, b.fgt(b.fmul(result.color(0)[ALPHA], samples), b.fadd(b.itof(b.splat(sample)), 0.5)));
    }
    b.observe("sample", { mask, index: sample });
    colorStage(quad, result, sample, depthStage(quad, sampleOffsets(b, state, centre, sample), result, sample, mask));
  };
  const allowed = b.and(coverage, b.fixed.loadSplat(triangle.draw, Draw.SAMPLE_MASK));
  if (state.perSample) {
    eachSample(allowed, (sample, mask) => {
      const result = runProgram(quad, () => sampleOffsets(b, state, centre, sample), sample, mask);
      finish(result, sample, survivors(quad, result, mask));
    });
    return;
  }
  const at = (location: Location): Offsets =>
    location === "centre" ? centre : centroidOffsets(b, state, centre, coverage);
  const covered = b.ine(allowed, 0);
  const result = runProgram(quad, at, b.int(0), covered);
  eachSample(b.and(allowed, survivors(quad, result, covered)), (sample, mask) => finish(result, sample, mask));
}

/** `coverage` is a mask, or with several samples a bit for each. */
export function shadeQuad(quad: Quad, coverage: Vec): void {
  const { b, state, triangle } = quad;
  const centre = centreOffsets(quad);
  let left = coverage;
  const keep = (test: string, mask: Vec): void => {
    left = b.and(left, mask);
    b.observe(test, { mask: b.ine(left, 0) });
  };
  if (b.traced) {
    const [x, y] = laneCoordinates(quad);
    const depth = evaluate(b, depthPlane(b, state, triangle), centre);
    b.observe("fragment", {
      mask: b.ine(coverage, 0),
      x,
      y,
      depth,
      primitive: b.fixed.loadSplat(triangle.entry, Entry.ID),
    });
  }
  if (state.windows) keep("window rectangles", windowMask(quad, state.windows.count, state.windows.inside));
  if (state.polygonStipple) keep("polygon stipple", stippleMask(quad));
  if (state.smooth) keep("smooth edge", b.fgt(softCoverage(quad, centre), 0));
  (state.pattern.samples.length > 1 ? shadeMultiple : shadeSingle)(quad, centre, left);
}
