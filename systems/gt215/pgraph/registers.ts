import { Dispatch, Job, Pgraph, PgraphActivity } from "../../../components/gt215/pgraph.ts";
import { ShadingResults } from "../../../components/raster.ts";
import type { Register } from "../../../components/registers.ts";
import { settle } from "../../bus/deferred.ts";
import type { RegisterBlock, RegisterHook } from "../../bus/mmio.ts";
import type { Gt215 } from "../card.ts";
import { INTERRUPT_HOOK } from "../interrupts.ts";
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

export const pgraphRegisters: RegisterBlock<Gt215> = {
  table: Pgraph,
  state: (card) => card.pgraph,
  enabled: pgraphEnabled,
  hooks: new Map<Register, RegisterHook<Gt215>>([
    [Pgraph.INTR, INTERRUPT_HOOK],
    [Pgraph.INTR_ENABLE, INTERRUPT_HOOK],
    [Pgraph.STATUS, { read: status }],
  ]),
};
