// What each key does.
import { readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Key } from "ink";
import { BUNDLED_ROMS } from "../src/formats/bundled.ts";
import { inside, PANELS, type PanelName } from "./layout.ts";
import type { Model } from "./model.ts";
import { scaleOf } from "./picture/viewport.ts";
import { editPrompt } from "./prompt-keys.ts";
import { gridOf } from "./screen.ts";

const COMMAND_KEYS: Readonly<Record<string, string>> = {
  s: "step tick",
  c: "step command",
  d: "step draw",
  f: "step frame",
  i: "step instruction",
  b: "back 1",
  S: "back 1",
  C: "back command",
  D: "back draw",
  F: "back frame",
  I: "back instruction",
  r: "reverse",
  w: "status",
};

export const HELP: readonly (readonly [keys: string, meaning: string])[] = [
  ["space", "run or pause"],
  ["s c d f i", "step a tick, command, draw, frame, shader instruction"],
  ["S C D F I", "the same, backwards (b is also a tick back)"],
  ["r", "run in reverse to the last breakpoint"],
  ["w", "who waits for what"],
  [":", "the prompt: try help. Tab completes, Esc leaves"],
  ["Tab, 1-9", "picture blocks registers queues faults units memory charts output"],
  ["z", "give the panel the whole screen, or take it back"],
  ["arrows, PgUp/Dn", "move in the panel"],
  ["  picture", "+ - zoom, [ ] surface, Enter the pixel's history, Esc no cursor"],
  ["  registers", "Enter edits, left and right change the block"],
  ["  memory", "Enter goes to an address"],
  ["o", "open a ROM"],
  ["q, Ctrl-C", "quit"],
];

const MOST_DOTS_PER_PIXEL = 32;
const DUMP_ROW_BYTES = 16;
const FAST_DOTS = 8;
const ROM_NAME = /\.(rom|txt|snap)$/i;

const clamp = (value: number, last: number): number => Math.max(Math.min(value, last), 0);

function rowsMoved(key: Key, page: number): number {
  const far = key.home || key.end ? Number.MAX_SAFE_INTEGER : key.pageUp || key.pageDown ? Math.max(page - 1, 1) : 1;
  if (key.upArrow || key.pageUp || key.home) return -far;
  return key.downArrow || key.pageDown || key.end ? far : 0;
}

function entriesOf(folder: string): string[] {
  try {
    const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !name.startsWith("."));
    const names = entries.flatMap((entry) =>
      entry.isDirectory() ? `${entry.name}/` : ROM_NAME.test(entry.name) ? entry.name : [],
    );
    return names
      .sort((a, b) => Number(a.endsWith("/")) - Number(b.endsWith("/")) || a.localeCompare(b))
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}

function openPicker(model: Model, folder: string): void {
  const bundled = folder === process.cwd() ? entriesOf(BUNDLED_ROMS).filter((path) => !path.endsWith("/")) : [];
  model.overlay = {
    kind: "roms",
    folder,
    paths: [...new Set([...bundled, ...entriesOf(folder), join(dirname(folder), "/")])],
  };
  model.rows.overlay = 0;
}

function overlayKey(model: Model, key: Key): void {
  const { overlay, rows } = model;
  const moved = rowsMoved(key, model.size.height);
  if (moved) {
    rows.overlay = clamp((rows.overlay ?? 0) + moved, (overlay?.kind === "roms" ? overlay.paths : HELP).length - 1);
    return;
  }
  model.overlay = undefined;
  if (overlay?.kind !== "roms" || !key.return) return;
  const path = overlay.paths[rows.overlay ?? 0];
  if (path.endsWith("/")) openPicker(model, resolve(path));
  else model.command(`${/\.snap$/i.test(path) ? "load" : "open"} ${path.includes('"') ? `'${path}'` : `"${path}"`}`);
}

function pictureKey(model: Model, input: string, key: Key): void {
  const { picture, scene, view } = model;
  if (view && (input === "[" || input === "]") && view.surfaces.length > 0) {
    const { surfaces } = view;
    const next = surfaces.indexOf(model.subjects.surface) + (input === "]" ? 1 : -1);
    model.turnTo({ surface: surfaces.at(next % surfaces.length) });
  }
  if (!picture || !scene) return;
  const { zoom, cursor = { x: picture.width >> 1, y: picture.height >> 1 } } = model.viewport;
  const scale = scaleOf(picture, gridOf(model.capabilities, scene.area), zoom);
  const step = Math.ceil(1 / scale) * (key.shift ? FAST_DOTS : 1);
  const [dx, dy] = [Number(key.rightArrow) - Number(key.leftArrow), rowsMoved(key, FAST_DOTS)];
  if (dx || dy) {
    const [x, y] = [clamp(cursor.x + dx * step, picture.width - 1), clamp(cursor.y + dy * step, picture.height - 1)];
    model.viewport = { zoom, cursor: { x, y } };
  } else if (input === "+" || input === "=")
    model.viewport = { zoom: scale < MOST_DOTS_PER_PIXEL ? zoom * 2 : zoom, cursor };
  else if (input === "-") model.viewport = { ...model.viewport, zoom: Math.max(zoom / 2, 1) };
  else if (key.escape) model.viewport = { zoom: 1, cursor: undefined };
  else if (key.return) {
    model.viewport = { zoom, cursor };
    const { surface } = model.subjects;
    model.command(`pixel ${cursor.x} ${cursor.y}${surface === "screen" ? "" : ` ${surface}`}`);
    if (model.size.height < 48) model.focusOn("prompt");
  }
}

function ask(model: Model, text: string): void {
  model.type(text);
  model.focusOn("prompt");
}

function chooseBlock(model: Model, moved: number): void {
  const { view, subjects } = model;
  if (!view || !moved) return;
  const at = view.blocks.findIndex(({ path }) => path === (subjects.block || view.block));
  model.turnTo({ block: view.blocks[clamp(at + moved, view.blocks.length - 1)].path });
  model.rows.registers = 0;
}

function lengthOf({ view, output }: Model, panel: PanelName): number {
  if (panel === "output") return output.length;
  if (!view) return 0;
  if (panel === "registers") return view.registers.length;
  if (panel === "charts") return view.charts.charts.length;
  if (panel === "queues") return Math.max(view.commands.waiting.length, view.commands.done.length);
  return panel === "units" ? view.units.lines.length : view.faults.length + view.waits.length;
}

function panelKey(model: Model, input: string, key: Key): void {
  const { focus, rows, view, subjects } = model;
  const area = model.layout.get(focus);
  const moved = rowsMoved(key, area ? inside(area).height : 1);
  if (focus === "picture") pictureKey(model, input, key);
  else if (focus === "blocks") {
    chooseBlock(model, moved);
    if (key.return) model.focusOn("registers");
  } else if (focus === "memory") {
    const offset = key.home || key.end ? 0 : subjects.memory.offset + moved * DUMP_ROW_BYTES;
    if (moved) model.turnTo({ memory: { ...subjects.memory, offset } });
    if (key.return || input === "g") ask(model, "dump ");
  } else rows[focus] = clamp((rows[focus] ?? 0) + (focus === "output" ? -moved : moved), lengthOf(model, focus) - 1);
  if (focus !== "registers") return;
  chooseBlock(model, Number(key.rightArrow) - Number(key.leftArrow));
  const row = view?.registers[rows.registers ?? 0];
  if (row?.fullName && (key.return || input === "e")) ask(model, `write ${row.fullName} ${row.value}`);
}

function runOrPause(model: Model): void {
  const isMoving = model.state === "running" || model.state === "busy";
  model.wanted = isMoving ? "paused" : "running";
  model.send({ kind: isMoving ? "pause" : "play" });
}

function handleKey(model: Model, input: string, key: Key): void {
  const cycle: readonly PanelName[] = PANELS.filter(
    (name) => name !== "prompt" && (name !== "output" || model.output.length > 0),
  );
  const isInterrupt = key.ctrl && input === "c";
  if (isInterrupt && model.state === "busy") runOrPause(model);
  else if (model.focus === "prompt" && !(isInterrupt && model.prompt.text === "")) editPrompt(model, input, key);
  else if (isInterrupt || (input === "q" && model.overlay?.kind !== "roms")) model.send({ kind: "quit" });
  else if (model.overlay) overlayKey(model, key);
  else if (key.ctrl) return;
  else if (input === " " || input === "p") runOrPause(model);
  else if (Object.hasOwn(COMMAND_KEYS, input)) model.command(COMMAND_KEYS[input]);
  else if (input === ":") ask(model, "");
  else if (input === "?") {
    model.overlay = { kind: "help" };
    model.rows.overlay = 0;
  } else if (input === "o") openPicker(model, process.cwd());
  else if (input === "z") model.maximised = !model.maximised;
  else if (/^[1-9]$/.test(input)) model.focusOn(PANELS[Number(input) - 1]);
  else if (key.tab)
    model.focusOn(cycle.at((cycle.indexOf(model.focus) + (key.shift ? -1 : 1)) % cycle.length) ?? "picture");
  else panelKey(model, input, key);
}

/** Keys that are typed fast, or pasted, arrive as one string. */
export function handleInput(model: Model, input: string, key: Key): void {
  // A terminal's late answer to a question about graphics is no key.
  if (/^(\[\?[\d;]*c|\[6;\d+;\d+t|_?Gi=31;.*)$/.test(input)) return;
  if (input.length <= 1) handleKey(model, input, key);
  else {
    for (const character of input.replaceAll("\r\n", "\r")) {
      const special = { return: /[\r\n]/.test(character), tab: character === "\t", backspace: character === "\x7f" };
      const isControl = character < " " && !special.return && !special.tab;
      const letter = isControl ? String.fromCharCode(character.charCodeAt(0) + 0x60) : character;
      handleKey(model, letter, { ...key, ...special, ctrl: isControl });
    }
  }
  model.changed();
}
