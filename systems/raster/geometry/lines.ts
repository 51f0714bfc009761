// A line is drawn as a parallelogram, or as a rectangle if it is smooth or multisampled; stippled, as several.
import { SUBPIXELS, Vertex, WIDEST_POINT } from "../records.ts";
import { SOFT_MARGIN, SQUARE } from "./points.ts";
import {
  binPolygon,
  coordinateOf,
  depthOf,
  lastingCopy,
  mixSlots,
  moveTo,
  soften,
  type Workbench,
} from "./workbench.ts";

const PATTERN_BITS = 16;

interface Line {
  readonly from: number;
  readonly to: number;
  readonly start: readonly number[];
  readonly delta: readonly number[];
  /** From the middle to one side. */
  readonly side: readonly number[];
  readonly softRadius: number | undefined;
}

/** A lasting vertex `s` of the way along the line on the screen. */
function vertexAt(bench: Workbench, { from, to }: Line, s: number): number {
  const vertex = lastingCopy(bench, s === 1 ? to : from);
  if (s === 0 || s === 1) return vertex;
  const { f32 } = bench.arena;
  const [near, far] = [from, to].map((end) => f32[(end + Vertex.ONE_OVER_W) >> 2]);
  const oneOverW = near + (far - near) * s;
  mixSlots(bench, vertex, from, to, (s * far) / oneOverW, s);
  f32[(vertex + Vertex.Z) >> 2] = depthOf(bench, from) + (depthOf(bench, to) - depthOf(bench, from)) * s;
  f32[(vertex + Vertex.ONE_OVER_W) >> 2] = oneOverW;
  return vertex;
}

function drawPart(bench: Workbench, line: Line, first: number, last: number): void {
  const { start, delta, side, softRadius } = line;
  binPolygon(bench, () =>
    SQUARE.map(([along, across]) => {
      const s = along < 0 ? first : last;
      const corner = vertexAt(bench, line, s);
      moveTo(bench, corner, start[0] + s * delta[0] + across * side[0], start[1] + s * delta[1] + across * side[1]);
      if (softRadius !== undefined) soften(bench, corner, 0, across * (softRadius + SOFT_MARGIN), softRadius);
      return corner;
    }),
  );
}

/** Draws the dashes of a line of `steps` pixels, where step `n` begins `at(n)` of the way along. */
function drawDashes(bench: Workbench, line: Line, steps: number, at: (step: number) => number): void {
  const { stipple } = bench.state.line;
  if (!stipple) {
    drawPart(bench, line, at(0), at(steps));
    return;
  }
  const { progress } = bench;
  const isOn = (step: number): number =>
    (stipple.pattern >> (Math.floor((progress.stipple + step) / stipple.factor) % PATTERN_BITS)) & 1;
  for (let first = 0, end = 0; first < steps; first = ++end) {
    while (end < steps && isOn(end)) end++;
    if (end > first) drawPart(bench, line, at(first), at(end));
  }
  progress.stipple = (progress.stipple + steps) % (PATTERN_BITS * stipple.factor);
}

/**
 * The diamond-exit rule: the first column, along the major axis, whose diamond the line has not left when it
 * reaches `point`. A line covers the columns from its start's up to, and without, its end's.
 */
function columnAt(point: readonly number[], major: number, direction: number): number {
  if (inDiamond(point)) return Math.floor(point[major]);
  return direction > 0 ? Math.ceil(point[major] - 0.5) : Math.floor(point[major] - 0.5);
}

function inDiamond(point: readonly number[]): boolean {
  const offCentre = (axis: number): number => Math.abs(point[axis] - Math.floor(point[axis]) - 0.5);
  return offCentre(0) + offCentre(1) < 0.5;
}

/** With `lastPixel`, a line also covers the pixel whose diamond it ends in. */
export function drawLine(bench: Workbench, from: number, to: number, lastPixel = false): void {
  const { line: state, fragment } = bench.state;
  const [start, end] = [from, to].map((vertex) => [coordinateOf(bench, vertex, 0), coordinateOf(bench, vertex, 1)]);
  const delta = [end[0] - start[0], end[1] - start[1]];
  const length = Math.hypot(delta[0], delta[1]);
  if (length === 0) return;
  const width = Math.min(Math.max(state.width || 0, 0), WIDEST_POINT);

  if (state.smooth || state.rectangular || fragment.multisample) {
    const soft = state.smooth && !fragment.multisample;
    const softRadius = soft ? width / 2 : undefined;
    const reach = (width / 2 + (soft ? SOFT_MARGIN : 0)) / length;
    const line = { from, to, start, delta, side: [-delta[1] * reach, delta[0] * reach], softRadius };
    drawDashes(bench, line, Math.ceil(length), (step) => Math.min(step / length, 1));
    return;
  }
  const major = Math.abs(delta[0]) >= Math.abs(delta[1]) ? 0 : 1;
  const direction = Math.sign(delta[major]);
  const first = columnAt(start, major, direction);
  const steps = (columnAt(end, major, direction) - first) * direction + Number(lastPixel && inDiamond(end));
  if (steps <= 0) return;
  const half = Math.max(Math.round(width), 1) / 2;
  const line = { from, to, start, delta, side: major === 0 ? [0, half] : [half, 0], softRadius: undefined };
  // Dashes begin just before a column's centre. The line's own ends serve where they cover the same columns.
  const at = (step: number): number => {
    const s = (first + step * direction + 0.5 - direction / SUBPIXELS - start[major]) / delta[major];
    const own = step === 0 ? 0 : 1;
    return (step === 0 || (step === steps && !lastPixel)) && s >= own ? own : s;
  };
  drawDashes(bench, line, steps, at);
}
