// What each of CTM's commands does.
import { Clock } from "../../../components/machine.ts";
import { type CacheName, Client, Clients, Co, type CommandName, Dpp } from "../../../components/r580/ctm.ts";
import { get, put, type Register, replace } from "../../../components/registers.ts";
import { stateOf } from "../../../components/world.ts";
import { RENDER_TARGETS, SAMPLERS } from "../../isa/r500/fragment/encoding.ts";
import { writeWords } from "../../radeon/memory.ts";
import { flush, invalidate } from "./caches.ts";
import { startProgram } from "./dpp.ts";
import type { Ctm } from "./units.ts";

type Action = (ctm: Ctm, parameters: readonly number[]) => void;

const { PERF_CONTROL, PERF_COUNTER } = Dpp;
const [TOTAL, ACTIVE] = [PERF_COUNTER.index, PERF_COUNTER.index + 1];

function store(state: Uint32Array, register: Register, values: readonly number[], first = 0): void {
  for (const [index, value] of values.entries()) state[register.index + first + index] = value & register.mask;
}

function describeClient({ clients }: Ctm, client: number, [base, format, height = 0]: readonly number[]): void {
  store(clients, Clients.BASE, [base], client);
  store(clients, Clients.FORMAT, [format], client);
  store(clients, Clients.HEIGHT, [height], client);
  clients[Clients.SET.index] |= 1 << client;
}

const isCounting = ({ dpp }: Ctm): boolean => get(dpp[PERF_CONTROL.index], PERF_CONTROL.COUNTING) === 1;

export function countActiveClocks(ctm: Ctm, clocks: number): void {
  if (isCounting(ctm)) ctm.dpp[ACTIVE] += clocks;
}

/** Brings the total up to date first. With the counters disabled, the command has no effect. */
function onCounters(action: Action, evenIfDisabled = false): Action {
  return (ctm, parameters) => {
    const { card, activity, dpp } = ctm;
    const now = stateOf(card.world, card.world.root, Clock).now * card.chip.clocksPerTick + activity.debt;
    if (isCounting(ctm)) dpp[TOTAL] += now - activity.countedUpTo;
    activity.countedUpTo = now;
    if (evenIfDisabled || get(dpp[PERF_CONTROL.index], PERF_CONTROL.ENABLED)) action(ctm, parameters);
  };
}

function setCounting({ dpp }: Ctm, counting: number): void {
  dpp[PERF_CONTROL.index] = replace(dpp[PERF_CONTROL.index], PERF_CONTROL.COUNTING, counting);
}

const describing =
  (client: number): Action =>
  (ctm, parameters) =>
    describeClient(ctm, client, parameters);
const invalidating =
  (cache: CacheName): Action =>
  ({ card, caches }) =>
    invalidate(card, caches[cache]);
const settingCo =
  (register: Register): Action =>
  ({ co }, parameters) =>
    store(co, register, parameters);

export const ACTIONS: Readonly<Record<CommandName, Action>> = {
  init_perf_counters: onCounters(
    ({ dpp }, [flags]) => store(dpp, PERF_CONTROL, [put(PERF_CONTROL.ENABLED, flags)]),
    true,
  ),
  start_perf_counters: onCounters((ctm) => {
    store(ctm.dpp, PERF_COUNTER, [0, 0]);
    setCounting(ctm, 1);
  }),
  stop_perf_counters: onCounters((ctm) => setCounting(ctm, 0)),
  read_perf_counters: onCounters(({ card, dpp }, [address]) =>
    writeWords(card, "PE", (address & Clients.BASE.mask) >>> 0, [dpp[TOTAL], dpp[ACTIVE]]),
  ),
  set_cond_val: settingCo(Co.VALUE),
  set_domain: ({ dpp }, corners) => store(dpp, Dpp.DOMAIN, corners),
  start_program: startProgram,
  wait_for_idle({ activity }) {
    activity.unawaited = false;
  },
  set_inst_fmt: describing(Client.INSTRUCTIONS),
  set_inp_fmt: (ctm, [input, ...rest]) => describeClient(ctm, Client.INPUT + (input % SAMPLERS), rest),
  set_out_fmt: (ctm, [output, ...rest]) => describeClient(ctm, Client.OUTPUT + (output % RENDER_TARGETS), rest),
  set_cond_out_fmt: describing(Client.CONDITION),
  set_constf_fmt: describing(Client.FLOATS),
  set_consti_fmt: describing(Client.INTEGERS),
  set_constb_fmt: describing(Client.BOOLEANS),
  inv_inst_cache: invalidating("INST_CACHE"),
  inv_constf_cache: invalidating("CONSTF_CACHE"),
  inv_consti_cache: invalidating("CONSTI_CACHE"),
  inv_constb_cache: invalidating("CONSTB_CACHE"),
  inv_cond_out_cache: invalidating("COND_OUT_CACHE"),
  inv_inp_cache: invalidating("INP_CACHE"),
  flush_out_cache({ card, caches }) {
    flush(card, caches.OUT_CACHE);
    // Nothing reads this cache, so lines that are clean would only take up room.
    invalidate(card, caches.OUT_CACHE);
  },
  flush_cond_out_cache: ({ card, caches }) => flush(card, caches.COND_OUT_CACHE),
  set_out_mask: ({ dpp }, mask) => store(dpp, Dpp.OUT_MASK, mask),
  set_cond_out_mask: settingCo(Co.OUT_MASK),
  set_cond_test: settingCo(Co.TEST),
  set_cond_loc: settingCo(Co.LOCATION),
};
