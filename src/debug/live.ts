// The debugger over a running program. Its calls cannot be replayed, so runs stop only between ticks.
import { NEVER } from "../../components/machine.ts";
import { InputError } from "../errors.ts";
import type { Machine } from "../machine/machine.ts";
import { Player } from "../machine/player.ts";
import { type Goal, type Moment, SLICE_MS, Travel, type Work } from "./travel.ts";

/** Serves the program and runs the card, and says whether there is more to come. */
type RunSlice = (milliseconds: number, mostTicks: number) => boolean;

export class LiveTravel extends Travel {
  private ended = false;

  constructor(
    machine: Machine,
    private readonly runSlice: RunSlice,
  ) {
    super(new Player(machine));
  }

  override get hasEnded(): boolean {
    return this.ended;
  }

  override get reachesStart(): boolean {
    return false;
  }

  override checkReplayable(): void {
    throw new InputError("a live program cannot be rewound or replaced; record it with --record, and open the ROM");
  }

  override record(): void {}

  override *forward({ watchers, limit = NEVER, done }: Goal): Work<string[]> {
    const { machine } = this;
    this.reasons = [];
    this.watch(watchers);
    for (const watcher of watchers) watcher.reset?.();
    try {
      let pause = performance.now() + SLICE_MS;
      while (this.reasons.length === 0 && machine.ticks < limit && !done?.() && !this.ended) {
        this.ended = !this.runSlice(SLICE_MS, 1);
        this.at.tick = machine.ticks;
        this.look({ kind: "tick", isDraw: false, drawEnded: this.drawEnds("if idle") });
        if (performance.now() < pause) continue;
        yield;
        pause = performance.now() + SLICE_MS;
      }
      return this.reasons;
    } finally {
      this.watch([]);
    }
  }

  protected override within(moment: Moment): void {
    this.look(moment);
  }
}
