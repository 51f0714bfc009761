// The card's format numbers, as formats of the back end.
import { ColorFormat, ComponentType } from "../../../components/gt215/formats.ts";
import { VertexFormat } from "../../../components/gt215/three-d-values.ts";
import { nameOfValue } from "../../../components/registers.ts";
import { type Format, formatNamed, withoutSrgb } from "../../raster/formats/format.ts";

/** Spells out a name such as BGR5_A1_UNORM, in which a width applies to all the letters before it. */
function spellOut(name: string): Format {
  const type = name.slice(name.lastIndexOf("_"));
  const groups = Array.from(name.matchAll(/([RGBAX]+)(\d+)/g), ([, letters, bits]) =>
    Array.from(letters, (letter) => letter + bits).join(""),
  );
  return formatNamed(groups.join("") + type);
}

const COLOR_FORMATS = new Map<number, Format>(
  Object.entries(ColorFormat)
    .filter(([, value]) => value !== ColorFormat.NONE)
    .map(([name, value]) => [value, spellOut(name)]),
);

/** The format of a render target or 2D surface. Without `srgb`, sRGB formats hold plain numbers. */
export function colorFormat(value: number, srgb = true): Format | undefined {
  const format = COLOR_FORMATS.get(value);
  return format && !srgb ? withoutSrgb(format) : format;
}

const FLOAT_FIELDS = /^(R16|R32|R11)/;

/** The format of a vertex attribute, from its `VertexFormat` and `ComponentType`. */
export function vertexFormat(size: number, type: number, bgra: boolean | number): Format | undefined {
  const fields = nameOfValue(VertexFormat, size);
  const typeName = nameOfValue(ComponentType, type);
  if (!fields || !typeName || (type === ComponentType.FLOAT && !FLOAT_FIELDS.test(fields))) return undefined;
  const ordered = bgra ? fields.replace(/^R(\d+G\d+)B/, "B$1R") : fields;
  return formatNamed(`${ordered}_${typeName}`);
}
