// From a pixel or a vertex to the instructions behind it.
import { InputError } from "../../errors.ts";
import { count } from "../arguments.ts";
import type { Reply } from "../command.ts";
import type { Debugger, DebuggerCommand } from "../debugger.ts";
import { type Findings, pixelHistory, vertexHistory } from "../shaders/pixel.ts";
import { stagesIn } from "../shaders/stages.ts";
import { instructionLine, type Thread, threadLines } from "../shaders/thread.ts";
import { findSurface } from "../surfaces.ts";
import { detailLines, programLines } from "../units.ts";

/** The last thread is the likeliest to matter, so it is the one that steps. */
function offer(session: Debugger, { lines, threads }: Findings): string[] {
  session.threads = threads;
  session.thread = threads.at(-1);
  return threads.length > 0
    ? [...lines, `step instruction runs shader ${threads.length}; shader N picks another`]
    : lines;
}

export function stepThread(thread: Thread, steps: number): Reply {
  thread.at = Math.max(Math.min(thread.at + steps, thread.steps.length - 1), 0);
  return { lines: threadLines(thread), value: String(thread.at) };
}

export const SHADER_COMMANDS: readonly DebuggerCommand[] = [
  {
    usage: "pixel X Y [SURFACE]",
    summary: "list each draw that touched a pixel, with its values and the test that rejected it",
    *act(session, [x, y, name]) {
      const surface = findSurface(session.machine, name);
      const findings = yield* pixelHistory(session, surface, count(session, x, "X"), count(session, y, "Y"));
      return { lines: offer(session, findings), value: findings.value };
    },
  },
  {
    usage: "vertex INDEX [DRAW]",
    summary: "list the vertex program's results for an index, in each draw of the latest frame",
    *act(session, [index, draw]) {
      const wanted = draw ? count(session, draw, "DRAW") : undefined;
      return { lines: offer(session, yield* vertexHistory(session, count(session, index, "INDEX"), wanted)) };
    },
  },
  {
    usage: "shader [N]",
    summary: "show the thread that is being stepped, or pick one that `pixel` or `vertex` listed",
    act(session, [number]) {
      const thread = number ? session.threads[count(session, number, "N") - 1] : session.thread;
      if (!thread) throw new InputError("there is no such thread; pixel X Y and vertex INDEX list some");
      session.thread = thread;
      return stepThread(thread, 0);
    },
  },
  {
    usage: "disasm [STAGE]",
    aliases: ["list"],
    summary: "list the stepped thread's program, or those that are bound",
    act({ thread, machine }, [stage]) {
      if (!thread || stage) return { lines: programLines(machine, stagesIn(machine, stage)) };
      const { pc } = thread.steps[thread.at].event;
      return { lines: thread.group.listing.map((each) => `${each.pc === pc ? ">" : " "} ${instructionLine(each)}`) };
    },
  },
  {
    usage: "units",
    aliases: ["warps", "caches"],
    summary: "with --detail, show each unit's warps and the caches' hits and misses",
    act({ machine: { world, board } }) {
      if (!board.debug?.units) throw new InputError(`the ${board.name} has no model of warps and caches`);
      if (!world.settings.detail) throw new InputError("warps and caches are modelled only with --detail");
      return { lines: detailLines(world) };
    },
  },
];
