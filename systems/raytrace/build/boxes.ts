// The first step of every build: a box for each triangle, and one around the scene.
import { buildRoutine } from "../../shader/builder.ts";
import { count } from "../../shader/idioms.ts";
import type { Routine } from "../../shader/ir.ts";
import { element, xyz } from "../idioms.ts";
import {
  boxAround,
  clusterAt,
  cornersOf,
  GrowingBox,
  LARGEST_COORDINATE,
  loadBox,
  MeshTable,
  Progress,
  storeCluster,
  TRIANGLE_BYTES,
} from "../records.ts";

/** Gives `end`, or else the first triangle with an index or a coordinate out of range. */
export function boundTriangles(): Routine {
  return buildRoutine("bound triangles", (b, mesh, progress, boxes, first, end) => {
    const scene = new GrowingBox(b, loadBox(b, progress, Progress.SCENE));
    count(b, first, end, 1, (triangle) => {
      const indices = xyz(b, b.load(element(b, b.fixed.sload(mesh, MeshTable.TRIANGLES), triangle, TRIANGLE_BYTES)));
      const corners = cornersOf(b, mesh, triangle);
      const inRange = corners
        .map((corner) => b.fle(b.fabs(corner), LARGEST_COORDINATE))
        .reduce((x, y) => b.and(x, y), b.ult(indices, b.fixed.loadSplat(mesh, MeshTable.VERTEX_COUNT)));
      b.when(b.seq(b.all(inRange), 0), () => b.return(triangle));
      const box = boxAround(b, corners);
      storeCluster(b, clusterAt(b, boxes, triangle), box, triangle, 0);
      scene.add(box);
    });
    storeCluster(b, b.sadd(progress, Progress.SCENE), scene.box, 0, 0);
    b.return(end);
  });
}
