// The 3D engine's buffers and textures, and CTM's surfaces, found without touching the card.
import { Client, Clients, Format, INDICES, LINE_BYTES } from "../../../components/r580/ctm.ts";
import { Tx } from "../../../components/r580/shading.ts";
import { get } from "../../../components/registers.ts";
import type { R580 } from "../../../systems/r580/card.ts";
import { layoutFor, linesOf, shapeOf } from "../../../systems/r580/ctm/addresses.ts";
import { ctmOf, isSet } from "../../../systems/r580/ctm/units.ts";
import { describe } from "../../../systems/r580/three-d/describe.ts";
import { imageOf } from "../../../systems/r580/three-d/textures.ts";
import { probe } from "../../../systems/radeon/memory.ts";
import type { NamedSurface } from "../card.ts";

/** Only those that the next draw would use. A pixel's samples lie side by side. */
function targets(card: R580): NamedSurface[] {
  const { output, screen } = describe(card.registers);
  const { colors, pattern } = output.state;
  return output.attachments.flatMap(({ address: start, length, width: pitch, layout }, index) => {
    const color = colors.at(index);
    const format = color?.format ?? (output.state.depth?.format.bytes === 2 ? "R16_UNORM" : "X8R24_UNORM");
    const address = probe(card, start, length);
    const surface = { address, format, width: Math.min(screen.x1, pitch) * pattern.columns, height: screen.y1, layout };
    if (address < 0 || surface.width === 0) return [];
    return { name: color ? `rt${index}` : "zeta", surface, bottomUp: card.screen.bottomUp, isDepth: !color };
  });
}

/** The first face or slice of each level. */
function texture(card: R580, sampler: number): NamedSurface[] {
  const image = imageOf(card.registers, { sampler, unscaled: false });
  if (typeof image === "string") return [];
  const start = probe(card, image.address, image.length);
  return (start < 0 ? [] : image.values.levels).map(({ address, width, height, layout }, level) => ({
    name: `fragment.t${sampler}${level ? `.level${level}` : ""}`,
    surface: { address: start + address, format: image.state.format, width, height, layout },
    bottomUp: false,
  }));
}

const clientName = (client: number): string =>
  client < Client.OUTPUT ? `in${client}` : client < Client.CONDITION ? `out${client - Client.OUTPUT}` : "condition";

/** As memory holds them, whatever the caches do. */
function ctmSurfaces(card: R580): NamedSurface[] {
  const ctm = ctmOf(card);
  return Array.from({ length: Client.CONDITION + 1 }, (_, client): NamedSurface[] => {
    const [base, word, rows] = [Clients.BASE, Clients.FORMAT, Clients.HEIGHT].map(
      ({ index }) => ctm.clients[index + client],
    );
    const [shape, pitch] = [shapeOf(word), get(word, Format.PITCH)];
    if (!isSet(ctm, client) || !shape || pitch * rows === 0) return [];
    const address = probe(card, base, linesOf(shape, pitch, rows) * LINE_BYTES);
    const [width, height] = [pitch, rows].map((size) => Math.min(size, INDICES));
    const surface = { address, format: shape.format.name, width, height, layout: layoutFor(shape, pitch) };
    return address < 0 ? [] : [{ name: `ctm.${clientName(client)}`, surface, bottomUp: false }];
  }).flat();
}

export function surfaces(card: R580): NamedSurface[] {
  const enabled = card.registers.word(Tx.ENABLE);
  const units = Array.from({ length: Tx.OFFSET.count }, (_, unit) => unit).filter((unit) => (enabled >> unit) & 1);
  return [...targets(card), ...units.flatMap((unit) => texture(card, unit)), ...ctmSurfaces(card)];
}
