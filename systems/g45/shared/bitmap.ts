// The sampler's formats of one bit. The back end reads such a texture as bytes, with the first texel in bit 0.
import { COMPONENTS } from "../../raster/formats/format.ts";
import { fetchTexels } from "../../raster/sampler/sample.ts";
import type { Texture } from "../../raster/sampler/texels.ts";
import type { Vec } from "../../shader/ir.ts";

export const TEXELS_PER_BYTE = 8;

/** All by axis. A filter is a box of so many texels, and 0 takes the nearest. */
export interface Bitmap {
  readonly sizes: readonly number[];
  readonly filter: readonly number[];
  readonly wraps: readonly string[];
}

function wrapped({ b }: Texture, wrap: string, size: number, texel: Vec): Vec {
  if (wrap === "border") return texel;
  const within = (period: number): Vec =>
    b.isub(texel, b.imul(b.ftoi(b.ffloor(b.fmul(b.fadd(b.itof(texel), 0.5), 1 / period))), period));
  if (wrap === "repeat") return within(size);
  if (wrap === "mirror") return b.imin(within(2 * size), b.isub(2 * size - 1, within(2 * size)));
  return b.imin(b.imax(texel, wrap === "edge" ? 0 : b.not(texel)), size - 1);
}

/** 1 or 0, as a float. What lies outside is 0. */
export function loadBit(texture: Texture, { sizes }: Bitmap, [x, y]: readonly Vec[], mask: Vec): Vec {
  const { b } = texture;
  const zero = b.ints(0);
  const lookup = { coordinates: [b.shr(x, Math.log2(TEXELS_PER_BYTE)), y], layer: zero, offsets: [0, 0] };
  const [byte] = fetchTexels(texture, lookup, zero, mask);
  // A float's exponent makes the bit's weight, for want of a shift by lanes.
  const bit = b.ftoi(b.shl(b.iadd(b.and(x, TEXELS_PER_BYTE - 1), 127), 23));
  return b.and(b.and(b.ult(x, sizes[0]), b.igt(b.and(byte, bit), 0)), b.floats(1));
}

/** A box that does not lie on whole texels takes a share of those at its two ends. */
export function sampleBitmap(texture: Texture, bitmap: Bitmap, at: readonly Vec[], mask: Vec): Vec[] {
  const { b } = texture;
  const [columns, rows] = bitmap.sizes.map((size, axis) => {
    const taps = bitmap.filter[axis];
    const start = b.fsub(b.fmul(at[axis], size), taps / 2);
    const first = b.ffloor(start);
    const last = b.fsub(start, first);
    return Array.from({ length: taps + 1 }, (_, tap) => ({
      texel: wrapped(texture, bitmap.wraps[axis], size, b.iadd(b.ftoi(first), tap)),
      weight: taps === 0 ? b.floats(1) : b.fmul(tap === 0 ? b.fsub(1, last) : tap === taps ? last : 1, 1 / taps),
    }));
  });
  const sum = rows
    .flatMap((row) =>
      columns.map(({ texel, weight }) =>
        b.fmul(loadBit(texture, bitmap, [texel, row.texel], mask), b.fmul(weight, row.weight)),
      ),
    )
    .reduce((total, share) => b.fadd(total, share));
  return COMPONENTS.map(() => sum);
}
