// The interrupt handler: each cause is a vector in a ring, and the line is high while any is unread.
import { get, put } from "../../components/registers.ts";
import { ADDRESS_UNIT, IH_VECTOR_BYTES, Ih } from "../../components/rv770/system.ts";
import { driveInterrupt } from "../bus/interrupt.ts";
import { writeWords } from "../radeon/memory.ts";
import type { Rv770 } from "./card.ts";

const { RB_CNTL, RB_BASE, RB_RPTR, RB_WPTR, CNTL } = Ih;
const OVERFLOW = put(RB_WPTR.RB_OVERFLOW);
const LARGEST_RING_LOG2 = 16;

export function updateInterrupt({ world, entity, ih }: Rv770): void {
  if (get(ih[RB_CNTL.index], RB_CNTL.WPTR_OVERFLOW_CLEAR)) ih[RB_WPTR.index] &= ~OVERFLOW;
  ih[RB_CNTL.index] &= ~put(RB_CNTL.WPTR_OVERFLOW_CLEAR);
  const unread = ih[RB_RPTR.index] !== ih[RB_WPTR.index];
  driveInterrupt(world, entity, unread ? get(ih[CNTL.index], CNTL.ENABLE_INTR) : 0);
}

export function raiseInterrupt(card: Rv770, source: number): void {
  const { ih } = card;
  if (!get(ih[RB_CNTL.index], RB_CNTL.RB_ENABLE)) return;
  const bytes = 4 << Math.min(get(ih[RB_CNTL.index], RB_CNTL.RB_SIZE), LARGEST_RING_LOG2);
  const at = ih[RB_WPTR.index] & ~OVERFLOW;
  writeWords(card, Ih.name, ih[RB_BASE.index] * ADDRESS_UNIT + at, [source, 0, 0, 0]);
  const next = (at + IH_VECTOR_BYTES) % bytes;
  ih[RB_WPTR.index] = next | (next === ih[RB_RPTR.index] ? OVERFLOW : ih[RB_WPTR.index] & OVERFLOW);
  updateInterrupt(card);
}
