// The text of texture and vertex fetches.
import { hex } from "../../../../components/registers.ts";
import { FETCH_FORMATS, type FetchInstruction, fetchKind } from "../decode.ts";
import { GPRS, Mux, Select, ShareOp, signed } from "../encoding.ts";
import { FETCH_OPCODES, opcodeOf } from "../opcodes.ts";
import {
  type Cursor,
  Draft,
  INTEGER,
  lettersOf,
  oneOf,
  type Properties,
  SELECT_LETTERS,
  SWIZZLE,
  sets,
} from "./cursor.ts";

const SPELLINGS: Readonly<Record<string, string>> = {
  GET_SAMPLE_INFO: "GET_NUMBER_OF_SAMPLES",
  RESINFO_TEX: "GET_TEXTURE_RESINFO",
  SET_CUBE_INDEX: "SET_CUBEMAP_INDEX",
  VTX_FETCH: "VFETCH",
  VTX_SEMANTIC: "VSEMANTIC",
  VSEMATIC: "VSEMANTIC",
};
const AXES = [..."XYZW"];
const GPR = `R(\\d+)(\\[ AL \\])?${SWIZZLE}`;
const NUMBER_FORMATS = ["NORM", "INT", "SCALED"];
const FETCH_TYPES = ["VERTEX_DATA", "INSTANCE_DATA", "NO_INDEX_OFFSET"];
const OFFSET_ONE = 2;
const LOD_ONE = 16;

const fixedPoint =
  (field: string, one: number): Properties[string] =>
  (draft, argument) => {
    const [value, half] = [Number(argument) * one, 2 ** (draft.format[field][1] - 1)];
    if (!Number.isInteger(value) || value < -half || value >= half)
      draft.cursor.place(`${field} must be a multiple of ${1 / one} from ${-half / one} to ${(half - 1) / one}`);
    draft.set(field, value & (2 * half - 1));
  };

const coordinates =
  (listed: number): Properties[string] =>
  (draft, argument) => {
    if (!/^[XYZW]+$/.test(argument)) draft.cursor.place("NORM and UNNORM take some of the letters XYZW");
    for (const axis of AXES) draft.set(`COORD_TYPE_${axis}`, argument.includes(axis) ? listed : 1 - listed);
  };

const TEXTURE_PROPERTIES: Properties = {
  WHOLE_QUAD: sets("FETCH_WHOLE_QUAD", 1),
  NORM: coordinates(1),
  UNNORM: coordinates(0),
  XOFFSET: fixedPoint("OFFSET_X", OFFSET_ONE),
  YOFFSET: fixedPoint("OFFSET_Y", OFFSET_ONE),
  ZOFFSET: fixedPoint("OFFSET_Z", OFFSET_ONE),
  LOD: fixedPoint("LOD_BIAS", LOD_ONE),
};

const namedOrNumber =
  (field: string, names: readonly string[]): Properties[string] =>
  (draft, argument) =>
    /^\d+$/.test(argument) ? draft.set(field, argument) : oneOf(field, names)(draft, argument);

const VERTEX_PROPERTIES: Properties = {
  WHOLE_QUAD: sets("FETCH_WHOLE_QUAD", 1),
  MEGAFETCH(draft, bytes) {
    draft.set("MEGA_FETCH", 1);
    draft.set("MEGA_FETCH_COUNT", Number(bytes) - 1);
  },
  FORMAT(draft, argument) {
    draft.set("DATA_FORMAT", argument);
    if ("USE_CONST_FIELDS" in draft.format) draft.set("USE_CONST_FIELDS", 0);
  },
  DX: sets("SRF_MODE_ALL", 0),
  OGL: sets("SRF_MODE_ALL", 1),
  NUM_FORMAT_ALL: namedOrNumber("NUM_FORMAT_ALL", NUMBER_FORMATS),
  FORMAT_COMP_ALL(draft, argument) {
    if (argument === "UNSIGNED_BIASED")
      draft.cursor.place("UNSIGNED_BIASED does not fit the fetch's one bit; only a resource can have it");
    namedOrNumber("FORMAT_COMP_ALL", ["UNSIGNED", "SIGNED"])(draft, argument);
  },
  ENDIAN: oneOf("ENDIAN_SWAP", ["NONE", "8IN16", "8IN32"]),
  FETCHTYPE: oneOf("FETCH_TYPE", FETCH_TYPES),
};

const SHARE_PROPERTIES: Properties = {
  STRIDE: sets("DST_STRIDE"),
  SIMD_REL: sets("SIMD_WAVE_REL", 1),
  SIMD_ABS: sets("SIMD_WAVE_REL", 0),
  FFT_PERMUTE: sets("MUX_CTL", Mux.FFT_PERMUTE),
  WORD_SELECT: sets("MUX_CTL", Mux.WORD_SELECT),
};

const nameOf = (spelled: string): string => (Object.hasOwn(SPELLINGS, spelled) ? SPELLINGS[spelled] : spelled);
export const isFetch = (spelled: string): boolean =>
  Object.hasOwn(ShareOp, spelled) || opcodeOf(FETCH_OPCODES, nameOf(spelled)) !== undefined;

export interface FetchDraft {
  readonly kind: FetchInstruction["kind"];
  readonly draft: Draft;
  readonly properties: Properties;
}

/** The register that a fetch reads, whose letters it gives. */
function setSource(draft: Draft, [, gpr = "0", relative, letters]: readonly string[]): string | undefined {
  draft.set("SRC_GPR", gpr);
  draft.set("SRC_REL", relative ? 1 : 0);
  return letters;
}

function readShare(cursor: Cursor, name: keyof typeof ShareOp): FetchDraft {
  const kind = fetchKind(name);
  const draft = new Draft(FETCH_FORMATS[kind], cursor, {
    INST: opcodeOf(FETCH_OPCODES, "MEM") as number,
    MEM_OP: ShareOp[name],
  });
  if (kind === "share write") {
    draft.set("DST_INDEX", cursor.expect(`\\( ${INTEGER} \\)`, "the first word to write, such as (0)")[1]);
    draft.setSelects("SRC_SEL_", setSource(draft, cursor.expect(GPR, "a register")), () => Select.MASK);
  } else {
    const [, target, relative, mask] = cursor.expect(GPR, "a register");
    draft.set("DST_GPR", target);
    draft.set("DST_REL", relative ? 1 : 0);
    draft.setSelects("DST_SEL_", mask, () => Select.MASK);
    const [bank, word = "0"] = (
      setSource(draft, cursor.expect(`, ${GPR}`, "a comma and a register")) ?? "XY"
    ).toLowerCase();
    draft.set("SRC_SEL_X", SELECT_LETTERS.indexOf(bank));
    draft.set("SRC_SEL_Y", SELECT_LETTERS.indexOf(word));
  }
  draft.readProperties(SHARE_PROPERTIES);
  return { kind, draft, properties: SHARE_PROPERTIES };
}

/** The cursor is at a name for which `isFetch` holds. */
export function readFetch(cursor: Cursor): FetchDraft {
  const name = nameOf(cursor.expect("\\w+", "an instruction")[0]);
  if (Object.hasOwn(ShareOp, name)) return readShare(cursor, name as keyof typeof ShareOp);
  const kind = fetchKind(name);
  const draft = new Draft(FETCH_FORMATS[kind], cursor, { INST: opcodeOf(FETCH_OPCODES, name) as number });
  const [, semantic, components] = (name === "VSEMANTIC" && cursor.take(`SemId(\\d+)${SWIZZLE}`)) || [];
  const [, target, relative, mask] = semantic ? [] : cursor.expect(GPR, "a register");
  draft.set("DST_GPR", target ?? Number(semantic) % GPRS);
  draft.set("DST_REL", semantic ? Number(semantic) >> 7 : Number(relative !== undefined));
  draft.setSelects("DST_SEL_", mask ?? components, () => Select.MASK);
  const sourceless = name === "GET_NUMBER_OF_SAMPLES" && !cursor.peek(", R");
  const letters = setSource(draft, sourceless ? [] : cursor.expect(`, ${GPR}`, "a comma and a register"));
  if (kind === "texture") {
    draft.setSelects("SRC_SEL_", letters, () => Select.ZERO);
    const [, resource, sampler] = cursor.expect(", T(\\d+) , S(\\d+)", "a resource and a sampler, such as t0, s0");
    draft.set("RESOURCE_ID", resource);
    draft.set("SAMPLER_ID", sampler);
    TEXTURE_PROPERTIES.NORM(draft, AXES.join(""));
  } else {
    draft.set("SRC_SEL_X", AXES.indexOf(letters?.[0] ?? "X"));
    // In a TEX clause the manual gives it a texture instruction's operands.
    const [, buffer] = (kind === "vertex" && (cursor.take(", F(\\d+)") ?? cursor.take(", T(\\d+) , S\\d+"))) || [];
    if (buffer) draft.set("BUFFER_ID", buffer);
    if (buffer) draft.set("USE_CONST_FIELDS", 1);
  }
  const properties = kind === "texture" ? TEXTURE_PROPERTIES : VERTEX_PROPERTIES;
  draft.readProperties(properties);
  return { kind, draft, properties };
}

export function fetchText({ kind, name, fields }: FetchInstruction): string {
  const source = `R${fields.SRC_GPR}${fields.SRC_REL ? "[AL]" : ""}`;
  if (kind === "share write") {
    const letters = lettersOf(fields.SRC_SEL_X, fields.SRC_SEL_Y, fields.SRC_SEL_Z, fields.SRC_SEL_W);
    return `${name} (${fields.DST_INDEX}) ${source}${letters}, STRIDE(${fields.DST_STRIDE}) SIMD_${fields.SIMD_WAVE_REL ? "REL" : "ABS"}`;
  }
  const mask = lettersOf(fields.DST_SEL_X, fields.DST_SEL_Y, fields.DST_SEL_Z, fields.DST_SEL_W);
  const target =
    name === "VSEMANTIC"
      ? `SemId${fields.DST_GPR + GPRS * fields.DST_REL}`
      : `R${fields.DST_GPR}${fields.DST_REL ? "[AL]" : ""}`;
  const registers = `${name} ${target}${mask}, ${source}`;
  if (kind === "share read") return `${registers}${lettersOf(fields.SRC_SEL_X, fields.SRC_SEL_Y)}`;
  if (kind === "texture") {
    const types = [fields.COORD_TYPE_X, fields.COORD_TYPE_Y, fields.COORD_TYPE_Z, fields.COORD_TYPE_W];
    const counted = AXES.filter((_, axis) => !types[axis]).join("");
    const offsets = [fields.OFFSET_X, fields.OFFSET_Y, fields.OFFSET_Z].map(
      (offset, axis) => offset && `${AXES[axis]}OFFSET(${signed(offset, 5) / OFFSET_ONE})`,
    );
    const swizzle = lettersOf(fields.SRC_SEL_X, fields.SRC_SEL_Y, fields.SRC_SEL_Z, fields.SRC_SEL_W);
    const head = `${registers}${swizzle}, t${fields.RESOURCE_ID}, s${fields.SAMPLER_ID}`;
    const bias = fields.LOD_BIAS && `LOD(${signed(fields.LOD_BIAS, 7) / LOD_ONE})`;
    return [head, counted && `UNNORM(${counted})`, ...offsets, bias].filter(Boolean).join(" ");
  }
  const head = `${registers}.${SELECT_LETTERS[fields.SRC_SEL_X]}`;
  if (kind === "memory") return head;
  return [
    `${head}, f${fields.BUFFER_ID}`,
    fields.MEGA_FETCH && `MEGAFETCH(${fields.MEGA_FETCH_COUNT + 1})`,
    fields.OFFSET && `OFFSET(${hex(fields.OFFSET)})`,
    !fields.USE_CONST_FIELDS && `FORMAT(${hex(fields.DATA_FORMAT)})`,
    fields.NUM_FORMAT_ALL && `NUM_FORMAT_ALL(${NUMBER_FORMATS[fields.NUM_FORMAT_ALL] ?? fields.NUM_FORMAT_ALL})`,
    fields.FORMAT_COMP_ALL && "FORMAT_COMP_ALL(SIGNED)",
    fields.SRF_MODE_ALL && "OGL",
    fields.FETCH_TYPE && FETCH_TYPES[fields.FETCH_TYPE] && `FETCHTYPE(${FETCH_TYPES[fields.FETCH_TYPE]})`,
  ]
    .filter(Boolean)
    .join(" ");
}
