export type Vector = readonly number[];

export const add = (a: Vector, b: Vector): Vector => a.map((value, axis) => value + b[axis]);
export const subtract = (a: Vector, b: Vector): Vector => a.map((value, axis) => value - b[axis]);
export const scale = (a: Vector, factor: number): Vector => a.map((value) => value * factor);
export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const normalise = (a: Vector): Vector => scale(a, 1 / Math.hypot(...a));

export function cross([ax, ay, az]: Vector, [bx, by, bz]: Vector): Vector {
  return [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx];
}

export function cornersOf(mesh: { positions: Float32Array; indices: Uint32Array }, triangle: number): Vector[] {
  return Array.from(mesh.indices.subarray(3 * triangle, 3 * triangle + 3), (index) =>
    Array.from(mesh.positions.subarray(3 * index, 3 * index + 3)),
  );
}
