// What it takes to return to any earlier moment: checkpoints, and the user's changes in between.
import { MIB } from "../../components/arena.ts";
import { type Image, PAGE_BYTES } from "../machine/pages.ts";
import type { QueuedCommand } from "./card.ts";

/** `step` counts the host's operations and the card's commands since the tick began. */
export interface Position {
  readonly tick: number;
  readonly step: number;
}

export interface Progress {
  tick: number;
  step: number;
  /** How many of each have begun. */
  commands: number;
  draws: number;
  /** The last command was a draw, which may still be running. */
  drawing: boolean;
  /** How many entries of the journal have been applied. */
  changes: number;
}

export interface Checkpoint extends Readonly<Progress> {
  readonly state: readonly unknown[];
  readonly image: Image;
  readonly frames: number;
  readonly recent: readonly QueuedCommand[];
}

/** A command with which the user changed the machine. */
export interface Change extends Position {
  readonly words: readonly string[];
  readonly variables: Readonly<Record<string, string>>;
}

const HISTORY_LIMITS = { checkpoints: 128, pageBytes: 256 * MIB, journalBytes: 64 * MIB } as const;
const CHANGE_OVERHEAD = 200;

export function compare(a: Position, b: Position): number {
  return a.tick - b.tick || a.step - b.step;
}

const sizeOf = ({ words }: Change): number => words.reduce((sum, word) => sum + word.length, CHANGE_OVERHEAD);

export class History {
  readonly checkpoints: Checkpoint[] = [];
  readonly journal: Change[] = [];
  pageBytes = 0;
  private journalBytes = 0;

  constructor(private readonly limits: Record<keyof typeof HISTORY_LIMITS, number> = HISTORY_LIMITS) {}

  get journalIsFull(): boolean {
    return this.journalBytes > this.limits.journalBytes;
  }

  /** The last checkpoint at or before a position, or else the first of all. */
  before(position: Position): Checkpoint {
    return this.checkpoints.findLast((checkpoint) => compare(checkpoint, position) <= 0) ?? this.checkpoints[0];
  }

  add(checkpoint: Checkpoint): void {
    const { checkpoints, limits } = this;
    checkpoints.splice(checkpoints.findLastIndex((other) => compare(other, checkpoint) <= 0) + 1, 0, checkpoint);
    for (const page of checkpoint.image) if (page && page.users++ === 0) this.pageBytes += PAGE_BYTES;
    while (checkpoints.length > 2 && (checkpoints.length > limits.checkpoints || this.pageBytes > limits.pageBytes)) {
      this.remove(this.leastNeeded(checkpoint));
    }
  }

  /** Notes a change made at `now`. Later checkpoints no longer hold, and a write also ends the later changes. */
  record(now: Progress, change: Change, by: "read" | "write"): void {
    while (compare(this.checkpoints.at(-1) as Checkpoint, now) > 0) this.remove(this.checkpoints.length - 1);
    for (const dropped of this.journal.splice(now.changes, by === "write" ? this.journal.length : 0, change)) {
      this.journalBytes -= sizeOf(dropped);
    }
    this.journalBytes += sizeOf(change);
  }

  clear(): void {
    while (this.checkpoints.length > 0) this.remove(0);
    this.journal.length = 0;
    this.journalBytes = 0;
  }

  /** Checkpoints thin out with their distance from the present. The first always stays. */
  private leastNeeded(present: Checkpoint): number {
    const { checkpoints } = this;
    const needs = checkpoints.map((checkpoint, index) => {
      if (index === 0 || checkpoint === present) return Number.POSITIVE_INFINITY;
      const gap = (checkpoints[index + 1] ?? checkpoint).tick - checkpoints[index - 1].tick;
      return gap / (Math.abs(checkpoint.tick - present.tick) + 1);
    });
    return needs.indexOf(Math.min(...needs));
  }

  private remove(index: number): void {
    const [{ image }] = this.checkpoints.splice(index, 1);
    for (const page of image) if (page && --page.users === 0) this.pageBytes -= PAGE_BYTES;
  }
}
