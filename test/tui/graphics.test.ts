// The real terminal UI, on a pseudo-terminal that answers its questions as other terminals do.
import { expect, test } from "vitest";
import { MAIN, ROOT } from "../cli/barzero.ts";
import { PATIENCE } from "./tmux.ts";

test.each([
  ["kitty", "\x1b_Gi=31;OK\x1b\\\x1b[6;20;10t\x1b[?62;c", "\x1b_Ga=T,"],
  ["sixel", "\x1b[6;20;10t\x1b[?62;4c", "\x1bP0;1q"],
  ["nothing", "", "\x1b[38;5;208m"],
])("a terminal that answers for %s gets its picture, and loses no key", async (_name, answer, picture) => {
  let text = "";
  const data = (terminal, bytes) => {
    const asked = text.includes("\x1b[c");
    text += Buffer.from(bytes).toString("latin1");
    if (!asked && text.includes("\x1b[c")) terminal.write(`2${answer}`);
  };
  const child = Bun.spawn([process.execPath, MAIN, "run", "roms/rectangle.txt"], {
    cwd: ROOT,
    env: { TERM: "xterm-256color" },
    terminal: { cols: 80, rows: 24, data },
    timeout: 100_000,
  });
  await expect.poll(() => text.includes(picture) && text.includes("2 Blocks"), PATIENCE).toBe(true);
  child.terminal.write("q");
  expect(await child.exited).toBe(0);
  child.terminal.close();
});
