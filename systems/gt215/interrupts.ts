import { Pbus } from "../../components/gt215/pbus.ts";
import { Pfifo } from "../../components/gt215/pfifo.ts";
import { Pgraph } from "../../components/gt215/pgraph.ts";
import { Pmc } from "../../components/gt215/pmc.ts";
import { Ptimer } from "../../components/gt215/ptimer.ts";
import { UnitId } from "../../components/gt215/units.ts";
import { get, put } from "../../components/registers.ts";
import { driveInterrupt } from "../bus/interrupt.ts";
import type { Gt215 } from "./card.ts";
import { sampleCounters, schedule } from "./units.ts";

const { INTR, INTR_ENABLE, INTR_LINE, INTR_MASK } = Pmc;

/** Gathers the engines' interrupt lines in PMC and drives the card's own. Call it after any cause or mask changes. */
export function updateInterrupts(card: Gt215): void {
  const { pmc, lines, pbus, pfifo, pgraph, ptimer } = card;
  lines.pbus.level = pbus[Pbus.INTR.index] & pbus[Pbus.INTR_ENABLE.index] ? 1 : 0;
  lines.pfifo.level = pfifo[Pfifo.INTR.index] & pfifo[Pfifo.INTR_ENABLE.index] ? 1 : 0;
  lines.pgraph.level = pgraph[Pgraph.INTR.index] & pgraph[Pgraph.INTR_ENABLE.index] ? 1 : 0;
  lines.ptimer.level = ptimer[Ptimer.INTR.index] & ptimer[Ptimer.INTR_ENABLE.index] ? 1 : 0;

  let hardware = 0;
  for (const { level, input } of Object.values(lines)) hardware |= level << input;
  hardware &= pmc[INTR_MASK.index];
  const software = pmc[INTR.index] & pmc[INTR_MASK.index] & put(INTR.SOFTWARE);
  pmc[INTR.index] = hardware | software;

  const enable = pmc[INTR_ENABLE.index];
  const active = (hardware && get(enable, INTR_ENABLE.HARDWARE)) || (software && get(enable, INTR_ENABLE.SOFTWARE));
  const line = active ? 0 : put(INTR_LINE.INACTIVE);
  const { redirected, timers } = card.agenda;
  if (redirected && line !== pmc[INTR_LINE.index]) schedule(card, UnitId.PDAEMON, 0, timers[UnitId.PDAEMON]);
  pmc[INTR_LINE.index] = line;
  driveInterrupt(card.world, card.entity, active && !redirected ? 1 : 0);
  sampleCounters(card);
}

/** The hook of a register that holds interrupt causes or masks. */
export const INTERRUPT_HOOK = { write: updateInterrupts } as const;
