// Meshes and rays that are made from numbers alone.

import { add, cornersOf, cross, dot, normalise, scale, subtract, type Vector } from "../src/rt/vectors.ts";
import { RAY_BYTES } from "../systems/raytrace/records.ts";

export interface Geometry {
  readonly positions: Float32Array;
  readonly indices: Uint32Array;
}

const RAY_FLOATS = RAY_BYTES / 4;

/** Numbers from 0 up to 1, the same for each seed. */
export function randomNumbers(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    return (Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) / 2 ** 32;
  };
}

export function randomDirection(random: () => number): Vector {
  const [z, angle] = [2 * random() - 1, 2 * Math.PI * random()];
  return [Math.sqrt(1 - z * z) * Math.cos(angle), Math.sqrt(1 - z * z) * Math.sin(angle), z];
}

/** A closed, bumpy ball of about 4 × rings² triangles, whose radius is between 0.9 and 1.1. */
export function bumpyBall(rings: number, centre: Vector = [0, 0, 0]): Geometry {
  const around = 2 * rings;
  const positions = new Float32Array(3 * (rings + 1) * around);
  const indices = new Uint32Array(6 * rings * around);
  for (let ring = 0; ring <= rings; ring++) {
    const latitude = (Math.PI * ring) / rings;
    const width = ring % rings === 0 ? 0 : Math.sin(latitude);
    for (let step = 0; step < around; step++) {
      const [vertex, next] = [step, (step + 1) % around].map((column) => ring * around + column);
      const angle = (2 * Math.PI * step) / around;
      const radius = 1 + 0.1 * width * Math.sin(5 * angle) * Math.sin(7 * latitude);
      const point = [width * Math.cos(angle), Math.cos(latitude), width * Math.sin(angle)];
      positions.set(add(centre, scale(point, radius)), 3 * vertex);
      if (ring < rings) indices.set([vertex, next, next + around, vertex, next + around, vertex + around], 6 * vertex);
    }
  }
  return { positions, indices };
}

export function raysFrom(
  count: number,
  make: (index: number) => readonly [origin: Vector, direction: Vector],
): Uint8Array {
  const floats = new Float32Array(count * RAY_FLOATS);
  for (let index = 0; index < count; index++) {
    const [origin, direction] = make(index);
    floats.set(origin, index * RAY_FLOATS);
    floats.set(direction, index * RAY_FLOATS + 4);
    floats[index * RAY_FLOATS + 7] = Infinity;
  }
  return new Uint8Array(floats.buffer);
}

/** Rays from near `inside` at vertices and at points of edges, in turn. */
export function raysAtSeams(
  { positions, indices }: Geometry,
  inside: Vector,
  spread: number,
  count: number,
): Uint8Array {
  const random = randomNumbers(1);
  return raysFrom(count, (index) => {
    const origin = inside.map((part) => Math.fround(part + spread * (random() - 0.5)));
    const corner = Math.floor(random() * indices.length);
    const [from, to] = [3 * indices[corner], 3 * indices[corner % 3 === 2 ? corner - 2 : corner + 1]];
    const share = index % 2 ? random() : 0;
    return [
      origin,
      origin.map((part, axis) => positions[from + axis] * (1 - share) + positions[to + axis] * share - part),
    ];
  });
}

/** A ray, and the path that it belongs to. */
export interface Segment {
  readonly path: number;
  readonly origin: Vector;
  readonly direction: Vector;
}

export function raysOf(segments: readonly Segment[]): Uint8Array {
  return raysFrom(segments.length, (index) => [segments[index].origin, segments[index].direction]);
}

/** A bounce starts this share of the incoming ray's length along its way, clear of its surface. */
const SKIPPED = 1e-3;

/** For each ray that hit, one that leaves the surface as diffuse light does. */
export function bounced(mesh: Geometry, rays: readonly Segment[], hits: Uint8Array, random: () => number): Segment[] {
  const [distances, triangles] = [new Float32Array(hits.buffer), new Int32Array(hits.buffer)];
  return rays.flatMap(({ path, origin, direction }, ray) => {
    if (triangles[2 * ray + 1] < 0) return [];
    const [first, second, third] = cornersOf(mesh, triangles[2 * ray + 1]);
    const face = normalise(cross(subtract(second, first), subtract(third, first)));
    const onward = normalise(add(scale(face, dot(face, direction) > 0 ? -1 : 1), randomDirection(random)));
    const way = scale(direction, distances[2 * ray]);
    return { path, origin: add(add(origin, way), scale(onward, SKIPPED * Math.hypot(...way))), direction: onward };
  });
}
