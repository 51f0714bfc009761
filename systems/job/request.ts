// What a job is asked to do. It holds the sizes of buffers and textures; their contents lie in memory.

import { FLOAT, floatOf, quote, refuse, type Source, shortFloat } from "../isa/source.ts";
import { floatBits } from "../shader/builder.ts";

export const ELEMENT_TYPES = ["u8", "s8", "u16", "s16", "u32", "s32", "u64", "s64", "f16", "f32", "f64"] as const;
export type ElementType = (typeof ELEMENT_TYPES)[number];

export const FILTERS = ["linear", "nearest", "mipmap"] as const;
export const WRAPS = ["repeat", "clamp", "mirror"] as const;

/** What a pixel's step across a texture is measured by, for the level of detail: its length, or its longest side. */
export const FOOTPRINTS = ["length", "side"] as const;

export interface BufferRequest {
  readonly name: string;
  readonly type: ElementType;
  readonly bytes: number;
}

export interface TextureRequest {
  readonly unit: number;
  /** A buffer whose elements of four words are the texels, instead of a picture. */
  readonly buffer?: string;
  /** A compressed or YUV format, instead of four bytes a texel. */
  readonly format?: string;
  readonly width: number;
  readonly height: number;
  readonly filter: (typeof FILTERS)[number];
  readonly wrap: (typeof WRAPS)[number];
  readonly footprint?: (typeof FOOTPRINTS)[number];
  /** Whether coordinates count texels, whatever the shader says. */
  readonly texels?: boolean;
  /** A multisampled texture is so many pictures, one below the other. */
  readonly samples?: number;
}

export interface ImageRequest {
  readonly unit: number;
  readonly buffer: string;
  /** The width, the height, and the slices or layers. */
  readonly size: readonly number[];
}

/** A register's values: one list, or three for the top left, top right and bottom left corners of the picture. */
export interface Setting {
  readonly name: string;
  readonly corners: readonly (readonly string[])[];
  /** Instead, a buffer that holds the register for one thread after the other. */
  readonly buffer?: string;
}

export interface JobRequest {
  readonly isa: string;
  readonly sources: readonly Source[];
  /** The picture's width and height. */
  readonly size?: readonly number[];
  readonly grid?: readonly number[];
  readonly block?: readonly number[];
  readonly kernel?: string;
  readonly args: readonly string[];
  readonly sharedBytes?: number;
  readonly stackBytes?: number;
  readonly buffers: readonly BufferRequest[];
  readonly textures: readonly TextureRequest[];
  readonly images?: readonly ImageRequest[];
  readonly set: readonly Setting[];
  readonly get: readonly string[];
  /** The thread whose registers are reported: a pixel's number row by row, or else group by group. */
  readonly thread: number;
  /** Whether that thread runs one source instruction in a tick. */
  readonly stepping?: boolean;
  /** The job will not run, so it may lack its textures, buffers and arguments. */
  readonly checking?: boolean;
}

export const bytesOf = (type: string): number => Number(type.replace(/^\D+/, "")) / 8;

const WHOLE_FLOAT = new RegExp(`^${FLOAT.source}f?$`, "i");

/** The bits of a value. 0x… gives the bits themselves, and a final i or u makes an integer of any type. */
export function bitsOf(text: string, type: ElementType): bigint {
  const width = 8 * bytesOf(type);
  const whole = /^([-+]?)(0x[\da-f]+|\d+)([iu]?)$/i.exec(text);
  if (whole && (type[0] !== "f" || whole[3] || (/^0x/i.test(whole[2]) && !whole[1]))) {
    const value = BigInt(whole[2]) * (whole[1] === "-" ? -1n : 1n);
    if (value >= 1n << BigInt(width) || value < -(1n << BigInt(width - 1)))
      refuse(`${quote(text)} does not fit in ${width} bits`);
    return BigInt.asUintN(width, value);
  }
  if (type[0] !== "f") refuse(`${quote(text)} is not a whole number, as ${type} needs`);
  if (!WHOLE_FLOAT.test(text)) refuse(`${quote(text)} is not a number`);
  const value = floatOf(text.replace(/(?<!in)f$/i, ""));
  if (type === "f32") return BigInt(floatBits(value) >>> 0);
  if (type === "f16") return BigInt(new Uint16Array(Float16Array.of(value).buffer)[0]);
  return new BigUint64Array(Float64Array.of(value).buffer)[0];
}

export function encodeValues(texts: readonly string[], type: ElementType): Uint8Array {
  const size = bytesOf(type);
  const bytes = new Uint8Array(texts.length * size);
  for (const [index, text] of texts.entries())
    bytes.set(new Uint8Array(BigUint64Array.of(bitsOf(text, type)).buffer, 0, size), index * size);
  return bytes;
}

const ARRAYS = {
  u8: Uint8Array,
  s8: Int8Array,
  u16: Uint16Array,
  s16: Int16Array,
  u32: Uint32Array,
  s32: Int32Array,
  u64: BigUint64Array,
  s64: BigInt64Array,
  f16: Float16Array,
  f32: Float32Array,
  f64: Float64Array,
};

export function decodeValues(bytes: Uint8Array, type: ElementType): (number | bigint)[] {
  const { buffer } = new Uint8Array(bytes);
  const values = [...new ARRAYS[type](buffer, 0, Math.floor(bytes.length / bytesOf(type)))];
  return type === "f32" ? values.map((value) => shortFloat(Number(value))) : values;
}
