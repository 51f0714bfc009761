// Clips lines and polygons against the depth planes, the program's distances and the guard band.
import { ClipCode, GUARD_BAND, ViewportRecord } from "../records.ts";
import { codesOf, mixSlots, slotOf, temporaryCopy, type Workbench } from "./workbench.ts";

/** Gives a vertex's distance, which is negative outside. */
type Plane = (vertex: number) => number;

/** A polygon's corner, and whether the edge that leaves it is hidden. */
export interface Corner {
  readonly vertex: number;
  readonly hidden: boolean;
}

const [Z, W] = [2, 3];

/** Together these also keep w from being negative. */
function bandPlanes(bench: Workbench): Plane[] {
  const { transform } = bench.state.clip;
  const field = (offset: number, axis: number): number => bench.arena.f32[((bench.viewport + offset) >> 2) + axis];
  return [0, 1].flatMap((axis) => {
    const scale = transform ? field(ViewportRecord.SCALE, axis) : 1;
    const translate = transform ? field(ViewportRecord.TRANSLATE, axis) : 0;
    const beyond = (vertex: number, bound: number): number =>
      slotOf(bench, vertex, axis) * scale + (translate - bound) * (transform ? slotOf(bench, vertex, W) : 1);
    return [(vertex: number) => beyond(vertex, GUARD_BAND.least), (vertex: number) => -beyond(vertex, GUARD_BAND.most)];
  });
}

/** The planes that a primitive with these codes may cross. */
function planesFor(bench: Workbench, codes: number): Plane[] {
  const { clip, linkage } = bench.state;
  const planes: Plane[] = [];
  if (codes & ClipCode.NEAR) planes.push((v) => slotOf(bench, v, Z) + (clip.zeroToOne ? 0 : slotOf(bench, v, W)));
  if (codes & ClipCode.FAR) planes.push((v) => slotOf(bench, v, W) - slotOf(bench, v, Z));
  for (const [index, slot] of linkage.clipDistances.entries()) {
    if (codes & (1 << (ClipCode.CLIP_SHIFT + index))) planes.push((v) => slotOf(bench, v, slot));
  }
  return codes & ClipCode.UNPROJECTED ? [...planes, ...bandPlanes(bench)] : planes;
}

/** Always going from the inside out gives two polygons that share an edge the very same point. */
function crossing(bench: Workbench, plane: Plane, inside: number, outside: number): number {
  const t = plane(inside) / (plane(inside) - plane(outside));
  const [near, far] = [slotOf(bench, inside, W), slotOf(bench, outside, W)];
  const vertex = temporaryCopy(bench, inside);
  mixSlots(bench, vertex, inside, outside, t, (t * far) / (near + t * (far - near)));
  bench.project(vertex, 1, bench.viewport);
  return vertex;
}

/** Rounding may leave a clipped vertex just outside the band, but a w of 0 or a NaN cannot be drawn. */
const isDrawable = (bench: Workbench, vertex: number): boolean =>
  (codesOf(bench, vertex) & ClipCode.UNPROJECTED & ~ClipCode.BAND) === 0;

/** Gives what is left of a line, or nothing. */
export function clipLine(bench: Workbench, line: readonly number[], codes: number): readonly number[] {
  let [from, to] = line;
  for (const plane of planesFor(bench, codes)) {
    const [fromInside, toInside] = [plane(from) >= 0, plane(to) >= 0];
    if (!fromInside && !toInside) return [];
    if (!fromInside) from = crossing(bench, plane, to, from);
    if (!toInside) to = crossing(bench, plane, from, to);
  }
  return isDrawable(bench, from) && isDrawable(bench, to) ? [from, to] : [];
}

/** Each plane adds one corner to a convex polygon; rounding and NaNs can make more. */
const MOST_CORNERS = 20;

export function clipPolygon(bench: Workbench, polygon: readonly Corner[], codes: number): readonly Corner[] {
  let corners = polygon;
  for (const plane of planesFor(bench, codes)) {
    const kept: Corner[] = [];
    for (const [index, { vertex, hidden }] of corners.entries()) {
      const next = corners[(index + 1) % corners.length].vertex;
      const [inside, nextInside] = [plane(vertex) >= 0, plane(next) >= 0];
      if (inside) kept.push({ vertex, hidden });
      if (inside && !nextInside) kept.push({ vertex: crossing(bench, plane, vertex, next), hidden: false });
      if (!inside && nextInside) kept.push({ vertex: crossing(bench, plane, next, vertex), hidden });
    }
    if (kept.length > MOST_CORNERS) return [];
    corners = kept;
  }
  return corners.every(({ vertex }) => isDrawable(bench, vertex)) ? corners : [];
}
