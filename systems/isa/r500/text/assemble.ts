// Assembles fragment programs. docs/ctm.md describes the language.
import { put } from "../../../../components/registers.ts";
import { encodeFields, type Layout } from "../fields.ts";
import {
  ALU,
  FC,
  INSTRUCTION_SLOTS,
  INSTRUCTION_WORDS,
  SAMPLERS,
  TEX,
  TexOp,
  Type,
  UncachedTarget,
} from "../fragment/encoding.ts";
import { encodeAlu, isAluMnemonic, takeHalf } from "./alu.ts";
import { type Cursor, maskOf, takeFields, takeWords } from "./lines.ts";
import { LETTERS, takePredicate, takeSwizzle, takeTemporary, type Values } from "./operands.ts";
import { isStatement, Statements } from "./statements.ts";

/** Words after an instruction, and the bits that they set. */
export const FLAGS: Readonly<Record<string, string>> = {
  wait: "TEX_SEM_WAIT",
  acquire: "TEX_SEM_ACQUIRE",
  alu_wait: "ALU_WAIT",
  nop: "NOP",
  last: "LAST",
  unscaled: "UNSCALED",
  inactive: "WRITE_INACTIVE",
  ignore_uncovered: "IGNORE_UNCOVERED",
};

interface Assembled {
  readonly words: Uint32Array;
  /** The first instruction to run, and the one after which to halt. */
  readonly start: number;
  readonly end: number;
  readonly uncached: boolean;
}

interface Parsed {
  readonly layout: Layout;
  readonly values: Values;
  readonly overrides: Values;
  readonly uncached: boolean;
}

function takeTexture(cursor: Cursor, TEX_OP: number): Values {
  if (TEX_OP === TexOp.NOP) return { TYPE: Type.TEX, TEX_OP };
  const temporary = (): number => takeTemporary(cursor) ?? Number(cursor.expect(/r\d/y, "a temporary"));
  const swizzle = (): number =>
    takeSwizzle(cursor, LETTERS).reduce((word, select, lane) => word | (select << (2 * lane)), 0);
  const first = temporary();
  const values: Values = { TYPE: Type.TEX, TEX_OP, WMASK: maskOf(cursor, cursor.take(/\.([a-z]*)/y)?.[1]) };
  if (TEX_OP === TexOp.KILL) return { ...values, SRC_ADDR: first };
  cursor.expect(",");
  values.DST_ADDR = first;
  values.TEX_ID = cursor.below(cursor.expect(/s(\d+)/y, "an input, such as s0")[1], SAMPLERS, "inputs");
  values.DST_SWIZ = swizzle();
  for (const source of TEX_OP === TexOp.DXDY ? ["SRC", "DX", "DY"] : ["SRC"]) {
    cursor.expect(",");
    values[`${source}_ADDR`] = temporary();
    values[`${source}_SWIZ`] = swizzle();
  }
  return values;
}

const takeMnemonic = (cursor: Cursor): string => cursor.expect(/[a-z]\w*/y, "an instruction")[0].toUpperCase();

function takeOperation(cursor: Cursor, statements: Statements, pc: number): Omit<Parsed, "overrides"> | undefined {
  const predicate = takePredicate(cursor);
  const mnemonic = takeMnemonic(cursor);
  if (isStatement(mnemonic)) {
    if (predicate("RGB").RGB_PRED_SEL) cursor.fail("flow control takes its condition after its name");
    const values = statements.take(cursor, mnemonic, pc);
    if (!values) cursor.expect(/$/y, "the end of the line, as this endif takes no instruction");
    return values && { layout: FC, values, uncached: false };
  }
  if (Object.hasOwn(TexOp, mnemonic)) {
    const values = takeTexture(cursor, TexOp[mnemonic as keyof typeof TexOp]);
    return { layout: TEX, values: { ...values, ...predicate("RGB"), ...predicate("ALPHA") }, uncached: false };
  }
  if (mnemonic === "OUT") return { layout: ALU, values: { TYPE: Type.OUTPUT }, uncached: false };
  const half = (name: string, own: typeof predicate) =>
    isAluMnemonic(name) ? takeHalf(cursor, name, own) : cursor.fail(`there is no instruction "${name.toLowerCase()}"`);
  const first = half(mnemonic, predicate);
  const joined = cursor.take("&") && takePredicate(cursor);
  return { layout: ALU, ...encodeAlu(cursor, first, joined && half(takeMnemonic(cursor), joined)) };
}

function parse(cursor: Cursor, statements: Statements, pc: number): Parsed | undefined {
  const operation = takeOperation(cursor, statements, pc);
  if (!operation) return undefined;
  const { layout, values, uncached } = operation;
  for (let flag = cursor.take(/\w+/y)?.[0]; flag; flag = cursor.take(/\w+/y)?.[0]) {
    if (flag === "acquire" && uncached)
      values.RGB_TARGET = (values.RGB_TARGET ?? 0) | put(UncachedTarget.TEX_SEM_ACQUIRE);
    else if (Object.hasOwn(FLAGS, flag) && FLAGS[flag] in layout) values[FLAGS[flag]] = 1;
    else cursor.fail(`this instruction takes no flag "${flag}"`);
  }
  return { ...operation, overrides: takeFields(cursor, layout) };
}

function encode({ layout, values, overrides }: Parsed): Uint32Array {
  const words = new Uint32Array(INSTRUCTION_WORDS);
  encodeFields(layout, { ...values, ...overrides }, words);
  return words;
}

/** One instruction that needs no other. */
export function encodeLine(cursor: Cursor): Uint32Array {
  return encode(parse(cursor, new Statements(), 0) as Parsed);
}

export function assembleFragment(cursors: readonly Cursor[]): Assembled {
  const statements = new Statements();
  const parts: (Parsed | number[])[] = [];
  const marks: { start: number; end?: number; uncached: boolean } = { start: 0, uncached: false };
  let words = 0;
  for (const cursor of cursors) {
    const pc = Math.floor(words / INSTRUCTION_WORDS);
    for (let label = cursor.take(/([a-z_]\w*)\s*:/y); label; label = cursor.take(/([a-z_]\w*)\s*:/y))
      statements.define(cursor, label[1], pc);
    const directive = cursor.take(/\.(start|halt|uncached)\s*$/y)?.[1];
    if (directive === "start") marks.start = pc;
    if (directive === "halt") marks.end = pc > 0 ? pc - 1 : cursor.fail(".halt must follow an instruction");
    marks.uncached ||= directive === "uncached";
    if (cursor.ended) continue;
    const part = takeWords(cursor) ?? parse(cursor, statements, pc);
    if (!part) continue;
    if (!Array.isArray(part)) {
      if (words % INSTRUCTION_WORDS !== 0)
        cursor.fail(`.word has left part of an instruction, which has ${INSTRUCTION_WORDS} words`);
      if (pc >= INSTRUCTION_SLOTS) cursor.fail(`a program has at most ${INSTRUCTION_SLOTS} instructions`);
      marks.uncached ||= part.uncached;
    }
    words += Array.isArray(part) ? part.length : INSTRUCTION_WORDS;
    parts.push(part);
  }
  statements.finish();
  const all = Uint32Array.from(parts.flatMap((part) => (Array.isArray(part) ? part : [...encode(part)])));
  return { words: all, end: Math.floor(words / INSTRUCTION_WORDS) - 1, ...marks };
}
