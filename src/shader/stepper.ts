// The debugger, with the commands that step a shader job by source line.
import { type Place, ShaderError, type Source } from "../../systems/isa/source.ts";
import { planOf } from "../../systems/job/plan.ts";
import { Slot } from "../../systems/job/program.ts";
import { WAITING } from "../../systems/job/routines.ts";
import { count } from "../debug/arguments.ts";
import { CommandSet, columns, type Reply } from "../debug/command.ts";
import { type Answer, Debugger, type DebuggerCommand } from "../debug/debugger.ts";
import type { Work } from "../debug/travel.ts";
import { wordsOf } from "../debug/words.ts";
import { InputError } from "../errors.ts";
import { contentsOf, jobOf, printedBy, watchedWord } from "./job.ts";
import { describeContents } from "./report.ts";

export const LINES_AROUND = 5;
export const MOST_SHOWN = 256;
/** The forms in which the debugger steps a card's shaders. */
const BY_LINE = /^\s*(step|back)\s+(?:instruction|line)\b/i;

/** The step that the watched thread stands at. */
function stepOf({ machine: { world } }: Debugger): number | undefined {
  const pc = watchedWord(world, Slot.PC);
  if (pc === undefined) return undefined;
  return (pc & ~WAITING) < planOf(world).program.steps.length ? pc & ~WAITING : undefined;
}

function placeOf(session: Debugger): Place | undefined {
  const pc = stepOf(session);
  // Steps before the first instruction fill the inputs.
  const { steps } = planOf(session.machine.world).program;
  return pc === undefined
    ? undefined
    : steps[
        Math.max(
          pc,
          steps.findIndex(({ first }) => first),
        )
      ].place;
}

export function sourceAround({ name, text }: Source, line: number, around: number): string[] {
  const first = Math.max(line - around, 1);
  const lines = text.split("\n").slice(first - 1, line + around);
  return lines.map(
    (each, at) => `${first + at === line ? ">" : " "} ${name}:${first + at}: ${each.replaceAll("\t", " ").trim()}`,
  );
}

function where(session: Debugger, around = 0): Reply {
  const { world, faults } = session.machine;
  const place = placeOf(session);
  const troubles = faults.map(({ name, detail }) => `fault: ${name}: ${detail}`);
  if (!place) return { lines: [...troubles, "the thread has ended"], value: "end" };
  const { text = "" } = planOf(world).program.request.sources.find(({ name }) => name === place.file) ?? {};
  const shown = sourceAround({ name: place.file, text }, place.line, around);
  return { lines: [...troubles, ...shown], value: String(place.line) };
}

/** Runs until `done`, which is asked between ticks, or until the thread or the job ends. */
function* runUntil(session: Debugger, done: () => boolean): Work<void> {
  const job = jobOf(session.machine.world);
  const isOver = (): boolean => job.status !== "running" || job.results.length > 0;
  if (!isOver() && !done())
    yield* session.travel.forward({ watchers: session.watchers, done: () => isOver() || done() });
}

/** Brings the watched thread to its first instruction. */
export function* arrive(session: Debugger): Work<void> {
  const { steps } = planOf(session.machine.world).program;
  yield* runUntil(session, () => steps[stepOf(session) ?? -1]?.first === true);
}

const COMMANDS = new CommandSet<DebuggerCommand>([
  {
    usage: "next [N]",
    aliases: ["n"],
    summary: "run N source instructions of the watched thread",
    *act(session, [steps]) {
      const job = jobOf(session.machine.world);
      const goal = job.stepped + (steps ? count(session, steps, "N") : 1);
      yield* runUntil(session, () => job.stepped >= goal);
      return where(session);
    },
  },
  {
    usage: "previous [N]",
    aliases: ["prev"],
    summary: "take back N source instructions",
    *act(session, [steps]) {
      const { travel } = session;
      const job = jobOf(session.machine.world);
      const goal = job.stepped - (steps ? count(session, steps, "N") : 1);
      const tick = session.machine.ticks;
      for (let back = 1; job.stepped >= goal && session.machine.ticks > 0 && back < 2 * tick; back *= 2)
        yield* travel.seek({ tick: Math.max(tick - back, 0), step: 0 });
      yield* runUntil(session, () => job.stepped >= goal);
      yield* arrive(session);
      return where(session);
    },
  },
  {
    usage: "until LINE",
    summary: "run until the watched thread comes to a line",
    *act(session, [text]) {
      const { world } = session.machine;
      const [line, { stepped }] = [count(session, text, "LINE"), jobOf(world)];
      if (!planOf(world).program.steps.some(({ place, first }) => first && place.line === line))
        throw new InputError(`no instruction starts on line ${line}`);
      yield* runUntil(session, () => jobOf(world).stepped > stepped && placeOf(session)?.line === line);
      return where(session);
    },
  },
  {
    usage: "line",
    aliases: ["list", "where"],
    summary: "show the source around the next instruction",
    act: (session) => where(session, LINES_AROUND),
  },
  {
    usage: "get [REGISTER...]",
    summary: "show registers of the watched thread, or buffers",
    act(session, names) {
      const { world } = session.machine;
      const wanted = names.length > 0 ? names : planOf(world).reported;
      return {
        lines: wanted.map((name) => describeContents(name, contentsOf(world, name, stepOf(session)), MOST_SHOWN)),
      };
    },
  },
  {
    usage: "output",
    summary: "show what the job has printed",
    act: ({ machine }) => ({ lines: printedBy(machine.world).split("\n").filter(Boolean) }),
  },
]);

export class ShaderDebugger extends Debugger {
  protected readonly commands = COMMANDS;

  override *start(line: string): Work<Answer | undefined> {
    const words = wordsOf(line.replace(BY_LINE, (_, verb) => (verb.toLowerCase() === "back" ? "previous" : "next")));
    if (!words[0] || !this.commands.get(words[0])) {
      const answer = yield* super.start(line);
      if (!answer || words.length > 1 || words[0].toLowerCase() !== "help") return answer;
      return {
        ...answer,
        lines: [...columns(this.commands.commands.map((it) => [it.usage, it.summary])), ...answer.lines],
      };
    }
    try {
      const result = this.commands.match(words).act(this, words.slice(1));
      const { lines = [], value = "" } = "next" in result ? yield* result : result;
      return { status: "ok", events: [], lines, value };
    } catch (error) {
      if (!(error instanceof InputError || error instanceof ShaderError)) throw error;
      return { status: "error", events: [], lines: [], value: error.message };
    }
  }
}
