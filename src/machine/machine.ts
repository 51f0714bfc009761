import { availableParallelism } from "node:os";
import { Clock, type Fault, FaultLog, NEVER } from "../../components/machine.ts";
import { Screen } from "../../components/screen.ts";
import { derived, entitiesWith, type Settings, stateOf, type World } from "../../components/world.ts";
import { capturePicture, type Picture } from "../../systems/raster/picture.ts";
import { type Probe, setProbe } from "../../systems/raster/probe.ts";
import { stopWorkers } from "../../systems/shader/workers.ts";
import type { System } from "../../systems/system.ts";
import type { Board } from "../boards/board.ts";
import { addDetail } from "../boards/detail.ts";
import { findBoard } from "../boards/index.ts";
import { buildPc } from "../boards/pc.ts";
import { advance, nextDue } from "./scheduler.ts";

export interface MachineOptions extends Partial<Settings> {
  readonly card: string;
}

export const screenOf = derived((world) => stateOf(world, entitiesWith(world, Screen)[0], Screen));

/** A PC with one card. All of its state is in `world`. */
export class Machine {
  readonly world: World;
  readonly board: Board;
  /** The board's systems, and any that only watch. */
  readonly systems: System[];
  /** What feeds the models of warps and caches. */
  readonly probe: Probe | undefined;

  constructor({ card, threads = availableParallelism(), engine = "jit", detail = false, exact }: MachineOptions) {
    this.board = findBoard(card);
    this.world = buildPc(this.board, { threads, engine, detail, exact });
    this.systems = [...this.board.systems];
    const { units, program } = this.board.debug ?? {};
    if (detail && units && program) this.probe = addDetail(this.world, units, program);
    setProbe(this.world, this.probe);
  }

  get ticks(): number {
    return stateOf(this.world, this.world.root, Clock).now;
  }

  get faults(): readonly Fault[] {
    return stateOf(this.world, this.world.root, FaultLog).entries;
  }

  /** How many frames the card has finished. */
  get frames(): number {
    return screenOf(this.world).frames;
  }

  /** Whether nothing more will happen until the host acts, timers aside. */
  get idle(): boolean {
    return nextDue(this.world, this.systems, false) === NEVER;
  }

  /** Lets exactly `count` ticks pass. */
  tick(count = 1): void {
    const limit = this.ticks + count;
    while (advance(this.world, this.systems, limit));
  }

  /** Runs until the machine is idle, or for `most` ticks, and says whether it is idle. */
  runUntilIdle(most = NEVER): boolean {
    const limit = this.ticks + most;
    while (!this.idle) if (!advance(this.world, this.systems, limit)) return false;
    return true;
  }

  picture(): Picture | undefined {
    return capturePicture(this.world);
  }

  /** Ends the machine's threads. */
  close(): void {
    stopWorkers(this.world);
  }
}
