// Puts Ink's frames and the picture on the terminal. Only what changed is written, and nothing is erased
// first, so nothing flickers. Ink leaves the picture's cells blank: through it they manage 5 frames a second.
import type { Picture } from "../systems/raster/picture.ts";
import type { Rectangle, Size } from "./layout.ts";
import { colorRows, plainRows } from "./picture/cells.ts";
import { kittyImage, REMOVE_KITTY_IMAGE, sixelImage } from "./picture/graphics.ts";
import { sample, type Viewport } from "./picture/viewport.ts";
import type { Capabilities } from "./terminal.ts";

export interface Scene {
  readonly picture: Picture;
  readonly area: Rectangle;
  readonly viewport: Viewport;
}

/** The terminal scales a kitty image up, so it need not be larger than this. */
const WIDEST_KITTY_IMAGE = 640;

const moveTo = (x: number, y: number): string => `\x1b[${y + 1};${x + 1}H`;

/** How many dots an area holds. */
export function gridOf({ picture, cell }: Capabilities, { width, height }: Size): Size {
  if (picture !== "kitty" && picture !== "sixel") return { width, height: 2 * height };
  const shrink = picture === "kitty" ? Math.min(1, WIDEST_KITTY_IMAGE / (width * cell.width)) : 1;
  return { width: Math.round(width * cell.width * shrink), height: Math.round(height * cell.height * shrink) };
}

export class Screen {
  private lines: readonly string[] = [];
  private rows: readonly string[] = [];
  private scene: Scene | undefined;
  private last = { frame: "", size: { width: 0, height: 0 } };

  constructor(
    private readonly capabilities: Capabilities,
    private readonly write: (text: string) => void,
  ) {}

  /** Makes the next frame write everything. */
  forget(): void {
    this.lines = this.rows = [];
    this.scene = undefined;
  }

  /** Shows the last frame again, if the screen is still of its size. Ink draws none while nothing changes. */
  repeat(size: Size, scene: Scene | undefined): void {
    if (size.width === this.last.size.width && size.height === this.last.size.height)
      this.showFrame(this.last.frame, size, scene);
  }

  showFrame(frame: string, size: Size, scene: Scene | undefined): void {
    this.last = { frame, size };
    const moved = JSON.stringify(scene?.area) !== JSON.stringify(this.scene?.area);
    let text = moved && this.capabilities.picture === "kitty" ? REMOVE_KITTY_IMAGE : "";
    if (moved) this.forget();
    const all = frame.split("\n");
    const lines = Array.from({ length: size.height }, (_, y) => all[y] ?? "");
    for (const [y, line] of lines.entries()) {
      if (line === this.lines[y]) continue;
      const area =
        scene && y >= scene.area.y && y < scene.area.y + scene.area.height && !moved ? scene.area : undefined;
      const around = area ? line.replace(" ".repeat(area.width), moveTo(area.x + area.width, y)) : line;
      text += `${moveTo(0, y)}${around}\x1b[0m${Bun.stringWidth(line) < size.width ? "\x1b[K" : ""}`;
    }
    this.lines = lines;
    this.flush(text + (scene ? this.paint(scene) : ""));
  }

  /** A new picture, where the last one was. */
  showPicture(picture: Picture): void {
    if (this.scene) this.flush(this.paint({ ...this.scene, picture }));
  }

  close(): void {
    if (this.capabilities.picture === "kitty") this.write(REMOVE_KITTY_IMAGE);
  }

  private paint(scene: Scene): string {
    const { picture, area, viewport } = scene;
    const same = picture === this.scene?.picture && viewport === this.scene.viewport;
    this.scene = scene;
    if (same) return "";
    const { picture: mode, unicode } = this.capabilities;
    const dots = sample(picture, gridOf(this.capabilities, area), viewport);
    if (mode === "kitty") return moveTo(area.x, area.y) + kittyImage(dots, area);
    if (mode === "sixel") return moveTo(area.x, area.y) + sixelImage(dots);
    const old = this.rows;
    this.rows = mode === "plain" ? plainRows(dots) : colorRows(dots, mode === "truecolor", unicode);
    return this.rows.map((row, y) => (row === old[y] ? "" : moveTo(area.x, area.y + y) + row)).join("");
  }

  /** Terminals that know synchronized output show it all at once. */
  private flush(text: string): void {
    if (text) this.write(`\x1b[?2026h${text}\x1b[?2026l`);
  }
}
