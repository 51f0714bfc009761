// A point is drawn as a square.
import { Vertex, WIDEST_POINT } from "../records.ts";
import { binPolygon, coordinateOf, lastingCopy, moveTo, slotOf, soften, type Workbench } from "./workbench.ts";

export const SQUARE = [
  [-1, -1],
  [1, -1],
  [1, 1],
  [-1, 1],
] as const;

/** A soft edge fades over one pixel, half of it outside. */
export const SOFT_MARGIN = 0.5;

export function drawPoint(bench: Workbench, vertex: number): void {
  const { point, linkage, fragment } = bench.state;
  const wanted = linkage.pointSize === undefined ? point.size : slotOf(bench, vertex, linkage.pointSize);
  const smooth = point.smooth && !point.sprite && !fragment.multisample;
  // Plain points have a whole size, and cover whole pixels.
  const snapped = !point.sprite && !smooth && !fragment.multisample;
  const size = Math.min(
    Math.max((snapped ? Math.round(wanted) : wanted) || 0, fragment.multisample ? 0 : 1),
    WIDEST_POINT,
  );
  const [x, y] = [0, 1].map((axis) => {
    const middle = coordinateOf(bench, vertex, axis);
    return snapped ? Math.floor(middle - size / 2 + 0.5) + size / 2 : middle;
  });
  const reach = size / 2 + (smooth ? SOFT_MARGIN : 0);
  binPolygon(bench, () =>
    SQUARE.map(([right, down]) => {
      const corner = lastingCopy(bench, vertex);
      moveTo(bench, corner, x + right * reach, y + down * reach);
      if (smooth) soften(bench, corner, right * reach, down * reach, size / 2);
      const sprite = [(1 + right) / 2, (1 + (point.upperLeft ? down : -down)) / 2, 0, 1];
      for (const [slot, component] of point.replace)
        bench.arena.f32[((corner + Vertex.SLOTS) >> 2) + slot] = sprite[component];
      return corner;
    }),
  );
}
