// What the sampler does to a texel before it filters: looks it up in a palette, and tests it against a chroma key.
import { PALETTE_ENTRIES } from "../../../components/g45/units.ts";
import { unpack } from "../../raster/formats/codec.ts";
import { ALPHA, channelOf, formatNamed } from "../../raster/formats/format.ts";
import type { Texture } from "../../raster/sampler/texels.ts";
import { gather, lanesOf, roundSmall } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import type { G45 } from "../card.ts";
import { formatTitle } from "./formats.ts";

/** The offsets of the tables that follow a texture's descriptor. */
export interface TexelTables {
  readonly palette?: number;
  readonly key?: number;
  /** Whether a texel within the key kills its pixel. If not, it becomes transparent black. */
  readonly kills: boolean;
}

const PALETTED = /^(\w+)_UNORM_PALETTE(\d)$/;
/** Where red, green, blue and alpha lie in a palette's entry and in a key. */
const SHIFTS = [16, 8, 0, 24];

/** A paletted format, with its index in place of red. */
export function palettedFormat(card: G45, code: number): { name: string; colors: Uint32Array } | undefined {
  const [, fields, palette] = PALETTED.exec(formatTitle(code)) ?? [];
  if (!fields) return undefined;
  const first = Number(palette) * PALETTE_ENTRIES;
  return {
    name: `${fields.replace("P", "R")}_UNORM`,
    colors: card.samplerTables.palettes.subarray(first, first + PALETTE_ENTRIES),
  };
}

function lookedUp({ b, format, descriptor }: Texture, offset: number, texel: readonly Vec[]): Vec[] {
  const index = roundSmall(b, b.fmul(texel[0], 2 ** (channelOf(format, 0)?.bits ?? 0) - 1));
  const entries = gather(b, 4, lanesOf(b, b.iadd(b.splat(descriptor), b.shl(index, 2))), offset);
  const color = unpack(b, formatNamed("B8G8R8A8_UNORM"), [entries]);
  return channelOf(format, ALPHA) ? color.with(ALPHA, texel[ALPHA]) : color;
}

/** The lanes in which all four components lie within the key. */
function matching({ b, descriptor }: Texture, offset: number, texel: readonly Vec[]): Vec {
  return texel.reduce((all, value, component) => {
    const [lowest, highest] = [0, 4].map((at) =>
      b.and(b.shr(b.fixed.loadSplat(descriptor, offset + at), SHIFTS[component]), 0xff),
    );
    const byte = roundSmall(b, b.fmul(value, 0xff));
    return b.and(all, b.and(b.ige(byte, lowest), b.ige(highest, byte)));
  }, b.ints(-1));
}

/** With `killers`, a texel that kills is white and any other black, so a sample is above 0 if one has a share in it. */
export function withTables(texture: Texture, { palette, key, kills }: TexelTables, killers: boolean): Texture {
  const { b } = texture;
  const convert = (texel: readonly Vec[]): readonly Vec[] => {
    const color = palette === undefined ? texel : lookedUp(texture, palette, texel);
    const matches = key !== undefined && kills === killers ? matching(texture, key, color) : b.ints(0);
    return color.map((value) => (killers ? b.and(matches, b.floats(1)) : b.andNot(value, matches)));
  };
  return { ...texture, convert };
}
