// Text from a file or a guest reaches the terminal only spelled out, in every subcommand.
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readContainer } from "../../src/formats/container.ts";
import { SNAPSHOT_FILE } from "../../src/formats/snapshot.ts";
import { packed } from "../hostile/damage.ts";
import { errorState, MESHES, MMIOTRACE } from "../hostile/samples.ts";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";
import { inTmux } from "../tui/tmux.ts";
import { barzero } from "./barzero.ts";

const scratch = scratchFolder();
/** Sets the window's title, clears the screen by the 8-bit CSI, and turns the writing round. */
const ESCAPES = "\x1b]0@title\x07\x9b2J\u202e";
const OBEYED = /(?![\n\t])[\p{Cc}\p{Bidi_Control}]/u;
const SPELLED = /\\(x|u00)1b/;

function saved(extension, content) {
  writeFileSync(scratch(`${ESCAPES}.${extension}`), content);
  return scratch(`${ESCAPES}.${extension}`);
}

const PRINTS = `.version 7.0\n.target sm_70\n.address_size 64
.extern .func (.param .b32 count) vprintf (.param .b64 format, .param .b64 values);
.global .b8 text[] = {${[...Buffer.from(ESCAPES), 0]}};
.entry k() { .reg .b64 %d; .param .b64 format; .param .b64 values; .param .b32 count;
  cvta.global.u64 %d, text; st.param.b64 [format], %d; st.param.b64 [values], 0;
  call (count), vprintf, (format, values); }`;

function snapshotWithFault() {
  barzero(["repl", "roms/broken-page-fault.txt"], { input: `continue\nsave ${scratch("sound.snap")}\n` });
  const bytes = readFileSync(scratch("sound.snap"));
  const [description, ...rest] = readContainer(bytes, "", SNAPSHOT_FILE);
  const text = Buffer.from(description).toString();
  const changed = text.replace(/"(detail|rom)":"/g, (start) => start + JSON.stringify(ESCAPES).slice(1, -1));
  writeFileSync(scratch("hostile.snap"), packed(bytes, [Buffer.from(changed), ...rest]));
  return scratch("hostile.snap");
}

test.each([
  ["run, with an unknown command", () => ["run", saved("txt", ESCAPES)]],
  ["run, with a failed expectation", () => ["run", saved("txt", "expect 1 2")]],
  ["run --json, with a trace that differs", () => ["run", "--json", saved("log", MMIOTRACE.replace("0xa318", "0x1"))]],
  ["run --expect", () => ["run", "--expect", saved("png", ESCAPES)]],
  ["decode, of a script", () => ["decode", saved("txt", `print ${ESCAPES}`)]],
  ["decode, of an error state", () => ["decode", saved("dump", errorState().replace("glxgears", ESCAPES))]],
  ["decode --pushbuf", () => ["decode", "--pushbuf", "fermi", saved("hex", "ffffffff ffffffff")]],
  ["decode --mbring", () => ["decode", "--mbring", "vp2", saved("hex", ESCAPES)]],
  ["repl, with a script", () => ["repl", "--script", saved("txt", `help ${ESCAPES}`)]],
  ["repl, with a snapshot", () => ["repl"], () => `load ${snapshotWithFault()}\nfaults\nstatus\n`],
  ["asm", () => ["asm", "--isa", "falcon", saved("s", ESCAPES)]],
  ["disasm", () => ["disasm", "--isa", "tesla", "--hex", saved("hex", ESCAPES)]],
  ["shader, with printf", () => ["shader", saved("ptx", PRINTS)]],
  ["shader --json, with printf", () => ["shader", "--json", saved("ptx", PRINTS)]],
  [
    "shader --debug",
    () => ["shader", "--debug", saved("tgsi", `FRAG\nDCL OUT[0]\nMOV OUT[0], OUT[0] # ${ESCAPES}`)],
    () => "line\n",
  ],
  [
    "shader --debug, on a video processor",
    () => ["shader", "--debug", saved("vp1", `exit // ${ESCAPES}`)],
    () => "line\n",
  ],
  ["trace", () => ["trace", "--size", "4x4", saved("obj", MESHES.obj[0].replace("a.mtl", ESCAPES))]],
  ["exec", () => ["exec", "--card", ESCAPES, "--", "true"]],
  ["an unknown option", () => ["doctor", `--${ESCAPES}`]],
])("%s", (_name, args, input = () => "") => {
  const { stdout, stderr } = barzero(args(), { input: input() });
  expect(stdout + stderr).toMatch(SPELLED);
  expect(stdout + stderr).not.toMatch(OBEYED);
});

test("JSON keeps the text that it spells out", () => {
  expect(JSON.parse(barzero(["shader", "--json", saved("ptx", PRINTS)]).stdout).output).toBe(ESCAPES);
});

testWith(
  "tmux",
  "cc",
  "Mesa",
)("the terminal UI shows a program's output as text", async () => {
  writeFileSync(scratch("output"), "before\x1b]2;seized\x07\x1b[?1049l\x9b2Jafter\n");
  const terminal = inTmux(scratch(), 120, 40, `exec --card gt215 --tui -- sh -c 'cat ${scratch("output")}; sleep 60'`);
  await terminal.shows(/Output[\s\S]*before.*after/);
  expect(terminal.info("#{alternate_on} #{pane_title}")).toMatch(/^1 (?!seized)/);
  terminal.keys("q");
  await terminal.shows("restored");
});
