// The terminal UI's life: the machine's thread, the terminal, and every way out.
import { constants } from "node:os";
import { Worker } from "node:worker_threads";
import { loadHistory, saveHistory } from "../src/formats/prompt-history.ts";
import { printable } from "../src/formats/text.ts";
import type { Size } from "./layout.ts";
import { Model } from "./model.ts";
import type { Job, Report, Request } from "./protocol.ts";
import { Screen } from "./screen.ts";
import { capabilitiesOf, probeTerminal, restoreTerminal, takeTerminal } from "./terminal.ts";

type Closed = Extract<Report, { kind: "closed" }>;

const SIGNALS = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"] as const;
/** How long a busy machine gets to finish, when it has no file to write and when it has. */
const GRACE_MS = { usual: 500, files: 30_000 } as const;
const SIGNAL_STATUS = 128;

const terminalSize = (): Size => ({ width: process.stdout.columns || 80, height: process.stdout.rows || 24 });

/** Ink and React read these as they load; a live program must not inherit them. */
async function loadInk(): Promise<typeof import("./mount.ts")> {
  const wanted = { FORCE_COLOR: capabilitiesOf(process.env).color ? "1" : "0", NODE_ENV: "production" };
  const old = Object.keys(wanted).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, wanted);
  const loaded = await import("./mount.ts");
  for (const [name, value] of old) {
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
  return loaded;
}

function controls(model: Model, screen: Screen): (letter: string) => boolean {
  const repaint = (): void => {
    model.size = terminalSize();
    screen.forget();
    model.changed();
    screen.repeat(model.size, model.scene);
  };
  process.stdout.on("resize", repaint);
  process.on("SIGCONT", () => {
    takeTerminal();
    repaint();
  });
  return (letter) => {
    if (letter === "l") repaint();
    if (letter !== "z") return letter === "l";
    screen.close();
    restoreTerminal();
    // The whole job stops, as the terminal would have it, with the launcher in it.
    process.kill(0, "SIGTSTP");
    takeTerminal();
    repaint();
    return true;
  };
}

/** Runs until the user quits, and then ends the process. */
export async function runTui(job: Job): Promise<never> {
  const worker = new Worker(new URL("./machine/worker.ts", import.meta.url), {
    workerData: job,
    env: { ...process.env },
  });
  const closed = Promise.withResolvers<Closed>();
  const started = Promise.withResolvers<void>();
  const early: Report[] = [];
  let receive = (report: Report): void => void early.push(report);
  worker.on("message", (report: Report) => {
    if (report.kind === "closed") closed.resolve(report);
    else receive(report);
    if (report.kind === "view") started.resolve();
  });
  worker.on("error", closed.reject);
  const send = (request: Request): void => {
    worker.postMessage(request);
    if (request.kind !== "quit") return;
    const grace = job.program || job.timeline ? GRACE_MS.files : GRACE_MS.usual;
    setTimeout(() => closed.resolve({ kind: "closed", status: 0, complaints: [] }), grace);
  };
  let signalled = 0;
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      signalled = SIGNAL_STATUS + constants.signals[signal];
      send({ kind: "quit" });
    });
  }
  process.on("exit", restoreTerminal);
  process.on("uncaughtException", closed.reject);

  let leave = (): void => {};
  try {
    // Bad input is reported before the terminal is touched.
    const [{ mount }, refused] = await Promise.all([loadInk(), Promise.race([closed.promise, started.promise])]);
    if (!refused) {
      takeTerminal();
      const model = new Model(terminalSize(), await probeTerminal(), send, loadHistory());
      const screen = new Screen(model.capabilities, (text) => process.stdout.write(text));
      const { history } = model;
      let painting = false;
      receive = (report) => {
        if (model.receive(report)) model.changed();
        if (report.kind !== "picture" || painting) return;
        // Pictures that came while the terminal was slow are passed over.
        painting = true;
        setImmediate(() => {
          painting = false;
          if (model.picture) screen.showPicture(model.picture);
        });
      };
      early.forEach(receive);
      const unmount = mount(model, screen, controls(model, screen));
      leave = () => {
        unmount();
        screen.close();
        if (model.history !== history) saveHistory(model.history);
      };
    }
    await closed.promise;
  } finally {
    leave();
    restoreTerminal();
    process.off("uncaughtException", closed.reject);
  }
  const { status, complaints } = await closed.promise;
  for (const complaint of complaints) process.stderr.write(`barzero: ${printable(complaint, true)}\n`);
  return process.exit(signalled || status);
}
