// Going forwards and backwards, and breakpoints.
import { takeInterrupt } from "../../../systems/bus/interrupt.ts";
import { ExpectationError, ExplainedError, InputError } from "../../errors.ts";
import { isOver, patienceFor } from "../../machine/host.ts";
import { count } from "../arguments.ts";
import { BREAKPOINT_KINDS } from "../breakpoints.ts";
import { columns, type Reply, type WaitCommand } from "../command.ts";
import type { Debugger, DebuggerCommand } from "../debugger.ts";
import { describeCommand, describeWait } from "../describe.ts";
import { LiveTravel } from "../live.ts";
import { didYouMean, quoted } from "../nearest.ts";
import { threadLines } from "../shaders/thread.ts";
import { watchFirstThread } from "../shaders/watchers.ts";
import type { Goal, Watcher, Work } from "../travel.ts";
import { whoWaits } from "../waits.ts";
import { LAST_TICK } from "./script.ts";
import { stepThread } from "./shaders.ts";

/** A watcher that names each place where a step of its unit ends. */
const UNITS: Readonly<Record<string, (session: Debugger) => Watcher>> = {
  command: ({ travel }) => ({ check: ({ command }) => command && `command ${travel.at.commands + 1}` }),
  draw: ({ travel }) => ({ check: ({ drawEnded }) => (drawEnded ? `draw ${travel.at.draws} is done` : undefined) }),
  frame({ machine }) {
    let frames = 0;
    const reset = (): void => {
      ({ frames } = machine);
    };
    return {
      reset,
      check({ kind }) {
        if (kind !== "tick" || machine.frames === frames) return undefined;
        reset();
        return `frame ${frames} is done`;
      },
    };
  },
  host: ({ player: { program, state, machine } }) => ({
    check({ kind }) {
      if (kind !== "host" || !program || state.wait) return undefined;
      return `${program.placeOf(state.next - 1)}: ${program.textOf(machine, state.next - 1)}`;
    },
  }),
};

export const STEP_UNITS = ["tick", ...Object.keys(UNITS), "instruction"];

/** The unit and the count, which may come in either order. */
function stepsIn(session: Debugger, args: readonly string[]): { unit: string; steps: number } {
  const [name = "tick"] = args.filter((word) => /^[a-z]+$/i.test(word));
  const [number = "1", extra] = args.filter((word) => word !== name);
  const unit = STEP_UNITS.find((each) => [each, `${each}s`].includes(name.toLowerCase().replace("method", "command")));
  if (!unit) throw new InputError(`unknown unit ${quoted(name)}${didYouMean(name, STEP_UNITS)}`);
  if (extra) throw new InputError(`give one unit (${STEP_UNITS.join(", ")}) and one count`);
  return { unit, steps: count(session, number, "N", LAST_TICK) };
}

/** What comes next, when the machine stands within a tick. */
export function standing({ travel, machine, thread }: Debugger): string[] {
  if (thread) return threadLines(thread);
  const command = travel.moment?.command;
  return command ? [`next: ${describeCommand(machine, command)}`] : [];
}

function stopped(session: Debugger, lines: readonly string[]): Reply {
  return { lines: [...lines, ...standing(session)], value: String(session.machine.ticks) };
}

/** Runs on with the breakpoints in force. A ROM's script that fails on the way fails the command. */
function* run(session: Debugger, goal: Goal): Work<string[]> {
  const { state } = session.player;
  const failedBefore = state.failure !== null;
  const failure: Watcher = { check: () => (failedBefore ? undefined : state.failure?.message) };
  const reasons = yield* session.travel.forward({
    ...goal,
    watchers: [...session.watchers, ...goal.watchers, failure],
  });
  if (failedBefore || !state.failure) return reasons;
  throw new (state.failure.expectation ? ExpectationError : InputError)(state.failure.message);
}

/** Why nothing moves. */
function ending({ player, travel }: Debugger): string[] {
  const { outcome, program, state } = player;
  if (travel instanceof LiveTravel) return ["the program has ended"];
  if (state.failure) return [`the ROM has failed: ${state.failure.message}`];
  const waits = whoWaits(player);
  if (outcome === "stuck") return ["nothing moves:", ...waits];
  return [program ? "the ROM has ended" : "the card is idle", ...waits];
}

function* runToEnd(session: Debugger, watchers: readonly Watcher[]): Work<Reply> {
  const reasons = yield* run(session, { watchers, done: () => session.travel.hasEnded });
  if (reasons.length === 0) return { ...stopped(session, ending(session)), cause: "end" };
  const cause = reasons.some((reason) => reason.startsWith("breakpoint")) ? "breakpoint" : undefined;
  return { ...stopped(session, reasons), cause };
}

function* runToTick(session: Debugger, limit: number): Work<Reply> {
  if (limit > LAST_TICK) throw new InputError(`the clock ends at tick ${LAST_TICK}`);
  return stopped(session, limit > session.machine.ticks ? yield* run(session, { watchers: [], limit }) : []);
}

export function* awaitWait(session: Debugger, command: WaitCommand, args: readonly string[]): Work<Reply> {
  const { machine, travel, player } = session;
  const wait = command.wait(session, args);
  const reply = ({ lines }: Reply): Reply => ({ lines, value: command.value(machine.ticks) });
  if (wait.kind === "waitTick") return reply(yield* runToTick(session, wait.tick));
  let idleTicks = 0;
  const done = (): boolean => isOver(machine, wait) || (travel.hasEnded && ++idleTicks > patienceFor(machine, wait));
  const reasons = travel.moment && isOver(machine, wait) ? [] : yield* run(session, { watchers: [], done });
  if (reasons.length > 0) return reply(stopped(session, reasons));
  if (!isOver(machine, wait)) {
    throw new ExplainedError(`nothing moves while waiting for ${describeWait(machine.world, wait)}`, whoWaits(player));
  }
  if (wait.kind === "waitInterrupt") {
    travel.record(["wait", "interrupt"], {}, "read");
    takeInterrupt(machine.world);
  }
  return reply({});
}

function* backToTick(session: Debugger, tick: number): Work<Reply> {
  const { travel, machine } = session;
  yield* travel.seek({ tick, step: 0 });
  return stopped(session, machine.ticks > tick ? ["history begins here"] : []);
}

function* backTo(session: Debugger, watchers: readonly Watcher[], steps: number): Work<Reply> {
  const { travel } = session;
  if (steps === 0) return stopped(session, []);
  const hit = watchers.length > 0 ? (yield* travel.search(watchers, travel.position, steps))[steps - 1] : undefined;
  if (!hit) return yield* backToTick(session, -1);
  yield* travel.seek(hit.at);
  return stopped(session, [hit.reason]);
}

function* goTo(session: Debugger, unit: string, number: number): Work<Reply> {
  const { travel, machine } = session;
  const key = ({ command: "commands", draw: "draws", frame: "frames" } as const)[unit];
  if (!key) throw new InputError("goto takes a tick, a command, a draw or a frame");
  yield* travel.seek(travel.history.checkpoints.findLast((each) => each[key] < number - 1) ?? { tick: -1, step: 0 });
  const watcher = UNITS[unit](session);
  const reached = (): number => (key === "frames" ? machine.frames : travel.at[key] + Number(key === "commands"));
  const check: Watcher["check"] = (moment) => {
    const reason = watcher.check(moment);
    return reached() >= number ? reason : undefined;
  };
  const reasons = yield* travel.forward({ watchers: [{ ...watcher, check }], done: () => travel.hasEnded });
  return stopped(session, reasons.length > 0 ? reasons : ending(session));
}

function addBreakpoint(session: Debugger, words: readonly string[]): Reply {
  if (words.length > 0) return { value: String(session.addBreakpoint(words)) };
  const rows = [...session.breakpoints].map(([id, each]) => [String(id), each.words.join(" ")]);
  return { lines: columns(rows) };
}

const kindsOfBreakpoint = Object.values(BREAKPOINT_KINDS).map(({ usage }) => usage);

export const RUNNING_COMMANDS: readonly DebuggerCommand[] = [
  {
    usage: "continue",
    aliases: ["c", "run"],
    summary: "run to a breakpoint, or until nothing moves",
    act: (session) => runToEnd(session, []),
  },
  {
    usage: "step [UNIT] [N]",
    aliases: ["s"],
    summary: `go on by N of a unit: ${STEP_UNITS.join(", ")}`,
    act(session, args) {
      const { unit, steps } = stepsIn(session, args);
      if (unit === "instruction") {
        return session.thread ? stepThread(session.thread, steps) : runToEnd(session, [watchFirstThread(session)]);
      }
      if (unit === "tick" || steps === 0) return runToTick(session, session.machine.ticks + steps);
      const watcher = UNITS[unit](session);
      let left = steps;
      const check: Watcher["check"] = (moment) => {
        const reason = watcher.check(moment);
        return reason && --left === 0 ? reason : undefined;
      };
      return runToEnd(session, [{ ...watcher, check }]);
    },
  },
  {
    usage: "back [UNIT] [N]",
    summary: "go back by N ticks, or by N of another unit",
    act(session, args) {
      const { unit, steps } = stepsIn(session, args);
      if (unit === "instruction") {
        if (!session.thread) throw new InputError("no thread is being stepped; try pixel X Y, or step instruction");
        return stepThread(session.thread, -steps);
      }
      if (unit === "tick" && steps > 0) return backToTick(session, session.machine.ticks - steps);
      return backTo(session, unit === "tick" ? [] : [UNITS[unit](session)], steps);
    },
  },
  {
    usage: "reverse",
    aliases: ["rc", "reverse-continue"],
    summary: "run backwards to the last breakpoint",
    act(session) {
      const watchers = [...session.breakpoints.values()].map(({ watcher }) => watcher);
      return backTo(session, watchers, 1);
    },
  },
  {
    usage: "goto [UNIT] N",
    summary: "go to tick N, to command N, or to the end of draw or frame N, earlier or later and past any breakpoint",
    act(session, args) {
      const { unit, steps } = stepsIn(session, args);
      return unit === "tick" ? backToTick(session, steps) : goTo(session, unit, steps);
    },
  },
  {
    usage: "break [KIND...] [if CONDITION...]",
    aliases: ["b"],
    summary: `list the breakpoints, or add one: ${kindsOfBreakpoint.join(", ")}`,
    act: addBreakpoint,
  },
  {
    usage: "watch PLACE [SIZE] [if CONDITION...]",
    summary: "the same as `break memory`",
    act: (session, args) => addBreakpoint(session, ["memory", ...args]),
  },
  {
    usage: "delete [N]",
    summary: "remove a breakpoint, or all",
    act(session, [id]) {
      if (!id) session.breakpoints.clear();
      else if (!session.breakpoints.delete(count(session, id, "N"))) {
        throw new InputError(`there is no breakpoint ${id}; break lists them`);
      }
      return {};
    },
  },
];
