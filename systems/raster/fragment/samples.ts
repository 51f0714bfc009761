// Where a pixel's samples lie, for a sample number that is only known at run time.
import type { Builder } from "../../shader/builder.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import type { FragmentState, SamplePattern } from "../state.ts";
import type { Offsets } from "./triangle.ts";

export const SAMPLE_GRID = 16;
const CENTRE = SAMPLE_GRID / 2;

/** The fields of a pattern's sample. */
export const Sample = { X: 0, Y: 1, COLUMN: 2, ROW: 3 } as const;

/** The positions at which coverage is tested, in sixteenths of a pixel. */
export function testedPositions({ pattern, multisample }: FragmentState): readonly (readonly number[])[] {
  return multisample ? pattern.samples : [[CENTRE, CENTRE]];
}

/** The field of up to eight samples fits one constant, four bits each. */
export function sampleField(b: Builder, { samples }: SamplePattern, field: number, sample: Int): Int {
  const table = samples.reduce((word, own, index) => word | (own[field] << (4 * index)), 0);
  return b.sand(b.sshr(table, b.sshl(sample, 2)), 0xf);
}

export function sampleOffsets(b: Builder, state: FragmentState, centre: Offsets, sample: Int): Offsets {
  if (!state.multisample) return centre;
  const along = (axis: number): Vec => {
    const fromCentre = b.itof(b.splat(b.ssub(sampleField(b, state.pattern, axis, sample), CENTRE)));
    return b.fadd(centre[axis], b.fmul(fromCentre, 1 / SAMPLE_GRID));
  };
  return [along(Sample.X), along(Sample.Y)];
}

/** The centre where it is surely covered, and else the first covered sample. */
export function centroidOffsets(b: Builder, state: FragmentState, centre: Offsets, coverage: Vec): Offsets {
  if (!state.multisample) return centre;
  const { samples } = state.pattern;
  const whole = b.ieq(coverage, (1 << samples.length) - 1);
  const along = (axis: number): Vec => {
    const fromCentre = samples.reduceRight(
      (later, own, index) =>
        b.select(b.ieq(b.and(coverage, 1 << index), 0), later, b.floats((own[axis] - CENTRE) / SAMPLE_GRID)),
      b.floats(0),
    );
    return b.fadd(centre[axis], b.select(whole, 0, fromCentre));
  };
  return [along(Sample.X), along(Sample.Y)];
}
