// Runs an ALU clause: each group reads all its operands before it writes.
import { saturate } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { type AluResult, compute, reduce } from "./alu.ts";
import { type AluGroup, type AluInstruction, type Operand, TRANS } from "./decode.ts";
import { computeDouble, wordSlots } from "./doubles.ts";
import { type CF_ALU, CHANNELS, type Fields, IndexMode, KCACHE_LINE, PredicateSelect, Source } from "./encoding.ts";
import { doubleSlots, isReduction } from "./opcodes.ts";
import { constantOf, isShared } from "./program.ts";
import { Held, type Running, readGpr, sharedGpr, writeGpr, writing } from "./registers.ts";

const OUTPUT_SCALES = [1, 2, 4, 0.5];
const INLINE_BITS: Readonly<Record<number, number>> = {
  [Source.ONE_DOUBLE_HIGH]: 0x3ff00000,
  [Source.HALF_DOUBLE_HIGH]: 0x3fe00000,
  [Source.ONE]: 0x3f800000,
  [Source.INTEGER_ONE]: 1,
  [Source.INTEGER_MINUS_ONE]: -1,
  [Source.HALF]: 0x3f000000,
};

interface Clause extends Running {
  readonly fields: Fields<typeof CF_ALU>;
  /** PV's four channels, and PS. */
  readonly previous: Vec[];
}

function indexOf({ b, registers, loopIndex }: Clause, { fields }: AluInstruction): Vec {
  if (fields.INDEX_MODE === IndexMode.GLOBAL) return b.ints(0);
  if (fields.INDEX_MODE > IndexMode.GLOBAL) return registers[Held.AR];
  return fields.INDEX_MODE === IndexMode.LOOP ? loopIndex : registers[Held.AR + fields.INDEX_MODE];
}

function plainOperand(clause: Clause, group: AluGroup, instruction: AluInstruction, operand: Operand): Vec {
  const { b, stage, previous } = clause;
  const { sel, chan } = operand;
  const index = operand.rel ? indexOf(clause, instruction) : undefined;
  if (sel < Source.KCACHE0 && index && isShared(instruction))
    return sharedGpr(clause, sel, chan, index, b.ints(-1)).read();
  if (sel < Source.KCACHE0) return readGpr(clause, sel, chan, index);
  const constant = constantOf(clause.fields, operand);
  if (constant) {
    const word = 4 * constant.index + chan;
    if (!index && !constant.byLoop) return stage.constant(constant.bank, word);
    const lines = constant.byLoop ? b.and(clause.loopIndex, -KCACHE_LINE) : 0;
    return stage.constant(constant.bank, b.iadd(b.shl(b.iadd(index ?? 0, lines), 2), word));
  }
  if (sel === Source.PV || sel === Source.PS) return previous[sel === Source.PV ? chan : TRANS];
  return b.ints(sel === Source.LITERAL ? group.literals[chan] : (INLINE_BITS[sel] ?? 0));
}

function runGroup(clause: Clause, group: AluGroup): void {
  const { b, registers, previous } = clause;
  const { instructions } = group;
  const plain = instructions.map((own) => own.operands.map((operand) => plainOperand(clause, group, own, operand)));
  const operands = instructions.map((own, place) =>
    own.operands.map(({ abs, neg }, index) => {
      const size = abs ? b.fabs(plain[place][index]) : plain[place][index];
      return neg ? b.fneg(size) : size;
    }),
  );
  const inSlot = (values: Vec[][], slot: number, index: number): Vec =>
    values[instructions.findIndex((instruction) => instruction.slot === slot)]?.[index] ?? b.ints(0);
  const resultOf = (instruction: AluInstruction, place: number): AluResult & { isWide?: boolean } => {
    const { name, slot } = instruction;
    if (isReduction(name)) {
      const slots = CHANNELS.map((own) => [inSlot(operands, own, 0), inSlot(operands, own, 1)]);
      return { value: reduce(b, name, slots)[slot] };
    }
    if (!doubleSlots(name)) return compute(b, name, operands[place]);
    // A low word has no sign to change.
    const [high, low] = wordSlots(instruction);
    const doubles = operands[place].map(
      (_, index) => [inSlot(plain, low, index), inSlot(operands, high, index)] as const,
    );
    return computeDouble(b, instruction, doubles);
  };
  const predicate = registers[Held.PREDICATE];
  const indices = instructions.map((own) => (own.fields.DST_REL ? indexOf(clause, own) : undefined));
  for (const [place, instruction] of instructions.entries()) {
    const { fields, slot } = instruction;
    const result = resultOf(instruction, place);
    const scaled = fields.OMOD && !result.isWide ? b.fmul(result.value, OUTPUT_SCALES[fields.OMOD]) : result.value;
    const value = fields.CLAMP && !result.isWide ? saturate(b, scaled) : scaled;
    const runs =
      fields.PRED_SEL === PredicateSelect.ONE
        ? predicate
        : fields.PRED_SEL === PredicateSelect.ZERO
          ? b.not(predicate)
          : b.ints(-1);
    const update = (register: number, to: Vec): void => {
      registers[register] = b.select(runs, to, registers[register]);
    };
    previous[slot] = b.select(runs, value, previous[slot]);
    const index = indices[place];
    if (fields.WRITE_MASK && index && isShared(instruction))
      sharedGpr(clause, fields.DST_GPR, fields.DST_CHAN, index, b.and(writing(clause), runs)).write(value);
    else if (fields.WRITE_MASK) writeGpr(clause, fields.DST_GPR, fields.DST_CHAN, value, index, runs);
    if (result.address) update(Held.AR + slot, result.address);
    if (result.killed) update(Held.ALIVE, b.andNot(registers[Held.ALIVE], result.killed));
    if (result.predicate && fields.UPDATE_PRED) update(Held.PREDICATE, result.predicate);
    if (result.predicate && fields.UPDATE_EXECUTE_MASK) update(Held.EXECUTE, result.predicate);
  }
}

export function runAluClause(
  running: Running,
  fields: Clause["fields"],
  groups: readonly AluGroup[],
  base: number,
): void {
  const { b, registers } = running;
  const clause = { ...running, fields, previous: [...CHANNELS, TRANS].map(() => b.ints(0)) };
  registers[Held.PREDICATE] = b.ints(-1);
  registers[Held.EXECUTE] = b.ints(-1);
  for (const group of groups) {
    running.mark(base + fields.ADDR + group.offset);
    runGroup(clause, group);
  }
}
