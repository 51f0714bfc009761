// Many small reads from one DMA object, within one system's turn, during which no translation can change.
import { PAGE } from "../../../components/gt215/vm.ts";
import type { Gt215 } from "../card.ts";
import { access, probe, type Segment } from "./translate.ts";

const MOST_WINDOWS = 4;

/** Logical addresses from `start` to `end` are in the arena from `at` on. */
interface Window {
  readonly start: number;
  readonly end: number;
  readonly at: number;
}

export interface Reader extends Segment {
  readonly windows: Window[];
}

/** Like `access`. It translates up to the end of the page where it can, and remembers that. */
export function accessThrough(card: Gt215, reader: Reader, logical: number, length: number): number {
  const { windows } = reader;
  for (let index = windows.length - 1; index >= 0; index--) {
    const { start, end, at } = windows[index];
    if (logical >= start && logical + length <= end) return (at + (logical - start)) | 0;
  }
  const rest = PAGE - (logical & (PAGE - 1));
  if (rest < length || probe(card, reader, logical, rest) < 0) return access(card, reader, logical, length) | 0;
  const at = access(card, reader, logical, rest) | 0;
  if (windows.length === MOST_WINDOWS) windows.shift();
  windows.push({ start: logical, end: logical + rest, at });
  return at;
}
