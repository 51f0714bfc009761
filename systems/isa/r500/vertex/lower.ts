// Turns a vertex program into the IR. Branches are predicated, and loops run a set number of times.
import { get, nameOfValue } from "../../../../components/registers.ts";
import type { Builder } from "../../../shader/builder.ts";
import { saturate } from "../../../shader/idioms.ts";
import type { Variable, Vec } from "../../../shader/ir.ts";
import { FUEL } from "../../../shader/simt.ts";
import { CHANNELS, channelsOf, decodeFields, partOf } from "../fields.ts";
import {
  DestinationType,
  isMath,
  OPCODES,
  PVS,
  SELECT_ONE,
  SELECT_ZERO,
  SourceType,
  VERTEX_INSTRUCTION_WORDS,
  type VertexInstruction,
  VertexSource,
} from "./encoding.ts";
import { addressesIn, type VertexLoop, type VertexStep } from "./flow.ts";
import { OPERATIONS } from "./operations.ts";

export interface VertexCode {
  /** The address of the first of the instructions. */
  readonly first: number;
  readonly instructions: readonly VertexInstruction[];
  readonly steps: readonly VertexStep[];
}

interface VertexSurroundings {
  input(index: number, channel: number): Vec;
  /** The index may lie outside the constants. */
  constant(index: number | Vec, channel: number): Vec;
  exhausted(pc: number): void;
}

/** By `DestinationType`, and by `SourceType`. Registers go by the names that the assembler gives them. */
export const DESTINATION_FILES = ["r", "a", "o", "o", "t", "v"];
export const SOURCE_FILES = ["r", "v", "c", "t"];
const PREDICATE = "p";
const LOOP_INDEX = "aL";

const nameOf = (file: string, index: number, channel: number): string => `${file}${index}.${"xyzw"[channel]}`;
const operationOf = ({ OPCODE }: VertexInstruction) => OPERATIONS[nameOfValue(OPCODES, OPCODE) ?? ""];
const sourcesOf = ({ A, B, C }: VertexInstruction): number[] => [A, B, C];
const isRelative = (source: number): boolean => get(source, VertexSource.BY_A0) + get(source, VertexSource.BY_LOOP) > 0;

function gapIn(instruction: VertexInstruction): string | undefined {
  if (!operationOf(instruction))
    return `the vertex operation ${nameOfValue(OPCODES, instruction.OPCODE) ?? instruction.OPCODE}`;
  if (instruction.DUAL_MATH) return "a dual-issued vertex instruction";
  if (instruction.DST_TYPE > DestinationType.INPUT) return `a vertex destination of type ${instruction.DST_TYPE}`;
  const relative = sourcesOf(instruction).some(
    (source) => isRelative(source) && get(source, VertexSource.TYPE) !== SourceType.CONSTANT,
  );
  return relative || instruction.DST_BY_A0 || instruction.DST_BY_LOOP
    ? "a relative vertex address other than a constant's"
    : undefined;
}

/** Gives what is not implemented, if the program needs it. */
export function scanVertex(words: Uint32Array, first: number, steps: readonly VertexStep[]): VertexCode | string {
  const instructions = Array.from({ length: words.length / VERTEX_INSTRUCTION_WORDS }, (_, index) =>
    decodeFields(PVS, words.subarray(index * VERTEX_INSTRUCTION_WORDS)),
  );
  const gaps = addressesIn(steps).map((pc) => gapIn(instructions[pc - first]));
  return gaps.find(Boolean) ?? { first, instructions, steps };
}

class Lowering {
  readonly registers = new Map<string, Vec>();
  private readonly fuel: Variable<"int">;

  constructor(
    private readonly b: Builder,
    private readonly code: VertexCode,
    private readonly around: VertexSurroundings,
  ) {
    this.fuel = b.variable(b.int(FUEL));
  }

  read(file: string, index: number, channel: number): Vec {
    const initial = (): Vec => (file === "v" ? this.around.input(index, channel) : this.b.ints(0));
    return this.registers.get(nameOf(file, index, channel)) ?? initial();
  }

  private named(name: string): Vec {
    return this.registers.get(name) ?? this.b.ints(0);
  }

  private source(word: number): Vec[] {
    const { b } = this;
    const [type, offset] = [get(word, VertexSource.TYPE), get(word, VertexSource.OFFSET)];
    const constantIndex = (): number | Vec => {
      if (get(word, VertexSource.BY_LOOP)) return b.iadd(this.named(LOOP_INDEX), offset);
      return isRelative(word) ? b.iadd(b.ftoi(this.read("a", 0, get(word, VertexSource.ADDR_SEL))), offset) : offset;
    };
    return CHANNELS.map((lane) => {
      const select = partOf(get(word, VertexSource.SWIZZLE), 3, lane);
      let value: Vec;
      if (select >= SELECT_ZERO) value = b.floats(Number(select === SELECT_ONE));
      else if (type === SourceType.CONSTANT) value = this.around.constant(constantIndex(), select);
      else value = this.read(SOURCE_FILES[type], offset, select);
      if (get(word, VertexSource.ABS)) value = b.fabs(value);
      return partOf(get(word, VertexSource.NEGATE), 1, lane) ? b.fneg(value) : value;
    });
  }

  private execute(instruction: VertexInstruction): void {
    const { b, registers } = this;
    const [x, y, z] = sourcesOf(instruction).map((word) => this.source(word));
    const effect = operationOf(instruction)?.(b, x, y, z);
    if (!effect) return;
    const predicate = this.named(PREDICATE);
    const enabled = instruction.PRED_ENABLE ? (instruction.PRED_SENSE ? predicate : b.not(predicate)) : b.ints(-1);
    const file = DESTINATION_FILES[instruction.DST_TYPE];
    for (const channel of channelsOf(instruction.WRITE)) {
      const value = effect.values[instruction.DST_TYPE === DestinationType.OUT_REPL_X ? 0 : channel];
      const result = (isMath(instruction.OPCODE) ? instruction.ME_SAT : instruction.VE_SAT)
        ? saturate(b, value)
        : value;
      const mask = b.and(enabled, effect.written?.[channel] ?? -1);
      const old = this.read(file, instruction.DST_OFFSET, channel);
      registers.set(nameOf(file, instruction.DST_OFFSET, channel), b.select(mask, result, old));
    }
    if (effect.predicate) registers.set(PREDICATE, b.select(enabled, effect.predicate, predicate));
  }

  /** A vertex leaves a loop by losing its predicate, so rounds that would change nothing are skipped. */
  private repeat(loop: VertexLoop, steps: readonly VertexStep[]): void {
    const { b, registers, code, fuel } = this;
    const body = addressesIn(steps).map((pc) => code.instructions[pc - code.first]);
    const carried = new Map([[PREDICATE, b.variable(this.named(PREDICATE), true)]]);
    for (const { DST_TYPE, DST_OFFSET, WRITE } of body) {
      for (const channel of channelsOf(WRITE)) {
        const place = [DESTINATION_FILES[DST_TYPE], DST_OFFSET, channel] as const;
        if (!carried.has(nameOf(...place))) carried.set(nameOf(...place), b.variable(this.read(...place)));
      }
    }
    const usesIndex = body.some((own) => sourcesOf(own).some((source) => get(source, VertexSource.BY_LOOP)));
    const [outerIndex, rounds] = [this.named(LOOP_INDEX), b.variable(b.int(0))];
    const load = (): Vec[] =>
      [...carried].map(([name, variable]) => registers.set(name, b.get(variable)).get(name) as Vec);
    b.loop((again) => {
      const [before, round] = [load(), b.get(rounds)];
      registers.set(LOOP_INDEX, b.splat(b.sadd(b.smul(round, loop.step), loop.start)));
      this.run(steps);
      let changed = b.ints(usesIndex ? -1 : 0);
      for (const [index, [name, variable]] of [...carried].entries()) {
        changed = b.or(changed, b.xor(before[index], this.named(name)));
        b.set(variable, this.named(name));
      }
      b.set(rounds, b.sadd(round, 1));
      b.when(b.sand(b.any(changed), b.slt(round, loop.count - 1)), () => {
        const left = b.ssub(b.get(fuel), 1);
        b.set(fuel, left);
        b.branch(again, b.sle(0, left));
        this.around.exhausted(loop.first);
      });
    });
    load();
    registers.set(LOOP_INDEX, outerIndex);
  }

  run(steps: readonly VertexStep[]): void {
    const { b, code } = this;
    for (const step of steps) {
      if (typeof step !== "number") {
        if (step.loop.count > 0) this.repeat(step.loop, step.body);
        continue;
      }
      if (b.traced) b.mark(step, b.ints(-1), Object.fromEntries(this.registers));
      this.execute(code.instructions[step - code.first]);
    }
  }
}

/** Gives a reader of the outputs. */
export function lowerVertex(
  b: Builder,
  code: VertexCode,
  around: VertexSurroundings,
): (output: number, channel: number) => Vec {
  const lowering = new Lowering(b, code, around);
  lowering.run(code.steps);
  if (b.traced) b.observe("end", { mask: b.ints(-1), ...Object.fromEntries(lowering.registers) });
  return (output, channel) => lowering.read("o", output, channel);
}
