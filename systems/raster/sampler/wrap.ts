// Turns a coordinate into the texels that a filter takes along its axis. Whatever the coordinate, they exist.
import type { Builder } from "../../shader/builder.ts";
import { fclamp, iclamp, roundSmall } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { type Filter, FRACTION_BITS, FRACTION_ONE, LevelField, type SamplerState, type Wrap } from "./state.ts";
import type { LevelReader, Texture } from "./texels.ts";

export interface Span {
  /** One texel for a nearest filter, and two for a linear one. */
  readonly texels: readonly Vec[];
  /** For each, the lanes that take the border colour instead. */
  readonly outside: readonly Vec[];
  /** The second texel's share, in 256ths. */
  readonly weight: Vec;
}

function wrapOf(state: SamplerState, axis: number): Wrap {
  const wrap = state.wrap[axis];
  if (state.seamless) return "border";
  return !state.normalized && (wrap === "repeat" || wrap === "mirror") ? "edge" : wrap;
}

export function hasBorder(state: SamplerState, axis: number): boolean {
  return wrapOf(state, axis).endsWith("border");
}

/** The first texel and the second's weight, from a position that counts 256ths of a texel. */
function split(b: Builder, position: Vec, filter: Filter): [first: Vec, weight: Vec] {
  const fixed = roundSmall(b, filter === "linear" ? b.fsub(position, FRACTION_ONE / 2) : b.ffloor(position));
  return [b.sar(fixed, FRACTION_BITS), b.and(fixed, FRACTION_ONE - 1)];
}

function modulo(b: Builder, value: Vec, period: Vec): Vec {
  const turns = roundSmall(b, b.ffloor(b.fdiv(b.fadd(b.itof(value), 0.5), b.itof(period))));
  return b.isub(value, b.imul(turns, period));
}

function periodic(
  b: Builder,
  mirror: boolean,
  coordinate: Vec,
  scale: Vec,
  last: Vec,
  filter: Filter,
  offset: number,
): Span {
  const turns = mirror ? 2 : 1;
  // The maximum turns NaN, which infinities also give, into 0.
  const phase = b.fmax(0, b.fsub(coordinate, b.fmul(b.ffloor(b.fmul(coordinate, 1 / turns)), turns)));
  const [unwrapped, weight] = split(b, b.fmul(phase, scale), filter);
  const period = b.imul(b.iadd(last, 1), turns);
  const first = offset ? modulo(b, b.iadd(unwrapped, offset), period) : unwrapped;
  const reflect = (texel: Vec): Vec => iclamp(b, b.imin(texel, b.isub(b.isub(period, 1), texel)), 0, last);
  // As an unsigned number, the texel before the first is past the last.
  const wrapped = b.umin(first, last);
  const texels = mirror
    ? [reflect(first), reflect(b.iadd(first, 1))]
    : [wrapped, b.andNot(b.iadd(wrapped, 1), b.ieq(wrapped, last))];
  return { texels, outside: [b.ints(0), b.ints(0)], weight };
}

function clamped(b: Builder, wrap: Wrap, position: Vec, scale: Vec, last: Vec, filter: Filter): Span {
  const [mirror, half] = [wrap.startsWith("mirror"), wrap.endsWith("half border")];
  const margin = half ? 0 : FRACTION_ONE;
  const limited = fclamp(b, mirror ? b.fabs(position) : position, -margin, b.fadd(scale, margin));
  const [first, weight] = split(b, limited, filter);
  const bordered = wrap.endsWith("border") && (filter === "linear" || !half);
  const texels = [mirror ? b.imax(first, 0) : first, b.iadd(first, 1)];
  return {
    texels: texels.map((texel) => iclamp(b, texel, 0, last)),
    outside: texels.map((texel) => (bordered ? b.ugt(texel, last) : b.ints(0))),
    weight,
  };
}

export function spanOf(
  { b, state }: Texture,
  level: LevelReader,
  axis: number,
  coordinate: Vec,
  filter: Filter,
  offset: number,
): Span {
  const wrap = state.seamless && filter === "nearest" ? "edge" : wrapOf(state, axis);
  const [scale, last] = [level(LevelField.SCALE, axis), level(LevelField.LAST, axis)];
  const position = b.fmul(coordinate, state.normalized ? scale : FRACTION_ONE);
  const span =
    wrap === "repeat" || wrap === "mirror"
      ? periodic(b, wrap === "mirror", coordinate, scale, last, filter, offset)
      : clamped(b, wrap, offset ? b.fadd(position, offset * FRACTION_ONE) : position, scale, last, filter);
  return filter === "linear" ? span : { ...span, texels: span.texels.slice(0, 1) };
}
