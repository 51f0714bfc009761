import { Box, Text, useInput } from "ink";
import { type ReactElement, useSyncExternalStore } from "react";
import { handleInput } from "./keys.ts";
import { inside, PANELS, type PanelName, SMALLEST } from "./layout.ts";
import type { Model } from "./model.ts";
import { chartsPanel } from "./panels/charts.ts";
import { ACCENT, DIM, Frame, Line, type Row, type Span, TROUBLE } from "./panels/frame.tsx";
import * as machine from "./panels/machine.ts";
import { outputPanel, overlayContent, promptPanel } from "./panels/text.ts";
import type { View } from "./protocol.ts";

const CONTENTS: Readonly<Record<PanelName, machine.Panel>> = {
  picture: machine.picturePanel,
  blocks: machine.blocksPanel,
  registers: machine.registersPanel,
  queues: machine.queuesPanel,
  faults: machine.faultsPanel,
  units: machine.unitsPanel,
  memory: machine.memoryPanel,
  charts: chartsPanel,
  output: outputPanel,
  prompt: promptPanel,
};

const STATE_COLORS = { running: "green", paused: "yellow", busy: "magenta", ended: "blue" } as const;

function statusLine({ state, framesPerSecond }: Model, { card, source, tick, frame, draws, faults }: View): Row {
  return [
    [" barzero ", { bold: true }],
    [` ${state} `, { color: STATE_COLORS[state], inverse: true }],
    `  tick ${tick}  frame ${frame}  draw ${draws}`,
    state === "running" ? `  ${framesPerSecond} fps` : "",
    [faults.length > 0 ? `  faults ${faults.length}` : "", TROUBLE],
    [`  ${card} ${source}`, DIM],
  ];
}

/** The usual keys, and as many of the others as fit. */
function footer({ focus, overlay, state, size }: Model): Row {
  const usual = [
    `space ${state === "running" || state === "busy" ? "pause" : "run"}`,
    "s step",
    "b back",
    ": prompt",
    "tab panel",
    "? help",
    "q quit",
  ];
  const local: Partial<Record<PanelName, string[]>> = {
    picture: ["enter pixel", "+/- zoom", "[/] surface"],
    registers: ["enter edit"],
    memory: ["enter address"],
  };
  let keys = [...usual, "d draw", "f frame", "c command", ...(local[focus] ?? []), "z enlarge", "o open"];
  if (focus === "prompt") keys = ["enter run", "tab complete", "up history", "pgup scroll", "esc leave"];
  if (overlay) keys = overlay.kind === "roms" ? ["arrows choose", "enter open", "esc close"] : ["esc close", "q quit"];
  let left = size.width;
  return keys.flatMap((text): Span[] => {
    const [key, meaning] = text.split(" ");
    left -= text.length + 2;
    return left < 0 ? [] : [[` ${key}`, ACCENT], ` ${meaning} `];
  });
}

function panels(model: Model, view: View): ReactElement[] {
  const { size, overlay, focus } = model;
  const { unicode } = model.capabilities;
  if (overlay) {
    const area = { x: 0, y: 1, width: size.width, height: size.height - 2 };
    return [<Frame key="overlay" {...overlayContent(overlay, inside(area), model)} {...{ area, unicode }} focused />];
  }
  return [...model.layout].map(([name, area]) => {
    const { title, rows } = CONTENTS[name](view, inside(area), model);
    const numbered = name === "prompt" ? title : `${PANELS.indexOf(name) + 1} ${title}`;
    return (
      <Frame
        key={name}
        title={numbered}
        rows={rows.slice(0, area.height)}
        {...{ area, unicode }}
        focused={name === focus}
      />
    );
  });
}

/** `onControl` takes the keys that are about the terminal itself, and says whether it did. */
export function App({ model, onControl }: { model: Model; onControl?: (letter: string) => boolean }): ReactElement {
  useSyncExternalStore(model.subscribe, () => model.version);
  useInput((input, key) => {
    if (!key.ctrl || !onControl?.(input)) handleInput(model, input, key);
  });
  const { view, size } = model;
  if (!model.fits) return <Text>{`barzero needs ${SMALLEST.width}x${SMALLEST.height}; q quits`}</Text>;
  if (!view) return <Text>starting</Text>;
  return (
    <Box width={size.width} height={size.height} flexDirection="column" justifyContent="space-between">
      <Line row={statusLine(model, view)} width={size.width} />
      <Box position="absolute">{panels(model, view)}</Box>
      <Line row={footer(model)} width={size.width} />
    </Box>
  );
}
