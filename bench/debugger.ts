// The terminal UI's pace, the cost of going back, and what the debugger's hooks cost a headless run.
// bun bench/debugger.ts [picture] [keys] [back] [headless]
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Debugger } from "../src/debug/debugger.ts";
import { openProgram, playerFor } from "../src/debug/program.ts";
import { Travel } from "../src/debug/travel.ts";
import { barzero, build, fail, median, ROOT, run, scratch } from "./programs.ts";

const TURNING = join(ROOT, "roms/turning.rom");
const SECOND = 1000;
const WARM_UP_MS = 3000;
const WATCHED_MS = 5000;
const KEY_PRESSES = 30;
const RECORDED_FRAMES = 1000;
const STOPS = 20;
const HEADLESS_ROUNDS = 7;

const summary = (times: readonly number[]): string =>
  `median ${median(times).toFixed(0)} ms, worst ${Math.max(...times).toFixed(0)} ms of ${times.length}`;

/** The real terminal UI on a pseudo-terminal of 120×40, once its picture has come. */
async function openTui(...flags: string[]) {
  const decoder = new TextDecoder();
  const tui = { text: "", onText: (): void => {} };
  const data = (_terminal: unknown, bytes: Uint8Array): void => {
    tui.text += decoder.decode(bytes, { stream: true });
    tui.onText();
  };
  const env = { ...process.env, TERM: "tmux-256color", COLORTERM: "truecolor", LC_ALL: "C.UTF-8", NO_COLOR: "" };
  const command = [process.execPath, join(ROOT, "cli/main.ts"), "run", TURNING, ...flags];
  const child = Bun.spawn(command, { env, terminal: { cols: 120, rows: 40, data } });
  const answer = (keys: string, wanted: string): Promise<void> =>
    new Promise((resolve) => {
      tui.text = "";
      tui.onText = () => tui.text.includes(wanted) && resolve();
      child.terminal?.write(keys);
    });
  await answer("", "▀");
  tui.onText = () => {};
  const close = async (): Promise<void> => {
    child.terminal?.write("q");
    await child.exited;
    child.terminal?.close();
  };
  return Object.assign(tui, { answer, close });
}

async function picture(): Promise<string> {
  const tui = await openTui();
  await Bun.sleep(WARM_UP_MS);
  tui.text = "";
  await Bun.sleep(WATCHED_MS);
  const pictures = tui.text.split("\x1b[?2026h").filter((update) => update.includes("▀")).length;
  await tui.close();
  return `${((pictures * SECOND) / WATCHED_MS).toFixed(1)} pictures a second at 120×40`;
}

/** On the interpreter, single ticks take far longer than a key may. */
async function keys(): Promise<string> {
  const tui = await openTui("--engine", "interpreter");
  const times: number[] = [];
  while (times.length < KEY_PRESSES) {
    await Bun.sleep(50 + 100 * Math.random());
    const start = performance.now();
    await (times.length % 2 ? tui.answer("x", "Registers") : tui.answer("?", "Help"));
    times.push(performance.now() - start);
  }
  await tui.close();
  return `from a key to the whole new screen, with the card busy: ${summary(times)}`;
}

function back(): string {
  const rom = join(scratch, "long.rom");
  run([...barzero(["--record", rom]).prefix, build(join(ROOT, "roms/turning.c")), String(RECORDED_FRAMES)]);
  const session = new Debugger(new Travel(playerFor(openProgram(rom), {})));
  const times = Array.from({ length: STOPS }, () => {
    session.execute(`step frame ${RECORDED_FRAMES / STOPS}`);
    const start = performance.now();
    session.execute("back 1");
    session.machine.picture();
    const time = performance.now() - start;
    session.execute("tick 1");
    return time;
  });
  const { checkpoints, pageBytes } = session.travel.history;
  const kept = `${checkpoints.length} checkpoints, ${(pageBytes / 2 ** 20).toFixed(0)} MiB of pages`;
  session.machine.close();
  return `back 1 and its picture, over ${session.machine.frames} frames: ${summary(times)} (${kept})`;
}

/** A copy of the program without the lines that call the debugger. */
function withoutHooks(): string {
  const copy = join(scratch, "bare");
  for (const part of ["cli", "components", "src", "systems", "package.json"]) {
    cpSync(join(ROOT, part), join(copy, part), { recursive: true });
  }
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  for (const name of readdirSync(join(copy, "systems"), { recursive: true, encoding: "utf8" })) {
    const path = join(copy, "systems", name);
    const hooks = /^.*(observer\?\.|probeOf\(world\)\?\.(draw|clear)|settings\.detail &&).*;$/gm;
    if (name.endsWith(".ts")) writeFileSync(path, readFileSync(path, "utf8").replace(hooks, ""));
  }
  return copy;
}

function headless(): string {
  const roots = [ROOT, withoutHooks()];
  const best = roots.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < HEADLESS_ROUNDS; round++) {
    for (const [index, root] of roots.entries()) {
      const result = Bun.spawnSync([process.execPath, join(root, "cli/main.ts"), "run", TURNING, "--threads", "1"]);
      if (!result.success) fail(result.stderr.toString());
      best[index] = Math.min(best[index], Number(result.resourceUsage.cpuTime.total) / SECOND);
    }
  }
  const [hooked, bare] = best;
  return `${hooked.toFixed(0)} ms of CPU with the hooks, ${bare.toFixed(0)} without: ${(100 * (hooked / bare - 1)).toFixed(1)}% more`;
}

const PARTS = { picture, keys, back, headless };
const wanted = process.argv.slice(2);
for (const [name, part] of Object.entries(PARTS)) {
  if (wanted.length === 0 || wanted.includes(name)) console.log(`${name.padEnd(10)}${await part()}`);
}
