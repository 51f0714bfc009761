// Watchers that look inside shaders. A draw cannot be stopped halfway, so they stop after it, with the thread recorded.

import { hex } from "../../../components/registers.ts";
import { FIRST_EVENT, type ProgramReader } from "../../../systems/detail/listing.ts";
import type { ThreadStage } from "../../../systems/raster/probe.ts";
import { EACH_LANE } from "../../../systems/shader/idioms.ts";
import { InputError } from "../../errors.ts";
import type { Machine } from "../../machine/machine.ts";
import { screenOf } from "../../machine/machine.ts";
import { count } from "../arguments.ts";
import type { Hit } from "../breakpoints.ts";
import type { Debugger } from "../debugger.ts";
import type { Travel, Watcher } from "../travel.ts";
import { programsOf, stagesIn } from "./stages.ts";
import { type Group, GroupRecorder, isStep, type Recorded, type Thread, threadOf, valueIn } from "./thread.ts";

const EXPONENT = 0x7f800000;

function programReader(machine: Machine): ProgramReader<ThreadStage> {
  const { board } = machine;
  if (!board.debug?.program) throw new InputError(`the ${board.name}'s shaders cannot be stepped`);
  return programsOf(machine);
}

/** The number of the draw that the card is at. Its work may begin before the command that completes it. */
export const presentDraw = ({ at }: Travel): number => at.draws + (at.drawing ? 0 : 1);

/** A thread's `$x` and `$y`, as the picture counts them, or its `$index`. */
function identityOf({ machine }: Debugger, { events: [first] }: Group, lane: number): Record<string, number> {
  const [x, y] = [valueIn(first, "x", lane), valueIn(first, "y", lane) ?? 0];
  if (x === undefined) return { $index: valueIn(first, first.event.labels[0], lane) ?? 0 };
  const { surface, bottomUp } = screenOf(machine.world);
  return { $x: x, $y: surface && bottomUp ? surface.height - 1 - y : y };
}

/** A fragment's lanes that the primitive does not cover only help with derivatives. */
const realLanes = ({ events: [first] }: Group): number[] =>
  EACH_LANE.filter((lane) => valueIn(first, "mask", lane) !== 0);

interface Find {
  readonly lane: number;
  readonly at: number;
  readonly what: string;
  readonly value?: number;
}

function watchGroups(
  session: Debugger,
  stages: readonly ThreadStage[],
  finds: (group: Group) => Iterable<Find>,
  hit: Hit,
): Watcher {
  const { machine, travel } = session;
  let found: { reason: string; thread: Thread } | undefined;
  const done = (group: Group): void => {
    for (const { lane, at, what, value } of found ? [] : finds(group)) {
      const { $x, $y, $index } = identityOf(session, group, lane);
      const who = $x === undefined ? `${FIRST_EVENT[group.stage]} ${$index}` : `pixel ${$x},${$y}`;
      const thread = { ...threadOf(`${who} of draw ${presentDraw(travel)}`, group, lane), at };
      const step = thread.steps[at];
      const registers = Object.fromEntries(
        step.event.labels.map((label) => [label.toLowerCase().replace(/^\$?/, "$$"), valueIn(step, label, lane) ?? 0]),
      );
      const reason = hit(what, value, step.event.pc, { ...registers, ...identityOf(session, group, lane) });
      if (!reason) continue;
      found = { reason, thread };
      return;
    }
  };
  const recorder = new GroupRecorder(machine.world, programReader(machine), () => !found, done);
  return {
    probe: { stages, trace: recorder.trace, draw: recorder.draw },
    reset() {
      recorder.flush();
      found = undefined;
    },
    check() {
      recorder.flush();
      const { reason, thread } = found ?? {};
      if (thread) session.thread = thread;
      found = undefined;
      return reason;
    },
  };
}

export function watchFirstThread(session: Debugger): Watcher {
  const finds = (group: Group): Find[] =>
    group.events.some(isStep) ? [{ lane: realLanes(group)[0], at: 0, what: `a ${group.stage} program starts` }] : [];
  return watchGroups(session, stagesIn(session.machine), finds, (what) => what);
}

export function watchAddress(session: Debugger, [text, stage]: readonly string[], hit: Hit): Watcher {
  const pc = count(session, text, "ADDRESS");
  function* finds(group: Group): Iterable<Find> {
    for (const [at, step] of group.events.filter(isStep).entries()) {
      for (const lane of step.event.pc === pc ? realLanes(group) : []) {
        if (valueIn(step, "mask", lane)) yield { lane, at, what: `the ${group.stage} program reaches ${hex(pc, 4)}` };
      }
    }
  }
  return watchGroups(session, stagesIn(session.machine, stage), finds, hit);
}

const isNan = (word: number): boolean => (word & 0x7fffffff) > EXPONENT;

/** The registers of a lane that became NaN between two steps. */
function newNan(before: Recorded, after: Recorded, lane: number): string | undefined {
  const at = after.words.findIndex(
    (word, index) =>
      index % EACH_LANE.length === lane && index >= EACH_LANE.length && isNan(word) && word !== before.words[index],
  );
  return after.event.labels[Math.floor(at / EACH_LANE.length)];
}

export function watchNan(session: Debugger, [stage]: readonly string[], hit: Hit): Watcher {
  const floatsOf = new WeakMap<object, Set<number | undefined>>();
  function* finds(group: Group): Iterable<Find> {
    const { listing, events } = group;
    const floats = floatsOf.get(listing) ?? new Set(listing.filter(({ isFloat }) => isFloat).map(({ pc }) => pc));
    floatsOf.set(listing, floats);
    const [steps, lanes] = [events.filter(isStep), realLanes(group)];
    for (let at = 1; at < steps.length; at++) {
      const before = steps[at - 1];
      for (const lane of floats.has(before.event.pc) ? lanes : []) {
        const label = before.words[lane] ? newNan(before, steps[at], lane) : undefined;
        if (label)
          yield {
            lane,
            at,
            what: `${label} becomes NaN in the ${group.stage} program`,
            value: valueIn(steps[at], label, lane),
          };
      }
    }
  }
  return watchGroups(session, stagesIn(session.machine, stage), finds, hit);
}
