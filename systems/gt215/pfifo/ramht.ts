import { NOWHERE } from "../../../components/arena.ts";
import { Pfifo, RAMHT_MIN_BITS } from "../../../components/gt215/pfifo.ts";
import { SELECTOR_BYTES } from "../../../components/gt215/vm.ts";
import { get } from "../../../components/registers.ts";
import { readArena } from "../../bus/memory.ts";
import type { Gt215 } from "../card.ts";
import { locateInChannel } from "../vm/walk.ts";

export const RAMHT_ENTRY_BYTES = 8;
const SHORTEST_SEARCH = 16;

/** The entry at which the search for a handle starts, in a table of 2^bits entries. */
export function ramhtHash(handle: number, bits: number): number {
  let hash = 0;
  for (let rest = handle >>> 0; rest > 0; rest >>>= bits) hash ^= rest & (2 ** bits - 1);
  return hash;
}

/** The context word that the running channel's RAMHT has for a handle. */
export function lookUpHandle(card: Gt215, handle: number): number | undefined {
  const { RAMHT } = Pfifo;
  const config = card.pfifo[RAMHT.index];
  const bits = RAMHT_MIN_BITS + get(config, RAMHT.SIZE);
  const entries = 2 ** bits;
  const offset = get(config, RAMHT.SELECTOR) * SELECTOR_BYTES;
  const table = locateInChannel(card, card.pfifo[Pfifo.CHAN_INST.index], offset, entries * RAMHT_ENTRY_BYTES);
  if (table === NOWHERE) return undefined;
  const probes = get(config, RAMHT.SEARCH_FULL) ? entries : SHORTEST_SEARCH << get(config, RAMHT.SEARCH);
  const first = ramhtHash(handle, bits);
  for (let probe = 0; probe < probes; probe++) {
    const entry = table + ((first + probe) % entries) * RAMHT_ENTRY_BYTES;
    const context = readArena(card.world, entry + 4);
    if (context !== 0 && readArena(card.world, entry) === handle) return context;
  }
  return undefined;
}
