// Dots as real pixels, in the kitty graphics protocol or as sixels.
import { deflateSync } from "node:zlib";
import type { Size } from "../layout.ts";
import { type Dots, NO_DOT } from "./viewport.ts";

const KITTY_CHUNK = 4096;
/** One image, which each frame replaces, and no replies. */
const KITTY_IMAGE = "i=1,q=2";
export const REMOVE_KITTY_IMAGE = `\x1b_Ga=d,d=I,${KITTY_IMAGE}\x1b\\`;

/** The terminal scales the image to `cells`. */
export function kittyImage({ width, height, colors }: Dots, cells: Size): string {
  const rgba = new DataView(new ArrayBuffer(4 * colors.length));
  for (let dot = 0; dot < colors.length; dot++)
    if (colors[dot] !== NO_DOT) rgba.setUint32(4 * dot, (colors[dot] << 8) | 0xff);
  const data = deflateSync(rgba, { level: 1 }).toString("base64");
  let text = "";
  for (let at = 0; at < data.length; at += KITTY_CHUNK) {
    const head = at
      ? ""
      : `a=T,${KITTY_IMAGE},p=1,f=32,o=z,s=${width},v=${height},c=${cells.width},r=${cells.height},C=1,`;
    text += `\x1b_G${head}m=${at + KITTY_CHUNK < data.length ? 1 : 0};${data.slice(at, at + KITTY_CHUNK)}\x1b\\`;
  }
  return text;
}

const LEVELS = 6;
const BAND_ROWS = 6;
const FIRST_SIXEL = 0x3f;
const SHORTEST_RUN = 4;
const BAYER = [0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5];
const PALETTE = Array.from({ length: LEVELS ** 3 }, (_, index) => {
  const percents = [LEVELS ** 2, LEVELS, 1].map((unit) => ((Math.floor(index / unit) % LEVELS) * 100) / (LEVELS - 1));
  return `#${index};2;${percents.join(";")}`;
}).join("");

function runs(sixels: Uint8Array): string {
  let text = "";
  for (let start = 0, end = 1; start < sixels.length; start = end++) {
    while (end < sixels.length && sixels[end] === sixels[start]) end++;
    const character = String.fromCharCode(FIRST_SIXEL + sixels[start]);
    text += end - start < SHORTEST_RUN ? character.repeat(end - start) : `!${end - start}${character}`;
  }
  return text;
}

/** A fixed colour cube with ordered dither, which keeps still parts of a moving picture still. */
export function sixelImage({ width, height, colors }: Dots): string {
  const bands: string[] = [];
  for (let top = 0; top < height; top += BAND_ROWS) {
    const planes = new Map<number, Uint8Array>();
    for (let y = top; y < Math.min(top + BAND_ROWS, height); y++) {
      for (let x = 0; x < width; x++) {
        const color = Math.max(colors[y * width + x], 0);
        const threshold = (BAYER[(y & 3) * 4 + (x & 3)] + 0.5) / BAYER.length;
        let index = 0;
        for (let shift = 16; shift >= 0; shift -= 8) {
          index = index * LEVELS + Math.floor((((color >> shift) & 0xff) * (LEVELS - 1)) / 0xff + threshold);
        }
        const plane = planes.get(index) ?? new Uint8Array(width);
        if (!planes.has(index)) planes.set(index, plane);
        plane[x] |= 1 << (y - top);
      }
    }
    bands.push([...planes].map(([index, plane]) => `#${index}${runs(plane)}`).join("$"));
  }
  return `\x1bP0;1q"1;1;${width};${height}${PALETTE}${bands.join("-")}\x1b\\`;
}
