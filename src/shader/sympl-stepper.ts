// Steps a SYMPL job by source line. The machine stops just before the watched thread's instruction is executed.
import { hex } from "../../components/registers.ts";
import { Execute } from "../../components/sympl/core.ts";
import { count } from "../debug/arguments.ts";
import { CommandSet, type Reply } from "../debug/command.ts";
import type { DebuggerCommand } from "../debug/debugger.ts";
import type { Moment, Travel, Watcher, Work } from "../debug/travel.ts";
import { InputError } from "../errors.ts";
import { describeContents } from "./report.ts";
import { LINES_AROUND, MOST_SHOWN, ShaderDebugger, sourceAround } from "./stepper.ts";
import type { SymplJob } from "./sympl.ts";

export class SymplDebugger extends ShaderDebugger {
  protected override readonly commands = new CommandSet<DebuggerCommand>([
    {
      usage: "next [N]",
      aliases: ["n"],
      summary: "run N instructions of the watched thread; the others go on as they are scheduled",
      act: (_, [steps = "1"]) => this.advance(count(this, steps, "N")),
    },
    {
      usage: "previous [N]",
      aliases: ["prev"],
      summary: "take back N of its instructions",
      act: (_, [steps = "1"]) => this.retreat(count(this, steps, "N")),
    },
    {
      usage: "until LINE",
      summary: "run until the watched thread comes to a line",
      act: (_, [text]) => {
        const [line, { lines }] = [count(this, text, "LINE"), this.job.assembly];
        if (!lines.includes(line)) throw new InputError(`no instruction starts on line ${line}`);
        return this.advance(1, (address) => lines[address] === line);
      },
    },
    {
      usage: "line",
      aliases: ["list", "where"],
      summary: "show the source around the next instruction",
      act: () => this.where(LINES_AROUND),
    },
    {
      usage: "get [ADDRESS...]",
      summary: "show the watched thread's registers or memory, such as AR0 or results[8]",
      act: (_, names) => ({
        lines: (names.length > 0 ? names : this.job.results).map((name) =>
          describeContents(name, this.job.contentsOf(name), MOST_SHOWN),
        ),
      }),
    },
  ]);

  constructor(
    travel: Travel,
    private readonly job: SymplJob,
  ) {
    super(travel);
  }

  /** The address of the instruction that the watched thread is about to execute at this moment, if it is. */
  private addressAt(moment: Moment | undefined): number | undefined {
    const { address, data } = moment?.command ?? {};
    return address === this.job.inputs.thread * Execute.THREAD.stride ? data : undefined;
  }

  private watcher(stops: (address: number) => boolean): Watcher {
    const check = (moment: Moment): string | undefined => {
      const address = this.addressAt(moment);
      return address !== undefined && stops(address) ? "instruction" : undefined;
    };
    return { check };
  }

  *advance(steps: number, counts: (address: number) => boolean = () => true): Work<Reply> {
    let left = steps;
    const watchers = [...this.watchers, this.watcher((address) => counts(address) && --left === 0)];
    if (steps > 0) yield* this.travel.forward({ watchers, done: () => this.machine.idle });
    return this.where(0);
  }

  private *retreat(steps: number): Work<Reply> {
    const { travel } = this;
    const { position } = travel;
    const passed = yield* travel.search([this.watcher(() => true)], position, steps);
    yield* travel.seek(passed.at(-1)?.at ?? position);
    return this.where(0);
  }

  private where(around: number): Reply {
    const { faults, source, assembly } = this.job;
    const notes = faults.map(({ name, detail }) => `fault: ${name}: ${detail}`);
    const address = this.addressAt(this.travel.moment);
    if (address === undefined && this.machine.idle)
      return { lines: [...notes, "all threads are at rest"], value: "end" };
    if (address === undefined) return { lines: [...notes, "the watched thread is between instructions"] };
    const line = assembly.lines[address];
    if (line === undefined)
      return { lines: [...notes, "the source puts nothing at this address"], value: hex(address) };
    return { lines: [...notes, ...sourceAround(source, line, around)], value: String(line) };
  }
}
