// What a TIC entry says about a texture's format and its place in memory.
import { ComponentType } from "../../../../components/gt215/formats.ts";
import { TextureFormat, TextureSource, TextureType, Tic } from "../../../../components/gt215/texture.ts";
import { get, nameOfValue } from "../../../../components/registers.ts";
import { ALPHA, COMPONENT_LETTERS, type Format, formatNamed } from "../../../raster/formats/format.ts";
import { alignUp, pitchLayout, tiledBytes } from "../../../raster/layout.ts";
import { CUBE_FACES, type Level, type Target } from "../../../raster/sampler/state.ts";
import { autoSize, blockBytes, blockLinear, blockSize } from "../surface.ts";

const { FORMAT, CONTROL, PITCH, WIDTH, SIZE, VIEW } = Tic;

const TYPE_FIELDS = [FORMAT.TYPE_0, FORMAT.TYPE_1, FORMAT.TYPE_2, FORMAT.TYPE_3];
const FLOAT_WIDTHS = [9, 10, 11, 16, 32];
const BLOCK_ENCODINGS = /^(BC\d|RGBG|GRGB)$/;

/** Depth and stencil are components in the order of their bits, like colours. */
const ZETA_FIELDS: Readonly<Record<number, string>> = {
  [TextureFormat.S8Z24]: "R8G24",
  [TextureFormat.Z24X8]: "R24X8",
  [TextureFormat.Z24S8]: "R24G8",
  [TextureFormat.Z32]: "R32",
  [TextureFormat.Z32S8X24]: "R32G8X24",
  [TextureFormat.Z16]: "R16",
};

/** Alpha is never sRGB. Of two components, the second is alpha unless it is read as green. */
function holdsColor(word: number, component: number): boolean {
  if (get(word, FORMAT.SIZES) !== TextureFormat.R8G8 || component === 0) return component !== ALPHA;
  return get(word, FORMAT.SOURCE_G) === TextureSource.C1 && get(word, FORMAT.SOURCE_A) !== TextureSource.C1;
}

export function textureFormat(word: number, srgb: boolean): Format | undefined {
  const sizes = get(word, FORMAT.SIZES);
  const fields = ZETA_FIELDS[sizes] ?? nameOfValue(TextureFormat, sizes);
  if (!fields || sizes === TextureFormat.BITMAP) return undefined;
  if (sizes === TextureFormat.R9G9B9E5) return formatNamed(`${fields}_FLOAT`);
  const typeOf = (component: number, bits: number): string | undefined => {
    const type = get(word, TYPE_FIELDS[component]);
    if (type === ComponentType.FLOAT && !FLOAT_WIDTHS.includes(bits)) return undefined;
    const decoded = srgb && type === ComponentType.UNORM && bits === 8 && holdsColor(word, component);
    return decoded ? "SRGB" : nameOfValue(ComponentType, type);
  };
  if (BLOCK_ENCODINGS.test(fields)) {
    const type = typeOf(0, 8);
    return type && /NORM|SRGB/.test(type) ? formatNamed(`${fields}_${type}`) : undefined;
  }
  const groups: string[] = [];
  for (const [field, letter, bits] of fields.matchAll(/(\D)(\d+)/g)) {
    const type = letter === "X" ? "UINT" : typeOf(COMPONENT_LETTERS.indexOf(letter), Number(bits));
    if (!type) return undefined;
    groups.push(`${field}_${type}`);
  }
  return formatNamed(groups.join("_"));
}

interface Shape {
  readonly target: Target;
  readonly array: boolean;
}

export const SHAPES: Readonly<Record<number, Shape | undefined>> = {
  [TextureType.ONE_D]: { target: "1d", array: false },
  [TextureType.TWO_D]: { target: "2d", array: false },
  [TextureType.THREE_D]: { target: "3d", array: false },
  [TextureType.CUBE]: { target: "cube", array: false },
  [TextureType.ONE_D_ARRAY]: { target: "1d", array: true },
  [TextureType.TWO_D_ARRAY]: { target: "2d", array: true },
  [TextureType.BUFFER]: { target: "1d", array: false },
  [TextureType.RECT]: { target: "2d", array: false },
  [TextureType.CUBE_ARRAY]: { target: "cube", array: true },
};

interface Image {
  /** The levels of the view. Their addresses count from the texture's. */
  readonly levels: readonly Level[];
  readonly layers: number;
  readonly layerBytes: number;
  /** How far the view reaches from the texture's address. */
  readonly bytes: number;
  readonly tiled: boolean;
}

/** Lays out the levels and layers. A texture without texels has no image. */
export function imageOf(tic: Uint32Array, format: Format, { target, array }: Shape): Image | undefined {
  const [control, size, view] = [tic[CONTROL.index], tic[SIZE.index], tic[VIEW.index]];
  const type = get(control, CONTROL.TYPE);
  let width = get(tic[WIDTH.index], WIDTH.TEXELS);
  let height = target === "1d" ? 1 : get(size, SIZE.HEIGHT);
  let depth = target === "3d" ? get(size, SIZE.DEPTH) : 1;
  const layers = array ? get(size, SIZE.DEPTH) : 1;
  if (width * height * depth * layers === 0) return undefined;
  const rowBytes = (): number => Math.ceil(width / format.blockWidth) * format.bytes;
  const rows = (): number => Math.ceil(height / format.blockHeight);

  if (type === TextureType.BUFFER || get(control, CONTROL.LINEAR)) {
    const pitch = get(tic[PITCH.index], PITCH.BYTES);
    const level = { address: 0, width, height, depth, layout: pitchLayout(pitch) };
    return { levels: [level], layers, layerBytes: 0, bytes: pitch * (rows() - 1) + rowBytes(), tiled: false };
  }

  const block = blockSize(get(control, CONTROL.BLOCK_HEIGHT), get(control, CONTROL.BLOCK_DEPTH));
  const alignment = blockBytes(autoSize(block, rows(), depth));
  const lastLevel = type === TextureType.RECT ? 0 : get(size, SIZE.LAST_LEVEL);
  const levels: Level[] = [];
  let address = 0;
  for (let level = 0; level <= lastLevel; level++) {
    const layout = blockLinear(autoSize(block, rows(), depth), rowBytes(), rows());
    levels.push({ address, width, height, depth, layout });
    address += tiledBytes(layout, depth);
    [width, height, depth] = [width, height, depth].map((texels) => Math.max(texels >> 1, 1));
  }
  const layerBytes = alignUp(address, alignment);
  const first = Math.min(get(view, VIEW.FIRST_LEVEL), lastLevel);
  const last = Math.min(Math.max(get(view, VIEW.LAST_LEVEL), first), lastLevel);
  const faces = layers * (target === "cube" ? CUBE_FACES : 1);
  const bytes = (faces - 1) * layerBytes + (levels[last + 1]?.address ?? address);
  return { levels: levels.slice(first, last + 1), layers, layerBytes, bytes, tiled: true };
}
