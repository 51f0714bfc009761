// One run of a shader over four threads, recorded so that it can be stepped through both ways.

import { hex } from "../../../components/registers.ts";
import type { World } from "../../../components/world.ts";
import { FIRST_EVENT, LANES, type Listed, type ProgramReader } from "../../../systems/detail/listing.ts";
import type { ThreadStage } from "../../../systems/raster/probe.ts";
import { EACH_LANE } from "../../../systems/shader/idioms.ts";
import type { TraceEvent } from "../../../systems/shader/ir.ts";
import { columns } from "../command.ts";
import { describeFloat } from "../describe.ts";

/** A longer run, which only a loop makes, is cut off here. */
const MOST_STEPS = 100_000;

/** An event with its words, which the pipeline reuses. */
export interface Recorded {
  readonly event: TraceEvent;
  readonly words: Int32Array;
}

export interface Group {
  readonly stage: ThreadStage;
  readonly events: Recorded[];
  readonly listing: readonly Listed[];
}

export interface Thread {
  readonly title: string;
  readonly group: Group;
  readonly lane: number;
  /** The state before each instruction, and then at the end. */
  readonly steps: readonly Recorded[];
  at: number;
}

export function valueIn({ event, words }: Recorded, label: string, lane: number): number | undefined {
  const index = event.labels.indexOf(label);
  return index < 0 ? undefined : words[LANES * index + lane] >>> 0;
}

export const isStep = ({ event }: Recorded): boolean => event.name === "instruction" || event.name === "end";

/** Sorts a probe's events into groups. `wanted` sees a group's first event, and `done` the whole of one that it chose. */
export class GroupRecorder {
  private group: Group | undefined;
  private readonly listings = new Map<ThreadStage, readonly Listed[]>();

  constructor(
    private readonly world: World,
    private readonly program: ProgramReader<ThreadStage>,
    private readonly wanted: (first: Recorded) => boolean,
    private readonly done: (group: Group) => void,
  ) {}

  readonly draw = (): void => {
    this.flush();
    this.listings.clear();
  };

  readonly trace = (stage: ThreadStage, event: TraceEvent, words: Int32Array): void => {
    if (event.name === FIRST_EVENT[stage]) {
      this.flush();
      if (!this.wanted({ event, words })) return;
      const listing = this.listings.get(stage) ?? this.program(this.world, stage);
      this.listings.set(stage, listing);
      this.group = { stage, events: [], listing };
    }
    const events = this.group?.events;
    if (events && (events.length < MOST_STEPS || event.pc === undefined)) events.push({ event, words: words.slice() });
  };

  flush(): void {
    const { group } = this;
    this.group = undefined;
    if (group) this.done(group);
  }
}

export function threadOf(title: string, group: Group, lane: number): Thread {
  return { title, group, lane, steps: group.events.filter(isStep), at: 0 };
}

const SIGN = 0x80000000;
const TINY = 0x10000000;

/** A word as a float, unless only an integer would look like that. */
export function describeLane(word: number): string {
  if (word < TINY) return word < 1000 ? String(word) : hex(word);
  if (word === SIGN) return "-0";
  return word >= 0xff810000 ? String(word | 0) : describeFloat(word);
}

export const instructionLine = ({ pc, text }: Listed): string => `${hex(pc, 4)}  ${text}`;

function instructionAt({ group, steps }: Thread, index: number): Listed | undefined {
  return group.listing.find(({ pc }) => pc === steps[index]?.event.pc);
}

/** Which lanes run, and then each register in each lane; a star marks those that the last instruction changed. */
export function registerLines({ steps, at, lane }: Thread): string[] {
  const [step, before] = [steps[at], steps[at - 1]];
  const rows = step.event.labels.map((label) => {
    const values = EACH_LANE.map((each) => valueIn(step, label, each) ?? 0);
    if (label === "mask")
      return [" lane", ...values.map((on, each) => `${each === lane ? ">" : ""}${each} ${on ? "on" : "off"}`)];
    const changed = before && values.some((value, each) => value !== valueIn(before, label, each));
    return [`${changed ? "*" : " "}${label}`, ...values.map(describeLane)];
  });
  return columns(rows);
}

export function threadLines(thread: Thread): string[] {
  const { title, steps, at } = thread;
  const [last, next] = [instructionAt(thread, at - 1), instructionAt(thread, at)];
  const cut = thread.group.events.length >= MOST_STEPS && at === steps.length - 1;
  return [
    `${title}: ${at} of ${steps.length - 1} instructions done${cut ? ", and the rest were not recorded" : ""}`,
    ...(last ? [`last: ${instructionLine(last)}`] : []),
    next ? `next: ${instructionLine(next)}` : "the program has ended",
    ...registerLines(thread),
  ];
}
