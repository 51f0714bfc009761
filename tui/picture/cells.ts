// Dots as characters: two to a cell, one above the other.
import { type Dots, NO_DOT } from "./viewport.ts";

const RAMP = " .:-=+*#%@";
const CUBE_LEVELS = [0, 95, 135, 175, 215, 255];
const FIRST_CUBE = 16;
const GREYS = { first: 232, count: 24, darkest: 8, step: 10 } as const;

const channels = (color: number): number[] => [color >> 16, (color >> 8) & 0xff, color & 0xff];

/** The nearest of xterm's colour cube and its greys. */
export function nearestOf256(color: number): number {
  const parts = channels(color);
  const cube = parts.map((part) => (part < 48 ? 0 : part < 115 ? 1 : Math.floor((part - 35) / 40)));
  const mean = (parts[0] + parts[1] + parts[2]) / 3;
  const grey = Math.min(Math.max(Math.round((mean - GREYS.darkest) / GREYS.step), 0), GREYS.count - 1);
  const error = (level: (index: number) => number): number =>
    parts.reduce((sum, part, index) => sum + (part - level(index)) ** 2, 0);
  const greyIsNearer = error(() => GREYS.darkest + GREYS.step * grey) < error((index) => CUBE_LEVELS[cube[index]]);
  return greyIsNearer ? GREYS.first + grey : FIRST_CUBE + 36 * cube[0] + 6 * cube[1] + cube[2];
}

function brightness(color: number): number {
  const [red, green, blue] = channels(Math.max(color, 0));
  return (0.299 * red + 0.587 * green + 0.114 * blue) / 256;
}

export function plainRows({ width, height, colors }: Dots): string[] {
  return Array.from({ length: height / 2 }, (_, row) => {
    let text = "";
    for (let at = 2 * row * width; text.length < width; at++) {
      text += RAMP[Math.floor((RAMP.length * (brightness(colors[at]) + brightness(colors[at + width]))) / 2)];
    }
    return text;
  });
}

/** Without Unicode there is no half block, so a cell takes its upper dot's colour. */
export function colorRows({ width, height, colors }: Dots, trueColor: boolean, unicode: boolean): string[] {
  const code = (color: number): string =>
    trueColor ? `2;${color >> 16};${(color >> 8) & 0xff};${color & 0xff}` : `5;${nearestOf256(color)}`;
  return Array.from({ length: height / 2 }, (_, row) => {
    let [text, ink, paper] = ["", NO_DOT, NO_DOT];
    for (let column = 0, at = 2 * row * width; column < width; column++, at++) {
      const [upper, lower] = [colors[at], colors[unicode ? at + width : at]];
      const isLowerOnly = upper === NO_DOT;
      const [newInk, newPaper] = isLowerOnly ? [lower, NO_DOT] : [unicode ? upper : NO_DOT, lower];
      if (newInk !== ink && newInk !== NO_DOT) text += `\x1b[38;${code(newInk)}m`;
      if (newPaper !== paper) text += newPaper === NO_DOT ? "\x1b[49m" : `\x1b[48;${code(newPaper)}m`;
      text += newInk === NO_DOT ? " " : isLowerOnly ? "▄" : "▀";
      if (newInk !== NO_DOT) ink = newInk;
      paper = newPaper;
    }
    return `${text}\x1b[0m`;
  });
}
