// Which vertex attributes a draw has, and where in a vertex they lie.
import { ThreeD, VERTEX_ATTRIBUTES } from "../../../../components/gt215/three-d.ts";
import { VertexSource } from "../../../../components/gt215/three-d-state.ts";
import { type Format, formatNamed, wordsOf } from "../../../raster/formats/format.ts";
import { vertexFormat } from "../formats.ts";
import { type Methods, upTo } from "./methods.ts";

/** A current attribute is four words, which are passed on as they are. */
const CURRENT_FORMAT = formatNamed("R32G32B32A32_UINT");
export const CURRENT_WORDS = VERTEX_ATTRIBUTES * 4;

export interface Attribute {
  readonly index: number;
  /** The components that the program gets. */
  readonly components: readonly number[];
  /** Nothing if the attribute takes its current value. */
  readonly format: Format | undefined;
  readonly buffer: number;
  readonly offset: number;
  /** In words, within a vertex that comes through VERTEX_DATA. */
  readonly inlineOffset: number;
}

export interface Attributes {
  readonly enabled: readonly Attribute[];
  readonly inlineWords: number;
}

export function describeAttributes(m: Methods): Attributes {
  const method = ThreeD.VERTEX_ARRAY_ATTRIB;
  let inlineWords = 0;
  const all = upTo(VERTEX_ATTRIBUTES).map((index): Attribute => {
    const [buffer, isCurrent, offset, size, type, bgra] = method.fields.map((field) => m.field(method, field, index));
    const format = isCurrent || size === 0 ? undefined : vertexFormat(size, type, bgra);
    const components = upTo(4).filter((component) => m.packed(ThreeD.VP_ATTR_EN, 1, 4 * index + component));
    const inlineOffset = inlineWords;
    if (format) inlineWords += wordsOf(format);
    return { index, components, format, buffer, offset, inlineOffset };
  });
  return { enabled: all.filter(({ components }) => components.length > 0), inlineWords };
}

/** The words that a vertex takes in the queue's inline data. The last of them is its id. */
export function queuedWords({ inlineWords }: Attributes, source: number): number {
  return (source === VertexSource.IMMEDIATE ? CURRENT_WORDS : inlineWords) + 1;
}

export function fetchedFormat({ format }: Attribute, source: number): Format {
  return source === VertexSource.IMMEDIATE ? CURRENT_FORMAT : (format ?? CURRENT_FORMAT);
}
