// The images that the RV770's registers name, found without any trace in the card.
import { get } from "../../../components/registers.ts";
import { COLOR_BUFFERS, Context } from "../../../components/rv770/context.ts";
import { STAGE_SAMPLERS } from "../../../components/rv770/engine.ts";
import { probe } from "../../../systems/radeon/memory.ts";
import type { Rv770 } from "../../../systems/rv770/card.ts";
import { Units } from "../../../systems/rv770/three-d/code.ts";
import { describe } from "../../../systems/rv770/three-d/describe.ts";
import {
  type Attachment,
  addressOf,
  colorAttachment,
  depthAttachment,
} from "../../../systems/rv770/three-d/targets.ts";
import { firstLevelOf } from "../../../systems/rv770/three-d/textures.ts";
import { SAMPLE_GRIDS } from "../../../systems/rv770/three-d/tiling.ts";
import type { NamedSurface } from "../card.ts";
import { depthFormatName } from "../depth.ts";

/** Mesa gives each stage's first 18 resources to constant buffers, and the next 18 to textures. */
const LISTED_RESOURCES = 2 * STAGE_SAMPLERS;

export function surfaces(card: Rv770): NamedSurface[] {
  const { context, tiling } = card;
  const { bounds, bottomUp } = describe(context, tiling.inRows);
  const samplesLog2 = get(context[Context.PA_SC_AA_CONFIG.index], Context.PA_SC_AA_CONFIG.MSAA_NUM_SAMPLES);
  const framebuffer = { samplesLog2, inRows: tiling.inRows };
  const { columns, rows } = SAMPLE_GRIDS[samplesLog2];
  const target = (name: string, attachment: Attachment | undefined): NamedSurface[] => {
    const address = attachment ? probe(card, addressOf(card, attachment), attachment.layout.zHigh) : -1;
    if (!attachment || address < 0) return [];
    const { format, layout } = attachment;
    const [width, height] = [
      columns * Math.min(bounds.x1, attachment.width),
      rows * Math.min(bounds.y1, attachment.height),
    ];
    const surface = {
      address,
      format: "name" in format ? format.name : depthFormatName(format),
      width,
      height,
      layout,
    };
    return [{ name, surface, bottomUp, isDepth: !("name" in format) }];
  };
  const colors = Array.from({ length: COLOR_BUFFERS }, (_, index) =>
    target(`rt${index}`, colorAttachment(context, index, framebuffer, [])),
  );
  const stages = { vertex: Units.VS, geometry: Units.GS, fragment: Units.PS };
  const textures = Object.entries(stages).flatMap(([stage, { firstResource }]) =>
    Array.from({ length: LISTED_RESOURCES }, (_, id): NamedSurface[] => {
      const level = firstLevelOf(card, firstResource + id);
      const address = level ? probe(card, level.address, level.length) : -1;
      if (!level || address < 0) return [];
      const { format, width, height, layout } = level;
      return [{ name: `${stage}.t${id}`, surface: { address, format, width, height, layout }, bottomUp: false }];
    }).flat(),
  );
  return [...colors.flat(), ...target("depth", depthAttachment(context, framebuffer, [])), ...textures];
}
