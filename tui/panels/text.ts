// The panels of text: the prompt, a program's output, the help and the ROM picker.
import { basename, dirname } from "node:path";
import { BUNDLED_ROMS } from "../../src/formats/bundled.ts";
import { HELP } from "../keys.ts";
import type { Size } from "../layout.ts";
import type { Model, Overlay } from "../model.ts";
import { ACCENT, around, CHOSEN, type Content, DIM, type Row, type Style, TROUBLE, wrapped } from "./frame.tsx";
import type { Panel } from "./machine.ts";

/** The last rows of some lines, less `scrolled` lines at the end. */
function tail(
  lines: readonly string[],
  scrolled: number,
  { width, height }: Size,
  style: (line: string) => Style,
): Row[] {
  const end = lines.length - scrolled;
  const rows = lines
    .slice(Math.max(end - height, 0), end)
    .flatMap((line) => wrapped(line, width).map((part): Row => [[part, style(line)]]));
  return rows.slice(Math.max(rows.length - height, 0));
}

function styleOfAnswer(line: string): Style {
  if (line.startsWith("FAIL")) return TROUBLE;
  return line.startsWith(">") ? ACCENT : line.startsWith("OK") ? DIM : {};
}

export const promptPanel: Panel = (
  _view,
  { width, height },
  { log, rows, prompt: { text, cursor }, focus, capabilities },
) => {
  const answers = tail(log, rows.prompt ?? 0, { width, height: height - 1 }, styleOfAnswer);
  const first = Math.max(cursor - width + 3, 0);
  const [under = ""] = text.slice(cursor);
  const mark = capabilities.color ? under || " " : `_${under}`;
  const typed: Row = [[": ", ACCENT], text.slice(first, cursor), [mark, CHOSEN], text.slice(cursor + under.length)];
  return { title: "Prompt", rows: [...answers, focus === "prompt" ? typed : [[": for a command, such as help", DIM]]] };
};

export const outputPanel: Panel = (_view, room, { output, rows }) => ({
  title: "Output",
  rows:
    output.length > 0
      ? tail(output, rows.output ?? 0, room, () => ({}))
      : [[["a live program's output shows here", DIM]]],
});

export function overlayContent(overlay: Overlay, { height }: Size, { rows }: Model): Content {
  const chosen = rows.overlay ?? 0;
  if (overlay.kind === "help") {
    const width = Math.max(...HELP.map(([keys]) => keys.length));
    const lines = HELP.map(([keys, meaning]): Row => [[` ${keys.padEnd(width)} `, ACCENT], meaning]);
    return { title: "Help: keys", rows: around(lines, chosen, height) };
  }
  const lines = overlay.paths.map((path, index): Row => {
    const isParent = index === overlay.paths.length - 1;
    const name = isParent ? "../" : `${basename(path)}${path.endsWith("/") ? "/" : ""}`;
    return [
      index === chosen ? "> " : "  ",
      [name, index === chosen ? CHOSEN : {}],
      [dirname(path) === BUNDLED_ROMS ? "  bundled" : "", DIM],
    ];
  });
  return { title: `Open a ROM: ${overlay.folder}`, rows: around(lines, chosen, height) };
}
