// What the manual forbids or leaves undefined. The hardware says nothing of these; the emulator logs them by name.
import { hex } from "../../components/registers.ts";
import { Stage } from "../../components/sympl/core.ts";
import { guestFault } from "../faults.ts";
import type { Core } from "./card.ts";

/** Each with its cause, and what happens instead. */
export const REFUSALS = {
  UNMAPPED_ADDRESS: ["an access where the processor has nothing", "reads 0, writes nothing"],
  READ_ONLY_ADDRESS: ["a write to program memory, QOS, SCHEDCMP or a capture register", "writes nothing"],
  TABLE_AS_SOURCE_B: ["a read of program memory as source B", "reads 0"],
  UNDEFINED_MODE: ["an addressing mode that the opcode does not have", "does nothing"],
  MISSING_OPCODE: ["RCP, SIN, COS, TAN or COT on the coarse-grained scheduler", "does nothing"],
  REPEATED_BRANCH: ["a branch after RPT", "runs once"],
  ANGLE_OUT_OF_RANGE: ["an angle beyond 360 degrees either way", "takes it modulo 360"],
  RESULT_NOT_READY: ["a read of an unfinished result by an opcode that does not wait", "reads the old result"],
  NEEDS_TWO_OPERANDS: ["a write to an operator of two operands by another opcode than MOV", "starts nothing"],
  DOT_TOO_SOON: ["a write to DOT within five clocks of the thread's last", "adds it all the same"],
  DMA_BUSY: ["a write to a register of a channel that is running", "writes nothing"],
  DMA_ABORT: ["a transfer that reaches neither host memory nor BAR0", "ends the transfer"],
  NARROW_WRITE: ["a write to BAR0 of less than 32 bits", "writes nothing"],
  OUTSIDE_WINDOW: ["an access to BAR0 where there is nothing", "reads 0, writes nothing"],
} as const;
export type Refusal = keyof typeof REFUSALS;

/** Blames the instruction that is being executed. */
export function refuse({ card, name: block, stages }: Core, name: Refusal, address?: number): void {
  const [, , stage] = stages;
  const detail = `${REFUSALS[name][0]}, by thread ${stage[Stage.THREAD.index]} at ${hex(stage[Stage.PC.index], 3)}`;
  guestFault(card.world, { block, name, detail, address, value: stage[Stage.WORD.index] });
}
