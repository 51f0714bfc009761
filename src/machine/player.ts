// Plays the host's part from a ROM. The host takes no time: after each tick it goes on to its next unmet wait.
import { Clock, NEVER } from "../../components/machine.ts";
import { Playback, type Wait } from "../../components/playback.ts";
import { type StateOf, stateOf } from "../../components/world.ts";
import { takeInterrupt } from "../../systems/bus/interrupt.ts";
import { ExpectationError, InputError } from "../errors.ts";
import { isOver, patienceFor } from "./host.ts";
import type { Machine } from "./machine.ts";
import { nextDue, runTick } from "./scheduler.ts";

/** A recording or a script: a list of things that the host does. */
export interface Program {
  readonly name: string;
  /** Absent for a script that names no card. */
  readonly card: string | undefined;
  /** The file, which a snapshot carries along. */
  readonly bytes: Uint8Array;
  readonly length: number;
  execute(machine: Machine, index: number): Wait | undefined;
  /** Told of each read that finds something other than the program expects, if that does not end the run. */
  onDifference?: (text: string) => void;
  placeOf(index: number): string;
  textOf(machine: Machine, index: number): string;
}

/** `stuck` is a host that waits for something that nothing is left to bring about. */
export type Outcome = "finished" | "stuck" | "failed";

export class Player {
  readonly state: StateOf<typeof Playback>;
  /** Called after each change that the host makes. */
  onStep: (() => void) | undefined;
  private readonly clock: StateOf<typeof Clock>;

  constructor(
    readonly machine: Machine,
    readonly program?: Program,
  ) {
    const { world } = machine;
    this.state = stateOf(world, world.root, Playback);
    this.clock = stateOf(world, world.root, Clock);
  }

  /** Why nothing more will happen. It is meaningful once the host has caught up. */
  get outcome(): Outcome | undefined {
    const { state, machine } = this;
    if (state.failure) return "failed";
    if (state.wait?.kind === "waitTick" || !machine.idle) return undefined;
    if (!state.wait) return state.next >= (this.program?.length ?? 0) ? "finished" : undefined;
    return state.timerTicks >= patienceFor(machine, state.wait) || this.due() === NEVER ? "stuck" : undefined;
  }

  /** Lets the host do all that it can do now. */
  catchUp(): void {
    const { state, program, machine } = this;
    while (program && !state.failure) {
      if (state.wait) {
        if (!isOver(machine, state.wait)) return;
        if (state.wait.kind === "waitInterrupt") takeInterrupt(machine.world);
        state.wait = null;
        state.timerTicks = 0;
      } else if (state.next < program.length) this.executeNext(program);
      else return;
      this.onStep?.();
    }
  }

  /** The next tick that has work, or at whose end the host wakes. */
  due(): number {
    const { wait } = this.state;
    const due = nextDue(this.machine.world, this.machine.systems, true);
    return wait?.kind === "waitTick" ? Math.min(due, Math.max(wait.tick - 1, this.clock.now)) : due;
  }

  /** Runs the tick that `due` gave, and then the host. */
  runTick(tick: number): void {
    const { machine, state } = this;
    if (state.wait && tick > this.clock.now && machine.idle) state.timerTicks++;
    runTick(machine.world, machine.systems, tick);
    this.catchUp();
  }

  /** Lets the clock reach a tick, before which nothing is due. */
  skipTo(tick: number): void {
    this.clock.now = Math.max(this.clock.now, tick);
  }

  /** Plays until the ROM ends, or until the tick `limit`. `onTick` is called between ticks. */
  play(limit = NEVER, onTick?: () => void): Outcome | undefined {
    this.catchUp();
    for (;;) {
      const { outcome } = this;
      if (outcome && (outcome !== "stuck" || limit === NEVER)) return outcome;
      const due = this.due();
      if (due >= limit) {
        this.skipTo(limit);
        return outcome;
      }
      this.runTick(due);
      onTick?.();
    }
  }

  private executeNext(program: Program): void {
    try {
      this.state.wait = program.execute(this.machine, this.state.next++) ?? null;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.state.failure = {
        message: `${program.placeOf(this.state.next - 1)}: ${error.message}`,
        expectation: error instanceof ExpectationError,
      };
    }
  }
}
