// The real terminal UI, in tmux.
import { spawnSync } from "node:child_process";
import { expect } from "vitest";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";
import { inTmux, PATIENCE } from "./tmux.ts";

const scratch = scratchFolder();
const test = testWith("tmux");
const ORANGE = "8;2;255;128;0m";

async function expectRestored(terminal, status) {
  await terminal.shows(new RegExp(`^before\\nstatus ${status}\\nrestored\\n`));
  expect(terminal.info("#{alternate_on} #{cursor_flag} #{wrap_flag} #{history_size}")).toBe("0 1 1 0");
}

function expectFits(terminal, width, height) {
  const lines = terminal.screen().split("\n").slice(0, -1);
  expect(lines).toHaveLength(height);
  expect(lines[0]).toContain("barzero");
  expect(lines.at(-1)).toContain("q quit");
  for (const line of lines.slice(1, -1)) expect(line).toMatch(new RegExp(`^[│┃╭┏╰┗].{${width - 2}}[│┃╮┓╯┛]$`));
}

test("at 80x24 the picture moves, pauses, steps and goes back", async () => {
  const terminal = inTmux(scratch(), 80, 24, "run");
  const picture = () =>
    terminal
      .screen("-e")
      .split("\n")
      .slice(2, 16)
      .map((line) => line.split("┃")[1])
      .join();
  await terminal.shows(/running.*frame [1-9][\s\S]*▀{30}/);
  const first = picture();
  await expect.poll(picture, PATIENCE).not.toBe(first);
  terminal.keys("Space", "f");
  await terminal.shows(/frame (\d+) is done/);
  const [, tick] = /OK (\d+)/.exec(terminal.screen());
  await terminal.shows(`paused   tick ${tick} `);
  expectFits(terminal, 80, 24);
  expect(terminal.screen()).toMatch(/Registers PFIFO[\s\S]*CACHE1/);
  terminal.keys("s");
  await terminal.shows(`tick ${Number(tick) + 1} `);
  terminal.keys("b", "b");
  await terminal.shows(`tick ${tick - 1} `);
  terminal.keys("q");
  await expectRestored(terminal, 0);
});

test("at 200x60 every panel shows, a register can be edited, and resizing keeps it whole", async () => {
  const terminal = inTmux(scratch(), 200, 60, "run roms/rectangle.txt");
  await terminal.shows(/ended[\s\S]*the ROM has ended/);
  expectFits(terminal, 200, 60);
  for (const title of ["Blocks", "Registers", "Queues", "Interrupts", "Units", "Memory", "Charts", "Prompt"]) {
    expect(terminal.screen()).toContain(` ${title}`);
  }
  expect(terminal.screen()).toMatch(/[\u2801-\u28ff]/);
  await expect.poll(() => terminal.screen("-e"), PATIENCE).toContain(ORANGE);
  terminal.keys("3", "Enter");
  await terminal.shows(": write PFIFO.DMA_TIMESLICE 0x00000000");
  terminal.keys("C-w", "291", "Enter", "Escape");
  await terminal.shows(/DMA_TIMESLICE +\*0x00000123/);
  for (const [width, height] of [
    [80, 24],
    [120, 40],
  ]) {
    terminal.tmux("resize-window", "-x", "20", "-y", "5");
    await terminal.shows("barzero needs");
    terminal.tmux("resize-window", "-x", `${width}`, "-y", `${height}`);
    await terminal.shows(/q quit.*\n$/);
    expectFits(terminal, width, height);
    expect(terminal.screen("-e")).toContain(ORANGE);
  }
});

test("with NO_COLOR there is no colour, and a signal restores the terminal", async () => {
  const terminal = inTmux(scratch(), 80, 24, "run roms/rectangle.txt", "NO_COLOR=1");
  await terminal.shows(/\.{4}.\+{8,}.\.{4}/);
  expect(terminal.screen("-e")).not.toMatch(/\[[\d;]*[349]\d[;m]/);
  const launcher = spawnSync("pgrep", ["-P", terminal.info("#{pane_pid}")], { encoding: "utf8" }).stdout;
  process.kill(Number(launcher), "SIGTERM");
  await expectRestored(terminal, 143);
});

test("a bad ROM is refused before the terminal is touched", async () => {
  await inTmux(scratch(), 100, 24, "run nothing.rom").shows(
    /^before\nbarzero: nothing.rom: cannot read.*\nstatus 2\nrestored/,
  );
});

test("the prompt completes, remembers, and can be interrupted", async () => {
  const terminal = inTmux(scratch(), 100, 40, "repl roms/turning.rom");
  await terminal.shows("gt215 0>");
  terminal.keys("read PMC.ENA", "Tab");
  await terminal.shows("read PMC.ENABLE");
  terminal.keys("Enter", "Up");
  await terminal.shows(/OK 0xffffffff\ngt215 0> read PMC.ENABLE/);
  terminal.keys("C-u", "continue", "Enter");
  await terminal.shows("> continue\n");
  terminal.keys("C-c");
  await terminal.shows(/interrupted\nOK \d+\ngt215 [1-9]/);
  terminal.keys("C-d");
  await terminal.shows(/status 0\nrestored/);
});

testWith(
  "tmux",
  "cc",
  "Mesa",
  "GL headers",
)("exec --tui watches and pauses a live program", async () => {
  const program = scratch("turning");
  expect(spawnSync("cc", ["roms/turning.c", "-o", program, "-lEGL", "-lGL", "-lm"]).status).toBe(0);
  const terminal = inTmux(
    scratch(),
    120,
    40,
    `exec --card gt215 --tui -- sh -c 'echo hello; while ${program}; do :; done'`,
  );
  await terminal.shows(/running.*frame [1-9][\s\S]*▀{30}[\s\S]*Output[\s\S]*hello/);
  terminal.keys("Space", "d");
  await terminal.shows(/paused[\s\S]*draw \d+ is done/);
  terminal.keys("b");
  await terminal.shows("a live program cannot be rewound");
  terminal.keys("q");
  await expectRestored(terminal, 0);
  expect(spawnSync("pgrep", ["-f", `^${program}`]).status).toBe(1);
});
