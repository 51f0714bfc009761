// The record that holds a draw's values until its pixels are shaded.
import type { Layout } from "../../components/screen.ts";
import { alignUp, type Rectangle } from "./layout.ts";
import { Draw, ORIGIN_BYTES, RECTANGLE_BYTES, STIPPLE_ROWS, TargetRecord, ViewportRecord } from "./records.ts";
import type { FragmentState, RasterValues } from "./state.ts";

/** Offsets in a draw record. The fragment program's resources come last. */
export interface DrawLayout {
  readonly targets: number;
  readonly stipple: number;
  readonly windows: number;
  readonly origins: number;
  readonly resources: number;
}

export function drawLayout(state: FragmentState): DrawLayout {
  const targets = Draw.VIEWPORTS + state.viewports * ViewportRecord.BYTES;
  const targetCount = state.colors.length + (state.depth ? 1 : 0);
  const stipple = targets + targetCount * TargetRecord.BYTES;
  const windows = stipple + (state.polygonStipple ? 4 * STIPPLE_ROWS : 0);
  const origins = windows + (state.windows?.count ?? 0) * RECTANGLE_BYTES;
  const resources = alignUp(origins + (state.origins ? targetCount * ORIGIN_BYTES : 0), 16);
  return { targets, stipple, windows, origins, resources };
}

export function layoutWords({ xMask, xHigh, yMask, yLow, yHigh, zMask, zLow, zHigh }: Layout): number[] {
  return [xMask, xHigh, yMask, yLow, yHigh, zMask, zLow, zHigh];
}

export function rectangleWords({ x0, y0, x1, y1 }: Rectangle): number[] {
  return [x0, y0, x1, y1];
}

/** All of a draw record but its routine, its targets' addresses and its resources. */
export function encodeDraw(state: FragmentState, values: RasterValues): Int32Array {
  const layout = drawLayout(state);
  const ints = new Int32Array(layout.resources / 4);
  const floats = new Float32Array(ints.buffer);
  floats.set([...values.blendColor, values.alphaReference, ...values.depthOffset], Draw.BLEND_COLOR / 4);
  ints.set(values.stencil, Draw.STENCIL / 4);
  floats.set(values.depthBounds, Draw.DEPTH_BOUNDS / 4);
  ints[Draw.SAMPLE_MASK / 4] = values.sampleMask;
  ints[Draw.LAST_LAYER / 4] = values.layers - 1;
  for (const [index, { scale, translate, scissor, depthRange }] of values.viewports.entries()) {
    const at = Draw.VIEWPORTS + index * ViewportRecord.BYTES;
    floats.set([...scale, 1, ...translate, 0], (at + ViewportRecord.SCALE) / 4);
    ints.set(rectangleWords(scissor), (at + ViewportRecord.SCISSOR) / 4);
    floats.set(depthRange, (at + ViewportRecord.DEPTH_RANGE) / 4);
  }
  for (const [index, target] of values.layouts.entries()) {
    ints.set(layoutWords(target), (layout.targets + index * TargetRecord.BYTES + TargetRecord.X_MASK) / 4);
  }
  if (state.polygonStipple) ints.set(values.stipple, layout.stipple / 4);
  if (state.windows) ints.set(values.windows.flatMap(rectangleWords), layout.windows / 4);
  if (values.origins) ints.set(values.origins.flat(), layout.origins / 4);
  return ints;
}
