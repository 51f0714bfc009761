// Between directions and places on a cube's faces, which are +x, -x, +y, -y, +z and -z.
import type { Builder } from "../../shader/builder.ts";
import { fmad, iclamp, permute, roundSmall } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";

interface FacePoint {
  readonly face: Vec;
  /** Both run from 0 to 1. */
  readonly st: readonly Vec[];
}

/** The lanes whose major axis is x, and y. Ties go to the later axis. */
function majorAxes(b: Builder, direction: readonly Vec[]): Vec[] {
  const [x, y, z] = direction.map((value) => b.fabs(value));
  const isX = b.fgt(x, b.fmax(y, z));
  return [isX, b.andNot(b.fgt(y, z), isX)];
}

/** The face, the place on it as a direction measures it, and the direction's length along the face's axis. */
function ontoFace(b: Builder, [x, y, z]: readonly Vec[], [isX, isY]: readonly Vec[]): FacePoint & { major: Vec } {
  const major = b.select(isX, x, b.select(isY, y, z));
  const negative = b.flt(major, 0);
  const flipped = (value: Vec): Vec => b.select(negative, b.fneg(value), value);
  const st = [b.select(isY, x, flipped(b.select(isX, b.fneg(z), x))), b.select(isY, flipped(z), b.fneg(y))];
  return { face: b.isub(b.select(isX, 0, b.select(isY, 2, 4)), negative), st, major: b.fabs(major) };
}

export function ontoOwnFace(b: Builder, direction: readonly Vec[]): FacePoint & { major: Vec } {
  return ontoFace(b, direction, majorAxes(b, direction));
}

function project(b: Builder, direction: readonly Vec[], axes: readonly Vec[]): FacePoint {
  const { face, st, major } = ontoFace(b, direction, axes);
  return { face, st: st.map((value) => fmad(b, b.fdiv(value, major), 0.5, 0.5)) };
}

export function facePointOf(b: Builder, direction: readonly Vec[]): FacePoint {
  return project(b, direction, majorAxes(b, direction));
}

/**
 * Where a quad's directions meet the plane of the face at its middle. Only on one plane do their differences make
 * sense, and the first pixel's face will not do: it may lie outside its triangle, far over an edge.
 */
export function onOneFace(b: Builder, direction: readonly Vec[]): readonly Vec[] {
  const middle = direction.map((value) => {
    const rows = b.fadd(value, permute(b, value, [1, 0, 3, 2]));
    return b.fadd(rows, permute(b, rows, [2, 3, 0, 1]));
  });
  return project(b, direction, majorAxes(b, middle)).st;
}

/** Undoes `ontoFace`. */
function fromFace(b: Builder, face: Vec, [s, t]: readonly Vec[], major: Vec): Vec[] {
  const [isX, isY] = [b.ilt(face, 2), b.ieq(b.shr(face, 1), 1)];
  const flipped = (value: Vec): Vec => b.xor(value, b.shl(face, 31));
  return [
    b.select(isX, flipped(major), b.select(isY, s, flipped(s))),
    b.select(isY, flipped(major), b.fneg(t)),
    b.select(isX, flipped(b.fneg(s)), flipped(b.select(isY, t, major))),
  ];
}

export function directionOf(b: Builder, { face, st }: FacePoint): Vec[] {
  const centred = st.map((value) => fmad(b, value, 2, -1));
  return fromFace(b, face, centred, b.floats(1));
}

/** Moves texels that lie one step beyond their face's edge onto the next face. Gives x, y and the face. */
export function acrossEdge(b: Builder, face: Vec, texel: readonly Vec[], last: readonly Vec[]): Vec[] {
  // Measured in half texels from the centre, a texel beyond the edge is farther out than the face itself.
  const centred = texel.map((value, axis) => b.finite(b.itof(b.isub(b.shl(value, 1), last[axis]))));
  const direction = fromFace(b, face, centred, b.itof(b.iadd(last[0], 1)));
  const moved = ontoFace(b, direction, majorAxes(b, direction));
  const place = moved.st.map((value, axis) =>
    iclamp(b, b.sar(b.iadd(roundSmall(b, value), last[axis]), 1), 0, last[axis]),
  );
  return [...place, moved.face];
}
