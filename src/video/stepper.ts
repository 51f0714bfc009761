// The stepping commands of `barzero shader --debug`, for a video processor. A tick is then one cycle.
import { hex } from "../../components/registers.ts";
import { runOf } from "../../systems/video/processor.ts";
import { count } from "../debug/arguments.ts";
import { CommandSet, type Reply } from "../debug/command.ts";
import type { DebuggerCommand } from "../debug/debugger.ts";
import type { Travel, Work } from "../debug/travel.ts";
import { InputError } from "../errors.ts";
import { describeContents } from "../shader/report.ts";
import { ShaderDebugger } from "../shader/stepper.ts";
import { contentsOf, processorOf, registersInUse, type VideoInputs } from "./job.ts";

const [CONTEXT_LINES, MOST_VALUES] = [5, 256];

export class VideoDebugger extends ShaderDebugger {
  protected override readonly commands = new CommandSet<DebuggerCommand>([
    {
      usage: "next [N]",
      aliases: ["n"],
      summary: "run N instructions, or bundles of them",
      act: (_, [steps = "1"]) => this.goTo(this.run.issued + count(this, steps, "N")),
    },
    {
      usage: "previous [N]",
      aliases: ["prev"],
      summary: "take back N instructions",
      act: (_, [steps = "1"]) => this.goTo(Math.max(this.run.issued - count(this, steps, "N"), 0), true),
    },
    {
      usage: "until LINE",
      summary: "run until the processor comes to a line",
      act: (_, [line]) => this.until(count(this, line, "LINE")),
    },
    {
      usage: "line",
      aliases: ["list", "where"],
      summary: "show the source around the next instruction",
      act: () => this.show(CONTEXT_LINES),
    },
    {
      usage: "get [REGISTER...]",
      summary: "show registers or memories (default: the registers that are not zero)",
      act: (_, names) => ({
        lines: (names.length > 0 ? names : registersInUse(this.machine)).map((name) =>
          describeContents(name, contentsOf(this.machine, name, this.inputs.buffers), MOST_VALUES),
        ),
      }),
    },
    {
      usage: "output",
      summary: "show the commands that the macro processor has submitted",
      act: () => ({ lines: processorOf(this.machine).output?.() }),
    },
  ]);

  constructor(
    travel: Travel,
    private readonly inputs: VideoInputs,
  ) {
    super(travel);
  }

  private get run(): ReturnType<typeof runOf> {
    // It refuses if `load` has brought another machine.
    processorOf(this.machine);
    return runOf(this.machine.world);
  }

  /** The source lines of the instructions that come next. */
  private get nextLines(): number[] {
    const { position, span = 1 } = processorOf(this.machine);
    return position === undefined ? [] : this.run.lines.slice(position, position + span);
  }

  private *advance(isThere: () => boolean): Work<Reply> {
    const done = (): boolean => this.machine.idle || (isThere() && processorOf(this.machine).position !== undefined);
    if (!done()) yield* this.travel.forward({ watchers: this.watchers, done });
    return this.show(0);
  }

  /** Goes to the first moment at which so many instructions have been issued, and another is next. */
  *goTo(issued: number, backwards = false): Work<Reply> {
    const now = this.machine.ticks;
    for (let back = 1; backwards && this.run.issued >= issued && back < 2 * now; back *= 2)
      yield* this.travel.seek({ tick: Math.max(now - back, 0), step: 0 });
    return yield* this.advance(() => this.run.issued >= issued);
  }

  private until(line: number): Work<Reply> {
    const { issued, lines } = this.run;
    if (!lines.includes(line)) throw new InputError(`line ${line} has no instruction`);
    return this.advance(() => this.run.issued > issued && this.nextLines.includes(line));
  }

  private show(context: number): Reply {
    const { position, isBusy } = processorOf(this.machine);
    const { nextLines, run } = this;
    const notes = this.machine.faults.map(({ name, detail }) => `fault: ${name}: ${detail}`);
    if (position === undefined) return { lines: [...notes, "no instruction comes next"], value: "end" };
    if (!isBusy) notes.push("the processor waits for its host");
    if (nextLines.length === 0) return { lines: notes, value: hex(position) };
    const shown = this.inputs.source.text
      .split("\n", nextLines[nextLines.length - 1] + context)
      .map(
        (text, at) =>
          `${nextLines.includes(at + 1) ? ">" : " "} ${run.file}:${at + 1}: ${text.replace(/\s+/g, " ").trim()}`,
      )
      .slice(Math.max(nextLines[0] - 1 - context, 0));
    return { lines: [...notes, ...shown], value: String(nextLines[0]) };
  }
}
