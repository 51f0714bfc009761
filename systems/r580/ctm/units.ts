// CTM's state, as its systems see it.
import { Memory } from "../../../components/machine.ts";
import {
  Cache,
  type CacheName,
  Client,
  Clients,
  Co,
  Dpp,
  LoadedProgram,
  PeActivity,
  PeQueue,
} from "../../../components/r580/ctm.ts";
import { Block, derived, entitiesWith, type StateOf, stateOf } from "../../../components/world.ts";
import { onlyState, type R580 } from "../card.ts";

export interface CacheView {
  readonly name: CacheName;
  readonly state: StateOf<typeof Cache>;
  /** The arena address of the first line. The masks of dirty bytes follow the lines. */
  readonly start: number;
}

export interface Ctm {
  readonly card: R580;
  readonly queue: Uint32Array;
  readonly dpp: Uint32Array;
  readonly co: Uint32Array;
  readonly clients: Uint32Array;
  readonly activity: StateOf<typeof PeActivity>;
  readonly program: StateOf<typeof LoadedProgram>;
  readonly caches: Readonly<Record<CacheName, CacheView>>;
  /** The arena address of the DPP's own memory. */
  readonly latch: number;
}

function describeCtm(card: R580): Ctm {
  const { world } = card;
  const caches = entitiesWith(world, Cache).map((entity) => {
    const name = stateOf(world, entity, Block).name as CacheName;
    return [name, { name, state: stateOf(world, entity, Cache), start: stateOf(world, entity, Memory).start }];
  });
  return {
    card,
    queue: onlyState(world, PeQueue),
    dpp: onlyState(world, Dpp),
    co: onlyState(world, Co),
    clients: onlyState(world, Clients),
    activity: onlyState(world, PeActivity),
    program: onlyState(world, LoadedProgram),
    caches: Object.fromEntries(caches),
    latch: stateOf(world, entitiesWith(world, LoadedProgram)[0], Memory).start,
  };
}

const viewOf = derived((): { ctm?: Ctm } => ({}));

export function ctmOf(card: R580): Ctm {
  const view = viewOf(card.world);
  view.ctm ??= describeCtm(card);
  return view.ctm;
}

const FIXED_CLIENTS: Readonly<Record<number, readonly [name: string, command: string, cache: CacheName]>> = {
  [Client.CONDITION]: ["the conditional output", "set_cond_out_fmt", "COND_OUT_CACHE"],
  [Client.INSTRUCTIONS]: ["the instructions", "set_inst_fmt", "INST_CACHE"],
  [Client.FLOATS]: ["the float constants", "set_constf_fmt", "CONSTF_CACHE"],
  [Client.INTEGERS]: ["the integer constants", "set_consti_fmt", "CONSTI_CACHE"],
  [Client.BOOLEANS]: ["the boolean constants", "set_constb_fmt", "CONSTB_CACHE"],
};

/** What a client of the memory controller is called, the command that describes it, and the cache that it uses. */
export function aboutClient(client: number): readonly [name: string, command: string, cache: CacheName] {
  if (client < Client.OUTPUT) return [`input ${client}`, "set_inp_fmt", "INP_CACHE"];
  return FIXED_CLIENTS[client] ?? [`output ${client - Client.OUTPUT}`, "set_out_fmt", "OUT_CACHE"];
}

export const isSet = ({ clients }: Ctm, client: number): boolean => ((clients[Clients.SET.index] >> client) & 1) === 1;
