// Formats are named by their bit fields from the lowest up, each group followed by its type:
// B8G8R8X8_UNORM, R24_UNORM_G8_UINT. X is padding, and E is an exponent that the other fields share.
// The formats whose elements hold several texels are named by an encoding and a type: BC1_SRGB.

export type Component = 0 | 1 | 2 | 3;
type ChannelType = "unorm" | "snorm" | "uint" | "sint" | "uscaled" | "sscaled" | "float" | "srgb";

export interface Channel {
  readonly component: Component;
  readonly type: ChannelType;
  /** The offset in the element, in bits. No channel crosses a 32-bit word. */
  readonly shift: number;
  readonly bits: number;
}

type Encoding = keyof typeof ENCODINGS;

export interface Format {
  readonly name: string;
  /** The size of an element. */
  readonly bytes: number;
  /** With an `encoding`, these describe a decoded texel. */
  readonly channels: readonly Channel[];
  /** Whether the components are integers, not floats, once unpacked. */
  readonly integer: boolean;
  /** How many texels an element holds along x and y. */
  readonly blockWidth: number;
  readonly blockHeight: number;
  readonly encoding?: Encoding;
  /** With an `encoding`, the type in the name. */
  readonly subtype?: string;
  readonly sharedExponent?: Pick<Channel, "shift" | "bits">;
}

export const ALPHA = 3;
export const COMPONENTS: readonly Component[] = [0, 1, 2, 3];
export const COMPONENT_LETTERS = "RGBA";

const TYPES: readonly string[] = ["unorm", "snorm", "uint", "sint", "uscaled", "sscaled", "float", "srgb"];

const [COLOR, SCALAR] = [
  ["UNORM", "SRGB"],
  ["UNORM", "SNORM"],
];
const blocks = (bytes: number, texel: string, types: readonly string[], width = 4, height = 4) =>
  ({ bytes, texel, types, width, height }) as const;
const pairs = (...types: string[]) => blocks(4, "R8G8B8", types, 2, 1);

/** `types` are the usual ones. A card may ask for another. */
const ENCODINGS = {
  BC1: blocks(8, "R8G8B8A8", COLOR),
  BC2: blocks(16, "R8G8B8A8", COLOR),
  BC3: blocks(16, "R8G8B8A8", COLOR),
  BC4: blocks(8, "R8", SCALAR),
  BC5: blocks(16, "R8G8", SCALAR),
  BC6H: blocks(16, "R16G16B16", ["UFLOAT", "SFLOAT"]),
  BC7: blocks(16, "R8G8B8A8", COLOR),
  ETC1: blocks(8, "R8G8B8", ["UNORM"]),
  ETC2_RGB: blocks(8, "R8G8B8", COLOR),
  ETC2_RGBA1: blocks(8, "R8G8B8A8", COLOR),
  ETC2_RGBA: blocks(16, "R8G8B8A8", COLOR),
  EAC_R11: blocks(8, "R11X5", SCALAR),
  EAC_RG11: blocks(16, "R11X5G11X5", SCALAR),
  FXT1: blocks(16, "R8G8B8A8", ["UNORM"], 8),
  RGBG: pairs("UNORM"),
  GRGB: pairs("UNORM"),
  YUYV: pairs("BT601", "UNORM"),
  YVYU: pairs("BT601", "UNORM"),
  UYVY: pairs("BT601", "UNORM"),
  VYUY: pairs("BT601", "UNORM"),
};

/** The types that only an encoding has, and what a decoded texel's channels then are. */
const DECODED_TYPES: Readonly<Record<string, string>> = { UFLOAT: "FLOAT", SFLOAT: "FLOAT", BT601: "UNORM" };

export function encodedFormatNames(): string[] {
  return Object.entries(ENCODINGS).flatMap(([encoding, { types }]) => types.map((type) => `${encoding}_${type}`));
}

export function isInteger(type: ChannelType): boolean {
  return type === "uint" || type === "sint";
}

function parseFields(name: string): Format {
  const channels: Channel[] = [];
  let sharedExponent: Format["sharedExponent"];
  let shift = 0;
  const parts = name.split("_");
  for (let part = 0; part < parts.length; part += 2) {
    const groupType = parts[part + 1]?.toLowerCase() as ChannelType;
    if (!TYPES.includes(groupType) || !/^([RGBAXE]\d+)+$/.test(parts[part])) throw new Error(`no format ${name}`);
    for (const [, letter, digits] of parts[part].matchAll(/(\D)(\d+)/g)) {
      const bits = Number(digits);
      const component = COMPONENT_LETTERS.indexOf(letter);
      const type = groupType === "srgb" && component === ALPHA ? "unorm" : groupType;
      if (component >= 0) channels.push({ component: component as Component, type, shift, bits });
      if (letter === "E") sharedExponent = { shift, bits };
      shift += bits;
    }
  }
  const integer = channels.every(({ type }) => isInteger(type));
  return { name, bytes: shift / 8, channels, integer, blockWidth: 1, blockHeight: 1, sharedExponent };
}

function parse(name: string): Format {
  const [first, subtype] = name.split(/_(?=[^_]*$)/);
  if (!Object.hasOwn(ENCODINGS, first)) return parseFields(name);
  const encoding = first as Encoding;
  const { bytes, width, height, texel } = ENCODINGS[encoding];
  const decoded = parseFields(`${texel}_${DECODED_TYPES[subtype] ?? subtype}`);
  return { ...decoded, name, bytes, blockWidth: width, blockHeight: height, encoding, subtype };
}

const formats = new Map<string, Format>();

/** The same name always gives the same object. */
export function formatNamed(name: string): Format {
  let format = formats.get(name);
  if (!format) {
    format = parse(name);
    formats.set(name, format);
  }
  return format;
}

/** The format with its sRGB channels taken as plain numbers. */
export function withoutSrgb(format: Format): Format {
  return formatNamed(format.name.replaceAll("_SRGB", "_UNORM"));
}

/** How many 32-bit words an element takes. */
export function wordsOf(format: Format): number {
  return Math.ceil(format.bytes / 4);
}

/** The bytes of a row of elements, and how many rows there are, in an image of this many texels. */
export function extentOf(format: Format, width: number, height: number): [rowBytes: number, rows: number] {
  return [Math.ceil(width / format.blockWidth) * format.bytes, Math.ceil(height / format.blockHeight)];
}

export function channelOf(format: Format, component: number): Channel | undefined {
  return format.channels.find((channel) => channel.component === component);
}
