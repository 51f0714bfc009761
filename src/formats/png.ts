import { encode } from "fast-png";
import type { Picture } from "../../systems/raster/picture.ts";
import { writeWhole } from "./files.ts";

/** Writes the picture as a screen shows it: a framebuffer's alpha makes nothing transparent. */
export function writePng(path: string, { width, height, rgba }: Picture): void {
  const data = new Uint8Array(width * height * 4);
  data.set(rgba);
  for (let alpha = 3; alpha < data.length; alpha += 4) data[alpha] = 0xff;
  writeWhole(path, encode({ width, height, data, channels: 4 }));
}
