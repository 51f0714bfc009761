// The card's surface formats, as the back end knows them.
import { SurfaceFormat } from "../../../components/g45/formats.ts";
import { type Format, formatNamed } from "../../raster/formats/format.ts";
import type { Source } from "../../raster/sampler/state.ts";

export interface CardFormat {
  readonly format: Format;
  readonly swizzle: readonly Source[];
}

const PLAIN: readonly Source[] = [0, 1, 2, 3];
const OPAQUE: readonly Source[] = [0, 1, 2, "one"];
const RENAMED: Readonly<Record<string, string>> = {
  R32_FLOAT_X8X24_TYPELESS: "R32X32_FLOAT",
  X32_TYPELESS_G8X24_UINT: "X32G8X24_UINT",
  R24_UNORM_X8_TYPELESS: "R24X8_UNORM",
  X24_TYPELESS_G8_UINT: "X24G8_UINT",
  R9G9B9E5_SHAREDEXP: "R9G9B9E5_FLOAT",
  FXT1: "FXT1_UNORM",
  DXT1_RGB: "BC1_UNORM",
  DXT1_RGB_SRGB: "BC1_SRGB",
  // The sampler leaves the conversion to RGB to the kernel.
  YCRCB_NORMAL: "YUYV_UNORM",
  YCRCB_SWAPUV: "YVYU_UNORM",
  YCRCB_SWAPY: "UYVY_UNORM",
  YCRCB_SWAPUVY: "VYUY_UNORM",
};
/** Palettes, bitmaps and doubles. */
const ABSENT = /P\d|^R1_|MONO|R64/;

function describe(title: string): CardFormat | undefined {
  if (ABSENT.test(title)) return undefined;
  const name = RENAMED[title] ?? title.replace("_UNORM_SRGB", "_SRGB");
  const format = formatNamed(name.replace(/^[LI]/, "R"));
  if (name.startsWith("L")) return { format, swizzle: [0, 0, 0, 3] };
  if (name.startsWith("I")) return { format, swizzle: [0, 0, 0, 0] };
  return { format, swizzle: title.startsWith("DXT1") ? OPAQUE : PLAIN };
}

const TITLES = new Map<number, string>(Object.entries(SurfaceFormat).map(([title, code]) => [code, title]));
const known = new Map<number, CardFormat | undefined>();

export const formatTitle = (code: number): string => TITLES.get(code) ?? `format ${code}`;

export function cardFormat(code: number): CardFormat | undefined {
  if (!known.has(code)) known.set(code, TITLES.has(code) ? describe(formatTitle(code)) : undefined);
  return known.get(code);
}
