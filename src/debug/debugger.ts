// One command set for the prompt, scripts and the terminal UI.
import { PciConfig, PciSlot } from "../../components/pci.ts";
import { get } from "../../components/registers.ts";
import { entitiesWith, stateOf } from "../../components/world.ts";
import { ExpectationError, ExplainedError, InputError } from "../errors.ts";
import { printable } from "../formats/text.ts";
import type { Machine } from "../machine/machine.ts";
import type { Player } from "../machine/player.ts";
import { breakpointWatcher } from "./breakpoints.ts";
import type { CommandInfo, Reply } from "./command.ts";
import { ALL_COMMANDS } from "./commands/all.ts";
import { hostOf } from "./commands/host.ts";
import { awaitWait } from "./commands/running.ts";
import type { Scope } from "./expression.ts";
import { compare, type Position } from "./history.ts";
import type { Thread } from "./shaders/thread.ts";
import { finish, type Travel, type Watcher, type Work } from "./travel.ts";
import { wordsOf } from "./words.ts";

export interface DebuggerCommand extends CommandInfo {
  act(session: Debugger, args: readonly string[]): Reply | Work<Reply>;
}

export interface Answer {
  readonly status: "ok" | "error" | "expectation";
  /** qtest's messages about interrupts, and then what the command has to show. */
  readonly events: readonly string[];
  readonly lines: readonly string[];
  /** What follows OK or FAIL. */
  readonly value: string;
  readonly cause?: Reply["cause"];
}

/** Only the last line can start with OK or FAIL, as the others are indented. */
export function linesOf({ status, events, lines, value }: Answer): string[] {
  const last = `${status === "ok" ? "OK" : "FAIL"}${value && ` ${value}`}`;
  return [...events, ...lines.map((line) => `  ${line}`), last].map((line) => printable(line));
}

export class Debugger implements Scope {
  readonly variables: Record<string, string> = {};
  readonly breakpoints = new Map<number, { readonly words: readonly string[]; readonly watcher: Watcher }>();
  hasQuit = false;
  /** The threads that `pixel` or `vertex` listed last. */
  threads: readonly Thread[] = [];
  /** A thread is stepped only while the machine stands where it was chosen. Going in reverse finds several. */
  private chosen: { readonly at: Position; readonly thread: Thread | undefined }[] = [];
  /** The level of INTA that was last reported, once qtest's interception is on. */
  private irqLevel: number | undefined;
  private events: string[] = [];
  private lastBreakpoint = 0;

  constructor(public travel: Travel) {
    if (travel.history.checkpoints.length === 0) travel.begin();
  }

  get machine(): Machine {
    return this.travel.machine;
  }

  get player(): Player {
    return this.travel.player;
  }

  get thread(): Thread | undefined {
    return this.chosen.findLast(({ at }) => compare(at, this.travel.at) === 0)?.thread;
  }

  set thread(thread: Thread | undefined) {
    this.chosen = [...this.chosen.slice(-2), { at: this.travel.position, thread }];
  }

  /** Those that every forward run heeds. */
  get watchers(): Watcher[] {
    const watchers = [...this.breakpoints.values()].map(({ watcher }) => watcher);
    return this.irqLevel === undefined ? watchers : [...watchers, { check: () => void this.reportIrq() }];
  }

  addBreakpoint(words: readonly string[], id = this.lastBreakpoint + 1): number {
    this.breakpoints.set(id, { words, watcher: breakpointWatcher(this, words, `breakpoint ${id}`) });
    this.lastBreakpoint = Math.max(id, this.lastBreakpoint);
    return id;
  }

  interceptIrq(): void {
    this.irqLevel ??= this.irq().level;
  }

  /** Takes another machine in place of the present one. Breakpoints stay, as far as they fit it. */
  replace(travel: Travel): void {
    this.machine.close();
    this.travel = travel;
    this.threads = this.chosen = [];
    if (travel.history.checkpoints.length === 0) travel.begin();
    for (const [id, { words }] of this.breakpoints) {
      try {
        this.addBreakpoint(words, id);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.breakpoints.delete(id);
      }
    }
  }

  /** Runs a line. A blank one, or a comment, has no answer. */
  *start(line: string): Work<Answer | undefined> {
    const words = wordsOf(line);
    if (words.length === 0) return undefined;
    this.events = [];
    try {
      const { lines = [], value = "", cause } = yield* this.dispatch(words);
      this.reportIrq();
      return { status: "ok", events: this.events, lines, value, cause };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const status = error instanceof ExpectationError ? "expectation" : "error";
      const lines = error instanceof ExplainedError ? error.lines : [];
      return { status, events: this.events, lines, value: error.message };
    } finally {
      this.chosen = this.chosen.filter(({ at }) => compare(at, this.travel.at) === 0);
    }
  }

  execute(line: string): Answer | undefined {
    return finish(this.start(line));
  }

  private *dispatch(words: readonly string[]): Work<Reply> {
    const command = ALL_COMMANDS.match(words);
    const args = words.slice(1);
    if ("act" in command) {
      const result = command.act(this, args);
      return "next" in result ? yield* result : result;
    }
    if ("wait" in command) return yield* awaitWait(this, command, args);
    let recorded = false;
    const willChange = (by: "read" | "write"): void => {
      if (!recorded) this.travel.record(words, this.variables, by);
      recorded = true;
    };
    return command.run(hostOf(this.machine, this.variables, willChange), args);
  }

  private irq(): { level: number; line: number } {
    const { world } = this.machine;
    const config = stateOf(world, entitiesWith(world, PciSlot)[0], PciConfig);
    const { COMMAND, INTERRUPT } = PciConfig;
    const level = get(config[COMMAND.index], COMMAND.INTX_STATUS) & ~get(config[COMMAND.index], COMMAND.INTX_DISABLE);
    return { level, line: get(config[INTERRUPT.index], INTERRUPT.LINE) };
  }

  private reportIrq(): void {
    if (this.irqLevel === undefined) return;
    const { level, line } = this.irq();
    if (level !== this.irqLevel) this.events.push(`IRQ ${level ? "raise" : "lower"} ${line}`);
    this.irqLevel = level;
  }
}
