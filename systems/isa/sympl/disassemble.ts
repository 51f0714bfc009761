import { get, hex, nameOfValue } from "../../../components/registers.ts";
import { Address, STATUS_BITS } from "../../../components/sympl/core.ts";
import { AssemblyError, hexWord } from "../isa.ts";
import { canRepeat, parseLine } from "./assemble.ts";
import { encode } from "./encode.ts";
import { Symbols } from "./symbols.ts";
import {
  ADDRESS_NAMES,
  Branch,
  branchTarget,
  formOf,
  Indirect,
  isIndirect,
  Mode,
  Opcode,
  POINTER_NUMBER,
  SHIFTS,
  Shift,
  TEST_BIT,
  testsClear,
  Word,
} from "./table.ts";

const NAMES = new Map([...ADDRESS_NAMES].toReversed().map(([name, address]) => [address, name]));
const COMMENT_COLUMN = 40;

function operand(field: number): string {
  if (!isIndirect(field)) return NAMES.get(field) ?? hex(field, 2);
  const step = field >= Indirect.DECREMENT ? "--" : field >= Indirect.INCREMENT ? "++" : "";
  return `*AR${field & POINTER_NUMBER}${step}`;
}

function branchParts(word: number, pc: number, source: string): string[] {
  const [bit, clear, target] = [get(word, Branch.BIT), testsClear(word), hex(Math.max(branchTarget(word, pc), 0), 3)];
  const condition = source === "STATUS" && nameOfValue(STATUS_BITS, bit);
  if (condition === "NEVER" && !clear && get(word, Word.DEST) === 0) return ["nop"];
  if (condition) return ["bcnd", target, `${clear ? "!" : ""}${condition}`];
  if (source.startsWith("LPCNT") && bit === TEST_BIT && !clear) return ["dbnz", target, source];
  return [clear ? "btbc" : "btbs", target, String(bit), source];
}

function partsOf(word: number, pc: number, mayRepeat: boolean): string[] {
  const [opcode, mode] = [get(word, Word.OPCODE), get(word, Word.MODE)];
  const [fieldA, fieldB, dest] = [get(word, Word.SRC_A), get(word, Word.SRC_B), get(word, Word.DEST)];
  const form = formOf(opcode);
  const b = mode & Mode.IMMEDIATE_8 ? `#${hex(fieldB)}` : operand(fieldB);
  if (form === "branch") return branchParts(word, pc, b);
  const isLong = mode === Mode.IMMEDIATE_16;
  const a = isLong
    ? `#${hex(get(word, Word.IMMEDIATE))}`
    : mode === Mode.TABLE
      ? `@${hex(fieldA, 2)}`
      : operand(fieldA);
  const start = [String(nameOfValue(Opcode, opcode)).toLowerCase(), operand(dest), a];
  if (form === "shift") return [...start, SHIFTS[get(word, Shift.TYPE)], String(get(word, Shift.AMOUNT) + 1)];
  if (form === "binary" || (form === "move" && !isLong && b !== operand(0))) return [...start, b];
  return form === "move" && dest === Address.RPT && mayRepeat && !get(word, Word.NT) ? ["rpt", a] : start;
}

export function textOf(word: number, pc: number, mayRepeat = true): string {
  const [name, ...operands] = partsOf(word, pc, mayRepeat);
  const next = get(word, Word.NT);
  return `${name}${next ? `.${next}` : ""} ${operands.join(", ")}`.trimEnd();
}

function givesBack(text: string, pc: number, word: number): boolean {
  try {
    const { statement } = parseLine(text, 1, pc);
    return statement !== undefined && encode(statement, new Symbols()) === word;
  } catch (error) {
    if (error instanceof AssemblyError) return false;
    throw error;
  }
}

/** Runs of zeros are skipped with ORG. A word that no instruction spells exactly is listed as data. */
export function disassemble(words: Uint32Array): string[] {
  const isGap = (pc: number): boolean =>
    words[pc] === 0 && pc < words.length - 1 && (words[pc - 1] === 0 || words[pc + 1] === 0);
  return Array.from(words).flatMap((word, pc) => {
    if (isGap(pc)) return [];
    const text = textOf(word, pc, canRepeat(words[pc + 1] ?? 0));
    const exact = givesBack(text, pc, word) ? text : `dfl ${hex(word, 8)}`;
    const line = `${exact.padEnd(COMMENT_COLUMN)}; ${hex(pc, 3)}: ${hexWord(word)}`;
    return isGap(pc - 1) ? [`org ${hex(pc, 3)}`, line] : [line];
  });
}
