// Vertex programs as text.
import { get, nameOfValue, put } from "../../../../components/registers.ts";
import { CHANNELS, decodeFields, encodeFields, partOf } from "../fields.ts";
import {
  DestinationType,
  isMath,
  OPCODES,
  PVS,
  SELECT_ZERO,
  VERTEX_INSTRUCTION_WORDS,
  VertexSource,
} from "../vertex/encoding.ts";
import { DESTINATION_FILES, SOURCE_FILES } from "../vertex/lower.ts";
import { type Cursor, exactLine, listWords, maskOf, maskText, takeFields, takeWords } from "./lines.ts";

const LETTERS = "xyzw";
/** By the value of a swizzle. The last two select nothing. */
const SELECTS = `${LETTERS}01?_`;
const { TYPE, ABS, BY_A0, BY_LOOP, OFFSET, SWIZZLE, NEGATE, ADDR_SEL } = VertexSource;
const SOURCE = /([rvct])(?:(\d+)|\[\s*(?:a0\.([xyzw])|(al))\s*(?:\+\s*(\d+)\s*)?\])(?:\.([-xyzw01?_]+))?/y;

const swizzleOf = (selects: readonly number[]): number =>
  selects.reduce((word, select, lane) => word | (select << (3 * lane)), 0);

/** A source that is left out reads zeros from the register before it, so that it takes no port of its own. */
function unusedAfter(source: number): number {
  const kept = source & (put(TYPE, TYPE.mask) | put(OFFSET, OFFSET.mask) | put(BY_A0));
  return kept + put(SWIZZLE, swizzleOf(CHANNELS.map(() => SELECT_ZERO)));
}

function takeSource(cursor: Cursor): number {
  const [negated, absolute] = [cursor.take("-"), cursor.take(/abs\s*\(/y)];
  const [, file, index, component, byLoop, offset = "0", letters = LETTERS] = cursor.expect(SOURCE, "a source");
  const parts = letters.match(/-?[^-]/g) ?? [];
  if (parts.join("") !== letters || (parts.length !== 1 && parts.length !== 4))
    cursor.fail("a swizzle has one component or four");
  const lanes = CHANNELS.map((lane) => parts[lane % parts.length]);
  const signs = lanes.reduce((mask, part, lane) => mask | ((part.length - 1) << lane), 0);
  const place =
    put(TYPE, SOURCE_FILES.indexOf(file)) + put(OFFSET, cursor.below(index ?? offset, OFFSET.mask + 1, "sources"));
  const relative = component ? put(BY_A0) + put(ADDR_SEL, LETTERS.indexOf(component)) : byLoop ? put(BY_LOOP) : 0;
  if (absolute) cursor.expect(")");
  const selects = lanes.map((part) => SELECTS.indexOf(part.slice(-1)));
  return (
    place +
    relative +
    put(ABS, absolute ? 1 : 0) +
    put(NEGATE, negated ? ~signs : signs) +
    put(SWIZZLE, swizzleOf(selects))
  );
}

function encode(cursor: Cursor): Uint32Array {
  const predicate = cursor.take(/\(\s*(!?)p\s*\)/y);
  const [, mnemonic, saturates] = cursor.expect(/(\w+)(\.sat\b)?/y, "an instruction");
  if (!Object.hasOwn(OPCODES, mnemonic.toUpperCase())) cursor.fail(`there is no vertex instruction "${mnemonic}"`);
  const OPCODE = OPCODES[mnemonic.toUpperCase()];
  const words = new Uint32Array(VERTEX_INSTRUCTION_WORDS);
  const values: Record<string, number> = {
    OPCODE,
    PRED_ENABLE: predicate ? 1 : 0,
    PRED_SENSE: predicate?.[1] === "" ? 1 : 0,
  };
  if (saturates) values[isMath(OPCODE) ? "ME_SAT" : "VE_SAT"] = 1;
  const destination = cursor.take(/([raotv])(\d+)(?:\.([a-z]*))?/y);
  if (destination) {
    const [, file, index, letters] = destination;
    values.DST_TYPE = DESTINATION_FILES.indexOf(file);
    values.DST_OFFSET = cursor.below(index, PVS.DST_OFFSET.mask + 1, "destinations");
    values.WRITE = maskOf(cursor, letters);
    for (let source = 1; source < words.length; source++)
      words[source] = cursor.take(",") ? takeSource(cursor) : unusedAfter(source > 1 ? words[source - 1] : 0);
  }
  encodeFields(PVS, { ...values, ...takeFields(cursor, PVS) }, words);
  return words;
}

export function assembleVertex(cursors: readonly Cursor[]): Uint32Array {
  return Uint32Array.from(cursors.flatMap((cursor) => takeWords(cursor) ?? [...encode(cursor)]));
}

function sourceText(word: number): string {
  const [offset, signs] = [get(word, OFFSET), get(word, NEGATE)];
  const base = get(word, BY_A0) ? `a0.${LETTERS[get(word, ADDR_SEL)]}` : get(word, BY_LOOP) ? "aL" : undefined;
  const negated = signs === NEGATE.mask;
  const lanes = CHANNELS.map(
    (lane) => (!negated && partOf(signs, 1, lane) ? "-" : "") + SELECTS[partOf(get(word, SWIZZLE), 3, lane)],
  );
  const letters = lanes.every((lane) => lane === lanes[0]) ? lanes[0] : lanes.join("");
  const text = `${SOURCE_FILES[get(word, TYPE)]}${base ? `[${base}+${offset}]` : offset}${letters === LETTERS ? "" : `.${letters}`}`;
  return `${negated ? "-" : ""}${get(word, ABS) ? `abs(${text})` : text}`;
}

function lineOf(words: Uint32Array): string {
  const fields = decodeFields(PVS, words);
  const name = nameOfValue(OPCODES, fields.OPCODE)?.toLowerCase() ?? "nop";
  const predicate = fields.PRED_ENABLE ? `(${fields.PRED_SENSE ? "" : "!"}p) ` : "";
  const head = `${predicate}${name}${(isMath(fields.OPCODE) ? fields.ME_SAT : fields.VE_SAT) ? ".sat" : ""}`;
  const file = DESTINATION_FILES[fields.DST_TYPE] ?? DESTINATION_FILES[DestinationType.TEMPORARY];
  const operands = [
    `${file}${fields.DST_OFFSET}${maskText(fields.WRITE, LETTERS)}`,
    ...[fields.A, fields.B, fields.C].map(sourceText),
  ];
  let count = operands.length;
  while (count > 2 && words[count - 1] === unusedAfter(words[count - 2])) count--;
  return exactLine(
    words,
    PVS,
    [words.every((word) => word === 0) ? head : `${head} ${operands.slice(0, count).join(", ")}`],
    encode,
  );
}

export function disassembleVertex(words: Uint32Array): string[] {
  return listWords(words, VERTEX_INSTRUCTION_WORDS, lineOf);
}
