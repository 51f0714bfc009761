// The panels that show the machine.
import type { Size } from "../layout.ts";
import type { Model } from "../model.ts";
import type { RegisterRow, View } from "../protocol.ts";
import { ACCENT, around, CHANGED, CHOSEN, type Content, DIM, type Row, type Span, TROUBLE, wrapped } from "./frame.tsx";

export type Panel = (view: View, room: Size, model: Model) => Content;

const LONGEST_NAME = 26;
const GAUGE = 12;
const INSTRUCTIONS_BEHIND = 2;

export const picturePanel: Panel = (_view, _room, { picture, subjects, viewport: { zoom, cursor } }) => {
  if (!picture) return { title: subjects.surface, rows: [[["nothing is drawn yet", DIM]]] };
  const at = cursor && 4 * (cursor.y * picture.width + cursor.x);
  const color = at !== undefined && Buffer.from(picture.rgba.subarray(at, at + 3)).toString("hex");
  const size = cursor ? `${cursor.x},${cursor.y} #${color}` : `${picture.width}x${picture.height}`;
  return { title: `${subjects.surface} ${size}${zoom > 1 ? ` zoom ${zoom}` : ""}`, rows: [] };
};

export const blocksPanel: Panel = ({ blocks, block }, { height }, { subjects }) => {
  const chosen = blocks.findIndex(({ path }) => path === (subjects.block || block));
  const rows = blocks.map(({ name, depth }, index): Row => {
    return [`${index === chosen ? ">" : " "}${"  ".repeat(depth)}`, index === chosen ? [name, CHOSEN] : name];
  });
  return { title: "Blocks", rows: around(rows, chosen, height) };
};

export const registersPanel: Panel = ({ registers, block }, { width, height }, model) => {
  const focused = model.focus === "registers";
  // Until the user chooses a row, the first change is kept in view.
  const chosen = Math.min(
    model.rows.registers ?? (focused ? 0 : registers.findIndex(({ changed }) => changed)),
    registers.length - 1,
  );
  const nameWidth = Math.min(Math.max(0, ...registers.map(({ name }) => name.length)), LONGEST_NAME, width - 14);
  const line = ({ name, value, meaning, changed }: RegisterRow, marked: boolean): Row => [
    marked ? ">" : " ",
    [name.padEnd(nameWidth), marked ? CHOSEN : {}],
    [`${changed ? "*" : " "}${value}`, changed ? CHANGED : ACCENT],
    [` ${meaning}`, DIM],
  ];
  const fields = focused ? (registers[chosen]?.fields ?? []) : [];
  const rows = registers.flatMap((row, index) =>
    focused && index === chosen ? [line(row, true), ...fields.map((field) => `     ${field}`)] : [line(row, false)],
  );
  const centre = chosen + Math.min(fields.length >> 1, height >> 1);
  return {
    title: `Registers ${block.split("/").at(-1)}`,
    rows: rows.length > 0 ? around(rows, centre, height) : [[["no state", DIM]]],
  };
};

export const queuesPanel: Panel = ({ queues, commands: { waiting, done } }, { height }, model) => {
  const [full, empty] = model.capabilities.unicode ? "█░" : "#.";
  const nameWidth = Math.max(0, ...queues.map(({ name }) => name.length));
  const gauges = queues.map(({ name, depth, capacity }): Row => {
    const filled = Math.ceil((GAUGE * depth) / Math.max(capacity, 1));
    return [
      `${name.padEnd(nameWidth)} `,
      [full.repeat(filled), ACCENT],
      [empty.repeat(GAUGE - filled), DIM],
      ` ${depth}/${capacity}`,
    ];
  });
  const room = Math.max(height - gauges.length, 0);
  const past = Math.min(done.length, Math.max(room - waiting.length, Math.floor(room / 3)));
  const rows: Row[] = [
    ...done.map((command): Row => [[`  ${command}`, DIM]]),
    ...waiting.map((command, index): Row => (index === 0 ? [[`> ${command}`, CHANGED]] : `  ${command}`)),
  ];
  const first = done.length - past + (waiting.length > 0 ? (model.rows.queues ?? 0) : 0);
  return { title: "Queues (FIFO)", rows: [...gauges, ...rows.slice(first, first + room)] };
};

export const faultsPanel: Panel = ({ interrupts, faults, waits, state }, { width }, model) => {
  const lines: Span[] = interrupts.map(({ name, raised }) =>
    raised ? [`${name}:RAISED `, CHANGED] : [`${name}:0 `, DIM],
  );
  const notes = [
    ...faults.map((text) => [text, TROUBLE] as const),
    ...(state === "running" ? [] : waits.map((text) => [text, {}] as const)),
  ].slice(model.rows.faults ?? 0);
  const rows = notes.flatMap(([text, style]) => wrapped(text, width).map((part): Row => [[part, style]]));
  return { title: `Interrupts, faults: ${faults.length}`, rows: [lines, ...rows] };
};

export const unitsPanel: Panel = ({ units: { lines, current } }, { height }, model) => {
  const rows = lines.map(
    (line, index): Row => (index === current ? [[line, CHANGED]] : /^\S/.test(line) ? [[line, ACCENT]] : line),
  );
  const first = Math.max(current - INSTRUCTIONS_BEHIND, 0) + (model.rows.units ?? 0);
  const shown = rows.slice(Math.min(first, Math.max(rows.length - height, 0)));
  return { title: "Units", rows: lines.length > 0 ? shown : [[["no program is bound", DIM]]] };
};

/** The address space moves to the title, which leaves room for the words. */
export const memoryPanel: Panel = ({ memory }, { height }) => ({
  title: `Memory ${/^(\w+):0x/.exec(memory[0])?.[1] ?? "bus"}`,
  rows: memory.slice(0, height).map((line): Row => {
    const [, address, words] = /^(?:\w+:)?0x(\w+) (.*)/.exec(line) ?? [];
    return address ? [[address, ACCENT], words] : line;
  }),
});
