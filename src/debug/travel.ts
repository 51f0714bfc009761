// Runs a machine forwards and backwards. A tick cannot be resumed halfway, so a stop within one leaves the
// systems by an exception, and going on from there replays from a checkpoint.
import { NEVER } from "../../components/machine.ts";
import type { Observer } from "../../components/world.ts";
import { settle } from "../../systems/bus/deferred.ts";
import { takeInterrupt } from "../../systems/bus/interrupt.ts";
import { combineProbes, type Probe, setProbe } from "../../systems/raster/probe.ts";
import { InputError } from "../errors.ts";
import type { Machine } from "../machine/machine.ts";
import { Pages } from "../machine/pages.ts";
import type { Player } from "../machine/player.ts";
import { copyState, restoreState } from "../machine/state.ts";
import type { QueuedCommand } from "./card.ts";
import { HOST_COMMANDS, hostOf } from "./commands/host.ts";
import { type Change, type Checkpoint, compare, History, type Position, type Progress } from "./history.ts";

/** Where a run can stop: before a command, after an operation of the host, or after a tick. */
export interface Moment {
  readonly kind: "command" | "host" | "tick";
  readonly command?: QueuedCommand;
  readonly isDraw: boolean;
  readonly drawEnded: boolean;
}

export interface Watcher extends Partial<Omit<Observer, "command">> {
  readonly probe?: Probe;
  /** Takes the present state as the one to compare with. */
  reset?(): void;
  /** The reason to stop here, if there is one. */
  check(moment: Moment): string | undefined;
}

export interface Goal {
  readonly watchers: readonly Watcher[];
  /** The tick before which to stop. */
  readonly limit?: number;
  /** Asked between ticks. */
  done?(): boolean;
}

/** Long work yields now and then, so that its caller can answer keys or give it up. */
export type Work<Result> = Generator<void, Result, void>;

export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}

const STOP = Symbol("stop");
export const SLICE_MS = 8;
/** Going back costs about this much replay, unless checkpoints would then take over a fifth of the time. */
const CHECKPOINT_MS = 40;
const CHECKPOINT_SHARE = 5;
/** A tick that is being stepped through gets a checkpoint of its own, if the last is this far away. */
const NEARBY_MS = 2;
/** About what it takes to repeat one of the user's commands. */
const CHANGE_MS = 0.01;
const RECENT_COMMANDS = 64;

export class Travel implements Observer {
  readonly machine: Machine;
  readonly pages: Pages;
  readonly at: Progress;
  /** Set while the machine stands within a tick. */
  moment: Moment | undefined;
  private watchers: readonly Watcher[] = [];
  protected reasons: string[] = [];
  /** Watchers sleep until `from`, and a run ends at `until`. */
  private from: Position | undefined;
  private until: Position | undefined;
  private waiting: readonly Watcher[] = [];
  private recent: QueuedCommand[] = [];
  private beginnings = 0;
  private replayMs = 0;
  private checkpointMs = 0;

  constructor(
    readonly player: Player,
    readonly history = new History(),
  ) {
    this.machine = player.machine;
    this.pages = new Pages(this.machine.world);
    this.at = { tick: this.machine.ticks, step: 0, commands: 0, draws: 0, drawing: false, changes: 0 };
    this.machine.world.observer = this;
    player.onStep = () => this.within({ kind: "host", isDraw: false, drawEnded: this.drawEnds("if idle") });
  }

  get position(): Position {
    return { tick: this.at.tick, step: this.at.step };
  }

  /** Whether nothing more will happen, neither by the ROM nor by changes that the user made further on. */
  get hasEnded(): boolean {
    return this.player.outcome !== undefined && this.at.changes === this.history.journal.length;
  }

  /** Whether history goes back to the machine as it was built. */
  get reachesStart(): boolean {
    return this.beginnings === 1;
  }

  /** The last commands that ran, the latest last. */
  recentCommands(): QueuedCommand[] {
    const split = this.at.commands % RECENT_COMMANDS;
    return [...this.recent.slice(split), ...this.recent.slice(0, split)].filter(Boolean);
  }

  /** Throws if the machine can be neither rewound nor replaced. */
  checkReplayable(): void {}

  /** Makes the present the earliest moment that can be returned to. */
  begin(): void {
    this.beginnings++;
    this.history.clear();
    this.at.changes = 0;
    this.checkpoint();
  }

  command(address: number, data: number): void {
    const { at, machine } = this;
    const isDraw = machine.board.debug?.isDraw?.(machine.world, address) ?? false;
    const command = { address, data };
    this.within({ kind: "command", command, isDraw, drawEnded: this.drawEnds("now") });
    this.recent[at.commands % RECENT_COMMANDS] = command;
    at.commands++;
    at.drawing = isDraw;
    if (isDraw) at.draws++;
  }

  access(space: "memory" | "io", address: number, size: number, value?: number): void {
    for (const watcher of this.watchers) watcher.access?.(space, address, size, value);
  }

  write(start: number, length: number): void {
    this.pages.touch(start, length);
    for (const watcher of this.watchers) watcher.write?.(start, length);
  }

  /** Notes a command of the user's that is about to change the machine. */
  record(words: readonly string[], variables: Change["variables"], by: "read" | "write"): void {
    if (this.history.journalIsFull && !this.moment) this.begin();
    const used = words.some((word) => word.includes("$")) ? { ...variables } : {};
    this.history.record(this.at, { ...this.position, words, variables: used }, by);
    this.at.changes++;
    this.replayMs += CHANGE_MS;
  }

  /** Runs on, and gives the watchers' reasons for stopping. */
  *forward(goal: Goal): Work<string[]> {
    const from = this.position;
    if (this.moment) this.restore(this.history.before(from));
    return yield* this.drive(goal, from, undefined);
  }

  /** Goes to a position, or to the earliest that is kept. */
  *seek(target: Position): Work<void> {
    this.checkReplayable();
    const checkpoint = this.history.before(target);
    if (this.moment || compare(target, this.at) < 0 || compare(checkpoint, this.at) > 0) this.restore(checkpoint);
    yield* this.drive({ watchers: [] }, undefined, target);
  }

  /** Replays a stretch of the past for watchers, which cannot stop it. */
  *review(from: Position, until: Position, watchers: readonly Watcher[]): Work<void> {
    this.checkReplayable();
    this.restore(this.history.before(from));
    yield* this.drive({ watchers }, from, until);
  }

  /** The last `count` places before `end` at which a watcher would stop, the latest first. It moves the machine. */
  *search(watchers: readonly Watcher[], end: Position, count: number): Work<{ at: Position; reason: string }[]> {
    const found: { at: Position; reason: string }[] = [];
    for (let until = end; found.length < count; ) {
      const start = this.history.checkpoints.findLast((checkpoint) => compare(checkpoint, until) < 0);
      if (!start) break;
      const hits: typeof found = [];
      const noting = watchers.map((watcher): Watcher => {
        const check = (moment: Moment): undefined => {
          const reason = watcher.check(moment);
          const isNew =
            compare(this.at, end) < 0 && (hits.length === 0 || compare(this.at, hits.at(-1)?.at ?? end) > 0);
          if (reason && isNew) hits.push({ at: this.position, reason });
          if (hits.length > 2 * count) hits.splice(0, count);
        };
        return { ...watcher, check };
      });
      yield* this.review(start, until, noting);
      for (const hit of hits.reverse()) found.push(hit);
      until = start;
    }
    return found.slice(0, count);
  }

  private *drive(goal: Goal, from: Position | undefined, until: Position | undefined): Work<string[]> {
    Object.assign(this, { from, until, waiting: goal.watchers, reasons: [] });
    try {
      this.arrive();
      for (let first = true; !this.slice(goal, first); first = false) if (!this.from || until) yield;
    } catch (signal) {
      if (signal !== STOP) throw signal;
    } finally {
      Object.assign(this, { from: undefined, until: undefined, waiting: [] });
      this.watch([]);
    }
    return this.reasons;
  }

  /** Runs for a few milliseconds, and says whether the run is over. */
  private slice({ limit = NEVER, done }: Goal, first: boolean): boolean {
    const { player, at, history } = this;
    let poll = first;
    let time = performance.now();
    for (const end = time + SLICE_MS; time < end; ) {
      if (this.reasons.length > 0 || (this.until && compare(at, this.until) >= 0)) return true;
      const nearby = at.tick === (this.from ?? this.until)?.tick && this.replayMs > NEARBY_MS;
      if (nearby || this.replayMs > Math.max(CHECKPOINT_MS, CHECKPOINT_SHARE * this.checkpointMs)) this.checkpoint();
      if (at.tick >= limit && !this.from) return true;
      time = performance.now();
      if (poll || history.journal[at.changes - 1]?.tick === at.tick) player.catchUp();
      poll = false;
      if (!this.from && done?.()) return true;
      const due = player.due();
      const ahead = [history.journal[at.changes], this.from, this.until].map((place) => place?.tick ?? NEVER);
      const pause = Math.min(limit, ...ahead.filter((tick) => tick > at.tick));
      if (Math.min(due, pause) === NEVER) return true;
      if (due >= pause) {
        player.skipTo(pause);
        Object.assign(at, { tick: pause, step: 0 });
        this.arrive();
      } else this.runTick(due);
      this.replayMs -= time;
      time = performance.now();
      this.replayMs += time;
    }
    return false;
  }

  private runTick(tick: number): void {
    const { at } = this;
    if (tick > at.tick) Object.assign(at, { tick, step: 0 });
    this.player.runTick(tick);
    at.tick++;
    at.step = 0;
    this.look({ kind: "tick", isDraw: false, drawEnded: this.drawEnds("if idle") });
    this.arrive();
  }

  protected watch(watchers: readonly Watcher[]): void {
    const { world, probe } = this.machine;
    if ([...watchers, ...this.watchers].some((watcher) => watcher.probe)) {
      settle(world);
      setProbe(world, combineProbes([probe, ...watchers.map((watcher) => watcher.probe)]));
    }
    this.watchers = watchers;
  }

  protected drawEnds(when: "now" | "if idle"): boolean {
    const ends = this.at.drawing && (when === "now" || this.machine.idle);
    if (ends) this.at.drawing = false;
    return ends;
  }

  protected look(moment: Moment): void {
    for (const watcher of this.watchers) {
      const reason = watcher.check(moment);
      if (reason) this.reasons.push(reason);
    }
  }

  protected within(moment: Moment): void {
    this.at.step++;
    this.look(moment);
    this.arrive();
    if (this.reasons.length === 0 && !(this.until && compare(this.at, this.until) >= 0)) return;
    this.moment = moment;
    throw STOP;
  }

  /** Repeats the user's changes that belong here. Watchers take no notice of those. */
  private arrive(): void {
    const { at, history } = this;
    const applied = at.changes;
    while (at.changes < history.journal.length && compare(history.journal[at.changes], at) <= 0) {
      this.repeat(history.journal[at.changes++]);
    }
    const wakes = this.from !== undefined && compare(at, this.from) >= 0;
    if (wakes) {
      this.from = undefined;
      this.watch(this.waiting);
    }
    if (wakes || at.changes > applied) for (const watcher of this.watchers) watcher.reset?.();
  }

  private repeat({ words, variables }: Change): void {
    try {
      const command = HOST_COMMANDS.match(words);
      // The only wait that changes anything is the one that takes an interrupt.
      if ("wait" in command) takeInterrupt(this.machine.world);
      else command.run(hostOf(this.machine, { ...variables }), words.slice(1));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }

  checkpoint(): void {
    const start = performance.now();
    const { at, history } = this;
    const last = history.before(at);
    this.replayMs = 0;
    if (last && compare(last, at) === 0 && last.changes === at.changes) return;
    history.add({
      ...at,
      frames: this.machine.frames,
      recent: [...this.recent],
      state: copyState(this.machine.world),
      image: this.pages.capture(),
    });
    this.checkpointMs = performance.now() - start;
  }

  restore({ state, image, recent, frames: _, ...progress }: Checkpoint): void {
    this.recent = [...recent];
    this.pages.restore(image);
    restoreState(this.machine.world, state);
    Object.assign(this.at, progress);
    this.moment = undefined;
    this.replayMs = 0;
  }
}
