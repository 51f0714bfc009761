// All that a thread holds, as the numbered registers of a path.
import type { Builder } from "../../shader/builder.ts";
import type { Vec } from "../../shader/ir.ts";
import type { LocalMemory, LocalWord } from "../../shader/local-memory.ts";
import { GPRS, Select, WAVEFRONT } from "./encoding.ts";
import { DEEPEST_STACK } from "./flow.ts";
import type { Program } from "./program.ts";
import type { Stage } from "./stage.ts";

/** After the GPRs' channels. EXECUTE is what the clause in hand makes of the thread's bit in the execute mask. */
export const Held = {
  AR: 4 * GPRS,
  PREDICATE: 4 * GPRS + 4,
  EXECUTE: 4 * GPRS + 5,
  ALIVE: 4 * GPRS + 6,
  /** The meeting at which the thread waits. */
  MEETING: 4 * GPRS + 7,
  GRADIENTS: 4 * GPRS + 8,
  /** Each counted loop has its turns left, and then its index. */
  LOOPS: 4 * GPRS + 16,
  OUTPUTS: 4 * GPRS + 16 + 2 * DEEPEST_STACK,
} as const;

export const holdsMask = (register: number): boolean => register >= Held.PREDICATE && register <= Held.ALIVE;

/** One control-flow instruction, as code is emitted for it. */
export interface Running {
  readonly b: Builder;
  readonly program: Program;
  readonly stage: Stage;
  readonly scratch: LocalMemory;
  readonly registers: Vec[];
  readonly mask: Vec;
  /** aL. */
  readonly loopIndex: Vec;
  /** Tells a debugger of the instruction at a slot's address. */
  mark(pc: number): void;
}

/** An address past the program's registers reads R0. */
export function readGpr({ b, stage, registers }: Running, gpr: number, channel: number, index?: Vec): Vec {
  if (!index) return registers[4 * (gpr % GPRS) + channel];
  let value = registers[channel];
  for (let own = 1; own < stage.gprCount; own++)
    value = b.select(b.ieq(index, own - gpr), registers[4 * own + channel], value);
  return value;
}

/** An address past the program's registers writes nothing. */
export function writeGpr(running: Running, gpr: number, channel: number, value: Vec, index?: Vec, when?: Vec): void {
  const { b, stage, registers } = running;
  for (let own = index ? 0 : gpr; own < (index ? stage.gprCount : gpr + 1); own++) {
    const hit = b.and(index ? b.ieq(index, own - gpr) : -1, when ?? -1);
    registers[4 * own + channel] = b.select(hit, value, registers[4 * own + channel]);
  }
}

/** The number of each thread's lane among those of all SIMDs. */
export const laneOf = ({ b, stage }: Running): Vec =>
  b.iadd(b.imul(stage.simd, WAVEFRONT), b.and(stage.thread, WAVEFRONT - 1));

/** The lanes whose writes to memory count. */
export const writing = ({ b, stage, mask, registers }: Running): Vec =>
  b.and(b.and(mask, stage.real), registers[Held.ALIVE]);

/** The wavefronts of a SIMD have these registers in common, lane by lane. */
export function sharedGpr(running: Running, gpr: number, channel: number, index: Vec, mask: Vec): LocalWord {
  const { b, stage } = running;
  const register = b.iadd(b.imul(laneOf(running), GPRS), b.and(b.iadd(index, gpr), GPRS - 1));
  return stage.word("shared registers", b.iadd(b.shl(register, 2), channel), mask);
}

export function selected(b: Builder, select: number, channel: (index: number) => Vec, one: Vec = b.floats(1)): Vec {
  return select < Select.ZERO ? channel(select) : select === Select.ONE ? one : b.ints(0);
}
