// The primitives that are not plain filled triangles are cut up in JavaScript, with these tools.
import type { Arena } from "../../../components/arena.ts";
import type { RoutineFunction } from "../../shader/ir.ts";
import { allocate, type Batch, makeRoom } from "../batch.ts";
import { Primitive, Scratch, SUBPIXELS, Vertex } from "../records.ts";
import type { RasterState } from "../state.ts";
import type { Progress } from "./assemble.ts";

export interface Workbench {
  readonly arena: Arena;
  readonly batch: Batch;
  readonly state: RasterState;
  readonly progress: Pick<Progress, "stipple">;
  readonly draw: number;
  readonly vertexBytes: number;
  readonly project: RoutineFunction;
  readonly binPrepared: RoutineFunction;
  /** Whether the outer edges of unfilled polygons are drawn. */
  readonly edgeFlag: boolean;
  /** The first free address for temporary vertices. */
  free: number;
  /** Of the primitive in hand: its viewport's address, and the fields of a prepared `Primitive`. */
  viewport: number;
  flat: number;
  info: number;
  slope: number;
  id: number;
}

const PREPARED = Scratch.CLIPPED;
export const FIRST_TEMPORARY = PREPARED + Primitive.BYTES;

export const slotOf = ({ arena }: Workbench, vertex: number, slot: number): number =>
  arena.f32[((vertex + Vertex.SLOTS) >> 2) + slot];
export const codesOf = ({ arena }: Workbench, vertex: number): number => arena.i32[(vertex + Vertex.CODES) >> 2];
export const depthOf = ({ arena }: Workbench, vertex: number): number => arena.f32[(vertex + Vertex.Z) >> 2];

/** A vertex's x (axis 0) or y, in pixels. */
export function coordinateOf({ arena }: Workbench, vertex: number, axis: number): number {
  return arena.i32[((vertex + Vertex.X) >> 2) + axis] / SUBPIXELS;
}

export function moveTo({ arena }: Workbench, vertex: number, x: number, y: number): void {
  arena.i32[(vertex + Vertex.X) >> 2] = Math.round(x * SUBPIXELS);
  arena.i32[(vertex + Vertex.Y) >> 2] = Math.round(y * SUBPIXELS);
}

export function soften({ arena }: Workbench, vertex: number, u: number, v: number, radius: number): void {
  arena.f32.set([u, v, radius], (vertex + Vertex.SOFT) >> 2);
}

function copyTo({ arena, vertexBytes }: Workbench, copy: number, vertex: number): number {
  arena.i32.copyWithin(copy >> 2, vertex >> 2, (vertex + vertexBytes) >> 2);
  return copy;
}

export function temporaryCopy(bench: Workbench, vertex: number): number {
  bench.free += bench.vertexBytes;
  return copyTo(bench, bench.free - bench.vertexBytes, vertex);
}

/** A copy that lasts until its pixels are shaded, provided that it is binned before the next `makeRoom`. */
export function lastingCopy(bench: Workbench, vertex: number): number {
  return copyTo(bench, allocate(bench.batch, bench.vertexBytes), vertex);
}

/** Sets a vertex's slots to a mix of two others': `t` of the way in clip space, and `s` on the screen. */
export function mixSlots(
  { arena, state }: Workbench,
  into: number,
  from: number,
  to: number,
  t: number,
  s: number,
): void {
  const { f32 } = arena;
  const [out, a, b] = [into, from, to].map((vertex) => (vertex + Vertex.SLOTS) >> 2);
  const mix = (slot: number, amount: number): void => {
    const start = f32[a + slot];
    f32[out + slot] = start === f32[b + slot] ? start : start + (f32[b + slot] - start) * amount;
  };
  for (let slot = 0; slot < state.linkage.slots; slot++) mix(slot, t);
  for (const slot of state.linkage.linear) mix(slot, s);
}

/** Bins a convex polygon. `corners` makes its vertices with `lastingCopy`. */
export function binPolygon(bench: Workbench, corners: () => readonly number[]): void {
  const { i32, f32 } = bench.arena;
  makeRoom(bench.batch);
  const vertices = corners();
  i32[(PREPARED + Primitive.FLAT) >> 2] = bench.flat;
  i32[(PREPARED + Primitive.INFO) >> 2] = bench.info;
  f32[(PREPARED + Primitive.SLOPE) >> 2] = bench.slope;
  i32[(PREPARED + Primitive.ID) >> 2] = bench.id;
  const first = (PREPARED + Primitive.CORNERS) >> 2;
  for (let corner = 2; corner < vertices.length; corner++) {
    i32[first] = vertices[0];
    i32[first + 1] = vertices[corner - 1];
    i32[first + 2] = vertices[corner];
    bench.binPrepared(PREPARED, PREPARED + Primitive.BYTES, bench.draw);
  }
}
