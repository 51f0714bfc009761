// The examples of every page. docs/adding-a-card.md says how they are written.
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { ALL_COMMANDS } from "../../src/debug/commands/all.ts";
import { Debugger, linesOf } from "../../src/debug/debugger.ts";
import { openProgram, playerFor } from "../../src/debug/program.ts";
import { Travel } from "../../src/debug/travel.ts";
import { barzero, ROOT } from "../cli/barzero.ts";
import { glTest } from "../host/programs.ts";
import { subcommandsOf } from "../released/surface.ts";
import { scratchFolder } from "../scratch.ts";
import { codeSpansOf, PAGES, shellLinesOf } from "./pages.ts";
import { shellIn } from "./shell.ts";

const scratch = scratchFolder();
const SUBCOMMANDS = subcommandsOf(ROOT);
const COMMAND = /(?:^|\| |npx )barzero [a-z]/;
/** A synopsis has options in brackets, alternatives, or a capital word for what the reader fills in. */
const SYNOPSIS = /\s\[|\w\|\w|\s(FILE|ROM|PROGRAM|MESH|CARD|ISA|N)(\s|$)/;
/** These need a terminal, or a program of the system's that may never end. */
const isUnattended = (line) => !/--tui|--debug|exec .* -- (?!\.\/)/.test(line);

const withoutComment = (line) => line.replace(/\s+#.*/, "");
const helps = new Map();
const helpOf = (name) => helps.get(name) ?? helps.set(name, barzero([name, "--help"]).stdout).get(name);

function checkoutIn(name) {
  const shell = shellIn(scratch, name);
  for (const folder of ["roms", "test"]) symlinkSync(join(ROOT, folder), join(shell.folder, folder));
  return shell;
}

function runnableIn(page) {
  const lines = shellLinesOf(page).filter((line) => COMMAND.test(line) || /^cc roms\//.test(line));
  const spans = codeSpansOf(page).filter((span) => COMMAND.test(span) && span.includes(" roms/"));
  return [...lines, ...spans].filter((line) => !SYNOPSIS.test(withoutComment(line)) && isUnattended(line));
}

test("every subcommand and option that a page names exists", () => {
  const unknown = PAGES.flatMap((page) =>
    [...shellLinesOf(page), ...codeSpansOf(page)].flatMap((line) =>
      [...withoutComment(line).matchAll(/(?:^|\s)barzero ([a-z][a-z|]*)(.*?)(?= -- | \| |$)/g)].flatMap(
        ([, names, rest]) =>
          names.split("|").flatMap((name) => {
            if (!SUBCOMMANDS.includes(name)) return `${page.path}: ${name}`;
            const flags = rest.match(/--[a-z][a-z-]*/g) ?? [];
            return flags
              .filter((flag) => !helpOf(name).includes(`${flag} `))
              .map((flag) => `${page.path}: ${name} ${flag}`);
          }),
      ),
    ),
  );
  expect(unknown).toEqual([]);
  expect(helps.size).toBeGreaterThan(5);
});

describe("the commands run", () => {
  test("and are found", () => expect(PAGES.flatMap(runnableIn).length).toBeGreaterThan(30));
  for (const page of PAGES) {
    const lines = runnableIn(page);
    if (lines.length === 0) continue;
    (lines.some((line) => /barzero (exec|doctor)|^cc /.test(line)) ? glTest : test)(page.path, () => {
      const { runWithStandIns } = checkoutIn(page.path);
      for (const line of lines) {
        const { status, stderr, lacks } = runWithStandIns(line.replace(/^npx /, ""));
        if (lacks) process.stderr.write(`not run (needs the reader's ${lacks}): ${line}\n`);
        else expect(status, `${line}\n${stderr}`).toBe(Number(/#.*status (\d)/.exec(line)?.[1] ?? 0));
      }
    });
  }
});

/** Three dots stand for anything, and the timing model may move a tick. */
function patternOf(line) {
  const pieces = line.split(/\.\.\.|(?<=tick )\d+/).map((piece) => piece.replace(/[$()*+.?[\]^|]/g, "\\$&"));
  return new RegExp(`^${pieces.join(".*")}$`, "m");
}

/** A page's blocks with the same ROM or card are one conversation. */
function transcriptsIn({ path, blocks }) {
  const found = blocks.flatMap(({ info, body }) => {
    const start = /^barzero (.+)/.exec(info)?.[1] ?? /^\$ barzero repl(.*)\n> /.exec(body)?.[1];
    return start === undefined
      ? []
      : {
          start: start.trim(),
          lines: body
            .replace(/^\$.*\n/, "")
            .trimEnd()
            .split("\n"),
        };
  });
  const groups = Map.groupBy(found, ({ start }) => start);
  return Array.from(groups, ([start, parts]) => [path, start, parts.flatMap(({ lines }) => lines)]);
}

describe("the transcripts go as written", () => {
  const transcripts = PAGES.flatMap(transcriptsIn);
  test("and are found", () => expect(transcripts.length).toBeGreaterThan(3));
  test.each(transcripts)("%s: %s", (_path, start, lines) => {
    const [rom, card] = [/roms\/\S+/.exec(start)?.[0], /--card (\S+)/.exec(start)?.[1]];
    const session = new Debugger(new Travel(playerFor(rom && openProgram(rom), { card, threads: 1 })));
    onTestFinished(() => session.machine.close());
    let answer = "";
    for (const line of lines) {
      if (line.startsWith("> ")) answer = linesOf(session.execute(line.slice(2))).join("\n");
      expect(answer, line).toMatch(line.startsWith("> ") ? /^OK/m : patternOf(line));
    }
  });
});

const programs = PAGES.flatMap(({ path, blocks }) =>
  blocks.filter(({ body }) => body.includes('from "barzero"')).map(({ body }, index) => [`${path} ${index + 1}`, body]),
);

test.each(programs)("the program runs, and prints what its comment says: %s", (name, body) => {
  const { folder, run } = checkoutIn(name);
  run(`mkdir node_modules && ln -s "${ROOT}" node_modules/barzero`);
  writeFileSync(join(folder, "example.test.ts"), body);
  const { status, stdout, stderr } = run(`"$BUN" ${body.includes('from "vitest"') ? "test" : ""} ./example.test.ts`);
  expect(status, stderr).toBe(0);
  for (const [, printed] of body.matchAll(/console\.log.*\/\/ (.*)/g)) expect(stdout).toContain(printed);
});

test("the reference has every command of the prompt", () => {
  const usages = codeSpansOf(PAGES.find(({ path }) => path === "docs/commands.md"));
  expect(ALL_COMMANDS.commands.map(({ usage }) => usage).filter((usage) => !usages.includes(usage))).toEqual([]);
});
