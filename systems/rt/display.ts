import { Display, MOST_PICTURE_SIDE, PIXEL_BYTES } from "../../components/rt/control.ts";
import { pitchLayout } from "../raster/layout.ts";
import { fault, type RtCard, written } from "./card.ts";

const { WIDTH, HEIGHT } = Display;

export function resizeDisplay(card: RtCard): void {
  const { display, screen, memories } = card;
  for (const { index, name } of [WIDTH, HEIGHT]) {
    if (display[index] <= MOST_PICTURE_SIDE) continue;
    const detail = `${name} is more than ${MOST_PICTURE_SIDE}`;
    fault(card, { block: Display.name, name: "BAD_SIZE", detail, value: display[index] });
    display[index] = 0;
  }
  const [width, height] = [display[WIDTH.index], display[HEIGHT.index]];
  const surface = { address: memories.FRAMEBUFFER.start, format: "R8G8B8A8_UNORM", width, height };
  screen.surface = width && height ? { ...surface, layout: pitchLayout(width * PIXEL_BYTES) } : null;
}

/** Lets `draw` write those of `length` pixels from `first` on that lie in the picture. Its last pixel ends a frame. */
export function drawPixels(
  card: RtCard,
  first: number,
  length: number,
  draw: (at: number, count: number) => void,
): void {
  const left = card.display[WIDTH.index] * card.display[HEIGHT.index] - first;
  if (left <= 0) return;
  const count = Math.min(length, left);
  draw(written(card, card.memories.FRAMEBUFFER.start + first * PIXEL_BYTES, count * PIXEL_BYTES), count);
  if (count === left) card.screen.frames++;
}
