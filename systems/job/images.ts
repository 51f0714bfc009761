// A job's images: buffers with a shape, whose texels a shader reads and writes in place.
import { quote, refuse } from "../isa/source.ts";
import type { Vec } from "../shader/ir.ts";
import { FIRST_ADDRESS, type Program } from "./program.ts";
import type { Threads } from "./threads.ts";

interface Image {
  readonly address: number;
  /** The width, the height, and the slices or layers. */
  readonly size: readonly number[];
  readonly texelBytes: number;
}

const LARGEST_TEXEL = 16;

export const imageUnits = ({ request }: Program): number[] => (request.images ?? []).map(({ unit }) => unit);

/** Unless the shader says how large a texel is, the texels fill the buffer. */
export function imageOf({ request, buffers }: Program, unit: number, texelBytes?: number): Image {
  const found = request.images?.findLast((image) => image.unit === unit);
  if (!found && request.checking) return { address: FIRST_ADDRESS, size: [1, 1, 1], texelBytes: LARGEST_TEXEL };
  const { buffer, size } = found ?? refuse(`this uses image ${unit}; give it with --image ${unit}=BUFFER,WxH`);
  const { address, bytes } = buffers.get(buffer) ?? refuse(`there is no buffer ${quote(buffer)}`);
  const texels = size[0] * size[1] * size[2];
  const each = texelBytes ?? Math.max(Math.floor(bytes / texels), 1);
  if (bytes < texels * each) refuse(`${buffer} has ${bytes} bytes, but image ${unit} takes ${texels * each}`);
  return { address, size, texelBytes: each };
}

/** Where `bytes` bytes lie, `byte` bytes into a row. Lanes that are not `inside` get the image's first address. */
export function placeIn({ b }: Threads, image: Image, [byte, y, z]: readonly Vec[], bytes: number) {
  const [width, height, depth] = image.size;
  const pitch = width * image.texelBytes;
  const inside = b.and(b.ult(byte, Math.max(pitch - bytes + 1, 0)), b.and(b.ult(y, height), b.ult(z, depth)));
  const offset = b.iadd(b.imul(b.iadd(b.imul(z, height), y), pitch), byte);
  return { inside, address: b.iadd(b.and(offset, inside), image.address) };
}
