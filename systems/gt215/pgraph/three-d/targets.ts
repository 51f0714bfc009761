// The render targets and the depth buffer.
import { NOWHERE } from "../../../../components/arena.ts";
import { ZetaFormat } from "../../../../components/gt215/formats.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { MultisampleMode } from "../../../../components/gt215/three-d-values.ts";
import { get, type Register } from "../../../../components/registers.ts";
import type { Layout } from "../../../../components/screen.ts";
import type { Target } from "../../../raster/batch.ts";
import type { Format } from "../../../raster/formats/format.ts";
import { offsetOf, pitchLayout, type Rectangle } from "../../../raster/layout.ts";
import { LARGEST_TARGET } from "../../../raster/records.ts";
import { type DepthFormat, ONE_SAMPLE, type SamplePattern } from "../../../raster/state.ts";
import type { Gt215 } from "../../card.ts";
import { type VmUser, VmUsers } from "../../vm/users.ts";
import { colorFormat } from "../formats.ts";
import { locate } from "../memory.ts";
import { blockLinear, blockSizeOf } from "../surface.ts";
import type { Methods } from "./methods.ts";

const LAYER_STRIDE_UNIT = 4;

const ZETA_FORMATS: Readonly<Record<keyof typeof ZetaFormat, DepthFormat>> = {
  Z16_UNORM: { bytes: 2, bits: 16, shift: 0 },
  Z24_X8_UNORM: { bytes: 4, bits: 24, shift: 0 },
  Z24_S8_UNORM: { bytes: 4, bits: 24, shift: 0, stencilShift: 24 },
  S8_Z24_UNORM: { bytes: 4, bits: 24, shift: 8, stencilShift: 0 },
  Z32_FLOAT: { bytes: 4, bits: 32, shift: 0 },
  Z32_S8_X24_FLOAT: { bytes: 8, bits: 32, shift: 0, stencilShift: 32 },
};

// biome-ignore format: one sample to a column
const PATTERNS: Readonly<Record<number, SamplePattern | undefined>> = {
  [MultisampleMode.MS1]: ONE_SAMPLE,
  [MultisampleMode.MS2]: { columns: 2, rows: 1, samples: [[4, 4, 0, 0], [12, 12, 1, 0]] },
  [MultisampleMode.MS4]: { columns: 2, rows: 2, samples: [[6, 2, 0, 0], [14, 6, 1, 0], [2, 10, 0, 1], [10, 14, 1, 1]] },
  [MultisampleMode.MS8]: { columns: 4, rows: 2, samples: [
    [1, 7, 0, 0], [5, 3, 1, 0], [3, 13, 0, 1], [7, 11, 1, 1],
    [9, 5, 2, 0], [15, 1, 3, 0], [11, 15, 2, 1], [13, 9, 3, 1],
  ] },
};

/** Nothing for the modes with coverage samples or other positions. */
export function samplePattern(m: Methods): SamplePattern | undefined {
  return PATTERNS[m.word(ThreeD.MULTISAMPLE_MODE)];
}

/** A surface at its virtual address. Its size counts samples. */
export interface Attachment<Kind = Format | DepthFormat> {
  readonly user: VmUser;
  readonly selector: number;
  readonly address: number;
  readonly format: Kind;
  readonly width: number;
  readonly height: number;
  readonly layers: number;
  readonly layout: Layout;
  readonly tiled: boolean;
}

const asArray = (layout: Layout, stride: number): Layout => ({
  ...layout,
  zMask: 0,
  zLow: 0,
  zHigh: stride * LAYER_STRIDE_UNIT,
});

export function colorAttachment(m: Methods, index: number): Attachment<Format> | undefined {
  const { RT_HORIZ, RT_ARRAY_MODE } = ThreeD;
  const format = colorFormat(m.word(ThreeD.RT_FORMAT, index), m.on(ThreeD.FRAMEBUFFER_SRGB));
  if (!format) return undefined;
  const [across, height] = [m.field(RT_HORIZ, RT_HORIZ.WIDTH, index), m.word(ThreeD.RT_VERT, index)];
  const common = {
    user: VmUsers.RT[index],
    selector: m.word(ThreeD.DMA_COLOR, index),
    address: m.address(ThreeD.RT_ADDRESS_HIGH, index),
    format,
    height,
  };
  if (m.field(RT_HORIZ, RT_HORIZ.LINEAR, index)) {
    return {
      ...common,
      width: Math.floor(across / format.bytes),
      layers: 1,
      layout: pitchLayout(across),
      tiled: false,
    };
  }
  const blocks = blockLinear(blockSizeOf(m.word(ThreeD.RT_BLOCK_DIMENSIONS, index)), across * format.bytes, height);
  const layout = m.field(RT_ARRAY_MODE, RT_ARRAY_MODE.THREE_D)
    ? blocks
    : asArray(blocks, m.word(ThreeD.RT_LAYER_STRIDE, index));
  return {
    ...common,
    width: across,
    layers: Math.max(m.field(RT_ARRAY_MODE, RT_ARRAY_MODE.LAYERS), 1),
    layout,
    tiled: true,
  };
}

export function zetaAttachment(m: Methods): Attachment<DepthFormat> | undefined {
  if (!m.on(ThreeD.ZETA_ENABLE)) return undefined;
  const format = ZETA_FORMATS[m.name(ThreeD.ZETA_FORMAT, ZetaFormat)];
  const [width, height] = [m.word(ThreeD.ZETA_HORIZ), m.word(ThreeD.ZETA_VERT)];
  const blocks = blockLinear(blockSizeOf(m.word(ThreeD.ZETA_BLOCK_DIMENSIONS)), width * format.bytes, height);
  return {
    user: VmUsers.ZETA,
    selector: m.word(ThreeD.DMA_ZETA),
    address: m.address(ThreeD.ZETA_ADDRESS_HIGH),
    format,
    width,
    height,
    layers: Math.max(m.field(ThreeD.ZETA_ARRAY_MODE, ThreeD.ZETA_ARRAY_MODE.LAYERS), 1),
    layout: asArray(blocks, m.word(ThreeD.ZETA_LAYER_STRIDE)),
    tiled: true,
  };
}

/** The render target that takes one of the fragment program's colours. */
export function mappedTarget(m: Methods, output: number): number {
  return (m.field(ThreeD.RT_CONTROL, ThreeD.RT_CONTROL.MAP) >> (3 * output)) & 7;
}

export const WHOLE_SCREEN: Rectangle = { x0: 0, y0: 0, x1: LARGEST_TARGET, y1: LARGEST_TARGET };

export function pixelsOf({ width, height }: Attachment, { columns, rows }: SamplePattern): Rectangle {
  return {
    x0: 0,
    y0: 0,
    x1: Math.min(Math.floor(width / columns), LARGEST_TARGET),
    y1: Math.min(Math.floor(height / rows), LARGEST_TARGET),
  };
}

/** The rectangle of two methods that each hold a start and a size. */
export function extentOf(m: Methods, horizontal: Register, vertical: Register, element = 0): Rectangle {
  const { START, SIZE } = ThreeD.SCREEN_SCISSOR_HORIZ;
  const [x, y] = [m.word(horizontal, element), m.word(vertical, element)];
  return { x0: get(x, START), y0: get(y, START), x1: get(x, START) + get(x, SIZE), y1: get(y, START) + get(y, SIZE) };
}

/** The rectangle of two methods that each hold a minimum and a maximum. */
export function boundsOf(m: Methods, horizontal: Register, vertical: Register, element: number): Rectangle {
  const { MIN, MAX } = ThreeD.SCISSOR_HORIZ;
  const [x, y] = [m.word(horizontal, element), m.word(vertical, element)];
  return { x0: get(x, MIN), y0: get(y, MIN), x1: get(x, MAX), y1: get(y, MAX) };
}

export function scissorOf(m: Methods, viewport: number): Rectangle {
  return m.on(ThreeD.SCISSOR_ENABLE, viewport)
    ? boundsOf(m, ThreeD.SCISSOR_HORIZ, ThreeD.SCISSOR_VERT, viewport)
    : WHOLE_SCREEN;
}

/** Some layers of an attachment, ready to be located. */
export interface TargetView extends Omit<Target, "start"> {
  readonly attachment: Attachment;
  readonly address: number;
}

export function viewOf(
  attachment: Attachment,
  { columns, rows }: SamplePattern,
  firstLayer: number,
  layers: number,
): TargetView {
  const { layout, width, height, format, tiled } = attachment;
  // Tiled surfaces are read and written in whole quads.
  const padding = tiled ? 1 : 0;
  const end = (layer: number): number =>
    offsetOf(layout, (((width - 1) | padding) + 1) * format.bytes - 1, (height - 1) | padding, layer) + 1;
  const { xHigh, yMask, yHigh, zMask, zHigh } = layout;
  return {
    attachment,
    address: attachment.address + offsetOf(layout, 0, 0, firstLayer),
    length: end(layers - 1),
    shape: `${[format.bytes, columns, rows, xHigh, yMask, yHigh]} ${layers > 1 ? [zMask, zHigh] : ""}`,
    folded: layers > 1 && zMask === 0 && zHigh < end(0),
  };
}

/** Nothing after a trap. */
export function locateTarget(
  card: Gt215,
  { attachment, address, length, shape, folded }: TargetView,
): Target | undefined {
  const start = locate(card, attachment.user, attachment.selector, address, length);
  return start === NOWHERE ? undefined : { start, length, shape, folded };
}

/** Makes a colour target the card's picture. */
export function show({ screen }: Gt215, { format, width, height, layout }: Attachment<Format>, address: number): void {
  const shown = screen.surface;
  if (shown?.address === address && shown.layout === layout && shown.format === format.name) return;
  screen.surface = {
    address,
    format: format.name,
    width: Math.min(width, LARGEST_TARGET),
    height: Math.min(height, LARGEST_TARGET),
    layout,
  };
}
