// The terminal UI's own state. Keys change it, reports from the machine change it, and the panels show it.
import { MOST_HISTORY } from "../src/formats/prompt-history.ts";
import type { Picture } from "../systems/raster/picture.ts";
import { inside, layOut, type PanelName, type Rectangle, type Size, SMALLEST } from "./layout.ts";
import type { Viewport } from "./picture/viewport.ts";
import { FIRST_SUBJECTS, type Report, type Request, type Subjects, type View } from "./protocol.ts";
import type { Scene } from "./screen.ts";
import type { Capabilities } from "./terminal.ts";

const MOST_LINES = 2000;
const LONGEST_LINE = 2000;
const SECOND_MS = 1000;

export type Overlay =
  { readonly kind: "help" } | { readonly kind: "roms"; readonly folder: string; readonly paths: readonly string[] };

export class Model {
  view: View | undefined;
  picture: Picture | undefined;
  viewport: Viewport = { zoom: 1, cursor: undefined };
  subjects: Subjects = FIRST_SUBJECTS;
  /** The panel with the focus, and then those that had it. */
  recent: PanelName[] = ["picture"];
  /** Where leaving the prompt leads. */
  beforePrompt: PanelName = "picture";
  maximised = false;
  overlay: Overlay | undefined;
  /** The chosen row of each list, or how far each text is scrolled. */
  readonly rows: Partial<Record<PanelName | "overlay", number>> = {};
  log: string[] = [];
  output: string[] = [];
  readonly prompt = { text: "", cursor: 0, recalled: -1 };
  /** What a key asked for, which is shown until the machine has got there. */
  wanted: "running" | "paused" | undefined;
  version = 0;
  private pictureTimes: number[] = [];
  private readonly listeners = new Set<() => void>();

  constructor(
    public size: Size,
    readonly capabilities: Capabilities,
    readonly send: (request: Request) => void,
    /** The latest first. */
    public history: string[] = [],
  ) {}

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  changed(): void {
    this.version++;
    for (const listener of this.listeners) listener();
  }

  get focus(): PanelName {
    return this.recent[0];
  }

  get state(): View["state"] {
    return this.wanted ?? this.view?.state ?? "running";
  }

  get framesPerSecond(): number {
    return this.pictureTimes.filter((time) => time > performance.now() - SECOND_MS).length;
  }

  get fits(): boolean {
    return this.size.width >= SMALLEST.width && this.size.height >= SMALLEST.height;
  }

  get layout(): Map<PanelName, Rectangle> {
    return layOut(this.size, this.recent, this.maximised);
  }

  get scene(): Scene | undefined {
    const { picture, viewport } = this;
    const area = this.fits && !this.overlay ? this.layout.get("picture") : undefined;
    return picture && area && { picture, viewport, area: inside(area) };
  }

  focusOn(panel: PanelName): void {
    if (panel !== "prompt") this.beforePrompt = panel;
    this.recent = [panel, ...this.recent.filter((name) => name !== panel)];
  }

  /** Shows a panel in its slot, and leaves the focus where it is. */
  bringUp(panel: PanelName): void {
    this.recent = [...new Set([this.focus, panel, ...this.recent])];
  }

  turnTo(subjects: Partial<Subjects>): void {
    this.subjects = { ...this.subjects, ...subjects };
    this.send({ kind: "look", subjects: this.subjects });
  }

  type(text: string, cursor = text.length): void {
    Object.assign(this.prompt, { text, cursor });
  }

  command(line: string): void {
    this.say([`> ${line}`]);
    this.wanted = this.state === "running" ? "paused" : undefined;
    this.send({ kind: "command", line });
  }

  remember(line: string): void {
    if (line !== this.history[0]) this.history = [line, ...this.history].slice(0, MOST_HISTORY);
    this.prompt.recalled = -1;
  }

  say(lines: readonly string[]): void {
    this.log = [...this.log, ...lines.slice(-MOST_LINES).map((line) => line.slice(0, LONGEST_LINE))].slice(-MOST_LINES);
    this.rows.prompt = 0;
  }

  /** Takes a report, and says whether the panels have to be drawn again at once. */
  receive(report: Report): boolean {
    if (report.kind === "picture") return this.takePicture(report.picture);
    if (report.kind === "output") return this.takeOutput(report.text);
    if (report.kind === "answer") this.say(report.lines);
    if (report.kind === "completion" && report.line === this.prompt.text.slice(0, this.prompt.cursor))
      this.complete(report);
    if (report.kind === "view") {
      if (report.view.faults.length > (this.view?.faults.length ?? 0)) this.bringUp("faults");
      if (report.view.units.current >= 0 && report.view.units.current !== this.view?.units.current)
        this.bringUp("units");
      this.view = report.view;
      if (this.wanted === "running" || report.view.state !== "running") this.wanted = undefined;
    }
    return true;
  }

  private takePicture(picture: Picture | undefined): boolean {
    const resized = picture?.width !== this.picture?.width || picture?.height !== this.picture?.height;
    const { cursor } = this.viewport;
    if (picture && cursor && (cursor.x >= picture.width || cursor.y >= picture.height)) {
      this.viewport = { zoom: 1, cursor: undefined };
    }
    this.picture = picture;
    const now = performance.now();
    this.pictureTimes = [...this.pictureTimes.filter((time) => time > now - SECOND_MS), now];
    return resized || this.state !== "running";
  }

  private takeOutput(text: string): boolean {
    const isFirst = this.output.length === 0;
    const lines = `${this.output.pop() ?? ""}${text}`.split(/\r?\n/).slice(-MOST_LINES);
    this.output = [...this.output, ...lines.map((line) => line.slice(-LONGEST_LINE))].slice(-MOST_LINES);
    if (isFirst) this.bringUp("output");
    // While the machine runs, its next view brings the output along.
    return this.state !== "running";
  }

  private complete({ line, matches, word }: Extract<Report, { kind: "completion" }>): void {
    if (matches.length === 0) return;
    let shared = matches[0];
    for (const match of matches) while (!match.startsWith(shared)) shared = shared.slice(0, -1);
    const isWhole = matches.length === 1 && !/[./]$/.test(shared);
    const head =
      shared.length < word.length ? line : `${line.slice(0, line.length - word.length)}${shared}${isWhole ? " " : ""}`;
    this.type(head + this.prompt.text.slice(line.length), head.length);
    if (matches.length > 1 && shared.length <= word.length) this.say([matches.join("  ")]);
  }
}
