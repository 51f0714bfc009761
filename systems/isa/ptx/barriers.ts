// Barriers: a block's numbered ones, and the objects in shared memory that threads poll.
import { type Lane, Trap } from "../../job/lane.ts";
import { type Service, Slot, WARP_THREADS } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse } from "../source.ts";
import { MEET } from "./collective.ts";
import { type Context, type Forms, form } from "./context.ts";
import { countPoll } from "./lockstep.ts";
import { addressOf, ORDERINGS } from "./memory.ts";

const BARRIERS = 16;
/** What a barrier's service is given. */
const Argument = { PREDICATE: 0, BARRIER: 1, THREADS: 2 } as const;

/** The word that counts the threads that have arrived at a lane's barrier without waiting. */
function arrivalsOf(c: Context): (lane: Lane) => number {
  const table = c.linker.reserveShared("arrivals", 4 * BARRIERS);
  return (lane) => lane.reach(lane.get(Slot.SHARED) + table + 4 * lane.argument(Argument.BARRIER), 4) >> 2;
}

/** A barrier counts whole warps. */
function quorumOf(c: Context): NonNullable<(Service & { scope: "group" })["quorum"]> {
  const arrivals = arrivalsOf(c);
  return (lane, waiting) => {
    const { u32 } = lane.around.arena;
    const party = waiting.filter((other) => other.argument(Argument.BARRIER) === lane.argument(Argument.BARRIER));
    const warps = [...Map.groupBy(party, (other) => Math.floor(other.get(Slot.THREAD) / WARP_THREADS)).values()];
    const needed = Math.max(Math.ceil(lane.argument(Argument.THREADS) / WARP_THREADS), 1);
    const passed = Math.ceil(u32[arrivals(lane)] / WARP_THREADS);
    if (warps.length + passed < needed) return [];
    u32[arrivals(lane)] = Math.max(u32[arrivals(lane)] - Math.max(needed - warps.length, 0) * WARP_THREADS, 0);
    return warps.slice(0, needed).flat();
  };
}

const barrier = form(/^(|pred|u32)$/, "sync red popc and or cta aligned warp arrive", [1, 2, 3, 4], (c) => {
  if (c.has("warp")) return c.serve(MEET, (t) => c.read(t, 0, "b32"));
  const reduces = c.has("red") !== undefined;
  if (reduces && (c.operands.length < 3 || !c.type))
    refuse("bar.red takes a type, a result, a barrier and a predicate");
  const [number, count] = c.operands.slice(reduces ? 1 : 0, reduces ? -1 : undefined);
  const threads = c.program.block.reduce((all, size) => all * size);
  // A barrier that others only arrive at may count the whole block, and still not hold it all.
  const isPartial = count && (c.linker.arrives || !(count.kind === "integer" && count.value >= threads));
  const inputs = (t: Threads): Vec[] => [
    reduces ? c.read(t, c.operands.length - 1, "pred")[0] : t.b.ints(0),
    ...(isPartial
      ? [t.checkIndex(c.read(t, number, "u32")[0], BARRIERS, "the barriers"), c.read(t, count, "u32")[0]]
      : []),
  ];
  if (c.has("arrive")) {
    if (!count) refuse("bar.arrive needs a number of threads");
    const arrivals = arrivalsOf(c);
    return c.serve({ scope: "thread", run: (lane) => void lane.around.arena.u32[arrivals(lane)]++ }, inputs);
  }
  const quorum = isPartial ? quorumOf(c) : undefined;
  if (!reduces) return c.serve({ scope: "group", quorum, run: () => {} }, isPartial ? inputs : undefined);
  const operation = c.needs("popc", "and", "or");
  const run = (lanes: readonly Lane[]): void => {
    const ayes = lanes.filter((lane) => lane.argument(Argument.PREDICATE)).length;
    for (const lane of lanes)
      lane.give({ popc: ayes, and: -Number(ayes === lanes.length), or: -Number(ayes > 0) }[operation]);
  };
  return c.serve({ scope: "group", quorum, run }, inputs, (t) => c.write(t, 0, [t.result(0)]));
});

/** An object's layout is open. Ours has the arrivals still to come, and then those of a phase, under its parity. */
const PARITY = 2 ** 31;
const MOST_ARRIVALS = 2 ** 20 - 1;

function arrive(object: Uint32Array, count: number, drops: boolean): void {
  if (count > object[0]) throw new Trap("BAD_BARRIER", `${count} arrive at a barrier that waits for ${object[0]}`);
  if (drops) object[1] -= count;
  object[0] -= count;
  if (object[0] === 0) object.set([object[1] % PARITY, object[1] ^ PARITY]);
}

/** `run` gets the object at the operand `at`, and the value of the next, or 1. */
function onObject(
  c: Context,
  at: number,
  run: (object: Uint32Array, value: bigint, lane: Lane) => void,
  type?: string,
): void {
  if (c.operands.length <= at) refuse("expected the address of a barrier");
  const serve = (lane: Lane): void => {
    const word = lane.reach(lane.argument(0), 8) >> 2;
    run(lane.around.arena.u32.subarray(word, word + 2), lane.wide(1), lane);
  };
  const isState = type === "pred" && !c.has("parity");
  c.serve(
    { scope: "thread", run: serve },
    (t) => {
      const [low, high = t.b.ints(0)] = c.operands[at + 1] ? c.read(t, at + 1, isState ? "b64" : "u32") : [t.b.ints(1)];
      return [addressOf(c, t, c.operands[at], 8), low, high];
    },
    type ? (t) => c.write(t, 0, [t.result(0), t.result(1)], type) : undefined,
  );
}

const ACTIONS = ["init", "inval", "arrive", "arrive_drop", "test_wait", "try_wait", "pending_count"] as const;

const memoryBarrier = form(
  /^b64$/,
  `${ACTIONS.join(" ")} noComplete parity shared shared::cta ${ORDERINGS}`,
  [1, 2, 3, 4],
  (c) => {
    const action = c.needs(...ACTIONS);
    if (action === "pending_count") return c.give((t) => c.read(t, c.operands.length - 1), "u32");
    if (action === "inval") return onObject(c, 0, (object) => object.fill(0));
    if (action === "init") return onObject(c, 0, (object, count) => object.fill(Number(count) & MOST_ARRIVALS));
    if (action.endsWith("wait")) {
      const hasPassed = (object: Uint32Array, given: bigint): boolean =>
        object[1] >>> 31 !== Number((c.has("parity") ? given : given >> 63n) & 1n);
      countPoll(c);
      return onObject(c, 1, (object, given, lane) => lane.give(-Number(hasPassed(object, given))), "pred");
    }
    const run = (object: Uint32Array, count: bigint, lane: Lane): void => {
      lane.give(...object);
      arrive(object, Number(count), action === "arrive_drop");
    };
    return onObject(c, 1, run, "b64");
  },
);

/** Copies are done at once. So their arrival comes at once, and counts only if nothing was added for it. */
const copiesArrive = form(/^b64$/, "async mbarrier arrive noinc shared shared::cta", 1, (c) =>
  onObject(c, 0, (object) => c.has("noinc") && arrive(object, 1, false)),
);

export const BARRIER: Forms = { bar: barrier, barrier, mbarrier: memoryBarrier, cp: copiesArrive };
