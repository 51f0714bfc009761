import { Pmc } from "../../components/gt215/pmc.ts";
import { UnitId } from "../../components/gt215/units.ts";
import { get, type Register } from "../../components/registers.ts";
import type { RegisterBlock, RegisterHook } from "../bus/mmio.ts";
import { notImplemented } from "../faults.ts";
import type { Gt215 } from "./card.ts";
import { INTERRUPT_HOOK, updateInterrupts } from "./interrupts.ts";
import { resetPfifo } from "./pfifo/registers.ts";
import { resetPgraph } from "./pgraph/registers.ts";
import { resetPtimer } from "./ptimer.ts";
import { unitNumbered } from "./units.ts";

const RESETS = [
  [Pmc.ENABLE.PFIFO, resetPfifo],
  [Pmc.ENABLE.PGRAPH, resetPgraph],
  [Pmc.ENABLE.PTIMER, resetPtimer],
  [Pmc.ENABLE.PCOPY, (card: Gt215) => unitNumbered(UnitId.PCOPY).reset?.(card)],
] as const;

/** An engine stays in its reset state for as long as its bit is clear. */
function enableEngines(card: Gt215, value: number, _element: number, previous: number): void {
  for (const [engine, reset] of RESETS) if (get(value ^ previous, engine)) reset(card);
  updateInterrupts(card);
}

function switchEndian(card: Gt215, value: number): void {
  card.pmc[Pmc.ENDIAN.index] = 0;
  if (!get(value, Pmc.ENDIAN.FLIP)) return;
  notImplemented(card.world, { block: Pmc.name, name: "BIG_ENDIAN", detail: "big-endian mode", value });
}

export const pmcRegisters: RegisterBlock<Gt215> = {
  table: Pmc,
  state: (card) => card.pmc,
  hooks: new Map<Register, RegisterHook<Gt215>>([
    [Pmc.ENDIAN, { write: switchEndian }],
    [Pmc.ENABLE, { write: enableEngines }],
    [Pmc.INTR, INTERRUPT_HOOK],
    [Pmc.INTR_ENABLE, INTERRUPT_HOOK],
    [Pmc.INTR_MASK, INTERRUPT_HOOK],
  ]),
};
