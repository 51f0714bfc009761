// Reads what a user gives a shader job: its files, register values, buffers and textures.
import { extname } from "node:path";
import { hasPngSignature } from "fast-png";
import { MIB } from "../../components/arena.ts";
import { LANGUAGE_NAMES, languageNamed } from "../../systems/isa/languages.ts";
import { about, quote, refuse, type Source } from "../../systems/isa/source.ts";
import type { Language } from "../../systems/job/program.ts";
import {
  type BufferRequest,
  bytesOf,
  ELEMENT_TYPES,
  type ElementType,
  encodeValues,
  FILTERS,
  FOOTPRINTS,
  type ImageRequest,
  type Setting,
  type TextureRequest,
  WRAPS,
} from "../../systems/job/request.ts";
import { readFile } from "../formats/files.ts";
import { parsePng } from "../formats/png.ts";
import { looksLikeSRecords, readSRecords } from "../formats/s-records.ts";
import { readText, tryDecodeText } from "../formats/text.ts";
import { bareTexture, type EncodedTexture, parseTextureFile } from "../formats/texture-file.ts";

const MOST_SOURCE_BYTES = 16 * MIB;
const MOST_BUFFER_BYTES = 512 * MIB;
export const LONGEST_SIDE = 8192;

const SIGNS: Readonly<Record<string, RegExp>> = {
  tgsi: /^[ \t]*(FRAG|VERT|GEOM|COMP|TESS_CTRL|TESS_EVAL)[\d.]*[ \t]*($|[#;/])/im,
  il: /^[ \t]*il_[pvgc]s/im,
  ptx: /^[ \t]*\.(version|target|entry|visible)\b/m,
  usc: /^[ \t]*\[?\d+\]?[ \t]*:|\bft[0-5]\b/im,
  sympl: /^[ \t]*(\w+:)?[ \t]*org[ \t]+\w/im,
};

/** SYMPL runs on its own card, and is no language of the execution units. */
export const SHADER_NAMES = [...LANGUAGE_NAMES, "sympl"];

/** A TGSI stream starts with its version, and an IL stream with a small number and then its version. */
function streamLanguage(words: Uint32Array): string | undefined {
  if (words[0] < 0x100 && (words[1] & 0xfe00) === 0x200) return "il";
  return words[0] < 0x10000 && (words[1] & 0xff) === 2 && words[2] < 0x10 ? "tgsi" : undefined;
}

const symplLister = (): Pick<NonNullable<Language["binary"]>, "disassemble"> =>
  require("../../systems/isa/sympl/index.ts").SYMPL;

/** A token stream is listed as text, and the lines of that listing are its source lines. */
export function readShader(
  name: string,
  asked: string | undefined,
  runnable: boolean,
): { isa: string; source: Source } {
  const bytes = readFile(name === "-" ? "/dev/stdin" : name, MOST_SOURCE_BYTES);
  return about(name, () => {
    const words = new Uint32Array(new Uint8Array(bytes).buffer, 0, bytes.length >> 2);
    const text = streamLanguage(words) ? undefined : tryDecodeText(bytes);
    if (text?.trim() === "") refuse("it is empty");
    const records = text !== undefined && looksLikeSRecords(text);
    const found = text ? SHADER_NAMES.find((each) => SIGNS[each].test(text)) : streamLanguage(words);
    const isa =
      asked ??
      SHADER_NAMES.find((each) => extname(name).toLowerCase() === `.${each}`) ??
      (records ? "sympl" : found) ??
      refuse(`its language is not clear; name it with --isa ${SHADER_NAMES.join("|")}`);
    if (text && !(records && isa === "sympl")) return { isa, source: { name, text } };
    const binary =
      (isa === "sympl" ? symplLister() : languageNamed(isa).binary) ??
      refuse(`this is not text, and ${isa} has no binary form`);
    if (!text && bytes.length % 4 !== 0) refuse(`its ${bytes.length} bytes are neither text nor whole 32-bit tokens`);
    const image = text ? readSRecords(text, name, MOST_SOURCE_BYTES) : words;
    return { isa, source: { name, text: binary.disassemble(image, runnable).join("\n") } };
  });
}

export function splitAssignment(text: string, form: string): [string, string] {
  const match = /^\s*([^=]+?)\s*=\s*(.+?)\s*$/s.exec(text) ?? refuse(`expected ${form}`);
  return [match[1], match[2]];
}

function valuesIn(text: string): string[] {
  const values = text.trim().replace(/,$/, "");
  return values === "" ? refuse("expected some values") : values.split(/\s*,\s*|\s+/);
}

export function parseSetting(text: string, varies: boolean): Setting {
  const form = varies ? "REG=TOP_LEFT:TOP_RIGHT:BOTTOM_LEFT, each a list of equal length" : "REG=X,Y,Z,W";
  const [name, values] = splitAssignment(text, form);
  const corners = values.split(":").map(valuesIn);
  if (corners.length !== (varies ? 3 : 1) || corners.some(({ length }) => length !== corners[0].length))
    refuse(`expected ${form}`);
  return { name, corners };
}

export function parseFeed(text: string): Setting {
  const [name, buffer] = splitAssignment(text, "REG=BUFFER");
  return { name, buffer, corners: [] };
}

export interface Buffer extends BufferRequest {
  readonly content: Uint8Array;
}

export const BUFFER_FORM = new RegExp(`^(${ELEMENT_TYPES.join("|")})(?:\\[(\\d+)\\])?(?:([:@])(.+))?$`, "is");

function contentOf(type: ElementType, how: string | undefined, rest: string): Uint8Array {
  if (how !== "@") return encodeValues(how ? valuesIn(rest) : [], type);
  if (/\.(txt|csv)$/i.test(rest)) return encodeValues(valuesIn(readText(rest, MOST_BUFFER_BYTES)), type);
  const bytes = readFile(rest, MOST_BUFFER_BYTES);
  return bytes.length % bytesOf(type) === 0 ? bytes : refuse(`its ${bytes.length} bytes are not whole ${type} values`);
}

export function parseBuffer(name: string, text: string): Buffer {
  const [, letters, count, how, rest] = BUFFER_FORM.exec(text) ?? [];
  if (!count && !how)
    refuse(`expected TYPE[COUNT], TYPE:VALUES or TYPE@FILE, with a type of ${ELEMENT_TYPES.join(" ")}`);
  const type = letters.toLowerCase() as ElementType;
  const content = contentOf(type, how, rest);
  const bytes = count ? Number(count) * bytesOf(type) : content.length;
  if (content.length > bytes) refuse(`it has more than ${count} values`);
  if (bytes > MOST_BUFFER_BYTES) refuse(`a buffer has at most ${MOST_BUFFER_BYTES / MIB} MiB`);
  return { name, type, bytes, content };
}

export interface Texture extends TextureRequest {
  /** With a `format`, its elements. */
  readonly rgba?: Uint8Array;
}

type Image = Pick<Texture, "width" | "height" | "format" | "rgba">;

function fromEncoded({ elements, ...image }: EncodedTexture): Image {
  if (Math.max(image.width, image.height) > LONGEST_SIDE)
    refuse(`a texture's sides have at most ${LONGEST_SIDE} texels`);
  return { ...image, rgba: elements };
}

function readImage(path: string): Image {
  const bytes = readFile(path, MOST_BUFFER_BYTES);
  const encoded = parseTextureFile(bytes);
  if (encoded) return fromEncoded(encoded);
  if (!hasPngSignature(bytes)) refuse("this is not a PNG, DDS or KTX file; give bare elements as FILE,FORMAT,WxH");
  return parsePng(bytes);
}

const TEXTURE_MODE = new RegExp(`^(${[...FILTERS, ...WRAPS, ...FOOTPRINTS].join("|")}|texels|samples=[1-9]\\d?)$`, "i");

function unitOf(text: string, what: string): number {
  const [, digits] =
    /^(?:(?:SAMP|SVIEW|IMAGE)\[)?(\d{1,3})\]?$/i.exec(text) ?? refuse(`${quote(text)} is not the number of ${what}`);
  return Number(digits);
}

export function parseTexture(text: string): Texture {
  const [unit, value] = splitAssignment(text, "UNIT=FILE.png");
  const parts = value.split(",");
  const modes: string[] = [];
  while (parts.length > 1 && TEXTURE_MODE.test(parts[parts.length - 1].trim()))
    modes.push((parts.pop() as string).trim().toLowerCase());
  const size = parts.length >= 2 ? /^([1-9]\d*)x([1-9]\d*)$/i.exec(parts[parts.length - 1].trim()) : null;
  const chosen = <Mode extends string>(names: readonly Mode[]): Mode | undefined =>
    names.find((name) => modes.includes(name));
  const how = {
    unit: unitOf(unit, "a texture"),
    filter: chosen(FILTERS) ?? (size && parts.length === 2 ? "nearest" : "linear"),
    wrap: chosen(WRAPS) ?? "repeat",
    footprint: chosen(FOOTPRINTS),
    texels: modes.includes("texels"),
    samples: Number(/samples=(\d+)/.exec(modes.join())?.[1] ?? 1),
  };
  if (!size) return { ...how, ...readImage(parts.join(",")) };
  const [width, height] = size.slice(1).map(Number);
  if (Math.max(width, height) > LONGEST_SIDE) refuse(`a texture's sides have at most ${LONGEST_SIDE} texels`);
  if (parts.length === 2) return { ...how, width, height, buffer: parts[0] };
  const bytes = readFile(parts.slice(0, -2).join(","), MOST_BUFFER_BYTES);
  return { ...how, ...fromEncoded(bareTexture(bytes, parts[parts.length - 2], width, height)) };
}

export function parseImage(text: string): ImageRequest {
  const form = "UNIT=BUFFER,WxH or UNIT=BUFFER,WxHxD";
  const [unit, value] = splitAssignment(text, form);
  const [, buffer, sides] = /^(.+?)\s*,\s*([1-9]\d*(?:x[1-9]\d*){0,2})$/i.exec(value) ?? refuse(`expected ${form}`);
  return { unit: unitOf(unit, "an image"), buffer, size: [...sides.split(/x/i).map(Number), 1, 1].slice(0, 3) };
}
