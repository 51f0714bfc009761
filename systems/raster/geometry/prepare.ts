// Makes triangles that can be binned out of points, lines, and polygons that are clipped or not filled.
import { ClipCode, Draw, Info, NEEDS_CLIPPING, Primitive, PrimitiveFlag, Vertex, ViewportRecord } from "../records.ts";
import { type Corner, clipLine, clipPolygon } from "./clip.ts";
import { drawLine } from "./lines.ts";
import { drawPoint } from "./points.ts";
import {
  binPolygon,
  codesOf,
  coordinateOf,
  depthOf,
  FIRST_TEMPORARY,
  lastingCopy,
  temporaryCopy,
  type Workbench,
} from "./workbench.ts";

/** The normal of a polygon on the screen. Its z is positive if the polygon runs clockwise. */
function normalOf(bench: Workbench, corners: readonly Corner[]): number[] {
  const points = corners.map(({ vertex }) => [
    coordinateOf(bench, vertex, 0),
    coordinateOf(bench, vertex, 1),
    depthOf(bench, vertex),
  ]);
  const normal = [0, 0, 0];
  for (const [index, p] of points.entries()) {
    const q = points[(index + 1) % points.length];
    for (const axis of [0, 1, 2])
      normal[axis] += (p[(axis + 1) % 3] - q[(axis + 1) % 3]) * (p[(axis + 2) % 3] + q[(axis + 2) % 3]);
  }
  return normal;
}

function drawPolygon(bench: Workbench, corners: readonly Corner[]): void {
  if (corners.length < 3) return;
  const { frontClockwise, modes, offset } = bench.state.polygon;
  const [dx, dy, area] = normalOf(bench, corners);
  const back = area >= 0 !== frontClockwise;
  const mode = modes[back ? 1 : 0];
  if (mode === "CULL") return;
  bench.info |= (back ? Info.BACK : 0) | (offset[mode] ? Info.OFFSET : 0) | (mode === "FILL" ? Info.POLYGON : 0);
  bench.slope = area === 0 ? 0 : Math.max(Math.abs(dx / area), Math.abs(dy / area));
  if (mode === "FILL") {
    binPolygon(bench, () => corners.map(({ vertex }) => lastingCopy(bench, vertex)));
    return;
  }
  bench.progress.stipple = 0;
  for (const [index, { vertex, hidden }] of corners.entries()) {
    if (hidden) continue;
    if (mode === "POINT") drawPoint(bench, vertex);
    else drawLine(bench, vertex, corners[(index + 1) % corners.length].vertex);
  }
}

/** Takes up a primitive, and gives its vertices as its viewport projects them. */
function takeUp(bench: Workbench, primitive: number, corners: number): number[] {
  const { u32 } = bench.arena;
  const { linkage, polygon, fragment } = bench.state;
  const vertices = Array.from(u32.subarray(primitive >> 2, (primitive >> 2) + corners));
  bench.free = FIRST_TEMPORARY;
  bench.flat = vertices[polygon.provokingLast ? corners - 1 : 0];
  bench.id = u32[(primitive + Primitive.ID) >> 2];
  bench.slope = 0;
  const chosen = (slot: number | undefined): number =>
    slot === undefined ? 0 : u32[((bench.flat + Vertex.SLOTS) >> 2) + slot];
  const layer = Math.min(chosen(linkage.layer), u32[(bench.draw + Draw.LAST_LAYER) >> 2]);
  const viewport = chosen(linkage.viewport) < fragment.viewports ? chosen(linkage.viewport) : 0;
  bench.info = (layer << Info.LAYER_SHIFT) | (viewport << Info.VIEWPORT_SHIFT);
  bench.viewport = bench.draw + Draw.VIEWPORTS + viewport * ViewportRecord.BYTES;
  if (viewport === 0) return vertices;
  const copies = vertices.map((vertex) => temporaryCopy(bench, vertex));
  bench.project(copies[0], corners, bench.viewport);
  return copies;
}

export function preparePrimitive(bench: Workbench, primitive: number, corners: number): void {
  const vertices = takeUp(bench, primitive, corners);
  const flags = bench.arena.u32[(primitive + Primitive.FLAGS) >> 2];
  if (!(flags & PrimitiveFlag.CONTINUES_STRIP)) bench.progress.stipple = 0;
  const codes = vertices.map((vertex) => codesOf(bench, vertex));
  if (codes.reduce((all, own) => all & own) & ~ClipCode.UNPROJECTED) return;
  const crossed = codes.reduce((any, own) => any | own) & NEEDS_CLIPPING;
  if (corners === 3) {
    const { edgeFlag } = bench.state.linkage;
    const unflagged = (vertex: number): boolean =>
      edgeFlag !== undefined && bench.arena.u32[((vertex + Vertex.SLOTS) >> 2) + edgeFlag] === 0;
    const polygon = vertices.map((vertex, edge) => ({
      vertex,
      hidden: !bench.edgeFlag || ((flags >> edge) & 1) === 1 || unflagged(vertex),
    }));
    drawPolygon(bench, clipPolygon(bench, polygon, crossed));
  } else if (corners === 2) {
    const line = clipLine(bench, vertices, crossed);
    if (line.length > 0) drawLine(bench, line[0], line[1]);
  } else if (!crossed) drawPoint(bench, vertices[0]);
}
