// From clip space to the window: fills in the head of each vertex record.
import { buildRoutine, floatBits } from "../../shader/builder.ts";
import { broadcast, count, fclamp, fmad, roundSmall } from "../../shader/idioms.ts";
import type { Int, Routine } from "../../shader/ir.ts";
import { ClipCode, GUARD_BAND, SUBPIXELS, Vertex, ViewportRecord, vertexBytes } from "../records.ts";
import type { ClipState, Linkage } from "../state.ts";

const LARGEST_FLOAT = 3.4028234e38;
const SMALLEST_FLOAT = 1.1754944e-38;
const [Z, W] = [2, 3];

export function buildProjection(clip: ClipState, { slots, clipDistances, cullDistances }: Linkage): Routine {
  const bytes = vertexBytes(slots);
  return buildRoutine("project", (b, first, vertices, viewport) => {
    count(b, first, b.sadd(first, b.smul(vertices, bytes)), bytes, (vertex) => {
      const position = b.load(vertex, Vertex.SLOTS);
      const w = broadcast(b, position, W);
      const divisor = clip.transform ? w : b.select(b.ints(0, 0, 0, -1), w, b.floats(1));
      const divided = b.fdiv(b.withLane(position, W, floatBits(1)), divisor);
      const field = (offset: number) => b.fixed.load(viewport, offset);
      const window = clip.transform
        ? fmad(b, divided, field(ViewportRecord.SCALE), field(ViewportRecord.TRANSLATE))
        : divided;

      const { least, most } = GUARD_BAND;
      const lowest = b.floats(least, least, -LARGEST_FLOAT, SMALLEST_FLOAT);
      const highest = b.floats(most, most, LARGEST_FLOAT, LARGEST_FLOAT);
      let codes = b.sxor(b.signs(b.and(b.fge(window, lowest), b.fle(window, highest))), ClipCode.UNPROJECTED);
      const mark = (outside: Int, code: number): void => {
        codes = b.sor(codes, b.smul(b.sand(outside, 1), code));
      };
      const z = broadcast(b, position, Z);
      if (clip.near) mark(b.signs(b.flt(z, clip.zeroToOne ? 0 : b.fneg(w))), ClipCode.NEAR);
      if (clip.far) mark(b.signs(b.fgt(z, w)), ClipCode.FAR);
      for (const [distances, shift] of [
        [clipDistances, ClipCode.CLIP_SHIFT],
        [cullDistances, ClipCode.CULL_SHIFT],
      ] as const) {
        for (const [index, slot] of distances.entries()) {
          mark(b.signs(b.flt(b.load32(vertex, Vertex.SLOTS + 4 * slot), 0)), 1 << (shift + index));
        }
      }

      const bounded = fclamp(b, window, lowest, highest);
      const snapped = roundSmall(b, b.fmul(bounded, b.floats(SUBPIXELS, SUBPIXELS, 0, 0)));
      b.store(vertex, b.select(b.ints(-1, -1, 0, 0), snapped, b.finite(bounded)), Vertex.X);
      b.store(vertex, b.withLane(b.floats(0, 0, 0, 1), 0, codes), Vertex.CODES);
    });
  });
}
