// Interrupts, errors, and the status page.
import { NOWHERE } from "../../components/arena.ts";
import { Interrupts, StatusPage, Streamer } from "../../components/g45/registers.ts";
import { type Field, put, replace } from "../../components/registers.ts";
import { driveInterrupt } from "../bus/interrupt.ts";
import { locateDma, writeArena } from "../bus/memory.ts";
import { guestFault, notImplemented } from "../faults.ts";
import type { Engine } from "./engine.ts";

const { HWSTAM, IER, IIR, IMR, ISR, EIR, EMR, ESR } = Interrupts;

/** Thrown to give up the command in hand, once the reason is logged. The streamer catches it. */
export const ABANDONED = Symbol("the command is abandoned");

/** A driver's mistake. */
export function refuse(card: Engine, block: string, name: string, detail: string): never {
  guestFault(card.world, { block, name, detail });
  throw ABANDONED;
}

/** A gap of ours. */
export function lack(card: Engine, block: string, name: string, detail: string): never {
  notImplemented(card.world, { block, name, detail });
  throw ABANDONED;
}

/** The G45's status page lies at a physical address. */
export function writeStatus(card: Engine, index: number, value: number): void {
  const at = locateDma(card.world, card.config, card.streamer[Streamer.HWS_PGA.index] + 4 * index, 4);
  if (at !== NOWHERE) writeArena(card.world, at, value);
}

/** Call it after any cause or mask changes. The master error lasts for as long as EIR is not clear. */
export function updateInterrupts(card: Engine, pulse = 0): void {
  const { interrupts } = card;
  interrupts[ESR.index] &= interrupts[EIR.index] | interrupts[EMR.index];
  const before = interrupts[ISR.index];
  const status = replace(before, ISR.MASTER_ERROR, interrupts[EIR.index] ? 1 : 0);
  interrupts[ISR.index] = status;
  interrupts[IIR.index] |= (status | pulse) & ~interrupts[IMR.index];
  if (((status ^ before) | pulse) & ~interrupts[HWSTAM.index]) writeStatus(card, StatusPage.ISR, status | pulse);
  driveInterrupt(card.world, card.entity, interrupts[IIR.index] & interrupts[IER.index] ? 1 : 0);
}

export function raiseError(card: Engine, error: Field): void {
  const { interrupts } = card;
  interrupts[ESR.index] |= put(error);
  interrupts[EIR.index] |= put(error) & ~interrupts[EMR.index];
  updateInterrupts(card);
}
