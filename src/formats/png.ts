import { inflateSync } from "node:zlib";
import { convertIndexedToRgb, type DecodedPng, decode, encode, hasPngSignature } from "fast-png";
import { MIB } from "../../components/arena.ts";
import type { Picture } from "../../systems/raster/picture.ts";
import { InputError } from "../errors.ts";
import { readFile, writeWhole } from "./files.ts";

const PNG_LIMITS = { fileBytes: 512 * MIB, side: 8192 } as const;

const SIGNATURE_BYTES = 8;
/** A chunk is its length, its type, its data and a checksum. */
const Chunk = { TYPE: 4, DATA: 8, CHECKSUM_BYTES: 4 } as const;
const Header = { WIDTH: 16, HEIGHT: 20, DEPTH: 24, INTERLACE: 28, END: 29 } as const;
/** The rest say nothing about the pixels, and may unpack to any size. */
const NEEDED_CHUNKS = ["IHDR", "PLTE", "tRNS", "IDAT", "IEND"];
const MOST_PIXEL_BYTES = 8;
const OPAQUE = 0xff;

/** Writes the picture as a screen shows it: a framebuffer's alpha makes nothing transparent. */
export function writePng(path: string, { width, height, rgba }: Picture): void {
  const data = new Uint8Array(width * height * 4);
  data.set(rgba);
  for (let alpha = 3; alpha < data.length; alpha += 4) data[alpha] = OPAQUE;
  writeWhole(path, encode({ width, height, data, channels: 4 }));
}

/** The decoder unpacks without a bound, so it gets only what has been seen to fit. */
function decodeWithin(file: Buffer, mostBytes: number): DecodedPng {
  const kept = [file.subarray(0, SIGNATURE_BYTES)];
  const pixels: Buffer[] = [];
  for (let at = SIGNATURE_BYTES, type = ""; type !== "IEND"; ) {
    const end = at + Chunk.DATA + (at + Chunk.DATA <= file.length ? file.readUInt32BE(at) : 0) + Chunk.CHECKSUM_BYTES;
    if (end > file.length) throw new Error("it is truncated");
    type = file.toString("latin1", at + Chunk.TYPE, at + Chunk.DATA);
    if ((type === "IHDR") !== (at === SIGNATURE_BYTES)) throw new Error("its header is out of place");
    if (NEEDED_CHUNKS.includes(type)) kept.push(file.subarray(at, end));
    if (type === "IDAT") pixels.push(file.subarray(at + Chunk.DATA, end - Chunk.CHECKSUM_BYTES));
    at = end;
  }
  inflateSync(Buffer.concat(pixels), { maxOutputLength: mostBytes });
  return decode(Buffer.concat(kept), { checkCrc: true });
}

function rgbaOf(png: DecodedPng): Uint8Array {
  const { width, height, palette } = png;
  const [data, depth] = palette && png.channels === 1 ? [convertIndexedToRgb(png), 8] : [png.data, png.depth];
  const channels = data === png.data ? png.channels : data.length / (width * height);
  const rowBits = Math.ceil((width * depth) / 8) * 8;
  const largest = 2 ** depth - 1;
  const sampleAt = (pixel: number, channel: number): number => {
    if (depth >= 8) return data[pixel * channels + channel];
    const bit = Math.floor(pixel / width) * rowBits + (pixel % width) * depth;
    return (data[bit >> 3] >> (8 - depth - (bit & 7))) & largest;
  };
  const sources = channels < 3 ? [0, 0, 0, 1] : [0, 1, 2, 3];
  const rgba = new Uint8Array(4 * width * height);
  for (let at = 0; at < rgba.length; at++) {
    const channel = sources[at & 3];
    rgba[at] = channel < channels ? Math.round((sampleAt(at >> 2, channel) * OPAQUE) / largest) : OPAQUE;
  }
  return rgba;
}

/** Any kind of PNG, in eight bits of red, green, blue and alpha. `place` starts each message. */
export function parsePng(bytes: Uint8Array, place = ""): Picture {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (file.length < Header.END || !hasPngSignature(file)) throw new InputError(`${place}this is not a PNG file`);
  const [width, height] = [file.readUInt32BE(Header.WIDTH), file.readUInt32BE(Header.HEIGHT)];
  if (Math.max(width, height) > PNG_LIMITS.side) {
    throw new InputError(`${place}a PNG's sides have at most ${PNG_LIMITS.side} pixels`);
  }
  if (file[Header.INTERLACE] && file[Header.DEPTH] < 8) {
    throw new InputError(`${place}an interlaced PNG of under 8 bits cannot be read; save it without interlacing`);
  }
  try {
    if (width * height === 0) throw new Error("it has no pixels");
    // A pixel more in each row covers the bytes that name the filters.
    return { width, height, rgba: rgbaOf(decodeWithin(file, (width + 1) * height * MOST_PIXEL_BYTES)) };
  } catch (error) {
    throw new InputError(`${place}this PNG file is damaged: ${(error as Error).message}`);
  }
}

export function readPng(path: string): Picture {
  return parsePng(readFile(path, PNG_LIMITS.fileBytes), `${path}: `);
}
