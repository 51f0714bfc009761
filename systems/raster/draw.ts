// Takes a run of vertices through the vertex and geometry programs, and into the bins.
import type { World } from "../../components/world.ts";
import { LANES } from "../shader/builder.ts";
import type { RoutineFunction } from "../shader/ir.ts";
import {
  allocate,
  type Batch,
  collectResults,
  heapTop,
  makeRoom,
  type Results,
  raiseFloor,
  routineIndex,
} from "./batch.ts";
import { type Assembly, assemble, dropAdjacent, RESTART, TOPOLOGIES } from "./geometry/assemble.ts";
import { type Indices, placeVertices } from "./geometry/indices.ts";
import { preparePrimitive } from "./geometry/prepare.ts";
import { emittedBytes } from "./geometry/vertex.ts";
import { FIRST_TEMPORARY, type Workbench } from "./geometry/workbench.ts";
import type { Pipeline, StageRoutine } from "./pipeline.ts";
import type { GeometryProgram } from "./programs.ts";
import {
  Binner,
  Draw,
  EMITTED_VERTICES_BYTES,
  MOST_ELEMENTS,
  Primitive,
  Scratch,
  Vertex,
  vertexBytes,
} from "./records.ts";

/** Setting up a triangle costs about as much as this many pixels. */
const WORK_PER_TRIANGLE = 20;

export interface DrawCall {
  readonly world: World;
  readonly batch: Batch;
  readonly results: Results;
  readonly pipeline: Pipeline;
  /** The address of the draw record, which is complete but for its routine. */
  readonly record: number;
  readonly indices: Indices;
  readonly assembly: Assembly;
  readonly edgeFlag: boolean;
  /** Sees the primitives that reach the rasteriser's door, for stream output. */
  readonly capture: ((primitives: number, count: number, corners: number) => void) | undefined;
}

/** What a draw did, as far as is known before its pixels are shaded. */
export interface Tally {
  assembled: number;
  generated: number;
  binned: number;
  pixels: number;
}

const runnable = (routine: StageRoutine): RoutineFunction => routine.traced() ?? routine.plain().run;

function workbenchFor({ world, batch, pipeline, record, assembly, edgeFlag }: DrawCall): Workbench {
  return {
    arena: world.arena,
    batch,
    state: pipeline.state,
    progress: assembly.progress,
    draw: record,
    vertexBytes: vertexBytes(pipeline.state.linkage.slots),
    project: pipeline.project().run,
    binPrepared: pipeline.binPrepared().run,
    edgeFlag,
    free: FIRST_TEMPORARY,
    viewport: 0,
    flat: 0,
    info: 0,
    slope: 0,
    id: 0,
  };
}

function binPrimitives(call: DrawCall, primitives: number, count: number, corners: number): void {
  const { pipeline, record } = call;
  const end = primitives + count * Primitive.BYTES;
  const bin = corners === 3 && pipeline.state.linkage.viewport === undefined ? pipeline.bin().run : undefined;
  let bench: Workbench | undefined;
  for (let at = primitives; at < end; at += Primitive.BYTES) {
    if (bin) at = bin(at, end, record);
    if (at === end) break;
    bench ??= workbenchFor(call);
    preparePrimitive(bench, at, corners);
  }
}

/** The primitives' vertices are the last `vertices` records on the heap, from `first` on. */
function finishPrimitives(
  call: DrawCall,
  tally: Tally,
  first: number,
  vertices: number,
  primitives: number,
  count: number,
  corners: number,
): void {
  tally.generated += count;
  call.capture?.(primitives, count, corners);
  if (!call.pipeline.fragment || count === 0) return;
  raiseFloor(call.batch);
  call.pipeline.project().run(first, vertices, call.record + Draw.VIEWPORTS);
  binPrimitives(call, primitives, count, corners);
}

/** Moves the vertices that a group of primitives emitted to the heap, and draws their strips. */
function finishEmitted(call: DrawCall, tally: Tally, program: GeometryProgram, group: number, count: number): void {
  const { u32, i32 } = call.world.arena;
  const { slots } = call.pipeline.state.linkage;
  const bytes = vertexBytes(slots);
  const first = allocate(call.batch, 0);
  const strips = new Uint32Array(2 * program.mostVertices);
  const topology = TOPOLOGIES[program.output];
  let [vertices, primitives] = [0, 0];
  for (let index = 0; index < count; index++) {
    const source = group + index * Primitive.BYTES;
    let length = 0;
    for (let vertex = 0; vertex < u32[(source + Primitive.FLAGS) >> 2]; vertex++, vertices++) {
      const from = Scratch.EMITTED_VERTICES + index * emittedBytes(program, slots) + vertex * bytes;
      if (u32[(from + Vertex.CODES) >> 2]) strips[length++] = RESTART;
      strips[length] = allocate(call.batch, bytes);
      u32.copyWithin(strips[length++] >> 2, from >> 2, (from + bytes) >> 2);
    }
    const progress = { dropped: 0, done: 0, primitiveId: u32[(source + Primitive.ID) >> 2], stipple: 0 };
    const assembly = { topology, provokingLast: call.assembly.provokingLast, progress, final: true };
    primitives += assemble(i32, Scratch.EMITTED_PRIMITIVES + primitives * Primitive.BYTES, assembly, strips, length);
  }
  finishPrimitives(call, tally, first, vertices, Scratch.EMITTED_PRIMITIVES, primitives, topology.corners);
}

function runGeometry(call: DrawCall, tally: Tally, program: GeometryProgram, run: RoutineFunction): void {
  const { u32 } = call.world.arena;
  const fitting = Math.min(
    EMITTED_VERTICES_BYTES / emittedBytes(program, call.pipeline.state.linkage.slots),
    MOST_ELEMENTS / program.mostVertices,
  );
  const groupSize = Math.floor(fitting / LANES) * LANES;
  const end = (Scratch.PRIMITIVES + tally.assembled * Primitive.BYTES) >> 2;
  for (let spare = 0; spare < LANES; spare++)
    u32.copyWithin(end + (spare * Primitive.BYTES) / 4, end - Primitive.BYTES / 4, end);
  const floor = heapTop(call.batch);
  for (let done = 0; done < tally.assembled; done += groupSize) {
    const group = Scratch.PRIMITIVES + done * Primitive.BYTES;
    const count = Math.min(groupSize, tally.assembled - done);
    if (run(group, count)) return;
    makeRoom(call.batch, floor);
    finishEmitted(call, tally, program, group, count);
  }
}

export function draw(call: DrawCall): Tally {
  const { world, batch, pipeline, indices, assembly } = call;
  const { i32, view } = world.arena;
  const { geometry } = pipeline.programs;
  if (pipeline.fragment) i32[(call.record + Draw.ROUTINE) >> 2] = routineIndex(batch, pipeline.fragment.plain());
  batch.traced = pipeline.fragment?.traced;
  view.setFloat64(Scratch.BINNER + Binner.AREA, 0, true);
  i32[(Scratch.BINNER + Binner.TRIANGLES) >> 2] = 0;

  const bytes = vertexBytes(geometry ? geometry.inputSlots : pipeline.state.linkage.slots);
  const vertices = allocate(batch, (indices.distinct + LANES - 1) * bytes);
  const failed = runnable(pipeline.vertex)(indices.distinct, vertices);
  placeVertices(indices, vertices, bytes);
  const assembled = assemble(i32, Scratch.PRIMITIVES, assembly, indices.vertices, indices.elements);
  const tally = { assembled, generated: 0, binned: 0, pixels: 0 };
  if (!failed && geometry && pipeline.geometry) runGeometry(call, tally, geometry, runnable(pipeline.geometry));
  else if (!failed) {
    const corners = dropAdjacent(i32, Scratch.PRIMITIVES, assembled, assembly.topology.corners);
    finishPrimitives(call, tally, vertices, indices.distinct, Scratch.PRIMITIVES, assembled, corners);
  }
  collectResults(world, 0, call.results);
  tally.binned = i32[(Scratch.BINNER + Binner.TRIANGLES) >> 2];
  tally.pixels = view.getFloat64(Scratch.BINNER + Binner.AREA, true);
  batch.work += tally.pixels + tally.binned * WORK_PER_TRIANGLE;
  return tally;
}
