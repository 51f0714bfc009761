// The fragment routine: draws a bin's triangles, for as long as they belong to one draw.
import { type Builder, buildRoutine } from "../../shader/builder.ts";
import { broadcast, count } from "../../shader/idioms.ts";
import type { Int, Routine, Scope, Vec } from "../../shader/ir.ts";
import { drawLayout } from "../draw-record.ts";
import { pixelBounds } from "../geometry/bounds.ts";
import { type FragmentProgram, stageContext } from "../programs.ts";
import { Entry, Scratch, SUBPIXEL_BITS, SUBPIXELS, Task, Thread, TILE } from "../records.ts";
import type { FragmentState } from "../state.ts";
import { edgesAt, leavesBox, missesBox } from "./edges.ts";
import { type FragmentJob, LANE_COLUMNS, LANE_ROWS, shadeQuad } from "./quad.ts";
import { SAMPLE_GRID, testedPositions } from "./samples.ts";
import { Triangle } from "./triangle.ts";

const EDGES = [0, 1, 2];
const LEAST_INT = -(2 ** 31);

/** The samples that are inside all edges: a mask, or with several samples a bit for each. */
function coverageOf(
  b: Builder,
  state: FragmentState,
  edges: readonly Vec[],
  atSamples: readonly Vec[],
  inBox: Vec,
): Vec {
  const inside = atSamples.map((own, sample) => {
    const shifted = edges.map((edge, k) =>
      sample === 0 ? edge : b.iadd(edge, broadcast(b, b.isub(own, atSamples[0]), k)),
    );
    return b.andNot(
      inBox,
      b.sar(
        shifted.reduce((any, edge) => b.or(any, edge)),
        31,
      ),
    );
  });
  const samples = state.pattern.samples.length;
  if (samples === 1) return inside[0];
  if (!state.multisample) return b.and(inside[0], (1 << samples) - 1);
  return inside.map((mask, sample) => b.and(mask, 1 << sample)).reduce((bits, bit) => b.or(bits, bit));
}

/** Walks the quads under the triangle's box. `afterQuad` may leave for `done`. */
function drawTriangle(
  b: Builder,
  job: FragmentJob,
  triangle: Triangle,
  tile: Vec,
  done: Scope,
  afterQuad: () => void,
): void {
  const { state } = job;
  const { edges } = triangle;
  const bounds = pixelBounds(b, triangle.positions, triangle.viewport, state.multisample);
  const [first, end] = [b.imax(bounds[0], tile), b.imin(bounds[1], b.iadd(tile, TILE))];
  const [x0, y0] = [0, 1].map((axis) => b.sand(b.lane(first, axis), ~1));
  const [x1, y1] = [0, 1].map((axis) => b.lane(end, axis));
  const subpixel = (pixel: Int, position: number): Int =>
    b.sadd(b.sshl(pixel, SUBPIXEL_BITS), (position * SUBPIXELS) / SAMPLE_GRID);
  const atSamples = testedPositions(state).map(([x, y]) => edgesAt(b, edges, subpixel(x0, x), subpixel(y0, y)));
  if (!state.multisample) b.branch(done, missesBox(b, edges, atSamples[0], b.ssub(x1, x0), b.ssub(y1, y0)));
  // Where the triangle covers whole quads and nothing else, no edge needs testing.
  const ragged = b.sand(b.signs(b.shl(b.or(first, end), 31)), 0b11);
  const partly =
    state.pattern.samples.length > 1 || state.multisample
      ? 1
      : b.sor(ragged, leavesBox(b, edges, atSamples[0], b.ssub(x1, x0), b.ssub(y1, y0)));

  const [perColumn, perRow] = [edges.perColumn, edges.perRow].map((steps) => EDGES.map((k) => broadcast(b, steps, k)));
  const inLanes = (step: Vec, [p, q, r, s]: readonly number[]): Vec => b.and(step, b.ints(-p, -q, -r, -s));
  const rowEdges = EDGES.map((k) =>
    b.variable(
      b.iadd(broadcast(b, atSamples[0], k), b.iadd(inLanes(perColumn[k], LANE_COLUMNS), inLanes(perRow[k], LANE_ROWS))),
    ),
  );
  // With the sign bit flipped, one signed comparison tests both ends of a range.
  const fromFirst = (axis: number, pixel: Int, [p, q, r, s]: readonly number[]): Vec =>
    b.iadd(
      b.splat(pixel),
      b.isub(b.ints(p + LEAST_INT, q + LEAST_INT, r + LEAST_INT, s + LEAST_INT), broadcast(b, first, axis)),
    );
  const size = b.iadd(b.isub(end, first), LEAST_INT);
  count(b, y0, y1, 2, (y) => {
    const width = b.select(b.ilt(fromFirst(1, y, LANE_ROWS), broadcast(b, size, 1)), broadcast(b, size, 0), LEAST_INT);
    const quadEdges = rowEdges.map((edge) => b.variable(b.get(edge)));
    const column = b.variable(fromFirst(0, x0, LANE_COLUMNS));
    count(b, x0, x1, 2, (x) => {
      const covered = b.variable(b.ints(-1), state.pattern.samples.length === 1);
      b.block((missed) => {
        b.when(partly, () => {
          const here = quadEdges.map((edge) => b.get(edge));
          const coverage = coverageOf(b, state, here, atSamples, b.ilt(b.get(column), width));
          for (const k of EDGES) b.set(quadEdges[k], b.iadd(here[k], b.iadd(perColumn[k], perColumn[k])));
          b.set(column, b.iadd(b.get(column), 2));
          b.branch(missed, b.seq(coverage.isMask ? b.signs(coverage) : b.any(coverage), 0));
          b.set(covered, coverage);
        });
        shadeQuad({ ...job, b, triangle, x, y }, b.get(covered));
        afterQuad();
      });
    });
    for (const k of EDGES) b.set(rowEdges[k], b.iadd(b.get(rowEdges[k]), b.iadd(perRow[k], perRow[k])));
  });
}

export function buildFragmentRoutine(
  state: FragmentState,
  linearSlots: readonly number[],
  program: FragmentProgram,
  traced: boolean,
): Routine {
  const layout = drawLayout(state);
  const body = (b: Builder, first: Int, thread: Int, task: Int): void => {
    const draw = b.fixed.sload(first, Entry.DRAW);
    const stage = stageContext(b, thread, b.sadd(draw, layout.resources));
    const [samplesPassed, invocations] = [b.variable(b.int(0)), b.variable(b.int(0))];
    const job = { state, program, linearSlots, layout, stage, samplesPassed, invocations };
    const entry = b.variable(first);
    const eachEntry = (visit: (own: Int) => void): void =>
      b.loop((again) => {
        const own = b.get(entry);
        visit(own);
        const next = b.sload(own, Entry.NEXT);
        b.set(entry, next);
        // The end of a bin points into the zeros, where no draw is found.
        b.branch(again, b.seq(b.sload(next, Entry.DRAW), draw));
      });
    b.block((finished) => {
      b.block((failed) => {
        eachEntry((own) => {
          const triangle = new Triangle(b, own, draw, state.viewports);
          b.block((done) =>
            drawTriangle(b, job, triangle, b.fixed.load64(task, Task.X), done, () => b.branch(failed, stage.failed())),
          );
        });
        b.branch(finished);
      });
      // After an error the draw does no more in this tile.
      eachEntry(() => {});
    });
    const record = b.sadd(b.smul(thread, Thread.BYTES), Scratch.THREADS);
    for (const [offset, counter] of [
      [Thread.SAMPLES, samplesPassed],
      [Thread.INVOCATIONS, invocations],
    ] as const) {
      b.sstore(record, b.sadd(b.sload(record, offset), b.get(counter)), offset);
    }
    b.return(b.get(entry));
  };
  return buildRoutine("fragment", body, traced);
}
