// The programmable stream control, which cuts a vertex's words into the vertex program's inputs.
import {
  DataType,
  SignedNormalization,
  StreamControl,
  StreamSwizzle,
  Vap,
  VERTEX_ARRAYS,
} from "../../../components/r580/vap.ts";
import { get } from "../../../components/registers.ts";
import { CHANNELS, partOf } from "../../isa/r500/fields.ts";
import { SELECT_ONE, SELECT_ZERO } from "../../isa/r500/vertex/encoding.ts";
import { formatNamed } from "../../raster/formats/format.ts";
import { fetchAttribute } from "../../raster/geometry/fetch.ts";
import type { Builder } from "../../shader/builder.ts";
import { fmad } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import type { Registers } from "../card.ts";

export interface Attribute {
  readonly input: number;
  readonly format: string;
  /** Where it lies among the vertex's words, and how many it takes. */
  readonly word: number;
  readonly words: number;
  /** Whether a signed x of n bits stands for (2x + 1) / (2^n - 1). */
  readonly withoutZero: boolean;
  readonly swizzle: number;
  readonly written: number;
}

const FIELDS: Readonly<Record<number, string | undefined>> = {
  [DataType.FLOAT_1]: "R32_FLOAT",
  [DataType.FLOAT_2]: "R32G32_FLOAT",
  [DataType.FLOAT_3]: "R32G32B32_FLOAT",
  [DataType.FLOAT_4]: "R32G32B32A32_FLOAT",
  [DataType.BYTE]: "R8G8B8A8",
  [DataType.D3DCOLOR]: "B8G8R8A8",
  [DataType.SHORT_2]: "R16G16",
  [DataType.SHORT_4]: "R16G16B16A16",
  [DataType.FLT16_2]: "R16G16_FLOAT",
  [DataType.FLT16_4]: "R16G16B16A16_FLOAT",
};

export function describeAttributes(r: Registers, gaps: string[]): Attribute[] {
  const attributes: Attribute[] = [];
  for (let index = 0, word = 0; index < VERTEX_ARRAYS; index++) {
    const [control, routing] = [r.half(Vap.PROG_STREAM_CNTL, index), r.half(Vap.PROG_STREAM_CNTL_EXT, index)];
    const fields = FIELDS[get(control, StreamControl.DATA_TYPE)];
    if (!fields) {
      gaps.push(`the vertex data type ${get(control, StreamControl.DATA_TYPE)}`);
      break;
    }
    const [isFloat, signed, normalized] = [
      fields.includes("_"),
      get(control, StreamControl.SIGNED),
      get(control, StreamControl.NORMALIZE),
    ];
    const withoutZero =
      !isFloat &&
      signed + normalized === 2 &&
      partOf(r.word(Vap.PSC_SGN_NORM_CNTL), 2, index) === SignedNormalization.NO_ZERO;
    const format = isFloat
      ? fields
      : `${fields}_${signed ? "S" : "U"}${normalized && !withoutZero ? "NORM" : "SCALED"}`;
    const words = formatNamed(format).bytes / 4;
    const [swizzle, written] = [get(routing, StreamSwizzle.SWIZZLE), get(routing, StreamSwizzle.WRITE_ENA)];
    attributes.push({
      input: get(control, StreamControl.DST_VEC_LOC),
      format,
      word,
      words,
      withoutZero,
      swizzle,
      written,
    });
    word += words + get(control, StreamControl.SKIP_DWORDS);
    if (get(control, StreamControl.LAST_VEC)) break;
  }
  return attributes;
}

/** The channels that an attribute writes to its input. */
export function emitAttribute(b: Builder, attribute: Attribute, stream: Int, index: Vec): (Vec | undefined)[] {
  const format = formatNamed(attribute.format);
  const values = fetchAttribute(b, format, stream, index);
  for (const { component, bits } of attribute.withoutZero ? format.channels : [])
    values[component] = b.fdiv(fmad(b, values[component], 2, 1), 2 ** bits - 1);
  return CHANNELS.map((channel) => {
    if (!partOf(attribute.written, 1, channel)) return undefined;
    const select = partOf(attribute.swizzle, 3, channel);
    return select < SELECT_ZERO ? values[select] : b.floats(Number(select === SELECT_ONE));
  });
}
