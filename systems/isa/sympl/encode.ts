// Turns one statement into its instruction word.
import { put } from "../../../components/registers.ts";
import { Address, COUNTER_MASK, PC_MASK, Rounding } from "../../../components/sympl/core.ts";
import { after, mistake, type Symbols, type Token } from "./symbols.ts";
import {
  ALIASES,
  Branch,
  CONDITIONS,
  formOf,
  Indirect,
  isIndirect,
  Mode,
  Opcode,
  SHIFTS,
  Shift,
  TEST_BIT,
  Word,
} from "./table.ts";

export interface Statement {
  readonly head: Token;
  readonly operands: readonly Token[];
  readonly here: number;
}

const OPCODES: ReadonlyMap<string, number> = new Map(Object.entries(Opcode));
const SUFFIXES: ReadonlyMap<string, number> = new Map(
  Object.entries({ 0: 0, 1: 1, 2: 2, 3: 3, P: Rounding.UP, N: Rounding.DOWN, Z: Rounding.ZERO }),
);
const BRANCHES: ReadonlyMap<string, number> = new Map(Object.entries({ BCND: 2, DBNZ: 2, BTB: 3, BTBS: 3, BTBC: 3 }));
const [LEAST_OFFSET, MOST_OFFSET] = [-128, 127];
const MOST_SHIFT = Shift.AMOUNT.mask + 1;

export function checkCount({ head, operands }: Statement, least: number, most = least): void {
  if (operands.length >= least && operands.length <= most) return;
  const wanted = least === most ? `${least} operand${least === 1 ? "" : "s"}` : `${least} or ${most} operands`;
  throw mistake(head, `takes ${wanted}, and has ${operands.length}`);
}

function addressField(token: Token, here: number, symbols: Symbols): number {
  if (token.text[0] === "#") throw mistake(token, "cannot be immediate here");
  if (token.text[0] === "@") throw mistake(token, "cannot be a table read; only source A can");
  if (token.text[0] !== "*") {
    const address = symbols.number(token, here, 0, Word.DEST.mask);
    if (isIndirect(address)) throw mistake(token, "is no address, but the code of an indirect operand");
    return address;
  }
  const step = /(\+\+|--)$/.exec(token.text)?.[0] ?? "";
  const name = after({ ...token, text: token.text.slice(0, token.text.length - step.length) }, 1);
  const pointer = symbols.number(name, here, -Infinity, Infinity) - Address.AR0;
  if (pointer < 0 || pointer > Address.AR3 - Address.AR0) throw mistake(name, "is no pointer; those are AR0 to AR3");
  return pointer + (step === "" ? Indirect.PLAIN : step === "++" ? Indirect.INCREMENT : Indirect.DECREMENT);
}

function sourceA(token: Token, here: number, symbols: Symbols): number {
  if (token.text[0] !== "@") return put(Word.SRC_A, addressField(token, here, symbols));
  return put(Word.MODE, Mode.TABLE) | put(Word.SRC_A, symbols.number(after(token, 1), here, 0, Word.SRC_A.mask));
}

function sourceB(token: Token, here: number, symbols: Symbols): number {
  if (token.text[0] !== "#") return addressField(token, here, symbols);
  return put(Word.MODE, Mode.IMMEDIATE_8) | symbols.number(after(token, 1), here, 0, Word.SRC_B.mask);
}

function branch(name: string, { operands: [target, what, source], here }: Statement, symbols: Symbols): number {
  const offset = symbols.number(target, here, 0, PC_MASK) - here;
  if (offset < LEAST_OFFSET || offset > MOST_OFFSET)
    throw mistake(
      target,
      `is ${offset} words away, and a branch reaches from ${LEAST_OFFSET} to ${MOST_OFFSET}; use MOV PC`,
    );
  const word = put(Word.OPCODE, Opcode.BTB) | put(Word.DEST, offset);
  if (name === "DBNZ") {
    const counter = addressField(what, here, symbols);
    if (counter !== Address.LPCNT0 && counter !== Address.LPCNT1) throw mistake(what, "is neither LPCNT0 nor LPCNT1");
    return word | put(Branch.BIT, TEST_BIT) | counter;
  }
  if (name === "BCND") {
    const bit = CONDITIONS.get(what.text.replace(/^!\s*/, "").toUpperCase());
    if (bit === undefined) throw mistake(what, "is no bit of STATUS, such as Z, !C or ALWAYS");
    return word | put(Branch.BIT, bit) | put(Branch.CLEAR, Number(what.text[0] === "!")) | Address.STATUS;
  }
  const bit = symbols.number(what, here, 0, Branch.BIT.mask);
  return word | put(Branch.BIT, bit) | put(Branch.CLEAR, Number(name === "BTBC")) | sourceB(source, here, symbols);
}

function operation(opcode: number, statement: Statement, symbols: Symbols): number {
  const { operands, here } = statement;
  const form = formOf(opcode);
  if (form === "move") checkCount(statement, 2, 3);
  else checkCount(statement, form === "unary" ? 2 : form === "shift" ? 4 : 3);
  const [dest, a, b, amount] = operands;
  const destination = addressField(dest, here, symbols);
  const word = put(Word.OPCODE, opcode) | put(Word.DEST, destination);
  if (!b && a.text[0] === "#") {
    // The tables look at the low bits alone, so a negative angle fits. A MOV would not extend the sign.
    const least = form === "unary" ? -0x8000 : 0;
    const most = destination === Address.RPT ? COUNTER_MASK : Word.IMMEDIATE.mask;
    return (
      word | put(Word.MODE, Mode.IMMEDIATE_16) | put(Word.IMMEDIATE, symbols.number(after(a, 1), here, least, most))
    );
  }
  const withA = word | sourceA(a, here, symbols);
  if (!b) return withA;
  if (form === "shift") {
    const type = (SHIFTS as readonly string[]).indexOf(b.text.toUpperCase());
    if (type < 0) throw mistake(b, `is no kind of shift; those are ${SHIFTS.join(", ")}`);
    return withA | put(Shift.TYPE, type) | put(Shift.AMOUNT, symbols.number(amount, here, 1, MOST_SHIFT) - 1);
  }
  if (a.text[0] === "@" && b.text[0] === "#") throw mistake(b, "cannot be immediate beside a table read");
  return withA | sourceB(b, here, symbols);
}

function plain(name: string, statement: Statement, symbols: Symbols): number {
  const alias = ALIASES.get(name);
  if (alias) {
    checkCount(statement, alias.includes("%") ? 1 : 0);
    const [real, ...texts] = alias.split(/,? /);
    // A program's own label may be called STATUS or RPT.
    const spell = (text: string): string => (text === "STATUS" || text === "RPT" ? String(Address[text]) : text);
    const operands = texts.map((text) =>
      text === "%" ? statement.operands[0] : { ...statement.head, text: spell(text) },
    );
    return plain(real, { ...statement, operands }, symbols);
  }
  const count = BRANCHES.get(name);
  if (count) {
    checkCount(statement, count);
    return branch(name, statement, symbols);
  }
  const opcode = OPCODES.get(name);
  if (opcode === undefined) throw mistake(statement.head, "is no instruction; a label needs a colon");
  return operation(opcode, statement, symbols);
}

export function encode(statement: Statement, symbols: Symbols): number {
  const [name, ...suffixes] = statement.head.text.toUpperCase().split(".");
  const word = plain(name, statement, symbols);
  const next = suffixes.length === 0 ? 0 : SUFFIXES.get(suffixes.join("."));
  if (next === undefined || (name !== "MOV" && /\D/.test(suffixes[0] ?? "")))
    throw mistake(statement.head, "has an unknown suffix; those are .1, .2 and .3, and for MOV also .P, .N and .Z");
  if (next && name === "RPT") throw mistake(statement.head, "cannot switch threads");
  return (word | put(Word.NT, next)) >>> 0;
}
