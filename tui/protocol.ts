// The machine runs on a thread of its own, so that keys are answered however long a tick takes. This is all
// that passes between it and the panels.
import type { Settings } from "../components/world.ts";
import type { Picture } from "../systems/raster/picture.ts";

export interface Job extends Partial<Settings> {
  readonly card?: string;
  readonly timeline?: string;
  readonly rom?: string;
  /** A live program, in place of a ROM. */
  readonly program?: {
    readonly command: readonly string[];
    readonly record?: string;
    readonly png?: string;
    readonly mode?: string;
  };
}

/** What the panels are turned to. */
export interface Subjects {
  /** A block's path; the machine chooses one while it is empty. */
  readonly block: string;
  readonly surface: string;
  readonly memory: { readonly place: string; readonly offset: number };
}

export type Request =
  | { readonly kind: "play" | "pause" | "quit" }
  | { readonly kind: "command" | "complete"; readonly line: string }
  | { readonly kind: "look"; readonly subjects: Subjects };

export interface RegisterRow {
  readonly name: string;
  /** What `write` calls it; absent for state that is no register. */
  readonly fullName?: string;
  readonly value: string;
  readonly meaning: string;
  readonly changed: boolean;
  readonly fields: readonly string[];
}

interface Series {
  readonly name: string;
  readonly values: readonly number[];
}

export interface Chart {
  readonly title: string;
  readonly series: readonly Series[];
  /** What to say where there are no series. */
  readonly hint: string;
}

export interface View {
  readonly card: string;
  readonly source: string;
  readonly state: "running" | "paused" | "busy" | "ended";
  readonly tick: number;
  readonly frame: number;
  readonly draws: number;
  readonly blocks: readonly { readonly path: string; readonly name: string; readonly depth: number }[];
  readonly block: string;
  readonly registers: readonly RegisterRow[];
  readonly queues: readonly { readonly name: string; readonly depth: number; readonly capacity: number }[];
  /** The commands that wait or, where none does, the last ones that ran. */
  readonly commands: { readonly waiting: readonly string[]; readonly done: readonly string[] };
  readonly interrupts: readonly { readonly name: string; readonly raised: boolean }[];
  readonly faults: readonly string[];
  readonly waits: readonly string[];
  readonly units: { readonly lines: readonly string[]; readonly current: number };
  readonly memory: readonly string[];
  readonly surfaces: readonly string[];
  readonly charts: { readonly ticks: readonly number[]; readonly charts: readonly Chart[] };
}

export type Report =
  | { readonly kind: "view"; readonly view: View }
  | { readonly kind: "picture"; readonly picture: Picture | undefined }
  | { readonly kind: "answer"; readonly lines: readonly string[] }
  | { readonly kind: "completion"; readonly line: string; readonly matches: readonly string[]; readonly word: string }
  | { readonly kind: "output"; readonly text: string }
  /** The last report. `complaints` are for standard error. */
  | { readonly kind: "closed"; readonly status: number; readonly complaints: readonly string[] };

export const FIRST_SUBJECTS: Subjects = { block: "", surface: "screen", memory: { place: "", offset: 0 } };
