// Flow control. The group has one program counter; processors that disagree with a jump are masked off.
import type { Field } from "../../../../components/registers.ts";
import type { Builder } from "../../../shader/builder.ts";
import { permute } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { constantOf } from "../../../shader/simplify.ts";
import { AddressOp, BranchOp, type Flow, FlowOp, type Instruction, IntegerConstant, STACK_DEPTH } from "./encoding.ts";
import { Frame, Group, Slot } from "./machine.ts";
import { type Block, endsLoop, type FragmentCode, startsLoop } from "./program.ts";

const ENTERED = Slot.LOOPS + Frame.ENTERED;
const CONTINUED = Slot.LOOPS + Frame.CONTINUED;
const COUNT = Slot.LOOPS + Frame.COUNT;

/** All lanes, if any is in the mask. */
function anyOf(b: Builder, mask: Vec): Vec {
  if (constantOf(mask) !== undefined) return mask;
  const pairs = b.or(mask, permute(b, mask, [1, 0, 3, 2]));
  return b.or(pairs, permute(b, pairs, [2, 3, 0, 1]));
}

/** Looks up a truth table, whose index has the first of `conditions` as its highest bit. */
function truthOf(b: Builder, table: number, conditions: readonly (() => Vec)[]): Vec {
  if (conditions.length === 0) return b.ints(-(table & 1));
  const half = 2 ** (conditions.length - 1);
  const [whenSet, whenClear] = [table >> half, table].map((part) => truthOf(b, part, conditions.slice(1)));
  return whenSet === whenClear ? whenSet : b.select(conditions[0](), whenSet, whenClear);
}

/** The frames of the loop stack that a program can fill. Each one more makes its loops slower. */
export function loopDepthOf({ instructions }: FragmentCode): number {
  const flows = [...instructions.values()].filter((instruction) => instruction.kind === "flow");
  if (flows.some(({ A_OP }) => A_OP !== AddressOp.NONE)) return STACK_DEPTH;
  return Math.min(Math.max(flows.filter(startsLoop).length, 1), STACK_DEPTH);
}

function push(slots: Vec[], first: number, depth: number, frame: readonly Vec[]): void {
  slots.splice(first, depth * frame.length, ...frame, ...slots.slice(first, first + (depth - 1) * frame.length));
}

/** The deepest frame stays as it is. */
function pop(slots: Vec[], first: number, depth: number, size: number): void {
  slots.copyWithin(first, first + size, first + depth * size);
}

function popLoop({ b, slots, loopDepth }: Group): void {
  const waiting = b.and(b.and(slots[ENTERED], slots[Slot.RUNNING]), b.ieq(slots[Slot.BRANCH], 0));
  slots[Slot.ACTIVE] = b.or(slots[Slot.ACTIVE], waiting);
  pop(slots, Slot.LOOPS, loopDepth, Frame.SIZE);
  slots[Slot.LOOPS + (loopDepth - 1) * Frame.SIZE + Frame.AL] = b.ints(0);
}

function countBranches({ b, slots }: Group, operation: number, popCount: number, disagreeing: Vec): void {
  const [counter, active] = [slots[Slot.BRANCH], slots[Slot.ACTIVE]];
  const disabled = b.igt(counter, 0);
  if (operation === BranchOp.INCR) {
    slots[Slot.BRANCH] = b.isub(counter, b.or(disabled, b.and(active, disagreeing)));
    slots[Slot.ACTIVE] = b.andNot(active, disagreeing);
  } else if (operation === BranchOp.DECR) {
    slots[Slot.BRANCH] = b.imax(b.isub(counter, popCount), 0);
    slots[Slot.ACTIVE] = b.or(active, b.and(disabled, b.ile(counter, popCount)));
  }
}

function loopField({ b, around }: Group, flow: Flow, { shift }: Field, signed = false): Vec {
  const top = b.shl(around.integer(flow.INT_ADDR), 24 - shift);
  return signed ? b.sar(top, 24) : b.shr(top, 24);
}

const breaks = ({ OP }: Flow): boolean => OP === FlowOp.BREAKLOOP || OP === FlowOp.BREAKREP;

/** All lanes if the group jumps, and else none. `leaving` has just been disabled by B_ELSE. */
function decide(group: Group, flow: Flow, wanting: Vec, leaving: Vec): Vec {
  const { b, slots } = group;
  const counted = flow.IGNORE_UNCOVERED ? slots[Slot.ALIVE] : b.ints(-1);
  const voters = b.and(slots[Slot.ACTIVE], counted);
  let jumps = flow.JUMP_ANY
    ? anyOf(b, b.or(b.and(voters, wanting), b.and(leaving, counted)))
    : b.not(anyOf(b, b.andNot(voters, wanting)));
  if (breaks(flow) || flow.OP === FlowOp.CONTINUE) {
    const inBranch = b.and(slots[ENTERED], b.igt(slots[Slot.BRANCH], 0));
    jumps = b.andNot(jumps, anyOf(b, b.and(breaks(flow) ? b.or(inBranch, slots[CONTINUED]) : inBranch, counted)));
  }
  if (startsLoop(flow)) return b.or(jumps, b.ieq(loopField(group, flow, IntegerConstant.COUNT), 0));
  return endsLoop(flow) ? b.and(jumps, b.igt(slots[COUNT], 0)) : jumps;
}

function stay(group: Group, flow: Flow, wanting: Vec): void {
  const { b, slots } = group;
  if (breaks(flow) || flow.OP === FlowOp.CONTINUE) {
    if (!breaks(flow)) slots[CONTINUED] = b.or(slots[CONTINUED], b.and(slots[Slot.ACTIVE], wanting));
    slots[Slot.ACTIVE] = b.andNot(slots[Slot.ACTIVE], wanting);
  }
  countBranches(group, flow.B_OP0, flow.B_POP_CNT, wanting);
  if (endsLoop(flow)) popLoop(group);
  if (!startsLoop(flow)) return;
  const { COUNT: count, START, STEP } = IntegerConstant;
  const variable =
    flow.OP === FlowOp.LOOP
      ? [loopField(group, flow, START), loopField(group, flow, STEP, true)]
      : [group.loopVariable, b.ints(0)];
  push(slots, Slot.LOOPS, group.loopDepth, [loopField(group, flow, count), ...variable, slots[Slot.ACTIVE], b.ints(0)]);
}

function jump(group: Group, flow: Flow, wanting: Vec, next: number): void {
  const { b, slots } = group;
  countBranches(group, flow.B_OP1, flow.B_POP_CNT, b.not(wanting));
  if (breaks(flow)) popLoop(group);
  if (flow.OP === FlowOp.ENDLOOP)
    slots[Slot.LOOPS + Frame.AL] = b.iadd(group.loopVariable, slots[Slot.LOOPS + Frame.STEP]);
  if (flow.A_OP === AddressOp.PUSH) push(slots, Slot.RETURNS, STACK_DEPTH, [b.ints(next)]);
  if (flow.A_OP === AddressOp.POP) pop(slots, Slot.RETURNS, STACK_DEPTH, 1);
}

/** The state that an instruction may change. */
export function flowWrites(flow: Flow): number[] {
  const range = (first: number, end: number): number[] =>
    Array.from({ length: end - first }, (_, index) => first + index);
  const loops = flow.OP === FlowOp.JUMP ? [] : range(Slot.LOOPS, Slot.RETURNS);
  return [Slot.ACTIVE, Slot.BRANCH, ...loops, ...(flow.A_OP ? range(Slot.RETURNS, Slot.OUTPUTS) : [])];
}

/** The state that stays 0 throughout a program, because no instruction sets it. Loops need not carry it. */
export function unusedSlots(instructions: Iterable<Instruction>): number[] {
  const flows = [...instructions].filter((instruction) => instruction.kind === "flow");
  const counts = flows.some(({ B_ELSE, B_OP0, B_OP1 }) => B_ELSE || B_OP0 === BranchOp.INCR || B_OP1 === BranchOp.INCR);
  const continues = flows.some(({ OP }) => OP === FlowOp.CONTINUE);
  const continued = Array.from({ length: STACK_DEPTH }, (_, frame) => CONTINUED + frame * Frame.SIZE);
  return [...(counts ? [] : [Slot.BRANCH]), ...(continues ? [] : continued)];
}

/** Gives the mask for each of the block's targets. */
export function executeFlow(group: Group, flow: Flow, { targets, last }: Block): Vec[] {
  const { b, slots, around, here } = group;
  let leaving = b.ints(0);
  if (flow.B_ELSE) {
    leaving = slots[Slot.ACTIVE];
    slots[Slot.ACTIVE] = b.ieq(slots[Slot.BRANCH], 1);
    slots[Slot.BRANCH] = b.isub(b.iadd(slots[Slot.BRANCH], slots[Slot.ACTIVE]), leaving);
  }
  if (endsLoop(flow)) {
    slots[Slot.ACTIVE] = b.or(slots[Slot.ACTIVE], slots[CONTINUED]);
    slots[CONTINUED] = b.ints(0);
    slots[COUNT] = b.isub(slots[COUNT], 1);
  }
  const wanting = truthOf(b, flow.JUMP_FUNC, [
    () => slots[Slot.ALU_RESULT],
    () => group.predicate(flow, 0),
    () => around.boolean(flow.BOOL_ADDR),
  ]);
  const jumps = decide(group, flow, wanting, leaving);
  const returnsTo = slots[Slot.RETURNS];
  const jumped = new Group(b, around, group.loopDepth, { mask: here, registers: [...slots] });
  jump(jumped, flow, wanting, last + 1);
  stay(group, flow, wanting);
  for (const slot of flowWrites(flow)) group.write(slot, jumped.slots[slot], jumps);
  const taken = b.and(here, jumps);
  const toTarget = (target: number): Vec =>
    flow.A_OP === AddressOp.POP ? b.and(taken, b.ieq(returnsTo, target)) : taken;
  return [b.andNot(here, jumps), ...targets.slice(1).map(toTarget)];
}
