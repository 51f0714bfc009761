// The 3D class's render targets and textures, found without touching the card.
import { TIC_ENTRY_BYTES, TSC_ENTRY_BYTES } from "../../../components/gt215/texture.ts";
import { RENDER_TARGETS, ThreeD } from "../../../components/gt215/three-d.ts";
import { Bindings, TEXTURE_UNITS } from "../../../components/gt215/three-d-state.ts";
import { readArena } from "../../../systems/bus/memory.ts";
import type { Gt215 } from "../../../systems/gt215/card.ts";
import { addressAt, segmentFor } from "../../../systems/gt215/pgraph/memory.ts";
import { decodeEntries } from "../../../systems/gt215/pgraph/texture/entries.ts";
import { cacheOf } from "../../../systems/gt215/pgraph/three-d/cache.ts";
import { STAGE_METHODS } from "../../../systems/gt215/pgraph/three-d/code.ts";
import { type Attachment, colorAttachment, zetaAttachment } from "../../../systems/gt215/pgraph/three-d/targets.ts";
import { probe } from "../../../systems/gt215/vm/translate.ts";
import { VmUsers } from "../../../systems/gt215/vm/users.ts";
import { offsetOf } from "../../../systems/raster/layout.ts";
import type { NamedSurface } from "../card.ts";
import { depthFormatName } from "../depth.ts";

function target(card: Gt215, name: string, attachment: Attachment | undefined): NamedSurface[] {
  if (!attachment?.width || !attachment.height) return [];
  const { user, selector, format, width, height, layout } = attachment;
  const bytes = offsetOf(layout, width * format.bytes - 1, height - 1) + 1;
  const address = probe(card, segmentFor(card, user, selector), attachment.address, bytes);
  const isDepth = !("name" in format);
  const surface = { address, format: isDepth ? depthFormatName(format) : format.name, width, height, layout };
  return address < 0 ? [] : [{ name, surface, bottomUp: card.screen.bottomUp, isDepth }];
}

/** The first layer of each level. */
function texture(card: Gt215, name: string, entry: number): NamedSurface[] {
  const { threeD, world } = card;
  const table = addressAt(threeD, ThreeD.TIC_ADDRESS_HIGH.index);
  const entries = segmentFor(card, VmUsers.TIC, threeD[ThreeD.DMA_TIC.index]);
  const at = probe(card, entries, table + entry * TIC_ENTRY_BYTES, TIC_ENTRY_BYTES);
  if (at < 0) return [];
  const tic = Uint32Array.from({ length: TIC_ENTRY_BYTES / 4 }, (_, word) => readArena(world, at + 4 * word));
  const decoded = decodeEntries(tic, new Uint32Array(TSC_ENTRY_BYTES / 4), false);
  if (decoded.kind !== "texture") return [];
  const texels = segmentFor(card, VmUsers.TEXTURE, threeD[ThreeD.DMA_TEXTURE.index]);
  const start = probe(card, texels, decoded.address, decoded.bytes);
  return (start < 0 ? [] : decoded.values.levels).map(({ address, width, height, layout }, level) => ({
    name: level ? `${name}.level${level}` : name,
    surface: { address: start + address, format: decoded.state.format, width, height, layout },
    bottomUp: false,
  }));
}

export function surfaces(card: Gt215): NamedSurface[] {
  const { methods } = cacheOf(card);
  const count = Math.min(methods.field(ThreeD.RT_CONTROL, ThreeD.RT_CONTROL.COUNT), RENDER_TARGETS);
  const colors = Array.from({ length: count }, (_, index) =>
    target(card, `rt${index}`, colorAttachment(methods, index)),
  );
  const textures = STAGE_METHODS.flatMap(({ kind }, stage) => {
    const first = Bindings.TEXTURE.index + stage * TEXTURE_UNITS;
    const bindings = [...card.bindings.subarray(first, first + TEXTURE_UNITS)];
    return bindings.flatMap((binding, unit) => (binding ? texture(card, `${kind}.t${unit}`, binding - 1) : []));
  });
  return [...colors.flat(), ...target(card, "zeta", zetaAttachment(methods)), ...textures];
}
