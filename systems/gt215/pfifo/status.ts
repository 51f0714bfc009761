import { Pfifo } from "../../../components/gt215/pfifo.ts";
import { Pmc } from "../../../components/gt215/pmc.ts";
import { type Field, get, put } from "../../../components/registers.ts";
import { type FaultReport, guestFault } from "../../faults.ts";
import type { Gt215 } from "../card.ts";
import { updateInterrupts } from "../interrupts.ts";

export const NO_CHANNEL = -1;

export function pfifoEnabled(card: Gt215): boolean {
  return get(card.pmc[Pmc.ENABLE.index], Pmc.ENABLE.PFIFO) === 1;
}

/** The channel whose state is in PFIFO's registers, or `NO_CHANNEL`. */
export function runningChannel({ pfifo }: Gt215): number {
  const push1 = pfifo[Pfifo.PUSH1.index];
  return get(push1, Pfifo.PUSH1.LOADED) ? get(push1, Pfifo.PUSH1.CHID) : NO_CHANNEL;
}

export function raiseFifoInterrupt(card: Gt215, cause: Field): void {
  card.pfifo[Pfifo.INTR.index] |= put(cause);
  updateInterrupts(card);
}

/** Raises an error of the running channel, and logs it as `CAUSE.NAME`. */
export function raiseFifoError(card: Gt215, cause: Field, report: Omit<FaultReport, "block">): void {
  const detail = `channel ${runningChannel(card)}: ${report.detail}`;
  guestFault(card.world, { ...report, block: Pfifo.name, name: `${cause.name}.${report.name}`, detail });
  raiseFifoInterrupt(card, cause);
}
