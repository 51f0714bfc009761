// The colour buffers and the depth buffer.
import { NOWHERE } from "../../../components/arena.ts";
import { get, type Register } from "../../../components/registers.ts";
import { Context } from "../../../components/rv770/context.ts";
import { ADDRESS_UNIT } from "../../../components/rv770/system.ts";
import { ArrayMode, DepthFormat as DepthFormats } from "../../../components/rv770/values.ts";
import type { Layout } from "../../../components/screen.ts";
import { locate } from "../../radeon/memory.ts";
import type { Target } from "../../raster/batch.ts";
import type { Format } from "../../raster/formats/format.ts";
import { alignUp } from "../../raster/layout.ts";
import type { DepthFormat } from "../../raster/state.ts";
import type { Rv770 } from "../card.ts";
import { colorFormat } from "./formats.ts";
import { fromSlice, isModelledMode, layoutOf, TILE_SIDE, tileOf } from "./tiling.ts";

const C = Context;

const DEPTH_FORMATS: Readonly<Record<number, DepthFormat | undefined>> = {
  [DepthFormats.D16]: { bytes: 2, bits: 16, shift: 0 },
  [DepthFormats.X8_24]: { bytes: 4, bits: 24, shift: 0 },
  [DepthFormats.D8_24]: { bytes: 4, bits: 24, shift: 0, stencilShift: 24 },
  [DepthFormats.D32_FLOAT]: { bytes: 4, bits: 32, shift: 0 },
  [DepthFormats.X24_8_32_FLOAT]: { bytes: 8, bits: 32, shift: 0, stencilShift: 32 },
};

/** A surface but for its address, which changes often. Its size counts pixels. */
export interface Attachment<Kind = Format | DepthFormat> {
  readonly block: string;
  /** The word of the context that holds its base. */
  readonly base: number;
  readonly format: Kind;
  readonly mode: number;
  readonly samplesLog2: number;
  readonly width: number;
  readonly height: number;
  readonly firstLayer: number;
  readonly layers: number;
  readonly layout: Layout;
  readonly shape: string;
}

/** What all of a draw's surfaces have in common. */
export interface Framebuffer {
  readonly samplesLog2: number;
  readonly inRows: boolean;
}

function attachmentOf<Kind extends { bytes: number }>(
  words: Uint32Array,
  [base, size, view]: readonly Register[],
  index: number,
  own: Pick<Attachment<Kind>, "block" | "format" | "mode"> & Framebuffer,
): Attachment<Kind> {
  const { PITCH_TILE_MAX, SLICE_TILE_MAX } = C.CB_COLOR_SIZE;
  const { SLICE_START, SLICE_MAX } = C.CB_COLOR_VIEW;
  const { bytes } = own.format;
  const arrangement = { ...own, bytes, isDepth: base === C.DB_DEPTH_BASE };
  const [tileWidth, tileRows] = tileOf(arrangement);
  const width = alignUp((get(words[size.index + index], PITCH_TILE_MAX) + 1) * TILE_SIDE, tileWidth);
  const pixels = (get(words[size.index + index], SLICE_TILE_MAX) + 1) * TILE_SIDE ** 2;
  const height = Math.floor(pixels / width) & -tileRows;
  const firstLayer = get(words[view.index + index], SLICE_START);
  const layers = Math.max(get(words[view.index + index], SLICE_MAX) - firstLayer + 1, 1);
  const layout = fromSlice(layoutOf(arrangement, width, pixels * 2 ** own.samplesLog2 * bytes), firstLayer);
  const shape = `${[bytes, own.samplesLog2, tileRows, arrangement.isDepth, width, pixels, layout.zLow]}`;
  return { ...own, base: base.index + index, width, height, firstLayer, layers, layout, shape };
}

/** `gaps` receives what is not modelled. */
export function colorAttachment(
  words: Uint32Array,
  index: number,
  framebuffer: Framebuffer,
  gaps: string[],
): Attachment<Format> | undefined {
  const { ENDIAN, FORMAT, NUMBER_TYPE, COMP_SWAP, ARRAY_MODE } = C.CB_COLOR_INFO;
  const info = words[C.CB_COLOR_INFO.index + index];
  if (get(info, FORMAT) === 0) return undefined;
  const format = colorFormat(get(info, FORMAT), get(info, NUMBER_TYPE), get(info, COMP_SWAP));
  const mode = get(info, ARRAY_MODE);
  if (format && isModelledMode(mode) && !get(info, ENDIAN)) {
    const registers = [C.CB_COLOR_BASE, C.CB_COLOR_SIZE, C.CB_COLOR_VIEW];
    return attachmentOf(words, registers, index, { block: `CB${index}`, format, mode, ...framebuffer });
  }
  gaps.push(`a colour buffer of format ${get(info, FORMAT)}, array mode ${mode} and byte order ${get(info, ENDIAN)}`);
  return undefined;
}

export function depthAttachment(
  words: Uint32Array,
  framebuffer: Framebuffer,
  gaps: string[],
): Attachment<DepthFormat> | undefined {
  const kind = get(words[C.DB_DEPTH_INFO.index], C.DB_DEPTH_INFO.FORMAT);
  const format = DEPTH_FORMATS[kind];
  if (!format && kind !== DepthFormats.INVALID) gaps.push("24-bit floating-point depth");
  const registers = [C.DB_DEPTH_BASE, C.DB_DEPTH_SIZE, C.DB_DEPTH_VIEW];
  // The depth block has no linear modes.
  const macro = get(words[C.DB_DEPTH_INFO.index], C.DB_DEPTH_INFO.ARRAY_MODE) === ArrayMode.TILED_2D_THIN1;
  const mode = macro ? ArrayMode.TILED_2D_THIN1 : ArrayMode.TILED_1D_THIN1;
  return format && attachmentOf(words, registers, 0, { block: "DB", format, mode, ...framebuffer });
}

export function addressOf({ context }: Rv770, { base, firstLayer, layout }: Attachment): number {
  return context[base] * ADDRESS_UNIT + firstLayer * layout.zHigh;
}

/** Nothing after a fault. */
export function locateTarget(card: Rv770, attachment: Attachment, layers: number, write = true): Target | undefined {
  const length = layers * attachment.layout.zHigh;
  const start = locate(card, attachment.block, addressOf(card, attachment), length, write);
  return start === NOWHERE ? undefined : { start, length, shape: attachment.shape, folded: false };
}
