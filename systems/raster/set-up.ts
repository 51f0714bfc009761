// For cards that clip and set up primitives by themselves. They hand over corners on the screen, and a block of data
// that the fragment program reads. A corner is the head of a `Vertex`.
import type { World } from "../../components/world.ts";
import type { Builder } from "../shader/builder.ts";
import type { Executable } from "../shader/engine.ts";
import type { Double, Int, Scope, Vec } from "../shader/ir.ts";
import { allocate, type Batch, makeRoom, raiseFloor } from "./batch.ts";
import { buildFragmentRoutine } from "./fragment/tile.ts";
import type { Progress } from "./geometry/assemble.ts";
import { buildBinner, doubledArea, enterTriangle } from "./geometry/bin.ts";
import { isEmpty, pixelBounds, viewportOf } from "./geometry/bounds.ts";
import { drawLine } from "./geometry/lines.ts";
import { binPolygon, FIRST_TEMPORARY, lastingCopy, moveTo, type Workbench } from "./geometry/workbench.ts";
import { lazyRoutine, type StageRoutine, stageRoutine } from "./pipeline.ts";
import type { FragmentProgram } from "./programs.ts";
import { Binner, Scratch, Vertex } from "./records.ts";
import type { FragmentState, LineState, RasterState } from "./state.ts";

const NO_GEOMETRY = {
  linkage: { slots: 0, linear: [], clipDistances: [], cullDistances: [] },
  clip: { transform: false, near: false, far: false, zeroToOne: false },
  polygon: {
    frontClockwise: true,
    modes: [],
    offset: { POINT: false, LINE: false, FILL: false },
    provokingLast: false,
  },
  point: { size: 1, smooth: false, sprite: false, upperLeft: true, replace: [] },
  rasterize: true,
} as const;

interface ScreenTriangle {
  readonly corners: readonly Int[];
  /** Twice its area in subpixels, which is positive if it runs clockwise. */
  readonly signed: Double;
  readonly first: Vec;
  readonly end: Vec;
}

/** Emits a test of whether the heap must be emptied with `makeRoom` before more is binned. */
export function heapIsFull(b: Builder): Int {
  return b.slt(b.sload(Scratch.BINNER, Binner.LIMIT), b.sload(Scratch.BINNER, Binner.TOP));
}

/** Leaves for `skip` if the triangle can cover no pixel. */
export function placeTriangle(b: Builder, draw: Int, corners: readonly Int[], skip: Scope): ScreenTriangle {
  const positions = corners.map((corner) => b.load64(corner, Vertex.X));
  const [first, end] = pixelBounds(b, positions, viewportOf(b, draw, b.int(0), 1), false);
  b.branch(skip, isEmpty(b, first, end));
  const signed = doubledArea(b, positions);
  b.branch(skip, b.deq(signed, 0));
  return { corners, signed, first, end };
}

/** Bins a triangle with a new block of `bytes`, which `fill` writes. */
export function binWithBlock(
  b: Builder,
  draw: Int,
  triangle: ScreenTriangle,
  { info, id, bytes }: { readonly info: Int; readonly id: Int; readonly bytes: number },
  fill: (block: Int) => void,
): void {
  const block = b.sand(b.sadd(b.sload(Scratch.BINNER, Binner.TOP), 15), ~15);
  b.sstore(Scratch.BINNER, b.sadd(block, bytes), Binner.TOP);
  fill(block);
  enterTriangle(b, draw, { ...triangle, info, id, flat: block });
}

/** Runs `work` with all that is on the heap kept through `makeRoom`. */
export function keepingHeap(batch: Batch, work: () => void): void {
  const { i32 } = batch.world.arena;
  const limitAt = (Scratch.BINNER + Binner.LIMIT) >> 2;
  const [floor, limit] = [batch.floor, i32[limitAt]];
  raiseFloor(batch);
  work();
  batch.floor = floor;
  i32[limitAt] = limit;
}

/** The part of the pipeline that follows setup. */
export interface PixelPipeline {
  readonly state: RasterState;
  readonly fragment: StageRoutine;
  binPrepared(): Executable;
}

export function createPixelPipeline(
  world: World,
  fragment: FragmentState,
  line: LineState,
  program: FragmentProgram,
): PixelPipeline {
  const bin = { multisample: fragment.multisample, viewports: fragment.viewports };
  return {
    state: { ...NO_GEOMETRY, fragment, line },
    fragment: stageRoutine(world, "fragment", [program.key, fragment, []], (traced) =>
      buildFragmentRoutine(fragment, [], program, traced),
    ),
    binPrepared: lazyRoutine(world, ["bin", bin], () => buildBinner(bin)),
  };
}

/** Bins lines and convex polygons. */
export class Shapes {
  private readonly bench: Workbench;

  constructor(world: World, batch: Batch, pipeline: PixelPipeline, draw: number, progress: Pick<Progress, "stipple">) {
    const { state } = pipeline;
    const own = { free: FIRST_TEMPORARY, viewport: 0, flat: 0, info: 0, slope: 0, id: 0, edgeFlag: true };
    const routines = { project: () => 0, binPrepared: pipeline.binPrepared().run };
    this.bench = { arena: world.arena, batch, state, progress, draw, vertexBytes: Vertex.SLOTS, ...routines, ...own };
  }

  /** Starts a primitive, and gives its block to fill. */
  begin(bytes: number, info: number, id: number): number {
    const { bench } = this;
    makeRoom(bench.batch);
    bench.info = info;
    bench.id = id;
    bench.flat = allocate(bench.batch, bytes);
    return bench.flat;
  }

  line(from: number, to: number, lastPixel: boolean): void {
    keepingHeap(this.bench.batch, () => drawLine(this.bench, from, to, lastPixel));
  }

  /** Each corner is given as x and y in pixels, and its depth. */
  polygon(corners: readonly (readonly number[])[]): void {
    const { bench } = this;
    const place = ([x, y, z]: readonly number[]): number => {
      const corner = lastingCopy(bench, Scratch.ZEROS);
      moveTo(bench, corner, x, y);
      bench.arena.f32.set([z, 1, 0, 0, 0, 1], (corner + Vertex.Z) >> 2);
      return corner;
    };
    keepingHeap(bench.batch, () => binPolygon(bench, () => corners.map(place)));
  }
}
