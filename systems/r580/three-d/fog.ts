// The fog unit, which mixes a colour into the fragment program's first output.
import { Fg, FogFunction } from "../../../components/r580/output.ts";
import { FogSource, Ga, Gb } from "../../../components/r580/raster.ts";
import { ALPHA } from "../../isa/r500/fragment/encoding.ts";
import type { Builder } from "../../shader/builder.ts";
import { fmad, saturate } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { exp2 } from "../../shader/math.ts";
import type { Registers } from "../card.ts";

export interface Fog {
  readonly curve: number;
  readonly source: number;
  /** The floats that `Value` names. They may change without new code. */
  readonly values: readonly number[];
}

const Value = { COLOR: 0, FACTOR: 3, SCALE: 4, OFFSET: 5 } as const;
/** Mesa's first r300 driver multiplied OpenGL's density by these. */
const [EXP_UNIT, EXP2_UNIT] = [0.0933, 0.3];

export function describeFog(r: Registers): Fog | undefined {
  const { ENABLE, FN } = r.fields(Fg.FOG_BLEND);
  if (!ENABLE) return undefined;
  const fractions = [...[0, 1, 2].map((channel) => r.word(Fg.FOG_COLOR, channel)), r.word(Fg.FOG_FACTOR)];
  return {
    curve: FN,
    source: Math.min(r.fields(Gb.SELECT).FOG_SELECT, FogSource.Z),
    values: [...fractions.map((value) => value / Fg.FOG_FACTOR.mask), r.float(Ga.FOG_SCALE), r.float(Ga.FOG_OFFSET)],
  };
}

/** `values` is the address of the fog's floats. */
export function applyFog(b: Builder, { curve }: Fog, values: Int, distance: Vec, color: readonly Vec[]): Vec[] {
  const value = (index: number): Vec => b.fixed.loadSplat(values, 4 * index);
  const depth = saturate(b, fmad(b, distance, value(Value.SCALE), value(Value.OFFSET)));
  const kept = {
    [FogFunction.LINEAR]: () => b.fsub(1, depth),
    [FogFunction.EXP]: () => exp2(b, b.fmul(depth, -Math.LOG2E / EXP_UNIT)),
    [FogFunction.EXP2]: () => exp2(b, b.fmul(b.fmul(depth, depth), -Math.LOG2E / EXP2_UNIT ** 2)),
  }[curve];
  const factor = kept?.() ?? value(Value.FACTOR);
  return color.map((own, channel) => {
    if (channel === ALPHA) return own;
    const fog = value(Value.COLOR + channel);
    return fmad(b, b.fsub(own, fog), factor, fog);
  });
}
