// Turns the card's formats into the back end's.
import { nameOfValue } from "../../../components/registers.ts";
import { DataFormat, NumberType, NumFormat } from "../../../components/rv770/values.ts";
import { type Format, formatNamed } from "../../raster/formats/format.ts";

/** By the number of components, and then by COMP_SWAP: what each field holds, from the lowest up. */
const SWAPS: readonly (readonly string[])[] = [
  ["R", "G", "B", "A"],
  ["RG", "RA", "GR", "AR"],
  ["RGB", "RGA", "BGR", "AGR"],
  ["RGBA", "BGRA", "ABGR", "ARGB"],
];

const SPECIAL: Readonly<Record<string, ((type: string) => string) | undefined>> = {
  "8_24": (type) => (type === "UINT" ? "R24G8_UINT" : "R24_UNORM_G8_UINT"),
  "24_8": (type) => (type === "UINT" ? "R8G24_UINT" : "R8_UINT_G24_UNORM"),
  X24_8_32_FLOAT: (type) => (type === "UINT" ? "R32G8X24_UINT" : "R32_FLOAT_G8X24_UINT"),
};
const PACKED: Readonly<Record<string, string | undefined>> = {
  GB_GR: "RGBG_UNORM",
  BG_RG: "GRGB_UNORM",
  "5_9_9_9_SHAREDEXP": "R9G9B9E5_FLOAT",
};

/** `typeOf` gives each field's type, from the lowest up. Nothing for a number that is no format. */
function formatOf(dataFormat: number, typeOf: (field: number) => string, swap: number): Format | undefined {
  const name = nameOfValue(DataFormat, dataFormat)?.slice("FMT_".length);
  if (!name) return undefined;
  const whole = PACKED[name] ?? SPECIAL[name]?.(typeOf(0)) ?? (name.startsWith("BC") && `${name}_${typeOf(0)}`);
  if (whole) return formatNamed(whole);
  const widths = name.replace("_FLOAT", "").split("_").reverse();
  const types = widths.map((width, field) => {
    if (name.endsWith("FLOAT")) return "FLOAT";
    // Only floats can be read as floats, and only bytes as sRGB.
    return typeOf(field) === "FLOAT" || (typeOf(field) === "SRGB" && width !== "8") ? "UNORM" : typeOf(field);
  });
  const letters = SWAPS[widths.length - 1][swap];
  const fields = widths.map(
    (width, field) => `${letters[field]}${width}${types[field] === types[field + 1] ? "" : `_${types[field]}_`}`,
  );
  return formatNamed(fields.join("").slice(0, -1));
}

export function colorFormat(dataFormat: number, numberType: number, swap: number): Format | undefined {
  if (dataFormat > DataFormat.FMT_32_32_32_32_FLOAT) return undefined;
  return formatOf(dataFormat, () => nameOfValue(NumberType, numberType) as string, swap);
}

/** For textures and vertices. `signs` has two bits for each field. */
export function fetchFormat(dataFormat: number, numFormat: number, signs: number, srgb = false): Format | undefined {
  const kind = nameOfValue(NumFormat, numFormat) ?? "NORM";
  const typeOf = (field: number): string => {
    const signed = (signs >> (2 * field)) & 1;
    return srgb && !signed && kind === "NORM" ? "SRGB" : `${signed ? "S" : "U"}${kind}`;
  };
  return formatOf(dataFormat, typeOf, 0);
}

/** The format that moves an element's bits as they are. */
export function rawFormat(bytes: number): Format {
  return formatNamed(bytes <= 4 ? `R${8 * bytes}_UINT` : "R32G32_UINT");
}
