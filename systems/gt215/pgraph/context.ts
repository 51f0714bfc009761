// Each channel's PGRAPH state, which lies in the channel's context object while another channel is served.
import { NOWHERE } from "../../../components/arena.ts";
import { Compute } from "../../../components/gt215/compute.ts";
import { M2mf } from "../../../components/gt215/m2mf.ts";
import { Dispatch, PGRAPH_CONTEXT_BYTES, Pgraph } from "../../../components/gt215/pgraph.ts";
import { ThreeD } from "../../../components/gt215/three-d.ts";
import { Bindings, Statistics, Vfetch } from "../../../components/gt215/three-d-state.ts";
import { TwoD, TwoDProgress } from "../../../components/gt215/two-d.ts";
import { PGRAPH_CONTEXT_SELECTOR } from "../../../components/gt215/vm.ts";
import { get, put, type RegisterTable } from "../../../components/registers.ts";
import { readArena } from "../../bus/memory.ts";
import type { Gt215 } from "../card.ts";
import { VmUsers } from "../vm/users.ts";
import { locateObject } from "../vm/walk.ts";
import { reach } from "./memory.ts";
import { drainPgraph, spend } from "./status.ts";
import { forgetPipeline } from "./three-d/cache.ts";

const { CHANNEL } = Pgraph;
/** The first word of a context that was saved. Any other context loads as the reset state. */
const SAVED = 0x58544347;
const SWITCH_CLOCKS = 2200;

function tables(card: Gt215): [RegisterTable, Uint32Array][] {
  return [
    [Dispatch, card.dispatch],
    [M2mf, card.m2mf],
    [TwoD, card.twoD],
    [TwoDProgress, card.twoDProgress],
    [ThreeD, card.threeD],
    [Compute, card.compute],
    [Bindings, card.bindings],
    [Vfetch, card.vfetch],
    [Statistics, card.statistics],
  ];
}

export function resetContext(card: Gt215): void {
  for (const [table, state] of tables(card)) state.set(table.create());
  forgetPipeline(card);
}

/** Where the loaded channel's context is, or `NOWHERE`. A script that uses one channel needs none. */
function locateContext(card: Gt215): number {
  const object = locateObject(card, get(card.pgraph[CHANNEL.index], CHANNEL.DESCRIPTOR), PGRAPH_CONTEXT_SELECTOR);
  if (object === NOWHERE || readArena(card.world, object) === 0) return NOWHERE;
  return reach(card, VmUsers.CONTEXT, PGRAPH_CONTEXT_SELECTOR, 0, PGRAPH_CONTEXT_BYTES);
}

function transfer(card: Gt215, context: number, direction: "save" | "load"): void {
  const { elements, inline } = card.vertexQueue;
  let at = context + 4;
  for (const words of [...tables(card).map(([, state]) => state), elements, inline]) {
    const bytes = new Uint8Array(words.buffer);
    const stored = card.world.arena.u8.subarray(at, at + bytes.length);
    if (direction === "save") stored.set(bytes);
    else bytes.set(stored);
    at += bytes.length;
  }
}

export function switchContext(card: Gt215, channel: number): void {
  const { view } = card.world.arena;
  drainPgraph(card);
  const old = get(card.pgraph[CHANNEL.index], CHANNEL.LOADED) ? locateContext(card) : NOWHERE;
  if (old !== NOWHERE) {
    view.setUint32(old, SAVED, true);
    transfer(card, old, "save");
  }
  card.pgraph[CHANNEL.index] = put(CHANNEL.DESCRIPTOR, channel) | put(CHANNEL.LOADED);
  resetContext(card);
  const next = locateContext(card);
  if (next !== NOWHERE && view.getUint32(next, true) === SAVED) {
    transfer(card, next, "load");
    sanitize(card);
  }
  spend(card, SWITCH_CLOCKS);
}

/** A guest can write over a saved context, so what the methods would have refused is refused here. */
function sanitize(card: Gt215): void {
  for (const [table, state] of tables(card)) {
    for (const { register, element } of table.byOffset.values()) {
      const index = register.index + element * register.step;
      state[index] &= register.mask;
      if (register.values && !Object.values(register.values).includes(state[index])) state[index] = register.reset;
    }
  }
}
