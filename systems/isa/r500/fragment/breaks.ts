// Compilers leave a loop with IF, BREAK and ENDIF. One conditional BREAK does the same, in a third of the votes.
import { AddressOp, BranchOp, FC, type Flow, FlowOp, type Instruction } from "./encoding.ts";
import type { FragmentCode } from "./program.ts";

const { NONE, INCR, DECR } = BranchOp;
const ALWAYS = FC.JUMP_FUNC.mask;
const PLAIN = { A_OP: AddressOp.NONE, B_ELSE: 0, LAST: 0 };
const IF = { ...PLAIN, OP: FlowOp.JUMP, JUMP_ANY: 0, B_OP0: INCR, B_OP1: NONE };
const BREAK = { ...PLAIN, OP: FlowOp.BREAKLOOP, JUMP_ANY: 0, JUMP_FUNC: ALWAYS, B_OP0: NONE, B_OP1: DECR };
const ENDIF = { ...PLAIN, OP: FlowOp.JUMP, JUMP_ANY: 1, JUMP_FUNC: 0, B_OP0: DECR, B_POP_CNT: 1 };

function isFlow(instruction: Instruction | undefined, fields: Partial<Flow>): instruction is Flow {
  return (
    instruction?.kind === "flow" &&
    Object.entries(fields).every(([name, value]) => instruction[name as keyof Flow] === value)
  );
}

/** The program's instructions, in their places. A killed pixel would take another path, so such programs stay as they are. */
export function withFusedBreaks({ instructions, blocks, kills }: FragmentCode): ReadonlyMap<number, Instruction> {
  if (kills) return instructions;
  const fused = new Map(instructions);
  const entered = new Set(blocks.flatMap(({ targets }) => targets.slice(1)));
  for (const { last: pc, targets } of blocks) {
    const [test, leave, end] = [0, 1, 2].map((index) => instructions.get(pc + index));
    if (!isFlow(test, IF) || !isFlow(leave, BREAK) || !isFlow(end, ENDIF)) continue;
    if (targets[1] !== pc + 3 || entered.has(pc + 1) || entered.has(pc + 2) || leave.B_POP_CNT === 0) continue;
    const nothing = { ...end, B_OP0: NONE };
    const condition = { JUMP_FUNC: test.JUMP_FUNC ^ ALWAYS, B_POP_CNT: leave.B_POP_CNT - 1 };
    fused.set(pc, nothing);
    fused.set(pc + 1, { ...test, ...BREAK, ...condition });
    fused.set(pc + 2, nothing);
  }
  return fused;
}
