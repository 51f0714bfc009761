// Formats are named by their bit fields from the lowest up, each group followed by its type:
// B8G8R8X8_UNORM, R24_UNORM_G8_UINT. X is padding, and E is an exponent that the other fields share.
// The formats whose elements hold several texels are BC1 to BC5, FXT1, RGBG and GRGB, with a type: BC1_SRGB.

export type Component = 0 | 1 | 2 | 3;
export type ChannelType = "unorm" | "snorm" | "uint" | "sint" | "uscaled" | "sscaled" | "float" | "srgb";

export interface Channel {
  readonly component: Component;
  readonly type: ChannelType;
  /** The offset in the element, in bits. No channel crosses a 32-bit word. */
  readonly shift: number;
  readonly bits: number;
}

export type Encoding = "BC1" | "BC2" | "BC3" | "BC4" | "BC5" | "FXT1" | "RGBG" | "GRGB";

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
  readonly sharedExponent?: Pick<Channel, "shift" | "bits">;
}

export const ALPHA = 3;
export const COMPONENTS: readonly Component[] = [0, 1, 2, 3];
export const COMPONENT_LETTERS = "RGBA";

const TYPES: readonly string[] = ["unorm", "snorm", "uint", "sint", "uscaled", "sscaled", "float", "srgb"];

const ENCODINGS: Readonly<Record<Encoding, { bytes: number; width: number; height: number; texel: string }>> = {
  BC1: { bytes: 8, width: 4, height: 4, texel: "R8G8B8A8" },
  BC2: { bytes: 16, width: 4, height: 4, texel: "R8G8B8A8" },
  BC3: { bytes: 16, width: 4, height: 4, texel: "R8G8B8A8" },
  BC4: { bytes: 8, width: 4, height: 4, texel: "R8" },
  BC5: { bytes: 16, width: 4, height: 4, texel: "R8G8" },
  FXT1: { bytes: 16, width: 8, height: 4, texel: "R8G8B8A8" },
  RGBG: { bytes: 4, width: 2, height: 1, texel: "R8G8B8" },
  GRGB: { bytes: 4, width: 2, height: 1, texel: "R8G8B8" },
};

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
  const [first, type] = name.split("_");
  if (!Object.hasOwn(ENCODINGS, first)) return parseFields(name);
  const encoding = first as Encoding;
  const { bytes, width, height, texel } = ENCODINGS[encoding];
  return { ...parseFields(`${texel}_${type}`), name, bytes, blockWidth: width, blockHeight: height, encoding };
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

export function channelOf(format: Format, component: number): Channel | undefined {
  return format.channels.find((channel) => channel.component === component);
}
