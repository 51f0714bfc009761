// Turns a coordinate into the texels that a filter takes along its axis. Whatever the coordinate, they exist.
import type { Builder } from "../../shader/builder.ts";
import { fclamp, iclamp, roundSmall } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { type Filter, FRACTION_BITS, FRACTION_ONE, LevelField, type SamplerState, type Wrap } from "./state.ts";
import type { LevelReader, Texture } from "./texels.ts";

/** Where a filter starts along an axis, before wrapping. Within the level, wrapping changes nothing. */
interface Place {
  readonly axis: number;
  readonly filter: Filter;
  readonly first: Vec;
  /** The next texel's share, in 256ths. */
  readonly weight: Vec;
}

export interface Span {
  /** One texel for a nearest filter, and two for a linear one. */
  readonly texels: readonly Vec[];
  /** For each, the lanes that take the border colour instead. */
  readonly outside: readonly Vec[];
}

function wrapOf(state: SamplerState, axis: number, filter: Filter): Wrap {
  const wrap = state.wrap[axis];
  if (state.seamless) return filter === "linear" ? "border" : "edge";
  return !state.normalized && (wrap === "repeat" || wrap === "mirror") ? "edge" : wrap;
}

export function hasBorder(state: SamplerState, axis: number, filter: Filter): boolean {
  const wrap = wrapOf(state, axis, filter);
  return wrap.endsWith("border") && (filter === "linear" || !wrap.endsWith("half border"));
}

function modulo(b: Builder, value: Vec, period: Vec): Vec {
  const turns = roundSmall(b, b.ffloor(b.fdiv(b.fadd(b.itof(value), 0.5), b.itof(period))));
  return b.isub(value, b.imul(turns, period));
}

export function placeOf(
  { b, state }: Texture,
  level: LevelReader,
  axis: number,
  filter: Filter,
  coordinate: Vec,
  offset: number,
): Place {
  const wrap = wrapOf(state, axis, filter);
  const scale = level(LevelField.SCALE, axis);
  // Positions count 256ths of a texel.
  const placeAt = (position: Vec): Place => {
    const fixed = roundSmall(b, filter === "linear" ? b.fsub(position, FRACTION_ONE / 2) : b.ffloor(position));
    return { axis, filter, first: b.sar(fixed, FRACTION_BITS), weight: b.and(fixed, FRACTION_ONE - 1) };
  };
  if (wrap === "repeat" || wrap === "mirror") {
    const turns = wrap === "mirror" ? 2 : 1;
    // The maximum turns NaN, which infinities also give, into 0.
    const phase = b.fmax(0, b.fsub(coordinate, b.fmul(b.ffloor(b.fmul(coordinate, 1 / turns)), turns)));
    const place = placeAt(b.fmul(phase, scale));
    const period = b.imul(b.iadd(level(LevelField.LAST, axis), 1), turns);
    return offset ? { ...place, first: modulo(b, b.iadd(place.first, offset), period) } : place;
  }
  const scaled = b.fmul(coordinate, state.normalized ? scale : FRACTION_ONE);
  const position = offset ? b.fadd(scaled, offset * FRACTION_ONE) : scaled;
  const folded = wrap.startsWith("mirror") ? b.fabs(position) : position;
  return placeAt(
    wrap.endsWith("half border")
      ? fclamp(b, folded, 0, scale)
      : fclamp(b, folded, -FRACTION_ONE, b.fadd(scale, FRACTION_ONE)),
  );
}

export function spanOf({ b, state }: Texture, level: LevelReader, { axis, filter, first }: Place): Span {
  const wrap = wrapOf(state, axis, filter);
  const last = level(LevelField.LAST, axis);
  const count = filter === "linear" ? 2 : 1;
  const unwrapped = [wrap.startsWith("mirror once") ? b.imax(first, 0) : first, b.iadd(first, 1)].slice(0, count);
  const outside = unwrapped.map((texel) => (hasBorder(state, axis, filter) ? b.ugt(texel, last) : b.ints(0)));
  if (wrap === "repeat") {
    // As an unsigned number, the texel before the first is past the last.
    const texel = b.umin(first, last);
    return { texels: [texel, b.andNot(b.iadd(texel, 1), b.ieq(texel, last))].slice(0, count), outside };
  }
  const reflect = (texel: Vec): Vec => b.imin(texel, b.isub(b.iadd(b.iadd(last, last), 1), texel));
  return { texels: unwrapped.map((texel) => iclamp(b, wrap === "mirror" ? reflect(texel) : texel, 0, last)), outside };
}
