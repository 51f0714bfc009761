// The instructions that ask about an invocation or its neighbours. As in softpipe, a subgroup is a quad.
import { Slot } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import { broadcast, EACH_LANE, fmad } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse } from "../source.ts";
import { all, type Vector } from "../vector/arithmetic.ts";
import type { Arithmetic } from "./arithmetic.ts";

const lanesWith = ({ b, mask }: Threads, lanes: Vec): Vec => b.splat(b.signs(b.and(lanes, mask)));
const anyLane = (t: Threads, lanes: Vec): Vec => t.b.ine(lanesWith(t, lanes), 0);

function fromFirst({ b, mask }: Threads, value: Vec): Vec {
  return EACH_LANE.reduceRight(
    (later, lane) => b.select(broadcast(b, mask, lane), broadcast(b, value, lane), later),
    value,
  );
}

function fromLane({ b }: Threads, value: Vec, chosen: Vec): Vec {
  return EACH_LANE.reduce((found, lane) => b.select(b.ieq(chosen, lane), broadcast(b, value, lane), found), value);
}

const vote = (decide: (t: Threads, x: Vec) => Vec): Arithmetic => ({
  sources: "i",
  run: (t, [[x]]) => all(decide(t, x)),
});

/** A pixel has one sample, at its centre, which is also its centroid. */
const inPixel = (sources: string, run: (t: Threads, ...values: Vector[]) => Vector): Arithmetic => ({
  sources,
  run: (t, values) => (t.program.pixels ? run(t, ...values) : refuse("this is for fragment shaders")),
});

export const INVOCATIONS: Readonly<Record<string, Arithmetic>> = {
  VOTE_ANY: vote((t, x) => anyLane(t, t.b.ine(x, 0))),
  VOTE_ALL: vote((t, x) => t.b.not(anyLane(t, t.b.ieq(x, 0)))),
  VOTE_EQ: vote((t, x) => t.b.not(anyLane(t, t.b.ine(x, fromFirst(t, x))))),
  BALLOT: { sources: "i", run: (t, [[x]]) => [0, 1].flatMap(() => [lanesWith(t, t.b.ine(x, 0)), t.b.ints(0)]) },
  READ_FIRST: { sources: "f", run: (t, [x]) => x.map((value) => fromFirst(t, value)) },
  READ_INVOC: { sources: "fi", run: (t, [x, [lane]]) => x.map((value) => fromLane(t, value, lane)) },
  READ_HELPER: inPixel("", (t) => all(t.flag(Slot.HELPER))),
  CLOCK: { sources: "", run: (t) => [t.readClock(), t.b.ints(0)] },
  INTERP_CENTROID: inPixel("f", (_t, x) => x),
  INTERP_SAMPLE: inPixel("fi", (_t, x) => x),
  INTERP_OFFSET: inPixel("ff", (t, x, [right, down]) =>
    x.map((value) =>
      fmad(t.b, t.derivative(value, "x", true), right, fmad(t.b, t.derivative(value, "y", true), down, value)),
    ),
  ),
};
