// Assembles flow control. Statements get the fields that the guide's table gives them; `fc` sets none by itself.
import {
  AddressOp,
  BranchOp,
  FC,
  FlowOp,
  INSTRUCTION_SLOTS,
  INTEGER_CONSTANTS,
  PredicateSelect,
  STACK_DEPTH,
  Type,
} from "../fragment/encoding.ts";
import type { Cursor } from "./lines.ts";
import { LETTERS, type Values } from "./operands.ts";

/** Values of JUMP_FUNC. */
const When = { NEVER: 0x00, BOOLEAN: 0xaa, PREDICATE: 0xcc, ALU_RESULT: 0xf0, ALWAYS: 0xff } as const;
const DEEPEST_BRANCH = FC.B_POP_CNT.mask;
const { INCR, DECR } = BranchOp;

interface Condition extends Values {
  readonly JUMP_FUNC: number;
}

interface Open {
  readonly kind: "if" | "else" | "loop" | "rep";
  readonly cursor: Cursor;
  /** The instruction that waits for its jump's address, and its own address. */
  readonly values: Values;
  readonly pc: number;
  /** Whether processors can disagree about it, so that it counts branches. */
  readonly dynamic: boolean;
  readonly exits: Values[];
}

function takeCondition(cursor: Cursor): Condition | undefined {
  const found = cursor.take(/(!?)\s*(?:(alu)|p\.([rgba])|b(\d+))\b/y);
  if (!found) return undefined;
  const [, not, result, channel, index] = found;
  const holding = (table: number): number => (not ? table ^ When.ALWAYS : table);
  if (result) return { JUMP_FUNC: holding(When.ALU_RESULT), ALU_WAIT: 1 };
  if (channel)
    return {
      JUMP_FUNC: holding(When.PREDICATE),
      ALU_WAIT: 1,
      RGB_PRED_SEL: PredicateSelect.RRRR + LETTERS.indexOf(channel),
    };
  return { JUMP_FUNC: holding(When.BOOLEAN), BOOL_ADDR: cursor.below(index, FC.BOOL_ADDR.mask + 1, "booleans") };
}

const needCondition = (cursor: Cursor): Condition =>
  takeCondition(cursor) ?? cursor.fail("a condition must follow: alu, p.r or b0, or one of these after !");

export const isStatement = (mnemonic: string): boolean =>
  /^(IF|ELSE|ENDIF|(END)?(LOOP|REP)|BREAK|CONTINUE|CALL|RET|JUMP|FC)$/.test(mnemonic);

export class Statements {
  private readonly open: Open[] = [];
  private readonly labels = new Map<string, number>();
  private readonly references: { cursor: Cursor; label: string; values: Values }[] = [];

  define(cursor: Cursor, label: string, pc: number): void {
    if (this.labels.has(label)) cursor.fail(`the label ${label} is defined twice`);
    this.labels.set(label, pc);
  }

  /** The fields may still change, until `finish`. Gives nothing for a statement that takes no instruction. */
  take(cursor: Cursor, mnemonic: string, pc: number): Values | undefined {
    const values: Values = { TYPE: Type.FC };
    const fields = this.fieldsOf(cursor, mnemonic, pc, values);
    return fields && Object.assign(values, fields);
  }

  finish(): void {
    const unclosed = this.open.at(-1);
    unclosed?.cursor.fail(`this ${unclosed.kind} has no ${unclosed.kind === "else" ? "endif" : `end${unclosed.kind}`}`);
    for (const { cursor, label, values } of this.references)
      values.JUMP_ADDR = this.labels.get(label) ?? cursor.fail(`there is no label ${label}`);
  }

  private takeTarget(cursor: Cursor, values: Values): void {
    const label = cursor.take(/[a-z_]\w*/y)?.[0];
    if (label) this.references.push({ cursor, label, values });
    else values.JUMP_ADDR = cursor.integer(INSTRUCTION_SLOTS - 1);
  }

  private close(cursor: Cursor, ...kinds: Open["kind"][]): Open {
    const top = this.open.pop();
    return top && kinds.includes(top.kind) ? top : cursor.fail(`no ${kinds[0]} is open here`);
  }

  private leave(cursor: Cursor, breaks: boolean, values: Values): Values {
    const depth = this.open.findLastIndex(({ kind }) => kind === "loop" || kind === "rep");
    if (depth < 0) cursor.fail("no loop is open here");
    const { kind, exits } = this.open[depth];
    exits.push(values);
    const OP = !breaks ? FlowOp.CONTINUE : kind === "loop" ? FlowOp.BREAKLOOP : FlowOp.BREAKREP;
    const B_POP_CNT = this.open.slice(depth).filter(({ dynamic }) => dynamic).length;
    return { OP, B_OP1: DECR, B_POP_CNT, ...(takeCondition(cursor) ?? { JUMP_FUNC: When.ALWAYS }) };
  }

  private fieldsOf(cursor: Cursor, mnemonic: string, pc: number, values: Values): Values | undefined {
    const { open } = this;
    const opening = (kind: Open["kind"], dynamic: boolean): void => {
      open.push({ kind, cursor, values, pc, dynamic, exits: [] });
      if (open.filter((own) => own.dynamic).length > DEEPEST_BRANCH)
        cursor.fail(`branches nest at most ${DEEPEST_BRANCH} deep`);
      if (open.filter((own) => own.kind === "loop" || own.kind === "rep").length > STACK_DEPTH)
        cursor.fail(`loops nest at most ${STACK_DEPTH} deep`);
    };
    switch (mnemonic) {
      case "IF": {
        const condition = needCondition(cursor);
        const dynamic = condition.BOOL_ADDR === undefined;
        opening("if", dynamic);
        return { ...condition, JUMP_FUNC: condition.JUMP_FUNC ^ When.ALWAYS, B_OP0: dynamic ? INCR : 0 };
      }
      case "ELSE": {
        const { values: branch, dynamic } = this.close(cursor, "if");
        Object.assign(branch, { JUMP_ADDR: pc + 1, B_OP1: branch.B_OP0 });
        opening("else", dynamic);
        return dynamic ? { B_ELSE: 1, B_OP1: DECR, B_POP_CNT: 1 } : { JUMP_FUNC: When.ALWAYS };
      }
      case "ENDIF": {
        const { values: branch, dynamic } = this.close(cursor, "if", "else");
        branch.JUMP_ADDR = dynamic ? pc + 1 : pc;
        return dynamic ? { JUMP_ANY: 1, B_OP0: DECR, B_POP_CNT: 1 } : undefined;
      }
      case "LOOP":
      case "REP":
        opening(mnemonic === "LOOP" ? "loop" : "rep", false);
        return {
          OP: FlowOp[mnemonic],
          INT_ADDR: cursor.below(
            cursor.expect(/i(\d+)/y, "an integer constant, such as i0")[1],
            INTEGER_CONSTANTS,
            "integers",
          ),
        };
      case "ENDLOOP":
      case "ENDREP": {
        const loop = this.close(cursor, mnemonic === "ENDLOOP" ? "loop" : "rep");
        for (const exit of [loop.values, ...loop.exits]) exit.JUMP_ADDR = exit.OP === FlowOp.CONTINUE ? pc : pc + 1;
        return {
          OP: FlowOp[mnemonic],
          JUMP_FUNC: When.ALWAYS,
          JUMP_ANY: 1,
          INT_ADDR: loop.values.INT_ADDR,
          JUMP_ADDR: loop.pc + 1,
        };
      }
      case "BREAK":
      case "CONTINUE":
        return this.leave(cursor, mnemonic === "BREAK", values);
      case "RET":
        return { JUMP_FUNC: When.ALWAYS, A_OP: AddressOp.POP, B_OP1: DECR, B_POP_CNT: 1 };
      case "FC":
        this.takeTarget(cursor, values);
        return {};
      default: {
        this.takeTarget(cursor, values);
        const condition = cursor.take(",") ? needCondition(cursor) : { JUMP_FUNC: When.ALWAYS };
        return mnemonic === "CALL" ? { ...condition, JUMP_ANY: 1, A_OP: AddressOp.PUSH, B_OP1: INCR } : condition;
      }
    }
  }
}
