// What happened to one pixel or vertex, found by replaying the latest frames under a probe.

import { hex } from "../../../components/registers.ts";
import { settleRange } from "../../../systems/bus/deferred.ts";
import { formatNamed } from "../../../systems/raster/formats/format.ts";
import { offsetOf } from "../../../systems/raster/layout.ts";
import type { Probe } from "../../../systems/raster/probe.ts";
import { EACH_LANE } from "../../../systems/shader/idioms.ts";
import { InputError } from "../../errors.ts";
import { screenOf } from "../../machine/machine.ts";
import type { NamedSurface } from "../card.ts";
import type { Debugger } from "../debugger.ts";
import { describeCommand, describeFloat } from "../describe.ts";
import type { Moment, Watcher, Work } from "../travel.ts";
import { programsOf } from "./stages.ts";
import {
  describeLane,
  type Group,
  GroupRecorder,
  isStep,
  type Recorded,
  type Thread,
  threadOf,
  valueIn,
} from "./thread.ts";
import { presentDraw } from "./watchers.ts";

/** A pixel's history goes back to the frame that cleared it, or else this far. */
const MOST_FRAMES = 8;
const MOST_THREADS = 256;

export interface Findings {
  readonly lines: string[];
  readonly threads: Thread[];
}

/** The frame that is being drawn or, if nothing has been drawn since, the one that ended last. Frames count from 1. */
function latestFrame({ machine }: Debugger): number {
  return Math.max(machine.frames + Number(screenOf(machine.world).drawnSinceFence), 1);
}

/** Replays from the start of a frame to the present. The watcher sees only that. */
function* replayFrom(session: Debugger, frame: number, watcher: Watcher & { probe: Probe }): Work<void> {
  const { travel, machine } = session;
  const { checkpoints } = travel.history;
  const start = checkpoints.findLast((checkpoint) => checkpoint.frames < frame - 1) ?? checkpoints[0];
  const { probe } = watcher;
  let begun = false;
  const begin = (): void => {
    begun = machine.frames >= frame - 1;
    if (begun) watcher.reset?.();
  };
  const gated: Probe = {
    ...probe,
    get stages() {
      return begun ? probe.stages : [];
    },
    clear: (target, area) => void (begun && probe.clear?.(target, area)),
  };
  const check = (moment: Moment): undefined => void (begun ? watcher.check(moment) : begin());
  yield* travel.review(start, travel.position, [{ probe: gated, reset: () => void (begun || begin()), check }]);
}

function valuesOf(recorded: Recorded, lane: number, describe: (word: number) => string): string {
  const labels = recorded.event.labels.filter((label) => label !== "mask");
  return labels.map((label) => `${label} ${describe(valueIn(recorded, label, lane) ?? 0)}`).join(", ");
}

/** What became of a fragment: the test that rejected it, or the colours that it wrote. */
function fateOf({ events: [first, ...events] }: Group, lane: number): string {
  const tests = events.filter((each) => !isStep(each));
  const colors = tests.filter((each) => each.event.name.startsWith("colour") && valueIn(each, "mask", lane));
  const rejection = colors.length === 0 && tests.find((each) => valueIn(each, "mask", lane) === 0);
  const start = `primitive ${valueIn(first, "primitive", lane)}, depth ${describeFloat(valueIn(first, "depth", lane) ?? 0)}`;
  if (rejection) {
    const values = valuesOf(rejection, lane, hex);
    return `${start}: rejected by ${rejection.event.name === "discard" ? "" : "the "}${rejection.event.name}${values && ` (${values})`}`;
  }
  const written = [...new Map(colors.map((each) => [each.event.name, each])).values()].map((each) => {
    const parts = [..."rgba"].map((label) => describeLane(valueIn(each, label, lane) ?? 0));
    return `${each.event.name} = (${parts.join(", ")})`;
  });
  return `${start}: passed${written.map((text) => `, ${text}`).join("")}`;
}

class PixelWatcher {
  readonly findings: Findings = { lines: [], threads: [] };
  cleared = false;
  private readonly at: number;
  private readonly bytes: number;
  private readonly row: number;
  private readonly recorder: GroupRecorder;
  private value = "";
  private onSurface = false;
  /** What has happened since the last line. */
  private notes: string[] = [];
  private cause = "";

  constructor(
    private readonly session: Debugger,
    private readonly named: NamedSurface,
    private readonly x: number,
    private readonly y: number,
  ) {
    const { world } = session.machine;
    const { address, format, height, layout } = named.surface;
    this.row = named.bottomUp ? height - 1 - y : y;
    this.bytes = formatNamed(format).bytes;
    this.at = address + offsetOf(layout, x * this.bytes, this.row);
    const wanted = (first: Recorded): boolean => this.onSurface && this.laneIn(first) !== undefined;
    this.recorder = new GroupRecorder(world, programsOf(session.machine), wanted, (group) => this.add(group));
  }

  get watcher(): Watcher & { probe: Probe } {
    const { x, row: y, recorder } = this;
    const { address } = this.named.surface;
    const probe: Probe = {
      stages: ["fragment"],
      pixel: { x, y },
      trace: recorder.trace,
      draw: (targets) => {
        recorder.draw();
        this.onSurface = targets.includes(address);
      },
      clear: (target, { x0, y0, x1, y1 }) => {
        if (target !== address || x < x0 || x >= x1 || y < y0 || y >= y1) return;
        this.cleared = true;
        this.notes.push("cleared");
      },
    };
    const reset = (): void => {
      this.value = this.read();
      this.findings.lines.push(`before frame ${this.session.machine.frames + 1}: ${this.value}`);
    };
    return { probe, reset, check: (moment) => this.check(moment) };
  }

  /** Writes the line for whatever has touched the pixel since the last. */
  note(by: string): void {
    this.recorder.flush();
    const value = this.read();
    const { lines } = this.findings;
    if ((value !== this.value || this.notes.length > 0) && lines.length < 4 * MOST_THREADS) {
      lines.push(
        `${by}: ${value === this.value ? "stays" : "becomes"} ${value}`,
        ...this.notes.map((note) => `  ${note}`),
      );
    }
    this.value = value;
    this.notes = [];
  }

  private check({ kind, command, drawEnded }: Moment): undefined {
    const { travel, machine } = this.session;
    const { at } = travel;
    if (drawEnded) this.note(`draw ${at.draws}`);
    else if (!at.drawing && !this.inDraw())
      this.note(kind === "host" ? `the host at tick ${machine.ticks}` : this.cause);
    if (command) this.cause = `command ${at.commands + 1} (${describeCommand(machine, command)})`;
  }

  /** Fragments may come before the command that completes their draw. */
  private inDraw(): boolean {
    this.recorder.flush();
    return this.notes.length > 0;
  }

  private laneIn(first: Recorded): number | undefined {
    const is = (lane: number): boolean =>
      valueIn(first, "x", lane) === this.x && valueIn(first, "y", lane) === this.row;
    return EACH_LANE.find((lane) => is(lane) && valueIn(first, "mask", lane));
  }

  private add(group: Group): void {
    const { threads } = this.findings;
    const lane = this.laneIn(group.events[0]) as number;
    const thread = threadOf(`pixel ${this.x},${this.y} of draw ${presentDraw(this.session.travel)}`, group, lane);
    const number = thread.steps.length > 0 && threads.length < MOST_THREADS ? ` [shader ${threads.push(thread)}]` : "";
    if (this.notes.length < MOST_THREADS) this.notes.push(`${fateOf(group, lane)}${number}`);
  }

  read(): string {
    const { world } = this.session.machine;
    settleRange(world, this.at, this.bytes, false);
    return `0x${Buffer.from(world.arena.u8.slice(this.at, this.at + this.bytes).reverse()).toString("hex")}`;
  }
}

export function* pixelHistory(
  session: Debugger,
  named: NamedSurface,
  x: number,
  y: number,
): Work<Findings & { value: string }> {
  const { width, height, format } = named.surface;
  if (x >= width || y >= height)
    throw new InputError(`${named.name} has ${width}x${height} pixels, counted from 0 at the top left`);
  if (formatNamed(format).encoding) throw new InputError(`${named.name} is compressed, and nothing draws to it`);
  const frame = latestFrame(session);
  for (let first = frame; ; first = Math.max(frame - MOST_FRAMES + 1, 1)) {
    const pixel = new PixelWatcher(session, named, x, y);
    yield* replayFrom(session, first, pixel.watcher);
    pixel.note(`draw ${presentDraw(session.travel)}, so far`);
    if (!pixel.cleared && first === frame && frame > 1) continue;
    const { lines, threads } = pixel.findings;
    return { lines: [`pixel ${x},${y} of ${named.name} (${format})`, ...lines], threads, value: pixel.read() };
  }
}

/** The results of each run of the vertex program for an index, in the latest frame. */
export function* vertexHistory(session: Debugger, index: number, draw: number | undefined): Work<Findings> {
  const { machine, travel } = session;
  const findings: Findings = { lines: [], threads: [] };
  const { lines, threads } = findings;
  const laneIn = (first: Recorded): number => EACH_LANE.findIndex((lane) => valueIn(first, "index", lane) === index);
  const wanted = (first: Recorded): boolean =>
    laneIn(first) >= 0 && threads.length < MOST_THREADS && (draw ?? presentDraw(travel)) === presentDraw(travel);
  let number = 0;
  const recorder = new GroupRecorder(machine.world, programsOf(machine), wanted, (group) => {
    const lane = laneIn(group.events[0]);
    const results = group.events.find(({ event }) => event.name === "vertex result");
    const values = results?.event.labels.map((label) => describeLane(valueIn(results, label, lane) ?? 0)) ?? ["none"];
    const thread = threadOf(`vertex ${index} of draw ${number}`, group, lane);
    lines.push(
      `draw ${number}: results ${values.join(" ")}${thread.steps.length > 0 ? ` [shader ${threads.push(thread)}]` : ""}`,
    );
  });
  const startDraw = (): void => {
    recorder.draw();
    number = presentDraw(travel);
  };
  const frame = latestFrame(session);
  yield* replayFrom(session, frame, {
    probe: { stages: ["vertex"], trace: recorder.trace, draw: startDraw },
    check: () => undefined,
  });
  recorder.flush();
  if (lines.length === 0)
    lines.push(`no ${draw === undefined ? "draw" : `draw ${draw}`} of frame ${frame} has used vertex ${index}`);
  return findings;
}
