// CLEAR_BUFFERS. It ignores COLOR_MASK, and takes its rectangle from viewport or scissor 0.
import { RENDER_TARGETS, ThreeD } from "../../../../components/gt215/three-d.ts";
import { get } from "../../../../components/registers.ts";
import { CLEAR_DEPTH, type Clear, clearTarget } from "../../../raster/clear.ts";
import { areaOf, intersect, type Rectangle } from "../../../raster/layout.ts";
import { ONE_SAMPLE } from "../../../raster/state.ts";
import type { Gt215 } from "../../card.ts";
import { conditionHolds } from "../object-class.ts";
import { spend } from "../status.ts";
import { cacheOf } from "./cache.ts";
import { PIXELS_PER_CLOCK } from "./draw.ts";
import { type Methods, upTo } from "./methods.ts";
import {
  type Attachment,
  colorAttachment,
  extentOf,
  locateTarget,
  mappedTarget,
  pixelsOf,
  samplePattern,
  scissorOf,
  show,
  viewOf,
  zetaAttachment,
} from "./targets.ts";

const T = ThreeD;
const { CLEAR_BUFFERS, CLEAR_FLAGS } = T;
const STENCIL_BITS = 0xff;

function clearedArea(m: Methods): Rectangle {
  const own = m.field(CLEAR_FLAGS, CLEAR_FLAGS.VIEWPORT)
    ? extentOf(m, T.VIEWPORT_HORIZ, T.VIEWPORT_VERT)
    : scissorOf(m, 0);
  return intersect(own, extentOf(m, T.SCREEN_SCISSOR_HORIZ, T.SCREEN_SCISSOR_VERT));
}

/** Gives the arena address of what was cleared. */
function clearAttachment(
  card: Gt215,
  m: Methods,
  attachment: Attachment,
  layer: number,
  what: Pick<Clear, "format" | "values" | "mask">,
): number | undefined {
  const pattern = samplePattern(m) ?? ONE_SAMPLE;
  const area = intersect(clearedArea(m), pixelsOf(attachment, pattern));
  const target = areaOf(area) > 0 ? locateTarget(card, viewOf(attachment, pattern, layer, 1)) : undefined;
  if (!target) return undefined;
  clearTarget(card.world, card.shading, { ...what, target, layout: attachment.layout, pattern, area });
  spend(card, areaOf(area) / PIXELS_PER_CLOCK);
  return target.start;
}

export function clearBuffers(card: Gt215, data: number): void {
  const m = cacheOf(card).methods;
  if (!conditionHolds(card, card.threeD, T.COND_ADDRESS_HIGH, m.word(T.DMA_QUERY))) return;
  const [layer, output, components] = [CLEAR_BUFFERS.LAYER, CLEAR_BUFFERS.RT, CLEAR_BUFFERS.RGBA].map((field) =>
    get(data, field),
  );
  const color = components !== 0 && output < RENDER_TARGETS ? colorAttachment(m, mappedTarget(m, output)) : undefined;
  if (color) {
    const values = upTo(4).map((component) => m.word(T.CLEAR_COLOR, component));
    const start = clearAttachment(card, m, color, layer, { format: color.format.name, values, mask: components });
    if (start !== undefined && output === 0 && !color.format.integer) show(card, color, start);
  }

  const stencilBits = m.field(CLEAR_FLAGS, CLEAR_FLAGS.STENCIL_MASK)
    ? m.word(T.STENCIL_FRONT_MASK) & STENCIL_BITS
    : STENCIL_BITS;
  const mask = (get(data, CLEAR_BUFFERS.Z) ? CLEAR_DEPTH : 0) | (get(data, CLEAR_BUFFERS.S) ? stencilBits : 0);
  const zeta = mask !== 0 ? zetaAttachment(m) : undefined;
  if (zeta)
    clearAttachment(card, m, zeta, layer, {
      format: zeta.format,
      values: [m.word(T.CLEAR_DEPTH), m.word(T.CLEAR_STENCIL), 0, 0],
      mask,
    });
}
