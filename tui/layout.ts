// Where each panel goes. Panels that share a slot take turns: the one that had the focus last is shown.
export const PANELS = [
  "picture",
  "blocks",
  "registers",
  "queues",
  "faults",
  "units",
  "memory",
  "charts",
  "output",
  "prompt",
] as const;
export type PanelName = (typeof PANELS)[number];

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Rectangle extends Size {
  readonly x: number;
  readonly y: number;
}

export const SMALLEST: Size = { width: 40, height: 12 };

type Slot = readonly PanelName[];
interface Split {
  readonly along: "x" | "y";
  readonly parts: readonly (readonly [weight: number, Slot | Split])[];
}

const across = (...parts: Split["parts"]): Split => ({ along: "x", parts });
const down = (...parts: Split["parts"]): Split => ({ along: "y", parts });

function planFor({ width, height }: Size, typing: boolean): Split {
  const prompt = [typing ? 26 : 10, ["prompt"]] as const;
  if (width >= 170 && height >= 48) {
    const right = down(
      [8, across([1, ["blocks"]], [3, ["registers"]])],
      [6, across([1, ["queues"]], [1, ["faults", "output"]])],
      [8, across([1, ["units"]], [1, ["memory"]])],
      [7, ["charts"]],
    );
    return across([12, down([typing ? 26 : 22, ["picture"]], prompt)], [13, right]);
  }
  if (width >= 110 && height >= 32) {
    const right = down(
      [5, ["registers", "blocks"]],
      [5, ["queues", "units", "memory", "charts"]],
      [3, ["faults", "output"]],
    );
    return across([7, down([typing ? 18 : 22, ["picture"]], prompt)], [6, right]);
  }
  const right = down([1, ["registers", "blocks", "units", "memory", "charts"]], [1, ["queues", "faults", "output"]]);
  return down([typing ? 18 : 28, across([9, ["picture"]], [11, right])], prompt);
}

/** `recent` has the panels from the one with the focus to the one that had it longest ago. */
export function layOut(screen: Size, recent: readonly PanelName[], maximised: boolean): Map<PanelName, Rectangle> {
  const placed = new Map<PanelName, Rectangle>();
  const put = (plan: Slot | Split, area: Rectangle): void => {
    if (!("along" in plan)) {
      placed.set(recent.find((name) => plan.includes(name)) ?? plan[0], area);
      return;
    }
    const extent = plan.along === "x" ? "width" : "height";
    const total = plan.parts.reduce((sum, [weight]) => sum + weight, 0);
    let before = 0;
    for (const [weight, part] of plan.parts) {
      const [start, end] = [before, before + weight].map((edge) => Math.round((area[extent] * edge) / total));
      put(part, { ...area, [plan.along]: area[plan.along] + start, [extent]: end - start });
      before += weight;
    }
  };
  // The first row is the status line, and the last the keys.
  const body = { x: 0, y: 1, width: screen.width, height: screen.height - 2 };
  put(maximised || screen.height < 18 ? [recent[0]] : planFor(screen, recent[0] === "prompt"), body);
  return placed;
}

/** What a panel's border leaves. */
export function inside({ x, y, width, height }: Rectangle): Rectangle {
  return { x: x + 1, y: y + 1, width: Math.max(width - 2, 0), height: Math.max(height - 2, 0) };
}
