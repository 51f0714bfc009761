// Turns a scanned program into IR for four threads.
import { MpError } from "../../../components/gt215/pgraph.ts";
import type { Builder } from "../../shader/builder.ts";
import type { Vec } from "../../shader/ir.ts";
import { LocalMemory } from "../../shader/local-memory.ts";
import { type Path, runThreads, type SimtProgram } from "../../shader/simt.ts";
import { CONVERT } from "./execute/convert.ts";
import { flagsFrom, packFlags } from "./execute/flags.ts";
import { FLOAT } from "./execute/float.ts";
import { INTEGER } from "./execute/integer.ts";
import { MEMORY } from "./execute/memory.ts";
import * as slots from "./execute/slots.ts";
import { type Context, type Handlers, Step } from "./execute/step.ts";
import { THREADS } from "./execute/threads.ts";
import { TRANSCENDENTAL } from "./execute/transcendental.ts";
import type { TeslaBlock } from "./flow.ts";
import type { TeslaProgram, TeslaResult, TeslaStage } from "./stage.ts";

/** Control instructions have none: they have become the edges between blocks. */
export const HANDLERS: Handlers = { ...INTEGER, ...FLOAT, ...TRANSCENDENTAL, ...CONVERT, ...MEMORY, ...THREADS };

/** The registers in `used`, as a debugger shows them. */
function shown(b: Builder, used: readonly number[], registers: readonly Vec[]): Record<string, Vec> {
  const named: Record<string, Vec> = {};
  for (const slot of used) {
    const condition = (slot - slots.FIRST_FLAG) / slots.FLAG_NAMES.length;
    if (slot < slots.FIRST_ADDRESS) named[`$r${slot}`] = registers[slot];
    else if (slot < slots.FIRST_FLAG) named[`$a${slot - slots.FIRST_ADDRESS}`] = registers[slot];
    else if (slot >= slots.FIRST_OUTPUT)
      named[`o[0x${(4 * (slot - slots.FIRST_OUTPUT)).toString(16)}]`] = registers[slot];
    else if (slot < slots.ALIVE && Number.isInteger(condition)) {
      const flags = flagsFrom((bit) => registers[slot + bit]);
      named[`$c${condition}`] = packFlags(b, flags);
    }
  }
  return named;
}

function lowerBlock(context: Context, block: TeslaBlock, path: Path, traced: readonly number[]): Vec[] {
  const { b, stage } = context;
  const { mask, registers } = path;
  let predicate = b.ints(-1);
  for (const placed of block.code) {
    const step = new Step(context, path, placed);
    if (b.traced) b.when(b.any(mask), () => b.mark(placed.pc, step.running, shown(b, traced, registers)));
    HANDLERS[placed.instruction.operation]?.(step);
    step.finish();
    predicate = step.predicate;
  }
  const { failure } = block;
  if (failure) b.when(b.any(mask), () => stage.fail(failure.error, failure.pc));
  return block.successors.length === 2 ? [b.and(mask, predicate), b.andNot(mask, predicate)] : [mask];
}

/** `active` is the mask of running lanes, among which are a fragment program's helper lanes. */
export function lowerProgram(b: Builder, program: TeslaProgram, stage: TeslaStage, active: Vec): TeslaResult {
  const { blocks, plan } = program.flow;
  const local = new LocalMemory(b, stage, program.fixedLocalBytes);
  const context: Context = { b, stage, kind: program.kind, local, prepared: { presin: new Map(), preex2: new Map() } };
  const zero = b.ints(0);
  const initial = stage.initialRegisters?.slice(0, Math.min(stage.registerCount, slots.GENERAL_COUNT)) ?? [];
  const start = slots.range(0, slots.FIRST_OUTPUT + stage.outputCount).map((slot) => initial[slot] ?? zero);
  start[slots.ALIVE] = b.ints(-1);

  const written = new Map<number, number[]>();
  const writes = (block: number): number[] => {
    const found =
      written.get(block) ??
      blocks[block].code.flatMap(({ instruction }) => slots.writtenSlots(instruction, stage.outputCount));
    written.set(block, found);
    return found;
  };
  const traced = b.traced ? [...new Set([...initial.keys(), ...[...blocks.keys()].flatMap(writes)])] : [];
  traced.sort((x, y) => x - y);

  const threads: SimtProgram = {
    blocks,
    plan,
    writes,
    holdsMask: slots.holdsMask,
    keepsLanes: true,
    run: (block, path) => lowerBlock(context, blocks[block], path, traced),
    // A program may count on `discard` to end a loop.
    repeating: ({ mask, registers }) => b.and(mask, registers[slots.ALIVE]),
    exhausted: (block) => stage.fail(MpError.TIMEOUT, blocks[block].pc),
  };
  const { mask, registers } = runThreads(b, threads, { mask: active, registers: start });
  if (b.traced) b.observe("end", { mask, ...shown(b, traced, registers) });
  return {
    register: (index) => (index < slots.GENERAL_COUNT ? registers[index] : zero),
    outputs: registers.slice(slots.FIRST_OUTPUT),
    alive: b.and(mask, registers[slots.ALIVE]),
  };
}
