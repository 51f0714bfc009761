// 3DPRIMITIVE: takes a part of the draw at a time through the units, and into the rasteriser's bins.

import { ThreeD } from "../../../components/g45/pipeline-commands.ts";
import { GttClient, Statistics } from "../../../components/g45/registers.ts";
import { field } from "../../../components/g45/structure.ts";
import { GsState, SfState, VsState } from "../../../components/g45/unit-state.ts";
import { EXECUTION_UNITS } from "../../../components/g45/units.ts";
import { Topology } from "../../../components/g45/values.ts";
import { nameOfValue } from "../../../components/registers.ts";
import { settleRange } from "../../bus/deferred.ts";
import {
  allocate,
  type Batch,
  collectResults,
  joinBatch,
  leaveBatch,
  makeRoom,
  raiseFloor,
  routineIndex,
  touch,
} from "../../raster/batch.ts";
import { findDistinct, type Indices } from "../../raster/geometry/indices.ts";
import { probeOf } from "../../raster/probe.ts";
import { Binner, Draw, Scratch, Thread } from "../../raster/records.ts";
import { keepingHeap } from "../../raster/set-up.ts";
import { LANES } from "../../shader/builder.ts";
import { countThreads, countUp, type G45, spend } from "../card.ts";
import { readInto } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import { SCRATCH_SPACE_BYTES } from "../shared/data-port.ts";
import { REGISTER_WORDS } from "../shared/hosted.ts";
import { isStaged, staging } from "../staging.ts";
import { latch } from "../streamer/state.ts";
import { type Description, descriptionOf, runnerOf } from "./describe.ts";
import { baseOf, listObjects, partOf, uncached } from "./indices.ts";
import { countFromGeometry, ObjectPipeline } from "./objects.ts";
import { ObjectRecord, Place, Vue } from "./records.ts";
import { type Deferred, isSame } from "./selection.ts";
import { geometryShape, SHAPES, type Shape } from "./topology.ts";
import { openStreams } from "./vf.ts";

const { PRIMITIVE, VF_STATISTICS } = ThreeD;
/** A part has at most this many vertices, and this many bytes of them. */
const [PART_ELEMENTS, PART_BYTES] = [0x6000, 8 << 20];
const CLOCKS_PER_PART = 100;
const CLOCKS_PER_TRIANGLE = 4;
const PIXELS_PER_CLOCK = 4;
/** An execution unit runs an instruction on this many channels in a clock. */
const CHANNELS_PER_CLOCK = 4 * EXECUTION_UNITS;
/** Setting up a triangle costs the rasteriser about as much as this many pixels. */
const WORK_PER_TRIANGLE = 20;
const NONE: readonly Deferred[] = [];
const [AREA, TRIANGLES] = [Scratch.BINNER + Binner.AREA, (Scratch.BINNER + Binner.TRIANGLES) >> 2];

export function startDraw(card: G45, words: Uint32Array): void {
  const { progress } = card;
  latch(card, PRIMITIVE, words);
  const kept = card.last(PRIMITIVE);
  if (field(words, PRIMITIVE.INDIRECT_COUNT))
    readInto(
      card,
      GttClient.VERTEX_FETCH,
      (field(words, PRIMITIVE.VERTICES) & ~3) >>> 0,
      kept,
      PRIMITIVE.VERTICES.word,
      1,
    );
  progress.active = field(kept, PRIMITIVE.VERTICES) > 0 && field(kept, PRIMITIVE.INSTANCES) > 0;
  progress.instance = 0;
  progress.start = 0;
  progress.object = 0;
  progress.primitiveId = 0;
  if (progress.active) continueDraw(card);
}

/** Constants past the end of the URB entry read as 0. */
function copyConstants({ curbe, world }: G45, to: number, first: number, count: number): void {
  const { u32 } = world.arena;
  const { words, length } = curbe;
  for (let word = 0; word < count; word++) u32[to + word] = first + word < length ? words[first + word] : 0;
}

function writeRecord(card: G45, { pixels }: Description, batch: Batch): number {
  const { i32 } = card.world.arena;
  const { record, program, pipeline } = pixels;
  const at = allocate(batch, record.byteLength);
  i32.set(record, at >> 2);
  i32[(at + Draw.ROUTINE) >> 2] = routineIndex(batch, pipeline.fragment.plain());
  if (program) {
    const { constantOffset, constantLength } = program.dispatch;
    copyConstants(
      card,
      (at >> 2) + pixels.constantsAt,
      constantOffset * REGISTER_WORDS,
      constantLength * REGISTER_WORDS,
    );
  }
  batch.traced = pipeline.fragment.traced;
  touch(batch, pixels.bounds);
  return at;
}

/** Gives the address of the first vertex, or 0 if a thread failed. */
function makeVertices(card: G45, description: Description, batch: Batch, { distinct }: Indices): number {
  const { vs, vertexBytes } = description;
  const vertices = allocate(batch, (distinct + LANES - 1) * vertexBytes);
  description.fetch().run(distinct, vertices, card.progress.instance, baseOf(card.last(PRIMITIVE)));
  for (const word of description.primitiveIdWords) {
    const { primitiveIds } = partOf(card.world);
    for (let vertex = 0; vertex < distinct; vertex++)
      card.world.arena.u32[((vertices + vertex * vertexBytes + Vue.START) >> 2) + word] = primitiveIds[vertex];
  }
  if (vs?.scratchBytes) {
    const start = Scratch.THREADS + Thread.LOCAL;
    card.world.arena.u8.fill(0, start, start + Math.min(vs.scratchBytes, SCRATCH_SPACE_BYTES));
  }
  if (vs && runnerOf(vs.routine)(distinct, vertices)) return 0;
  return vertices;
}

function drawObjects(
  card: G45,
  description: Description,
  batch: Batch,
  record: number,
  indices: Indices,
  first: number,
  corners: number,
): readonly Deferred[] {
  const { i32 } = card.world.arena;
  const { kinds } = partOf(card.world);
  const { vertices } = indices;
  const { gs, vertexBytes } = description;
  const objects = indices.elements / corners;
  const selects = description.project().run(first, first + indices.distinct * vertexBytes, vertexBytes);
  const plain = !gs && !selects && corners === 3 && kinds[0] !== Topology.RECTLIST;
  const end = Place.OBJECTS + objects * ObjectRecord.BYTES;
  for (let object = 0, at = Place.OBJECTS >> 2; plain && object < objects; object++, at += ObjectRecord.BYTES / 4) {
    i32[at] = first + vertices[3 * object] * vertexBytes;
    i32[at + 1] = first + vertices[3 * object + 1] * vertexBytes;
    i32[at + 2] = first + vertices[3 * object + 2] * vertexBytes;
    i32[at + ObjectRecord.KIND / 4] = kinds[object];
  }
  const firstId = card.progress.primitiveId;
  let pipeline: ObjectPipeline | undefined;
  for (let object = 0; object < objects; object++) {
    if (plain) {
      const stopped = runnerOf(description.triangles)(
        Place.OBJECTS + object * ObjectRecord.BYTES,
        end,
        record,
        1,
        firstId + object,
      );
      if (stopped === end) break;
      object = (stopped - Place.OBJECTS) / ObjectRecord.BYTES;
    }
    pipeline ??= new ObjectPipeline(card, description, batch, record);
    pipeline.id = firstId + object;
    const own = Array.from(
      vertices.subarray(object * corners, (object + 1) * corners),
      (vertex) => first + vertex * vertexBytes,
    );
    if (gs) pipeline.geometry(gs, own, kinds[object]);
    else pipeline.clip(own, kinds[object]);
  }
  return pipeline?.deferred ?? NONE;
}

function account(card: G45, description: Description, batch: Batch, vertices: number, objects: number): void {
  const { vs, gs, sf, pixels } = description;
  const { i32, view } = card.world.arena;
  const [area, triangles] = [view.getFloat64(AREA, true), i32[TRIANGLES]];
  batch.work += area + triangles * WORK_PER_TRIANGLE;
  if (field(card.last(VF_STATISTICS), VF_STATISTICS.ENABLE))
    countUp(card, Statistics.IA_PRIMITIVES_COUNT.index, objects);
  if (vs && field(card.vs, VsState.STATISTICS)) countUp(card, Statistics.VS_INVOCATION_COUNT.index, vertices);
  if (!gs) countFromGeometry(card, description, objects);
  if (field(card.sf, SfState.STATISTICS))
    countUp(card, Statistics.CL_PRIMITIVES_COUNT.index, i32[Place.OBJECTS_SET_UP >> 2]);
  countThreads(card, (vs ? Math.ceil(vertices / 2) : 0) + triangles + (pixels.program ? Math.ceil(area / 16) : 0));
  const channels =
    4 * vertices * (vs ? vs.kernel.instructions.length : 0) +
    8 * triangles * sf.kernel.instructions.length +
    area * (pixels.program ? pixels.program.kernel.instructions.length : 0);
  // The units work side by side, so the slowest one sets the pace.
  spend(card, Math.max(channels / CHANNELS_PER_CLOCK, objects * CLOCKS_PER_TRIANGLE, area / PIXELS_PER_CLOCK));
}

function show({ screen }: G45, { pixels: { picture }, bottomUp }: Description): void {
  if (!picture || isStaged(picture.address)) return;
  if (bottomUp === undefined && screen.surface && screen.surface.address !== picture.address) return;
  screen.surface = picture;
  screen.bottomUp = bottomUp ?? screen.bottomUp;
  screen.drawnSinceFence = true;
}

/** Makes the batch ready for objects, and gives the draw's record. */
function startPart(card: G45, description: Description, batch: Batch): number {
  const { world } = card;
  const record = writeRecord(card, description, batch);
  probeOf(world)?.draw?.(description.pixels.targets.map(({ start }) => start));
  world.arena.view.setFloat64(AREA, 0, true);
  world.arena.i32[TRIANGLES] = 0;
  world.arena.i32[Place.OBJECTS_SET_UP >> 2] = 0;
  return record;
}

function endPart(card: G45, description: Description, batch: Batch, vertices: number, objects: number): void {
  collectResults(card.world, 0, card.shading);
  account(card, description, batch, vertices, objects);
  leaveBatch(batch);
  show(card, description);
}

/** Each run of objects with one viewport and layer is drawn like a part of its own. */
function drawDeferred(card: G45, objects: readonly Deferred[]): void {
  const { world } = card;
  for (let next = 0; next < objects.length; ) {
    const description = descriptionOf(card, objects[next].selection);
    const { pixels, vertexBytes, selection } = description;
    const batch = joinBatch(world, card.shading, pixels.targets, pixels.reads);
    const pipeline = new ObjectPipeline(card, description, batch, startPart(card, description, batch));
    raiseFloor(batch);
    for (; next < objects.length && isSame(objects[next].selection, selection); next++) {
      const { vertices, kind, id } = objects[next];
      makeRoom(batch);
      const places = vertices.map((words) => {
        const vertex = allocate(batch, vertexBytes);
        world.arena.u32.set(words, vertex >> 2);
        description.project().run(vertex, vertex + vertexBytes, vertexBytes);
        return vertex;
      });
      pipeline.id = id;
      keepingHeap(batch, () => pipeline.clip(places, kind));
    }
    endPart(card, description, batch, 0, 0);
  }
}

function drawPart(card: G45, description: Description, corners: number, objects: number): void {
  const { world, progress } = card;
  const { pixels, vs, gs } = description;
  const cached = findDistinct(world, partOf(world).elements, objects * corners);
  const indices = description.primitiveIdWords.length > 0 ? uncached(card, cached) : cached;
  openStreams(
    card,
    description.elements,
    indices,
    progress.instance,
    field(card.last(PRIMITIVE), PRIMITIVE.FIRST_INSTANCE),
  );
  if (vs) for (const { start, length } of vs.reads) settleRange(world, start, length, false);
  if (gs) for (const { start, length } of gs.bindings.reads) settleRange(world, start, length, false);
  copyConstants(card, Place.CURBE >> 2, 0, description.constantWords);

  const batch = joinBatch(world, card.shading, pixels.targets, pixels.reads);
  const record = startPart(card, description, batch);
  const vertices = makeVertices(card, description, batch, indices);
  raiseFloor(batch);
  const deferred = vertices ? drawObjects(card, description, batch, record, indices, vertices, corners) : NONE;
  endPart(card, description, batch, indices.distinct, objects);
  drawDeferred(card, deferred);
}

function shapeOf(card: G45, { gs }: Description): Shape {
  const topology = field(card.last(PRIMITIVE), PRIMITIVE.TOPOLOGY);
  const shape = gs
    ? geometryShape(topology, !field(card.gs, GsState.DISCARD_ADJACENCY), field(card.gs, GsState.REORDER) === 1)
    : SHAPES[topology];
  if (shape) return shape;
  const name = nameOfValue(Topology, topology);
  return refuse(card, "VF", "BAD_TOPOLOGY", name ? `${name} needs a geometry thread` : `${topology} is no topology`);
}

export const continueDraw = (card: G45): void => staging(card, () => drawNextPart(card));

function drawNextPart(card: G45): void {
  const { progress } = card;
  const primitive = card.last(PRIMITIVE);
  const description = descriptionOf(card);
  const shape = shapeOf(card, description);
  const objects = listObjects(
    card,
    shape,
    Math.floor(Math.min(PART_ELEMENTS, PART_BYTES / description.vertexBytes) / shape.corners),
    description.primitiveIdWords.length > 0,
  );
  spend(card, CLOCKS_PER_PART);
  if (objects > 0) drawPart(card, description, shape.corners, objects);
  progress.primitiveId += objects;
  const vertices = field(primitive, PRIMITIVE.VERTICES);
  if (progress.start < vertices) return;
  if (field(card.last(VF_STATISTICS), VF_STATISTICS.ENABLE))
    countUp(card, Statistics.IA_VERTICES_COUNT.index, vertices);
  progress.start = 0;
  progress.primitiveId = 0;
  progress.active = ++progress.instance < field(primitive, PRIMITIVE.INSTANCES);
}
