// The text of ALU instructions.
import { floatBits } from "../../../shader/builder.ts";
import { hexWord } from "../../isa.ts";
import { type AluGroup, type AluInstruction, type Operand, SLOT_LETTERS, TRANS } from "../decode.ts";
import { ALU_OP2, ALU_OP3, GPRS, KCACHE_LINE, KcacheMode, PredicateSelect, Source } from "../encoding.ts";
import { isTranscendentalOnly, OP2_OPCODES, OP3_OPCODES, opcodeOf, operandCount } from "../opcodes.ts";
import { type Cursor, Draft, INTEGER, type Properties, refused, sets } from "./cursor.ts";

/** The short names of AMD's own listings, in which `_e` stands for `_IEEE`. */
const SPELLINGS: Readonly<Record<string, string>> = {
  LSHL: "LSHL_INT",
  LSHR: "LSHR_INT",
  ASHR: "ASHR_INT",
  I_TO_F: "INT_TO_FLT",
  U_TO_F: "UINT_TO_FLT",
  F_TO_I: "FLT_TO_INT",
  F_TO_U: "FLT_TO_UINT",
  RCP_IEEE: "RECIP_IEEE",
  RSQ_IEEE: "RECIPSQRT_IEEE",
  RCP_SAT: "RECIP_CLAMPED",
  RSQ_SAT: "RECIPSQRT_CLAMPED",
  LOG_SAT: "LOG_CLAMPED",
  RCP_FF: "RECIP_FF",
  RSQ_FF: "RECIPSQRT_FF",
  RCP_INT: "RECIP_INT",
  RCP_UINT: "RECIP_UINT",
  RECIPSQRT_IEEEE: "RECIPSQRT_IEEE",
};
export const VECTOR_SWIZZLES = ["VEC_012", "VEC_021", "VEC_120", "VEC_102", "VEC_201", "VEC_210"];
export const SCALAR_SWIZZLES = ["SCL_210", "SCL_122", "SCL_212", "SCL_221"];
const MODIFIERS = ["", "*2", "*4", "/2"];
const OP3_MODIFIERS = ["", "_M2", "_M4", "_D2"];
const INDICES = ["A0.x", "A0.y", "A0.z", "A0.w", "AL", "GA0", "Ga0.x"];
const INDEX = "(?:\\[ (A0\\.[xyzw]|AL|GA0(?:\\.x)?) \\])?";
const FLOAT = "-?(?:\\d+(?:\\.\\d*)?|\\.\\d+)(?:e[-+]?\\d+)?f?";
const INLINE: Readonly<Record<number, string>> = {
  [Source.ZERO]: "0.0f",
  [Source.ONE]: "1.0f",
  [Source.INTEGER_ONE]: "1",
  [Source.INTEGER_MINUS_ONE]: "-1",
  [Source.HALF]: "0.5f",
  [Source.ONE_DOUBLE_LOW]: "1_DBL_L",
  [Source.ONE_DOUBLE_HIGH]: "1_DBL_M",
  [Source.HALF_DOUBLE_LOW]: "0_5_DBL_L",
  [Source.HALF_DOUBLE_HIGH]: "0_5_DBL_M",
};
const KCACHE_SET = Source.KCACHE1 - Source.KCACHE0;
const CONSTANT_FILE_SIZE = 256;

export interface AluDraft {
  readonly name: string;
  readonly slot: number;
  readonly draft: Draft;
  readonly operands: number;
  /** By channel. */
  readonly literals: Map<number, number>;
  readonly fail: (message: string) => never;
}

/** The fields of the control-flow instruction whose clause this is. */
type Clause = Readonly<Record<string, number | undefined>>;

const channelOf = (letter: string): number => SLOT_LETTERS.indexOf(letter.toLowerCase());

function setIndex(draft: Draft, field: string, index: string | undefined): void {
  if (!index) return;
  const mode = INDICES.findIndex((known) => known.toUpperCase() === index);
  if ((draft.fields.INDEX_MODE ?? mode) !== mode) draft.cursor.place("one instruction can use only one index");
  draft.set("INDEX_MODE", mode);
  draft.set(field, 1);
}

/** Clause temporaries are the highest registers. */
function gprOf(cursor: Cursor, file: string, number: string): number {
  if (Number(number) >= GPRS) cursor.place(`there are ${GPRS} registers`);
  return file === "T" ? GPRS - 1 - Number(number) : Number(number);
}

/** `KC0[n]` counts from the start of a lock, and `CB3[n]` from that of a buffer. */
function lockedConstant(cursor: Cursor, clause: Clause, file: string, number: number, index: number): number {
  for (const set of [0, 1]) {
    const [mode, bank, line] = ["MODE", "BANK", "ADDR"].map((field) => clause[`KCACHE_${field}${set}`] ?? 0);
    const offset = file === "KC" ? index : index - line * KCACHE_LINE;
    const locked = offset >= 0 && offset < Math.min(mode, KcacheMode.LOCK_2) * KCACHE_LINE;
    if (locked && number === (file === "KC" ? set : bank)) return Source.KCACHE0 + set * KCACHE_SET + offset;
  }
  return cursor.place(`the clause does not lock ${file}${number}[${index}]; give it a KCACHE0 or KCACHE1 that does`);
}

function readLiteral({ draft: { cursor }, literals }: AluDraft): number | undefined {
  const [, word, bracketed, bare, letter] =
    cursor.take(`(?:\\( (?:(0x[\\da-f]{1,8}) (?:,[^()]*)?|(${FLOAT}) )\\)|(\\d+\\.\\d+f?))\\.([xyzw])`) ?? [];
  if (!letter) return undefined;
  const text = bracketed ?? bare ?? "";
  const bits = word ? Number(word) : /[.EF]/.test(text) ? floatBits(Number.parseFloat(text)) : Number(text);
  if (bits >= 2 ** 32 || bits < -(2 ** 31)) cursor.place("a literal has 32 bits");
  if ((literals.get(channelOf(letter)) ?? bits >>> 0) !== bits >>> 0)
    cursor.place(`literal .${letter.toLowerCase()} has two values`);
  literals.set(channelOf(letter), bits >>> 0);
  return channelOf(letter);
}

/** Gives the operand's SEL and CHAN. */
function readValue(alu: AluDraft, clause: Clause, prefix: string): [number, number] {
  const { draft } = alu;
  const { cursor } = draft;
  const literal = readLiteral(alu);
  if (literal !== undefined) return [Source.LITERAL, literal];
  if (cursor.take("PS(?:\\d+|\\( \\d+ \\))?")) return [Source.PS, 0];
  const [, previous] = cursor.take("PV(?:\\d+|\\( \\d+ \\))?\\.([xyzw])") ?? [];
  if (previous) return [Source.PV, channelOf(previous)];
  const [double] = cursor.take("(?:1|0_5)_DBL_[LM]") ?? [];
  if (double) return [Number(Object.keys(INLINE).find((sel) => INLINE[Number(sel)] === double)), 0];
  const [number] = cursor.peek(FLOAT) ?? [];
  if (number) {
    const value = Number.parseFloat(number);
    const sel = {
      0: Source.ZERO,
      1: /[.F]/.test(number) ? Source.ONE : Source.INTEGER_ONE,
      [-1]: Source.INTEGER_MINUS_ONE,
    }[value];
    if (sel === undefined && value !== 0.5)
      cursor.place(`only 0, 0.5, 1 and -1 are built in; write (${number.toLowerCase()}).x`);
    cursor.take(FLOAT);
    return [sel ?? Source.HALF, 0];
  }
  const [, file, register, cache, bank, constant, index, letter] = cursor.expect(
    `(?:([RTC])(\\d+)|(KC(?=[01]\\b)|CB)(\\d+) \\[ ${INTEGER} \\])${INDEX}\\.([xyzw])`,
    "an operand such as R0.x, KC0[1].y or (2.0f).x",
  );
  setIndex(draft, `${prefix}REL`, index);
  if (file === "C" && Number(register) >= CONSTANT_FILE_SIZE) cursor.place(`there are ${CONSTANT_FILE_SIZE} constants`);
  const plain = (): number => (file === "C" ? Source.CONSTANT_FILE + Number(register) : gprOf(cursor, file, register));
  return [cache ? lockedConstant(cursor, clause, cache, Number(bank), Number(constant)) : plain(), channelOf(letter)];
}

function readOperand(alu: AluDraft, clause: Clause, index: number): void {
  const { draft } = alu;
  const { cursor } = draft;
  const prefix = `SRC${index}_`;
  cursor.expect(",", `a comma and operand ${index + 1} of ${alu.operands}`);
  if (cursor.take("-(?!1(?![.\\df_]))")) draft.set(`${prefix}NEG`, 1);
  const absolute = cursor.take("\\|");
  if (absolute && alu.operands === 3) cursor.place("an instruction with three operands cannot take absolute values");
  if (absolute) draft.set(`${prefix}ABS`, 1);
  const [sel, chan] = readValue(alu, clause, prefix);
  draft.set(`${prefix}SEL`, sel);
  draft.set(`${prefix}CHAN`, chan);
  if (absolute) cursor.expect("\\|", "a closing |");
}

const swizzle = (names: readonly string[], name: string, trans: boolean): Properties[string] =>
  (names === SCALAR_SWIZZLES) === trans
    ? sets("BANK_SWIZZLE", names.indexOf(name))
    : refused(`bank rule: ${name} is not for ${trans ? "the t slot" : "a vector slot"}`);

export const aluProperties = (slot: number): Properties => ({
  ...Object.fromEntries(
    [VECTOR_SWIZZLES, SCALAR_SWIZZLES].flatMap((names) =>
      names.map((name) => [name, swizzle(names, name, slot === TRANS)]),
    ),
  ),
  UPDATE_EXEC_MASK: sets("UPDATE_EXECUTE_MASK", 1),
  PRED_SEL_ZERO: sets("PRED_SEL", PredicateSelect.ZERO),
  PRED_SEL_ONE: sets("PRED_SEL", PredicateSelect.ONE),
  FOG_MERGE: refused("FOG_MERGE exists only on the R600; the R700 cannot encode it"),
});

/** The cursor is after the slot's letter. `taken` are the slots of the group so far. */
export function readAlu(cursor: Cursor, slot: number, clause: Clause, taken: readonly number[]): AluDraft {
  const fail = cursor.place;
  const [, spelled, scale = ""] = cursor.peek("(\\w+)([*/]\\d)?") ?? cursor.unexpected("an ALU instruction");
  const long = spelled.replace(/_E$/, "_IEEE").replace(/^PRED(?=[EGLN])/, "PRED_SET");
  const plain = Object.hasOwn(SPELLINGS, long) ? SPELLINGS[long] : long;
  const modifier = MODIFIERS.indexOf(scale);
  if (modifier < 0) fail("the output modifiers are *2, *4 and /2");
  const three = opcodeOf(OP3_OPCODES, plain + OP3_MODIFIERS[modifier]);
  const opcode = three ?? opcodeOf(OP2_OPCODES, plain) ?? cursor.unexpected("an ALU instruction");
  cursor.take("\\w+([*/]\\d)?");
  const draft = new Draft(three ? ALU_OP3 : ALU_OP2, cursor, { ALU_INST: opcode });
  const alu = { name: plain, slot, draft, operands: three ? 3 : operandCount(plain), literals: new Map(), fail };
  if (!three) draft.set("OMOD", modifier);
  const unwritten = plain.startsWith("MOVA") ? `_+|A0\\.${SLOT_LETTERS[slot]}` : "_+";
  if (cursor.take(unwritten) || (alu.operands === 0 && !cursor.peek("[RT]\\d"))) {
    if (three) fail("an instruction with three operands always writes; give it a register");
    draft.set("DST_CHAN", slot < TRANS ? slot : isTranscendentalOnly(plain) ? 0 : (taken[0] ?? 0) % TRANS);
  } else {
    const [, file, number, index, letter] = cursor.expect(
      `([RT])(\\d+)${INDEX}\\.([xyzw])`,
      "a register's channel, or ____",
    );
    draft.set("DST_GPR", gprOf(cursor, file, number));
    draft.set("DST_CHAN", channelOf(letter));
    setIndex(draft, "DST_REL", index);
    if (!three) draft.set("WRITE_MASK", 1);
  }
  for (let index = 0; index < alu.operands; index++) {
    // The manual leaves out the zero that a predicate compares with.
    if (index === 1 && plain.startsWith("PRED_") && !cursor.peek(",")) draft.set("SRC1_SEL", Source.ZERO);
    else readOperand(alu, clause, index);
  }
  draft.readProperties(aluProperties(slot));
  return alu;
}

function floatText(bits: number): string {
  const [value] = new Float32Array(Uint32Array.of(bits).buffer);
  if (Number.isNaN(value)) return "1.#QNANf";
  return Number.isFinite(value) ? `${Number(value.toPrecision(9))}f` : `${value < 0 ? "-" : ""}1.#INFf`;
}

function operandText({ sel, rel, chan, neg, abs }: Operand, index: string, group: AluGroup, number: number): string {
  const channel = `${rel ? index : ""}.${SLOT_LETTERS[chan]}`;
  const cached = sel - Source.KCACHE0;
  let text = INLINE[sel] ?? INLINE[Source.ZERO];
  if (sel < Source.KCACHE0) text = `R${sel}${channel}`;
  else if (sel < Source.RESERVED) text = `KC${Math.floor(cached / KCACHE_SET)}[${cached % KCACHE_SET}]${channel}`;
  else if (sel >= Source.CONSTANT_FILE) text = `C${sel - Source.CONSTANT_FILE}${channel}`;
  else if (sel === Source.PS) text = `PS${Math.max(number - 1, 0)}`;
  else if (sel === Source.PV) text = `PV${Math.max(number - 1, 0)}.${SLOT_LETTERS[chan]}`;
  else if (sel === Source.LITERAL)
    text = `(0x${hexWord(group.literals[chan])}, ${floatText(group.literals[chan])}).${SLOT_LETTERS[chan]}`;
  return `${neg ? "-" : ""}${abs ? `|${text}|` : text}`;
}

/** `number` is the group's among all of the program's. */
export function aluText({ name, fields, operands, slot }: AluInstruction, group: AluGroup, number: number): string {
  const index = `[${INDICES[fields.INDEX_MODE] ?? INDICES[0]}]`;
  const target = fields.WRITE_MASK
    ? `R${fields.DST_GPR}${fields.DST_REL ? index : ""}.${SLOT_LETTERS[fields.DST_CHAN]}`
    : "____";
  const properties = [
    fields.CLAMP && "CLAMP",
    fields.UPDATE_EXECUTE_MASK && "UPDATE_EXEC_MASK",
    fields.UPDATE_PRED && "UPDATE_PRED",
    fields.PRED_SEL === PredicateSelect.ZERO && "PRED_SEL_ZERO",
    fields.PRED_SEL === PredicateSelect.ONE && "PRED_SEL_ONE",
    fields.BANK_SWIZZLE && (slot === TRANS ? SCALAR_SWIZZLES : VECTOR_SWIZZLES)[fields.BANK_SWIZZLE],
  ].filter(Boolean);
  const values = [target, ...operands.map((operand) => operandText(operand, index, group, number))].join(", ");
  return [(name + MODIFIERS[fields.OMOD]).padEnd(15), values, ...properties].join(" ");
}
