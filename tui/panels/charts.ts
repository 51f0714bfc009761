// blessed-contrib draws each chart on a screen of its own, whose cells become rows for Ink.
import { createRequire } from "node:module";
import { PassThrough } from "node:stream";
import type { Size } from "../layout.ts";
import type { Chart } from "../protocol.ts";
import { DIM, type Row, type Span } from "./frame.tsx";
import type { Panel } from "./machine.ts";

/** The parts of the two libraries that are used here. Neither has types that fit. */
interface Canvas {
  readonly lines: readonly (readonly (readonly [attribute: number, character: string])[])[];
  append(widget: Plot): void;
  render(): void;
}
interface Plot {
  setData(series: readonly object[]): void;
  destroy(): void;
}

/** In the order of the terminal's colours, from 1. */
const COLORS = ["red", "green", "yellow", "blue", "magenta", "cyan"] as const;
const SERIES_COLORS = ["cyan", "yellow", "green", "magenta", "blue", "red"] as const;
const CANVAS: Size = { width: 256, height: 128 };
const NARROWEST = 28;
const LOWEST = 7;
const LEGEND_ROWS = 2;
/** The library draws its greatest value above its first row. */
const HEADROOM = 1.2;
const FOREGROUND = { shift: 9, mask: 0x1ff } as const;

let tools: { canvas: Canvas; line(options: object): Plot } | undefined;

function loadTools(): NonNullable<typeof tools> {
  const require = createRequire(import.meta.url);
  const stream = (): PassThrough =>
    Object.assign(new PassThrough().resume(), { columns: CANVAS.width, rows: CANVAS.height, isTTY: true });
  const blessed = require("blessed");
  // Left alone, blessed would answer signals and exceptions by ending the process its own way.
  blessed.Screen.bind = blessed.Program.bind = () => {};
  const canvas = blessed.screen({ input: stream(), output: stream(), terminal: "xterm", forceUnicode: true });
  canvas.draw = () => {};
  return { canvas, line: require("blessed-contrib/lib/widget/charts/line.js") };
}

function plot({ series, title }: Chart, ticks: readonly number[], { width, height }: Size, unicode: boolean): Span[][] {
  tools ??= loadTools();
  const { canvas } = tools;
  const style = { text: "white", baseline: "white" };
  const maxY = title.endsWith("%") ? 100 : Math.max(4, ...series.flatMap(({ values }) => values));
  const line = tools.line({
    screen: canvas,
    width: width + 5,
    height: height + 3,
    style,
    maxY: maxY * HEADROOM,
    minY: 0,
    xPadding: 2,
    numYLabels: 2 * HEADROOM,
    wholeNumbersOnly: true,
  });
  canvas.append(line);
  const x = ticks.map(String);
  line.setData(
    series.map(({ values }, index) => ({ x, y: values, style: { line: SERIES_COLORS[index % SERIES_COLORS.length] } })),
  );
  canvas.render();
  const rows = canvas.lines.slice(0, height).map((cells) => {
    const spans: [string, { color?: string; dimColor?: boolean }][] = [];
    for (const [attribute, character] of cells.slice(0, width)) {
      const color = COLORS[((attribute >> FOREGROUND.shift) & FOREGROUND.mask) - 1];
      const last = spans.at(-1);
      const shown = unicode || character <= "~" ? character : ".";
      if (last && (last[1].color === color || character === " ")) last[0] += shown;
      else spans.push([shown, color ? { color } : DIM]);
    }
    return spans;
  });
  line.destroy();
  return rows;
}

function chartRows(chart: Chart, ticks: readonly number[], { width, height }: Size, unicode: boolean): Span[][] {
  const legend: Span[][] = [[]];
  let left = width;
  const names = chart.series.map(
    ({ name }, index) => [name, { color: SERIES_COLORS[index % SERIES_COLORS.length] }] as const,
  );
  for (const [name, style] of [[chart.title, { bold: true }] as const, ...names]) {
    const text = `${name} `.slice(0, width);
    if (text.length > left && legend.length === LEGEND_ROWS) break;
    if (text.length > left) {
      legend.push([]);
      left = width;
    }
    legend[legend.length - 1].push([text, style]);
    left -= text.length;
  }
  for (const row of legend) row.push(" ".repeat(width - row.reduce((sum, span) => sum + span[0].length, 0)));
  const room = { width, height: height - legend.length };
  const drawable = chart.series.length > 0 && room.height > 2;
  const rows = [
    ...legend,
    ...(drawable ? plot(chart, ticks, room, unicode) : [[[chart.hint.padEnd(width), DIM] as Span]]),
  ];
  return Array.from({ length: height }, (_, row) => rows[row] ?? [" ".repeat(width)]);
}

/** Side by side, or one above the other; the arrows bring those that do not fit. */
export const chartsPanel: Panel = ({ charts: { ticks, charts } }, room, model) => {
  const [width, height] = [Math.min(room.width, CANVAS.width - 8), Math.min(room.height, CANVAS.height - 2)];
  const across = Math.min(Math.floor(width / NARROWEST), charts.length);
  const down = Math.min(Math.floor(height / LOWEST), charts.length);
  const count = Math.max(across, down, 1);
  const size =
    down >= across ? { width, height: Math.floor(height / count) } : { width: Math.floor(width / count), height };
  const first = Math.min(model.rows.charts ?? 0, charts.length - count);
  const drawn = charts
    .slice(first, first + count)
    .map((chart) => chartRows(chart, ticks, size, model.capabilities.unicode));
  const rows: Row[] = down >= across ? drawn.flat() : drawn[0].map((_, row) => drawn.flatMap((chart) => chart[row]));
  return { title: `Charts${count < charts.length ? ` ${first + 1}/${charts.length}` : ""}`, rows };
};
