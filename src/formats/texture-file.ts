// Compressed and YUV textures, as DDS files, KTX 1 files, or bare elements. Only the first image is read.

import { quote, refuse } from "../../systems/isa/source.ts";
import { encodedFormatNames, extentOf, formatNamed } from "../../systems/raster/formats/format.ts";

export interface EncodedTexture {
  readonly format: string;
  readonly width: number;
  readonly height: number;
  readonly elements: Uint8Array;
}

const run = (first: number, names: string): [number, string][] =>
  names.split(" ").map((name, index) => [first + index, name]);

// biome-ignore format: a table
const FOUR_CC = new Map(Object.entries({
  DXT1: "BC1_UNORM", DXT2: "BC2_UNORM", DXT3: "BC2_UNORM", DXT4: "BC3_UNORM", DXT5: "BC3_UNORM",
  ATI1: "BC4_UNORM", BC4U: "BC4_UNORM", BC4S: "BC4_SNORM", ATI2: "BC5_UNORM", BC5U: "BC5_UNORM", BC5S: "BC5_SNORM",
  RGBG: "RGBG_UNORM", GRGB: "GRGB_UNORM", YUY2: "YUYV_BT601", UYVY: "UYVY_BT601",
}));

/** Each group of block formats starts with a typeless one. */
const DXGI_FORMATS = new Map([
  ...run(68, "RGBG_UNORM GRGB_UNORM"),
  ...[1, 2, 3].flatMap((number) => run(67 + 3 * number, `BC${number}_UNORM BC${number}_UNORM BC${number}_SRGB`)),
  ...run(79, "BC4_UNORM BC4_UNORM BC4_SNORM BC5_UNORM BC5_UNORM BC5_SNORM"),
  ...run(94, "BC6H_UFLOAT BC6H_UFLOAT BC6H_SFLOAT BC7_UNORM BC7_UNORM BC7_SRGB"),
  ...run(107, "YUYV_BT601"),
]);

const GL_FORMATS = new Map([
  ...run(0x83f0, "BC1_UNORM BC1_UNORM BC2_UNORM BC3_UNORM"),
  ...run(0x86b0, "FXT1_UNORM FXT1_UNORM"),
  ...run(0x8c4c, "BC1_SRGB BC1_SRGB BC2_SRGB BC3_SRGB"),
  ...run(0x8d64, "ETC1_UNORM"),
  ...run(0x8dbb, "BC4_UNORM BC4_SNORM BC5_UNORM BC5_SNORM"),
  ...run(0x8e8c, "BC7_UNORM BC7_SRGB BC6H_SFLOAT BC6H_UFLOAT"),
  ...run(0x9270, "EAC_R11_UNORM EAC_R11_SNORM EAC_RG11_UNORM EAC_RG11_SNORM"),
  ...run(0x9274, "ETC2_RGB_UNORM ETC2_RGB_SRGB ETC2_RGBA1_UNORM ETC2_RGBA1_SRGB ETC2_RGBA_UNORM ETC2_RGBA_SRGB"),
]);

const Dds = { HEIGHT: 12, WIDTH: 16, FOUR_CC: 84, END: 128, DXGI_FORMAT: 128, DX10_END: 148 } as const;
/** The keys follow the header, and then the first image's size. */
const Ktx = { ENDIANNESS: 12, FORMAT: 28, WIDTH: 36, HEIGHT: 40, KEY_BYTES: 60, END: 64 } as const;

function imageOf(format: string, width: number, height: number, bytes: Uint8Array): EncodedTexture {
  const [rowBytes, rows] = extentOf(formatNamed(format), width, height);
  if (rowBytes * rows === 0) refuse("this texture has no texels");
  if (bytes.length < rowBytes * rows)
    refuse(
      `${width}x${height} texels of ${format} take ${rowBytes * rows} bytes, but the file has ${bytes.length} for them`,
    );
  return { format, width, height, elements: bytes.subarray(0, rowBytes * rows) };
}

/** A name without its type has the first that is usual. */
export function bareTexture(bytes: Uint8Array, name: string, width: number, height: number): EncodedTexture {
  const [names, wanted] = [encodedFormatNames(), name.trim().toUpperCase()];
  const format = names.find((each) => each === wanted || formatNamed(each).encoding === wanted);
  return imageOf(
    format ?? refuse(`unknown format ${quote(name)}; choose one of: ${names.join(", ")}`),
    width,
    height,
    bytes,
  );
}

/** Gives nothing for a file that is neither DDS nor KTX. */
export function parseTextureFile(bytes: Uint8Array): EncodedTexture | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = (at: number, length: number): string => String.fromCharCode(...bytes.subarray(at, at + length));
  const word = (at: number, little = true): number =>
    at + 4 <= bytes.length ? view.getUint32(at, little) : refuse("this file is cut off within its header");
  const known = (format: string | undefined): string =>
    format ?? refuse("this file holds no compressed or YUV format that is known; convert it to PNG");
  if (text(0, 4) === "DDS ") {
    word(Dds.END - 4);
    const extended = text(Dds.FOUR_CC, 4) === "DX10";
    const format = known(extended ? DXGI_FORMATS.get(word(Dds.DXGI_FORMAT)) : FOUR_CC.get(text(Dds.FOUR_CC, 4)));
    return imageOf(format, word(Dds.WIDTH), word(Dds.HEIGHT), bytes.subarray(extended ? Dds.DX10_END : Dds.END));
  }
  if (text(1, 4) !== "KTX ") return undefined;
  if (text(5, 2) !== "11") refuse("only version 1 of KTX is read; convert the file to that, or to DDS");
  const own = (at: number): number => word(at, bytes[Ktx.ENDIANNESS] === 1);
  const image = bytes.subarray(Ktx.END + own(Ktx.KEY_BYTES) + 4);
  return imageOf(known(GL_FORMATS.get(own(Ktx.FORMAT))), own(Ktx.WIDTH), own(Ktx.HEIGHT), image);
}
