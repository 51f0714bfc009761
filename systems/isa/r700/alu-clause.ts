// Runs an ALU clause: each group reads all its operands before it writes.
import { saturate } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { type AluResult, compute, reduce } from "./alu.ts";
import { type AluGroup, type AluInstruction, type Operand, TRANS } from "./decode.ts";
import { type CF_ALU, CHANNELS, type Fields, IndexMode, KCACHE_LINE, PredicateSelect, Source } from "./encoding.ts";
import { isReduction } from "./opcodes.ts";
import { constantOf } from "./program.ts";
import { Held, type Running, readGpr, writeGpr } from "./registers.ts";

const OUTPUT_SCALES = [1, 2, 4, 0.5];
const INLINE_BITS: Readonly<Record<number, number>> = {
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

function indexOf({ registers, loopIndex }: Clause, { fields }: AluInstruction): Vec {
  return fields.INDEX_MODE === IndexMode.LOOP ? loopIndex : registers[Held.AR + (fields.INDEX_MODE & 3)];
}

function plainOperand(clause: Clause, group: AluGroup, instruction: AluInstruction, operand: Operand): Vec {
  const { b, stage, previous } = clause;
  const { sel, chan } = operand;
  const index = operand.rel ? indexOf(clause, instruction) : undefined;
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
  const operands = instructions.map((instruction) =>
    instruction.operands.map((operand) => {
      const value = plainOperand(clause, group, instruction, operand);
      const size = operand.abs ? b.fabs(value) : value;
      return operand.neg ? b.fneg(size) : size;
    }),
  );
  const inSlot = (slot: number): Vec[] => {
    const own = operands[instructions.findIndex((instruction) => instruction.slot === slot)];
    return [own?.[0] ?? b.ints(0), own?.[1] ?? b.ints(0)];
  };
  const predicate = registers[Held.PREDICATE];
  const indices = instructions.map((own) => (own.fields.DST_REL ? indexOf(clause, own) : undefined));
  for (const [place, { name, fields, slot }] of instructions.entries()) {
    const result: AluResult = isReduction(name)
      ? { value: reduce(b, name, CHANNELS.map(inSlot))[slot] }
      : compute(b, name, operands[place]);
    const scaled = fields.OMOD ? b.fmul(result.value, OUTPUT_SCALES[fields.OMOD]) : result.value;
    const value = fields.CLAMP ? saturate(b, scaled) : scaled;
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
    if (fields.WRITE_MASK) writeGpr(clause, fields.DST_GPR, fields.DST_CHAN, value, indices[place], runs);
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
