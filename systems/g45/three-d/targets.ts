// Finds the render targets and the depth buffer.

import { ThreeD } from "../../../components/g45/pipeline-commands.ts";
import { GttClient } from "../../../components/g45/registers.ts";
import { addressIn, field, signedIn } from "../../../components/g45/structure.ts";
import { SurfaceState } from "../../../components/g45/unit-state.ts";
import { DepthFormat as Depth, SurfaceType } from "../../../components/g45/values.ts";
import type { Target } from "../../raster/batch.ts";
import { alignUp } from "../../raster/layout.ts";
import { LARGEST_TARGET } from "../../raster/records.ts";
import { CUBE_FACES } from "../../raster/sampler/state.ts";
import type { DepthFormat } from "../../raster/state.ts";
import type { G45 } from "../card.ts";
import { locate } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import { formatTitle } from "../shared/formats.ts";
import { bytesUpTo, formatOf, type Image, imageOf, minified, placeOf, sliceOrigin } from "../shared/surface.ts";
import { layoutOf, tilingOf } from "../shared/tiling.ts";

export interface Attachment {
  readonly image: Image;
  readonly target: Target;
  readonly origin: readonly [number, number];
  readonly width: number;
  readonly height: number;
  /** Whether its tiles hold whole quads. */
  readonly tiled: boolean;
}

export interface ColorAttachment extends Attachment {
  readonly format: string;
  readonly state: Uint32Array;
}

const DEPTH_FORMATS: Readonly<Record<number, DepthFormat | undefined>> = {
  [Depth.D32_FLOAT_S8X24_UINT]: { bytes: 8, bits: 32, shift: 0, stencilShift: 32 },
  [Depth.D32_FLOAT]: { bytes: 4, bits: 32, shift: 0 },
  [Depth.D24_UNORM_S8_UINT]: { bytes: 4, bits: 24, shift: 0, stencilShift: 24 },
  [Depth.D24_UNORM_X8_UINT]: { bytes: 4, bits: 24, shift: 0 },
  [Depth.D16_UNORM]: { bytes: 2, bits: 16, shift: 0 },
};

interface View {
  readonly level: number;
  readonly first: number;
  readonly extent: number;
}

function viewOf(words: Uint32Array, layout: typeof SurfaceState | typeof ThreeD.DEPTH_BUFFER): View {
  const [level, first, extent] = [layout.LOD, layout.FIRST_LAYER, layout.VIEW_EXTENT].map((each) => field(words, each));
  return { level, first, extent };
}

/** A layer that the view lacks stands for the view's first. */
function attach(card: G45, client: number, image: Image, { level, first, extent }: View, layer: number): Attachment {
  const { type, depth } = image;
  const layers = type === SurfaceType.CUBE ? CUBE_FACES - first : type === SurfaceType.SURFACE_3D ? extent + 1 : depth;
  const slice = layer < layers ? first + layer : first;
  const [x, y] = sliceOrigin(placeOf(image, level), slice);
  const [width, height] = [image.width, image.height].map((size) => Math.min(minified(size, level), LARGEST_TARGET));
  const { layout, element, tiling } = image;
  if (x < 0 || y < 0) refuse(card, "WM", "BAD_DEPTH_OFFSET", "the depth buffer's coordinate offset is negative");
  const tiled = tiling !== "linear" && (x | y) % 2 === 0 && 2 * element.bytes <= layout.xMask + 1;
  const length = bytesUpTo(image, alignUp(x + width, tiled ? 2 : 1), alignUp(y + height, tiled ? 2 : 1));
  const start = locate(card, client, image.address, length);
  const shape = `${tiling} ${layout.yHigh} ${element.bytes} ${x} ${y}`;
  const target = { start, length, shape, folded: height > 1 && width * element.bytes > layout.yHigh };
  return { image, target, origin: [x, y], width, height, tiled };
}

export function colorAttachment(card: G45, state: Uint32Array, layer: number): ColorAttachment | undefined {
  if (field(state, SurfaceState.TYPE) >= SurfaceType.BUFFER) return undefined;
  const code = field(state, SurfaceState.FORMAT);
  const { format } = formatOf(card, "CC", code);
  if (format.encoding || format.sharedExponent || !Number.isInteger(Math.log2(format.bytes))) {
    refuse(card, "CC", "BAD_TARGET_FORMAT", `nothing can be drawn to ${formatTitle(code)}`);
  }
  const attachment = attach(card, GttClient.COLOR, imageOf(state, format), viewOf(state, SurfaceState), layer);
  return { ...attachment, format: format.name, state };
}

export function hasDepthBuffer(card: G45): boolean {
  return (
    field(card.last(ThreeD.DEPTH_BUFFER), ThreeD.DEPTH_BUFFER.TYPE) < SurfaceType.BUFFER &&
    card.last(ThreeD.DEPTH_BUFFER)[0] !== 0
  );
}

export function depthAttachment(card: G45, layer: number): Attachment & { readonly format: DepthFormat } {
  const { DEPTH_BUFFER: D } = ThreeD;
  const words = card.last(D);
  const format =
    DEPTH_FORMATS[field(words, D.FORMAT)] ??
    refuse(card, "WM", "BAD_DEPTH_FORMAT", `${field(words, D.FORMAT)} is no depth format`);
  const tiling = tilingOf(field(words, D.TILED), field(words, D.Y_MAJOR));
  const image: Image = {
    type: field(words, D.TYPE),
    address: addressIn(words, D.ADDRESS),
    element: { bytes: format.bytes, blockWidth: 1, blockHeight: 1 },
    tiling,
    layout: layoutOf(tiling, field(words, D.PITCH) + 1),
    width: field(words, D.WIDTH) + 1,
    height: field(words, D.HEIGHT) + 1,
    depth: field(words, D.DEPTH) + 1,
    mipsRight: field(words, D.MIPS_RIGHT) === 1,
    xOffset: signedIn(words, D.X_OFFSET),
    yOffset: signedIn(words, D.Y_OFFSET),
  };
  return { ...attach(card, GttClient.DEPTH, image, viewOf(words, D), layer), format };
}
