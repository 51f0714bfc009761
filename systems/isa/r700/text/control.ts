// The text of control-flow instructions.
import { CF_FORMATS, type CfInstruction, cfKind } from "../decode.ts";
import { ExportType, FIRST_POSITION, INDEXED_WRITE, KCACHE_LINE, KcacheMode, Select } from "../encoding.ts";
import { CF_ALU_OPCODES, CF_OPCODES, opcodeOf } from "../opcodes.ts";
import { type Cursor, Draft, INTEGER, lettersOf, oneOf, type Properties, refused, SWIZZLE, sets } from "./cursor.ts";

/** The assembly manual's names. The first for each opcode is the one that is printed. */
const SPELLINGS: Readonly<Record<string, string>> = {
  EXP: "EXPORT",
  EXP_DONE: "EXPORT_DONE",
  LOOP_AL: "LOOP_START",
  LOOP: "LOOP_START",
  LOOP_NO_AL: "LOOP_START_NO_AL",
  REP: "LOOP_START_NO_AL",
  LOOP_DX10: "LOOP_START_DX10",
  ENDLOOP: "LOOP_END",
  ENDLLOOP: "LOOP_END",
  ENDREP: "LOOP_END",
  BREAK: "LOOP_BREAK",
  CONTINUE: "LOOP_CONTINUE",
  RET: "RETURN",
  EMIT: "EMIT_VERTEX",
  CUT: "CUT_VERTEX",
  EMIT_CUT: "EMIT_CUT_VERTEX",
  MEM_GLOBAL: "MEM_EXPORT",
};
const WRITES = ["_WRITE", "_WRITE_IND", "_WRITE_ACK", "_WRITE_IND_ACK"];
const MEMORY_COMMAND = /_(WRITE|READ)(_IND)?(_ACK)?$/;
const CONDITIONS = ["ACTIVE", "FALSE", "BOOL", "NOT_BOOL"];
const GPR = `R(\\d+)(\\[ AL \\])?${SWIZZLE}`;
const WHOLE_ARRAY = 0xfff;
const FETCHES_IN_COUNT = 8;

const lock =
  (set: number): Properties[string] =>
  (draft, argument) => {
    const [, bank, first, last] = argument.match(/^CB(\d+):(\d+)-(\d+)$/)?.map(Number) ?? [];
    const lines = (last + 1 - first) / KCACHE_LINE;
    if (first % KCACHE_LINE !== 0 || (lines !== 1 && lines !== 2))
      draft.cursor.place("a KCACHE locks 16 or 32 constants from a multiple of 16 on, as in CB0:16-31");
    draft.set(`KCACHE_BANK${set}`, bank);
    draft.set(`KCACHE_ADDR${set}`, first / KCACHE_LINE);
    draft.set(`KCACHE_MODE${set}`, lines);
  };

const lockMode =
  (field: string): Properties[string] =>
  (draft, argument) =>
    /^\d/.test(argument)
      ? draft.set(field, argument)
      : oneOf(field, ["LOCK_0", "LOCK_1", "LOCK_2", "LOCK_LOOP_INDEX"])(draft, argument);

/** A static jump's boolean register follows its condition. */
const condition: Properties[string] = (draft, argument) => {
  oneOf("COND", CONDITIONS)(draft, argument);
  const [, constant] = draft.cursor.take(",? B?(\\d+)\\b") ?? [];
  if (constant) draft.set("CF_CONST", constant);
};

export function setClauseCount(draft: Draft, count: number): void {
  const most = "COUNT_3" in draft.format ? 2 * FETCHES_IN_COUNT : 2 ** draft.format.COUNT[1];
  if (!(count >= 1 && count <= most))
    draft.cursor.place(`this clause must have from 1 to ${most} slots, and has ${count}`);
  if ("COUNT_3" in draft.format) draft.set("COUNT_3", Math.floor((count - 1) / FETCHES_IN_COUNT));
  draft.set("COUNT", "COUNT_3" in draft.format ? (count - 1) % FETCHES_IN_COUNT : count - 1);
}

export const CF_PROPERTIES: Properties = {
  CNT: (draft, argument) => ("COUNT" in draft.format ? setClauseCount(draft, Number(argument)) : draft.set("COUNT", 0)),
  NO_BARRIER: sets("BARRIER", 0),
  VPM: sets("VALID_PIXEL_MODE", 1),
  VALID_PIX: sets("VALID_PIXEL_MODE", 1),
  // The manual's spelling of VALID_PIX.
  VARID_PIX: sets("VALID_PIXEL_MODE", 1),
  WQM: sets("WHOLE_QUAD_MODE", 1),
  BURSTCNT: sets("BURST_COUNT"),
  POP_CNT: sets("POP_COUNT"),
  FAIL_JUMP_ADDR: sets("ADDR"),
  PASS_JUMP_ADDR: sets("ADDR"),
  CND: condition,
  CMD: condition,
  KCACHE0: lock(0),
  KCACHE1: lock(1),
  KCACHE_MODE0: lockMode("KCACHE_MODE0"),
  KCACHE_MODE1: lockMode("KCACHE_MODE1"),
  KCACHE_BANK: sets("KCACHE_BANK0"),
  // The R700 waterfalls by itself, and has given this bit to ALT_CONST.
  USES_WATERFALL: () => {},
};

function readGpr(draft: Draft): string | undefined {
  const [, gpr, relative, letters] = draft.cursor.expect(`, ${GPR}`, "a comma and a register");
  draft.set("RW_GPR", gpr);
  draft.set("RW_REL", relative ? 1 : 0);
  return letters;
}

function readExport(draft: Draft): void {
  const [, target, index] = draft.cursor.expect("(PIX|POS|PARAM) (\\d+)", "PIX, POS or PARAM and a number");
  draft.set("TYPE", ExportType[target as keyof typeof ExportType]);
  draft.set("ARRAY_BASE", Number(index) + (target === "POS" ? FIRST_POSITION : 0));
  draft.setSelects("SEL_", readGpr(draft), () => Select.MASK);
}

function readMemory(draft: Draft, command: string): void {
  const { cursor } = draft;
  if (command.includes("READ"))
    cursor.place("only the R600 reads with a MEM instruction; the R700 uses a fetch clause");
  const [, unit, before, gpr, after] = cursor.expect(
    `(VEC|DWORD)_PTR \\[ (?:${INTEGER} \\+? )?(?:R(\\d+)(?:\\.x)? (?:\\+ ${INTEGER} )?)?\\]`,
    "an address such as DWORD_PTR[4+R1.x]",
  );
  draft.set("TYPE", WRITES.indexOf(command));
  if (Boolean(draft.fields.TYPE & INDEXED_WRITE) !== (gpr !== undefined))
    cursor.place("an address has a register if, and only if, the instruction has _IND");
  draft.set("ARRAY_BASE", Number(before ?? 0) + Number(after ?? 0));
  draft.set("INDEX_GPR", gpr ?? 0);
  draft.set("ELEM_SIZE", unit === "VEC" ? 3 : 0);
  draft.set("ARRAY_SIZE", WHOLE_ARRAY);
  const letters = readGpr(draft) ?? "XYZW";
  draft.set(
    "COMP_MASK",
    [..."XYZW"].reduce((mask, axis, channel) => mask | (letters.includes(axis) ? 1 << channel : 0), 0),
  );
}

function readFlow(draft: Draft, name: string, pc: number): void {
  const { cursor } = draft;
  if (/^(PUSH|ELSE|POP)/.test(name)) draft.set("ADDR", pc + 1);
  if (name === "LOOP_START") cursor.take("AL\\b ,?");
  const [, constant] = cursor.take("[IB](\\d+)\\b") ?? [];
  const [, count] = (name === "POP" && cursor.take(`\\(? ${INTEGER} \\)?`)) || [];
  const [, target] = cursor.take(`${INTEGER}\\b`) ?? [];
  if (constant) draft.set("CF_CONST", constant);
  if (count) draft.set("POP_COUNT", count);
  if (target) draft.set("ADDR", target);
}

function propertiesOf({ cursor, fields }: Draft, name: string): Properties {
  if (name.startsWith("LOOP_START"))
    return {
      ...CF_PROPERTIES,
      PASS_JUMP_ADDR: refused("a loop starts with FAIL_JUMP_ADDR, and ends with PASS_JUMP_ADDR"),
    };
  // The manual writes a jump's destination as CF_CONST, which is otherwise the boolean's number.
  const lacksAddress = name === "JUMP" && fields.ADDR === undefined && !cursor.peek(".*ADDR");
  return lacksAddress ? { ...CF_PROPERTIES, CF_CONST: sets("ADDR") } : CF_PROPERTIES;
}

function nameOf(spelled: string): string {
  const plain = spelled.startsWith("MEM_") ? spelled.replace(MEMORY_COMMAND, "") : spelled;
  return Object.hasOwn(SPELLINGS, plain) ? SPELLINGS[plain] : plain;
}

const opcodeFor = (name: string): number | undefined => opcodeOf(CF_ALU_OPCODES, name) ?? opcodeOf(CF_OPCODES, name);
export const isControl = (spelled: string): boolean => opcodeFor(nameOf(spelled)) !== undefined;

export interface ControlDraft {
  readonly kind: CfInstruction["kind"];
  readonly draft: Draft;
}

/** The cursor is at a name for which `isControl` holds. A clause's ADDR and COUNT are left out unless given. */
export function readControl(cursor: Cursor, pc: number): ControlDraft {
  const [, first, command = ""] = cursor.expect("(\\w+) (_\\w+)? :?", "an instruction");
  const spelled = first + command;
  if (!isControl(spelled)) cursor.place(`${first} has no command ${command.slice(0, 24)}`);
  const name = nameOf(spelled);
  const kind = cfKind(name);
  const draft = new Draft(CF_FORMATS[kind], cursor, { CF_INST: opcodeFor(name) as number, BARRIER: 1 });
  if (kind === "export") readExport(draft);
  if (kind === "memory") readMemory(draft, spelled.match(MEMORY_COMMAND)?.[0] ?? WRITES[0]);
  if (kind === "flow") readFlow(draft, name, pc);
  draft.readProperties(propertiesOf(draft, name));
  return { kind, draft };
}

function operandsOf({ kind, name, fields }: CfInstruction, pc: number): string {
  if (kind === "alu") {
    const locks = [
      [fields.KCACHE_MODE0, fields.KCACHE_BANK0, fields.KCACHE_ADDR0],
      [fields.KCACHE_MODE1, fields.KCACHE_BANK1, fields.KCACHE_ADDR1],
    ].map(([mode, bank, line], set) => {
      const range = `${line * KCACHE_LINE}-${(line + Math.min(mode, KcacheMode.LOCK_2)) * KCACHE_LINE - 1}`;
      return mode === KcacheMode.NOP ? "" : ` KCACHE${set}(CB${bank}:${range})`;
    });
    return `: ADDR(${fields.ADDR}) CNT(${fields.COUNT + 1})${locks.join("")}`;
  }
  if (kind === "fetch") return `: ADDR(${fields.ADDR}) CNT(${fields.COUNT + FETCHES_IN_COUNT * fields.COUNT_3 + 1})`;
  if (kind === "export" || kind === "memory") {
    const gpr = `R${fields.RW_GPR}${fields.RW_REL ? "[AL]" : ""}`;
    const burst = fields.BURST_COUNT ? ` BURSTCNT(${fields.BURST_COUNT})` : "";
    if (kind === "memory") {
      const address = `${fields.ARRAY_BASE}${fields.TYPE & INDEXED_WRITE ? `+R${fields.INDEX_GPR}.x` : ""}`;
      const mask = lettersOf(...[0, 1, 2, 3].map((n) => ((fields.COMP_MASK >> n) & 1 ? n : Select.MASK)));
      return `${WRITES[fields.TYPE]}: ${/SCRATCH|REDUCTION/.test(name) ? "VEC" : "DWORD"}_PTR[${address}], ${gpr}${mask}${burst}`;
    }
    const index = fields.TYPE === ExportType.POS ? Math.max(fields.ARRAY_BASE - FIRST_POSITION, 0) : fields.ARRAY_BASE;
    const swizzle = lettersOf(fields.SEL_X, fields.SEL_Y, fields.SEL_Z, fields.SEL_W);
    return `: ${Object.keys(ExportType)[fields.TYPE] ?? "PIX"}${index}, ${gpr}${swizzle}${burst}`;
  }
  if (name === "POP") return ` (${fields.POP_COUNT})`;
  const pops = fields.POP_COUNT ? ` POP_CNT(${fields.POP_COUNT})` : "";
  const condition = fields.COND ? ` CND(${CONDITIONS[fields.COND]})` : "";
  if (/^LOOP_(START|END)/.test(name))
    return ` i${fields.CF_CONST} ${name === "LOOP_END" ? "PASS" : "FAIL"}_JUMP_ADDR(${fields.ADDR})${pops}`;
  if (/^(LOOP_|CALL$)/.test(name)) return ` ${fields.ADDR}${pops}${condition}`;
  return `${/JUMP/.test(name) || (fields.ADDR !== 0 && fields.ADDR !== pc + 1) ? ` ADDR(${fields.ADDR})` : ""}${pops}${condition}`;
}

/** All but END_OF_PROGRAM, which has a line of its own. */
export function controlText(instruction: CfInstruction, pc: number): string {
  const { name, fields } = instruction;
  const spelled =
    name === "MEM_EXPORT" ? name : (Object.keys(SPELLINGS).find((own) => SPELLINGS[own] === name) ?? name);
  const valid = "VALID_PIXEL_MODE" in fields && fields.VALID_PIXEL_MODE ? " VPM" : "";
  return `${spelled}${operandsOf(instruction, pc)}${valid}${fields.BARRIER ? "" : " NO_BARRIER"}`;
}
