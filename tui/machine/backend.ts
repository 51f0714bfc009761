// Runs the machine for the terminal UI: plays it frame by frame, or does the user's commands, and reports.
import { setImmediate, setTimeout } from "node:timers/promises";
import { complete } from "../../src/debug/completion.ts";
import { type Answer, Debugger, linesOf } from "../../src/debug/debugger.ts";
import { pictureOf, surfacesOf } from "../../src/debug/surfaces.ts";
import { TraceWriter } from "../../src/debug/trace.ts";
import { InputError } from "../../src/errors.ts";
import { FIRST_SUBJECTS, type Job, type Report, type Request, type View } from "../protocol.ts";
import { Samples } from "./samples.ts";
import { openSource, type Source } from "./source.ts";
import { type Values, valuesIn, viewOf } from "./view.ts";

/** A little over 30 frames a second, so that timers' lateness leaves 30. */
const FRAME_MS = 1000 / 32;
const VIEW_MS = 250;
/** A frame that takes longer than this is shown as it is being drawn. */
const SLOW_FRAME_MS = 1000;
const BAD_INPUT = 2;

class Backend {
  private readonly session: Debugger;
  private readonly lines: string[] = [];
  private samples: Samples;
  private subjects = FIRST_SUBJECTS;
  private state: View["state"] = "running";
  private interrupted = false;
  private before: Values = new Map();
  private readonly last = { view: 0, picture: performance.now(), frameDue: 0 };
  private wake = (): void => {};

  constructor(
    private readonly source: Source,
    private readonly report: (report: Report) => void,
  ) {
    this.session = new Debugger(source.travel);
    this.samples = new Samples(this.session.machine);
  }

  receive(request: Request): void {
    const { session } = this;
    if (request.kind === "complete") {
      const [matches, word] = complete(session, request.line);
      this.report({ kind: "completion", line: request.line, matches, word });
    } else if (request.kind === "look") {
      const turned = request.subjects.surface !== this.subjects.surface;
      this.subjects = request.subjects;
      this.sendView();
      if (turned) this.sendPicture();
    } else {
      if (request.kind === "command") this.lines.push(request.line);
      if (request.kind === "pause") this.lines.length = 0;
      if (request.kind === "quit") session.hasQuit = true;
      this.interrupted = request.kind === "command" ? this.state === "running" : request.kind !== "play";
      if (request.kind === "play") this.lines.push("continue");
      this.wake();
    }
  }

  async serve(): Promise<Debugger> {
    const { session, lines } = this;
    this.sendView();
    await this.play();
    while (!session.hasQuit) {
      const line = lines.shift();
      if (line === undefined) {
        this.state = session.travel.hasEnded && !session.travel.moment ? "ended" : "paused";
        this.sendView();
        this.sendPicture();
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
      } else if (/^\s*(c|continue|run)\s*$/i.test(line)) await this.play();
      else await this.obey(line);
    }
    return session;
  }

  private async obey(line: string): Promise<void> {
    const { session } = this;
    Object.assign(this, { state: "busy", interrupted: false, before: valuesIn(session.machine) });
    const answer = await this.work(line);
    if (answer || this.interrupted) this.report({ kind: "answer", lines: answer ? linesOf(answer) : ["interrupted"] });
    if (this.samples.machine === session.machine) return;
    this.samples = new Samples(session.machine);
    this.before = new Map();
    if (/^\s*open\b/i.test(line)) this.lines.push("continue");
  }

  private async play(): Promise<void> {
    const { session, last } = this;
    const isLive = this.source.name !== undefined;
    Object.assign(this, { state: "running", interrupted: false });
    if (!isLive && session.travel.hasEnded && session.machine.frames > 1) await this.work("goto 0");
    while (!this.interrupted) {
      const answer = await this.work("step frame");
      const { machine, player } = session;
      // A moving picture that went well starts again.
      if (
        answer?.cause === "end" &&
        !isLive &&
        player.outcome === "finished" &&
        machine.frames > 1 &&
        machine.faults.length === 0
      ) {
        await this.work("goto 0");
        continue;
      }
      if (answer && (answer.cause || answer.status !== "ok")) this.report({ kind: "answer", lines: linesOf(answer) });
      if (answer?.status !== "ok" || answer.cause) return;
      const now = performance.now();
      // A live program sets its own pace, and frames that come too fast are not shown.
      if (!isLive) await setTimeout(Math.max(last.frameDue - now, 0));
      else await setImmediate();
      if (isLive && now < last.frameDue) continue;
      last.frameDue = Math.max(last.frameDue, now - 2 * FRAME_MS) + FRAME_MS;
      this.sendPicture();
      this.keepPosted();
    }
  }

  /** Gives no answer if it is interrupted. */
  private async work(line: string): Promise<Answer | undefined> {
    const work = this.session.start(line);
    this.last.picture = performance.now();
    for (;;) {
      const step = work.next();
      if (step.done) return step.value;
      await setImmediate();
      if (this.interrupted) return work.return(undefined).value as undefined;
      if (performance.now() > this.last.picture + SLOW_FRAME_MS) this.sendPicture();
      if (this.state === "running" || performance.now() > this.last.picture + VIEW_MS) this.keepPosted();
    }
  }

  private keepPosted(): void {
    if (performance.now() < this.last.view + VIEW_MS) return;
    const { block } = this.sendView();
    if (this.state === "running") this.before = valuesIn(this.session.machine, block);
  }

  private sendView(): View {
    const seen = viewOf(this.session, this.subjects, this.before);
    const view = { ...seen, source: this.source.name ?? seen.source, state: this.state, charts: this.samples.charts() };
    this.report({ kind: "view", view });
    this.last.view = performance.now();
    return view;
  }

  private sendPicture(): void {
    const { machine } = this.session;
    const shown = surfacesOf(machine).find(({ name }) => name === this.subjects.surface);
    this.report({ kind: "picture", picture: shown && pictureOf(machine, shown) });
    this.last.picture = performance.now();
  }
}

/** Runs a job to its end. `listen` is given the function that takes requests. */
export async function runBackend(
  job: Job,
  report: (report: Report) => void,
  listen: (receive: (request: Request) => void) => void,
): Promise<void> {
  try {
    const source = await openSource(job, (text) => report({ kind: "output", text }));
    const trace = job.timeline === undefined ? undefined : new TraceWriter(job.timeline, source.travel.machine);
    const backend = new Backend(source, report);
    listen((request) => backend.receive(request));
    const { machine } = await backend.serve();
    const result = await source.close();
    trace?.finish();
    machine.close();
    report({ kind: "closed", ...result });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    report({ kind: "closed", status: BAD_INPUT, complaints: [error.message] });
  }
}
