// A Chrome trace, which Perfetto opens: when each system had work, the queues' depths, frames and faults.
import { NEVER } from "../../components/machine.ts";
import { PendingFile } from "../formats/files.ts";
import type { Machine } from "../machine/machine.ts";

const FLUSHED_EVENTS = 4096;
/** About 200 MB of JSON, which is near what a browser loads. */
const MOST_TRACE_EVENTS = 2_000_000;

/** Samples the machine before each tick, whose number is the trace's time in microseconds. */
export class TraceWriter {
  private readonly file: PendingFile;
  private readonly names: readonly string[];
  private readonly spans: { start: number; end: number }[];
  private readonly depths = new Map<string, number>();
  private events: string[] = [];
  private count = 0;
  private seen = { tick: -1, frames: 0 };

  constructor(
    path: string,
    private readonly machine: Machine,
  ) {
    this.file = new PendingFile(path);
    this.names = machine.board.systems.map(({ name }) => name);
    this.spans = this.names.map(() => ({ start: 0, end: 0 }));
    this.file.write(
      `{"traceEvents":[${JSON.stringify({ ph: "M", pid: 1, name: "process_name", args: { name: machine.board.name } })}`,
    );
    for (const [index, name] of this.names.entries())
      this.add({ ph: "M", tid: index + 1, name: "thread_name", args: { name } });
    machine.systems.unshift({ name: "trace", background: true, due: () => NEVER, run: () => this.sample() });
  }

  /** Whether later events were left out. */
  get full(): boolean {
    return this.count >= MOST_TRACE_EVENTS;
  }

  finish(): void {
    for (const index of this.spans.keys()) this.endSpan(index);
    this.sampleCounts(this.machine.ticks);
    for (const { tick, block, name, detail } of this.machine.faults) {
      this.add({ ph: "i", s: "p", ts: tick, name: `${block} ${name}`, cat: "fault", args: { detail } });
    }
    this.flush();
    this.file.write("\n]}\n");
    this.file.commit();
  }

  private sample(): void {
    const { world, board, ticks } = this.machine;
    // Going back in time repeats ticks, which are in the trace already.
    if (ticks <= this.seen.tick || this.full) return;
    const idleSince = this.seen.tick + 1;
    for (const [index, system] of board.systems.entries()) {
      const due = system.due(world);
      if (due > ticks && (due === NEVER || system.background)) continue;
      // A system that is due later is working until then, and the ticks that were skipped were such ticks.
      const span = this.spans[index];
      if (span.end < idleSince || span.end === 0) {
        this.endSpan(index);
        span.start = ticks;
      }
      span.end = ticks + 1;
    }
    this.sampleCounts(ticks);
    this.seen.tick = ticks;
  }

  private sampleCounts(ts: number): void {
    const { world, board, frames } = this.machine;
    for (const { name, depth } of board.debug?.queues?.(world) ?? []) {
      if (this.depths.get(name) !== depth) this.add({ ph: "C", ts, name, args: { depth } });
      this.depths.set(name, depth);
    }
    if (frames > this.seen.frames) this.add({ ph: "i", s: "p", ts, name: `frame ${frames}`, cat: "frame" });
    this.seen.frames = Math.max(frames, this.seen.frames);
  }

  private endSpan(index: number): void {
    const { start, end } = this.spans[index];
    if (end > start)
      this.add({ ph: "X", tid: index + 1, ts: start, dur: end - start, name: this.names[index], cat: "work" });
  }

  private add(event: object): void {
    this.count++;
    if (this.events.push(`,\n${JSON.stringify({ pid: 1, tid: 0, ...event })}`) === FLUSHED_EVENTS) this.flush();
  }

  private flush(): void {
    this.file.write(this.events.join(""));
    this.events = [];
  }
}
