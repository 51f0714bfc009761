// The 2D engine's operation, which its three sources draw through.
import { Operation2d, TwoD } from "../../../../components/gt215/two-d.ts";
import { get } from "../../../../components/registers.ts";
import type { Surface } from "../../../../components/screen.ts";
import type { Destination } from "../../../raster/blit.ts";
import type { Combine } from "../../../raster/blit-routines.ts";
import { formatNamed } from "../../../raster/formats/format.ts";
import { offsetOf, pitchLayout, type Rectangle } from "../../../raster/layout.ts";
import { cachedExecutable } from "../../../shader/engine.ts";
import type { Gt215 } from "../../card.ts";
import { blends, FLOAT_FORMAT, Inputs, isBitwise, type MixState, mixRoutine, testsAlpha } from "./mix.ts";
import { PATTERN_WIDTH, patternAt, patternFormat, solidPattern } from "./pattern.ts";

const COPY: Combine = { kind: "copy" };

function betaOf(twoD: Uint32Array): number[] {
  const { R, G, B, A } = TwoD.BETA4;
  const { FRACTION, NEGATIVE } = TwoD.BETA1;
  const beta1 = twoD[TwoD.BETA1.index];
  if (twoD[TwoD.OPERATION.index] === Operation2d.BLEND)
    return new Array(4).fill(get(beta1, NEGATIVE) ? 0 : get(beta1, FRACTION) / FRACTION.mask);
  return [R, G, B, A].map((field) => get(twoD[TwoD.BETA4.index], field) / field.mask);
}

/** The operation as the back end's blitter has it, if it does. */
function combineOf(twoD: Uint32Array, target: Surface): Combine | undefined {
  const operation = twoD[TwoD.OPERATION.index];
  if (operation === Operation2d.SRCCOPY_PREMULT) return { kind: "scale", factors: betaOf(twoD) };
  if (twoD[TwoD.COLOR_KEY_ENABLE.index]) return undefined;
  if (operation === Operation2d.SRCCOPY) return COPY;
  const pattern = solidPattern(twoD);
  const fits =
    pattern !== undefined && formatNamed(patternFormat(twoD).name).bytes === formatNamed(target.format).bytes;
  return operation === Operation2d.ROP && fits
    ? { kind: "bitwise", table: twoD[TwoD.ROP.index] & 0xff, pattern }
    : undefined;
}

/** `draw` puts the source's pixels into an area. Where they cannot go straight to the target, it gets one row at a time. */
export function paint(
  card: Gt215,
  target: Surface,
  area: Rectangle,
  draw: (to: Destination) => void,
  upward = false,
): void {
  const { twoD, world } = card;
  const combine = combineOf(twoD, target);
  if (combine) {
    draw({ target, area, combine, greyFromRed: true });
    return;
  }
  const { format, layout } = target;
  const operation = twoD[TwoD.OPERATION.index];
  const state: MixState = {
    target: { format, xMask: layout.xMask, xHigh: layout.xHigh },
    operation,
    table: twoD[TwoD.ROP.index] & 0xff,
    pattern: patternFormat(twoD),
    keyFormat: twoD[TwoD.COLOR_KEY_ENABLE.index] ? twoD[TwoD.COLOR_KEY_FORMAT.index] : undefined,
  };
  const { run } = cachedExecutable(world, `mix${JSON.stringify(state)}`, () => mixRoutine(state));
  const rows: Surface[] = [{ ...target, address: Inputs.BITS, layout: pitchLayout(0) }];
  if (blends(operation) || testsAlpha(operation))
    rows.push({ ...rows[0], address: Inputs.FLOATS, format: FLOAT_FORMAT });
  world.arena.f32.set(betaOf(twoD), Inputs.BETA >> 2);
  for (let done = 0; done < area.y1 - area.y0; done++) {
    const y = upward ? area.y1 - 1 - done : area.y0 + done;
    for (const row of rows)
      draw({ target: row, area: { ...area, y0: y, y1: y + 1 }, combine: COPY, greyFromRed: true });
    for (let x = 0; x < PATTERN_WIDTH && isBitwise(operation); x++)
      world.arena.i32[(Inputs.PATTERN >> 2) + x] = patternAt(twoD, x, y);
    run(target.address + offsetOf(layout, 0, y), area.x0, area.x1, twoD[TwoD.COLOR_KEY.index] | 0);
  }
}
