// A panel's border and rows.
import { Box, Text, type TextProps } from "ink";
import { memo, type ReactElement } from "react";
import { printable } from "../../src/formats/text.ts";
import type { Rectangle } from "../layout.ts";

export type Style = Pick<TextProps, "color" | "bold" | "dimColor" | "inverse">;
export type Span = string | readonly [text: string, style: Style];
export type Row = Span[] | string;

export const DIM: Style = { dimColor: true };
export const ACCENT: Style = { color: "cyan" };
export const CHANGED: Style = { color: "yellow", bold: true };
export const TROUBLE: Style = { color: "red" };
export const CHOSEN: Style = { inverse: true };

/** What a panel has to show, given the room inside its border. */
export interface Content {
  readonly title: string;
  readonly rows: readonly Row[];
}

function cut(text: string, width: number): string {
  let kept = text.slice(0, width);
  while (Bun.stringWidth(kept) > width) kept = kept.slice(0, -1);
  return kept;
}

/** Every text passes here, so nothing from a guest or a file reaches the terminal as an escape. */
export function Line({ row, width }: { row: Row; width: number }): ReactElement {
  let left = width;
  const spans = (typeof row === "string" ? [row] : row).map((span, index) => {
    const text = cut(printable(typeof span === "string" ? span : span[0]), left);
    left -= Bun.stringWidth(text);
    if (typeof span === "string" || text === "") return text;
    return (
      <Text key={index} {...span[1]}>
        {text}
      </Text>
    );
  });
  return <Text wrap="truncate">{left === width ? " " : spans}</Text>;
}

interface FrameProps extends Content {
  readonly area: Rectangle;
  readonly focused: boolean;
  readonly unicode: boolean;
}

function Bordered({ area, title, rows, focused, unicode }: FrameProps): ReactElement {
  const { x, y, width, height } = area;
  const heading: Row = [[` ${title} `, focused ? { ...ACCENT, bold: true } : { bold: true }]];
  return (
    <Box position="absolute" marginLeft={x} marginTop={y} width={width} height={height}>
      <Box
        width={width}
        height={height}
        flexDirection="column"
        borderStyle={unicode ? (focused ? "bold" : "round") : "classic"}
        borderColor={focused ? "cyan" : "gray"}
      >
        {rows.slice(0, Math.max(height - 2, 0)).map((row, index) => (
          <Line key={index} row={row} width={width - 2} />
        ))}
      </Box>
      <Box position="absolute" marginLeft={2}>
        <Line row={heading} width={width - 4} />
      </Box>
    </Box>
  );
}

export const Frame = memo(Bordered, (old, fresh) => JSON.stringify(old) === JSON.stringify(fresh));

/** The rows that fit, with the row `chosen` among them. */
export function around<Item>(items: readonly Item[], chosen: number, height: number): Item[] {
  const first = Math.max(Math.min(chosen - Math.floor(height / 2), items.length - height), 0);
  return items.slice(first, first + height);
}

/** Long lines go on in the next row, and break at a space where there is one. */
export function wrapped(line: string, width: number): string[] {
  const rows: string[] = [];
  const indent = " ".repeat(Math.min(line.search(/\S|$/) + 2, width >> 1));
  let rest = printable(line.replaceAll("\t", "    "));
  while (rest.length > width && width > 0) {
    const space = rest.lastIndexOf(" ", width);
    const end = space > width / 2 ? space : width;
    rows.push(rest.slice(0, end));
    rest = indent + rest.slice(end).trimStart();
  }
  return [...rows, rest];
}
