// Fills and copies rectangles, with scaling, filtering and conversion. The caller has settled the memory.
import type { Surface } from "../../components/screen.ts";
import type { World } from "../../components/world.ts";
import { cachedExecutable } from "../shader/engine.ts";
import { blitRoutine, type Combine, fillRoutine, type RowFormat, type RowState, WEIGHT_ONE } from "./blit-routines.ts";
import { type Format, formatNamed } from "./formats/format.ts";
import { offsetOf, type Rectangle } from "./layout.ts";

export interface Destination {
  readonly target: Surface;
  readonly area: Rectangle;
  readonly combine: Combine;
  readonly greyFromRed: boolean;
}

/** The target's pixel (X, Y) comes from the point (x + X × dx, y + Y × dy). Pixels have their centres at halves. */
export interface Mapping {
  readonly x: number;
  readonly y: number;
  readonly dx: number;
  readonly dy: number;
  readonly linear: boolean;
}

interface Blit extends Destination {
  readonly source: Surface;
  readonly mapping: Mapping;
  /** The order of drawing, which matters when the source and the target overlap. */
  readonly upward: boolean;
  readonly backward: boolean;
}

const rowFormat = ({ format, layout: { xMask, xHigh } }: Surface): RowFormat => ({ format, xMask, xHigh });
const rowAddress = ({ address, layout }: Surface, y: number): number => address + offsetOf(layout, 0, y);
const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

export function fill(world: World, color: { format: Format; words: readonly number[] }, to: Destination): void {
  const { target, area, combine, greyFromRed } = to;
  const source = { format: color.format.name, xMask: 0, xHigh: 1 };
  const state: RowState = { source, target: rowFormat(target), combine, greyFromRed, linear: false, backward: false };
  const { run } = cachedExecutable(world, `fill${JSON.stringify(state)}`, () => fillRoutine(state));
  const words = [0, 1, 2, 3].map((word) => color.words[word] | 0);
  for (let y = area.y0; y < area.y1; y++) run(rowAddress(target, y), area.x0, area.x1 - area.x0, ...words);
}

function span(start: number, step: number, from: number, to: number, reach: number, size: number): [number, number] {
  const ends = [start + from * step, start + (to - 1) * step];
  const pixelAt = (position: number): number => clamp(Math.floor(position), 0, size - 1);
  return [pixelAt(Math.min(...ends) - reach), pixelAt(Math.max(...ends) + reach) + 1];
}

/** The pixels that a blit into `area` reads. Beyond its edges, the source repeats its outer pixels. */
export function sourceArea(mapping: Mapping, area: Rectangle, source: Pick<Surface, "width" | "height">): Rectangle {
  const reach = mapping.linear ? 0.5 : 0;
  const [x0, x1] = span(mapping.x, mapping.dx, area.x0, area.x1, reach, source.width);
  const [y0, y1] = span(mapping.y, mapping.dy, area.y0, area.y1, reach, source.height);
  return { x0, y0, x1, y1 };
}

function splitFixed(value: number): [whole: number, fraction: number] {
  const whole = Math.floor(value);
  return [clamp(whole, -(2 ** 31), 2 ** 31 - 1), ((value - whole) * 2 ** 32) | 0];
}

export function blit(world: World, job: Blit): void {
  const { source, target, area, mapping, combine, greyFromRed, backward } = job;
  const onCentres = [mapping.x - 0.5, mapping.y - 0.5, mapping.dx, mapping.dy].every(Number.isInteger);
  const linear = mapping.linear && !onCentres && !formatNamed(target.format).integer;
  const state: RowState = {
    source: rowFormat(source),
    target: rowFormat(target),
    combine,
    greyFromRed,
    linear,
    backward,
  };
  const { run } = cachedExecutable(world, `blit${JSON.stringify(state)}`, () => blitRoutine(state));
  const read = sourceArea(mapping, area, source);
  const centre = linear ? 0.5 : 0;
  const across = [...splitFixed(mapping.x + area.x0 * mapping.dx - centre), ...splitFixed(mapping.dx)];
  const sourceRow = (y: number): number => rowAddress(source, clamp(y, read.y0, read.y1 - 1));
  for (let done = 0; done < area.y1 - area.y0; done++) {
    const y = job.upward ? area.y1 - 1 - done : area.y0 + done;
    const v = mapping.y + y * mapping.dy - centre;
    const row = Math.floor(v);
    const rows = [sourceRow(row), sourceRow(row + 1), Math.floor((v - row) * WEIGHT_ONE)];
    run(rowAddress(target, y), area.x0, area.x1 - area.x0, ...rows, ...across, read.x0, read.x1 - 1);
  }
}
