import { EVERY_TRAILER, Trailer } from "../../../components/gt215/pcounter.ts";
import { Dispatch, Job, Pgraph, PgraphActivity } from "../../../components/gt215/pgraph.ts";
import { ShadingResults } from "../../../components/raster.ts";
import { get, type Register } from "../../../components/registers.ts";
import { settle } from "../../bus/deferred.ts";
import type { RegisterBlock, RegisterHook } from "../../bus/mmio.ts";
import type { Gt215 } from "../card.ts";
import { INTERRUPT_HOOK } from "../interrupts.ts";
import { pulse } from "../units.ts";
import { resetContext } from "./context.ts";
import { pgraphEnabled, pgraphReadyAt } from "./status.ts";

export function resetPgraph(card: Gt215): void {
  settle(card.world);
  card.pgraph.set(Pgraph.create());
  Object.assign(card.activity, PgraphActivity.create());
  Object.assign(card.shading, ShadingResults.create());
  resetContext(card);
}

function status(card: Gt215): number {
  return card.dispatch[Dispatch.JOB.index] !== Job.NONE || pgraphReadyAt(card) > card.clock.now ? 1 : 0;
}

function trigger(card: Gt215, value: number): void {
  card.pgraph[Pgraph.DEBUG_1.index] = 0;
  if (get(value, Pgraph.DEBUG_1.PM_TRIGGER)) pulse(card, EVERY_TRAILER + Trailer.PM_TRIGGER);
}

export const pgraphRegisters: RegisterBlock<Gt215> = {
  table: Pgraph,
  state: (card) => card.pgraph,
  enabled: pgraphEnabled,
  hooks: new Map<Register, RegisterHook<Gt215>>([
    [Pgraph.DEBUG_1, { write: trigger }],
    [Pgraph.INTR, INTERRUPT_HOOK],
    [Pgraph.INTR_ENABLE, INTERRUPT_HOOK],
    [Pgraph.STATUS, { read: status }],
  ]),
};
