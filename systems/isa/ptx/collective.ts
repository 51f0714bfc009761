// What the threads of a warp do together.
import type { Lane } from "../../job/lane.ts";
import { type Service, Slot, WARP_THREADS } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse } from "../source.ts";
import { type Context, type Forms, form, keysOf } from "./context.ts";
import { isSigned } from "./syntax.ts";

const LAST_LANE = WARP_THREADS - 1;
const laneOf = (lane: Lane): number => lane.get(Slot.THREAD) & LAST_LANE;
const bitsOf = (lanes: readonly Lane[]): number => lanes.reduce((bits, lane) => bits | (1 << laneOf(lane)), 0) >>> 0;

/** A lane's first argument is its member mask. Each gets what `answer` makes of the members that have come. */
function warpService(answer: (lane: Lane, members: readonly Lane[]) => number[]): Service {
  return {
    scope: "warp",
    run(lanes) {
      const parties = new Map<number, Lane[]>();
      for (const mask of new Set(lanes.map((lane) => lane.argument(0))))
        parties.set(
          mask,
          lanes.filter((other) => mask === 0 || (mask >>> laneOf(other)) & 1),
        );
      const answers = lanes.map((lane) => answer(lane, parties.get(lane.argument(0)) as Lane[]));
      for (const [at, lane] of lanes.entries()) lane.give(...answers[at]);
    },
  };
}

/** A lane that reads from one that is absent keeps its own value. */
const shuffle = (
  sourceOf: (lane: number, by: number, first: number, segment: number) => number,
  upward = false,
): Service =>
  warpService((lane, members) => {
    const [own, segment] = [laneOf(lane), (lane.argument(3) >> 8) & LAST_LANE];
    const bound = (own & segment) | (lane.argument(3) & LAST_LANE & ~segment);
    const source = sourceOf(own, lane.argument(2) & LAST_LANE, own & segment, segment);
    const valid = upward ? source >= bound : source <= bound;
    return [((valid && members.find((other) => laneOf(other) === source)) || lane).argument(1), Number(valid)];
  });

const SHUFFLES = {
  up: shuffle((lane, by) => lane - by, true),
  down: shuffle((lane, by) => lane + by),
  bfly: shuffle((lane, by) => lane ^ by),
  idx: shuffle((_lane, by, first, segment) => first | (by & ~segment)),
};

const vote = (decide: (ayes: number, voters: number) => number | boolean): Service =>
  warpService((_lane, members) => [Number(decide(bitsOf(members.filter((it) => it.argument(1))), bitsOf(members)))]);

const VOTES = {
  all: vote((ayes, voters) => ayes === voters),
  any: vote((ayes) => ayes !== 0),
  uni: vote((ayes, voters) => ayes === 0 || ayes === voters),
  ballot: vote((ayes) => ayes),
};

const alike = (lane: Lane, members: readonly Lane[]): Lane[] =>
  members.filter((other) => other.wide(1) === lane.wide(1));
const MATCHES = {
  any: warpService((lane, members) => [bitsOf(alike(lane, members))]),
  all: warpService((lane, members) => (alike(lane, members).length === members.length ? [bitsOf(members), 1] : [0, 0])),
};

const REDUCTIONS = {
  add: (x: number, y: number) => x + y,
  min: (x: number, y: number) => Math.min(x, y),
  max: (x: number, y: number) => Math.max(x, y),
  and: (x: number, y: number) => x & y,
  or: (x: number, y: number) => x | y,
  xor: (x: number, y: number) => x ^ y,
};

const ELECT = warpService((lane, [leader = lane]) => [laneOf(leader), Number(leader === lane)]);
export const MEET = warpService((_lane, members) => [bitsOf(members)]);

/** Without .sync there is no member mask, and those that come together are the members. */
function inWarp(
  c: Context,
  service: Service,
  count: number,
  inputs: (t: Threads) => readonly Vec[],
  type = "b32",
): void {
  if (c.operands.length !== count + Number(c.has("sync") !== undefined))
    refuse(`this ${c.it.name} has the wrong number of operands`);
  const [target] = c.operands;
  c.serve(
    service,
    (t) => [c.has("sync") ? c.read(t, count, "b32")[0] : t.b.ints(0), ...inputs(t)],
    (t) => {
      const [value, flag] = target.kind === "pair" ? target.items : [target];
      c.write(t, value, [type === "pred" ? t.b.ine(t.result(0), 0) : t.result(0)], type);
      if (flag) c.write(t, flag, [t.b.ine(t.result(1), 0)], "pred");
    },
  );
}

export const COLLECTIVE: Forms = {
  elect: form(/^$/, "sync", 2, (c) => inWarp(c, ELECT, 1, () => [])),
  activemask: form(/^b32$/, "", 1, (c) => inWarp(c, MEET, 1, () => [])),
  shfl: form(/^b32$/, "sync up down bfly idx", [4, 5], (c) =>
    inWarp(c, SHUFFLES[c.needs(...keysOf(SHUFFLES))], 4, (t) => [1, 2, 3].map((at) => c.read(t, at)[0])),
  ),
  vote: form(/^(pred|b32)$/, "sync all any uni ballot", [2, 3], (c) =>
    inWarp(c, VOTES[c.needs(...keysOf(VOTES))], 2, (t) => c.read(t, 1, "pred"), c.type),
  ),
  match: form(/^b(32|64)$/, "sync any all", 3, (c) =>
    inWarp(c, MATCHES[c.needs(...keysOf(MATCHES))], 2, (t) => [...c.read(t, 1), t.b.ints(0)]),
  ),
  redux: form(/^[sub]32$/, "sync add min max and or xor", 3, (c) => {
    const combine = REDUCTIONS[c.needs(...keysOf(REDUCTIONS))];
    const valueIn = (lane: Lane): number => (isSigned(c.type) ? lane.argument(1) | 0 : lane.argument(1));
    const service = warpService((lane, members) => [
      (members.length > 0 ? members : [lane]).map(valueIn).reduce(combine),
    ]);
    inWarp(c, service, 2, (t) => c.read(t, 1));
  }),
};
