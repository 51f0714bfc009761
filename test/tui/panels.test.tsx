import { writeFileSync } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { render } from "ink-testing-library";
import { expect, onTestFinished, test } from "vitest";
import { App } from "../../tui/app.tsx";
import { runBackend } from "../../tui/machine/backend.ts";
import { Model } from "../../tui/model.ts";
import { capabilitiesOf } from "../../tui/terminal.ts";
import { rom } from "../debug/session.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const KEYS = { down: "\x1b[B", right: "\x1b[C", left: "\x1b[D" };

/** The panels over a real machine, on this thread. */
async function panels(path, env = { TERM: "xterm-256color" }) {
  let receive = (_request) => {};
  const model = new Model({ width: 100, height: 30 }, capabilitiesOf(env), (request) => receive(request));
  const report = (message) => model.receive(message) && model.changed();
  const running = runBackend({ rom: path, threads: 1 }, report, (taker) => (receive = taker));
  const { lastFrame, stdin, unmount } = render(<App model={model} />);
  onTestFinished(() => {
    receive({ kind: "quit" });
    unmount();
    return running;
  });
  const frame = () => stripVTControlCharacters(lastFrame());
  const shows = (wanted) => expect.poll(frame, { timeout: 30_000 }).toMatch(wanted);
  await shows("ended");
  return { model, frame, lastFrame, shows, press: (keys) => stdin.write(KEYS[keys] ?? keys) };
}

test("stepping shows the next command, and marks the register that changed", async () => {
  const { shows, press } = await panels(rom("rectangle.txt"));
  press(":goto 0\rstep draw\r");
  await shows("> 2D.DRAW_COLOR = 0xffff8000");
  press("read PFIFO.GET\r");
  await shows("OK 0x00000040");
  press("step command\r");
  await shows(/GET +\*0x00000044/);
});

test("the tree chooses the block, whose chosen register shows its fields", async () => {
  const { shows, press } = await panels(rom("rectangle.txt"));
  press("2");
  await shows(/> +PFIFO/);
  press("down");
  press("\r");
  await shows(/Registers CACHE1[\s\S]*>METHOD\[0\][\s\S]*SUBCHANNEL +\[15:13\] +0/);
});

test("the cursor reads the picture, and the memory panel follows dump", async () => {
  const { shows, press } = await panels(rom("rectangle.txt"));
  press("+");
  await shows("screen 80,60 #ff8000 zoom 2");
  press("7\rvram:0x30010\r");
  await shows(/Memory vram.*\n.*00030010 00080200 000000cf/);
});

test("a fault and a hang are explained", async () => {
  await (await panels(rom("broken-page-fault.txt"))).shows(/PGRAPH:RAISED[\s\S]*PAGE_NOT_PRESENT/);
  await (await panels(rom("broken-semaphore.txt"))).shows(/channel 1 waits for the semaphore/);
});

test("help, completion and the ROM picker", async () => {
  const { shows, press } = await panels(rom("rectangle.txt"));
  press("?");
  await shows(/Help[\s\S]*space +run or pause/);
  press("x");
  press("o");
  await shows("> broken-page-fault.txt  bundled");
  press("\r");
  await shows(/faults 2 +gt215 broken-page-fault.txt/);
  press(":read pgraph.trapped_c\t");
  await shows(": read PGRAPH.TRAPPED_CLASS");
});

test("a file's name is text, and an old terminal gets ASCII", async () => {
  const path = scratch("a\x1b]0;b\x07.txt");
  writeFileSync(path, "tick 1");
  const { frame, lastFrame } = await panels(path, { TERM: "vt100" });
  expect(lastFrame()).not.toContain("\x1b]");
  expect(frame()).toContain("a\\x1b]0;b\\x07.txt");
  expect(frame()).toMatch(/^[ -~\n]*$/);
});
