// The R580's texture and colour formats, in the back end's terms.
import { ColorFormat } from "../../../components/r580/output.ts";
import { OutputFormat, TextureFormat } from "../../../components/r580/shading.ts";
import { nameOfValue } from "../../../components/registers.ts";
import { partOf } from "../../isa/r500/fields.ts";
import { unpack } from "../../raster/formats/codec.ts";
import { ALPHA, COMPONENT_LETTERS, type Format, formatNamed } from "../../raster/formats/format.ts";
import { Builder } from "../../shader/builder.ts";

/** The bits of the four floats that an element of one word holds. */
export function unpackWord(format: string, word: number): number[] {
  const b = new Builder(false);
  return unpack(b, formatNamed(format), [b.ints(word)]).map(({ immediates }) => immediates[0]);
}

export function halfToFloat(bits: number): number {
  return new Float32Array(Int32Array.from(unpackWord("R16_FLOAT", bits)).buffer)[0];
}

interface TexelFormat {
  /** X, Y, Z and W are its red, green, blue and alpha, unless `reversed`: then X is blue and Z is red. */
  readonly format: Format;
  readonly reversed: boolean;
  /** The format of BORDER_COLOR, which has only 32 bits. */
  readonly border: string;
}

const ENCODINGS: Readonly<Record<string, string | undefined>> = {
  DXT1: "BC1",
  DXT3: "BC2",
  DXT5: "BC3",
  ATI1N: "BC4",
  ATI2N: "BC5",
  YVYU422: "RGBG",
  VYUY422: "GRGB",
};

/** With YUV_TO_RGB. */
const CONVERTED: Readonly<Record<string, string | undefined>> = { YVYU422: "UYVY_BT601", VYUY422: "YUYV_BT601" };

export function texelFormat(
  number: number,
  signed: number,
  gamma: boolean,
  dxtcSwizzle: boolean,
  yuv = false,
): TexelFormat | undefined {
  const name = nameOfValue(TextureFormat, number) ?? "";
  const typeOf = (channel: number, channels: number): string => {
    if (partOf(signed, 1, channel)) return "SNORM";
    // Of two channels, the second is an alpha.
    return gamma && channel !== (channels === 2 ? 1 : ALPHA) ? "SRGB" : "UNORM";
  };
  const fields = (widths: readonly number[], type?: string): string =>
    widths
      .map((bits, channel) => `${COMPONENT_LETTERS[channel]}${bits}_${type ?? typeOf(channel, widths.length)}`)
      .join("_");
  const bytes = fields([8, 8, 8, 8]);
  const converted = CONVERTED[name];
  if (yuv) return converted ? { format: formatNamed(converted), reversed: true, border: bytes } : undefined;
  const encoding = ENCODINGS[name];
  if (encoding) {
    const reversed = name.startsWith("DXT") ? dxtcSwizzle : name.endsWith("422");
    // The border of ATI1N has four bits, and so its sign is taken from the texture's.
    const border = name === "ATI1N" ? `X4R4X8_${typeOf(0, 1)}` : bytes;
    return { format: formatNamed(`${encoding}_${typeOf(0, 1)}`), reversed, border };
  }
  if (name === "Y8X24") return { format: formatNamed("G8R24_UNORM"), reversed: false, border: "G8R24_UNORM" };
  if (!/^([WZYXF]\d+_?)+$/.test(name)) return undefined;
  const widths = Array.from(name.matchAll(/\d+/g), Number).reverse();
  const format = formatNamed(fields(widths, name.startsWith("F") ? "FLOAT" : undefined));
  return { format, reversed: false, border: format.bytes > 4 ? bytes : format.name };
}

/** What a colour buffer stores, from its lowest bits up: which of C0 to C3, how wide, and under which bit of the mask. */
type Stored = readonly (readonly [channel: number, bits: number, maskBit?: number])[];

const inOrder = (...widths: number[]): Stored => widths.map((bits, channel) => [channel, bits]);

const NARROW: Readonly<Record<number, Stored | undefined>> = {
  [ColorFormat.I8]: [[2, 8]],
  [ColorFormat.UV88]: [
    [2, 8],
    [0, 8],
  ],
  [ColorFormat.RGB565]: inOrder(5, 6, 5),
  [ColorFormat.ARGB1555]: inOrder(5, 5, 5, 1),
  [ColorFormat.ARGB4444]: inOrder(4, 4, 4, 4),
  [ColorFormat.ARGB8888]: inOrder(8, 8, 8, 8),
};

/** These pass through the colour buffer's own format as raw bits, and its mask applies to those. */
const WIDE: Readonly<Record<string, readonly [container: number, stored: Stored] | undefined>> = {
  C4_10: [ColorFormat.ARGB2101010, inOrder(10, 10, 10, 2)],
  C_16: [ColorFormat.UV88, inOrder(16)],
  C2_16: [
    ColorFormat.ARGB8888,
    [
      [0, 16, 2],
      [1, 16, 0],
    ],
  ],
  C4_16: [ColorFormat.ARGB16161616, inOrder(16, 16, 16, 16)],
  C_32: [ColorFormat.ARGB8888, inOrder(32)],
  C2_32: [
    ColorFormat.ARGB16161616,
    [
      [0, 32, 2],
      [2, 32, 0],
    ],
  ],
  C4_32: [ColorFormat.ARGB32323232, inOrder(32, 32, 32, 32)],
};

export interface BufferFormat {
  readonly format: Format;
  /** For each of the format's channels: its component, its bit of the mask, and which of C0 to C3 it is. */
  readonly channels: readonly { readonly component: number; readonly maskBit: number; readonly source: number }[];
}

export function bufferFormat(
  colorFormat: number,
  output: number,
  selects: number,
  signed: number,
): BufferFormat | undefined {
  const name = nameOfValue(OutputFormat, output) ?? "";
  const [container, wide] = WIDE[name.replace("_FP", "")] ?? [];
  const stored = name === "C4_8" ? NARROW[colorFormat] : container === colorFormat ? wide : undefined;
  if (!stored) return undefined;
  const type = name.endsWith("_FP") ? "FLOAT" : signed ? "SNORM" : "UNORM";
  // The selects count alpha first.
  const channels = stored.map(([source, , maskBit = source]) => ({
    component: (partOf(selects, 2, source) + ALPHA) % 4,
    maskBit,
    source,
  }));
  const fields = channels.map(({ component }, index) => `${COMPONENT_LETTERS[component]}${stored[index][1]}`);
  return { format: formatNamed(`${fields.join("")}_${type}`), channels };
}
