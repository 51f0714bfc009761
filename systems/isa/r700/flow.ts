// Turns the control-flow program into a graph. Each thread goes as a wavefront of one would, so that what its
// stack holds at each instruction is known beforehand.
import { END } from "../../shader/simt-plan.ts";
import type { AluGroup, CfInstruction, FetchInstruction } from "./decode.ts";
import { Condition } from "./encoding.ts";

export const ShaderError = {
  ILLEGAL_INSTRUCTION: 1,
  UNREADABLE_CODE: 2,
  BAD_STACK: 3,
  TIMEOUT: 4,
  TOO_LONG: 5,
} as const;

export const DEEPEST_STACK = 64;
/** Memory that holds no program reads as an endless row of NOPs. */
const MOST_STEPS = 1 << 14;

export interface Placed {
  /** The slot's address. Those of the fetch shader count from `FETCH_SHADER`. */
  readonly pc: number;
  readonly instruction: CfInstruction;
  readonly groups: readonly AluGroup[];
  readonly fetches: readonly FetchInstruction[];
}

export const FETCH_SHADER = 1 << 22;

/** What picks a block's first successor. A loop's `level` is the number of counted loops around it. */
export type Test =
  | { readonly kind: "predicate" | "meeting" }
  | { readonly kind: "boolean"; readonly constant: number; readonly wanted: boolean }
  | { readonly kind: "loop start" | "loop end"; readonly constant: number; readonly level: number };

/** `index` is the level of the loop whose index the instruction sees as aL, or -1. */
export type Step = Placed & {
  readonly index: number;
  /** The addresses of the calls that lead to it. */
  readonly calls: readonly number[];
  /** If a fetch clause is cut up, the place in it of the first of `fetches`. */
  readonly firstFetch?: number;
};

export interface Block {
  readonly pc: number;
  readonly steps: Step[];
  successors: number[];
  test?: Test;
  failure?: number;
  /** The block only notes that its threads wait at this meeting. */
  meeting?: number;
}

type Entry =
  | { readonly kind: "branch"; readonly active: boolean }
  | { readonly kind: "call"; readonly back: number }
  | { readonly kind: "loop"; readonly end: number; readonly constant?: number; readonly setsIndex: boolean };

interface Thread {
  readonly pc: number;
  readonly active: boolean;
  readonly stack: readonly Entry[];
}

/** Where a thread goes: on, to its end, or to a `ShaderError`. */
type Next = Thread | "end" | number;
type Move = { readonly to: Next } | { readonly test: Test; readonly to: Next; readonly otherwise: Next };

const at = (thread: Next, pc: number): Next => (typeof thread === "object" ? { ...thread, pc } : thread);
const counted = (stack: readonly Entry[]): Entry[] =>
  stack.filter((entry) => entry.kind === "loop" && entry.constant !== undefined);

function push(thread: Next, entry?: Entry): Next {
  if (typeof thread !== "object") return thread;
  if (thread.stack.length === DEEPEST_STACK) return ShaderError.BAD_STACK;
  return { ...thread, stack: [...thread.stack, entry ?? { kind: "branch", active: thread.active }] };
}

function pop(thread: Next, count: number): Next {
  if (typeof thread !== "object" || count === 0) return thread;
  const top = thread.stack.at(-1);
  if (top?.kind !== "branch") return ShaderError.BAD_STACK;
  return pop({ ...thread, active: top.active, stack: thread.stack.slice(0, -1) }, count - 1);
}

function invert(thread: Next): Next {
  if (typeof thread !== "object") return thread;
  const top = thread.stack.at(-1);
  return top?.kind === "branch" ? { ...thread, active: top.active && !thread.active } : ShaderError.BAD_STACK;
}

/** Leaves the innermost loop, or goes to its last instruction. */
function unwind({ stack }: Thread, leave: boolean): Next {
  const depth = stack.findLastIndex(({ kind }) => kind !== "branch");
  const loop = stack[depth];
  if (loop?.kind !== "loop") return ShaderError.BAD_STACK;
  return { pc: loop.end + Number(leave), active: true, stack: stack.slice(0, leave ? depth : depth + 1) };
}

function afterClause({ instruction: { name }, groups }: Placed, thread: Thread): Move {
  const next = { ...thread, pc: thread.pc + 1 };
  const finish = (active: boolean): Next => {
    if (thread.active && !active && /BREAK|CONTINUE/.test(name)) return unwind(thread, name === "ALU_BREAK");
    const pushed = name === "ALU_PUSH_BEFORE" ? push(next) : next;
    const left = typeof pushed === "object" ? { ...pushed, active } : pushed;
    if (name === "ALU_ELSE_AFTER") return invert(left);
    return pop(left, name === "ALU_POP_AFTER" ? 1 : name === "ALU_POP2_AFTER" ? 2 : 0);
  };
  const branches = groups.some(({ instructions }) =>
    instructions.some((own) => own.fields.UPDATE_EXECUTE_MASK && own.name.startsWith("PRED_")),
  );
  if (!thread.active || !branches) return { to: finish(thread.active) };
  return { test: { kind: "predicate" }, to: finish(true), otherwise: finish(false) };
}

function endLoop(thread: Thread, target: number): Move {
  const loop = thread.stack.at(-1);
  if (loop?.kind !== "loop") return { to: ShaderError.BAD_STACK };
  const out = { pc: thread.pc + 1, active: true, stack: thread.stack.slice(0, -1) };
  if (!thread.active) return { to: out };
  if (loop.constant === undefined) return { to: at(thread, target) };
  const test = { kind: "loop end", constant: loop.constant, level: counted(out.stack).length } as const;
  return { test, to: at(thread, target), otherwise: out };
}

/** `passes` says that the thread is active and meets the instruction's condition. */
function afterFlow(
  { name, fields }: CfInstruction & { kind: "flow" | "fetch" },
  thread: Thread,
  passes: boolean,
): Move {
  const target = thread.pc - (thread.pc % FETCH_SHADER) + Math.min(fields.ADDR, FETCH_SHADER - 1);
  const next = { ...thread, pc: thread.pc + 1 };
  const jump = (from: Next): Next => at(pop(from, fields.POP_COUNT), target);
  const jumpIfIdle = (own: Next): Next => (typeof own === "object" && !own.active ? jump(own) : own);
  switch (name) {
    case "JUMP":
      return { to: passes ? next : jump(thread) };
    case "POP_JUMP":
      return { to: jump(thread) };
    case "POP":
      return { to: pop(next, fields.POP_COUNT) };
    case "PUSH": {
      const pushed = push(next);
      return { to: jumpIfIdle(typeof pushed === "object" ? { ...pushed, active: passes } : pushed) };
    }
    case "POP_PUSH":
      return { to: push(pop(next, fields.POP_COUNT)) };
    case "PUSH_ELSE":
      return { to: jumpIfIdle(invert(push(next))) };
    case "POP_PUSH_ELSE":
      return { to: invert(push(pop(next, fields.POP_COUNT))) };
    case "ELSE":
      return { to: jumpIfIdle(invert(next)) };
    case "LOOP_START_DX10":
      return { to: passes ? push(next, { kind: "loop", end: target - 1, setsIndex: false }) : jump(thread) };
    case "LOOP_START":
    case "LOOP_START_NO_AL": {
      if (!passes) return { to: jump(thread) };
      const constant = fields.CF_CONST;
      const to = push(next, { kind: "loop", end: target - 1, constant, setsIndex: name === "LOOP_START" });
      return {
        test: { kind: "loop start", constant, level: counted(thread.stack).length },
        to,
        otherwise: jump(thread),
      };
    }
    case "LOOP_END":
      return endLoop(thread, target);
    case "LOOP_BREAK":
    case "LOOP_CONTINUE":
      return { to: passes ? unwind(thread, name === "LOOP_BREAK") : next };
    case "CALL":
    case "CALL_FS": {
      const entry = name === "CALL" ? target : FETCH_SHADER;
      return { to: passes ? at(push(thread, { kind: "call", back: next.pc }), entry) : next };
    }
    case "RETURN": {
      const call = thread.stack.at(-1);
      if (call?.kind !== "call") return { to: ShaderError.BAD_STACK };
      return { to: { ...thread, pc: call.back, stack: thread.stack.slice(0, -1) } };
    }
    default:
      return { to: name === "END_PROGRAM" ? "end" : next };
  }
}

function moveOn(placed: Placed, thread: Thread): Move {
  const { instruction } = placed;
  if (instruction.kind === "alu") return afterClause(placed, thread);
  if (instruction.fields.END_OF_PROGRAM) return { to: "end" };
  if (instruction.kind !== "flow") return { to: at(thread, thread.pc + 1) };
  const { COND, CF_CONST } = instruction.fields;
  if (!thread.active || COND === Condition.FALSE) return afterFlow(instruction, thread, false);
  const passing = afterFlow(instruction, thread, true);
  if (COND === Condition.ACTIVE || "test" in passing) return passing;
  const test = { kind: "boolean", constant: CF_CONST, wanted: COND === Condition.BOOL } as const;
  return { test, to: passing.to, otherwise: afterFlow(instruction, thread, false).to };
}

/** `read` gives the instruction at an address, or a `ShaderError`. */
export function buildFlow(read: (pc: number) => Placed | number): Block[] {
  const blocks: Block[] = [];
  const known = new Map<string, number>();
  const pending: [Block, Thread][] = [];
  let budget = MOST_STEPS;

  // An inactive thread does nothing, so it is followed until it wakes.
  const wake = (from: Next): Next => {
    let thread = from;
    while (typeof thread === "object" && !thread.active) {
      const placed = budget-- > 0 ? read(thread.pc) : ShaderError.TOO_LONG;
      thread = typeof placed === "number" ? placed : moveOn(placed, thread).to;
    }
    return thread;
  };
  const blockFor = (next: Next, pc: number): number => {
    const thread = wake(next);
    if (thread === "end") return END;
    if (typeof thread === "number") return blocks.push({ pc, steps: [], successors: [], failure: thread }) - 1;
    const key = JSON.stringify([thread.pc, thread.stack]);
    if (!known.has(key)) {
      known.set(key, blocks.push({ pc: thread.pc, steps: [], successors: [] }) - 1);
      pending.push([blocks[blocks.length - 1], thread]);
    }
    return known.get(key) as number;
  };

  blockFor({ pc: 0, active: true, stack: [] }, 0);
  for (let work = pending.pop(); work; work = pending.pop()) {
    const [block, thread] = work;
    const placed = budget-- > 0 ? read(thread.pc) : ShaderError.TOO_LONG;
    if (typeof placed === "number") {
      block.failure = placed;
      continue;
    }
    const index = counted(thread.stack).findLastIndex((loop) => loop.kind === "loop" && loop.setsIndex);
    const calls = thread.stack.flatMap((entry) => (entry.kind === "call" ? entry.back - 1 : []));
    block.steps.push({ ...placed, index, calls });
    const move = moveOn(placed, thread);
    if ("test" in move) block.test = move.test;
    block.successors = ("test" in move ? [move.to, move.otherwise] : [move.to]).map((to) => blockFor(to, thread.pc));
  }
  return blocks;
}
