// Turns a scanned program into IR for four threads.
import { bitFields, get } from "../../../components/registers.ts";
import type { Builder } from "../../shader/builder.ts";
import type { Vec } from "../../shader/ir.ts";
import { LocalMemory } from "../../shader/local-memory.ts";
import { runThreads, type SimtProgram } from "../../shader/simt.ts";
import { runAluClause } from "./alu-clause.ts";
import { SLOT_LETTERS } from "./decode.ts";
import { CHANNELS, FETCH_WORDS, Select, SLOT_BYTES, SLOT_WORDS, signed } from "./encoding.ts";
import { type Block, FETCH_SHADER, ShaderError, type Step, type Test } from "./flow.ts";
import { ENDED } from "./meetings.ts";
import { destinationsOf, runExport, runFetch } from "./memory.ts";
import { outputsOf, type Program } from "./program.ts";
import { Held, holdsMask, type Running } from "./registers.ts";
import type { Outputs, Result, Stage } from "./stage.ts";

const LoopConstant = bitFields({ COUNT: [0, 11], INIT: [12, 23], INC: [24, 31] });

const range = (first: number, count: number): number[] => Array.from({ length: count }, (_, index) => first + index);

function outputsIn(program: Program, registers: readonly Vec[]): Outputs {
  return (name) =>
    program.outputs.includes(name) ? registers[Held.OUTPUTS + program.outputs.indexOf(name)] : undefined;
}

function writtenBy(program: Program, stage: Stage, { steps, test, meeting }: Block): number[] {
  if (meeting || test?.kind === "meeting") return [Held.MEETING];
  const gpr = (first: number, relative: number, channel: number): number[] =>
    (relative ? range(0, stage.gprCount) : [first]).map((own) => 4 * own + channel);
  const written = steps.flatMap((step) => [
    ...step.groups.flatMap(({ instructions }) =>
      instructions.flatMap(({ name, fields, slot }) => [
        ...(fields.WRITE_MASK ? gpr(fields.DST_GPR, fields.DST_REL, fields.DST_CHAN) : []),
        ...(name.startsWith("MOVA") ? [Held.AR + slot] : []),
      ]),
    ),
    ...step.fetches.flatMap((fetch) => [
      ...destinationsOf(fetch, stage).flatMap((to) =>
        to.selects.flatMap((select, channel) => (select > Select.ONE ? [] : gpr(to.gpr, to.relative, channel))),
      ),
      ...(/^(SET|KEEP)_GRADIENTS/.test(fetch.name) ? range(Held.GRADIENTS, 2 * CHANNELS.length) : []),
    ]),
    ...outputsOf(step).map(({ name }) => Held.OUTPUTS + program.outputs.indexOf(name)),
  ]);
  if (program.kills) written.push(Held.ALIVE);
  return test && "level" in test ? [...written, ...range(Held.LOOPS + 2 * test.level, 2)] : written;
}

function runStep(running: Running, step: Step): void {
  const { b, program, stage, registers, mask } = running;
  const { instruction, pc } = step;
  const { name } = instruction;
  const base = pc - (pc % FETCH_SHADER);
  running.mark(pc);
  if (instruction.kind === "alu") runAluClause(running, instruction.fields, step.groups, base);
  else if (instruction.kind === "fetch") {
    for (const [index, fetch] of step.fetches.entries()) {
      running.mark(base + instruction.fields.ADDR + (((step.firstFetch ?? 0) + index) * FETCH_WORDS) / SLOT_WORDS);
      runFetch(running, fetch);
    }
  } else runExport(running, step);
  if (name === "KILL") registers[Held.ALIVE] = b.ints(0);
  if (name.startsWith("EMIT_")) stage.emit?.(outputsIn(program, registers), mask);
  if (name.endsWith("CUT_VERTEX")) stage.cut?.(mask);
}

/** The lanes that take a block's first successor. */
function runTest(b: Builder, stage: Stage, registers: Vec[], test: Test): Vec {
  if (!("constant" in test)) return registers[Held.EXECUTE];
  if (test.kind === "boolean") return b.ints(((stage.booleans >>> test.constant) & 1) === Number(test.wanted) ? -1 : 0);
  const word = stage.loops[test.constant];
  const [left, index] = range(Held.LOOPS + 2 * test.level, 2);
  const starts = test.kind === "loop start";
  registers[left] = starts ? b.ints(get(word, LoopConstant.COUNT)) : b.isub(registers[left], 1);
  registers[index] = starts
    ? b.ints(signed(get(word, LoopConstant.INIT), 12))
    : b.iadd(registers[index], signed(get(word, LoopConstant.INC), 8));
  return b.igt(registers[left], 0);
}

function registerName(program: Program, register: number): string | undefined {
  const channel = SLOT_LETTERS[register % 4];
  if (register < Held.AR) return `R${register >> 2}.${channel}`;
  if (register < Held.PREDICATE) return `A0.${channel}`;
  return program.outputs[register - Held.OUTPUTS];
}

export function lowerProgram(b: Builder, program: Program, stage: Stage): Result {
  const { blocks, plan } = program;
  const scratch = new LocalMemory(b, stage, 0);
  const start = range(0, Held.OUTPUTS + program.outputs.length).map((index) => stage.inputs[index] ?? b.ints(0));
  start[Held.ALIVE] = b.ints(-1);
  const written = blocks.map((block) => writtenBy(program, stage, block));
  const kept = stage.keeper ? [...new Set(written.flat())].filter((register) => register < Held.OUTPUTS) : [];
  for (const register of kept) {
    const value = stage.keeper?.load(register, start[register]) ?? start[register];
    start[register] = holdsMask(register) ? b.ine(value, 0) : value;
  }
  const shown = b.traced ? [...new Set([...stage.inputs.keys(), ...written.flat()])].sort((x, y) => x - y) : [];
  const named = (registers: readonly Vec[]): Record<string, Vec> =>
    Object.fromEntries(
      shown.map((register) => [registerName(program, register), registers[register]]).filter(([name]) => name),
    );

  const threads: SimtProgram = {
    blocks,
    plan,
    holdsMask,
    keepsLanes: true,
    writes: (block) => written[block],
    run(block, { mask, registers }) {
      const { steps, test, failure, pc, meeting, successors } = blocks[block];
      const waitedAt = registers[Held.MEETING];
      if (meeting || test?.kind === "meeting") registers[Held.MEETING] = b.ints(meeting ?? ENDED);
      if (test?.kind === "meeting") return successors.map((_, index) => b.and(mask, b.ieq(waitedAt, index)));
      const mark = (at: number): void => {
        if (b.traced) b.when(b.any(mask), () => b.mark(at * SLOT_BYTES, mask, named(registers)));
      };
      for (const step of steps) {
        const loopIndex = step.index < 0 ? b.ints(0) : registers[Held.LOOPS + 2 * step.index + 1];
        runStep({ b, program, stage, scratch, registers, mask, loopIndex, mark }, step);
      }
      if (failure) b.when(b.any(mask), () => stage.fail(failure, pc));
      const taken = test && runTest(b, stage, registers, test);
      // Neither outlives its clause.
      registers.fill(start[Held.PREDICATE], Held.PREDICATE, Held.ALIVE);
      return taken ? [b.and(mask, taken), b.andNot(mask, taken)] : [mask];
    },
    // A program may count on a kill to end a loop.
    repeating: ({ mask, registers }) => b.and(mask, registers[Held.ALIVE]),
    exhausted: (block) => stage.fail(ShaderError.TIMEOUT, blocks[block].pc),
  };
  const { mask, registers } = runThreads(b, threads, { mask: stage.running ?? b.ints(-1), registers: start });
  b.observe("end", { mask, ...named(registers) });
  for (const register of kept) stage.keeper?.store(register, registers[register]);
  return { outputs: outputsIn(program, registers), alive: b.and(mask, registers[Held.ALIVE]) };
}
